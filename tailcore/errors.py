"""Errors and warnings."""

import importlib
import sys
import warnings
from types import FrameType
from typing import Any


class TailcoreError(Exception):
    """Root of every error that tailcore raises on purpose."""


class InputError(TailcoreError, ValueError):
    """An argument or a file cannot be used. The message names the argument, column or date."""


class ConvergenceError(TailcoreError):
    """A solver could not certify its answer, so none is returned."""


class MissingExtraError(TailcoreError, ImportError):
    """An optional dependency is not installed. The message gives the command."""


class TailcoreWarning(UserWarning):
    """Root of every warning: a result is incomplete, or rests on little data."""


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in (
        "tailcore",
        "functools",
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailcoreWarning, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtraError(
            f'{purpose} needs {module}: in the source folder, run pip install ".[{extra}]"'
        ) from None
