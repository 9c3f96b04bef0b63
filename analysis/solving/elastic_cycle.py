"""The vibration of links and joints over a settled cycle, or over one move and after it.

Each design gets the steps that its own lowest frequency needs, whatever else is in its batch.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.model.mechanism import Mechanism, driver_travel, duration_of
from analysis.model.numbers import Array, as_column, subset
from analysis.solving.elastic_calls import ElasticBatch, Marched
from analysis.solving.frame_vibration import repeats
from analysis.solving.quadrature import drive_at, smooth_steps

MOST_ROTATION = 0.3
"""Beyond this angle of any section from its rigid place, in rad, the linear model fails."""
MOST_GROWTH = 1.001
_PHASE_A_STEP = 0.2
"""With this many radians of the lowest mode to a step, its frequency is 0.3 % low."""
_MOST_STEPS = 25_000
_STEPS_A_POSITION = 10
_UNRESOLVED_DAMPING = 0.05
"""The least δ where the steps are too long for any mode, so that none of them rings falsely."""
_EXCITED = 0.01
"""A mode is followed if it could ring by this share of the deflection that the loads give."""
_MOST_GAIN = 50.0
_PERIODS_AFTER, _MOST_TIMES_AFTER = 3, 8
_SQUARINGS = 14
_CREEP = 1e-9
_MOST_NUMBERS = 8_000_000


@dataclass
class Vibration:
    """Some designs of a batch, which have the same steps."""

    rows: Array
    places: Array
    """Each sample's share of the cycle or the move."""
    signals: dict[str, Array]
    after: dict[str, Array]
    """The signals while the drives are held after a move. The last sample is that at rest."""
    growth: Array
    rotation: Array
    is_resolved: Array
    """False where the loads could set it ringing faster than the steps can follow."""

    @property
    def is_valid(self) -> Array:
        return ~(self.growth > MOST_GROWTH) & (self.rotation <= MOST_ROTATION)


def _intervals(mechanism: Mechanism) -> int:
    driver = mechanism.driver
    stated = driver.steps - (not repeats(mechanism))
    return min(max(smooth_steps(mechanism), stated if driver.resolve else 0), _MOST_STEPS)


def _drive_at(mechanism: Mechanism, shares: Array) -> Array:
    """A driver with one step stands at its start."""
    return drive_at(mechanism, shares * (mechanism.driver.steps > 1))


def _clear_of_change_point(batch: ElasticBatch, steps: int) -> Array:
    """The share of a step by which to shift the samples, since the equations are singular there."""
    if not batch.branch.change_points:
        return np.zeros((1, 1))
    return (
        as_column(batch.branch.change_points[0] / abs(driver_travel(batch.mechanism))) * steps % 1
        - 0.5
    )


def frequency_positions(batch: ElasticBatch, times: int = 1) -> Array:
    mechanism = batch.mechanism
    steps = _intervals(mechanism) // _STEPS_A_POSITION * times
    shares = np.clip((np.arange(steps + 1) + _clear_of_change_point(batch, steps)) / steps, 0, 1)
    return _drive_at(mechanism, shares)[..., 0]


def lowest_frequency(batch: ElasticBatch) -> Array:
    """The least over the cycle, between the positions too."""
    with np.errstate(all="ignore"):
        roots = batch.lowest_frequencies(frequency_positions(batch)) ** -2.0
        if repeats(batch.mechanism):
            roots = np.hstack([roots[:, -2:-1], roots, roots[:, 1:2]])
        before, here, after = roots[:, :-2], roots[:, 1:-1], roots[:, 2:]
        bend, is_crest = 2 * here - before - after, (here > before) & (here >= after)
        tops = np.where(is_crest, here + (after - before) ** 2 / (8 * bend), here)
        return np.maximum(tops.max(axis=1), roots.max(axis=1)) ** -0.5


