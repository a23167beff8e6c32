"""The first screen's table as the page shows it, its notes, and the tables behind it."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from ...data.calendar import Calendar
from ...data.intake.labels import label_text
from ...measures.forecast.running import WARM_UP
from ...monitor.readings import Readings
from ...monitor.record import RECENT
from ..section import Form, Shown
from ..wording import Words, amounts, times
from .caveats import suspect_data

# With less than this share of the longest history, an institution is young for its panel.
YOUNG = 0.75
# Basel's zones are named by colours, which this page keeps for the firms' health.
ZONES = {"green": "fine", "yellow": "many", "red": "too many"}


def notes_on(readings: Readings, table: pd.DataFrame, words: Words) -> Iterator[str]:
    """What to know of each row's figures."""
    study, risk, harm = readings.study, readings.risk, readings.harm
    suspect = suspect_data(study, study.problems)
    young = min(WARM_UP, YOUNG * study.returns.count().max())
    is_absent = study.returns.iloc[-1].isna()
    for name, count, size in table[["nobs", "size"]].itertuples():
        notes = []
        if risk is not None and name in risk.skipped:
            notes.append(f"no forecast: {words.of_forecast(risk.skipped[name])}")
        elif harm is not None and name in harm.skipped:
            notes.append(f"no figures against the market: {words.of_forecast(harm.skipped[name])}")
        elif risk is not None and count < young:
            notes.append(f"short history: its forecasts rest on {count:,} returns, and are less certain")
        if readings.sizes is not None and np.isnan(size):
            notes.append("no market value")
        elif name in study.last_reports:
            notes.append(f"market value of {label_text(study.last_reports[name])}, moved with the price")
        if is_absent[name]:
            notes.append(f"no return after {label_text(study.returns[name].last_valid_index())}")
        if name in suspect:
            notes.append(f"suspect data: {suspect[name]}")
        yield "; ".join(notes)


def shown_now(now: pd.DataFrame, calendar: Calendar) -> Shown:
    money = now["delta_covar_money"].notna().any()
    form = amounts(now["delta_covar_money"]) if money else "r.2%"
    groups: dict[str, dict[Hashable, tuple[str, Form]]] = {
        "Would hurt the system": {
            "tier": ("Tier", "d"),
            ("rank_lower", "rank_upper"): ("Could rank", "d"),
            "delta_covar_money" if money else "delta_covar": ("Delta CoVaR", form),
            ("lower", "upper"): ("95% interval", form),
            **({"delta_covar_share": ("Share", ".1%"), "delta_covar": ("Per unit", "r.2%")} if money else {}),
        },
        "Would be hurt": {
            "es": ("ES", "r.1%"),
            "mes": ("MES", "r.1%"),
            "srisk": ("SRISK", amounts(now["srisk"])),
            "srisk_over_value": ("Times its value", times),
        },
    }
    if now["es"].isna().all():
        groups["So far"] = {"nobs": ("Returns", ",d"), "size": ("Market value", amounts(now["size"]))}
        groups[f"Up to {calendar.count(RECENT)}, without a model"] = {
            "past_return": ("Return", "r+.1%"),
            "past_volatility": (f"Volatility {calendar.one}", ".1%"),
            "past_worst": (f"Worst {calendar.word}", "r.1%"),
            "past_correlation": ("Correlation with the system", ".2f"),
        }
    return _grouped("now", now, groups)


def without_colours(now: pd.DataFrame) -> pd.DataFrame:
    zones = [f"{name}_zone_{scope}" for name in ("var", "covar") for scope in ("recent", "all")]
    return now.assign(**{column: now[column].map(ZONES) for column in zones})


def shown_record(now: pd.DataFrame, calendar: Calendar) -> Shown:
    parts = {"hits": ("Breaches", "d"), "expected": ("Expected", ".1f"), "zone": ("Verdict", "")}
    groups: dict[str, dict[Hashable, tuple[str, Form]]] = {
        f"{measure}, {days}": {f"{measure.lower()}_{part}_{scope}": shown for part, shown in parts.items()}
        for measure in ("VaR", "CoVaR")
        for scope, days in (("recent", f"last {calendar.count(RECENT)}"), ("all", f"all {calendar.plural}"))
    }
    return _grouped("now", now, groups)


def shown_pooled() -> Shown:
    columns: dict[Hashable, tuple[str, Form]] = {
        "hits": ("Breaches", ",d"),
        "expected": ("Expected", ",.1f"),
        ("lower", "upper"): ("Chance allows", "d"),
        "pvalue": ("p", ".3f"),
    }
    return Shown("record", columns)


def shown_chance_record() -> Shown:
    columns: dict[Hashable, tuple[str, Form]] = {
        "chance": ("Mean chance", ".1%"),
        "fell": ("Share that fell", ".1%"),
        "cases": ("Cases", ",d"),
        "periods": ("Separate quarters", ",d"),
    }
    return Shown("chance_record", columns)


def _grouped(file: str, table: pd.DataFrame, groups: dict[str, dict[Hashable, tuple[str, Form]]]) -> Shown:
    """Without the columns that hold nothing."""
    filled = table.columns[(table.notna() & (table.astype(object) != "")).any()]
    kept = {
        group: {key: shown for key, shown in columns.items() if (key[0] if isinstance(key, tuple) else key) in filled}
        for group, columns in groups.items()
    }
    flat = {key: shown for columns in kept.values() for key, shown in columns.items()}
    return Shown(file, flat, [(group, len(columns)) for group, columns in kept.items() if columns])
