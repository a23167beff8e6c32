"""Puts the monitor's numbers into words, and gathers a report's tables and warnings."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..base.arguments import listing
from ..base.errors import InputError, collecting_warnings, warn
from ..base.messages import Argument, Message
from ..base.results import counts_in_words
from ..monitor.day import Day, take_stock
from ..monitor.now import departed_table, now_table, with_signs_of_the_data
from ..monitor.readings import Readings, take_readings
from ..monitor.studies import run_studies
from ..monitor.studies.result import Result, compare_measures
from ..monitor.study import Study
from .brief.headline import headline
from .brief.scenarios import scenario_tables
from .brief.totals import named_totals
from .screen.answer import Answer
from .screen.answers import answers
from .screen.caveats import Notice, notices
from .screen.race import race_table
from .screen.record import alarms, record_table
from .screen.table import notes_on
from .screen.watch_list import watch_answer, watch_table
from .section import Section
from .sections import SECTIONS, agreement
from .wording import Words


@dataclass(frozen=True, eq=False)
class Findings:
    readings: Readings
    day: Day
    words: Words
    headline: str
    answers: dict[str, Answer]
    watch: Answer
    alarms: list[str]
    notices: list[Notice]
    sections: list[Section]
    tables: dict[str, pd.DataFrame]
    warnings: list[str]


def investigate(study: Study, notes: list[Message], words: Words) -> Findings:
    """`notes` are the warnings from reading the data."""
    # What the estimators warn of comes from the report's own choices. Each part says in place what its reader needs.
    with collecting_warnings(silent=True):
        studies = run_studies(study)
        readings = take_readings(study)
    results = {name: result for name, result in studies.items() if isinstance(result, Result)}
    with collecting_warnings() as raised:
        _warn_of_failures([name for name in studies if name not in results], readings)
    sections = [_section(name, result, study, words) for name, result in studies.items()]
    now = now_table(readings)
    now["note"] = list(notes_on(readings, now, words))
    with collecting_warnings(silent=True):
        day = take_stock(readings, now)
    tables = _first_tables(readings, now, words) | _tables_through_time(day, study) | scenario_tables(day, study, words)
    tables |= {name: table for result in results.values() for name, table in result.tables.items()}
    if "covar" in results:
        ranks = tables["ranks_by_measure"] = compare_measures(results.values())
        sections.append(agreement.describe(ranks, tables["ranking"], study, words))
    tables["data_warnings"] = study.problems.set_index("institution")
    tables["skipped"] = _skipped_table(results, readings, words)
    return Findings(
        readings=readings,
        day=day,
        words=words,
        headline=str(headline(readings, day, words)),
        answers=answers(readings, now, words),
        watch=watch_answer(readings, words),
        alarms=alarms(readings.record, words),
        notices=notices(readings, words),
        sections=sections,
        tables=tables,
        warnings=list(dict.fromkeys([*map(words.said, notes + raised), *_repairs(readings)])),
    )


def _section(name: str, result: Result | InputError, study: Study, words: Words) -> Section:
    if isinstance(result, Result):
        section: Section = SECTIONS[name].describe(result, study, words)
        return section
    why, longest = result.message, study.returns.count().max()
    if longest < study.min_obs:
        why = Message(
            f"the longest history has {longest:,} returns, and ", Argument("min_obs"), f" asks for {study.min_obs:,}"
        )
    return Section(SECTIONS[name].TITLE, words.said("This could not be estimated: ", why, "."))


def _warn_of_failures(failed: Iterable[str], readings: Readings) -> None:
    if titles := [SECTIONS[name].TITLE for name in failed]:
        warn(f"the page says why {len(titles)} of its studies could not be estimated: {'; '.join(titles)}")
    if readings.risk is not None and readings.risk.skipped:
        warn(f"there is no forecast for {listing(readings.risk.skipped, 3)}; skipped.csv says why")


def _first_tables(readings: Readings, now: pd.DataFrame, words: Words) -> dict[str, pd.DataFrame]:
    """Those behind the first screen."""
    study, watch = readings.study, readings.watch
    tables = {"now": with_signs_of_the_data(now, study), "departed": departed_table(readings)}
    if readings.stress is not None:
        tables["stress"] = study.signed(readings.stress.history)
    if readings.record.pooled:
        tables["record"] = record_table(readings.record, words)
    if readings.chance_record is not None:
        tables["chance_record"] = readings.chance_record
    tables |= {"watch_list": watch_table(watch, words), "watch_record": watch.record, "watch_history": watch.listings}
    if readings.race is not None and readings.race.rival is not None:
        tables["ranking_record"] = race_table(readings.race)
    return tables


def _tables_through_time(day: Day, study: Study) -> dict[str, pd.DataFrame]:
    """The page's own figures, by the date of the page that showed them."""
    paths, tables = day.paths, {"headline_history": day.history}
    if paths.chance is not None:
        tables["page_chance"] = paths.chance
    for name, table in (("page_es", paths.es), ("page_delta_covar", paths.delta_covar)):
        if table is not None:
            tables[name] = study.signed(table)
    if day.totals:
        totals = pd.concat(named_totals(day), axis=1, sort=True)
        tables["group_totals"] = totals.set_axis([f"{name}: {group}" for name, group in totals], axis=1)
    return {name: table.dropna(how="all") for name, table in tables.items() if table.notna().any(axis=None)}


def _skipped_table(results: dict[str, Result], readings: Readings, words: Words) -> pd.DataFrame:
    rows = [
        (institution, SECTIONS[name].TITLE, words.said(reason))
        for name, result in results.items()
        for institution, reason in result.skipped.items()
    ]
    for title, forecast in (("Forecasts of VaR and ES", readings.risk), ("Forecasts of CoVaR", readings.harm)):
        if forecast is not None:
            rows += [(name, title, words.of_forecast(reason)) for name, reason in forecast.skipped.items()]
    return pd.DataFrame(rows, columns=["institution", "measure", "reason"]).set_index("institution")


def _repairs(readings: Readings) -> list[str]:
    if readings.risk is None:
        return []
    counts = {
        "refits that failed, and kept the parameters before them": readings.risk.n_failed,
        "forecasts that were no loss, and repeat the last that was": readings.risk.n_replaced,
    }
    return [f"{what}: {counts_in_words(count)}" for what, count in counts.items() if count.any()]
