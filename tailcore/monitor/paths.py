"""The page's figures through time. A row bears the date of the page that showed it, the evening before it came due."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..base.arguments import Floats
from ..data.balance_sheet import capital_shortfall
from ..data.periods import LONGEST_GAP
from ..filters.moving import shifted
from ..measures.forecast.result import path_for
from .readings import Readings
from .watch.rules import below_high, log_prices

# A firm has collapsed once it has lost this share of its highest price of the past year. Lehman had lost 95% on the
# Friday before it failed, and Fannie Mae 99% on the day after it was taken over.
COLLAPSE = 0.97
# It stays so for as long as its market value is under this share of its debt, a tenth of that of a weak bank.
WORTHLESS = 0.005


@dataclass(frozen=True, eq=False)
class Paths:
    """Dates by institutions, with the bad side negative. A table is None where there is no such figure."""

    level: pd.DataFrame  # log prices
    below_high: pd.Series  # the last of them, less the highest of the past year
    collapsed: pd.DataFrame
    chance: pd.DataFrame | None
    capital_short: pd.DataFrame | None  # in a crisis; unlike the others, from the fit on all dates
    capital_missing: pd.DataFrame | None  # without any crisis
    has_new_books: bool  # on the last date
    _readings: Readings

    # The forecasts' tables are made when they are first read, which is after the scenarios have freed theirs.
    @cached_property
    def es(self) -> pd.DataFrame | None:
        risk = self._readings.risk
        return None if risk is None else self._as_shown(path_for(risk, "es", self.level.columns), risk.forecast()["es"])

    @cached_property
    def delta_covar(self) -> pd.DataFrame | None:
        harm = self._readings.harm
        return None if harm is None else self._as_shown(harm.delta_covar, harm.upcoming["delta_covar"])

    @cached_property
    def mes(self) -> pd.DataFrame | None:
        """Only beside market values, with which it is shown."""
        harm, sizes = self._readings.harm, self._readings.sizes
        return None if harm is None or sizes is None else self._as_shown(harm.mes, harm.upcoming["mes"])

    def _as_shown(self, due: Floats, upcoming: pd.Series) -> pd.DataFrame:
        level, shown = self.level, shifted(due, -1)
        shown[-1] = upcoming.reindex(self._readings.living).reindex(level.columns)
        # Before a holiday, the page showed the forecast for the date after it.
        bridged = pd.DataFrame(shown, copy=False).bfill(limit=LONGEST_GAP).to_numpy()
        values = np.where(np.isnan(level.to_numpy()), np.nan, bridged)
        return pd.DataFrame(values, level.index, level.columns, copy=False)


def trace(readings: Readings) -> Paths:
    study = readings.study
    returns = study.returns
    level = log_prices(returns)
    fallen = below_high(level)
    collapsed = fallen <= np.log(1 - COLLAPSE)
    short, missing, has_new_books = None, None, False
    if readings.capital is not None:
        value, debt = (
            pd.DataFrame(each, level.index, level.columns, copy=False)
            for each in (study.known_sizes.values, study.books.debt)
        )
        value = value.where(value > 0).ffill(limit=LONGEST_GAP)
        collapsed |= collapsed.cummax() & (value < WORTHLESS * debt)
        has_new_books = bool((debt.iloc[-2:].diff().abs() > 0).any(axis=None))
        short = study.capital.srisk.ffill(limit=LONGEST_GAP).reindex(columns=returns.columns)
        ratio = study.books.capital_ratio
        missing = capital_shortfall(debt=debt, value=value, equity_return=0, ratio=ratio).where(short.notna())
    return Paths(
        level=level,
        below_high=fallen.iloc[-1].copy(),
        collapsed=collapsed,
        chance=None if readings.chance is None else readings.watch.chances,
        capital_short=short,
        capital_missing=missing,
        has_new_books=has_new_books,
        _readings=readings,
    )
