from enum import IntEnum

from ._types import Floats

class Status(IntEnum):
    SOLVED = 0
    COLLINEAR = 1
    TOO_FEW_ROWS = 2
    OUT_OF_RANGE = 3
    UNCERTIFIED = 4

class Design:
    @property
    def n(self) -> int: ...
    @property
    def p(self) -> int: ...
    def factors(self) -> tuple[Floats, Floats]: ...
