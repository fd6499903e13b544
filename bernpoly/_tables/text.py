"""From bytes to text, whatever the encoding."""

import codecs
import io
import unicodedata
from collections.abc import Iterator

from .streams import Peeked

MAX_LINE = 100_000

_BLOCK = 2**19  # characters
_LONGEST_QUOTE = 1000  # lines

# Digits and delimiters are ASCII in all of these, so the code page only matters for names.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp437", "cp1253", "cp1254",
               "cp1257", "iso8859_2", "cp932", "gbk", "cp949", "big5")  # fmt: skip
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def blocks(stream: Peeked) -> Iterator[str]:
    """Runs of whole lines that do not end inside quotes. Bytes that are not UTF-8 stay as lone
    surrogates, for `readings`."""
    text = io.TextIOWrapper(io.BufferedReader(stream), _encoding(stream.start), "surrogateescape")
    try:
        while block := text.read(_BLOCK):
            parts = [block, text.readline(MAX_LINE + 2)]
            quotes = parts[0].count('"') + parts[1].count('"')
            while quotes % 2 and parts[-1] and len(parts) < _LONGEST_QUOTE:
                parts.append(text.readline(MAX_LINE + 2))
                quotes += parts[-1].count('"')
            block = "".join(parts)
            yield block if block.endswith("\n") else block + "\n"
    except UnicodeError as error:
        raise ValueError(f"the text is damaged or truncated: {error}") from None


def lines(block: str, before: int) -> list[str]:
    """The lines of a block that follows `before` others."""
    found = block.split("\n")[:-1]
    if "\0" in block or max(map(len, found), default=0) > MAX_LINE:
        for number, line in enumerate(found, start=before + 1):
            if len(line) > MAX_LINE:
                raise ValueError(
                    f"line {number} is longer than the limit of {MAX_LINE:,} characters"
                )
            if "\0" in line:
                raise ValueError(f"line {number} holds a NUL byte, so the input is not text")
    # Joined files repeat the byte-order mark, and DOS ends with ^Z.
    return [line.lstrip("\ufeff\x1a") + "\n" for line in found]


def readings(text: str) -> list[str]:
    """What the text may have been, likeliest first: itself, unless it was not UTF-8."""
    if not any("\udc80" <= character <= "\udcff" for character in text):
        return [text]
    raw = text.encode(errors="surrogateescape")
    return [raw.decode(page, errors="replace") for page in _CODE_PAGES]


def folded(name: str) -> str:
    """A name without the differences of case, spacing and accent encoding."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
