"""Places chains on a goal, and fits many of them to it at once by least squares."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from synth.invention.chains import PIVOT, TRACER, Chains
from synth.invention.goal import Goal
from synth.invention.screening import Screen, places_at

STEP = 1e-6
_NEARLY = -0.1
"""A proposal whose sines are short by no more than this can still be mended."""
_SOFT_ZONE = 0.02
_STIFFNESS = 20.0
_DAMPINGS = np.array([0.15, 1.0, 10.0])
_AT_ONCE = 1024
"""The most columns in one call, so that its results stay in the cache."""
_LEAST_SHARE = 0.1
_LONGEST_SWEEP = 6.1


class Placing(NamedTuple):
    """What brings each chain's curve nearest to the goal: start here, then scale and shift."""

    errors: Array
    starts: Array
    is_reversed: Array
    scales: Array
    shifts: Array


def placings(screen: Screen, chains: Chains) -> Placing:
    """The best placing of each chain. One FFT tries every start, in both directions.

    A chain that does not run has an infinite error.
    """
    goal, (margins, curves) = screen.goal, screen.traced(chains.numbers, chains.topology)
    rows = np.flatnonzero(margins[:, : chains.dyads].min(axis=1) > _NEARLY)
    curves, weights = curves[rows], screen.weights
    middles, middle = curves @ weights, screen.values @ weights
    curves, wanted = curves - middles[:, None], (screen.values - middle) * weights
    if goal.is_closed and goal.travels is None:
        spectrum = np.fft.fft(curves)
        directions = [np.fft.fft(each).conj() for each in (wanted, np.roll(wanted[::-1], 1))]
        overlaps = np.hstack([np.fft.ifft(spectrum * direction) for direction in directions]).conj()
    else:
        overlaps = (curves.conj() @ wanted)[:, None]
    best = abs(overlaps).argmax(axis=1)
    overlap = overlaps[np.arange(len(rows)), best]
    size = (curves.real**2 + curves.imag**2) @ weights
    with np.errstate(all="ignore"):
        scales = {
            "path": overlap / size,
            "slide": overlap.real / size,
            "angle": np.ones(len(rows)),
        }[goal.output]
        errors = abs(scales) ** 2 * size - 2 * (scales.conj() * overlap).real
    placing = Placing(
        np.full(len(chains), np.inf),
        *(np.zeros(len(chains), kind) for kind in (float, bool, complex, complex)),
    )
    placing.errors[rows] = np.nan_to_num(errors, nan=np.inf)
    placing.is_reversed[rows] = best >= screen.samples
    placing.starts[rows] = best % screen.samples / screen.samples
    placing.scales[rows], placing.shifts[rows] = scales, middle - scales * middles
    return placing


def placed(chains: Chains, placing: Placing, goal: Goal) -> Chains:
    points = chains.points.copy()
    if placing.starts.any():
        points = _redrawn(chains, placing.starts)
    if goal.output == "path":
        points = points * placing.scales[:, None] + placing.shifts[:, None]
    else:
        # A function's tracing point is only its output's offset, and the crank stays at the origin.
        offsets = (points[:, TRACER].real * placing.scales + placing.shifts).real
        points = (points - points[:, [PIVOT]]) * abs(placing.scales)[:, None]
        points[:, -1] += np.where(placing.scales.real < 0, 2 * (points[:, -2] - points[:, -1]), 0)
        points[:, TRACER] = offsets
    return dataclasses.replace(
        chains, points=points, sweep=chains.sweep * (1 - 2 * placing.is_reversed)
    )


def _redrawn(chains: Chains, shares: Array) -> Array:
    """The points, once the tracer has gone these shares of its way."""
    steps = np.linspace(0, 1, 65)
    path = places_at(chains, chains.sweep[:, None] * steps)[..., TRACER]
    strides: Array = abs(np.diff(path))
    lengths = np.pad(strides.cumsum(axis=1), ((0, 0), (1, 0)))
    parts = [
        np.interp(share * along[-1], along, steps)
        for share, along in zip(shares, lengths, strict=True)
    ]
    points = places_at(chains, (chains.sweep * parts)[:, None])[:, 0]
    directions = chains.points[:, 4::3] - chains.points[:, 3::3]
    points[:, 4::3] += directions * chains.slides
    return points


def free_numbers(goal: Goal, dyads: int) -> Array:
    """Which numbers a fit may change. A function's crank pivot stays, unless a box must hold it."""
    fixed = [0] * (goal.sweep is not None)
    if goal.output != "path":
        fixed += [4] + [1, 2] * (goal.limits.room is None and goal.limits.pivots is None)
    return np.delete(np.arange(5 + 6 * dyads), fixed)


