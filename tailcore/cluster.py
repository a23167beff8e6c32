"""Runs tasks on the Dask client that joblib has been configured with.

joblib's own backend scatters large arguments to single workers, and waits for ever if one of those dies. Here all
inputs go through the scheduler, which can therefore repeat anything that a lost worker held.
"""

import dataclasses
import io
import pickle
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from types import MethodType
from typing import Any

import numpy as np
import pandas as pd

from tailcore_ext.quantile import Design

BATCHES_PER_WORKER = 32
# Batches that the scheduler holds at a time, for each worker.
IN_FLIGHT = 4


def _large_parts(value: Any, found: dict[int, Any]) -> dict[int, Any]:
    """The arrays that a task refers to, by identity."""
    if isinstance(value, np.ndarray | pd.Index):
        if value.nbytes > 2000:
            found[id(value)] = value
    elif isinstance(value, Design):
        found[id(value)] = value
    elif isinstance(value, MethodType):
        _large_parts(value.__self__, found)
    elif isinstance(value, tuple | list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _large_parts(item, found)
    # An object that pickles itself has already chosen what to carry.
    elif dataclasses.is_dataclass(value) and "__reduce__" not in vars(type(value)):
        _large_parts([getattr(value, field.name) for field in dataclasses.fields(value)], found)
    return found


def pack(
    function: Callable[..., Any], batches: list[Sequence[tuple[Any, ...]]]
) -> tuple[dict[int, Any], Iterator[tuple[bytes, list[int]]]]:
    """The inputs that several batches share, and for each batch its own bytes and the shared inputs it needs."""
    parts = [_large_parts((function, batch), {}) for batch in batches]
    uses = Counter(key for found in parts for key in found)
    shared = {key: value for found in parts for key, value in found.items() if uses[key] > 1}

    def packed(batch: Sequence[tuple[Any, ...]], found: dict[int, Any]) -> tuple[bytes, list[int]]:
        places = {key: place for place, key in enumerate(key for key in found if key in shared)}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: Any) -> int | None:
                return places.get(id(value))

        output = io.BytesIO()
        Pickler(output, protocol=5).dump((function, batch))
        return output.getvalue(), list(places)

    return shared, map(packed, batches, parts)


def run_batch(payload: bytes, *shared: Any) -> list[Any]:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return shared[place]

    function, batch = Unpickler(io.BytesIO(payload)).load()
    return [function(*task) for task in batch]


def run_on_cluster(
    backend: Any, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], workers: int
) -> Iterator[Any]:
    """The results in the order of the tasks."""
    client, size = backend.client, -(-len(tasks) // (BATCHES_PER_WORKER * workers))

    def submit(*call: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(*call, **{**backend.submit_kwargs, "pure": False})

    shared, payloads = pack(function, [tasks[first : first + size] for first in range(0, len(tasks), size)])
    inputs = {key: submit(pickle.loads, pickle.dumps(value, protocol=5)) for key, value in shared.items()}
    futures = (submit(run_batch, payload, *(inputs[key] for key in keys)) for payload, keys in payloads)
    pending = list(islice(futures, IN_FLIGHT * workers))
    try:
        while pending:
            yield from pending[0].result()
            pending = pending[1:] + list(islice(futures, 1))
    finally:
        client.cancel([*pending, *inputs.values()])