def vibrations(
    batch: ElasticBatch, frequency: Array, signals: Sequence[str], at_rest: Array
) -> Iterator[Vibration]:
    """`at_rest` says for each design whether its drives stand still at the start, and at the end.

    A design may come twice. It then has finer steps the second time.
    """
    mechanism, usual = batch.mechanism, _intervals(batch.mechanism)
    duration = np.broadcast_to(duration_of(mechanism), batch.count)
    with np.errstate(all="ignore"):
        periods = np.nan_to_num(frequency * duration / math.tau, posinf=0.0)
        times = 2 ** np.ceil(np.log2(np.maximum(math.tau * periods / _PHASE_A_STEP / usual, 1)))
        afterwards = 2 ** np.ceil(
            np.log2(np.clip(_PERIODS_AFTER / periods, 2**-9, _MOST_TIMES_AFTER))
        )
    can_follow = times * usual <= _MOST_STEPS
    steps = np.where(can_follow, times * usual, usual).astype(int)
    run = _Run(batch, frequency, duration, signals)
    if not repeats(mechanism):
        after = np.ceil(np.maximum(afterwards * steps, 20) * at_rest[:, 1]).astype(int)
        for rows, (count, held) in _alike(batch, np.arange(batch.count), steps, after):
            found = run.move(rows, count, held, at_rest[rows, 0])
            found.is_resolved = can_follow[rows]
            yield found
        return
    is_excited = np.zeros(batch.count, bool)
    for rows, _ in _alike(batch, np.arange(batch.count), np.full(batch.count, usual)):
        found, marched = run.cycle(rows, usual)
        coarse = np.flatnonzero(times[rows] > 1)
        is_excited[rows[coarse]] = _is_excited(
            marched.rigid_load[coarse], periods[rows[coarse]], run.damping[rows[coarse]]
        )
        found.is_resolved = ~is_excited[rows]
        yield found
    for rows, (count,) in _alike(batch, np.flatnonzero(is_excited & can_follow), steps):
        yield run.cycle(rows, count)[0]


