"""The page's figures through time. A row bears the date of the page that showed it, the evening before it came due."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..data.balance_sheet import capital_ratios, capital_shortfall, values_and_debt
from ..data.periods import LONGEST_GAP
from ..filters.moving import shifted
from ..measures.forecast.covar_result import CoVaRForecast
from ..measures.forecast.result import path_for
from ..measures.forecast.risk_result import RiskForecast
from .readings import Readings
from .study import Study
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
    below_high: pd.DataFrame  # less the highest of the past year
    collapsed: pd.DataFrame
    chance: pd.DataFrame | None
    es: pd.DataFrame | None
    mes: pd.DataFrame | None  # only beside market values, with which it is shown
    delta_covar: pd.DataFrame | None
    capital_short: pd.DataFrame | None  # in a crisis; unlike the others, from the fit on all dates
    capital_missing: pd.DataFrame | None  # without any crisis
    has_new_books: bool  # on the last date


def trace(readings: Readings) -> Paths:
    study, risk, joint, danger = readings.study, readings.risk, readings.joint, readings.danger
    returns = study.returns
    level = log_prices(returns)
    fallen = below_high(level)
    collapsed = fallen <= np.log(1 - COLLAPSE)
    short, missing, has_new_books = None, None, False
    if readings.capital is not None:
        value, debt = _books(study)
        collapsed |= collapsed.cummax() & (value < WORTHLESS * debt)
        has_new_books = bool((debt.iloc[-2:].diff().abs() > 0).any(axis=None))
        short = study.capital.srisk.ffill(limit=LONGEST_GAP).reindex(columns=returns.columns)
        ratio = capital_ratios(study.capital_ratio, study.panel)
        missing = capital_shortfall(debt=debt, value=value, equity_return=0, ratio=ratio).where(short.notna())

    def as_shown(forecast: RiskForecast | CoVaRForecast | None, name: str) -> pd.DataFrame | None:
        if forecast is None:
            return None
        shown = shifted(path_for(forecast, name, returns.columns), -1)
        shown[-1] = forecast.forecast()[name].reindex(readings.living).reindex(returns.columns)
        # Before a holiday, the page showed the forecast for the date after it.
        bridged = pd.DataFrame(shown, copy=False).bfill(limit=LONGEST_GAP).to_numpy()
        return pd.DataFrame(
            np.where(np.isnan(level.to_numpy()), np.nan, bridged), level.index, level.columns, copy=False
        )

    return Paths(
        level=level,
        below_high=fallen,
        collapsed=collapsed,
        chance=None if danger is None else readings.watch.chances,
        es=as_shown(risk, "es"),
        mes=as_shown(joint, "mes") if readings.sizes is not None else None,
        delta_covar=as_shown(joint, "delta_covar"),
        capital_short=short,
        capital_missing=missing,
        has_new_books=has_new_books,
    )


def _books(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    panel = study.panel
    amounts = values_and_debt(panel, study.weights, study.debt, study.separate_accounts)
    value, debt = (pd.DataFrame(each, panel.index, study.returns.columns) for each in amounts)
    return value.where(value > 0).ffill(limit=LONGEST_GAP), debt.ffill(limit=LONGEST_GAP)
