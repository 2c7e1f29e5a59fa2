cimport cython

@cython.final
cdef class Input:
    cdef readonly object subscription
    cdef object take, callback, held

    cdef bint has_message(self) except -1
    cdef deliver(self)

@cython.final
cdef class Queues:
    cdef list others
    cdef readonly double delay
    cdef object take, callback, on_backlog, handle, clear, add, wait, lock, waiting
    cdef Py_ssize_t room

    @cython.locals(now=double, arrival=double)
    cpdef serve(self, double deadline)
    cdef _wait(self, object nanoseconds)
    cdef _take_ticks(self, double now)
    @cython.locals(other=Input, lead=cython.longlong)
    cdef _deliver_before(self, long long sent)
    @cython.locals(other=Input, holding=bint)
    cdef _deliver_rest(self, double now, bint is_idle)
