"""Fast, exact measures of bank tail risk and systemic risk.

The names in `__all__` are the public API. Every submodule, and `tailcore_ext`, is private.
"""

from .config import __version__, show_config
from .data.read import read_panel
from .data.returns import to_returns
from .data.simulate import SimulatedPanel, simulate_panel
from .data.system import system_returns
from .errors import ConvergenceError, InputError, TailcoreError, TailcoreWarning
from .measures.covar.estimate import covar, covar_process
from .measures.covar.result import CoVaRFit, CoVaRProcess
from .stats.hypothesis import HypothesisTest
from .stats.quantile import quantile_process, quantreg
from .stats.quantile_fit import QuantileFit, QuantileProcess
from .stats.rolling import RollingQuantileFit, rolling_quantreg

__all__ = [
    "CoVaRFit",
    "CoVaRProcess",
    "ConvergenceError",
    "HypothesisTest",
    "InputError",
    "QuantileFit",
    "QuantileProcess",
    "RollingQuantileFit",
    "SimulatedPanel",
    "TailcoreError",
    "TailcoreWarning",
    "__version__",
    "covar",
    "covar_process",
    "quantile_process",
    "quantreg",
    "read_panel",
    "rolling_quantreg",
    "show_config",
    "simulate_panel",
    "system_returns",
    "to_returns",
]
