# Copies to and from small float64 arrays, at a tenth of the cost of a memoryview.
from cpython.buffer cimport PyBUF_STRIDES, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer

cdef inline int read_triple(object array, double* out) except -1:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    cdef bint plain = view.ndim == 1 and view.shape[0] == 3 and view.strides[0] == 8
    if plain:
        out[0], out[1], out[2] = (<double*> view.buf)[0], (<double*> view.buf)[1], (<double*> view.buf)[2]
    PyBuffer_Release(&view)
    return plain

cdef inline int fill(object array, const double* values) except -1:
    cdef Py_buffer view
    cdef Py_ssize_t i
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    for i in range(view.len // 8):
        (<double*> view.buf)[i] = values[i]
    PyBuffer_Release(&view)
    return 0
