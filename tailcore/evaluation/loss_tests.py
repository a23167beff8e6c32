"""Tests on series of losses: Diebold-Mariano, its two-part form for CoVaR, and the model confidence set."""

from typing import NamedTuple

import numpy as np
import scipy

from ..base.arguments import Floats

# With less than this share of its variance left by the first, the second difference says nothing of its own.
DEGENERATE = 1e-12


def bartlett_lags(count: int, horizon: int) -> int:
    return min(round(count ** (1 / 3)) + 2 * (horizon - 1), count - 1)


def variance_of_means(values: Floats, horizon: int) -> Floats:
    """The Newey-West covariance of the column means, as the spread of overlapping sums."""
    count, width = len(values), bartlett_lags(len(values), horizon) + 1
    running = np.cumsum(np.pad(values - values.mean(axis=0), ((width, width - 1), (0, 0))), axis=0)
    sums = running[width:] - running[:-width]
    return np.asarray(np.einsum("ti,tj->ij", sums, sums) / (width * count**2))


def diebold_mariano(differences: Floats, horizon: int) -> tuple[float, float]:
    """The t ratio of the mean, and its two-sided p-value. Equal losses give 0 and 1."""
    error = np.sqrt(variance_of_means(differences[:, None], horizon)[0, 0])
    with np.errstate(divide="ignore"):
        ratio = differences.mean() / error if differences.any() else 0.0
    return float(ratio), float(2 * scipy.special.stdtr(len(differences) - 1, -abs(ratio)))


class TwoPartTest(NamedTuple):
    statistic: float
    pvalue: float
    t_var: float
    t_covar: float
    p_ordered: float


def two_part_test(differences: Floats) -> TwoPartTest:
    """Fissler and Hoga's tests on (VaR loss, loss on distress days) of a first model less those of a second.

    `pvalue` is for both means being zero. `p_ordered` is for the first being zero and the second not negative: if
    it is small and the VaRs do not differ, the first model's CoVaR is the better.
    """
    (first, second), covariance = differences.mean(axis=0), variance_of_means(differences, 1)
    same_var = not covariance[0, 0] > 0
    slope = 0.0 if same_var else covariance[0, 1] / covariance[0, 0]
    left = covariance[1, 1] - slope * covariance[0, 1]
    t_var = 0.0 if same_var else float(first / np.sqrt(covariance[0, 0]))
    t_covar = float((second - slope * first) / np.sqrt(left)) if left > DEGENERATE * covariance[1, 1] else 0.0
    statistic, ordered = t_var**2 + t_covar**2, t_var**2 + min(t_covar, 0) ** 2
    if same_var:
        return TwoPartTest(statistic, _chi2(1, statistic), t_var, t_covar, float(scipy.special.ndtr(t_covar)))
    return TwoPartTest(statistic, _chi2(2, statistic), t_var, t_covar, (_chi2(1, ordered) + _chi2(2, ordered)) / 2)


def _chi2(degrees: int, statistic: float) -> float:
    return float(scipy.special.chdtrc(degrees, statistic))


def confidence_set_pvalues(means: Floats, draws: Floats) -> Floats:
    """Hansen, Lunde and Nason's (2011) p-value of each model, by the range statistic; `draws` are of the mean losses.

    The set at a level holds the models whose p-value is above one less that level.
    """
    deviations = draws - means
    gaps, drawn = means[:, None] - means, deviations[:, :, None] - deviations[:, None, :]
    spread = np.sqrt((drawn**2).mean(axis=0))
    spread[spread == 0] = np.finfo(float).tiny ** 0.5
    gaps, drawn = gaps / spread, drawn / spread
    pvalues, left, highest = np.ones(len(means)), np.arange(len(means)), 0.0
    while len(left) > 1:
        worse_by = gaps[np.ix_(left, left)].max(axis=1)
        ranges = drawn[:, left][:, :, left].max(axis=(1, 2))
        highest = max(highest, (1 + np.sum(ranges >= worse_by.max())) / (1 + len(draws)))
        pvalues[left[worse_by.argmax()]], left = highest, np.delete(left, worse_by.argmax())
    return pvalues
