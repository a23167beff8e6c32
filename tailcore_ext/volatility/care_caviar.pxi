# Autoregressive expectiles and quantiles of a series: demeaning, the choice of theta, paths and forecasts.
#
# From its neighbours:
#   persistence_search: PersistenceSearch, Recursion, advance

from libc.math cimport INFINITY, NAN, fabs, floor, isnan, sqrt

from ..support.dense cimport sum_of

import numpy as np

from .records import RecursionFits

# Changes answers. The search for the persistence stops where a shock would grow e^5-fold over the sample.
cdef double EXPLOSIVE_REACH = 5

# These steer the search for theta. A range of thetas has the same count of hits, so they change answers within it.
cdef enum:
    MAX_TRIALS = 60
    PROPORTIONAL_TRIALS = 3  # after these, bisection takes over once there is a bracket
cdef double FIRST_SLOPE = 0.25, FIRST_CURVE = 1.5  # the first theta is a parabola in tau
cdef double HIGHEST_FIRST = 0.49, HIGHEST_THETA = 0.499  # at a half, the expectile is the mean
cdef double STEP_POWER = 1.3  # theta moves by this power of the ratio of the target to the count
cdef double CLOSED_BRACKET = 1e-5  # of theta: if the bracket is this narrow, the count jumps over its target
cdef double DETOUR = 0.004  # of theta: the spacing of the values that are then tried on either side

cdef enum:
    RECURSION_PARAMETERS = 4  # b0 to b3

# The columns of a window.
cdef enum:
    START
    STOP
    FIRST
    LAST

ctypedef struct Mean:
    double constant
    double slope


cdef Mean fit_mean(const double* values, Py_ssize_t n) noexcept nogil:
    """The least-squares AR(1)."""
    cdef double earlier = sum_of(values, n - 1) / (n - 1), later = sum_of(values + 1, n - 1) / (n - 1)
    cdef double squares = 0, products = 0, slope
    cdef Py_ssize_t t
    for t in range(1, n):
        squares += (values[t - 1] - earlier) ** 2
        products += (values[t - 1] - earlier) * (values[t] - later)
    slope = products / squares if squares > 0 else 0
    return Mean(later - slope * earlier, slope)


cdef Py_ssize_t count_hits(const Recursion* model, const double* y, Py_ssize_t n) noexcept nogil:
    cdef double level = model.start
    cdef Py_ssize_t t, hits = 0
    for t in range(n):
        hits += y[t] < level
        level = advance(model, level, y[t])
    return hits


cdef double calibrate(PersistenceSearch search, double tau) except -1 nogil:
    """Find the theta whose global fit has the count of hits nearest tau n, and leave that fit in `search`.

    The count is a step function that mostly rises. Steps in proportion to it find a bracket, and bisection
    takes over if they do not land. If the count jumps over its target, nearby values are tried as well.
    """
    cdef double target = floor(tau * search.n + 0.5), low = 0, high = 0.5
    cdef double theta = min(FIRST_SLOPE * tau + FIRST_CURVE * tau * tau, HIGHEST_FIRST)
    cdef double best_theta = theta, best_miss = INFINITY, hits
    cdef Recursion best
    cdef int trial, detour = 0
    for trial in range(MAX_TRIALS):
        search.minimise(theta)
        if search.best.objective == INFINITY:
            return theta
        hits = count_hits(&search.best, search.y, search.n)
        if fabs(hits - target) < best_miss:
            best, best_theta, best_miss = search.best, theta, fabs(hits - target)
        if hits == target:
            break
        if high - low < CLOSED_BRACKET * high:
            detour += 1
            theta = min(high * (1 + DETOUR * detour * (1 if detour % 2 else -1)), HIGHEST_THETA)
            continue
        low, high = (theta, high) if hits < target else (low, theta)
        theta *= ((target + 0.5) / (hits + 0.5)) ** STEP_POWER
        if not low < theta < high or (trial >= PROPORTIONAL_TRIALS and low > 0 and high < 0.5):
            theta = sqrt(low * high) if low > 0 else high / 2
    search.best = best
    return best_theta


