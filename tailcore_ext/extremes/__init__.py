"""Statistics of sorted tails: Hill estimates, joint exceedances, tail means and cross-quantilograms."""

from .kernels import *
from .records import *
