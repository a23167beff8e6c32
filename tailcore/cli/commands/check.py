"""`tailcore check`."""

import argparse

from ...data.check import check_panel
from ...data.intake.labels import span_text
from ..files import load, load_debt, read_returns
from ..options import finish


def run(options: argparse.Namespace) -> None:
    returns = read_returns(options)
    problems = check_panel(returns, weights=load(options, "weights"), debt=load_debt(options))
    scope = f"{returns.shape[1]:,} series, {len(returns):,} returns, {span_text(returns.index)}"
    found = problems.to_string(index=False) if len(problems) else "Nothing suspect was found."
    finish(options, {"data_warnings": problems.set_index("institution")}, scope, found)
