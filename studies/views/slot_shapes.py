"""The outline of a curved slot, in the frame of its guide."""

from __future__ import annotations

import numpy as np

from analysis.model.mechanism import CurvedSlot
from analysis.model.numbers import Array
from analysis.model.slot_curves import Arc, evenly_along

_ALMOST_A_LAP = 0.99


def parameters_cut(slot: CurvedSlot, positions: Array, count: int) -> Array:
    """Even parameters over all of a slot; for an arc without ends, over its pin's travel."""
    curve = slot.curve
    if isinstance(curve, Arc) and curve.is_closed:
        low, high = slot.zero + np.array([positions.min(), positions.max()]) / curve.radius
        if high - low < _ALMOST_A_LAP * curve.span:
            return np.linspace(low, high, count)
    return evenly_along(curve, count)


def walls(slot: CurvedSlot, parameters: Array, radius: float) -> list[Array]:
    """The closed outlines that a pin sweeps: one with round ends, or a groove's two walls."""
    place, rate, _ = slot.curve.at(parameters)
    across = 1j * radius * rate / abs(rate)
    if slot.curve.is_closed and np.ptp(parameters) >= _ALMOST_A_LAP * slot.curve.span:
        return [place - across, place + across]
    half_turn = np.exp(1j * np.linspace(0, np.pi, max(len(place) // 10, 9))[1:-1])
    last_end, first_end = place[-1] - across[-1] * half_turn, place[0] + across[0] * half_turn
    return [np.concatenate([place - across, last_end, (place + across)[::-1], first_end])]


def band(slot: CurvedSlot, parameters: Array, radius: float) -> Array:
    """The same as one polygon, to be filled."""
    first, *second = walls(slot, parameters, radius)
    return np.concatenate([first, *(each[::-1] for each in second)])
