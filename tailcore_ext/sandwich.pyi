from enum import IntEnum

class Estimator(IntEnum):
    KERNEL = 0
    SILVERMAN = 1
    NID = 2
