"""Whether the forecasts have held: too many breaches, or too few."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Floats
from ..evaluation.breaches import Breaches, bad_days, covar_breaches, mes_verdict, var_breaches
from ..evaluation.pooled import PooledBreaches
from ..inference.hypothesis import HypothesisTest
from ..inference.resampling import draw_key
from ..measures.forecast.result import path_for
from ..measures.forecast.risk_result import RiskForecast
from .joint_paths import JointPaths

# The rows of the recent record. Basel's zones are made for this many forecasts, however long each is.
RECENT = 250
# A p-value below the first is clear evidence against the model, and one below the second is likely evidence.
CLEAR, LIKELY = 0.01, 0.05
# Breaches this far from their expected number are no evidence for the model, even where chance allows them.
FAR, FEWEST_EXPECTED = 1.5, 5
MES_DRAWS = 999  # as in `backtest_mes`


class Verdict(Enum):
    UNTESTED = auto()
    WRONG = auto()
    PROBABLY_WRONG = auto()
    WRONG_IN_PLACES = auto()
    UNPROVEN = auto()
    RIGHT_SO_FAR = auto()
    RIGHT = auto()


class Fault(NamedTuple):
    measure: str  # "var", "covar" or "mes"
    scope: str  # "recent" or "all"
    overstated: bool


class Alarm(NamedTuple):
    measure: str
    scope: str
    too_many: bool  # over all institutions
    red: pd.Index  # those in Basel's red zone


@dataclass(frozen=True, eq=False)
class Record:
    """Both dicts are by measure and scope, as in `Fault`."""

    backtests: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict)  # with each zone's colour
    pooled: dict[tuple[str, str], PooledBreaches] = field(default_factory=dict)
    mes_test: HypothesisTest | None = None

    @property
    def dates(self) -> int:
        return max(int(tests["nobs"].max()) for tests in self.backtests.values())

    @property
    def alarms(self) -> list[Alarm]:
        """Where the forecasts have been breached too often."""
        found = []
        for (measure, scope), pooled in self.pooled.items():
            tests = self.backtests[measure, scope]
            found.append(Alarm(measure, scope, pooled.hits > pooled.upper, tests.index[tests["zone"] == "red"]))
        return [alarm for alarm in found if alarm.too_many or len(alarm.red)]

    @property
    def faults(self) -> list[Fault]:
        """The tests that fail, without a recent failure that only repeats that of all dates."""
        failed = [Fault(*key, overstated=test.statistic < 1) for key, test in self._failed.items()]
        return [fault for fault in failed if fault.scope == "all" or fault._replace(scope="all") not in failed]

    @property
    def doubt(self) -> Fault | None:
        """The first measure whose breaches over all dates are far from their expected number."""
        for (measure, scope), pooled in self.pooled.items():
            is_near = pooled.expected / FAR <= pooled.hits <= pooled.expected * FAR
            if scope == "all" and not is_near and max(pooled.hits, pooled.expected) >= FEWEST_EXPECTED:
                return Fault(measure, scope, overstated=pooled.hits <= pooled.expected)
        return None

    @property
    def verdict(self) -> Verdict:
        if not self.pooled:
            return Verdict.UNTESTED
        if self._failed:
            is_clear = min(test.pvalue for test in self._failed.values()) < CLEAR
            return Verdict.WRONG if is_clear else Verdict.PROBABLY_WRONG
        if self.alarms:
            return Verdict.WRONG_IN_PLACES
        if self.doubt is not None:
            return Verdict.UNPROVEN
        return Verdict.RIGHT if self.dates >= RECENT else Verdict.RIGHT_SO_FAR

    def ratio(self, fault: Fault) -> float:
        """Breaches over their expected number; for MES, returns over their forecast."""
        test = self.mes_test if fault.measure == "mes" else self.pooled[fault.measure, fault.scope]
        assert test is not None
        return float(test.statistic)

    @property
    def _failed(self) -> dict[tuple[str, str], HypothesisTest]:
        tests = {**self.pooled, ("mes", "all"): self.mes_test}
        return {key: test for key, test in tests.items() if test is not None and test.pvalue < LIKELY}


def keep_record(returns: pd.DataFrame, risk: RiskForecast | None, joint: JointPaths | None, seed: int) -> Record:
    """The counts of the forecasts' backtests and their pooled verdicts, without each institution's own tests."""
    names, values = returns.columns, returns.to_numpy()
    tested: dict[str, tuple[Callable[..., Breaches], tuple[Floats, ...], float]] = {}
    if risk is not None and risk.testable:
        tested["var"] = var_breaches, (values, path_for(risk, "var", names)), risk.tau
    if joint is not None and joint.testable:
        tested["covar"] = covar_breaches, (values, joint.systems, joint.var, joint.covar), joint.tau
    backtests, pooled = dict[tuple[str, str], pd.DataFrame](), dict[tuple[str, str], PooledBreaches]()
    for measure, (count, paths, tau) in tested.items():
        has_older_forecasts = not np.isnan(paths[-1][:-RECENT]).all()
        for scope, start in (("recent", -RECENT), ("all", 0)):
            breaches = count(*(path[start:] for path in paths), tau)
            if not breaches.is_tested.any():  # none of those dates has a forecast that has come due
                continue
            backtests[measure, scope] = breaches.table(names)
            if scope == "all" or has_older_forecasts:
                pooled[measure, scope] = breaches.verdict()
    if joint is None or ("covar", "all") not in pooled:
        return Record(backtests, pooled)
    is_bad = bad_days(values, joint.systems, joint.system_var, joint.mes)
    verdict = mes_verdict(values, joint.system_var, joint.mes, is_bad, MES_DRAWS, draw_key(seed))
    return Record(backtests, pooled, verdict())
