"""What a capital shortfall takes from the books: debt beside market value, and the capital that must be held."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.arguments import Flags, Floats, listing, probability
from ..base.errors import InputError, warn
from ..base.messages import Argument
from .check_amounts import far_apart
from .intake.align import FEW_DATES, held
from .intake.labels import code_hint, label_text
from .intake.panel import Data, Panel
from .system import amounts_for, sizes_panel

CAPITAL_RATIO = 0.08  # Brownlees and Engle's
# Clients bear most of the risk of separate accounts, so only this share of them counts as debt.
COUNTED_SHARE = 0.4


def capital_ratios(given: Any, returns: Panel) -> Any:
    """One number, or a Series by institution."""
    if not isinstance(given, Mapping | pd.Series):
        return probability(given, "capital_ratio")
    ratios = dict(given.items())
    if absent := [name for name in returns.columns if name not in ratios]:
        raise InputError(Argument("capital_ratio"), f" has nothing for {listing(absent)}{code_hint(absent, ratios)}")
    checked = [probability(ratios[name], f"capital_ratio of {name}") for name in returns.columns]
    return pd.Series(checked, returns.columns, name="capital_ratio")


def ratios_by_name_or_group(given: Any, names: pd.Index, groups: pd.Series | None) -> Any:
    """An institution's own ratio comes before its group's, and that before the one under the key None, or the usual."""
    if not isinstance(given, Mapping | pd.Series):
        return probability(given, "capital_ratio")
    ratios = {
        key: probability(value, f"capital_ratio{'' if key is None else f' of {key}'}") for key, value in given.items()
    }
    usual, members = ratios.pop(None, CAPITAL_RATIO), {} if groups is None else groups.to_dict()
    if unknown := [key for key in ratios if key not in {*names, *members, *members.values()}]:
        raise InputError(
            Argument("capital_ratio"), f": {listing(unknown)} is no institution or group{code_hint(unknown, names)}"
        )
    return pd.Series([ratios.get(name, ratios.get(members.get(name), usual)) for name in names], names)


def ratios_in_words(ratios: Any) -> str:
    return " to ".join(dict.fromkeys(f"{100 * ratio:.4g}%" for ratio in (np.min(ratios), np.max(ratios))))


def capital_shortfall(*, debt: Any, value: Any, equity_return: Any, ratio: Any) -> Any:
    """What equity would lack of `ratio` times the assets, after a simple return of `equity_return` on its `value`."""
    return ratio * debt - (1 - ratio) * (1 + equity_return) * value


def debt_beside(returns: Panel, values: Floats, debt: Data, separate: Data | None) -> Floats:
    """What counts of the debt, on the dates of the returns. `values` are the market values on those dates."""
    owed = amounts_for(returns, debt, "debt")
    warn_of_units(returns.columns, *far_apart(values, owed))
    return counted_debt(returns, owed, separate)


def warn_of_units(names: pd.Index, wrong: Flags, ratios: Floats) -> None:
    """For what `far_apart` has found."""
    if wrong.any():
        warn(
            f"the debt of {listing(names[wrong], 4)} is typically {np.median(ratios[wrong]):,.4g} times "
            "the market value, as with thousands beside millions; a capital shortfall needs both in one unit"
        )


def counted_debt(returns: Panel, owed: Floats, separate: Data | None) -> Floats:
    """The debt on the dates of the returns, less the part of the separate accounts that does not count."""
    if separate is None:
        return owed
    panel, constant = sizes_panel(separate, returns, "separate_accounts", complete=False)
    accounts = panel.values if constant else _unbroken(held(panel, returns, "separate_accounts"), owed, returns)
    accounts = np.nan_to_num(accounts)
    if (impossible := (accounts < 0) | (accounts > owed) & (owed > 0)).any():
        row, column = np.argwhere(impossible)[0]
        raise InputError(
            Argument("separate_accounts"),
            f" must lie between zero and the debt, unlike those of {returns.columns[column]!r} at "
            f"{label_text(returns.index[row])}",
        )
    if not accounts.any():
        warn(Argument("separate_accounts"), " has nothing above zero on the dates of the returns")
    return np.asarray(owed - (1 - COUNTED_SHARE) * np.minimum(accounts, owed))


def _unbroken(accounts: Floats, debt: Floats, returns: Panel) -> Floats:
    """Separate accounts do not vanish when their reports lapse, so they keep their last share of the debt."""
    shares = pd.DataFrame(accounts / np.where(debt > 0, debt, np.nan)).ffill().to_numpy()
    unknown = np.isnan(accounts) & (debt > 0) & ~np.isnan(returns.values)
    lapsed = unknown & (shares > 0)
    if lapsed.any():
        warn(
            Argument("separate_accounts"),
            f": the reports lapse for {_since(lapsed, returns)}; each keeps its last share of the debt",
        )
    awaited = unknown & np.isnan(shares) & (accounts > 0).any(axis=0)
    awaited &= awaited.sum(axis=0) > FEW_DATES
    if awaited.any():
        late = _since(~np.isnan(shares) & awaited.any(axis=0), returns)
        warn(Argument("separate_accounts"), f": the reports begin late for {late}; until then all of the debt counts")
    return np.where(lapsed, shares * debt, accounts)


def _since(flags: Flags, returns: Panel) -> str:
    """Each institution that is ever flagged, with the first such date."""
    columns = np.flatnonzero(flags.any(axis=0))
    return listing(
        (f"{returns.columns[j]} ({label_text(returns.index[flags[:, j].argmax()])})" for j in columns), limit=4
    )
