# The public API. Editors read this file, and `__init__.py` loads each name from it on first use.

from .base.config import show_config
from .base.errors import ConvergenceError, InputError, MissingExtraError, TailcoreError, TailcoreWarning
from .base.results import Bands
from .base.version import __version__
from .data.books import asset_returns, market_assets
from .data.check import check_panel
from .data.describe import describe
from .data.groups import sector_returns, size_groups
from .data.periods import period_dummies, to_weekly
from .data.read import read_groups, read_panel
from .data.returns import to_returns
from .data.system import system_returns
from .evaluation.backtest_table import BacktestTable
from .evaluation.backtests import backtest, backtest_covar
from .evaluation.comparison import ForecastComparison, compare_forecasts
from .evaluation.simulate import SimulatedPanel, simulate_panel
from .inference.hypothesis import HypothesisTest
from .inference.resampling import bootstrap_indices, meboot, optimal_block_length
from .measures.capital.dcc import DCCFit, dcc
from .measures.capital.mes import MESBootstrap, MESFit, mes
from .measures.capital.srisk import SRISKFit, srisk
from .measures.covar.bootstrap import CoVaRBootstrap
from .measures.covar.estimate import covar, covar_process
from .measures.covar.network import CoVaRNetwork, covar_network
from .measures.covar.result import CoVaRFit, CoVaRProcess
from .measures.covar.rolling import RollingCoVaR, rolling_covar
from .measures.extremes.bootstrap import ExtremesBootstrap
from .measures.extremes.equality import equality_test, group_mean_test
from .measures.extremes.hill import TailRisk, tail_risk
from .measures.extremes.joint import co_crash, contagion, expected_crashes, tail_beta
from .measures.extremes.joint_results import CoCrash, ExpectedCrashes, JointTail
from .measures.extremes.rolling import (
    RollingJointTail,
    RollingTailRisk,
    rolling_co_crash,
    rolling_contagion,
    rolling_expected_crashes,
    rolling_tail_beta,
    rolling_tail_risk,
)
from .measures.forecast.bootstrap import CoVaRForecastBootstrap
from .measures.forecast.covar import forecast_covar
from .measures.forecast.covar_result import CoVaRForecast
from .measures.forecast.risk import forecast_risk
from .measures.forecast.risk_result import RiskForecast
from .measures.network.connectedness import connectedness, rolling_connectedness
from .measures.network.connectedness_results import Connectedness, ConnectednessBootstrap, RollingConnectedness
from .measures.network.tail import rolling_tail_network, tail_network
from .measures.network.tail_results import RollingTailNetwork, TailNetwork, TailNetworkBootstrap
from .measures.shortfall.estimate import care, caviar
from .measures.shortfall.result import CAREFit, CAViaRFit
from .measures.shortfall.rolling import RollingShortfall, rolling_care, rolling_caviar
from .measures.spillover.bootstrap import SpilloverBootstrap
from .measures.spillover.estimate import spillover
from .measures.spillover.result import SpilloverFit
from .regression.estimator import QuantileRegressor
from .regression.expectile import ExpectileFit, expectile_regression
from .regression.lasso import LassoFit
from .regression.lasso_path import LassoPath, quantile_lasso_path
from .regression.quantile.bootstrap import QuantileBootstrap
from .regression.quantile.estimate import quantile_process, quantreg
from .regression.quantile.levels import QuantileProcess, QuantileProcessBootstrap
from .regression.quantile.many import QuantileFits, quantreg_many
from .regression.quantile.result import QuantileFit
from .regression.quantile.rolling import RollingQuantileFit, rolling_quantreg
from .reporting.api import Report, report
from .reporting.tables import write_tables

__all__ = [
    "BacktestTable",
    "Bands",
    "CAREFit",
    "CAViaRFit",
    "CoCrash",
    "CoVaRBootstrap",
    "CoVaRFit",
    "CoVaRForecast",
    "CoVaRForecastBootstrap",
    "CoVaRNetwork",
    "CoVaRProcess",
    "Connectedness",
    "ConnectednessBootstrap",
    "ConvergenceError",
    "DCCFit",
    "ExpectedCrashes",
    "ExpectileFit",
    "ExtremesBootstrap",
    "ForecastComparison",
    "HypothesisTest",
    "InputError",
    "JointTail",
    "LassoFit",
    "LassoPath",
    "MESBootstrap",
    "MESFit",
    "MissingExtraError",
    "QuantileBootstrap",
    "QuantileFit",
    "QuantileFits",
    "QuantileProcess",
    "QuantileProcessBootstrap",
    "QuantileRegressor",
    "Report",
    "RiskForecast",
    "RollingCoVaR",
    "RollingConnectedness",
    "RollingJointTail",
    "RollingQuantileFit",
    "RollingShortfall",
    "RollingTailNetwork",
    "RollingTailRisk",
    "SRISKFit",
    "SimulatedPanel",
    "SpilloverBootstrap",
    "SpilloverFit",
    "TailNetwork",
    "TailNetworkBootstrap",
    "TailRisk",
    "TailcoreError",
    "TailcoreWarning",
    "__version__",
    "asset_returns",
    "backtest",
    "backtest_covar",
    "bootstrap_indices",
    "care",
    "caviar",
    "check_panel",
    "co_crash",
    "compare_forecasts",
    "connectedness",
    "contagion",
    "covar",
    "covar_network",
    "covar_process",
    "dcc",
    "describe",
    "equality_test",
    "expected_crashes",
    "expectile_regression",
    "forecast_covar",
    "forecast_risk",
    "group_mean_test",
    "market_assets",
    "meboot",
    "mes",
    "optimal_block_length",
    "period_dummies",
    "quantile_lasso_path",
    "quantile_process",
    "quantreg",
    "quantreg_many",
    "read_groups",
    "read_panel",
    "report",
    "rolling_care",
    "rolling_caviar",
    "rolling_co_crash",
    "rolling_connectedness",
    "rolling_contagion",
    "rolling_covar",
    "rolling_expected_crashes",
    "rolling_quantreg",
    "rolling_tail_beta",
    "rolling_tail_network",
    "rolling_tail_risk",
    "sector_returns",
    "show_config",
    "simulate_panel",
    "size_groups",
    "spillover",
    "srisk",
    "system_returns",
    "tail_beta",
    "tail_network",
    "tail_risk",
    "to_returns",
    "to_weekly",
    "write_tables",
]
