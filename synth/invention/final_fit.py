"""Fits one chain to the error by which it is judged, and strictly within its limits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.invention.chains import Chains
from synth.invention.goal import Goal
from synth.invention.least_squares import STEP, around, free_numbers, steps_for
from synth.invention.screening import MOST_SAMPLES, Screen

_SAMPLES = 240
_ITERATIONS = 30
_WORTH_GOING_ON, _PATIENCE = 1e-3, 4
_ZONE = 2e-3
"""Margins count from here, so that they end a little above zero."""
_STIFFNESSES = (10.0, 100.0, 1000.0)
"""A large error pulls a chain over its limits, and then the next one is tried."""
_ALONG_WEIGHT = 0.03
"""The weight of being ahead or behind along the curve, which keeps the points in their order."""
_ROUNDED = 3e-4
"""Distances below this count as squares, so that the fit stays smooth."""
_DAMPINGS = np.array([0.1, 1.0, 10.0, 100.0])


class Finished(NamedTuple):
    chain: Chains
    error: float
    """The chain's error, which is infinite if it breaks a limit."""


class _Projection(NamedTuple):
    """Where each of some points is nearest to a curve: between two of its points."""

    first: Array
    second: Array
    share: Array

    @classmethod
    def of(cls, points: Array, curve: Array, is_closed: bool) -> _Projection:
        from scipy.spatial import KDTree

        tree = KDTree(curve.view(float).reshape(-1, 2))
        nearest = tree.query(points.view(float).reshape(-1, 2))[1]
        sides = nearest + np.array([[-1], [1]])
        sides = sides % len(curve) if is_closed else sides.clip(0, len(curve) - 1)
        chords, offsets = curve[sides] - curve[nearest], points - curve[nearest]
        shares = ((offsets * chords.conj()).real / (abs(chords) ** 2 + 1e-300)).clip(0, 1)
        best = abs(offsets - shares * chords).argmin(axis=0), np.arange(len(points))
        return cls(nearest, sides[best], shares[best])

    def on(self, curves: Array) -> Array:
        return curves[..., self.first] * (1 - self.share) + curves[..., self.second] * self.share


def _residuals(screen: Screen, numbers: Array, topology: Array, stiffness: float) -> Array:
    """The residuals of a chain and its neighbours. Their squares add up to its error as made,
    with the price of its length.
    """
    goal = screen.goal
    margins, curves, spreads, lengths = screen.traced_as_made(
        numbers, topology.repeat(len(numbers), axis=0)
    )
    if not np.isfinite(curves[0]).all():
        return np.full((len(numbers), 1), np.inf)
    parts = [stiffness * np.maximum(_ZONE - margins, 0)]
    parts.append(spreads / np.sqrt(np.linalg.norm(spreads[0]) + 1e-300))
    parts.append(lengths * np.sqrt(goal.length_price / (lengths[0] + 1e-300)) * (lengths[0] > 0))
    offsets = (curves - screen.values) * np.sqrt(screen.weights) / goal.spread
    if goal.travels is not None:
        if goal.play or goal.length_price:
            offsets = offsets / np.sqrt(np.linalg.norm(offsets[0]) + _ROUNDED)
        return np.hstack([*parts, offsets.view(float)])
    values = screen.values
    for misses in (
        curves - _Projection.of(curves[0], goal.dense, goal.is_closed).on(goal.dense),
        _Projection.of(values, curves[0], goal.is_closed).on(curves) - values,
    ):
        across = (misses * np.exp(-1j * np.angle(misses[0]))).real
        parts.append(across / np.sqrt(len(values) * (abs(misses[0]) + _ROUNDED)))
    return np.hstack([*parts, (np.sqrt(_ALONG_WEIGHT) * offsets).view(float)])


def finished(goal: Goal, chain: Chains) -> Finished:
    for stiffness in _STIFFNESSES:
        chain = _descended(goal, chain, stiffness)
        if np.isfinite((result := judged(goal, chain)).error):
            break
    return result


def _descended(goal: Goal, chain: Chains, stiffness: float) -> Chains:
    screen, free = Screen(goal, chain.dyads, _SAMPLES), free_numbers(goal, chain.dyads)
    numbers, topology, damping, idle = chain.numbers, chain.topology, 1e-2, 0
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            rows = _residuals(screen, around(numbers, free), topology, stiffness)
            slopes = np.nan_to_num(np.vstack([rows[:1], (rows[1:] - rows[0]) / STEP]))
            steps = steps_for((slopes @ slopes.T)[None], damping * _DAMPINGS[None])[0]
            for factor, step in zip(_DAMPINGS, steps, strict=True):
                trial = numbers.copy()
                trial[0, free] += step
                after = _residuals(screen, trial, topology, stiffness)
                gain = 1 - (after**2).sum() / (rows[0] ** 2).sum()
                if gain > 0:
                    numbers, damping = trial, max(damping * factor, 1e-9)
                    break
            else:
                damping *= 1e3
            idle = idle + 1 if not gain > _WORTH_GOING_ON else 0
            if idle == _PATIENCE:
                break
    return chain.having(numbers)


def judged(goal: Goal, chain: Chains) -> Finished:
    screen = Screen(goal, chain.dyads, MOST_SAMPLES)
    margins, (curve,) = screen.traced(chain.numbers, chain.topology)
    if not (margins.min() > 0 and np.isfinite(curve).all()):
        return Finished(chain, np.inf)
    if goal.travels is None:
        return Finished(chain, goal.error(curve))
    return Finished(
        chain, float(np.sqrt(abs(curve - screen.values) ** 2 @ screen.weights)) / goal.spread
    )
