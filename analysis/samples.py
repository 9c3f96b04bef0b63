"""Statistics of a curve that has been kept. The kernel computes the same ones as it goes."""

from __future__ import annotations

import math

import numpy as np

from analysis.fields import Array


def waves(steps: int, order: float, turns: int) -> Array:
    """What a curve is multiplied by to find its parts that turn with and against that order."""
    return np.exp(np.outer([-1j, 1j], 2 * np.pi * order * turns * np.arange(steps) / steps)) / steps


def amplitude(curve: Array, order: float, turns: int) -> float:
    signal = curve @ [1, 1j] if curve.ndim == 2 else curve
    return float(abs(waves(len(curve), order, turns) @ signal).sum())


def statistics(curve: Array) -> dict[str, float]:
    """A vector, shaped (steps, 2), counts by its magnitude."""
    values = np.hypot(*curve.T) if curve.ndim == 2 else curve
    low, high, mean = float(values.min()), float(values.max()), float(values.sum()) / len(values)
    rms, fluctuation = (math.sqrt(x @ x / len(x)) for x in (values, values - mean))
    return {
        "rms": rms,
        "peak": max(-low, high),
        "mean": mean,
        "min": low,
        "max": high,
        "range": high - low,
        "fluctuation": fluctuation,
    }
