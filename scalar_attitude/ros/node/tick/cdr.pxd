# Copies between C arrays and serialised messages, which are little-endian like x86 and ARM.
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcmp, memcpy

# A message with a header starts with 4 bytes of encoding and 8 of stamp. Its frame follows.

cdef inline bint has_frame_of(bytes data, bytes header, Py_ssize_t length):
    cdef const char* a = PyBytes_AS_STRING(data)
    cdef const char* b = PyBytes_AS_STRING(header)
    return memcmp(a, b, 2) == 0 and memcmp(a + 12, b + 12, 5 + length) == 0

cdef inline void copy_out(bytes data, Py_ssize_t start, int* stamp, double* numbers, int count):
    memcpy(stamp, PyBytes_AS_STRING(data) + 4, 8)
    memcpy(numbers, PyBytes_AS_STRING(data) + start, 8 * count)

cdef inline bytes joined(bytes head, const double* numbers, int count):
    cdef Py_ssize_t start = len(head)
    cdef bytes data = PyBytes_FromStringAndSize(NULL, start + 8 * count)
    memcpy(PyBytes_AS_STRING(data), PyBytes_AS_STRING(head), start)
    memcpy(PyBytes_AS_STRING(data) + start, numbers, 8 * count)
    return data

cdef inline bytes stamped(bytes header, const int* stamp, const double* numbers, int count):
    cdef bytes data = joined(header, numbers, count)
    memcpy(PyBytes_AS_STRING(data) + 4, stamp, 8)
    return data
