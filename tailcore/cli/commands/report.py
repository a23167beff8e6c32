"""`tailcore report`."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from ...base.arguments import listing
from ...base.errors import InputError, collecting_warnings
from ...data.intake.labels import label_text
from ...data.read.sources import files_of
from ...monitor.intake import Inputs, Options, make_study
from ...monitor.study import Study
from ...reporting.api import Report, run_report
from ...reporting.build import Origin
from ..files import load, load_capital_ratios, load_debt, load_groups, locate, split_system, true_returns
from ..options import destination, work
from ..shocks import parse_shocks
from ..voice import FILE_OPTIONS, CommandVoice

PASSED_ON = ("omit", "fall", "brief", "unit", "tau", "tail", "min_obs", "warm_up", "percent", "seed")
# These say how to run, and change no result.
UNRECORDED = ("command", "out", "jobs", "scheduler", "seed")


def run(options: argparse.Namespace) -> None:
    if not options.out:
        raise InputError("the report needs a folder: pass --out DIR")
    if options.bootstrap < 2:
        raise InputError("--bootstrap must be at least 2: the report's intervals rest on it")
    with collecting_warnings() as notes:
        study = _study(options)
    given = {role: np.atleast_1d(getattr(options, role)).tolist() for role in FILE_OPTIONS if vars(options).get(role)}
    inputs = {role: [file for each in paths for file in files_of(locate(each)[0])] for role, paths in given.items()}
    # Folders are left out, because a report is made to be sent to others.
    recorded = {
        name: listing(Path(each).name for each in given[name]) if name in given else value
        for name, value in vars(options).items()
        if name not in UNRECORDED
    }
    origin = Origin(recorded["prices"], recorded, inputs)
    show(run_report(study, notes, origin, destination(options), CommandVoice(options)))


def _study(options: argparse.Namespace) -> Study:
    """Apart from `run`, so that the tables as they were read are freed."""
    table = true_returns(options)
    returns, system = split_system(table, options)
    tables = load(options, "state"), load(options, "weights"), load_groups(options), load_debt(options)
    data = Inputs(returns, system, *tables, load(options, "separate_accounts"))
    settings = Options(
        **{name: getattr(options, name) for name in PASSED_ON},
        only=options.only and _names(options.only, returns, data.groups),
        shocks=parse_shocks(options.shock or (), table),
        capital_ratio=load_capital_ratios(options),
        n_boot=options.bootstrap,
    )
    return make_study(data, settings, **work(options))


def _names(arguments: list[str], returns: pd.DataFrame, groups: pd.Series | None) -> list[str]:
    """Split at commas, unless the comma belongs to a name."""
    known = {*map(str, returns.columns), *map(str, () if groups is None else groups)}
    return [name.strip() for each in arguments for name in ([each] if each in known else each.split(","))]


def show(report: Report) -> None:
    """The headline, and what could make it wrong. The page has the rest."""
    print(f"{label_text(report.date)}: {report.headline}")
    if report.alarms:
        print("The model has understated risk in places; see the page's track record.")
    if report.path:
        print(f"Wrote {report.path} and its tables")
