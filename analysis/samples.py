"""Statistics of a curve that has been kept. The kernel computes the same ones as it goes."""

from __future__ import annotations

import numpy as np

from analysis.fields import Array

_STATISTICS = {
    "rms": lambda x: np.sqrt(np.mean(x * x)),
    "peak": lambda x: np.abs(x).max(),
    "mean": np.mean,
    "min": np.min,
    "max": np.max,
    "range": np.ptp,
    "fluctuation": np.std,
}


def statistic(curve: Array, kind: str) -> float:
    """A vector, shaped (steps, 2), counts by its magnitude."""
    return float(_STATISTICS[kind](np.hypot(*curve.T) if curve.ndim == 2 else curve))  # type: ignore[operator]
