# Small dense algebra on p-vectors and row-major p x p matrices, whose rows are `step` apart.
from libc.math cimport sqrt


cdef inline void fill(double* target, Py_ssize_t count, double value) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = value


cdef inline void copy(double* target, const double* source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = source[i]


cdef inline void add_multiple(double* target, const double* v, double scale, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] += scale * v[i]


cdef inline double clip(double value, double low, double high) noexcept nogil:
    return min(max(value, low), high)


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += a[i] * b[i]
    return total


cdef inline double long_dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    """In eight sums at once, since one would wait for each addition."""
    cdef double sums[8]
    cdef Py_ssize_t i, k, whole = count - count % 8
    if count < 16:
        return dot(a, b, count)
    fill(sums, 8, 0)
    for i in range(0, whole, 8):
        for k in range(8):
            sums[k] += a[i + k] * b[i + k]
    return total_of_eight(sums) + dot(a + whole, b + whole, count - whole)


cdef inline double total_of_eight(const double* sums) noexcept nogil:
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7]))


cdef inline double length(const double* v, Py_ssize_t count) noexcept nogil:
    return sqrt(dot(v, v, count))


cdef inline bint cholesky(double* a, Py_ssize_t p, double tolerance) noexcept nogil:
    """Overwrite the lower triangle with its factor; say whether every pivot kept `tolerance` of its size.

    A lost pivot is made enormous, so that solutions do not move along the direction it belongs to.
    """
    cdef Py_ssize_t j, k
    cdef double pivot
    cdef bint definite = True
    for j in range(p):
        for k in range(j):
            a[j * p + k] = (a[j * p + k] - long_dot(&a[j * p], &a[k * p], k)) / a[k * p + k]
        pivot = a[j * p + j] - dot(&a[j * p], &a[j * p], j)
        if pivot > tolerance * a[j * p + j]:
            a[j * p + j] = sqrt(pivot)
        else:
            a[j * p + j] = 1e150
            definite = False
    return definite


cdef inline void solve_lower_transposed(
    const double* lower, Py_ssize_t p, Py_ssize_t step, double* v
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p - 1, -1, -1):
        v[j] /= lower[j * step + j]
        add_multiple(v, &lower[j * step], -v[j], j)


cdef inline void solve_lower(const double* lower, Py_ssize_t p, double* v) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p):
        v[j] = (v[j] - dot(&lower[j * p], v, j)) / lower[j * p + j]


cdef inline void solve_cholesky(const double* lower, Py_ssize_t p, double* v) noexcept nogil:
    solve_lower(lower, p, v)
    solve_lower_transposed(lower, p, p, v)


cdef inline void divide_rows(
    double* table, Py_ssize_t p, Py_ssize_t width, const double* lower, Py_ssize_t step, bint transposed
) noexcept nogil:
    """table = inv(lower) table, or inv(lower') table. Whole rows at a time, so that no step waits for the last."""
    cdef Py_ssize_t turn, j, k
    cdef double factor
    for turn in range(p):
        j = p - 1 - turn if transposed else turn
        factor = lower[j * step + j]
        for k in range(width):
            table[j * width + k] /= factor
        for k in range(0 if transposed else j + 1, j if transposed else p):
            factor = lower[j * step + k] if transposed else lower[k * step + j]
            add_multiple(&table[k * width], &table[j * width], -factor, width)


cdef inline double sum_of(const double* values, Py_ssize_t n) noexcept nogil:
    cdef double sums[8]
    cdef Py_ssize_t i, k
    fill(sums, 8, 0)
    for i in range(n // 8):
        for k in range(8):
            sums[k] += values[8 * i + k]
    for i in range(n - n % 8, n):
        sums[0] += values[i]
    return total_of_eight(sums)
