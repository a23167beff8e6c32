"""SRISK: the capital that an institution would lack in a crisis."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...base.arguments import Floats, Indices, Seed, formerly, listing, one_of, probability, whole_number
from ...base.errors import InputError, warn
from ...base.messages import Argument, ByReader, Message, joined
from ...base.paths import WithPaths
from ...base.results import Summary, report_skipped
from ...base.tails import Tail, Tailed, as_lower, turned
from ...data.balance_sheet import (
    CAPITAL_RATIO,
    capital_ratios,
    capital_shortfall,
    debt_beside,
    ratios_in_words,
)
from ...data.calendar import Calendar
from ...data.intake.labels import label_text
from ...data.intake.panel import Data, Panel
from ...data.market_values import values_for
from ...data.periods import LATELY, filled_rows, row_at
from ...data.units import system_unit, with_unit
from ...filters.moving import by_columns
from ...inference.resampling import draw_key
from ...plotting.canvas import Axes
from ...plotting.options import asked
from ...plotting.plottable import Plottable, some_columns
from . import plots
from .dcc import DCCFit, dcc
from .gains import doubt_in_words, warn_of_gains
from .inputs import with_market
from .lrmes import CRISIS_FALL, closed_form_lrmes, simulate_lrmes

# Limits, which change no answer: on the horizon, on the paths, and on their steps in all.
LONGEST_HORIZON, MOST_PATHS, MAX_STEPS = 10_000, 10**8, 10**12


@dataclass(frozen=True, eq=False, repr=False)
class SRISKFit(Tailed, WithPaths, Plottable):
    """Capital shortfalls in a crisis. Tables are dates by institutions.

    Attributes
    ----------
    capital_ratio : float or Series
        The share of its assets that an institution must hold as capital.
    lrmes : DataFrame
        The expected simple return in the crisis, as a decimal: a loss is negative.
    srisk : DataFrame
        In the units of debt and market value: positive for a shortfall, negative for a surplus.
    lrmes_se, n_crises : DataFrame
        For the simulation, the Monte Carlo error and the paths with a crisis; otherwise None.
    dcc : DCCFit
        The fitted volatilities and correlations.
    skipped : dict
        The reason for each institution left out, and for each (institution, date) without a simulated value.
    method : str
        The method that was asked for.
    fall : float
        The share of its value that the market loses in the crisis.
    """

    method: str
    capital_ratio: Any
    fall: float
    lrmes: pd.DataFrame
    srisk: pd.DataFrame
    lrmes_se: pd.DataFrame | None
    n_crises: pd.DataFrame | None
    dcc: DCCFit
    skipped: dict[Hashable, str]

    _PATHS = ("srisk", "shares", "lrmes", "lrmes_se", "n_crises", "doubtful")

    @cached_property
    def aggregate(self) -> pd.Series:
        """The sum of the shortfalls on each date. One institution's surplus does not cover another's."""
        return self.srisk.clip(lower=0).sum(axis=1, min_count=1).rename("aggregate")

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Each shortfall over `aggregate`; NaN on dates when nobody has one."""
        return _shares(self.srisk)

    @cached_property
    def doubtful(self) -> pd.DataFrame:
        """True where LRMES is a gain although the institution usually falls with the market, so SRISK is too low."""
        return self.dcc._doubtful(turned(self.lrmes, self.tail))

    def ranking(self, date: Any = None) -> pd.DataFrame:
        """Institutions by SRISK on the last date up to `date`, or on the last that has it for most of them."""
        row = self._row(date)
        parts = {"srisk": self.srisk, "lrmes": self.lrmes, "lrmes_se": self.lrmes_se}
        table = pd.DataFrame({name: part.iloc[row] for name, part in parts.items() if part is not None})
        table.insert(1, "share", _shares(self.srisk.iloc[[row]]).iloc[0])
        table = table.dropna(subset="srisk")
        table.insert(0, "rank", table["srisk"].rank(ascending=False, method="min").astype(int))
        return table.sort_values("rank", kind="stable").rename_axis("institution")

    def summary(self, date: Any = None) -> Summary:
        """The ranking on one date.

        Parameters
        ----------
        date : optional
            Default: the last.
        """
        row = self._row(date)
        table = self.ranking(date)
        lately = self.srisk.columns[self.srisk.iloc[max(row - LATELY, 0) : row].notna().any()]
        absent = lately.drop(table.index, errors="ignore")
        left_out = f"It leaves out {listing(absent)}, with no return, market value or debt on this date."
        return self._summarise(
            f"SRISK on {label_text(self.srisk.index[row])}: a market fall of {self.fall:.0%}, "
            f"a capital ratio of {ratios_in_words(self.capital_ratio)}, {self.method} LRMES",
            table.assign(srisk=table["srisk"].map("{:,.1f}".format)),
            f"Aggregate shortfall: {self.aggregate.iloc[row]:,.1f}",
            left_out if len(absent) else "",
            doubt_in_words(self.doubtful.iloc[[row]], "LRMES", self.tail),
            "" if self.lrmes_se is None else "lrmes_se is the Monte Carlo error alone.",
            skipped=self.skipped,
        )

    def __repr__(self) -> str:
        dates, count = self.srisk.shape
        return self._repr(f"SRISKFit: {dates:,} dates, {count} institutions")

    def _row(self, date: Any) -> int:
        if date is None:
            return filled_rows(self.srisk.to_numpy()) - 1
        return row_at(self.srisk.index, date, "date")

    def _plot_ranking(self, ax: Axes | None, date: Any = None) -> Axes:
        return plots.srisk_ranking(ax, self.ranking(date)["srisk"], label_text(self.srisk.index[self._row(date)]))

    def _plot_path(self, ax: Axes | None, institutions: Any = None) -> Axes:
        if institutions is None and asked("top") is None:
            return plots.srisk_paths(ax, self.aggregate.to_frame(), "Aggregate SRISK")
        return plots.srisk_paths(ax, some_columns(self.srisk, institutions), "SRISK")

    def _plot_stack(self, ax: Axes | None, groups: Any = None) -> Axes:
        return plots.srisk_stack(ax, self.srisk, groups)


