"""`tailcore report`."""

import argparse
import textwrap
from pathlib import Path

from ...data.panel import label_text
from ...errors import InputError, collecting_warnings
from ...report.api import Report, run_report
from ...report.build import Origin
from ...report.intake import make_study
from ..files import checked_returns, load, load_debt, load_groups, locate, split_system
from ..options import work

FILES = ("prices", "state", "weights", "groups", "debt", "assets", "equity")
# These say how to run, and change no result.
UNRECORDED = ("command", "out", "jobs", "scheduler", "seed")


def run(options: argparse.Namespace) -> None:
    if not options.out:
        raise InputError("the report needs a folder: pass --out DIR")
    if options.bootstrap < 2:
        raise InputError("--bootstrap must be at least 2: the report's intervals rest on it")
    with collecting_warnings() as notes:
        returns, system = split_system(checked_returns(options)[0], options)
        tables = load(options, "state"), load(options, "weights"), load_groups(options), load_debt(options)
        study = make_study(returns, system, *tables, None, vars(options), options.seed, **work(options))
    inputs = {role: locate(getattr(options, role))[0] for role in FILES if getattr(options, role)}
    # Folders are left out, because a report is made to be sent to others.
    recorded = {
        name: Path(value).name if name in inputs else value
        for name, value in vars(options).items()
        if name not in UNRECORDED
    }
    notes = [note for note in notes if not note.startswith("suspect data")]
    show(run_report(study, notes, Origin(recorded["prices"], recorded, inputs), options.out))


def show(report: Report) -> None:
    print(f"Systemic risk on {label_text(report.date)}\n")
    alarm = {"The model has understated risk.": " ".join(report.alarms)} if report.alarms else {}
    for question, answer in (alarm | report.answers).items():
        print(f"{question}\n{textwrap.fill(answer, 100, initial_indent='  ', subsequent_indent='  ')}")
    if report.path:
        print(f"\nWrote {report.path}, its tables and manifest.json")
