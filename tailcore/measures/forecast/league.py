"""The forecasts of one date as a league table, with a loss negative in either tail."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Flags
from ...base.errors import InputError
from ...base.messages import Argument, Kind
from ...data.intake.labels import label_text
from ...data.intake.panel import Data, Panel, as_table
from ...data.market_values import KnownSizes, known_sizes
from ...data.periods import filled_rows, row_at
from ...inference.ranking import ranked, ranked_in_money
from .covar_paths import CoVaRForecasts

COLUMNS = ("delta_covar", "covar", "var", "mes", "correlation")


@dataclass(frozen=True, eq=False)
class League:
    panel: Panel
    raw: CoVaRForecasts
    alive: Flags  # after the last date

    def row(self, date: Any) -> int:
        """None is the day after the last."""
        return len(self.panel.index) if date is None else row_at(self.panel.index, date, "date")

    def when(self, date: Any) -> str:
        dates = self.panel.index
        return f"after {label_text(dates[-1])}" if date is None else f"for {label_text(dates[self.row(date)])}"

    def table(self, date: Any, weights: Data | KnownSizes | None) -> pd.DataFrame:
        row = self.row(date)
        # A date whose return is stale has a forecast, but no history.
        living = self.alive if date is None else self.raw.counted[:, row]
        living = living & ~np.isnan(self.raw.delta_covar[:, row])
        if not living.any():
            raise InputError(
                Argument("date"),
                f": no institution has a forecast {self.when(date)}; each needs ",
                Argument("min_obs"),
                " returns first",
                kind=Kind.TOO_SHORT,
            )
        names = self.panel.columns[living]
        table = pd.DataFrame({name: getattr(self.raw, name)[living, row] for name in COLUMNS}, names)
        if weights is None:
            return ranked(table, "delta_covar")
        by_date = self._sizes(weights, living)
        known = by_date.iloc[row]
        if date is None:
            known = known.fillna(by_date.iloc[filled_rows(self.panel.values)])
        size = known.reindex(names).rename("size")
        return ranked_in_money(table, (table["delta_covar"] * size).rename("delta_covar_money"), size)

    def _sizes(self, weights: Data | KnownSizes, living: Flags) -> pd.DataFrame:
        if isinstance(weights, KnownSizes):
            return weights.before
        # Arrays of sizes have a column for every institution; tables need only have the living.
        weights = as_table(weights, "weights")
        labelled = isinstance(weights, pd.DataFrame | pd.Series | dict) and self.panel.labelled
        return known_sizes(self.panel.select(living) if labelled else self.panel, weights).before

    def changes(self, since: Any, weights: Data | KnownSizes | None) -> pd.DataFrame:
        earlier, later = self.table(since, weights), self.table(None, weights)
        earlier = earlier.reindex(later.index)
        cells = np.ix_(self.panel.columns.get_indexer(later.index), [self.row(since), self.row(None)])
        raw = self.raw
        # Delta CoVaR is two terms, each a measure of volatility times one of dependence.
        beyond_var = raw.covar[cells] - raw.system_var[cells]
        volatility = np.array([raw.leverage[cells], raw.system_scale[cells]])
        dependence = np.array([beyond_var, raw.delta_covar[cells] - beyond_var]) / volatility
        size = np.column_stack([table.get("size", np.ones(len(table))) for table in (earlier, later)])
        parts = {
            "before": earlier.iloc[:, 1],
            "now": later.iloc[:, 1],
            "rank_before": earlier["rank"],
            "volatility": size.mean(axis=1) * (np.diff(volatility)[..., 0] * dependence.mean(axis=2)).sum(axis=0),
            "dependence": size.mean(axis=1) * (np.diff(dependence)[..., 0] * volatility.mean(axis=2)).sum(axis=0),
            "size": np.diff(size)[:, 0] * raw.delta_covar[cells].mean(axis=1),
        }
        table = pd.DataFrame(parts, later.index)
        table.loc[table["before"].isna(), ["volatility", "dependence", "size"]] = np.nan
        return table