@formerly(system="market", weights="market_caps")
def srisk(
    returns: Data,
    system: Data | str,
    weights: Data,
    debt: Data,
    *,
    capital_ratio: float | Mapping[Any, float] | pd.Series = CAPITAL_RATIO,
    separate_accounts: Data | None = None,
    fall: float = CRISIS_FALL,
    horizon: int = 126,
    method: Literal["closed-form", "simulated"] = "closed-form",
    dates: Any = None,
    n_paths: int = 50_000,
    min_obs: int = 250,
    percent: bool | None = None,
    rng: Seed = None,
    tail: Tail = "lower",
    n_jobs: int | None = None,
    progress: bool = False,
) -> SRISKFit:
    """``SRISK = k debt - (1 - k) (1 + LRMES) market value`` (Brownlees and Engle 2017): positive for a shortfall.

    LRMES is an institution's expected simple return, given that the market loses `fall` over `horizon` dates.

    Parameters
    ----------
    returns, system
        Log returns, as in `dcc`; decimal or percent.
    weights, debt : DataFrame, Series or array
        Market values and book debt, in one unit: dates by institutions, or a number an institution. Debt is held
        until the institution's next report, and its last for one more period. A market value moves with the price
        until the next. Nothing is interpolated. Quarters may be written like ``Q4 2001``.
    capital_ratio : float, dict or Series
        ``k``, for all or by institution. Books under IFRS net fewer derivatives, and 5.5% is usual for them.
    separate_accounts : DataFrame, Series or array, optional
        The part of `debt` that insurers hold at their clients' risk. Only 40% of it counts. Where its reports
        lapse, it keeps its last share of the debt.
    fall, horizon
        The crisis; `horizon` counts rows, so half a year of weeks is 26. The closed form does not depend on `horizon`.
    method : {"closed-form", "simulated"}
        ``exp(log(1 - fall) beta) - 1`` with the beta of `dcc`; or the mean over those of `n_paths` paths from that
        model, with resampled residuals, on which the market falls at least that far.
    dates : date or list of dates, optional
        Default: all dates for the closed form, and the last for the simulation.
    n_paths, rng
        For the simulation.
    min_obs, n_jobs, progress
        As in `dcc`.
    percent : bool, optional
        Whether the returns are percentages, as in `check_panel`.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. Results keep the signs of the data.

    Returns
    -------
    SRISKFit

    Examples
    --------
    >>> panel = tc.simulate_panel(3, 1000, rng=0)
    >>> fit = tc.srisk(panel.returns, panel.system, panel.weights, 12 * panel.weights)
    >>> float(fit.shares.iloc[-1].sum().round(9))
    1.0
    """
    fall = probability(fall, "fall")
    horizon = whole_number(horizon, "horizon", 1, LONGEST_HORIZON)
    n_paths = whole_number(n_paths, "n_paths", 2, MOST_PATHS)
    one_of(method, "method", ("closed-form", "simulated"))
    panel, market_returns = with_market(as_lower(returns, tail), as_lower(system, tail))
    ratio = capital_ratios(capital_ratio, panel)
    if method == "simulated" or percent is not None:  # the closed form is the same in either unit
        panel = with_unit(panel, percent)
    caps = values_for(panel, weights, "weights")
    debts = debt_beside(panel, caps, debt, separate_accounts)
    rows = _chosen_rows(panel, dates, method)
    if method == "simulated" and len(rows) * len(panel.columns) * n_paths * horizon > MAX_STEPS:
        raise InputError(
            "dates x institutions x ",
            Argument("n_paths"),
            " x ",
            Argument("horizon"),
            f" must be at most {MAX_STEPS:,}",
        )
    if method == "simulated":
        _warn_of_horizon(Calendar.of(panel.index), horizon)
    fit = dcc(panel.frame(), market_returns, min_obs=min_obs, n_jobs=n_jobs, progress=progress)
    fitted, names = panel.columns.isin(fit.params.index), fit.params.index

    def table(values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, panel.index[rows], names, copy=False)

    def chosen(amounts: Floats) -> Floats:
        return amounts if len(rows) == len(amounts) and fitted.all() else amounts[np.ix_(rows, fitted)]

    error, crises, skipped = None, None, dict(fit.skipped)
    if method == "closed-form":
        lrmes = closed_form_lrmes(fit.beta.iloc[rows], fall)
    else:
        simulated = simulate_lrmes(
            fit,
            rows,
            fall=fall,
            horizon=horizon,
            n_paths=n_paths,
            unit=system_unit(panel, market_returns),
            key=draw_key(rng),
            n_jobs=n_jobs,
            progress=progress,
        )
        lrmes, error, crises = map(table, simulated)
        skipped |= _unsimulated(lrmes, crises, n_paths)
        lrmes = lrmes.where(np.isfinite(lrmes))
    ratio = ratio[fitted] if isinstance(ratio, pd.Series) else ratio
    ratios = np.broadcast_to(ratio, lrmes.shape)
    shortfall = table(by_columns(_shortfall, chosen(debts), chosen(caps), lrmes.to_numpy(), ratios))
    lacking = names[shortfall.isna().all() & lrmes.notna().any()]
    reasons = dict.fromkeys(lacking, "it has no market value and debt on the dates of its returns")
    report_skipped(reasons, len(names))
    lrmes, shortfall, error, crises = (
        None if part is None else part.drop(columns=lacking) for part in (lrmes, shortfall, error, crises)
    )
    _warn_of_lapses(lrmes, shortfall)
    warn_of_gains(fit._doubtful(lrmes), "LRMES", tail)
    return SRISKFit(
        method=method,
        capital_ratio=ratio,
        fall=fall,
        lrmes=turned(lrmes, tail),
        srisk=shortfall,
        lrmes_se=error,
        n_crises=crises,
        dcc=fit._in_signs_of(tail),
        skipped=skipped | reasons,
        tail=tail,
    )


