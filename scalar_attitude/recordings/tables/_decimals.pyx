"""Decimal text to numbers and back, with Python's results but without an object for each cell.

Powers of ten up to 1e22 are exact, so a product or quotient with one is rounded only once. Whatever
needs more than that is left to Python's own conversions.
"""

from cpython.mem cimport PyMem_Free
from libc.math cimport NAN, fabs
from libc.string cimport memcpy, strlen

import numpy as np

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow) except? -1.0
    char* PyOS_double_to_string(double value, char code, int digits, int flags, int* kind) except NULL
    int Py_DTSF_ADD_DOT_0

cpdef enum:
    EMPTY = 0
    NUMBER = 1
    OTHER = 2

cdef enum:
    EXACT_POWERS = 22
    EXACT_DIGITS = 15
    LONGEST_CELL = 32

cdef double POWERS[EXACT_POWERS + 1]
POWERS[:] = [float(f"1e{power}") for power in range(EXACT_POWERS + 1)]
cdef double ROUNDING = 2.0**-52
cdef bytes _quads = "".join([f"{number:04d}" for number in range(10000)]).encode()
cdef const char* QUADS = _quads


def parse_rows(list lines, Py_ssize_t width, char separator, bytes marks):
    """Return each cell's value, and whether it is EMPTY, a plain NUMBER or OTHER text.

    None if a line has another width. `marks` are the decimal ones.
    """
    cdef bytes text = "\n".join([*lines, ""]).encode()
    values = np.empty((len(lines), width))
    kinds = np.empty(values.shape, np.uint8)
    cdef double[:, ::1] value = values
    cdef unsigned char[:, ::1] kind = kinds
    cdef const char* start = text
    cdef const char* end
    cdef char mark = marks[0], other_mark = marks[len(marks) - 1]
    cdef Py_ssize_t row, column
    for row in range(value.shape[0]):
        for column in range(width):
            end = start
            while end[0] != separator and end[0] != b"\n":
                end += 1
            if (end[0] == b"\n") != (column == width - 1):
                return None
            value[row, column] = NAN
            kind[row, column] = _parse(start, end, mark, other_mark, &value[row, column])
            start = end + 1
    return values, kinds


cdef int _parse(const char* at, const char* end, char mark, char other_mark, double* value) except -1:
    while at < end and at[0] == b" ":
        at += 1
    if at == end:
        return EMPTY
    cdef const char* start = at
    cdef const char* point = NULL
    cdef unsigned long long whole = 0
    cdef int digits = 0, power = 0
    at += at[0] == b"-" or at[0] == b"+"
    while at < end:
        if b"0" <= at[0] <= b"9":
            whole, digits = 10 * whole + (at[0] - 48), digits + 1
        elif point == NULL and (at[0] == mark or at[0] == other_mark):
            point = at
        else:
            break
        at += 1
    if digits == 0 or end - start >= LONGEST_CELL or (at < end and at[0] | 32 != b"e"):
        return OTHER
    power = 0 if point == NULL else point + 1 - at
    if end - at == 4 and (at[1] == b"-" or at[1] == b"+"):
        if b"0" <= at[2] <= b"9" and b"0" <= at[3] <= b"9":
            power += (10 * (at[2] - 48) + at[3] - 48) * (-1 if at[1] == b"-" else 1)
            at = end
    if at == end and digits <= EXACT_DIGITS and -EXACT_POWERS <= power <= EXACT_POWERS:
        value[0] = _times_power(whole, power) * (-1.0 if start[0] == b"-" else 1.0)
        return NUMBER
    cdef char copy[LONGEST_CELL]
    cdef char* stop
    memcpy(copy, start, end - start)
    copy[end - start] = 0
    if point != NULL:
        copy[point - start] = b"."
    cdef double parsed = PyOS_string_to_double(copy, &stop, NULL)
    if stop[0]:
        return OTHER
    value[0] = parsed
    return NUMBER


cdef inline double _times_power(double value, int power):
    return value * POWERS[power] if power >= 0 else value / POWERS[-power]


def format_rows(const double[:, ::1] table, const unsigned char[::1] digits):
    """Return CSV in which each column is as `%.{digits}g` gives it, or with 0 digits as `%r`."""
    cdef bytearray text = bytearray(LONGEST_CELL * (table.shape[0] * table.shape[1] + 1))
    cdef char* start = text
    cdef char* at = start
    cdef Py_ssize_t row, column
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            at = _format(table[row, column], digits[column], at)
            at[0] = 44 if column + 1 < table.shape[1] else 10  # a comma or a newline
            at += 1
    return start[: at - start].decode("ascii")


cdef char* _format(double value, int wanted, char* at) except NULL:
    cdef double size = fabs(value)
    cdef int digits = wanted or EXACT_DIGITS - 1  # which is `%r` too, if it is exact
    cdef unsigned long long bits
    memcpy(&bits, &size, sizeof(bits))
    # The binary exponent times log10(2) is the decimal one, or one less.
    cdef int exponent = ((<int>(bits >> 52) - 1023) * 1233) >> 12
    if not (0 < digits < EXACT_DIGITS and -EXACT_POWERS < digits - 1 - exponent <= EXACT_POWERS):
        return _format_slowly(value, wanted, at)
    exponent += _times_power(size, digits - 1 - exponent) >= POWERS[digits]
    cdef double scaled = _times_power(size, digits - 1 - exponent)
    cdef long long whole = <long long>(scaled + 0.5)
    cdef bint is_near_tie = 0.5 - fabs(scaled - whole) <= ROUNDING * scaled
    if is_near_tie or not POWERS[digits - 1] < whole < POWERS[digits]:
        return _format_slowly(value, wanted, at)
    if not (wanted or (exponent < digits and _times_power(whole, exponent + 1 - digits) == size)):
        return _format_slowly(value, wanted, at)

    # Twenty digits with zeros in front. Copies of a fixed size are quickest, and may take too many.
    cdef char padded[40]
    memcpy(padded, b"0000", 4)
    memcpy(padded + 4, QUADS + 4 * (whole // 100000000 // 10000), 4)
    memcpy(padded + 8, QUADS + 4 * (whole // 100000000 % 10000), 4)
    memcpy(padded + 12, QUADS + 4 * (whole // 10000 % 10000), 4)
    memcpy(padded + 16, QUADS + 4 * (whole % 10000), 4)
    cdef bint is_scientific = not -4 <= exponent < digits
    cdef int decimals = digits - 1 - (0 if is_scientific else exponent)
    cdef int integers = max(digits - decimals, 1)
    at[0] = b"-"
    at += value < 0.0
    memcpy(at, padded + 20 - decimals - integers, 20)
    at[integers] = b"."
    memcpy(at + integers + 1, padded + 20 - decimals, 20)
    at += integers + decimals
    while at[0] == b"0":
        at -= 1
    at += at[0] != b"."
    if not (wanted or is_scientific) and size == <long long>size:
        memcpy(at, b".0", 2)
        return at + 2
    if is_scientific:
        memcpy(at, QUADS + 4 * abs(exponent), 4)
        at[0], at[1] = b"e", 45 if exponent < 0 else 43  # a minus or a plus
    return at + 4 * is_scientific


cdef char* _format_slowly(double value, int digits, char* at) except NULL:
    cdef char* text = PyOS_double_to_string(
        value, b"g" if digits else b"r", digits, 0 if digits else Py_DTSF_ADD_DOT_0, NULL
    )
    cdef size_t length = strlen(text)
    memcpy(at, text, length)
    PyMem_Free(text)
    return at + length
