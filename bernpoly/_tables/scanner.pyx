"""The quick way through clean lines of a table. Anything unusual is left to the careful way."""

import numpy as np

from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport NAN
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

cpdef enum Role:
    IGNORED, NUMBER, TEXT, EMPTY

cdef enum:
    LONGEST = 63  # characters in a number
    EXACT_POWERS = 28  # of ten, in 64 bits

cdef long double TENS[EXACT_POWERS]
TENS[0] = 1
for _k in range(1, EXACT_POWERS):
    TENS[_k] = 10 * TENS[_k - 1]


cdef inline bint _is_missing(const char* cell, Py_ssize_t size) noexcept:
    return (
        size == 0 or size == 2 and memcmp(cell, b"NA", 2) == 0
        or size == 3 and (memcmp(cell, b"NaN", 3) == 0 or memcmp(cell, b"nan", 3) == 0)
    )


cdef inline bint _mentions_total(const char* cell, Py_ssize_t size) noexcept:
    cdef Py_ssize_t i
    for i in range(size - 4):
        if (
            cell[i] | 32 == c"t" and cell[i + 1] | 32 == c"o" and cell[i + 2] | 32 == c"t"
            and cell[i + 3] | 32 == c"a" and cell[i + 4] | 32 == c"l"
        ):
            return True
    return False


cdef bint _number(const char* cell, Py_ssize_t size, char mark, double* out) except -1:
    """Whether the cell is a plain number. Output: its value, correctly rounded."""
    cdef Py_ssize_t i = cell[0] == c"-" or cell[0] == c"+", point = -1
    cdef uint64_t digits = 0, bits
    cdef int count = 0, significant = 0, power = 0, exponent = 0, sign = 1
    cdef long double value
    cdef char text[LONGEST + 1]
    if size > LONGEST:
        return False
    while i < size:
        if c"0" <= cell[i] <= c"9":
            digits = 10 * digits + (cell[i] - c"0")
            count, significant = count + 1, significant + (significant > 0 or digits > 0)
            power -= point >= 0
        elif cell[i] == mark and point < 0:
            point = i
        else:
            break
        i += 1
    if i + 1 < size and cell[i] | 32 == c"e":
        sign = -1 if cell[i + 1] == c"-" else 1
        i += 1 + (i + 2 < size and (cell[i + 1] == c"-" or cell[i + 1] == c"+"))
        while i < size and c"0" <= cell[i] <= c"9" and exponent < 1000:
            exponent, i = 10 * exponent + (cell[i] - c"0"), i + 1
    if i < size or not count:
        return False
    power += sign * exponent
    if LDBL_MANT_DIG == 64 and significant <= 19 and -EXACT_POWERS < power < EXACT_POWERS:
        value = digits / TENS[-power] if power < 0 else digits * TENS[power]
        memcpy(&bits, &value, 8)
        if not 0x3FE <= bits & 0x7FF <= 0x402:  # not so near a tie that rounding twice could err
            out[0] = <double>(-value if cell[0] == c"-" else value)
            return True
    memcpy(text, cell, size)
    text[size] = 0
    if point >= 0:
        text[point] = c"."
    out[0] = PyOS_string_to_double(text, NULL, NULL)
    return True


def scan(bytes block, char delimiter, char mark, const signed char[::1] roles, Py_ssize_t longest):
    """Read whole lines, with a `Role` for each column. A space stands for any run of blanks.

    Returns the numbers, with shape (rows, number columns), and the texts in reading order. None if
    any line is not plain, or is over `longest` bytes.
    """
    cdef const char* at = block
    cdef const char* end = at + len(block)
    cdef const char* line
    cdef const char* cell
    cdef Py_ssize_t size, column, slot, filled, rows = 0, width = roles.shape[0]
    cdef bint spaced = delimiter == c" ", quoted
    cdef char tab = c"\t" if spaced else delimiter, role
    if not block.endswith(b"\n") or b"\0" in block:
        return None
    cdef double[:, ::1] out = np.empty((block.count(b"\n"), list(roles).count(NUMBER)))
    cdef list texts = []
    while at < end:
        line, column, slot, filled = at, 0, 0, 0
        if at[0] == c"\n":
            at += 1
            continue
        while True:
            while at[0] == c" " or spaced and at[0] == tab:
                at += 1
            if spaced and at[0] == c"\n":
                break
            quoted = at[0] == c'"'
            cell = at = at + quoted
            while at[0] != c"\n" and at[0] != c'"' and (
                quoted or at[0] != delimiter and at[0] != tab
            ):
                at += 1
            size = at - cell
            if quoted != (at[0] == c'"') or column == 0 and size and cell[0] == c"#":
                return None
            at += quoted
            while size and cell[size - 1] == c" ":
                size -= 1
            role, filled = roles[column] if column < width else EMPTY, filled + size
            if role == NUMBER:
                if _is_missing(cell, size):
                    out[rows, slot] = NAN
                elif not _number(cell, size, mark, &out[rows, slot]):
                    return None
                slot += 1
            elif role == EMPTY and not _is_missing(cell, size) or _mentions_total(cell, size):
                return None
            elif role == TEXT:
                texts.append(PyUnicode_DecodeUTF8(cell, size, "surrogateescape"))
            column += 1
            if at[0] == c"\n":
                break
            if at[0] != delimiter and at[0] != tab:
                return None
            at += 1
        if column < width or spaced and column > width or not filled or at - line > longest:
            return None
        at, rows = at + 1, rows + 1
    return out.base[:rows], texts
