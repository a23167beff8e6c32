"""Checks a report's inputs, and brings them to one form and one last date."""

from typing import Any

import numpy as np
import pandas as pd

from ..arguments import probability, whole_number
from ..data.check import check_panel
from ..data.dates import cut_at, with_dates
from ..data.frames import as_table, has_row_labels
from ..data.groups import group_labels
from ..data.panel import Data, as_panel
from ..data.returns import unit_of
from ..data.system import checked_sizes, with_system
from ..errors import InputError, warn
from ..stats.resampling import MAX_DRAWS
from .study import Study


def make_study(
    returns: Data,
    system: Data | str | None,
    state: Data | None,
    weights: Data | None,
    groups: Any,
    debt: Data | None,
    as_of: Any,
    options: dict[str, Any],
    seed: int,
    n_jobs: int | None,
    progress: bool,
) -> Study:
    """Check the inputs, and cut them at `as_of` before anything looks at them."""
    if debt is not None and weights is None:
        raise InputError("SRISK also needs market values: pass weights")
    whole = as_panel(returns, "returns").frame()
    table = cut_at(whole, as_of, "returns")

    def known(data: Any, name: str) -> Any:
        data = as_table(data, name)
        if not has_row_labels(data) and np.shape(data)[:1] == (len(whole),) != (whole.shape[1],):
            return data[: len(table)]
        dated = isinstance(data, pd.DataFrame) or name in ("system", "state")
        return cut_at(data, as_of, name) if dated and isinstance(data, pd.DataFrame | pd.Series) else data

    market = None
    if system is not None:
        panel, values, name = with_system(table, known(system, "system"), None)
        if values.shape[1] > 1:
            raise InputError(
                "system must be one series here; without it, each institution gets the index of the others"
            )
        table, market = panel.frame(), pd.Series(values[:, 0], panel.index, name=name)
    table, market = (
        _as_decimals(table, "the returns"),
        None if market is None else _as_decimals(market, "the system's returns"),
    )
    checked = table if market is None or market.name in table else pd.concat([market, table], axis=1)

    def amounts(data: Any, name: str) -> pd.DataFrame | None:
        if data is None:
            return None
        data = as_table(data, name)
        if isinstance(data, pd.DataFrame) and has_row_labels(data):
            return known(with_dates(data, name) if isinstance(table.index, pd.DatetimeIndex) else data, name)
        sizes = checked_sizes(known(data, name), as_panel(table, "returns"), name)
        return pd.DataFrame(getattr(sizes, "values", sizes), getattr(sizes, "index", table.index), table.columns)

    return Study(
        returns=table,
        system=market,
        state=None if state is None else known(state, "state"),
        weights=amounts(weights, "weights"),
        groups=None if groups is None else group_labels(groups, table.columns),
        debt=amounts(debt, "debt"),
        tau=probability(options["tau"], "tau"),
        min_obs=whole_number(options["min_obs"], "min_obs", 1),
        n_boot=whole_number(options["bootstrap"], "n_boot", 2, MAX_DRAWS),
        seed=whole_number(seed, "the seed", 0, 2**128),
        work={"n_jobs": n_jobs, "progress": progress},
        warm_up=whole_number(options["warm_up"], "warm_up", 30),
        problems=check_panel(checked),
    )


def _as_decimals(returns: Any, subject: str) -> Any:
    if unit_of(returns.to_numpy()) == 1:
        return returns
    warn(f"{subject} look like percentages, and were divided by 100")
    return returns / 100
