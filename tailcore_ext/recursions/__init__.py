"""Models of a series on its past: CARE, CAViaR, GJR-GARCH, DCC, simulated crises and autoregressions."""

from .kernels import *
from .records import *
