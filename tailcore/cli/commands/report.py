"""`tailcore report`."""

import argparse
import textwrap
import warnings
from pathlib import Path

from ...data.returns import unit_of
from ...errors import InputError, TailcoreWarning, warn
from ...report.build import write_report
from ...report.study import Study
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
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TailcoreWarning)
        returns, problems = checked_returns(options)
        if options.returns and unit_of(returns.to_numpy()) == 100:
            warn("the returns look like percentages, and were divided by 100")
            returns /= 100
        tables = load(options, "state"), load(options, "weights"), load_groups(options), load_debt(options)
    notes = [str(each.message) for each in caught if issubclass(each.category, TailcoreWarning)]
    for note in notes:
        warn(note)
    institutions, system = split_system(returns, options)
    study = Study(
        institutions, system, *tables, options.tau, options.min_obs, options.bootstrap, options.seed, work(options)
    )
    inputs = {role: locate(getattr(options, role))[0] for role in FILES if getattr(options, role)}
    # Folders are left out, because a report is made to be sent to others.
    recorded = {
        name: Path(value).name if name in inputs else value
        for name, value in vars(options).items()
        if name not in UNRECORDED
    }
    notes = [note for note in notes if not note.startswith("suspect data")]
    answers = write_report(
        study, options.out, problems, subject=recorded["prices"], options=recorded, inputs=inputs, notes=notes
    )
    show_findings(answers, options.out)


def show_findings(answers: dict[str, str], folder: Path) -> None:
    for question, answer in answers.items():
        print(f"{question}\n{textwrap.fill(answer, 100, initial_indent='  ', subsequent_indent='  ')}")
    print(f"\nWrote {folder / 'report.html'}, its tables and manifest.json")
