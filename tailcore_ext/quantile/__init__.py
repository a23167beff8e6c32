"""The exact quantile and expectile solvers, and their fits, windows, draws and covariances."""

from .kernels import *
from .records import *
