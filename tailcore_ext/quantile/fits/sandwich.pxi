# Asymptotic covariances of a quantile regression: tau (1 - tau) inv(D) X'X inv(D), D = sum f x x'.
#
# The estimators differ in the density f of each row at its quantile. Weights multiply rows, as in R.
#
# From its neighbours:
#   design: LONG_ROWS, SOLVED
#   solver: Solver

cimport cython
from libc.math cimport M_PI, NAN, exp, fabs, pow, sqrt

from ..support.dense cimport add_multiple, cholesky, copy, divide_rows, fill, sum_of
from ..support.kernels cimport Arena, order_statistic, quantile, ranked, scattered

from statistics import NormalDist

cpdef enum Estimator:
    KERNEL = 0
    SILVERMAN = 1
    NID = 2


cdef object normal_quantile = NormalDist().inv_cdf
cdef double Z_975 = normal_quantile(0.975)

# These change standard errors.
cdef double SILVERMAN_FACTOR = 0.9, SILVERMAN_POWER = -0.2  # his rule of thumb for a bandwidth
cdef double NORMAL_QUARTILE_RANGE = 1.34  # in standard deviations, as R rounds it
# R's guard against dividing by a zero difference of fitted quantiles. It suits returns; for data in very different
# units it has to follow their scale, and is kept between these shares of the mean difference.
cdef double CROSSING_GUARD = 1.4901161193847656e-08, LEAST_GUARD = 1e-10, MOST_GUARD = 1e-4
cdef double RESIDUAL_NOISE = 1e-13  # of the median response: a smaller residual is rounding error
cdef Py_ssize_t NOISE_SAMPLE = 31  # rows, for that median
cdef double BREAD_PIVOT = 1e-13  # with a smaller share of a pivot left, the covariance is undefined


cdef double probit(double level) noexcept with gil:
    return normal_quantile(level)


cpdef double hall_sheather(double tau, Py_ssize_t n) noexcept nogil:
    """The bandwidth on the probability scale, halved until tau plus or minus it is a probability."""
    cdef double z = probit(tau), height = exp(-z * z / 2) / sqrt(2 * M_PI)
    cdef double width = pow(1.5 * (Z_975 * height) ** 2 / (2 * z * z + 1) / n, 1.0 / 3)
    while tau - width <= 0 or tau + width >= 1:
        width /= 2
    return width


cdef double standard_deviation(const double* values, Py_ssize_t n, double* scratch) noexcept nogil:
    cdef double mean = sum_of(values, n) / n
    cdef Py_ssize_t i
    for i in range(n):
        scratch[i] = (values[i] - mean) * (values[i] - mean)
    return sqrt(sum_of(scratch, n) / (n - 1))


cdef double constant_only_loss(const double* y, Py_ssize_t n, double tau, double* scratch) noexcept nogil:
    """The check loss around the sample quantile: the denominator of the pseudo-R2."""
    cdef double following
    cdef double level = order_statistic(y, n, <Py_ssize_t>(tau * n), scratch, &following)
    cdef Py_ssize_t i
    for i in range(n):
        scratch[i] = tau * (y[i] - level) + 0.5 * (fabs(y[i] - level) - (y[i] - level))
    return sum_of(scratch, n)


