"""A stretch of simulated time: its curves, their statistics, and the impacts in it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.model.numbers import Array
from analysis.simulation.connectors import Flank, Machine
from analysis.simulation.exudyn_system import Trace
from analysis.simulation.machine_curves import MachineCurves
from analysis.simulation.rigid_motion import RigidMotion, size_of

_RECOVERY = 14
"""The steps after a jump in a prescribed acceleration, in which the solver's own overshoot dies."""
_KINK = 0.04
_LIFTED = 0.01
"""A joint has left its flank once it is this share of its play away from it."""


class Landing(NamedTuple):
    joint: str
    time: float
    speed: float
    force: float


class History(NamedTuple):
    """`times` count from the start of the cycle, and need not be evenly spaced."""

    times: Array
    signals: dict[str, Array]
    impacts: list[Landing]

    def until(self, time: float) -> History:
        kept = self.times <= time * (1 + 1e-9)
        return History(
            self.times[kept], {n: x[kept] for n, x in self.signals.items()}, self.impacts
        )

    def peak(self, name: str) -> float:
        return float(size_of(self.signals[name]).max())

    def rms(self, name: str) -> float:
        return self.rms_of(self.signals[name])

    def rms_of(self, curve: Array) -> float:
        return float(np.sqrt(np.trapezoid(size_of(curve) ** 2, self.times) / np.ptp(self.times)))

    def ringing(self, name: str, ends: float, rest: Array) -> float:
        return float(size_of(self.signals[name][self.times > ends * (1 - 1e-9)] - rest).max())

    def at(self, name: str, times: Array) -> Array:
        return interpolated(times, self.times, self.signals[name])


def interpolated(times: Array, known: Array, curve: Array) -> Array:
    return np.apply_along_axis(lambda column: np.interp(times, known, column), 0, curve)


def history_of(machine: Machine, trace: Trace, begins: float) -> History:
    curves, times = MachineCurves(machine, trace), trace.times - begins
    impacts = [
        impact
        for key, flanks in curves.flanks.items()
        for flank in flanks
        for impact in _impacts(key, flank, times, machine.bearings[key].reach)
    ]
    for steps in _after_jerks(machine.motion, times):
        for curve in curves.signals.values():
            _without_overshoot(curve, steps)
    return History(times, curves.signals, sorted(impacts, key=lambda impact: impact.time))


def _after_jerks(motion: RigidMotion, times: Array) -> Iterator[slice]:
    earlier = motion.jerks - motion.duration if motion.is_periodic else motion.jerks[:0]
    for time in [*earlier, *motion.jerks]:
        if time > -_RECOVERY * times[1]:
            first, last = np.searchsorted(times, [time - motion.times[1], time], "right")
            yield slice(first, last + _RECOVERY)


def _without_overshoot(curve: Array, steps: slice) -> None:
    """A force that jumps with an acceleration is given the value at which the solver arrives.

    One that passes through something elastic is smooth there, and stays as it is.
    """
    around = curve[max(steps.start - 2, 0) : steps.stop]
    if size_of(np.diff(around, 2, axis=0)).max(initial=0.0) > _KINK * size_of(curve).max():
        curve[steps] = curve[steps.stop] if steps.stop < len(curve) else around[0]


def _impacts(key: str, flank: Flank, times: Array, reach: float) -> Iterator[Landing]:
    """Each landing after a flight, with the greatest force until the flank stops closing."""
    touching = np.flatnonzero(flank.overlap > 0)
    stopped = np.append(np.flatnonzero(flank.rate <= 0), len(times))
    for left, landed in zip([-1, *touching[:-1]], touching, strict=False):
        if landed > left + 1 and flank.overlap[left + 1 : landed].min() < -_LIFTED * reach:
            ends = stopped[np.searchsorted(stopped, landed)] + 1
            speed = flank.rate[landed - 1 : landed + 1].max()
            yield Landing(key, *map(float, (times[landed], speed, flank.force[landed:ends].max())))
