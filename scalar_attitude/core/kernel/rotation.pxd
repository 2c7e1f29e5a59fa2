from libc.math cimport atan2, cos, sin, sqrt

cdef double dot(const double* a, const double* b) nogil
cdef void cross(const double* a, const double* b, double* out) nogil
cdef void apply(double m[3][3], const double* v, double* out) nogil
cdef void product(double a[3][3], double b[3][3], double out[3][3]) nogil
cdef void multiply(const double* a, const double* b, double* out) nogil
cdef void exponential(double x, double y, double z, double* out) nogil
cdef void normalise(double* q) nogil
cdef void turn_in_world(double* q, double x, double y, double z) nogil
cdef void turn_in_body(double* q, double x, double y, double z) nogil
cdef void to_matrix(const double* q, double m[3][3]) nogil
cdef void rotate(const double* q, const double* v, double* out) nogil
cdef void difference(const double* a, const double* b, double* out) nogil
