"""`tailcore check`."""

import argparse

from ...data.align import span_text
from ...data.check import check_panel
from ..files import read_returns
from ..options import finish


def run(options: argparse.Namespace) -> None:
    returns = read_returns(options)
    problems = check_panel(returns)
    scope = f"{returns.shape[1]:,} series, {len(returns):,} returns, {span_text(returns.index)}"
    found = problems.to_string(index=False) if len(problems) else "Nothing suspect was found."
    finish(options, {"data_warnings": problems.set_index("institution")}, scope, found)
