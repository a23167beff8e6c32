"""Run CoVaR on a simulated panel, and set the estimates beside the truth."""

import argparse

from ..data.simulate import simulate_panel
from ..measures.covar.estimate import covar
from ..results import summarise

EXAMPLES = "  tailcore demo --seed 7"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="seed of the simulation (default: 0)")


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
            "For your own data, see: tailcore covar --help",
        )
    )
