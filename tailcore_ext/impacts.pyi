from ._types import Floats

class Paths:
    def __init__(
        self,
        z: Floats,
        cuts: Floats,
        high: Floats,
        low: Floats,
        high_slopes: Floats,
        low_slopes: Floats,
        shift: Floats | None,
    ) -> None: ...
    def means(self) -> Floats: ...
    def quantiles(self, lower: float, upper: float) -> Floats: ...
