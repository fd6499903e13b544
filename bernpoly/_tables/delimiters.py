"""Telling from a table's first lines what sets its cells apart."""

import re
from collections import Counter

from .cells import affixed, has_unit, is_date, is_missing, is_quantity, marks

SPACES = " "
NONE = "\x1f"  # one column: text does not hold this character

COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/?A\b|\d)")  # but not Excel's #DIV/0! or #N/A


def delimiter_of(head: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', "".join(head[:1])):  # Excel's hint
        return declared[1]
    # Quoted text may hold anything, so it is blanked before delimiters are counted.
    bare = re.sub(r'"[^"]*"', '""', "".join(head)).split("\n")
    bare = [line.strip(" ") for line in bare if line.strip() and not COMMENT.match(line)]
    body = [line for line in bare if re.search(r'\d|""', line)] or bare
    tail = body[len(body) // 2 :]

    def usual(delimiter: str) -> bool:
        counts = Counter(line.count(delimiter) for line in tail)
        return bool(counts) and 0 not in counts and max(counts.values()) > len(tail) / 2

    def cuts_numbers(delimiter: str) -> bool:
        pieces = (piece for line in tail for piece in line.split(delimiter))
        return any(marks(piece.strip('"')) or piece.strip() == '""' for piece in pieces)

    def commas_rule(delimiter: str) -> bool:
        """Whether it only stands in the text of a comma file, as the header shows."""
        pieces = (piece for line in tail for piece in line.split(delimiter))
        joined = (p for p in pieces if re.search(",(?! )", p) and not is_quantity(p.strip('"')))
        if not (usual(",") and any(any(map(marks, piece.split(","))) for piece in joined)):
            return False
        first = next(k for k, line in enumerate(bare) if delimiter in line)
        if first and bare[first - 1].count(",") == tail[-1].count(","):
            return True
        if any(map(marks, re.split(f"[,{delimiter}]", bare[first]))):
            raise ValueError(
                f"{bare[first]!r:.40} could be split at {delimiter!r} or at ',': give --delimiter"
            )
        return False

    for delimiter in "\t;|":
        mostly = sum(delimiter in line for line in tail) > len(tail) / 2
        if mostly and cuts_numbers(delimiter) and not commas_rule(delimiter):
            return delimiter

    first = next((i for i, line in enumerate(bare) if marks(line) or marks(line.split()[-1])), 0)
    header = bare[first - 1] if first else ""
    whole_lines = all(marks(line) or is_missing(line) for line in tail)
    if sum("," in line for line in tail) > len(tail) / 2 and decimal != ",":
        in_numbers = whole_lines or all(
            marks(word) for line in tail for word in line.split() if "," in word
        )
        if not in_numbers or (usual(",") and header.count(",") == tail[-1].count(",")):
            return ","
        if whole_lines and usual(",") and not header and decimal is None:
            raise ValueError(
                f"{tail[0]!r:.40} could be one number or several columns: "
                "give --decimal , (or . if the comma marks thousands) or --delimiter ,"
            )
    if whole_lines:
        # "1 234" is one number, unless the header or a running row number says otherwise.
        numbered = [line.split()[0] for line in bare[first:]]
        counted = numbered == [str(k + 1) for k in range(len(numbered))]
        if not (usual(" ") and (counted or len(header.split()) != 1)):
            return NONE
    # "3 kg" is one cell, and so is a date with its time.
    one_word = len(bare[0].split()) == 1 and not is_quantity(bare[0]) if bare else False
    if all(
        has_unit(line) or is_missing(line) or marks(line) or (one_word and affixed(line)[1])
        for line in tail
    ):
        return SPACES if whole_lines and usual(" ") else NONE
    if all(re.fullmatch(r"\S+ \d\d?:[\d:.]+\S*", line) and is_date(line) for line in tail):
        return NONE
    return SPACES if sum(" " in line for line in tail) > len(tail) / 2 else NONE
