# The C of the functions in notation.py.
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy

cdef extern from "Python.h" nogil:
    void** list_items "(void**) PySequence_Fast_ITEMS" (object objects)

cdef inline void swap(object objects, long long i, long long j) noexcept nogil:
    cdef void** items = list_items(objects)
    items[i], items[j] = items[j], items[i]

cdef inline bytes pack_doubles(const double* numbers, long long count):
    return PyBytes_FromStringAndSize(<const char*> numbers, 8 * count)

cdef inline void unpack_doubles(bytes data, long long start, double* numbers, long long count) noexcept:
    memcpy(numbers, PyBytes_AS_STRING(data) + start, 8 * count)
