"""Rows that belong together, and the sandwich that allows for it."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from tailcore_ext.quantile import hall_sheather

from ...base.arguments import Floats, Indices
from ...base.errors import InputError, warn
from ...data.intake.foreign import from_other_library, has_row_labels
from ...data.intake.labels import label_text
from ..sample import Sample

FEW_CLUSTERS = 20  # or fewer; see the calibration study


def cluster_codes(clusters: Any, sample: Sample) -> Indices:
    """For each usable row, the number of its cluster."""
    clusters, rows = from_other_library(clusters), len(sample.y if sample.usable is None else sample.usable)
    if np.ndim(clusters) != 1:
        raise InputError("clusters must be one label for each row")
    if has_row_labels(clusters) and sample.index is not None and not clusters.index.equals(sample.index):
        if not clusters.index.is_unique:
            raise InputError("clusters must have the rows of y, or one row for each of their labels")
        clusters = clusters.reindex(sample.index)
    if len(clusters) != rows:
        raise InputError(f"y has {rows} rows, but clusters has {len(clusters)}")
    labels = pd.Series(clusters).set_axis(pd.RangeIndex(rows) if sample.index is None else sample.index)
    labels = labels if sample.usable is None else labels[sample.usable]
    codes, distinct = pd.factorize(labels)
    if (codes < 0).any():
        raise InputError(f"clusters has no label at {label_text(labels.index[np.argmin(codes)])}")
    if len(distinct) < 2:
        raise InputError("clusters must have at least two different labels")
    if len(distinct) <= FEW_CLUSTERS:
        warn(f"with only {len(distinct)} clusters, intervals may be too narrow")
    return np.asarray(codes, dtype=np.intp)


def cluster_sandwich(sample: Sample, residuals: Floats, tau: float, codes: Indices) -> Floats:
    """Parente and Santos Silva (2016), times G / (G - 1) for G clusters; NaN where there is no density."""
    (q, lower), count, normal = sample.design.factors(), codes.max() + 1, scipy.special.ndtri
    if sample.weights is not None:
        q, residuals = q * sample.weights[:, None], residuals * sample.weights
    share = hall_sheather(tau, len(q))
    width = np.median(np.abs(residuals - np.median(residuals))) * (normal(tau + share) - normal(tau - share))
    near = q[np.abs(residuals) <= width]
    if not width > 0 or np.linalg.matrix_rank(near) < len(lower):
        return np.full(lower.shape, np.nan)
    scores = np.zeros((count, len(lower)))
    np.add.at(scores, codes, q * (tau - (residuals <= 0))[:, None])
    half = np.linalg.solve(np.tril(lower).T, np.linalg.solve(near.T @ near / (2 * width), scores.T))
    return np.asarray(half @ half.T * count / (count - 1))
