"""Which build and which vector path are in use."""

from __future__ import annotations

import platform
from importlib.metadata import version

from tailcore_ext.support import CHECKED, FORCED_PATH, available_paths, current_path

from .errors import InputError
from .version import __version__


def show_config() -> None:
    """Print the version, the vector path in use and the versions of the main dependencies.

    The environment variable ``TAILCORE_SIMD`` (``avx512``, ``avx2``, ``portable`` or ``standard``) forces a path.

    Examples
    --------
    >>> tc.show_config()  # doctest: +ELLIPSIS
    tailcore ...
    vector path: ...
    """
    print(f"tailcore {__version__}{' (checked build)' if CHECKED else ''}")
    print(f"vector path: {current_path()} (available: {', '.join(available_paths())})")
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    print(", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "joblib")))


if FORCED_PATH and FORCED_PATH not in available_paths():
    raise InputError(f"TAILCORE_SIMD is {FORCED_PATH!r}, but this processor runs: {', '.join(available_paths())}")
