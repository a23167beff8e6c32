"""Which build and which vector path are in use."""

import os
import platform
from importlib.metadata import version

from tailcore_ext import simd

from .errors import InputError

__version__ = version("tailcore")


def show_config() -> None:
    """Print the version, the vector path in use and the versions of the main dependencies.

    The environment variable ``TAILCORE_SIMD`` (``avx512``, ``avx2`` or ``portable``) forces a path.

    Examples
    --------
    >>> tc.show_config()  # doctest: +ELLIPSIS
    tailcore ...
    vector path: ...
    """
    print(f"tailcore {__version__}{' (checked build)' if simd.CHECKED else ''}")
    print(f"vector path: {simd.current()} (available: {', '.join(simd.available())})")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    print(", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "joblib")))


def _apply_forced_path() -> None:
    forced = os.environ.get("TAILCORE_SIMD", "").strip().lower()
    if not forced:
        return
    if forced not in simd.available():
        raise InputError(f"TAILCORE_SIMD is {forced!r}, but this processor runs: {', '.join(simd.available())}")
    simd.select(forced)


_apply_forced_path()
