"""`tailcore demo`."""

import argparse
import sys

from ...data.check import check_panel
from ...data.simulate import simulate_panel
from ...measures.covar.estimate import covar
from ...report.build import write_report
from ...report.study import Study
from ...results import summarise
from .report import show_findings

# The invented debt is this multiple of the past year's market value, reported once a quarter.
LEVERAGE = 8


def run(options: argparse.Namespace) -> None:
    panel = simulate_panel(12, 4000, rng=options.seed)
    fit = covar(panel.returns, panel.system, panel.state, model="asymmetric")
    table = fit.ranking()[["rank", "nobs", "mean_delta_covar"]]
    table = table.assign(true_mean_delta_covar=panel.true_delta_covar().mean())
    print(
        summarise(
            "The data are simulated: 12 invented institutions over 4,000 days.",
            "Asymmetric CoVaR at tau = 0.05; a loss is negative.",
            table.join([fit.params[["beta_down"]], panel.truth[["beta_down"]].add_prefix("true_")]),
            "For your own data, see: tailcore --help",
        )
    )
    if options.out:
        study = Study(
            panel.returns,
            panel.system,
            panel.state,
            panel.weights,
            panel.groups,
            debt=LEVERAGE * panel.weights.rolling(250, min_periods=1).mean().iloc[::63],
            tau=0.05,
            min_obs=250,
            n_boot=999,
            seed=options.seed,
            work={"n_jobs": -1, "progress": sys.stderr.isatty()},
        )
        answers = write_report(
            study, options.out, check_panel(panel.returns), subject="A simulated panel", options={}, inputs={}, notes=[]
        )
        print()
        show_findings(answers, options.out)
