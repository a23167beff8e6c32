"""CoVaR's coefficients for the negated series: a slope keeps its sign, but its class of returns is the opposite one."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ...base.mirror import turned
from ...base.results import Bands

SIGN_FREE = ("pseudo_r2", "institutions", "reject_independence", "reject_loss", "reject_symmetry")


def mirrored_slopes(slopes: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return dict(zip(slopes, reversed(slopes.values()), strict=True))


def mirrored_terms(slopes: list[str], member: str, value: Any) -> Any:
    opposite: dict[Hashable, str] = dict(zip(slopes, slopes[::-1], strict=True))
    opposite |= {f"t_{name}": f"t_{other}" for name, other in opposite.items()}

    def swapped(table: pd.DataFrame) -> pd.DataFrame:
        return table.rename(columns=opposite)[table.columns]

    def is_return(term: Hashable) -> bool:
        return term not in opposite and not (member == "cross_section" and term in SIGN_FREE)

    match member:
        case "bse" | "summary":
            return swapped(value)
        case "params" | "cross_section":
            return turned(swapped(value), is_return)
        case "conf_int":
            return turned(Bands(*map(swapped, value)), is_return)
        case "thresholds":
            return turned(value.iloc[:, ::-1]).set_axis(value.columns, axis=1)
        case "slope_profile":
            table = value.iloc[::-1].set_axis(value.index)
            return table.assign(**{"from": 0 - table["to"], "to": 0 - table["from"]})
        case "regression_table":
            table = value.rename(index=opposite, level="term")
            table["coef"] *= [-1 if is_return(term) else 1 for _, term in table.index]
            return table.reindex(value.index) if table.index.isin(value.index).all() else table
    return value
