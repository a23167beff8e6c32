"""The Kolmogorov-Smirnov tests of Drakos and Kouretas, as they ran them."""

from collections.abc import Hashable

import numpy as np

from tailcore_ext.resampling import pooled_test

from ...base.arguments import Floats, Seed
from ...inference.hypothesis import HypothesisTest
from ...inference.resampling import draw_count, draw_key
from .estimates import Estimates


def significance(estimates: Estimates, a: Hashable, n_boot: int, rng: Seed) -> HypothesisTest:
    unit = estimates.position(a)
    distress = estimates.unit_path("covar", unit)
    normal = distress - estimates.unit_path("delta_covar", unit)
    null = f"CoVaR has the same distribution with {a} in distress as at its median"
    return _test(distress, normal, null, "significance", n_boot, rng)


def dominance(estimates: Estimates, a: Hashable, b: Hashable, n_boot: int, rng: Seed) -> HypothesisTest:
    units = [estimates.position(a), estimates.position(b)]
    rows = estimates.common_dates(*units)
    first, second = (np.abs(estimates.unit_path("delta_covar", unit)[rows]) for unit in units)
    null = f"the absolute delta CoVaR of {a} is stochastically no larger than that of {b}, on their common dates"
    return _test(first, second, null, "dominance", n_boot, rng)


def _test(first: Floats, second: Floats, null: str, name: str, n_boot: int, rng: Seed) -> HypothesisTest:
    n_boot, rows = draw_count(n_boot, 1), ~np.isnan(first + second)
    statistic, draws = pooled_test(first[rows], second[rows], name == "significance", draw_key(rng), n_boot)
    method = (
        f"Kolmogorov-Smirnov test with {n_boot:,} draws from the pooled values. It treats fitted paths as independent "
        f"samples, so it over-rejects severely; the calibrated test is bootstrap().{name}()"
    )
    return HypothesisTest(statistic, (1 + int(np.sum(draws >= statistic))) / (1 + n_boot), null, method)
