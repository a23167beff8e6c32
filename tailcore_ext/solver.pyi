from enum import IntEnum

class Method(IntEnum):
    AUTO = 0
    SIMPLEX = 1
    INTERIOR = 2
