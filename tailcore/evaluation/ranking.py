"""Whether a ranking of institutions foretold who would lose most when the market fell."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Floats, Indices, confidence_level, listing, probability, whole_number
from ..base.errors import InputError, warn
from ..base.messages import Argument
from ..base.results import nested_labels
from ..base.tails import Tail, as_lower
from ..data.intake.align import on_same_dates
from ..data.intake.panel import Data, Panel, as_panel
from ..data.system import sizes_panel, with_system
from ..data.units import system_unit, with_unit
from .outcomes import FEWEST_EPISODES, episode_mean, episode_numbers, sums_ahead
from .ranking_result import RankingBacktest, few_episodes

FEWEST_RANKED = 3  # of two institutions, a rank correlation is always 1 or -1
MOST_SCORES = 50  # the comparisons grow with the square of this
STRAY_SHARE = 0.1  # of sparse scores, so many may miss the dates of the returns before that is warned of
ROUNDING = 1e-9  # keeps a share that is a whole number of institutions from being rounded up

FALL, WORST, LEVEL = 0.1, 0.25, 0.95


class Rules(NamedTuple):
    """As the arguments of `backtest_ranking`."""

    fall: float = FALL
    worst: float = WORST
    level: float = LEVEL


def backtest_ranking(
    scores: Mapping[Hashable, Data] | pd.DataFrame,
    returns: Data,
    system: Data | str,
    *,
    horizon: int = 63,
    fall: float = FALL,
    worst: float = WORST,
    level: float = LEVEL,
    percent: bool | None = None,
    tail: Tail = "lower",
) -> RankingBacktest:
    """How well dated scores ranked the losses that followed, in the windows in which the system fell.

    An institution's loss is minus the sum of its log returns on the `horizon` dates from the score's own on, or up
    to its last, so one that dies counts with its loss. A date counts if the system lost `fall` or more over those
    dates, and three institutions have a score. Windows that overlap are one episode, and intervals rest on episodes.

    Parameters
    ----------
    scores : dict or DataFrame
        From a name to a table of dates by institutions, as from `risk_scores`; 50 at most. **Higher is riskier,** so
        negate a VaR; and each row must be known before that date's return. A Series by institution holds on all dates.
    returns : DataFrame or array
        Log returns, decimal or percent.
    system : Series, array or str
        Its log returns, or the name of its column in `returns`. `system_returns` makes an index.
    horizon : int
        The dates of a window.
    fall : float
        The share of its value that the system must lose in one.
    worst : float
        The share of the institutions, rounded up, that count as the worst losers and as the highest scores.
    level : float
        The coverage of the intervals.
    percent : bool, optional
        Whether the returns are percentages, as in `check_panel`.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. A higher score is riskier in both.

    Returns
    -------
    RankingBacktest

    Examples
    --------
    >>> system = np.random.default_rng(0).normal(0, 0.015, 3000)
    >>> betas = pd.Series([0.5, 1.0, 1.5, 2.0], list("ABCD"))
    >>> returns = pd.DataFrame(np.outer(system, betas), columns=betas.index)
    >>> tc.backtest_ranking({"beta": betas, "wrong": -betas}, returns, system).table["correlation"].to_dict()
    {'beta': 1.0, 'wrong': -1.0}
    """
    rules = Rules(probability(fall, "fall"), probability(worst, "worst"), confidence_level(level))
    panel, market = _with_market(as_lower(returns, tail), as_lower(system, tail))
    on_dates = ((name, _on_dates(table, panel, name)) for name, table in _named(scores).items())
    return judge_scores(on_dates, with_unit(panel, percent), market, horizon, rules, tail)


def judge_scores(
    scores: Iterable[tuple[Hashable, Floats]], panel: Panel, market: Floats, horizon: int, rules: Rules, tail: Tail
) -> RankingBacktest:
    """`backtest_ranking` on checked inputs. The scores are read one at a time, so only one need exist."""
    if len(panel.columns) < FEWEST_RANKED:
        raise InputError(
            f"a ranking needs {FEWEST_RANKED} institutions, and ", Argument("returns"), f" has {len(panel.columns)}"
        )
    (fall, worst, level), horizon = rules, whole_number(horizon, "horizon", 1, len(panel.index))
    moves = sums_ahead(market, horizon) / system_unit(panel, market)
    first, last = np.flatnonzero(~np.isnan(market))[[0, -1]]
    rows = np.flatnonzero(moves <= np.log(1 - fall))
    rows = rows[(rows >= first) & (rows + horizon - 1 <= last)]
    losses, falls = -sums_ahead(panel.values, horizon)[rows], len(np.unique(episode_numbers(rows, horizon)))
    named = {name: _judge(table[rows], losses, worst) for name, table in scores}
    judged = np.array(list(named.values()))
    counted = ~np.isnan(judged[:, 0]).all(axis=0)
    rows, (correlations, caught, chance) = rows[counted], judged[:, :, counted].transpose(1, 2, 0)
    names, episodes = pd.Index(list(named), name="score", tupleize_cols=False), episode_numbers(rows, horizon)
    by_date = pd.DataFrame(correlations, panel.index[rows], names)
    table = _table(by_date, caught, chance, episodes, level)
    if (table["episodes"] < FEWEST_EPISODES).any():
        problem = few_episodes(table, horizon, fall, tail)
        if table["episodes"].min() < falls:
            problem += f". A score must also cover {FEWEST_RANKED} institutions then, and not be the same for all"
        warn(problem)
    return RankingBacktest(
        horizon=horizon,
        fall=fall,
        worst=worst,
        level=level,
        table=table,
        correlations=by_date,
        comparisons=_comparisons(by_date, episodes, level),
        episodes=_spans(panel.index, rows, episodes, horizon, moves),
        tail=tail,
    )


def _with_market(returns: Data, system: Data | str) -> tuple[Panel, Floats]:
    if system is None:
        raise InputError("system is needed to tell when the market fell; system_returns(returns) makes an index")
    panel, values, _ = with_system(returns, system, None)
    if values.shape[1] > 1 or np.isnan(values).all():
        raise InputError(Argument("system"), " must be one series, with returns on the dates of the institutions")
    return panel, values[:, 0]


def _named(scores: Mapping[Hashable, Data] | pd.DataFrame) -> Mapping[Hashable, Data]:
    named: Mapping[Hashable, Data] = scores if isinstance(scores, Mapping) else {"score": scores}
    if not 1 <= len(named) <= MOST_SCORES:
        raise InputError(f"scores must name from 1 to {MOST_SCORES} tables, not {len(named):,}")
    return named


def _on_dates(table: Data, returns: Panel, name: Hashable) -> Floats:
    argument = f"scores[{name!r}]"
    scores, constant = sizes_panel(table, returns, argument, complete=False)
    if constant:
        return np.broadcast_to(scores.values, returns.values.shape)
    values = on_same_dates(scores, returns, argument, any_frequency=True)
    if np.isnan(values).all():
        raise InputError(f"{argument} has no value on the dates and institutions of returns")
    if isinstance(scores.index, pd.DatetimeIndex) and isinstance(returns.index, pd.DatetimeIndex):
        _warn_of_strays(scores, returns, argument)
    return values


def _warn_of_strays(scores: Panel, returns: Panel, argument: str) -> None:
    """Scores that are dated at month ends often fall on a weekend."""
    numbers = as_panel(pd.Series(np.arange(len(scores.index)), scores.index), argument)
    used = on_same_dates(numbers, returns, argument, any_frequency=True)[:, 0]
    used = used[~np.isnan(used)].astype(int)
    strays = scores.index[np.setdiff1d(np.arange(used[0], used[-1]), used)]
    if len(strays) > STRAY_SHARE * len(used) and len(used) < len(returns.index) / 2:
        warn(
            f"{argument} has {len(strays):,} dates without returns, which are not used: {listing(strays.date, limit=3)}"
        )


def _judge(scores: Floats, losses: Floats, worst: float) -> Floats:
    """By date: Spearman's correlation, the share of the worst losers caught, and the share that chance would catch."""
    unknown = np.isnan(scores + losses)
    count = (~unknown).sum(axis=1, keepdims=True)
    top, ranks, shares = np.maximum(np.ceil(worst * count - ROUNDING), 1), [], []
    for values in (scores, losses):
        best, last = _places(np.where(unknown, np.nan, -values))
        ranks.append(np.nan_to_num((best + last - count - 1) / 2))
        # Those that tie for the last places share them.
        shares.append(np.nan_to_num(np.clip((top - best + 1) / (last - best + 1), 0, 1)))
    spread = np.sqrt((ranks[0] ** 2).sum(axis=1) * (ranks[1] ** 2).sum(axis=1))
    spread[(spread == 0) | (count[:, 0] < FEWEST_RANKED)] = np.nan
    caught, chance = (shares[0] * shares[1]).sum(axis=1) / top[:, 0], (top / np.maximum(count, 1))[:, 0]
    return np.where(np.isnan(spread), np.nan, [(ranks[0] * ranks[1]).sum(axis=1) / spread, caught, chance])


