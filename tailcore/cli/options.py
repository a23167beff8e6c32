"""What commands share: where their work runs, and their ending."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import joblib
import pandas as pd

from ..base.errors import InputError, require
from ..reporting.tables import write_tables

CONNECT_SECONDS = 10


def running(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments that every measure takes."""
    return {"tail": options.tail, **work(options)}


def work(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments that say how to run."""
    return {"n_jobs": options.jobs, "progress": sys.stderr.isatty()}


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Send all parallel work to the scheduler at `address`, if there is one."""
    if address is None:
        yield
        return
    distributed = require("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler {address} has no workers") from None
        with joblib.parallel_config(backend="dask", client=client):
            yield


def finish(options: argparse.Namespace, tables: Mapping[str, pd.DataFrame], *summaries: str) -> None:
    """Write the tables if asked, then print."""
    if options.out:
        write_tables(tables, options.out)
    print(*summaries, sep="\n\n")
    if options.out:
        print(f"\nWrote {', '.join(f'{name}.csv' for name in tables)} to {options.out}")
