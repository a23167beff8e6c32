"""CoVaR. Every series is an observed, persistent volatility times a GARCH process that the state does not reveal."""

from typing import Any

import numpy as np
import pandas as pd

import tailcore as tc

from .runner import N_BOOT, OURS, covers
from .worlds import CLUSTERED, WILD, garch, garch_quantile, persistent

SETTINGS = [{"n": n, "tau": tau} for n in (1000, 4000) for tau in (0.01, 0.05)]
# The true beta_down and beta_up of banks that each have a system of their own.
SLOPES = {"none": (0.0, 0.0), "gains": (0.0, 0.5), "losses": (0.8, 0.1), "weak": (0.3, 0.3)}
SANDWICH, KS = "Silverman sandwich", "Kolmogorov-Smirnov"


def _world(rng: np.random.Generator, n: int, names: list[str], clustering: Any) -> tuple[Any, Any, Any]:
    """The state, the banks' returns, and noise for each bank's system."""
    state = persistent(rng, n, 3)
    state[:, 0] = np.exp(0.4 * state[:, 0])
    returns, noise = np.split(state[:, :1] * garch(rng, n, 2 * len(names), clustering), 2, axis=1)
    return state, pd.DataFrame(returns, columns=names), pd.DataFrame(0.7 * noise, columns=names)


def _own_systems(rng: np.random.Generator, n: int, tau: float, names: list[str], clustering: Any) -> tuple[Any, ...]:
    state, returns, noise = _world(rng, n, names, clustering)
    down, up = np.transpose([SLOPES[name] for name in names])
    system = down * returns.clip(upper=0) + up * returns.clip(lower=0) + noise
    fit = tc.covar(returns, system, state, tau=tau, model="asymmetric", lag=0)
    return fit, SLOPES["losses"][0] * garch_quantile(tau, clustering) * state[:, 0], returns, system, state


def _coverage(boot: tc.CoVaRBootstrap, true_path: Any, method: str) -> dict[Any, Any]:
    row, slopes, bands = boot.ranking().loc["losses"], boot.conf_int(), boot.bands(institutions="losses")
    slope = [side.loc["losses", "beta_down"] for side in slopes]
    return {
        ("coverage", "`beta_down`", method): covers(*slope, SLOPES["losses"][0]),
        ("coverage", "mean delta CoVaR", method): covers(row["lower"], row["upper"], true_path.mean()),
        ("coverage", "delta CoVaR path", method): covers(*bands, true_path[:, None]),
    }


def experiment(rng: np.random.Generator, n: int, tau: float) -> dict[Any, Any]:
    fit, true_path, returns, system, state = _own_systems(rng, n, tau, list(SLOPES), CLUSTERED)
    boot = fit.bootstrap(N_BOOT, rng=rng)
    # Three banks with one law and one system, so that no ranking of them is true.
    tied_state, triplets, noise = _world(rng, n, ["a", "b", "c"], CLUSTERED)
    tied = tc.covar(triplets, 0.5 * triplets.sum(axis=1) + noise["a"], tied_state, tau=tau, model="asymmetric", lag=0)
    tied_boot = tied.bootstrap(N_BOOT, rng=rng)
    draws = {"n_boot": N_BOOT, "rng": rng}

    pvalues = {}
    for test, null_bank in (("independence", "none"), ("loss", "gains"), ("symmetry", "weak")):
        for method, result in ((SANDWICH, fit), (OURS, boot)):
            for kind, bank in (("size", null_bank), ("power", "losses")):
                pvalues[kind, f"Wald, {test}", method] = result.tests.loc[bank, f"p_{test}"]
    for kind, bank in (("size", "none"), ("power", "losses")):
        pvalues[kind, "significance", KS] = fit.ks_significance(bank, **draws).pvalue
        pvalues[kind, "significance", OURS] = boot.significance(bank).pvalue
    for kind, paper, ours, pair in (("size", tied, tied_boot, "ab"), ("power", fit, boot, ("losses", "weak"))):
        pvalues[kind, "dominance", KS] = paper.ks_dominance(*pair, **draws).pvalue
        pvalues[kind, "dominance", OURS] = ours.dominance(*pair).pvalue

    ranks, slope = tied_boot.ranking(), SLOPES["losses"][0]
    error = abs(fit.params.loc["losses", "beta_down"] - slope) / fit.bse.loc["losses", "beta_down"]
    outcomes = {
        **{key: pvalue < 0.05 for key, pvalue in pvalues.items()},
        ("coverage", "`beta_down`", SANDWICH): error <= 1.96,
        **_coverage(boot, true_path, OURS),
        ("coverage", "all ranks of tied banks", OURS): (ranks["rank_upper"] - ranks["rank_lower"] == 2).all(),
    }
    plain = tc.quantreg(system["weak"], np.column_stack([returns["weak"], state]), tau)
    for method, scheme in (("maximum entropy", "meboot"), (OURS, "block")):
        bounds = plain.bootstrap(scheme=scheme, **draws).conf_int().loc["x1"]
        outcomes["coverage", "a `quantreg` slope", method] = covers(*bounds, SLOPES["weak"][0])
    return outcomes


def stress_experiment(rng: np.random.Generator, n: int, tau: float) -> dict[Any, Any]:
    """Hidden volatility that is wilder, with the default blocks and with automatic ones."""
    fit, true_path, *_ = _own_systems(rng, n, tau, ["losses"], WILD)
    return {
        **_coverage(fit.bootstrap(N_BOOT, rng=rng), true_path, OURS),
        **_coverage(fit.bootstrap(N_BOOT, block_length="auto", rng=rng), true_path, f"{OURS}, auto"),
    }