def _residuals(screen: Screen, numbers: Array, topology: Array) -> Array:
    """A column for each chain. A margin starts to count a little inside its limit, and smoothly.

    The parts of the spread and of the length are scaled to the RMS miss that they are worth.
    """
    rows = screen.misses(numbers, topology)
    short = np.maximum(_SOFT_ZONE - rows[: screen.margins], 0)
    rows[: screen.margins] = _STIFFNESS * short * short / (1 + _STIFFNESS * short)
    rows[screen.spreads] /= screen.goal.error_a_miss
    rows[screen.lengths] *= screen.goal.length_price / screen.goal.error_a_miss
    return rows


def _terms(screen: Screen, rows: Array) -> tuple[Array, Array, Array]:
    """The RMS miss with its penalties, the spread and the length. Their sum is to be least."""

    def squares(part: Array) -> Array:
        return np.einsum("rn,rn->n", part, part)

    miss = squares(rows[: screen.margins]) + squares(rows[screen.lengths.stop :])
    return np.sqrt(miss), np.sqrt(squares(rows[screen.spreads])), rows[screen.lengths].sum(axis=0)


def _reweighted(screen: Screen, rows: Array, width: int) -> None:
    """Give the squares the slopes of that sum, at the first of each `width` columns."""
    miss, spread, length = _terms(screen, rows[:, ::width])
    miss = np.maximum(miss, _LEAST_SHARE * (spread + length))
    rows[screen.spreads] *= np.sqrt(miss / (spread + 1e-300)).repeat(width)
    squares: Array = rows[screen.lengths] * miss.repeat(width)
    rows[screen.lengths] = (2 * squares) ** 0.5


def costs_of(screen: Screen, numbers: Array, topology: Array) -> Array:
    total = np.sum(_terms(screen, _residuals(screen, numbers, topology)), axis=0)
    is_too_far = (abs(numbers[:, 0]) > _LONGEST_SWEEP) & (screen.goal.sweep is None)
    return np.where(is_too_far, np.inf, np.nan_to_num(total * total, nan=np.inf))


def around(numbers: Array, free: Array) -> Array:
    """Each row, followed by a copy for each free number, with that number one small step on."""
    rows = numbers[:, None].repeat(len(free) + 1, axis=1)
    rows[:, np.arange(1, len(free) + 1), free] += STEP
    return rows.reshape(-1, numbers.shape[1])


def steps_for(products: Array, dampings: Array) -> Array:
    """Levenberg's steps. `products` are those of the residuals and their slopes with each other."""
    normal, size = products[:, None, 1:, 1:], products.shape[1] - 1
    damped = normal + dampings[..., None, None] * np.eye(size)
    return -np.linalg.solve(damped, products[:, None, 1:, :1])[..., 0]


class Fits(NamedTuple):
    chains: Chains
    costs: Array
    dampings: Array

    @classmethod
    def begun(cls, screen: Screen, chains: Chains) -> Fits:
        return cls(
            chains, costs_of(screen, chains.numbers, chains.topology), np.full(len(chains), 1e-2)
        )

    def best(self, count: int) -> Fits:
        rows = np.argsort(self.costs, kind="stable")[:count]
        rows = rows[np.isfinite(self.costs[rows])]
        return Fits(self.chains[rows], self.costs[rows], self.dampings[rows])


def fitted(screen: Screen, fits: Fits, iterations: int) -> Fits:
    numbers, topology = fits.chains.numbers, fits.chains.topology
    free, rows = free_numbers(screen.goal, fits.chains.dyads), np.arange(len(numbers))
    costs, dampings = fits.costs, fits.dampings
    for _ in range(iterations if len(rows) else 0):
        tried = dampings[:, None] * _DAMPINGS
        trials = numbers[:, None].repeat(len(_DAMPINGS), axis=1)
        trials[..., free] += steps_for(_products(screen, numbers, topology, free), tried)
        trial_costs = costs_of(
            screen, trials.reshape(-1, numbers.shape[1]), topology.repeat(len(_DAMPINGS), axis=0)
        ).reshape(tried.shape)
        best = trial_costs.argmin(axis=1)
        better = trial_costs[rows, best] < costs
        numbers = np.where(better[:, None], trials[rows, best], numbers)
        costs = np.where(better, trial_costs[rows, best], costs)
        dampings = np.clip(np.where(better, tried[rows, best], 50 * dampings), 1e-10, 1e3)
    return Fits(fits.chains.having(numbers), costs, dampings)


def _products(screen: Screen, numbers: Array, topology: Array, free: Array) -> Array:
    width, parts = len(free) + 1, []
    for first in range(0, len(numbers), share := _AT_ONCE // width):
        some = slice(first, first + share)
        rows = _residuals(screen, around(numbers[some], free), topology[some].repeat(width, axis=0))
        _reweighted(screen, rows, width)
        rows = rows.reshape(len(rows), -1, width).transpose(1, 0, 2)
        slopes = rows - rows[..., :1]
        slopes[..., 0] = STEP * rows[..., 0]
        parts.append(slopes.transpose(0, 2, 1) @ slopes)
    return np.nan_to_num(np.concatenate(parts) / STEP**2, nan=0.0, posinf=0.0, neginf=0.0)
