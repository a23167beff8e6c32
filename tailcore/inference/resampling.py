"""Resampling schemes, and the choice of block length."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from tailcore_ext.resampling import DrawTable, EntropySampler, Resampler, Scheme

from ..base.arguments import Floats, Indices, Seed, generator, one_of, whole_number
from ..base.errors import InputError
from ..base.limits import check_kept
from ..base.messages import Argument, Message
from ..data.intake.labels import label_text
from ..data.intake.panel import Data, as_panel

RowScheme: TypeAlias = Literal["block", "moving", "stationary", "pairs"]
SchemeName: TypeAlias = RowScheme | Literal["meboot"]
BlockLength: TypeAlias = int | Literal["auto"] | None

ROW_SCHEMES = {
    "block": Scheme.CIRCULAR,
    "moving": Scheme.MOVING,
    "stationary": Scheme.STATIONARY,
    "pairs": Scheme.CIRCULAR,
}
ALL_SCHEMES = (*ROW_SCHEMES, "meboot")
MAX_DRAWS = 1_000_000
# A series no longer than this shows no autocorrelation, and has no say in an automatic block length.
SHORT_SERIES = 10
# Politis and White's least run of negligible autocorrelations. It moves the automatic length, and so the draws.
SHORTEST_RUN = 5


@dataclass(frozen=True)
class Plan:
    """Everything that determines a set of draws."""

    n_boot: int
    scheme: str
    block_length: int
    n: int
    key: int

    def resampler(self) -> Resampler:
        return Resampler(self.n, ROW_SCHEMES.get(self.scheme, Scheme.CIRCULAR), self.block_length, self.key)

    def draws(self, part: slice = slice(None), *, reused: bool = False) -> DrawTable:
        """For one task. If they are `reused`, by several regressions, they are drawn only once."""
        first, last, _ = part.indices(self.n_boot)
        return DrawTable(self.resampler(), first, last, reused)

    def __str__(self) -> str:
        kind = {
            "block": f"circular blocks of {self.block_length} dates",
            "moving": f"moving blocks of {self.block_length} dates",
            "stationary": f"stationary blocks of mean length {self.block_length}",
            "pairs": "single dates",
            "clusters": f"{self.n:,} whole clusters",
            "meboot": "the maximum-entropy bootstrap, whose intervals are too narrow",
        }[self.scheme]
        return f"{self.n_boot:,} draws of {kind}"


def draw_key(rng: Seed) -> int:
    """The number from which every replicate derives its own stream."""
    return int(generator(rng).integers(2**64, dtype=np.uint64))


def draw_count(n_boot: int, values_per_draw: int, fewest: int = 2) -> int:
    count = whole_number(n_boot, "n_boot", fewest, MAX_DRAWS)
    check_kept(count * values_per_draw, Message(Argument("n_boot"), f" = {count:,}"), "take fewer draws")
    return count


def make_plan(
    n: int,
    n_boot: int,
    scheme: str,
    block_length: BlockLength,
    rng: Seed,
    series: Floats | None = None,
    *,
    values_per_draw: int = 1,
    schemes: tuple[str, ...] = tuple(ROW_SCHEMES),
    fewest: int = 2,
) -> Plan:
    """Check the arguments of a bootstrap of n dates. `series` are the data for an automatic block length."""
    count = draw_count(n_boot, values_per_draw, fewest)
    one_of(scheme, "scheme", schemes)
    if scheme in ("pairs", "meboot"):
        if block_length is not None:
            raise InputError(f"scheme={scheme!r} has no blocks, so block_length must be None")
        length = 1
    elif block_length is None:
        length = round(n ** (1 / 3))
    elif isinstance(block_length, str):
        one_of(block_length, "block_length", ("auto",))
        if series is None:
            raise InputError("block_length='auto' needs the data; pass tailcore.optimal_block_length(data)")
        length = automatic_length(series, scheme)
    else:
        # With one block a draw is the data themselves, and would show no uncertainty at all.
        length = whole_number(block_length, "block_length", 1, n if series is None else max(1, n // 2))
    return Plan(count, scheme, length, n, draw_key(rng))


def bootstrap_indices(
    n: int, n_boot: int, *, scheme: RowScheme = "block", block_length: int | None = None, rng: Seed = None
) -> Indices:
    """The rows of each bootstrap draw: the same that a result's ``bootstrap`` takes with these arguments.

    Parameters
    ----------
    n, n_boot : int
        Rows, and draws.
    scheme : {"block", "moving", "stationary", "pairs"}
        Blocks that wrap around the end; blocks that do not; blocks of geometric length; single rows.
    block_length : int, optional
        Default: ``round(n ** (1 / 3))``.
    rng : int or Generator, optional
        The seed of the random draws.

    Returns
    -------
    array of shape (n_boot, n)

    Examples
    --------
    >>> rows = tc.bootstrap_indices(12, 3, block_length=4, rng=0)
    >>> (np.diff(rows[0, :4]) % 12).tolist()
    [1, 1, 1]
    """
    n = whole_number(n, "n", 1)
    plan = make_plan(n, n_boot, scheme, block_length, rng, values_per_draw=n, fewest=1)
    return plan.resampler().indices(0, plan.n_boot)


def meboot(x: Data, n_boot: int, *, rng: Seed = None) -> Floats:
    """Maximum-entropy replicates of a series (Vinod and Lopez-de-Lacalle 2009).

    Each draws n values from a density that gives mass 1/n to an interval around every observation, and puts
    them in the order of the data's ranks. Because ranks never change, replicates vary far less than new
    samples would: intervals built on them are too narrow.

    Parameters
    ----------
    x : Series or array
        The series.
    n_boot : int
        The number of draws.
    rng : int or Generator, optional
        The seed of the random draws.

    Returns
    -------
    array of shape (n_boot, n), in the units of `x`

    Examples
    --------
    >>> tc.meboot([4, 12, 36, 20, 8], 2, rng=0).argsort(axis=1).tolist()
    [[0, 4, 1, 3, 2], [0, 4, 1, 3, 2]]
    """
    panel = as_panel(x, "x")
    if panel.values.shape[1] != 1 or len(panel.values) < 2:
        raise InputError(f"x must be one series of at least two values, but its shape is {panel.values.shape}")
    values = panel.values[:, 0]
    if np.isnan(values).any():
        raise InputError(f"x is missing at {label_text(panel.index[np.argmax(np.isnan(values))])}; drop the gaps first")
    return EntropySampler(values).replicates(draw_key(rng), draw_count(n_boot, len(values), fewest=1))


def optimal_block_length(data: Data, *, scheme: Literal["block", "moving", "stationary"] = "block") -> int:
    """The block length of Politis and White (2004), which ``block_length="auto"`` uses.

    For each series it is the larger of the lengths for its values and for their absolute deviations, so that
    volatility clusters count. For a panel it is the median over the series.

    Parameters
    ----------
    data : DataFrame, Series or array
        Dates by series.
    scheme : {"block", "moving", "stationary"}
        The scheme that the length is for; see `bootstrap_indices`.

    Examples
    --------
    >>> tc.optimal_block_length(tc.simulate_panel(3, 2000, rng=0).returns) > 20
    True
    """
    one_of(scheme, "scheme", ("block", "moving", "stationary"))
    return automatic_length(as_panel(data, "data").values, scheme)


def automatic_length(series: Floats, scheme: str) -> int:
    lengths = []
    for column in series.reshape(len(series), -1).T:
        values = column[~np.isnan(column)]
        if len(values) > SHORT_SERIES:
            lengths.append(max(politis_white(x, scheme) for x in (values, np.abs(values - values.mean()))))
    return max(1, round(float(np.median(lengths)))) if lengths else 1


def politis_white(x: Floats, scheme: str) -> float:
    """The length that minimises the error of the variance of a mean, as corrected by Patton et al. (2009)."""
    n = len(x)
    run = max(SHORTEST_RUN, int(np.log10(n)))
    longest = min(int(np.ceil(np.sqrt(n))) + run, n - 1)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(x - x.mean(), 2 * n)) ** 2)[: longest + 1] / n
    if not covariances[0] > 0:
        return 1.0
    # The window reaches twice as far as the first run of negligible autocorrelations.
    negligible = np.abs(covariances[1:] / covariances[0]) < 2 * np.sqrt(np.log10(n) / n)
    runs = np.flatnonzero(np.convolve(negligible, np.ones(run), mode="valid") == run)
    width = min(2 * (runs[0] + 1), longest) if len(runs) else longest
    lags = np.arange(1, width + 1)
    weighted = 2 * np.minimum(1, 2 * (1 - lags / width)) * covariances[lags]
    variance = (2 if scheme == "stationary" else 4 / 3) * (covariances[0] + weighted.sum()) ** 2
    cap = np.ceil(min(3 * np.sqrt(n), n / 3))
    return float(min((2 * (lags @ weighted) ** 2 * n / variance) ** (1 / 3), cap)) if variance > 0 else float(cap)
