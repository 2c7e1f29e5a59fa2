cimport cython
from libc.math cimport sqrt

from .maths.rotation cimport to_matrix
from .maths.vectors cimport dot

ctypedef const double* Numbers

cdef void of_angles(const double* quaternion, const double* world, double* out) noexcept nogil
cdef void to_draw(const double* quaternion, const double* world, double* out) noexcept nogil
cdef void _transform(double rows[3][3], const double* covariance, double* out) noexcept nogil
@cython.locals(n=Py_ssize_t, attitude=Numbers, covariance=Numbers)
cpdef convert_rows(
    const double[:, ::1] quaternion,
    const double[:, ::1] world,
    double[:, ::1] angles,
    double[:, ::1] drawn,
)