def _places(values: Floats) -> tuple[Floats, Floats]:
    """In each row, the first and the last place that each value shares with its equals, from 1; NaN stays NaN."""
    known = ~np.isnan(values)
    # NumPy sorts several times as fast without NaN.
    values = np.where(known, values, np.inf)
    order = np.argsort(values, axis=1)
    ordered, numbers = np.take_along_axis(values, order, axis=1), np.arange(1.0, values.shape[1] + 1)
    is_step = np.ones((len(values), values.shape[1] + 1), dtype=bool)
    is_step[:, 1:-1] = ordered[:, 1:] != ordered[:, :-1]
    first = np.maximum.accumulate(np.where(is_step[:, :-1], numbers, 0), axis=1)
    last = np.minimum.accumulate(np.where(is_step[:, 1:], numbers, np.inf)[:, ::-1], axis=1)[:, ::-1]
    best, worst = np.empty(values.shape), np.empty(values.shape)
    np.put_along_axis(best, order, first, axis=1)
    np.put_along_axis(worst, order, last, axis=1)
    return np.where(known, best, np.nan), np.where(known, worst, np.nan)


def _table(correlations: pd.DataFrame, caught: Floats, chance: Floats, episodes: Indices, level: float) -> pd.DataFrame:
    rows = []
    for k, values in enumerate(correlations.to_numpy().T):
        correlation, share = episode_mean(values, episodes), episode_mean(caught[:, k], episodes)
        shares = share.mean, *np.maximum(share.interval(level, 1), 0), episode_mean(chance[:, k], episodes).mean
        rows.append((correlation.mean, *correlation.interval(level, 1), *shares, correlation.episodes))
    columns = ["correlation", "lower", "upper", "caught", "caught_lower", "caught_upper", "chance", "episodes"]
    return pd.DataFrame(rows, correlations.columns, columns).assign(dates=correlations.count())


def _comparisons(correlations: pd.DataFrame, episodes: Indices, level: float) -> pd.DataFrame:
    names, values = correlations.columns, correlations.to_numpy()
    pairs = np.array(list(permutations(range(len(names)), 2)), dtype=int).reshape(-1, 2)
    gaps = [episode_mean(values[:, one] - values[:, other], episodes) for one, other in pairs]
    return pd.DataFrame(
        [(gap.mean, *gap.interval(level, 2), gap.pvalue, gap.episodes) for gap in gaps],
        nested_labels({"score": names[pairs[:, 0]], "other": names[pairs[:, 1]]}),
        ["difference", "lower", "upper", "pvalue", "episodes"],
    )


def _spans(dates: pd.Index, rows: Indices, episodes: Indices, horizon: int, moves: Floats) -> pd.DataFrame:
    groups = pd.DataFrame({"row": rows, "move": moves[rows]}).groupby(episodes)
    first, last = groups["row"].min().to_numpy(), groups["row"].max().to_numpy() + horizon - 1
    table = {"end": dates[last], "dates": groups.size().to_numpy(), "fall": -np.expm1(groups["move"].min().to_numpy())}
    return pd.DataFrame(table, dates[first].rename("start"))