@cython.final
cdef class Sandwich:
    cdef Arena arena
    cdef Solver solver
    cdef double* density
    cdef double* scratch
    cdef double* bread
    cdef double* meat
    cdef double* difference

    def __cinit__(self, Solver solver):
        cdef Py_ssize_t rows = solver.design.x.rows, p = solver.design.max_columns
        self.arena = Arena()
        self.solver = solver
        self.density = self.arena.doubles(rows)
        self.scratch = self.arena.doubles(rows)
        self.bread = self.arena.doubles(p * p)
        self.meat = self.arena.doubles(p * p)
        self.difference = self.arena.doubles(p)

    cdef int estimate(
        self, Estimator estimator, double tau, const double* residual, double* covariance
    ) except -1 nogil:
        """Write the p x p covariance for the solver's data, or NaN where there is no density to estimate."""
        cdef Py_ssize_t p = self.solver.design.x.columns
        cdef bint defined
        fill(self.density + self.solver.n, self.solver.design.x.rows - self.solver.n, 0)
        if estimator == NID:
            defined = self.difference_density(tau)
        else:
            defined = self.kernel_density(estimator, tau, residual)
        if not (defined and self.assemble(tau, covariance)):
            fill(covariance, p * p, NAN)
        return 0

    cdef bint kernel_density(self, Estimator estimator, double tau, const double* residual) noexcept nogil:
        cdef Py_ssize_t i, n = self.solver.n
        cdef double* u = self.density
        cdef double deviation, spread, width
        for i in range(n):
            u[i] = residual[i] * self.solver.weight[i]
        spread = quantile(u, n, 0.75, self.scratch) - quantile(u, n, 0.25, self.scratch)
        if not spread > self.rounding_error():
            return False
        deviation = standard_deviation(u, n, self.scratch)
        if estimator == SILVERMAN:
            width = SILVERMAN_FACTOR * min(deviation, spread) * pow(n, SILVERMAN_POWER)
        else:
            width = hall_sheather(tau, n)
            width = (probit(tau + width) - probit(tau - width)) * min(deviation, spread / NORMAL_QUARTILE_RANGE)
        self.solver.design.ops.normal_density(u, self.solver.design.x.rows, width)
        return True

    cdef int difference_density(self, double tau) except -1 nogil:
        """Hendricks and Koenker: the density is the slope of the level in the fitted quantile."""
        cdef Py_ssize_t i, n = self.solver.n, p = self.solver.design.x.columns
        cdef double width = hall_sheather(tau, n), mean = 0, guard
        cdef double* gap = self.density
        if self.solver.fit(tau + width) != SOLVED:
            return False
        copy(self.difference, self.solver.simplex.plane, p)
        if self.solver.fit_next(tau - width) != SOLVED:
            return False
        add_multiple(self.difference, self.solver.simplex.plane, -1, p)
        self.solver.design.ops.multiply(&self.solver.design.x, self.difference, gap)
        for i in range(n):
            gap[i] *= self.solver.weight[i]
            mean += fabs(gap[i]) / n
        if not mean > self.rounding_error():
            return False
        guard = min(max(CROSSING_GUARD, LEAST_GUARD * mean), MOST_GUARD * mean)
        for i in range(n):
            gap[i] = 2 * width / (gap[i] - guard) if gap[i] > guard else 0
        return True

    cdef double rounding_error(self) noexcept nogil:
        """The size below which a weighted residual of a typical row is noise."""
        cdef Py_ssize_t i, row, count = min(self.solver.n, NOISE_SAMPLE)
        for i in range(count):
            row = scattered(i, self.solver.n)
            self.scratch[i] = fabs(self.solver.y[row]) * self.solver.weight[row]
        return RESIDUAL_NOISE * ranked(self.scratch, count, count // 2, self.scratch)

    cdef bint assemble(self, double tau, double* covariance) noexcept nogil:
        cdef Py_ssize_t i, j, p = self.solver.design.x.columns
        if self.solver.weighted or self.solver.n >= LONG_ROWS:
            for i in range(self.solver.design.x.rows):
                self.scratch[i] = self.solver.weight[i] ** 2
                self.density[i] *= self.scratch[i]
            self.solver.design.ops.gram(&self.solver.design.x, self.scratch, self.meat)
        else:
            for i in range(p * p):
                self.meat[i] = i % (p + 1) == 0  # the columns are orthonormal
        self.solver.design.ops.gram(&self.solver.design.x, self.density, self.bread)
        if not cholesky(self.bread, p, BREAD_PIVOT):
            return False
        # Applying inv(L') inv(D) from the left, and then from the right, also undoes the orthonormalisation.
        for _ in range(2):
            divide_rows(self.meat, p, p, self.bread, p, transposed=False)
            divide_rows(self.meat, p, p, self.bread, p, transposed=True)
            divide_rows(self.meat, p, p, self.solver.design.lower, self.solver.design.max_columns, transposed=True)
            for i in range(p):
                for j in range(i):
                    self.meat[i * p + j], self.meat[j * p + i] = self.meat[j * p + i], self.meat[i * p + j]
        for i in range(p):
            for j in range(p):
                covariance[i * p + j] = tau * (1 - tau) * (self.meat[i * p + j] + self.meat[j * p + i]) / 2
        return True
