"""Memory, order statistics, the vector paths, and single passes over a caller's data."""

from .kernels import *
