"""Runs everything that a report shows, and gathers its tables and warnings."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import InputError, collecting_warnings, warn
from .monitor.answers import Answer, alarms, answers
from .monitor.readings import Readings, take_readings
from .monitor.table import departed_table, now_table
from .sections import STUDIES, agreement
from .study import Section, Study


@dataclass(frozen=True, eq=False)
class Findings:
    readings: Readings
    answers: dict[str, Answer]
    alarms: list[str]
    sections: list[Section]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def investigate(study: Study, notes: list[str]) -> Findings:
    """`notes` are the warnings from reading the data."""
    with collecting_warnings() as raised:
        sections = [_attempt(module, study) for module in STUDIES]
        readings = take_readings(study)
    left_out = [(name, section.title, reason) for section in sections for name, reason in section.skipped.items()]
    for title, forecast in (("Forecasts of VaR and ES", readings.risk), ("Forecasts of CoVaR", readings.joint)):
        left_out += [] if forecast is None else [(name, title, reason) for name, reason in forecast.skipped.items()]
    sections += filter(None, [agreement.build(study, sections)])
    now = now_table(readings)
    tables = {
        "now": now,
        "departed": departed_table(readings),
        **({} if readings.stress is None else {"stress": _stress_table(readings)}),
        **{name: table for section in sections for name, table in section.tables.items()},
        "data_warnings": study.problems.set_index("institution"),
        "skipped": pd.DataFrame(left_out, columns=["institution", "measure", "reason"]).set_index("institution"),
    }
    return Findings(
        readings, answers(readings, now), alarms(readings), sections, tables, list(dict.fromkeys(notes + raised))
    )


def _attempt(module: Any, study: Study) -> Section:
    try:
        section: Section = module.build(study)
    except InputError as error:
        if module is STUDIES[0] and "too short" not in str(error):
            raise
        warn(f"the section {module.TITLE!r} is left out: {error}")
        return Section(module.TITLE, f"This could not be estimated: {error}.")
    return section


def _stress_table(readings: Readings) -> pd.DataFrame:
    assert readings.stress is not None
    paths = {
        "return": readings.study.market,
        "var": readings.stress.var.iloc[:, 0],
        "es": readings.stress.es.iloc[:, 0],
    }
    return pd.DataFrame(paths).dropna()