def _alike(batch: ElasticBatch, rows: Array, *counts: Array) -> Iterator[tuple[Array, list[int]]]:
    kinds = np.stack(counts, axis=1)[rows]
    for kind in np.unique(kinds, axis=0).tolist():
        same = rows[(kinds == kind).all(axis=1)]
        at_once = max(_MOST_NUMBERS // (sum(kind) * (4 * batch.layout.size + 15)) // 8, 1) * 8
        yield from ((same[n : n + at_once], kind) for n in range(0, len(same), at_once))


def _is_excited(load: Array, periods: Array, damping: Array) -> Array:
    """Whether the rigid motion's loads have harmonics near the lowest mode, or jump."""
    steps = load.shape[1]
    sizes = np.linalg.norm(np.fft.rfft(load, axis=1), axis=2)
    orders = np.arange(sizes.shape[1])
    # A jump's harmonics fall off as one over their order, and it rings by its own height.
    gains = np.maximum(as_column(1 / np.maximum(2 * damping, 1 / _MOST_GAIN)), math.pi * orders)
    is_near = orders >= as_column(np.minimum(0.7 * periods, steps / 4))
    return (sizes * gains * is_near).max(axis=1) > _EXCITED * np.linalg.norm(sizes, axis=1)


class _Run:
    def __init__(
        self, batch: ElasticBatch, frequency: Array, duration: Array, signals: Sequence[str]
    ) -> None:
        assert batch.mechanism.elastic is not None
        self._batch, self._frequency, self._duration = batch, frequency, duration
        self._signals = signals
        self.damping = np.broadcast_to(batch.mechanism.elastic.damping, batch.count)

    def _some(self, rows: Array, steps: int) -> tuple[ElasticBatch, Array]:
        """Those designs, and the rate of their steps and their damping δ."""
        batch, rate = self._batch, steps / self._duration[rows]
        if len(rows) < batch.count:
            batch = ElasticBatch(*subset((batch.mechanism, batch.branch), rows), len(rows))
        with np.errstate(all="ignore"):
            phase = self._frequency[rows] / rate
        damping = 2 * self.damping[rows] / np.minimum(phase, 1.001 * _PHASE_A_STEP)
        floor = np.where(phase > 1.001 * _PHASE_A_STEP, _UNRESOLVED_DAMPING, 0.0)
        return batch, np.column_stack([rate, np.maximum(damping, floor)])

    def cycle(self, rows: Array, steps: int) -> tuple[Vibration, Marched]:
        """The state that a cycle leaves as it found it, by one linear solve."""
        batch, rule = self._some(rows, steps)
        places = (np.arange(steps) + _clear_of_change_point(batch, steps)) / steps
        drive = _drive_at(batch.mechanism, places % 1)
        position, is_static = drive[..., 0], as_column(rule[:, 0] == 0)
        samples = _samples(drive, np.roll(position, 1, 1), np.roll(position, -1, 1), is_static)
        matrix, offset = batch.cycle_map(samples, rule)
        growth = _spectral_radius(matrix)
        is_stable = (growth <= MOST_GROWTH)[:, None, None]
        unit = (1 + 1e-12) * np.eye(matrix.shape[1])
        first = np.linalg.solve(unit - np.where(is_stable, matrix, 0.0), offset[..., None])[..., 0]
        marched = batch.marched(self._signals, samples, rule, first)
        rotation = np.where(is_stable[:, 0, 0], marched.rotation.max(axis=1), np.nan)
        is_resolved = np.ones(len(rows), bool)
        return Vibration(rows, places, marched.signals, {}, growth, rotation, is_resolved), marched

    def move(self, rows: Array, steps: int, held: int, starts_at_rest: Array) -> Vibration:
        """From equilibrium at the start. After the end come `held` steps, and one at rest."""
        batch, rule = self._some(rows, steps)
        places = np.clip(
            (np.arange(steps + 1) + _clear_of_change_point(batch, steps)) / steps, 0, 1
        )
        drive = np.array(
            np.broadcast_to(_drive_at(batch.mechanism, places), (len(rows), steps + 1, 3))
        )
        drive = np.pad(drive, ((0, 0), (1, held + 1), (0, 0)), mode="edge")
        # Where the acceleration jumps, the sample has the mean of both sides.
        speeds = drive[..., 1].copy()
        drive[starts_at_rest, 0, 1:], drive[:, steps + 2 :, 1:] = 0.0, 0.0
        drive[starts_at_rest, 1, 1:] *= (0.5**0.5, 0.5)
        drive[:, steps + 1, 1:] *= (0.5**0.5, 0.5) if held else 1.0
        drive[..., 1] = _creeping(drive[..., 1], speeds)
        position, is_static = drive[..., 0], np.zeros(drive.shape[:2], bool)
        is_static[:, [0, -1]] = is_static[rule[:, 0] == 0] = True
        padded = np.pad(position, ((0, 0), (1, 1)), mode="edge")
        samples = _samples(drive, padded[:, :-2], padded[:, 2:], is_static)
        first = np.zeros((1, 2 * batch.layout.size))
        marched = batch.marched(self._signals, samples, rule, first)
        during = {name: curve[:, 1 : steps + 2].copy() for name, curve in marched.signals.items()}
        for curve in during.values():
            # A move that begins or ends at speed has no neighbour there to take a difference with.
            is_moving = ~starts_at_rest & (rule[:, 0] > 0)
            curve[is_moving, 0] = 2 * curve[is_moving, 1] - curve[is_moving, 2]
            if not held:
                is_moving = rule[:, 0] > 0
                curve[is_moving, -1] = 2 * curve[is_moving, -2] - curve[is_moving, -3]
        after = {name: x[:, steps + 2 :] for name, x in marched.signals.items()} if held else {}
        rotation = marched.rotation[:, : None if held else steps + 1].max(axis=1)
        unknown = np.full(len(rows), np.nan)
        return Vibration(rows, places, during, after, unknown, rotation, np.ones(len(rows), bool))


def _creeping(speeds: Array, moving: Array) -> Array:
    """At rest, a speed too small for any inertia keeps friction on, as a stuck joint does.

    It has the way of the last motion, or at the start that of the first.
    """
    fastest = abs(moving).max(axis=1, keepdims=True)
    is_moving = abs(moving) > _CREEP * fastest
    last = np.maximum.accumulate(np.arange(moving.shape[1]) * is_moving, axis=1)
    last = np.maximum(last, is_moving.argmax(axis=1)[:, None])
    ways = np.sign(np.take_along_axis(moving, last, axis=1))
    return np.where(abs(speeds) > _CREEP * fastest, speeds, _CREEP * fastest * ways)


def _samples(drive: Array, before: Array, after: Array, is_static: Array) -> Array:
    position, speed, acceleration = np.moveaxis(drive, -1, 0)
    before, after = (np.where(is_static, position, each) for each in (before, after))
    rows = np.broadcast_arrays(before, position, after, speed, acceleration, is_static)
    return np.stack(rows, axis=-1)


def _spectral_radius(matrix: Array) -> Array:
    """By how much the worst disturbance grows in a cycle, from the size of a high power."""
    logarithm = np.zeros(len(matrix))
    with np.errstate(all="ignore"):
        for number in range(_SQUARINGS):
            size = np.sqrt(np.einsum("dij,dij->d", matrix, matrix)) + 1e-150
            logarithm += np.log(size) / 2**number
            matrix = matrix / size[:, None, None]
            matrix = matrix @ matrix
        return np.where(np.isnan(logarithm), np.inf, np.exp(logarithm))
