from enum import IntEnum

class Method(IntEnum):
    SIMPLEX = 1
    INTERIOR = 2
