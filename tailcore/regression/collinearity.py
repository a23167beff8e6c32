"""Explains why the kernels refused a design."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..base.arguments import Floats, listing

# A little above the kernels' own 1e-7, so that whatever they refuse is found here too.
TOLERANCE = 2e-7


def describe_collinearity(design: Floats, names: Sequence[Hashable]) -> str:
    """Name each column that the earlier ones explain, and those that explain it."""
    largest = np.abs(design).max(axis=0)
    unit = design / np.where(largest > 0, largest, 1)
    unit /= np.where(largest > 0, np.linalg.norm(unit, axis=0), 1)
    # The triangle has the geometry of the columns in p rows.
    triangle = np.asarray(np.linalg.qr(unit, mode="r"))
    kept: list[int] = []
    findings = []
    for j, name in enumerate(names):
        loadings = np.linalg.lstsq(triangle[:, kept], triangle[:, j], rcond=None)[0] if kept else np.zeros(0)
        if largest[j] == 0:
            findings.append(f"{name} is all zero")
        elif np.linalg.norm(triangle[:, j] - triangle[:, kept] @ loadings) < TOLERANCE:
            partners = [names[k] for k, loading in zip(kept, loadings, strict=True) if abs(loading) > 1e-6]
            constant = "constant, and so " if np.ptp(design[:, j]) == 0 else ""
            findings.append(f"{name} is {constant}collinear with {listing(partners)}")
        elif largest[j] < 1e-100:
            findings.append(f"{name} is too small to work with; rescale it")
        else:
            kept.append(j)
    return "; ".join(findings) or f"the columns {listing(names)} are nearly collinear"
