"""`tailcore report`."""

import argparse
import textwrap
from pathlib import Path

import numpy as np

from ...arguments import listing
from ...data.panel import label_text
from ...data.read.sources import files_of
from ...errors import InputError, collecting_warnings
from ...reporting.api import Report, run_report
from ...reporting.build import Origin
from ...reporting.intake import make_study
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
    given = {role: np.atleast_1d(getattr(options, role)).tolist() for role in FILES if getattr(options, role)}
    inputs = {role: [file for each in paths for file in files_of(locate(each)[0])] for role, paths in given.items()}
    # Folders are left out, because a report is made to be sent to others.
    recorded = {
        name: listing(Path(each).name for each in given[name]) if name in given else value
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
