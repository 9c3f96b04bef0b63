"""Statistics of a curve that has been kept. The kernel computes the same ones as it goes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from analysis.kernel.statistics import STATISTICS
from analysis.model.numbers import Array


def fourier_weights(angles: Array, weights: Array, order: float) -> Array:
    """What a curve is multiplied by to find its parts that turn with and against that order."""
    return np.exp(np.outer([-1j, 1j], order * angles)) * weights


def amplitude(curve: Array, order: float, turns: int) -> float:
    signal = curve @ [1, 1j] if curve.ndim == 2 else curve
    return float(abs(_even_weights(len(curve), order, turns) @ signal).sum())


@lru_cache(maxsize=16)
def _even_weights(steps: int, order: float, turns: int) -> Array:
    angles = np.linspace(0, math.tau * turns, steps, endpoint=False)
    return fourier_weights(angles, np.array(1 / steps), order)


def statistics(curve: Array, weights: Array | None = None) -> dict[str, float]:
    """Every statistic of one curve. A vector, shaped (steps, 2), counts by its magnitude."""
    return dict(zip(STATISTICS, statistics_of_all({"": curve}, weights)[""], strict=True))


def statistics_of_all(
    curves: Mapping[str, Array], weights: Array | None = None
) -> dict[str, list[float]]:
    """The `STATISTICS` of each of some equally long curves. None depends on the other curves."""
    if not curves:
        return {}
    table = np.array([_sizes(curve) for curve in curves.values()])
    weights = np.array(1 / table.shape[1]) if weights is None else weights
    low, high, mean = table.min(axis=1), table.max(axis=1), (table * weights).sum(axis=1)
    rms, fluctuation = (
        np.sqrt((x * x * weights).sum(axis=1)) for x in (table, table - mean[:, None])
    )
    columns = [rms, np.where(-low < high, high, -low), mean, low, high, high - low, fluctuation]
    return dict(zip(curves, np.transpose(columns).tolist(), strict=True))


def _sizes(curve: Array) -> Array:
    return curve if curve.ndim == 1 else np.hypot(curve[:, 0], curve[:, 1])


def statistic_of(curves: Array, name: str, order: float | None, turns: int) -> Array:
    """One statistic of even samples, for each design along the first axis."""
    if order:
        angles = np.linspace(0, math.tau * turns, curves.shape[1], endpoint=False)
        signal = curves[..., 0] + 1j * curves[..., 1] if curves.ndim == 3 else curves
        onward, back = fourier_weights(angles, np.ones(1), order)
        return abs((signal * onward).mean(axis=1)) + abs((signal * back).mean(axis=1))
    values = np.hypot(curves[..., 0], curves[..., 1]) if curves.ndim == 3 else curves
    return _OF_EVEN_SAMPLES[name](np.ascontiguousarray(values), axis=1)


def weighted_statistic(
    curves: Array, name: str, order: float | None, weights: Array, angles: Array
) -> Array:
    """One statistic of samples that have these weights, and for an order these angles."""
    if order:
        return 2 * abs((curves * weights * np.exp(-1j * order * angles)).sum(axis=1))
    mean = (curves * weights).sum(axis=1)
    if name in ("rms", "fluctuation"):
        about = mean[:, None] * (name == "fluctuation")
        return np.sqrt(((curves - about) ** 2 * weights).sum(axis=1))
    return mean if name == "mean" else _OF_EVEN_SAMPLES[name](curves, axis=1)


_OF_EVEN_SAMPLES: dict[str, Any] = {
    "rms": lambda values, axis: np.sqrt((values * values).mean(axis)),
    "peak": lambda values, axis: abs(values).max(axis),
    "mean": np.mean,
    "min": np.min,
    "max": np.max,
    "range": np.ptp,
    "fluctuation": np.std,
}
