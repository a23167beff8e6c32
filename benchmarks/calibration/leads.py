"""Who leads whom, among series that share their news and their volatility, but of which at most one leads."""

import functools
from typing import Any

import numpy as np
from scipy import stats

import tailcore as tc

from .runner import N_BOOT, OURS, covers
from .worlds import CLUSTERED, WILD, garch

SETTINGS = [{"n": n, "volatility": kind} for n in (1000, 4000) for kind in ("clustered", "wild")]
COUNT, TAU, LEAD = 8, 0.05, 0.15
OTHERS = ~np.eye(COUNT, dtype=bool)
ROBUST, TEXTBOOK = "ours, HC3", "the textbook F test"


def simulate(rng: np.random.Generator, n: int, volatility: str) -> Any:
    """The market's volatility scales every series, and half of each one's variance is the market's."""
    market = garch(rng, n, 1, CLUSTERED if volatility == "clustered" else WILD)
    reaction, persistence = CLUSTERED if volatility == "clustered" else WILD
    variance = np.ones(n)
    for t in range(1, n):
        variance[t] = 1 - reaction - persistence + reaction * market[t - 1, 0] ** 2 + persistence * variance[t - 1]
    return 0.01 * (market + np.sqrt(0.6 * variance)[:, None] * rng.standard_t(5, (n, COUNT)))


def textbook_pvalues(returns: Any) -> Any:
    """From the partial correlation of the receiver with the source's lag."""
    moments = np.cov(returns[1:].T, returns[:-1].T)
    degrees, pvalues = len(returns) - 4, []
    for receiver, source in np.argwhere(OTHERS):
        terms = [receiver, COUNT + source, COUNT + receiver]
        precision = np.linalg.inv(moments[np.ix_(terms, terms)])
        explained = precision[0, 1] ** 2 / precision[0, 0] / precision[1, 1]
        pvalues.append(stats.f.sf(degrees * explained / (1 - explained), 1, degrees))
    return np.array(pvalues)


@functools.cache
def truth(volatility: str) -> float:
    """What volatility alone makes of the cross-quantilogram."""
    returns = simulate(np.random.default_rng(0), 2_000_000, volatility)
    return float(tc.cross_quantilogram(returns, tau=TAU, lags=1).estimate[1].to_numpy()[OTHERS].mean())


def experiment(rng: np.random.Generator, n: int, volatility: str) -> dict[Any, Any]:
    returns = simulate(rng, n, volatility)
    led = returns.copy()
    led[1:, 1] += LEAD * returns[:-1, 0]
    net, textbook = tc.granger_network(returns), textbook_pvalues(returns)
    raw, filtered = (
        tc.cross_quantilogram(returns, tau=TAU, lags=1, standardise=option).bootstrap(N_BOOT, rng=rng)
        for option in (False, True)
    )
    lower, upper = (side.to_numpy()[OTHERS] for side in raw.conf_int()[1])
    return {
        ("size", "a Granger test", ROBUST): (net.pvalues.to_numpy()[OTHERS] < 0.05).mean(),
        ("size", "a Granger test", TEXTBOOK): (textbook < 0.05).mean(),
        ("size", "any false link", f"{ROBUST}, false discoveries controlled"): net.density > 0,
        ("size", "any false link", "HC3, each test at 5%"): (net.pvalues < 0.05).any(axis=None),
        ("size", "any false link", f"{TEXTBOOK}, false discoveries controlled"): (
            stats.false_discovery_control(textbook).min() < 0.05
        ),
        ("size", "a cross-quantilogram", f"{OURS}, standardised"): (
            filtered.pvalues[1].to_numpy()[OTHERS] < 0.05
        ).mean(),
        ("size", "a cross-quantilogram", "blocks, on raw returns"): (raw.pvalues[1].to_numpy()[OTHERS] < 0.05).mean(),
        ("coverage", "a cross-quantilogram", OURS): covers(lower, upper, truth(volatility)),
        ("power", f"a lead of {LEAD}", f"{ROBUST}, false discoveries controlled"): tc.granger_network(
            led
        ).adjacency.loc[1, 0],
    }
