cdef enum:
    MAX_PARAMETERS = 5
    MAX_CONSTRAINTS = 5

# Returns the loss, and writes its gradient and, unless NULL, the sum of the scores' outer products.
ctypedef double (*Loss)(const void* data, const double* x, double* gradient, double* outer) noexcept nogil

# Minimise `loss` over `size` parameters, subject to normal[k] . x >= bound[k].
ctypedef struct Problem:
    Loss loss
    const void* data
    int size
    int constraints
    double normal[MAX_CONSTRAINTS][MAX_PARAMETERS]
    double bound[MAX_CONSTRAINTS]


cdef bint minimise(const Problem* problem, double* x, double* loss, int max_steps) noexcept nogil
