# Quaternions as x, y, z, w, in place on C arrays. They are in a .pxd so that every module inlines
# them: as calls, these and the vectors' would cost a third of a tick.
from libc.math cimport atan2, cos, sin, sqrt

from .vectors cimport apply, dot


cdef inline void multiply(const double* a, const double* b, double* out) noexcept nogil:
    # `out` may be `a` or `b`.
    x = a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1]
    y = a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2]
    z = a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0]
    out[3] = a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]
    out[0] = x
    out[1] = y
    out[2] = z


cdef inline void exponential(double x, double y, double z, double* out) noexcept nogil:
    square = x * x + y * y + z * z
    if square < 0.01:  # the series is good to 1e-14 here, and much cheaper
        gain = 0.5 + square * (-1.0 / 48.0 + square * (1.0 / 3840.0 - square * (1.0 / 645120.0)))
        out[3] = 1.0 + square * (-0.125 + square * (1.0 / 384.0 - square * (1.0 / 46080.0)))
    else:
        angle = sqrt(square)
        gain = sin(0.5 * angle) / angle
        out[3] = cos(0.5 * angle)
    out[0] = gain * x
    out[1] = gain * y
    out[2] = gain * z


cdef inline void normalise(double* q) noexcept nogil:
    # One Newton step: enough for a quaternion that only rounding has moved off the sphere.
    gain = 1.5 - 0.5 * (dot(q, q) + q[3] * q[3])
    for i in range(4):
        q[i] *= gain


cdef inline void turn_in_world(double* q, double x, double y, double z) noexcept nogil:
    cdef double turn[4]
    exponential(x, y, z, turn)
    multiply(turn, q, q)


cdef inline void turn_in_body(double* q, double x, double y, double z) noexcept nogil:
    cdef double turn[4]
    exponential(x, y, z, turn)
    multiply(q, turn, q)


cdef inline void to_matrix(const double* q, double m[3][3]) noexcept nogil:
    x, y, z, w = q[0], q[1], q[2], q[3]
    m[0][0] = 1.0 - 2.0 * (y * y + z * z)
    m[0][1] = 2.0 * (x * y - z * w)
    m[0][2] = 2.0 * (x * z + y * w)
    m[1][0] = 2.0 * (x * y + z * w)
    m[1][1] = 1.0 - 2.0 * (x * x + z * z)
    m[1][2] = 2.0 * (y * z - x * w)
    m[2][0] = 2.0 * (x * z - y * w)
    m[2][1] = 2.0 * (y * z + x * w)
    m[2][2] = 1.0 - 2.0 * (x * x + y * y)


cdef inline void rotate(const double* q, const double* v, double* out) noexcept nogil:
    cdef double m[3][3]
    to_matrix(q, m)
    apply(m, v, out)


cdef inline void difference(const double* a, const double* b, double* out) noexcept nogil:
    # The shortest world-frame rotation vector that takes `b` to `a`.
    cdef double q[4]
    for i in range(3):
        q[i] = -b[i]
    q[3] = b[3]
    multiply(a, q, q)
    sine = sqrt(dot(q, q)) + 1e-300
    angle = 2.0 * atan2(sine, q[3]) if q[3] >= 0.0 else -2.0 * atan2(sine, -q[3])
    for i in range(3):
        out[i] = angle * (q[i] / sine)


cdef inline double twist(const double* a, const double* b) noexcept nogil:
    # The turn about the vertical that takes `b` nearest to `a`.
    sine = a[2] * b[3] - a[3] * b[2] - a[0] * b[1] + a[1] * b[0]
    return 2.0 * atan2(sine, dot(a, b) + a[3] * b[3])
