"""Chooses the samples at which a stack's beam model is solved. Each design is judged alone.

A sample is left out where every load, and every link's direction, lies near the straight line
between its neighbours. All loads are then raised by the most that this can have missed.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from analysis.kernel.stack_signals import stations_of
from analysis.model.mechanism import GROUND, Built, Mechanism
from analysis.model.numbers import Array

MOST_MISSED = 0.01
"""How far a load may lie from that line, over its peak."""
_FEWEST = 45
_FOR_FORKS = 4
"""A fork's load leaps from cheek to cheek as gaps close, which no curve of the plane shows. It gets
this many times the samples."""
_BLOCK = 8
"""BLAS rounds the rows past its last whole block differently, so samples come in whole blocks."""
_SLIGHT = 0.05
"""A load is measured against at least this share of the greatest of its kind."""
_NOISE = 1e-6
"""In SI, what rounding may leave of a load that is not there."""


class Samples(NamedTuple):
    kept: Array
    """Each design's samples. One that needs fewer than others repeats its last."""
    before: Array
    """For every sample, the place in `kept` of the last that is not after it."""
    onward: Array
    """For every sample, its share of the way from that one to the next."""
    allowance: Array
    """The factor by which each design's loads are raised, as a column."""

    def taken(self, curve: Array) -> Array:
        return curve[np.arange(len(curve))[:, None], self.kept]

    def weights(self, of_all: Array) -> Array:
        """The weights that give a curve of kept samples the mean of its `filled` form."""
        places = (self.before + self.kept.shape[1] * np.arange(len(self.kept))[:, None]).ravel()
        own, onward = (
            np.bincount(places, (of_all * share).ravel(), self.kept.size)
            for share in (1 - self.onward, self.onward)
        )
        return (own + np.roll(onward, 1)).reshape(self.kept.shape)

    def filled(self, curve: Array) -> Array:
        """A curve of kept samples at all samples, by straight lines."""
        after = np.minimum(self.before + 1, self.kept.shape[1] - 1)
        left, right = (np.take_along_axis(curve, at, axis=1) for at in (self.before, after))
        return left + self.onward * (right - left)


def choose_samples(mechanism: Built, curves: Mapping[str, Array], places: Array) -> Samples:
    """`places` says where in the cycle each sample lies."""
    designs, count = curves["driver"].shape
    places, numbers = np.broadcast_to(places, (designs, count)), np.arange(count)
    assert mechanism.framework is not None
    is_forked = any(flat.role == "cheek" for flat in mechanism.framework.flats)
    stride = 2 ** int(np.log2(max(count / (_FEWEST * _FOR_FORKS**is_forked), 1)))
    # Each sample halves the span between two others, as the marks of an inch rule do.
    reach = np.minimum(numbers & -numbers, stride)
    left, right = numbers - reach, np.minimum(numbers + reach, count - 1)
    share = _share(places, places[:, left], places[:, right])
    missed = np.zeros((designs, count))
    for curve, scale in _probes(mechanism, curves):
        start = curve[:, left]
        missed = np.fmax(missed, abs(curve - start - share * (curve[:, right] - start)) / scale)
    for half in 2 ** np.arange(int(np.log2(stride)) - 1):
        own = np.flatnonzero(reach == 2 * half)
        later = np.where(own + half < count, missed[:, np.minimum(own + half, count - 1)], 0.0)
        missed[:, own] += np.maximum(missed[:, own - half], later)
    is_kept = (missed > MOST_MISSED) | (numbers % stride == 0) | (numbers == count - 1)
    before = is_kept.cumsum(axis=1) - 1
    places_kept = np.minimum(np.arange((before.max() // _BLOCK + 1) * _BLOCK), count - 1)
    kept = np.sort(np.where(is_kept, numbers, count - 1), axis=1)[:, places_kept]
    ends = (np.take_along_axis(kept, np.minimum(before + n, before[:, -1:]), 1) for n in (0, 1))
    onward = _share(places, *(np.take_along_axis(places, end, axis=1) for end in ends))
    return Samples(kept, before, onward, 1 + (missed * ~is_kept).max(axis=1, keepdims=True))


def _share(place: Array, start: Array, end: Array) -> Array:
    return (place - start) / np.maximum(end - start, 1e-300)


def _probes(mechanism: Mechanism, curves: Mapping[str, Array]) -> Iterator[tuple[Array, Array]]:
    """Each link's direction, and each load in its link's frame, with its measure."""
    turns = {link: np.exp(-1j * curves[f"links.{link}.angle"]) for link in mechanism.moving}
    yield from ((turn, np.ones(1)) for turn in turns.values())
    forces, torques = [], []
    for station in stations_of(mechanism):
        force = np.ascontiguousarray(curves[f"{station.signal}.force"]).view(complex)[..., 0]
        forces.append(force if station.link == GROUND else force * turns[station.link])
        torques.append(curves[f"{station.signal}.torque"])
    spins = [
        curves[f"links.{link}.velocity"] ** 2 + 1j * curves[f"links.{link}.acceleration"]
        for link in mechanism.moving
    ]
    for kind, slight in ((forces, _SLIGHT), (torques, 1.0), (spins, _SLIGHT)):
        peaks = [abs(curve).max(axis=1, keepdims=True) for curve in kind]
        floor = slight * np.max(peaks, axis=0) + _NOISE
        for curve, peak in zip(kind, peaks, strict=True):
            if (peak > 0).any():
                yield curve, np.maximum(peak, floor)
