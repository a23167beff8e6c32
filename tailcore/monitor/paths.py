"""The page's figures through time. A row bears the date of the page that showed it, the evening before it came due."""

from dataclasses import dataclass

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
    es: pd.DataFrame | None
    mes: pd.DataFrame | None  # only beside market values, with which it is shown
    delta_covar: pd.DataFrame | None
    capital_short: pd.DataFrame | None  # in a crisis; unlike the others, from the fit on all dates
    capital_missing: pd.DataFrame | None  # without any crisis
    has_new_books: bool  # on the last date


def trace(readings: Readings) -> Paths:
    study, risk, harm = readings.study, readings.risk, readings.harm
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

    def as_shown(due: Floats, upcoming: pd.Series) -> pd.DataFrame:
        shown = shifted(due, -1)
        shown[-1] = upcoming.reindex(readings.living).reindex(returns.columns)
        # Before a holiday, the page showed the forecast for the date after it.
        bridged = pd.DataFrame(shown, copy=False).bfill(limit=LONGEST_GAP).to_numpy()
        return pd.DataFrame(
            np.where(np.isnan(level.to_numpy()), np.nan, bridged), level.index, level.columns, copy=False
        )

    return Paths(
        level=level,
        below_high=fallen.iloc[-1].copy(),
        collapsed=collapsed,
        chance=None if readings.chance is None else readings.watch.chances,
        es=None if risk is None else as_shown(path_for(risk, "es", returns.columns), risk.forecast()["es"]),
        mes=None if harm is None or readings.sizes is None else as_shown(harm.mes, harm.upcoming["mes"]),
        delta_covar=None if harm is None else as_shown(harm.delta_covar, harm.upcoming["delta_covar"]),
        capital_short=short,
        capital_missing=missing,
        has_new_books=has_new_books,
    )
