"""The rival quantile regression solvers, each through its leanest public call: no covariance, no formula."""

import functools
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pinball
import pyqreg
import statsmodels.api as sm
from sklearn.linear_model import QuantileRegressor

from .race import Rival, timed


class Problem(NamedTuple):
    design: Any  # with its constant
    y: Any
    tau: Any

    def loss(self, coefficients: Any) -> float:
        residuals = self.y - self.design @ coefficients
        return float(residuals @ (self.tau - (residuals < 0)))


def problem(y: Any, x: Any, tau: float) -> Problem:
    return Problem(np.asfortranarray(np.column_stack([np.ones(len(y)), x])), np.array(y, dtype=float), tau)


def _pinball(name: str, **options: Any) -> Callable[..., Any]:
    return lambda design, y, tau: pinball.get_solver(name, **options).solve(design, y, tau).coefficients


SOLVERS: dict[str, Callable[..., Any]] = {
    **{f"pinball-qr {name}": _pinball(name) for name in pinball.list_solvers() if name != "lasso"},
    "pinball-qr lasso": _pinball("lasso", lambda_=0.0),
    "pyqreg2 ipm": lambda design, y, tau: pyqreg.QuantReg(y, design).fit_ipm(tau),
    "pyqreg2 preproc": lambda design, y, tau: pyqreg.QuantReg(y, design).fit_preproc_ipm(tau, np.random.default_rng(0)),
    "statsmodels": lambda design, y, tau: sm.QuantReg(y, design).fit(tau).params,
    "scikit-learn": lambda design, y, tau: (
        QuantileRegressor(quantile=tau, alpha=0, fit_intercept=False).fit(design, y).coef_
    ),
}
R_METHODS = {"R quantreg br": "br", "R quantreg fn": "fn", "R quantreg pfn": "pfn"}
PFNB_SHORTFALL = 1e-4  # it stops short of the minimum, at some levels by nearly 1e-5 of it

PLAIN_INTERIOR = ("pinball-qr fn", "pinball-qr fnb", "pyqreg2 ipm", "R quantreg fn")
PREPROCESSED = ("pinball-qr pfn", "pyqreg2 preproc", "R quantreg pfn")
# These take up to seconds a fit, so they race only where there is one small fit to make.
SLOW = ("pinball-qr pogs", "scikit-learn")
ALL = (*SOLVERS, *R_METHODS)
QUICK = tuple(name for name in ALL if name not in SLOW)


@functools.cache
def r_process() -> "subprocess.Popen[str] | None":
    """One R for the whole run, or None without Rscript and quantreg. It ends when its input closes."""
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", str(Path(__file__).with_name("quantreg.R"))]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="locale")
    return process if process.stdout.readline().strip() == "ready" else None


def _run_r(method: str, problems: list[Problem]) -> tuple[float, Any]:
    """R times its own fits, so the files do not count. There is an answer for each level of each problem."""
    process = r_process()
    with tempfile.TemporaryDirectory() as folder:
        with open(Path(folder, "problems"), "wb") as file:
            for design, y, tau in problems:
                np.concatenate([[*design.shape, np.size(tau)], np.ravel(tau), design.ravel("F"), y]).tofile(file)
        print(folder, method, len(problems), sep="\n", file=process.stdin, flush=True)
        assert process.stdout.readline().strip() == "done"
        seconds, *coefficients = np.fromfile(Path(folder, "answers"))
    widths = [each.design.shape[1] for each in problems for _ in np.ravel(each.tau)]
    return seconds, np.split(coefficients, np.cumsum(widths)[:-1])


def _solve_all(solver: Callable[..., Any], problems: list[Problem]) -> list[Any]:
    return [solver(*each) for each in problems]


def rivals(problems: list[Problem], names: tuple[str, ...] = QUICK) -> dict[str, Rival]:
    """Each named solver, looping over the problems."""
    field = {name: timed(functools.partial(_solve_all, SOLVERS[name], problems)) for name in names if name in SOLVERS}
    for name in names:
        if name in R_METHODS and r_process():
            field[name] = functools.partial(_run_r, R_METHODS[name], problems)
    return field


def process_rivals(levels: list[Problem]) -> dict[str, Rival]:
    """R's solver for many levels of one problem, which starts each from the one before."""
    whole = levels[0]._replace(tau=np.array([each.tau for each in levels]))
    return {"R quantreg pfnb": functools.partial(_run_r, "pfnb", [whole])}


def same_minima(problems: list[Problem], ours: Any, theirs: Any, within: float = 1e-6) -> bool:
    """Whether the rival comes within this share of our losses. It must never beat them."""
    ratios = np.array([each.loss(b) / each.loss(a) for each, a, b in zip(problems, ours, theirs, strict=True)])
    assert not (ratios < 1 - 1e-9).any(), "a peer found a lower objective"
    return bool((ratios < 1 + within).all())
