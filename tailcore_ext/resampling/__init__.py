"""Block and maximum-entropy draws, each from a random stream of its own."""

from .kernels import *
from .records import *
