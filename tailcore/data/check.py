"""Finds what would distort a tail estimate. It reports, and repairs nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..base.arguments import Floats, listing
from ..base.errors import InputError, warn
from ..base.messages import Argument, ByReader, Kind
from . import check_amounts
from .calendar import Calendar
from .check_amounts import DEBT, VALUE
from .closes import AHEAD, BEHIND, leads_and_lags, warn_of_closes
from .intake.align import OTHER_FREQUENCY, held, on_same_dates
from .intake.labels import label_text
from .intake.panel import Data, Panel, as_panel
from .intake.plausibility import extra_last_row, looks_like_prices, repeated_prices
from .intake.twins import find_twins
from .jumps import WITH_PEERS as WITH_PEERS, jumps
from .market_values import follow_the_opposite
from .returns import gap_in_words
from .system import sizes_panel
from .units import in_decimals, with_unit

# A series with at least so many returns is listed if more than this share of them are zero. No value changes.
FEWEST_RETURNS, ZERO_SHARE = 20, 0.15
LONG_GAP, SAME_SERIES, EXTRA_ROW = "long gap", "same series", "extra last row"
# Each of these has a warning of its own.
SAID_ELSEWHERE = (AHEAD, BEHIND, LONG_GAP, EXTRA_ROW)

Finding = tuple[int, str, str]


def check_panel(
    returns: Data, *, weights: Data | None = None, debt: Data | None = None, percent: bool | None = None
) -> pd.DataFrame:
    """List suspect data: a row for each finding, with ``institution``, ``date``, ``problem`` and ``detail``.

    In returns the problems are: stale run, dead tail, many zeros, reversed jump, possible split, possible unit change,
    isolated jump, jump with its peers, long gap, same series, extra last row, looks like prices, no data, other
    frequency, no common dates, and moves a day ahead or behind. A real crash can look like a jump, so look before you
    delete.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Dates by institutions. Long gaps are known only if they come from `to_returns`.
    weights, debt : DataFrame, Series or array, optional
        Market values and book debt, as in `srisk`. They are checked for negative, stale and jumping values, and
        against each other. A jump in a price that its market value shares is real, and is not listed.
    percent : bool, optional
        Whether the returns are percentages. By default those from `to_returns` are known, and others are judged by
        their size and frequency, with a warning if they are taken for percentages.

    Examples
    --------
    >>> returns = tc.simulate_panel(2, 500, rng=0).returns
    >>> returns.iloc[100, 1] = np.log(1 / 2)
    >>> tc.check_panel(returns)[["institution", "problem"]].to_numpy().tolist()
    [['FIRM2', 'possible split']]
    """
    panel = as_panel(returns, "returns")
    prices = np.array([looks_like_prices(column) for column in panel.values.T])
    returns = replace(panel, values=np.where(prices, np.nan, panel.values)) if prices.any() else panel
    decimals = in_decimals(with_unit(returns, percent))
    present, calendar = ~np.isnan(panel.values), Calendar.of(panel.index)
    company = present.sum(axis=1)
    given = {VALUE: (weights, "weights"), DEBT: (debt, "debt")}
    amounts = {
        key: sizes_panel(data, panel, name, complete=False) for key, (data, name) in given.items() if data is not None
    }
    sign = -1 if VALUE in amounts and follow_the_opposite(amounts[VALUE][0], decimals) else 1
    value_growth = _growth_by_date(amounts.get(VALUE), panel)
    findings = []
    for j, name in enumerate(panel.columns):
        rows = np.flatnonzero(present[:, j])
        if not len(rows):
            findings.append((name, panel.index[0], "no data", "every return is missing"))
            continue
        values = panel.values[rows, j]
        found = (
            [(0, "looks like prices", "never negative, and each value close to the last")]
            if prices[j]
            else [*_zeros(values), *jumps(decimals.values, rows, j, sign * value_growth[rows, j])]
        )
        own = Calendar.of(panel.index[rows])
        if 0 < OTHER_FREQUENCY * calendar.spacing <= own.spacing:
            found.append((0, "other frequency", f"a value {own.pace}, in a panel with one {calendar.pace}"))
        if company[rows].max() == 1 and company.sum() > len(rows):
            found.append((0, "no common dates", "it shares no date with any other series"))
        findings += [
            (name, panel.index[rows[position]], problem, detail) for position, problem, detail in sorted(found)
        ]
    findings += [
        (panel.columns[j], panel.index[present[:, j].argmax()], kind, detail)
        for j, kind, detail in [*_twins(returns), *leads_and_lags(decimals)]
    ]
    in_amounts = _in_amounts(amounts, decimals if sign > 0 else decimals.negated())
    findings += [
        (panel.columns[j], date, kind, detail)
        for j, date, kind, detail in [*_long_gaps(panel), *_extra_row(returns), *in_amounts]
    ]
    return pd.DataFrame(findings, columns=["institution", "date", "problem", "detail"])


def _twins(returns: Panel) -> Iterator[Finding]:
    for pair in find_twins(returns.values):
        for j, other in (pair, pair[::-1]):
            yield j, SAME_SERIES, f"its returns are those of {returns.columns[other]}"


def _long_gaps(returns: Panel) -> Iterator[check_amounts.Finding]:
    """Those that `to_returns` met, if their institution and date are still here."""
    if returns.origin is None or not returns.origin.gaps:
        return
    columns = {str(name): j for j, name in enumerate(returns.columns)}
    rows = {label_text(date): row for row, date in enumerate(returns.index)}
    for gap in returns.origin.gaps:
        j, row = columns.get(gap.institution), rows.get(gap.date)
        if j is not None and row is not None and np.isnan(returns.values[row, j]):
            yield j, returns.index[row], LONG_GAP, gap_in_words(gap)


def _extra_row(returns: Panel) -> Iterator[check_amounts.Finding]:
    if detail := extra_last_row(returns):
        for j in np.flatnonzero(~np.isnan(returns.values[-1])).tolist():
            yield j, returns.index[-1], EXTRA_ROW, f"it {detail}"


def mention(problems: pd.DataFrame) -> None:
    """Warn of what `check_panel` found, by the input that it is in. The caller drops the negative amounts."""
    unsaid = problems[~problems["problem"].isin([WITH_PEERS, *SAID_ELSEWHERE])]
    arguments = np.array([check_amounts.ARGUMENT_OF.get(problem, "returns") for problem in unsaid["problem"]], object)
    for argument in ("returns", "weights", "debt"):
        found = unsaid[arguments == argument]
        is_negative = found["problem"].isin(check_amounts.NEGATIVES.values())
        if len(names := found["institution"][is_negative].unique()):
            warn(Argument(argument), f": negative values of {listing(names, 4)} are treated as missing")
        if not is_negative.all():
            warn(
                Argument(argument),
                f": suspect data, used as they are: {listing(_in_brief(found[~is_negative]), 2)}",
                advice=ByReader(python="check_panel lists them", command="`tailcore check` lists them"),
                kind=Kind.SUSPECT_DATA,
            )
    warn_of_closes(problems)


def _in_brief(problems: pd.DataFrame) -> list[str]:
    """A change of unit that many share comes first, as one finding."""
    changes = problems[problems["problem"].isin(check_amounts.UNIT_CHANGES.values())]
    counts = changes.value_counts(["date", "problem"])
    shared = {key: f"{count} institutions" for key, count in counts.items() if count >= check_amounts.SEVERAL}
    rows = problems[["date", "problem", "institution"]].itertuples(index=False)
    named = [
        *shared.items(),
        *(((date, problem), name) for date, problem, name in rows if (date, problem) not in shared),
    ]
    return [f"{who} {label_text(date)} ({problem})" for (date, problem), who in named]


def _growth_by_date(sizes: tuple[Panel, bool] | None, returns: Panel) -> Floats:
    """Of the market values over the span of each return; NaN unless they are new at both of its ends."""
    if sizes is None or sizes[1]:
        return np.broadcast_to(np.nan, returns.values.shape)
    steps = np.full_like(returns.values, np.nan)
    with suppress(InputError):
        values = on_same_dates(sizes[0], returns, "weights", any_frequency=True)
        for j, column in enumerate(np.where(values > 0, values, np.nan).T):
            rows = np.flatnonzero(~np.isnan(returns.values[:, j]))
            own = np.diff(np.log(column[rows]))
            if 2 * np.count_nonzero(own) > len(own):  # else they repeat the last report, and show no single date
                steps[rows[1:], j] = np.where(own == 0, np.nan, own)
    return steps


def _in_amounts(amounts: dict[str, tuple[Panel, bool]], returns: Panel) -> Iterator[check_amounts.Finding]:
    known = {}
    for subject, (panel, constant) in amounts.items():
        yield from check_amounts.negative_runs(replace(panel, index=returns.index) if constant else panel, subject)
        if not constant:
            yield from sorted(check_amounts.unexplained_moves(panel, returns, subject))
        with suppress(InputError):
            known[subject] = panel.values if constant else held(panel, returns, subject)
    if len(known) == 2:
        wrong, ratios = check_amounts.far_apart(known[VALUE], known[DEBT])
        for j in np.flatnonzero(wrong).tolist():
            detail = f"debt is typically {ratios[j]:,.4g} times market value, as if their units differed"
            yield j, returns.index[-1], check_amounts.FAR_APART, detail


def _zeros(values: Floats) -> Iterator[Finding]:
    zero, alive = values == 0, len(values)
    for first, last in repeated_prices(values):
        if last == len(values):
            alive = first
            yield first, "dead tail", f"the price never moves again, for {last - first:,} dates"
        else:
            yield first, "stale run", f"{last - first:,} zero returns in a row"
    if alive >= FEWEST_RETURNS and zero[:alive].mean() > ZERO_SHARE:
        yield int(zero.argmax()), "many zeros", f"{zero[:alive].mean():.0%} of returns are zero"
