"""From the bytes of a file or pipe to lines of text."""

import codecs
import gzip
import io
import unicodedata
import zlib
from collections.abc import Iterator
from typing import IO, Any

MAX_LINE = 100_000

# Digits and delimiters are ASCII in all of these, so the code page only matters for names.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp437", "cp1253", "cp1254",
               "cp1257", "iso8859_2", "cp932", "gbk", "cp949", "big5")  # fmt: skip
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"PAR1\x15": "a Parquet file",
    b"\xfd7zXZ": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
}


class _Peeked(io.RawIOBase):
    """A stream whose `start` can be looked at. A pipe's own peek may return a single byte."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile) -> None:
        self.start = self._unread = stream.read(4096)
        self._stream = stream

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)


def _encoding(start: bytes) -> str:
    for magic, kind in _FOREIGN.items():
        if start.startswith(magic):
            raise ValueError(f"the input is {kind}: give it as CSV text, plain or gzipped")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def lines(stream: IO[bytes]) -> Iterator[str]:
    """Lines of text. Bytes that are not UTF-8 stay as lone surrogates, for `readings`."""
    try:
        raw = _Peeked(stream)
        if raw.start.startswith(b"\x1f\x8b"):
            raw = _Peeked(gzip.GzipFile(fileobj=io.BufferedReader(raw)))
        text = io.TextIOWrapper(io.BufferedReader(raw), _encoding(raw.start), "surrogateescape")
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 2), ""), start=1):
            if len(line) > MAX_LINE + 1:
                raise ValueError(
                    f"line {number} is longer than the limit of {MAX_LINE:,} characters"
                )
            if "\0" in line:
                raise ValueError(f"line {number} holds a NUL byte, so the input is not text")
            yield line.lstrip("\ufeff\x1a")  # joined files repeat the mark; DOS ends with ^Z
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(f"the gzip data is damaged or truncated: {error}") from None
    except UnicodeError as error:
        raise ValueError(f"the text is damaged or truncated: {error}") from None


def readings(text: str) -> list[str]:
    """What the text may have been, likeliest first: itself, unless it was not UTF-8."""
    if not any("\udc80" <= character <= "\udcff" for character in text):
        return [text]
    raw = text.encode(errors="surrogateescape")
    return [raw.decode(page, errors="replace") for page in _CODE_PAGES]


def folded(name: str) -> str:
    """A name without the differences of case, spacing and accent encoding."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())
