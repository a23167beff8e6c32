"""Models that run a recursion through time: CARE, CAViaR, GJR-GARCH, DCC and simulated crises."""

from .kernels import *
from .records import *
