"""The learnt model of CoVaR: how far into its own tail an institution's distress takes the system.

That depth follows from the correlation, by a copula between the normal and a very heavy t. The weight of the heavy one
is learnt from how many of the system's bad days the institution has shared.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tailcore_ext.forecasts import ForecastSettings, LearntParts, TailRule, draw_tails, learnt_parts
from tailcore_ext.support import leave_one_out

from ....base.arguments import Flags, Floats
from ....filters.moving import by_columns
from ....inference.resampling import Plan
from .. import guides
from ..covar_paths import CoVaRForecasts
from ..running import WARM_UP
from .model import Day, Model, Moves, latest

# These change answers. `make accuracy` chooses the rule and the heavy degrees again with each market left out.
RULE = TailRule(share=0.05, censored=0.1, calm_power=0.5, mes_power=0.5)
LIGHT_DEGREES, HEAVY_DEGREES = 1000, 3
# Those of a uniform law on 0 to 1.
PRIOR_WEIGHT, PRIOR_PRECISION = 0.5, 12


class History(NamedTuple):
    system_shock: Floats
    normal_surprise: Floats
    weight: Floats  # of the heavy copula
    precision: Floats  # of that weight


class Learnt(Model):
    shape_error = 0.1

    def kernel(self, tau: float) -> Callable[..., LearntParts]:
        return partial(
            learnt_parts,
            normal_guide=guides.on_normal_day(tau),
            light_share=guides.joint_tail(tau, LIGHT_DEGREES).shared,
            heavy_share=guides.joint_tail(tau, HEAVY_DEGREES).shared,
            rule=RULE,
        )

    def forecasts(self, parts: LearntParts, tau: float) -> CoVaRForecasts:
        """Distress takes the system `depth` spreads of its tail beyond its own VaR.

        The weight of the heavy copula comes from own evidence and a prior, which a young institution takes from its
        peers.
        """
        counted = ~np.isnan(parts.normal_surprise)
        peers = _peers_weight(parts.score, parts.information) if _has_young(parts, counted) else None
        covar, delta_covar, weight, precision = (np.empty(counted.shape) for _ in range(4))
        # A row at a time, which stays in the processor's cache.
        for unit in range(len(counted)):
            prior = (
                PRIOR_WEIGHT if peers is None else PRIOR_WEIGHT + _youth(counted[unit]) * (peers[unit] - PRIOR_WEIGHT)
            )
            precision[unit] = parts.information[unit] + PRIOR_PRECISION
            weight[unit] = (parts.score[unit] + PRIOR_PRECISION * prior) / precision[unit]
            beyond_var = parts.tail_spread[unit] * depth(tau, parts.pair.correlation[unit], weight[unit])
            covar[unit] = parts.pair.system_var[unit] - beyond_var
            delta_covar[unit] = parts.below_normal[unit] - beyond_var
        return CoVaRForecasts(
            **parts.pair._asdict(),
            covar=covar,
            delta_covar=delta_covar,
            leverage=parts.tail_spread,
            counted=counted,
            history=History(parts.system_shock, parts.normal_surprise, weight, precision),
        )

    def resample(self, history: History, settings: ForecastSettings, plan: Plan) -> Floats:
        """The moves of the system's VaR and of its quantile on a normal day, and the ratio of its tail's spread."""
        shocks, count = history.system_shock, len(history.normal_surprise)
        if np.array_equal(shocks[1:], shocks[:-1], equal_nan=True):
            shocks = shocks[:1]
        series = latest(np.vstack([history.normal_surprise, shocks]), settings.window)
        draws = draw_tails(series, settings.tau, RULE, plan.resampler(), plan.n_boot)
        normal_move, var_move = np.hsplit(draws.quantile, [count])
        return np.array(np.broadcast_arrays(var_move, normal_move, draws.spread[:, count:]))

    def moves(self, resampled: Floats, day: Day) -> Moves:
        var_move, normal_move, spread_ratio = resampled
        drawn_weight = day.history.weight + day.noise / np.sqrt(day.history.precision)
        drawn_depth = spread_ratio * depth(day.tau, day.drawn_correlation, drawn_weight)
        return Moves(
            distress=depth(day.tau, day.correlation, day.history.weight) - drawn_depth,
            normal=normal_move + day.move_of(guides.on_normal_day(day.tau)) - var_move,
        )


def depth(tau: float, correlation: Floats, weight: Floats) -> Floats:
    """CoVaR lies this many spreads of the system's tail beyond its VaR."""
    light, heavy = (
        np.interp(correlation, guides.CORRELATIONS, guides.joint_tail(tau, degrees).depth)
        for degrees in (LIGHT_DEGREES, HEAVY_DEGREES)
    )
    return np.asarray(light + np.clip(weight, 0, 1) * (heavy - light))


def _youth(counted: Flags) -> Floats:
    """From 1 at its listing to 0 after the usual warm-up, from when on no peer moves an institution's forecast."""
    return np.asarray(np.maximum(1 - (np.cumsum(counted) - counted) / WARM_UP, 0))


def _has_young(parts: LearntParts, counted: Flags) -> bool:
    return any(_youth(own)[~np.isnan(var)].any() for own, var in zip(counted, parts.pair.var, strict=True))


def _peers_weight(score: Floats, information: Floats) -> Floats:
    """They share their bad days, so together they count as one institution."""
    ones = np.broadcast_to(1.0, score.shape[::-1])

    def weight(mean_score: Floats, mean_information: Floats) -> Floats:
        alone = np.isnan(mean_score)
        pooled = (mean_score + PRIOR_PRECISION * PRIOR_WEIGHT) / (mean_information + PRIOR_PRECISION)
        return np.where(alone, PRIOR_WEIGHT, pooled)

    return by_columns(weight, *(leave_one_out(np.asfortranarray(values.T), ones) for values in (score, information))).T
