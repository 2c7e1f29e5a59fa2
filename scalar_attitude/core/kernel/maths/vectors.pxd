# Vectors and matrices of three, in place on C arrays. Inline, as in rotation.pxd.
from libc.math cimport sqrt


cdef inline double squared(double x) noexcept nogil:
    return x * x


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void unit(double* v) noexcept nogil:
    length = sqrt(dot(v, v))
    for i in range(3):
        v[i] /= length


cdef inline void cross(const double* a, const double* b, double* out) noexcept nogil:
    out[0] = a[1] * b[2] - a[2] * b[1]
    out[1] = a[2] * b[0] - a[0] * b[2]
    out[2] = a[0] * b[1] - a[1] * b[0]


cdef inline void apply(double m[3][3], const double* v, double* out) noexcept nogil:
    for i in range(3):
        out[i] = dot(m[i], v)


cdef inline void apply_back(double m[3][3], const double* v, double* out) noexcept nogil:
    # The transpose, which undoes a rotation.
    for i in range(3):
        out[i] = m[0][i] * v[0] + m[1][i] * v[1] + m[2][i] * v[2]


cdef inline void product(double a[3][3], double b[3][3], double out[3][3]) noexcept nogil:
    for i in range(3):
        for j in range(3):
            out[i][j] = a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j]


cdef inline void invert(double m[3][3], double out[3][3]) noexcept nogil:
    # The transpose of the inverse, which for a symmetric matrix is the inverse.
    for i in range(3):
        cross(m[(i + 1) % 3], m[(i + 2) % 3], out[i])
    determinant = dot(m[0], out[0])
    for i in range(3):
        for j in range(3):
            out[i][j] /= determinant
