from ._types import Floats
from .design import Design

def fit(design: Design, y: Floats, theta: float) -> tuple[int, Floats, Floats]: ...
