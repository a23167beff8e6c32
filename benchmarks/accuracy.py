"""Prints the race of docs/forecasts.md: every model and the arch package, out of sample, on two real panels."""

import os
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed, parallel_config

import tailcore as tc

from . import arch_baseline

DATA = Path(os.environ.get("TAILCORE_TEST_DATA", Path(__file__).parents[2] / "shared")) / "data"
PANELS = {"US": ("us_prices.csv", "SP500"), "euro": ("euro_prices.csv", "STOXX50")}
BASELINE = "arch: GJR, refitted every 250"
RISK_TAU, COVAR_TAU = 0.025, 0.05
RISK_MODELS = {
    "`auto`": {},
    "`gjr`": {"model": "gjr"},
    "`ewma`": {"model": "ewma"},
    "`caviar`": {"model": "caviar"},
    "`care`": {"model": "care"},
    "`historical`, `window=250`": {"model": "historical", "window": 250},
}


def _with_arch(function: Any, returns: pd.DataFrame, *more: Any) -> list[pd.DataFrame]:
    def one(series: pd.Series) -> pd.DataFrame:
        others = [each[series.index].to_numpy() if isinstance(each, pd.Series) else each for each in more]
        with warnings.catch_warnings(action="ignore"):
            return pd.DataFrame(function(series.to_numpy(), *others).T, series.index)

    paths = Parallel(prefer="processes")(delayed(one)(returns[name].dropna()) for name in returns)
    return [pd.DataFrame({name: path[k] for name, path in zip(returns, paths, strict=True)}) for k in (0, 1)]


def risk_race(returns: pd.DataFrame) -> pd.DataFrame:
    models = {
        BASELINE: dict(zip(("var", "es"), _with_arch(arch_baseline.forecast_risk, returns, RISK_TAU), strict=True))
    }
    for name, options in RISK_MODELS.items():
        fc = tc.forecast_risk(returns, tau=RISK_TAU, **options)
        models[name] = {"var": fc.var, "es": fc.es, "replaced": fc.n_replaced}
    race, tables = tc.compare_forecasts(returns, models, tau=RISK_TAU, rng=0), {}
    print(race.summary(), end="\n\n")
    for name, model in models.items():
        tests = tc.backtest(returns, model["var"], RISK_TAU, es=model["es"], n_boot=2)
        tables[name] = tests.assign(in_set=race.confidence_set[name], replaced=model.get("replaced", 0))
    return pd.concat(tables)


def covar_race(returns: pd.DataFrame, system: pd.Series) -> pd.DataFrame:
    models = {BASELINE: _with_arch(arch_baseline.forecast_covar, returns, system, COVAR_TAU)}
    for name in ("auto", "asymmetric", "symmetric"):
        fc = tc.forecast_covar(returns, system, tau=COVAR_TAU, model=name)
        models[f"`{name}`"] = [fc.var, fc.covar]
    # One set of distress days for all, so that their losses can be compared.
    common = tc.forecast_risk(returns, tau=COVAR_TAU, model="ewma").var
    return pd.concat(
        {
            name: tc.backtest_covar(returns, system, var, covar, COVAR_TAU).assign(
                tick=tc.backtest_covar(returns, system, common, covar, COVAR_TAU)["tick"]
            )
            for name, (var, covar) in models.items()
        }
    )


def _tick_columns(table: pd.DataFrame, panel: pd.Series) -> dict[str, pd.Series]:
    losses = table["tick"].unstack(0)
    ratios = losses.div(losses[BASELINE], axis=0)
    by_panel = {name: ratios.loc[panel.index[panel == name]].mean() for name in PANELS}
    columns = {"tick loss": ratios.mean(), **by_panel, "median": ratios.median(), "worst": ratios.max()}
    return {name: values.map("{:.3f}".format) for name, values in columns.items()}


def _print(title: str, columns: dict[str, pd.Series]) -> None:
    table = pd.DataFrame(columns).sort_values("tick loss")
    rows = [[title, *table.columns], ["---", *["---:"] * table.shape[1]], *table.astype(str).reset_index().to_numpy()]
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n", end="\n\n")


def main() -> None:
    risks, covars, panel = [], [], {}
    for name, (file, index) in PANELS.items():
        returns = tc.to_returns(tc.read_panel(DATA / file)).dropna(subset=index)
        system = returns.pop(index)
        risks.append(risk_race(returns))
        covars.append(covar_race(returns, system))
        panel |= dict.fromkeys(returns, name)
    risk, covar, panels = pd.concat(risks), pd.concat(covars), pd.Series(panel)
    fz0, by_model = risk["fz0"].unstack(0), risk.groupby(level=0)
    _print(
        "VaR and ES at 2.5%",
        {
            **_tick_columns(risk, panels),
            "FZ0": fz0.sub(fz0[BASELINE], axis=0).mean().map("{:+.3f}".format),
            "hit rate": (by_model["hits"].sum() / by_model["nobs"].sum()).map("{:.1%}".format),
            "pass DQ": (risk["p_dq"] > 0.05).groupby(level=0).sum(),
            "in the set": by_model["in_set"].sum(),
            "replaced": (risk["replaced"] > 0).groupby(level=0).sum(),
        },
    )
    _print(
        "CoVaR at 5%",
        {
            **_tick_columns(covar, panels),
            "breached": covar["rate"].groupby(level=0).mean().map("{:.1%}".format),
            "pass binomial": (covar["p_binomial"] > 0.05).groupby(level=0).sum(),
        },
    )


if __name__ == "__main__":
    with parallel_config(n_jobs=-1), warnings.catch_warnings(action="ignore"):
        main()
