# The value types of linalg.py in C. The translator finds each operation by its name: `M @ v` is
# Mat3_MatMult_Vec3, `-v` is Vec3_USub, `M.T` is Mat3_T, and `Vec3(x, y, z)` is Vec3_new.

cdef struct Vec3:
    double at[3]

cdef struct Mat3:
    Vec3 at[3]

cdef struct Quat:
    Vec3 vec
    double w


cdef inline Vec3 Vec3_new(double x, double y, double z) noexcept nogil:
    cdef Vec3 v
    v.at[0], v.at[1], v.at[2] = x, y, z
    return v

cdef inline Vec3 Vec3_Add_Vec3(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3_new(a.at[0] + b.at[0], a.at[1] + b.at[1], a.at[2] + b.at[2])

cdef inline Vec3 Vec3_Sub_Vec3(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3_new(a.at[0] - b.at[0], a.at[1] - b.at[1], a.at[2] - b.at[2])

cdef inline Vec3 Vec3_USub(Vec3 a) noexcept nogil:
    return Vec3_new(-a.at[0], -a.at[1], -a.at[2])

cdef inline Vec3 Vec3_Mult_Vec3(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3_new(a.at[0] * b.at[0], a.at[1] * b.at[1], a.at[2] * b.at[2])

cdef inline Vec3 Vec3_Mult_float(Vec3 a, double s) noexcept nogil:
    return Vec3_new(a.at[0] * s, a.at[1] * s, a.at[2] * s)

cdef inline Vec3 float_Mult_Vec3(double s, Vec3 a) noexcept nogil:
    return Vec3_Mult_float(a, s)

cdef inline Vec3 Vec3_Div_float(Vec3 a, double s) noexcept nogil:
    return Vec3_new(a.at[0] / s, a.at[1] / s, a.at[2] / s)

cdef inline Vec3 Vec3_Div_Vec3(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3_new(a.at[0] / b.at[0], a.at[1] / b.at[1], a.at[2] / b.at[2])

cdef inline double Vec3_MatMult_Vec3(Vec3 a, Vec3 b) noexcept nogil:
    return a.at[0] * b.at[0] + a.at[1] * b.at[1] + a.at[2] * b.at[2]

cdef inline Vec3 Vec3_MatMult_Mat3(Vec3 a, Mat3 m) noexcept nogil:
    return Mat3_MatMult_Vec3(Mat3_T(m), a)

cdef inline list Vec3_tolist(Vec3 a):
    return [a.at[0], a.at[1], a.at[2]]


cdef inline Mat3 Mat3_new(Vec3 x, Vec3 y, Vec3 z) noexcept nogil:
    cdef Mat3 m
    m.at[0], m.at[1], m.at[2] = x, y, z
    return m

cdef inline Mat3 Mat3_T(Mat3 m) noexcept nogil:
    return Mat3_new(
        Vec3_new(m.at[0].at[0], m.at[1].at[0], m.at[2].at[0]),
        Vec3_new(m.at[0].at[1], m.at[1].at[1], m.at[2].at[1]),
        Vec3_new(m.at[0].at[2], m.at[1].at[2], m.at[2].at[2]),
    )

cdef inline Mat3 Mat3_Add_Mat3(Mat3 a, Mat3 b) noexcept nogil:
    return Mat3_new(
        Vec3_Add_Vec3(a.at[0], b.at[0]), Vec3_Add_Vec3(a.at[1], b.at[1]), Vec3_Add_Vec3(a.at[2], b.at[2])
    )

cdef inline Mat3 Mat3_Sub_Mat3(Mat3 a, Mat3 b) noexcept nogil:
    return Mat3_Add_Mat3(a, Mat3_USub(b))

cdef inline Mat3 Mat3_USub(Mat3 m) noexcept nogil:
    return Mat3_new(Vec3_USub(m.at[0]), Vec3_USub(m.at[1]), Vec3_USub(m.at[2]))

cdef inline Mat3 Mat3_Mult_float(Mat3 m, double s) noexcept nogil:
    return Mat3_new(Vec3_Mult_float(m.at[0], s), Vec3_Mult_float(m.at[1], s), Vec3_Mult_float(m.at[2], s))

cdef inline Mat3 float_Mult_Mat3(double s, Mat3 m) noexcept nogil:
    return Mat3_Mult_float(m, s)

cdef inline Mat3 Mat3_Div_float(Mat3 m, double s) noexcept nogil:
    return Mat3_Mult_float(m, 1.0 / s)

cdef inline Vec3 Mat3_MatMult_Vec3(Mat3 m, Vec3 a) noexcept nogil:
    return Vec3_new(
        Vec3_MatMult_Vec3(m.at[0], a), Vec3_MatMult_Vec3(m.at[1], a), Vec3_MatMult_Vec3(m.at[2], a)
    )

cdef inline Mat3 Mat3_MatMult_Mat3(Mat3 a, Mat3 b) noexcept nogil:
    return Mat3_new(
        Vec3_MatMult_Mat3(a.at[0], b), Vec3_MatMult_Mat3(a.at[1], b), Vec3_MatMult_Mat3(a.at[2], b)
    )

cdef inline list Mat3_tolist(Mat3 m):
    return [Vec3_tolist(m.at[0]), Vec3_tolist(m.at[1]), Vec3_tolist(m.at[2])]


cdef inline Quat Quat_new(Vec3 vec, double w) noexcept nogil:
    cdef Quat q
    q.vec, q.w = vec, w
    return q

cdef inline Vec3 Quat_vec(Quat q) noexcept nogil:
    return q.vec

cdef inline double Quat_w(Quat q) noexcept nogil:
    return q.w

cdef inline Quat Quat_MatMult_Quat(Quat p, Quat q) noexcept nogil:
    cdef Vec3 a = p.vec, b = q.vec
    return Quat_new(
        Vec3_new(
            p.w * b.at[0] + a.at[0] * q.w + (a.at[1] * b.at[2] - a.at[2] * b.at[1]),
            p.w * b.at[1] + a.at[1] * q.w + (a.at[2] * b.at[0] - a.at[0] * b.at[2]),
            p.w * b.at[2] + a.at[2] * q.w + (a.at[0] * b.at[1] - a.at[1] * b.at[0]),
        ),
        p.w * q.w - Vec3_MatMult_Vec3(a, b),
    )

cdef inline list Quat_tolist(Quat q):
    return Vec3_tolist(q.vec) + [q.w]
