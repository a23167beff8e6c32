"""Runs at each start of a Windows Python under Wine, and makes up for two ways in which Wine 8 is not Windows."""

import sys
import time
from functools import partial

TICK = 1 / 64  # of Windows' clock, in seconds


def in_ticks(clock):
    return clock() // TICK * TICK


if sys.platform == "win32":
    import _winapi

    # Wine crashes in this function. Without it, shutil copies a file itself.
    vars(_winapi).pop("CopyFile2", None)
    # On these Pythons, Dask waits for five equal readings of the clock, which Wine's finer one never gives.
    if sys.version_info < (3, 13):
        time.time = partial(in_ticks, time.time)
