# Sequential quadratic programming for a likelihood with a few parameters and linear constraints.
#
# The curvature starts as the outer product of the scores and is improved by BFGS. Every iterate is feasible, and
# convergence is declared only when a fresh outer product also promises no further gain.
#
# From its neighbours: nothing.

from libc.math cimport INFINITY

from ..support.dense cimport add_multiple, cholesky, copy, dot, fill, solve_cholesky
from ..support.vectors cimport Scores

import numpy as np

# These say when to stop, and so change the last digits of an answer.
cdef double EXACT_GAIN = 1e-9  # of log-likelihood: the usual `stop_gain`
cdef double CONVERGED_GAINS = 100  # a fresh curvature that promises fewer stop gains than this is convergence
cdef double STALLED_GAINS = 1000  # and so is this many, if no step can be found
cdef double SHORTEST_STEP = 1e-10  # as a share of the whole step
cdef double STALL_PENALTY = 1e-6  # of log-likelihood: rounding must not make a stalled run beat a converged one

# These have their customary values. They change the way to an optimum, and so speed and the last digits.
cdef double SUFFICIENT_SHARE = 1e-4  # of the promised gain, which a step must deliver
cdef double SMALLEST_SHRINKING = 0.1, LARGEST_SHRINKING = 0.5  # the factor on a step that does not
cdef double LEAST_CURVATURE = 0.2  # of the modelled one along a step, which an update must leave

# These allow for rounding error, and can change answers.
cdef double CURVATURE_PIVOT = 1e-14, CONSTRAINT_PIVOT = 1e-13  # a smaller share of a pivot means a singular matrix
cdef double FEASIBLE_SLACK = 1e-12  # by which a step may break a constraint

# The quadratic model at a point.
ctypedef struct Quadratic:
    double factor[SQUARE]  # of the curvature, by Cholesky
    double free[MAX_PARAMETERS]  # the best step without constraints
    double slack[MAX_CONSTRAINTS]
    double pulls[MAX_CONSTRAINTS][MAX_PARAMETERS]  # how each constraint's multiplier moves the step
    int known_pulls  # a bit for each of those that has been solved for


cdef double as_loss(const Scores* scores, int first, int size, double* gradient, double* outer) noexcept nogil:
    """What a `Loss` gives, for `size` parameters from `first` on."""
    cdef int j
    copy(gradient, &scores.gradient[first], size)
    if outer != NULL:
        for j in range(size):
            copy(&outer[j * size], &scores.outer[first + j][first], size)
    return scores.loss


cdef bint constrained_step(
    const Problem* problem, const double* x, const double* gradient, const double* curvature, double* step
) noexcept nogil:
    """Minimise the quadratic model. With so few constraints, every set of active ones can be tried."""
    cdef Quadratic model
    cdef int p = problem.size, subset, broken = 0, i
    copy(model.factor, curvature, p * p)
    cholesky(model.factor, p, CURVATURE_PIVOT)
    fill(model.free, p, 0)
    add_multiple(model.free, gradient, -1, p)
    solve_cholesky(model.factor, p, model.free)
    model.known_pulls = 0
    for i in range(problem.constraints):
        model.slack[i] = dot(problem.normal[i], x, p) - problem.bound[i]
        if not model.slack[i] + dot(problem.normal[i], model.free, p) >= -FEASIBLE_SLACK:
            broken |= 1 << i
    if not broken:
        copy(step, model.free, p)
        return True
    # The answer holds at least one of the constraints that the free step breaks, and mostly just those.
    if step_along(problem, &model, broken, step):
        return True
    for subset in range(1 << problem.constraints):
        if subset & broken and subset != broken and step_along(problem, &model, subset, step):
            return True
    return False


cdef bint step_along(const Problem* problem, Quadratic* model, int subset, double* step) noexcept nogil:
    """The best step that ends on the constraints whose bits are set in `subset`; say whether it is the best of all."""
    cdef double coupling[MAX_CONSTRAINTS * MAX_CONSTRAINTS]
    cdef double multipliers[MAX_CONSTRAINTS]
    cdef int active[MAX_CONSTRAINTS]
    cdef int p = problem.size, count = 0, i, j
    for i in range(problem.constraints):
        if subset >> i & 1:
            active[count] = i
            count += 1
            if not model.known_pulls >> i & 1:
                copy(model.pulls[i], problem.normal[i], p)
                solve_cholesky(model.factor, p, model.pulls[i])
    model.known_pulls |= subset
    for i in range(count):
        multipliers[i] = -model.slack[active[i]] - dot(problem.normal[active[i]], model.free, p)
        for j in range(count):
            coupling[i * count + j] = dot(problem.normal[active[i]], model.pulls[active[j]], p)
    cdef bint valid = cholesky(coupling, count, CONSTRAINT_PIVOT)
    solve_cholesky(coupling, count, multipliers)
    copy(step, model.free, p)
    for i in range(count):
        valid &= multipliers[i] >= 0
        add_multiple(step, model.pulls[active[i]], multipliers[i], p)
    for i in range(problem.constraints):
        if not subset >> i & 1:
            valid &= model.slack[i] + dot(problem.normal[i], step, p) >= -FEASIBLE_SLACK
    return valid


