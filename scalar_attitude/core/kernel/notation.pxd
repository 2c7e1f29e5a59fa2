# The C of the functions in notation.py.
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcmp, memcpy

cdef extern from "Python.h" nogil:
    void** list_items "(void**) PySequence_Fast_ITEMS" (object objects)

cdef inline void swap(object objects, long long i, long long j) noexcept nogil:
    cdef void** items = list_items(objects)
    items[i], items[j] = items[j], items[i]

cdef inline bint same_bytes(bytes a, bytes b, long long start, long long stop) noexcept:
    return memcmp(PyBytes_AS_STRING(a) + start, PyBytes_AS_STRING(b) + start, stop - start) == 0

cdef inline long long int32_at(bytes data, long long start) noexcept:
    cdef int value = 0
    memcpy(&value, PyBytes_AS_STRING(data) + start, 4)
    return value

cdef inline void unpack_doubles(bytes data, long long start, double* numbers, long long count) noexcept:
    memcpy(numbers, PyBytes_AS_STRING(data) + start, 8 * count)

cdef inline bytes pack_doubles(
    bytes header, bytes other, long long start, long long stop, const double* numbers, long long count
):
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, len(header) + 8 * count)
    cdef char* target = PyBytes_AS_STRING(packed)
    memcpy(target, PyBytes_AS_STRING(header), len(header))
    memcpy(target + start, PyBytes_AS_STRING(other) + start, stop - start)
    memcpy(target + len(header), numbers, 8 * count)
    return packed

# For pickling: an object's values, from the first to the end of the last
cdef inline bytes saved_values(const void* first, const void* last, size_t last_size):
    return PyBytes_FromStringAndSize(<const char*> first, <const char*> last - <const char*> first + last_size)

cdef inline void check_layout(long long saved, long long own) except *:
    if saved != own:
        raise ValueError("this pickle was made by another release of scalar_attitude")

cdef inline void restore_values(bytes data, void* first, const void* last, size_t last_size) except *:
    check_layout(len(data), <const char*> last - <const char*> first + last_size)
    memcpy(first, PyBytes_AS_STRING(data), len(data))
