# Zero-mean GJR-GARCH(1,1) fits of one series' windows, each started from the one before.
#
# A refit begins with a pass at the parameters that it has. If the window has only grown, that pass is the last one of
# the fit before, carried on through the new returns. The blend's refits mostly end there, and the longer the history,
# the more returns it takes to move them, so all its refits together take time in proportion to the dates.
#
# From its neighbours:
#   gjr_garch: Volatility, begin_pass, variance_after
#   likelihood_optimiser: EXACT_GAIN, Problem, as_loss, constrained, minimise, minimise_from_each

cimport cython
from libc.math cimport INFINITY, log, sqrt

from ..support.dense cimport copy, dot
from ..support.kernels cimport active_kernels
from ..support.vectors cimport BETA, GAINS, GARCH_PARAMETERS, LOSSES, MEAN, OMEGA, GarchPass

# Changes answers. With BACKCAST_VALUES, it is the arch package's.
cdef double BACKCAST_DECAY = 0.94
# Trades digits for speed. The blend gives its GARCH a third of the weight, and does not need them all.
cdef double LOOSE_GAIN = 1e-3


cdef double zero_mean_loss(const void* refits, const double* x, double* gradient, double* outer) noexcept nogil:
    return (<GarchRefits>refits).loss_at(x, gradient, outer)


cdef bint is_at(const GarchPass* state, const double* x) noexcept nogil:
    cdef int j
    for j in range(ZERO_MEAN_PARAMETERS):
        if state.params[OMEGA + j] != x[j]:
            return False
    return True


cdef void change_unit(GarchPass* state, Py_ssize_t n, double factor) noexcept nogil:
    """The same pass, had the squares of its n returns been `factor` times as large."""
    cdef int j
    state.params[OMEGA] *= factor
    state.variance *= factor
    state.by[GAINS] *= factor
    state.by[LOSSES] *= factor
    state.by[BETA] *= factor
    state.scores.loss += n * log(factor) / 2
    state.scores.gradient[OMEGA] /= factor
    for j in range(OMEGA, GARCH_PARAMETERS):
        state.scores.outer[OMEGA][j] /= factor
        state.scores.outer[j][OMEGA] /= factor


cdef double backcast(const double* values, Py_ssize_t n) noexcept nogil:
    """A fading mean of the first squares."""
    cdef double total = 0, mass = 0, weight = 1
    cdef Py_ssize_t t
    for t in range(min(n, <Py_ssize_t>BACKCAST_VALUES)):
        total, mass, weight = total + weight * values[t] * values[t], mass + weight, BACKCAST_DECAY * weight
    return total / mass


cdef double first_variance(const Volatility* model, const double* values, Py_ssize_t n) noexcept nogil:
    return variance_after(model, backcast(values, n))


@cython.final
cdef class GarchRefits:
    def __cinit__(self, Py_ssize_t rows, search, bint loose):
        self.arena, self.ops = Arena(), active_kernels()
        self.problem = constrained(search.constraints)
        self.problem.loss, self.problem.data = zero_mean_loss, <void*>self
        self.problem.stop_gain = LOOSE_GAIN if loose else EXACT_GAIN
        self.starts, self.max_steps = search.starts, search.max_steps
        self.folded = self.arena.doubles(rows)

    cdef void fit(self, const double* values, Py_ssize_t n, bint warm, bint thorough) noexcept nogil:
        """A `thorough` fit also tries the cold starts. A warm one that fails leaves `model` as it was."""
        cdef double x[ZERO_MEAN_PARAMETERS]  # with omega for returns of unit variance
        cdef double gradient[ZERO_MEAN_PARAMETERS]
        cdef double outer[ZERO_MEAN_PARAMETERS * ZERO_MEAN_PARAMETERS]
        cdef double loss = INFINITY
        cdef bint converged = False
        if warm and values == self.values and self.n >= BACKCAST_VALUES and self.kept.scores.loss < INFINITY:
            self.lengthen_window(n)
        else:
            self.take_window(values, n)
        copy(x, &self.starts[0, 0], ZERO_MEAN_PARAMETERS)
        if warm:
            self.write_params(x)
            x[0] = max(x[0], self.problem.bound[0])
            converged = minimise(&self.problem, x, &loss, self.max_steps)
        if thorough or not converged:
            converged = minimise_from_each(&self.problem, self.starts, self.max_steps, x, &loss, converged)
        self.failures += not converged
        if converged or not warm:
            x[1], x[2], x[3] = max(x[1], 0.0), max(x[2], 0.0), max(x[3], 0.0)
            self.model = Volatility(omega=x[0] * self.square, gains=x[1], losses=x[2], beta=x[3])
        else:
            self.write_params(x)
        self.loss_at(x, gradient, outer)  # leaves `kept` at the model, where it usually is already
        self.variance = self.kept.variance * self.square

    cdef void take_window(self, const double* values, Py_ssize_t n) noexcept nogil:
        self.values, self.n, self.squares = values, n, dot(values, values, n)
        self.square, self.is_folded, self.is_kept = self.squares / n, False, False

    cdef void lengthen_window(self, Py_ssize_t n) noexcept nogil:
        cdef const double* added = self.values + self.n
        cdef Py_ssize_t count = n - self.n
        cdef double former_square = self.square
        self.squares += dot(added, added, count)
        self.square = self.squares / n
        change_unit(&self.kept, self.n, former_square / self.square)
        self.write_params(&self.kept.params[OMEGA])  # the same but for rounding, which must not hide this pass
        self.ops.fold(added, count, 1 / sqrt(self.square), self.folded)
        self.ops.garch_pass(&self.kept, self.folded, count, False, True)
        self.n, self.is_folded = n, False

    cdef void write_params(self, double* x) noexcept nogil:
        x[0], x[1], x[2], x[3] = self.model.omega / self.square, self.model.gains, self.model.losses, self.model.beta

    cdef double loss_at(self, const double* x, double* gradient, double* outer) noexcept nogil:
        cdef double params[GARCH_PARAMETERS]
        cdef GarchPass state
        if self.is_kept and is_at(&self.kept, x):
            return as_loss(&self.kept.scores, OMEGA, ZERO_MEAN_PARAMETERS, gradient, outer)
        if not self.is_folded:
            self.ops.fold(self.values, self.n, 1 / sqrt(self.square), self.folded)
            self.start, self.is_folded = backcast(self.values, self.n) / self.square, True
        params[MEAN] = 0
        copy(&params[OMEGA], x, ZERO_MEAN_PARAMETERS)
        begin_pass(&state, params, self.start)
        self.ops.garch_pass(&state, self.folded, self.n, False, outer != NULL)
        if outer != NULL:
            self.kept, self.is_kept = state, True
        return as_loss(&state.scores, OMEGA, ZERO_MEAN_PARAMETERS, gradient, outer)