cdef void update_curvature(double* curvature, const double* step, double* change, int p) noexcept nogil:
    """Powell's damped BFGS, which stays positive definite."""
    cdef double expected[MAX_PARAMETERS]
    cdef int i
    for i in range(p):
        expected[i] = dot(&curvature[i * p], step, p)
    cdef double modelled = dot(step, expected, p), seen = dot(step, change, p), share
    if not modelled > 0:
        return
    if seen < LEAST_CURVATURE * modelled:
        share = (1 - LEAST_CURVATURE) * modelled / (modelled - seen)
        for i in range(p):
            change[i] = share * change[i] + (1 - share) * expected[i]
        seen = LEAST_CURVATURE * modelled
    for i in range(p):
        add_multiple(&curvature[i * p], change, change[i] / seen, p)
        add_multiple(&curvature[i * p], expected, -expected[i] / modelled, p)


cdef bint minimise(const Problem* problem, double* x, double* loss, int max_steps) noexcept nogil:
    """Improve the feasible `x` in place, and say whether it converged."""
    cdef double curvature[SQUARE]
    cdef double gradient[MAX_PARAMETERS]
    cdef double trial[MAX_PARAMETERS]
    cdef double trial_gradient[MAX_PARAMETERS]
    cdef double step[MAX_PARAMETERS]
    cdef int p = problem.size, i
    cdef double gain, length, shrinking, trial_loss = INFINITY
    cdef bint fresh = True
    loss[0] = problem.loss(problem.data, x, gradient, curvature)
    for _ in range(max_steps):
        gain = -dot(gradient, step, p) if constrained_step(problem, x, gradient, curvature, step) else INFINITY
        if fresh and gain < CONVERGED_GAINS * problem.stop_gain:
            return True
        length = 1 if problem.stop_gain < gain < INFINITY else 0
        while length > SHORTEST_STEP:
            copy(trial, x, p)
            add_multiple(trial, step, length, p)
            trial_loss = problem.loss(problem.data, trial, trial_gradient, NULL)
            if trial_loss < loss[0] - SUFFICIENT_SHARE * length * gain:
                break
            # The minimum of the parabola through what is known, kept within a sensible range.
            shrinking = 0.5 * length * gain / (trial_loss - loss[0] + length * gain)
            length *= min(max(SMALLEST_SHRINKING, shrinking), LARGEST_SHRINKING)
        if length <= SHORTEST_STEP:
            if fresh:
                return gain < STALLED_GAINS * problem.stop_gain
            loss[0], fresh = problem.loss(problem.data, x, gradient, curvature), True
            continue
        for i in range(p):
            step[i] *= length
            gradient[i] = trial_gradient[i] - gradient[i]
        update_curvature(curvature, step, gradient, p)
        copy(x, trial, p)
        copy(gradient, trial_gradient, p)
        loss[0], fresh = trial_loss, False
    return False


cdef Problem constrained(const double[:, ::1] rows):
    """A problem with a constraint a row: its normal, then its bound."""
    cdef Problem problem
    cdef int k
    problem.stop_gain = EXACT_GAIN
    problem.constraints, problem.size = rows.shape[0], rows.shape[1] - 1
    for k in range(problem.constraints):
        copy(problem.normal[k], &rows[k, 0], problem.size)
        problem.bound[k] = rows[k, problem.size]
    return problem


cdef bint minimise_from_each(
    const Problem* problem, const double[:, ::1] starts, int max_steps, double* best, double* best_loss, bint converged
) noexcept nogil:
    """Replace `best`, which may have `converged`, by any better run; say whether what remains has converged."""
    cdef double x[MAX_PARAMETERS]
    cdef double loss
    cdef bint settled
    cdef Py_ssize_t k
    for k in range(starts.shape[0]):
        copy(x, &starts[k, 0], problem.size)
        settled = minimise(problem, x, &loss, max_steps)
        if loss + (0 if settled else STALL_PENALTY) < best_loss[0] + (0 if converged else STALL_PENALTY):
            copy(best, x, problem.size)
            best_loss[0], converged = loss, settled
    return converged


cdef tuple best_of(const Problem* problem, const double[:, ::1] starts, int max_steps):
    """The parameters, the loss and whether it converged, of the best run from these starting points."""
    cdef double[::1] best = np.array(starts[0])
    cdef double loss = INFINITY
    cdef bint converged
    with nogil:
        converged = minimise_from_each(problem, starts, max_steps, &best[0], &loss, converged=False)
    return np.asarray(best), loss, converged
