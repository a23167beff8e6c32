"""Lays the first screen, the plain parts below it and the evidence out on the page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..base.version import __version__
from ..data.balance_sheet import ratios_in_words
from ..data.intake.labels import label_text, span_text
from ..monitor.day import DANGER
from ..monitor.paths import COLLAPSE
from ..monitor.readings import ES_TAU
from ..monitor.scores import TRAILING
from ..monitor.study import Study
from ..monitor.watch.rules import CHANCE_LIMITS
from . import page
from .brief.firms import firms_table, portraits
from .brief.first_screen import first_screen
from .brief.scenarios import scenario_part
from .brief.totals import total_charts
from .drawing.figure import BLUE, INK
from .drawing.lines import Lines
from .findings import Findings
from .screen.caveats import with_suspect_jumps
from .screen.race import episodes_in_words, shown_race
from .screen.record import RECORD_QUESTION
from .screen.table import shown_chance_record, shown_now, shown_pooled, shown_record, without_colours
from .screen.watch_list import shown_watch_record
from .section import Shown
from .wording import by_remark, in_words, long_date, percent

# In a remark on several institutions.
MOST_NAMES = 8


@dataclass(frozen=True)
class _Tables:
    findings: Findings
    files: Mapping[str, str]

    def __call__(self, shown: Shown, table: Any = None) -> dict[str, Any]:
        """Of the findings' table of that name, unless another is given."""
        return page.table(self.findings.tables[shown.file] if table is None else table, shown, self.files[shown.file])

    def as_text(self, name: str) -> dict[str, Any]:
        return self(Shown(name, {column: (column.capitalize(), "") for column in self.findings.tables[name]}))


def lay_out(findings: Findings, files: Mapping[str, str], workbook: str, subject: str, simulated: bool) -> str:
    """`files` names the CSV file of each table."""
    study, words, now = findings.readings.study, findings.words, findings.tables["now"]
    tables = _Tables(findings, files)
    return page.render_page(
        brief=first_screen(findings.readings, findings.day, findings.notices, simulated, words),
        words=words,
        calendar=words.calendar,
        subject=subject,
        simulated=simulated,
        date=long_date(study.returns.index[-1]),
        period=span_text(study.returns.index),
        notices=[notice.text for notice in findings.notices],
        filled=set(now.columns[now.notna().any()]),
        notes={str(name): note for name, note in now["note"].items() if note},
        workbook=workbook,
        version=__version__,
        seed=study.seed,
        **_terms(findings),
        **_plain_parts(findings, tables),
        **_evidence(findings, tables),
    )


def _terms(findings: Findings) -> dict[str, str]:
    study, words = findings.readings.study, findings.words
    return {
        "market": _market(study, words.firm),
        "tau": percent(study.tau),
        "fall": percent(study.fall),
        "heavy_fall": words.heavy_fall,
        "danger": percent(DANGER),
        "watched": percent(min(CHANCE_LIMITS)),
        "collapse": words.by_tail(f"lost {percent(COLLAPSE)} of its price", f"risen {1 / (1 - COLLAPSE):.0f}-fold"),
        "capital_ratio": ratios_in_words(study.capital_ratio),
        "unit": study.unit,
        "amounts": ""
        if words.money.before
        else f"Amounts are in {words.money.after or 'the unit of the market values'}.",
        "trailing": words.calendar.count(TRAILING),
    }


def _market(study: Study, firm: str) -> str:
    if study.system is not None:
        return str(study.system.name)
    return f"the average of these {firm}s{'' if study.weights is None else ', weighted by their size'}"


def _plain_parts(findings: Findings, tables: _Tables) -> dict[str, Any]:
    readings, day, words = findings.readings, findings.day, findings.words
    reasons, notes = findings.tables["watch_list"]["reason"], day.firms["note"]
    standing, collapsed = (firms_table(firms, day, words) for firms in (day.standing, day.collapsed))
    scenarios = scenario_part(day, readings.study, words)
    return {
        "reasons": [(name, reasons[name]) for name in day.standing.index if name in reasons.index],
        "standing": tables(standing[1], standing[0]),
        "collapsed": tables(collapsed[1], collapsed[0]),
        "departed": [(str(name), label_text(last)) for name, last in findings.tables["departed"]["last"].items()],
        "remarks": by_remark(((name, part) for name, note in notes.items() for part in note.split("; ")), MOST_NAMES),
        "totals": list(total_charts(day, readings.study, words)),
        "has_groups": readings.study.groups is not None,
        "scenarios": scenarios and {"table": tables(scenarios.shown), **vars(scenarios)},
        "portraits": portraits(readings, day, reasons, words),
    }


def _evidence(findings: Findings, tables: _Tables) -> dict[str, Any]:
    readings, words, now = findings.readings, findings.words, findings.tables["now"]
    study, record = readings.study, findings.answers[RECORD_QUESTION]
    return {
        "record_answer": f"{RECORD_QUESTION} {record.lead} {record.detail}",
        "alarms": findings.alarms,
        "record_charts": _breaches(findings),
        "record": readings.record.backtests and tables(shown_record(now, words.calendar), without_colours(now)),
        "pooled": readings.record.pooled and tables(shown_pooled()),
        "chance_record": tables(shown_chance_record()) if "chance_record" in findings.tables else None,
        "watch_answer": findings.watch.detail,
        "watch": tables(shown_watch_record()) if readings.watch.record["listed"].notna().any() else None,
        "history": tables.files["watch_history"],
        "race": tables(shown_race(findings.tables["ranking_record"])) if "ranking_record" in findings.tables else None,
        "episodes": readings.race and episodes_in_words(readings.race.backtest, words),
        "findings": [
            (question, answer, answer.flags(study))
            for question, answer in findings.answers.items()
            if question != RECORD_QUESTION
        ],
        "now": tables(shown_now(now, words.calendar)),
        "jumpy": in_words(with_suspect_jumps(study), MOST_NAMES),
        "sections": [(section, list(map(tables, section.shown))) for section in findings.sections],
        "problems": tables.as_text("data_warnings"),
        "skipped": tables.as_text("skipped"),
        "warnings": findings.warnings,
    }


def _breaches(findings: Findings) -> list[Lines]:
    stress, words = findings.readings.stress, findings.words
    if stress is None:
        return []
    history = stress.history
    table = history[["var"]].assign(breach=history["return"].where(history["return"] < history["var"]))
    table = words.size(table).set_axis([f"VaR at {percent(ES_TAU)}", "breach"], axis=1)
    title = f"The market's forecast, and the {words.calendar.plural} that went beyond it"
    return [Lines(title, table, percent, dots=["breach"], colours=[BLUE, INK])]
