cdef enum:
    MAX_PARAMETERS = 5  # these two are those of a GJR-GARCH with a mean
    MAX_CONSTRAINTS = 5
    SQUARE = MAX_PARAMETERS * MAX_PARAMETERS

# Returns the loss, and writes its gradient and, unless NULL, the sum of the scores' outer products.
ctypedef double (*Loss)(const void* data, const double* x, double* gradient, double* outer) noexcept nogil

# Minimise `loss` over `size` parameters, subject to normal[k] . x >= bound[k].
ctypedef struct Problem:
    Loss loss
    const void* data
    int size
    int constraints
    double stop_gain  # no step is taken for less than this much log-likelihood
    double normal[MAX_CONSTRAINTS][MAX_PARAMETERS]
    double bound[MAX_CONSTRAINTS]