cdef double fit_level(PersistenceSearch search, double tau, double theta) except -1 nogil:
    """Fit the quantile, the expectile `theta`, or if that is NaN a calibrated one; returns the level used."""
    if search.expectile and isnan(theta):
        return calibrate(search, tau)
    search.minimise(theta if search.expectile else tau)
    return search.level


cdef bint varies(const double* values, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(1, n):
        if values[t] != values[0]:
            return True
    return False


def fit_recursions(
    const double[::1] values,
    const Py_ssize_t[:, ::1] windows,
    *,
    bint expectile,
    bint asymmetric,
    bint demean,
    double tau,
    double theta,
    persistence,
    double ceiling,
    bint carry,
):
    """Fit values[start:stop] for each row (start, stop, first, last) of `windows`, and run the model forward.

    `persistence` is the bounds on b1; without them, a fit above `ceiling` is made again below it. With `carry`, the
    fit before a failed one runs on in its place. The paths are those on the ranges first:last, joined; a position
    may be one past the end of `values`.
    """
    cdef Py_ssize_t k, t, n, start, first, last, written = 0, count = windows.shape[0]
    starts, stops, firsts, lasts = np.transpose(windows)
    cdef PersistenceSearch search = PersistenceSearch(np.max(stops - starts), expectile, asymmetric)
    fits = RecursionFits(
        params=np.full((count, RECURSION_PARAMETERS), NAN),
        objective=np.full(count, NAN),
        theta=np.full(count, NAN),
        hits=np.full(count, NAN),
        highest_persistence=np.full(count, NAN),
        mean=np.full(np.sum(lasts - firsts), NAN),
        level=np.full(np.sum(lasts - firsts), NAN),
    )
    cdef double[:, ::1] params = fits.params
    cdef double[::1] objectives = fits.objective, thetas = fits.theta, hits = fits.hits
    cdef double[::1] highest_searched = fits.highest_persistence, means = fits.mean, levels = fits.level
    cdef bint bounded = persistence is not None
    cdef double level, expected, used
    cdef Mean mean = Mean(constant=0, slope=0), trial_mean = mean
    cdef Py_ssize_t origin = -1
    cdef Recursion model
    cdef double highest
    search.lowest, highest = persistence if bounded else (0, 1)
    with nogil:
        for k in range(count):
            start = windows[k, START] + demean
            n, first, last = windows[k, STOP] - start, windows[k, FIRST], windows[k, LAST]
            written += last - first
            search.best.objective = INFINITY
            if varies(&values[start], n):
                if demean:
                    trial_mean = fit_mean(&values[start - 1], n + 1)
                for t in range(n):
                    search.y[t] = values[start + t] - (
                        trial_mean.constant + trial_mean.slope * values[start + t - demean]
                    )
                search.take_series(n)
                search.highest = highest if bounded else 1 + EXPLOSIVE_REACH / n
                used = fit_level(search, tau, theta)
                if not bounded and search.best.persistence > ceiling:
                    search.highest = ceiling
                    used = fit_level(search, tau, theta)
            if search.best.objective < INFINITY:
                model, mean, origin = search.best, trial_mean, start
                params[k, 0], params[k, 1] = model.constant, model.persistence
                params[k, 2], params[k, 3] = model.gain_slope, model.loss_slope
                objectives[k], thetas[k] = model.objective, used
                hits[k], highest_searched[k] = count_hits(&model, search.y, n), search.highest
            elif not carry or origin < 0:
                continue
            level = model.start
            for t in range(origin, last):
                expected = mean.constant + mean.slope * values[t - 1] if demean else 0
                if t >= first:
                    means[written - last + t], levels[written - last + t] = expected, level
                if t < values.shape[0]:
                    level = advance(&model, level, values[t] - expected)
    return fits
