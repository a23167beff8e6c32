"""Fast, exact measures of bank tail risk and systemic risk.

The names in `__all__` are the public API. Every submodule, and `tailcore_ext`, is private.
"""

from .config import __version__, show_config
from .data.books import asset_returns, market_assets
from .data.dates import period_dummies, to_weekly
from .data.groups import sector_returns, size_groups
from .data.read import read_groups, read_panel
from .data.returns import to_returns
from .data.simulate import SimulatedPanel, simulate_panel
from .data.system import system_returns
from .errors import ConvergenceError, InputError, TailcoreError, TailcoreWarning
from .measures.covar.bootstrap import CoVaRBootstrap
from .measures.covar.estimate import covar, covar_process
from .measures.covar.result import CoVaRFit, CoVaRProcess
from .measures.covar.rolling import RollingCoVaR, rolling_covar
from .report.tables import write_tables
from .results import Bands
from .stats.hypothesis import HypothesisTest
from .stats.quantile import quantile_process, quantreg
from .stats.quantile_bootstrap import QuantileBootstrap
from .stats.quantile_fit import QuantileFit, QuantileProcess
from .stats.resampling import bootstrap_indices, meboot, optimal_block_length
from .stats.rolling import RollingQuantileFit, rolling_quantreg

__all__ = [
    "Bands",
    "CoVaRBootstrap",
    "CoVaRFit",
    "CoVaRProcess",
    "ConvergenceError",
    "HypothesisTest",
    "InputError",
    "QuantileBootstrap",
    "QuantileFit",
    "QuantileProcess",
    "RollingCoVaR",
    "RollingQuantileFit",
    "SimulatedPanel",
    "TailcoreError",
    "TailcoreWarning",
    "__version__",
    "asset_returns",
    "bootstrap_indices",
    "covar",
    "covar_process",
    "market_assets",
    "meboot",
    "optimal_block_length",
    "period_dummies",
    "quantile_process",
    "quantreg",
    "read_groups",
    "read_panel",
    "rolling_covar",
    "rolling_quantreg",
    "sector_returns",
    "show_config",
    "simulate_panel",
    "size_groups",
    "system_returns",
    "to_returns",
    "to_weekly",
    "write_tables",
]