def _shortfall(debt: Floats, value: Floats, lrmes: Floats, ratio: Floats) -> Any:
    return capital_shortfall(debt=debt, value=np.where(value > 0, value, np.nan), equity_return=lrmes, ratio=ratio)


def _shares(srisk: pd.DataFrame) -> pd.DataFrame:
    short = srisk.clip(lower=0)
    total = short.sum(axis=1)
    return short.div(total.where(total > 0), axis=0)


def _warn_of_horizon(calendar: Calendar, horizon: int) -> None:
    year = calendar.span("year").rows
    if calendar.trading_days > 1 and horizon > year:
        warn(
            f"the returns come {calendar.pace}, so a horizon of {horizon} is a crisis of {calendar.count(horizon)}",
            advice=Message("for half a year, pass ", Argument("horizon", max(year // 2, 1))),
        )


def _warn_of_lapses(lrmes: pd.DataFrame, shortfall: pd.DataFrame) -> None:
    row = filled_rows(shortfall.to_numpy()) - 1
    if len(lapsed := shortfall.columns[shortfall.iloc[row].isna() & lrmes.iloc[row].notna()]):
        warn(
            f"the market value or the debt of {listing(lapsed)} does not reach {label_text(shortfall.index[row])}, "
            "so the total of SRISK is too low there"
        )


def _chosen_rows(panel: Panel, dates: Any, method: str) -> Indices:
    if dates is None:
        return (
            np.arange(len(panel.index))
            if method == "closed-form"
            else np.flatnonzero(~np.isnan(panel.values).all(axis=1))[-1:]
        )
    rows = [row_at(panel.index, date, "dates") for date in (dates if pd.api.types.is_list_like(dates) else [dates])]
    if not rows:
        raise InputError(Argument("dates"), " is empty")
    return np.unique(rows)


def _unsimulated(lrmes: pd.DataFrame, crises: pd.DataFrame, n_paths: int) -> dict[Hashable, str]:
    reasons: dict[Hashable, str] = {}
    empty = Message(
        f"no crisis among {n_paths:,} paths",
        advice=Message("raise ", Argument("n_paths"), " or lower ", Argument("fall")),
    )
    for row, column in np.argwhere(crises.notna().to_numpy() & ~np.isfinite(lrmes.to_numpy())):
        reason = "its simulated variance explodes" if crises.iloc[row, column] else empty
        reasons[lrmes.columns[column], lrmes.index[row]] = reason
    if reasons:
        distinct = joined(sorted(set(reasons.values())))
        warn(f"{len(reasons):,} values of LRMES are NaN: ", distinct, advice=ByReader(python="see .skipped"))
    return reasons
