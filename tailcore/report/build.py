"""Writes a report: the page, every table, and a manifest."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.align import span_text
from ..errors import InputError, TailcoreWarning, require, warn
from ..version import __version__
from . import findings, page
from .publish import publishing
from .sections import FURTHER, MAIN
from .study import Section, Study
from .tables import write_csv

FORMAT_VERSION = 1
MANIFEST = "manifest.json"


def write_report(
    study: Study,
    folder: Path,
    problems: pd.DataFrame,
    *,
    subject: str,
    options: dict[str, Any],
    inputs: dict[str, Path],
    notes: list[str],
) -> dict[str, str]:
    """Returns the findings. `notes` are warnings from reading; no `inputs` means a simulation."""
    for package in ("matplotlib", "jinja2"):
        require(package, "report", "The report")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TailcoreWarning)
        sections = [MAIN.build(study), *(_attempt(each.TITLE, each.build, study) for each in FURTHER)]
    raised = list(dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, TailcoreWarning)))
    for message in raised:
        warn(message)

    ranking = sections[0].tables["ranking"]
    ranks = findings.compare_measures({name: score for section in sections for name, score in section.scores.items()})
    answers = {
        "Who contributes most?": findings.who(ranking, study.tau),
        "How sure is that?": findings.how_sure(ranking),
        "Where do the measures disagree?": findings.disagreement(ranks),
    }
    left_out = [(name, section.title, reason) for section in sections for name, reason in section.skipped.items()]
    tables = {name: table for section in sections for name, table in section.tables.items()} | {
        "ranks_by_measure": ranks,
        "data_warnings": problems.set_index("institution"),
        "skipped": pd.DataFrame(left_out, columns=["institution", "measure", "reason"]).set_index("institution"),
    }

    def in_words(name: str) -> dict[str, Any]:
        return page.table(tables[name], name, {column: (column.capitalize(), "") for column in tables[name]})

    html = page.render(
        subject=subject,
        scope=f"{study.returns.shape[1]:,} institutions, {len(study.returns):,} dates, "
        f"{span_text(study.returns.index)}",
        simulated=not inputs,
        findings=answers,
        comparison=page.table(ranks, "ranks_by_measure", {name: (name, "d") for name in ranks}),
        sections=[_rendered(section) for section in sections],
        problems=in_words("data_warnings"),
        skipped=in_words("skipped"),
        warnings=notes + raised,
        version=__version__,
        seed=study.seed,
    )
    manifest = {
        "format_version": FORMAT_VERSION,
        "tailcore_version": __version__,
        "options": options,
        "seed": study.seed,
        "inputs": {role: {"file": path.name, "sha256": _digest(path)} for role, path in inputs.items()},
        "files": ["report.html", *(f"{name}.csv" for name in tables)],
    }
    with publishing(folder, _earlier_files(folder)) as staging:
        for name, table in tables.items():
            write_csv(table, staging / f"{name}.csv")
        (staging / "report.html").write_text(html, encoding="utf-8")
        (staging / MANIFEST).write_text(json.dumps(manifest, indent=2, default=str) + "\n", encoding="utf-8")
    return answers


def _attempt(title: str, build: Any, study: Study) -> Section:
    try:
        section: Section = build(study)
    except InputError as error:
        warn(f"the section {title!r} is left out: {error}")
        return Section(title, f"This could not be estimated: {error}.")
    return section


def _rendered(section: Section) -> dict[str, Any]:
    return {
        "title": section.title,
        "guide": section.guide,
        "method": section.method,
        "images": {description: page.image(plot) for description, plot in section.figures.items()},
        "tables": [page.table(section.tables[shown.file], shown.file, shown.columns) for shown in section.shown],
    }


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _earlier_files(folder: Path) -> list[str]:
    """The tables of a report already in the folder, which would otherwise pass for part of the new one."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        listed = manifest["files"] if "tailcore_version" in manifest else []
        return [name for name in listed if name == Path(name).name and name.endswith(".csv")]
    except (OSError, ValueError, KeyError, TypeError):
        return []
