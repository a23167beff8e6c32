from ._types import Floats, Indices

def fit_windows(
    values: Floats,
    windows: Indices,
    expectile: bool,
    asymmetric: bool,
    demean: bool,
    tau: float,
    theta: float,
    persistence: tuple[float, float] | None,
) -> tuple[Floats, Floats]: ...
