"""Whether returns are decimals or percentages: as the user says, as `to_returns` knows, or else by a guess."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arguments import Floats
from ..base.errors import InputError, warn
from ..base.messages import Argument, Message
from .calendar import Calendar
from .intake.origin import Origin
from .intake.panel import Panel
from .intake.plausibility import PERCENT_SIZE, UNIT_GAP

PERCENT = 100.0
# Rows enough to tell a typical size; more would change only the time taken.
SAMPLED_ROWS = 500


def with_unit(returns: Panel, percent: Any) -> Panel:
    """The panel, marked with its unit so that nothing guesses again. A guess that it is percent brings a warning."""
    if not isinstance(percent, bool | np.bool_ | None):
        raise InputError(f"percent must be True, False or None, not {percent!r}")
    if percent is None:
        if returns.origin is not None:
            return returns
        percent = unit_of(returns) == PERCENT
        if percent:
            warn(
                Argument(returns.name),
                ": these look like percentages, and are read so",
                advice=Message("if they are not, pass ", Argument("percent", False)),
            )
    size = move_sizes(returns.values)[0] / (PERCENT if percent else 1)
    return replace(returns, origin=Origin(size, [] if returns.origin is None else returns.origin.gaps))


def unit_of(returns: Panel) -> float:
    """100 for percentages and 1 for decimals. Unless the panel has an origin, this is a guess."""
    typical, large = move_sizes(returns.values)
    if returns.origin is not None:
        is_percent = typical > UNIT_GAP * returns.origin.typical_size
    else:
        limit = PERCENT_SIZE * Calendar.of(returns.index).trading_days ** 0.5
        # A calm series in percent gives itself away by its larger moves.
        is_percent = typical > limit or large > 2 * limit
    return PERCENT if is_percent else 1.0


def in_decimals(returns: Panel) -> Panel:
    return replace(returns, values=returns.values / PERCENT) if unit_of(returns) == PERCENT else returns


def move_sizes(returns: Floats) -> tuple[float, float]:
    """The median size of the moves, and the size that a tenth of them exceed; 0 without any."""
    sizes = np.abs(returns[:: max(1, len(returns) // SAMPLED_ROWS)])
    sizes = sizes[sizes > 0]
    typical, large = np.quantile(sizes, [0.5, 0.9]) if len(sizes) else (0, 0)
    return float(typical), float(large)


def system_unit(returns: Panel, system: Floats) -> float:
    """That of the returns, unless the system is plainly in the other one, of which intake has warned."""
    own, theirs = move_sizes(system)[0], move_sizes(returns.values)[0]
    if unit_of(returns) == PERCENT:
        return 1.0 if theirs > UNIT_GAP * own > 0 else PERCENT
    return PERCENT if own > UNIT_GAP * theirs > 0 else 1.0
