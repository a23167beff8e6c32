"""The report, from Python."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import Seed
from ..data.panel import Data, label_text
from ..errors import InputError, collecting_warnings, require
from ..results import Summary, summarise
from ..stats.resampling import draw_key
from . import page
from .build import PAGE, Origin, write_report
from .findings import Findings, investigate
from .intake import make_study
from .monitor.table import shown_now
from .study import Study


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What a report found.

    Attributes
    ----------
    date
        The last date of the data. The forecasts are for the day after it.
    answers : dict
        From each question of the first screen to its answer.
    alarms : list of str
        Where the forecasts have been breached too often.
    now : DataFrame
        The first screen's table, a row a living institution.
    tables : dict
        Every table, by the name of its CSV file.
    path : Path or None
        The page, if it was written.
    """

    date: Any
    answers: dict[str, str]
    alarms: list[str]
    now: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    path: Path | None

    def summary(self) -> Summary:
        """The first screen."""
        shown = page.table(self.now, shown_now(self.now), "")
        table = pd.DataFrame([cells for _, cells in shown["rows"]], self.now.index[: page.MOST_ROWS], shown["headings"])
        answers = (f"{question} {answer}" for question, answer in self.answers.items())
        return summarise(f"Systemic risk on {label_text(self.date)}", *self.alarms, *answers, table)

    def __repr__(self) -> str:
        return f"<Report on {label_text(self.date)}: {len(self.now)} living institutions>"

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def report(
    returns: Data,
    system: Data | str | None = None,
    state: Data | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    weights: Data | None = None,
    debt: Data | None = None,
    groups: Any = None,
    as_of: Any = None,
    tau: float = 0.05,
    min_obs: int = 250,
    warm_up: int = 1000,
    n_boot: int = 999,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Report:
    """The page of ``tailcore report``: who matters now, what changed, and whether the forecasts have held.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Log returns, dates by institutions. Percentages are divided by 100.
    system, state
        As in `covar`, with one system for all.
    out : path, optional
        The folder for report.html, its tables and its manifest. Without it nothing is written.
    weights, debt : DataFrame, Series or array, optional
        Market values, for rankings in money; and with them book debt in the same unit, for SRISK.
    groups : Series or dict, optional
        The group of each institution.
    as_of : date, optional
        Use nothing dated after this.
    tau : float
        The level of CoVaR and MES. A loss is negative.
    min_obs, warm_up : int
        The returns that an institution needs for the studies of the whole sample, and before its first forecast.
    n_boot, rng, n_jobs, progress
        For the intervals.

    Returns
    -------
    Report

    Examples
    --------
    >>> panel = tc.simulate_panel(3, 3000, late_share=0, rng=0)
    >>> found = tc.report(panel.returns, panel.system, weights=panel.weights, n_boot=39)
    >>> found.now["rank"].tolist(), next(iter(found.answers))
    ([1, 2, 3], 'How stressed is the system?')
    """
    seed = int(rng) if isinstance(rng, int | np.integer) else draw_key(rng)
    options = {"tau": tau, "min_obs": min_obs, "warm_up": warm_up, "bootstrap": n_boot}
    with collecting_warnings() as notes:
        study = make_study(returns, system, state, weights, groups, debt, as_of, options, seed, n_jobs, progress)
    origin = Origin("Data from Python", options | {"as_of": None if as_of is None else label_text(as_of)}, {})
    return run_report(study, notes, origin, None if out is None else Path(out))


def run_report(study: Study, notes: list[str], origin: Origin, folder: Path | None) -> Report:
    if folder is not None:
        for package in ("matplotlib", "jinja2"):
            require(package, "report", "The report")
        if folder.exists() and not folder.is_dir():
            raise InputError(f"out: {folder} is a file, not a folder")
    findings = investigate(study, notes)
    if folder is not None:
        write_report(findings, origin, folder)
    return Report(
        study.returns.index[-1],
        _in_words(findings),
        findings.alarms,
        findings.tables["now"],
        findings.tables,
        folder and folder / PAGE,
    )


def _in_words(findings: Findings) -> dict[str, str]:
    texts = {}
    for question, answer in findings.answers.items():
        flags = answer.flags(findings.readings.study.problems)
        texts[question] = f"{answer.lead} {answer.detail}" + f" Suspect data. {'; '.join(flags)}." * bool(flags)
    return texts
