"""What the quantile kernels return. A `status` holds values of `Status`."""

from typing import NamedTuple

from ..support.arrays import Flags, Floats, Indices, Integers


class QuantileSolution(NamedTuple):
    status: int
    coefficients: Floats
    residuals: Floats
    objective: float
    pivots: int  # of the simplex
    iterations: int  # of the interior point
    passes: int  # over all rows


class ExpectileSolution(NamedTuple):
    status: int
    coefficients: Floats
    residuals: Floats


class ResponseFits(NamedTuple):
    """A row a response, which holds a fit if it is solved."""

    status: Integers
    coefficients: Floats
    objective: Floats
    nobs: Indices
    in_lockstep: Flags  # it was proposed and certified with its batch, and never went to the solver


class WindowFits(NamedTuple):
    """A row a window, which holds a fit if it is solved."""

    status: Integers
    coefficients: Floats
    objective: Floats


class BootstrapFits(NamedTuple):
    """A row a draw; NaN for one that failed."""

    coefficients: Floats
    unidentified: Flags  # the coefficients that a draw says nothing about
    n_without_simplex: int = 0  # the draws that were quantiles, or stayed on the plane of zero
    n_on_band: int = 0  # of the others, those that were solved without a pass over all rows
    n_as_proposed: int = 0  # those of them that took no pivot


class CoVaRFits(NamedTuple):
    """The first axis is the unit, and from `x_params` on the second is the level. NaN where nothing was fitted."""

    status: Integers
    nobs: Indices
    cuts: Floats
    x_params: Floats
    params: Floats
    covariance: Floats  # has no units unless an estimator was named
    objective: Floats
    constant_objective: Floats


class TwoStageFits(NamedTuple):
    """The last two axes are the level and the coefficient."""

    status: int
    estimates: Floats
    draws: Floats  # NaN for one that failed
    unidentified: Flags


class LassoPath(NamedTuple):
    """A row a vertex, as the penalty falls."""

    penalties: Floats  # the lowest at which it is optimal
    losses: Floats
    df: Indices
    coefficients: Floats
    in_doubt: Flags  # wild values may have decided its certificate


class LassoSystems(NamedTuple):
    """The first axis is the window, and the second the equation."""

    penalties: Floats
    coefficients: Floats
    effects: Floats  # of a standard deviation of each column, over the mean loss, times the root of the rows
