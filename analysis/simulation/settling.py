"""Runs a machine until its cycle repeats, or through its move, with ever shorter steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.kernel.topology import topology_of
from analysis.model.numbers import Array
from analysis.simulation.connectors import Machine
from analysis.simulation.exudyn_system import System, Trace, rigid_state
from analysis.simulation.histories import History, history_of
from analysis.simulation.machine_curves import MachineCurves

CYCLES, CYCLES_WITH_PLAY = 200, 6
SETTLED = 0.002
"""What may be left of the start, as a share of each signal's RMS."""
CONVERGED = 0.02
"""By how much an RMS or a peak may change when the step is halved. A third of that is left."""
_HALVINGS = 4
_MOST_STEPS = 48_000
_STEPS_A_PERIOD = 24
_MOST_FIRST_STEPS = 12_000
_PERIODS_AFTER = 10
_SLIGHT = 0.01
"""A signal below this share of the greatest of its kind is judged by that share."""


@dataclass
class Outcome:
    history: History
    cycles: int = 1
    has_settled: bool | None = None
    """None for a single move."""
    step_changes: dict[str, float] | None = None
    """How much each signal changed when the step was last halved, if it was."""
    earlier_peaks: dict[str, float] = field(default_factory=dict)
    """With play, the peaks over all cycles but the first."""
    rest: dict[str, Array] = field(default_factory=dict)
    """After a move that ends at rest, the value at which each signal ends."""
    follows_ringing: bool = True


class Runner:
    def __init__(
        self, machine: Machine, frequency: float, progress: Callable[[int], None] | None
    ) -> None:
        self._machine, self._motion, self._frequency = machine, machine.motion, frequency
        self._period, self._progress = math.tau / frequency, progress or (lambda _: None)
        usual = self._motion.smooth_steps
        ringing = _STEPS_A_PERIOD * frequency * self._motion.duration / math.tau
        # Smooth loads leave nothing to ring far above their own harmonics.
        most = _MOST_FIRST_STEPS if self._motion.has_shocks else 4 * usual
        wanted = min(ringing, most) if math.isfinite(ringing) else 0.0
        self._steps = usual * max(math.ceil(wanted / usual), 4 if machine.bearings else 1)
        self._halvings = int(np.clip(math.log2(_MOST_STEPS / self._steps), 1, _HALVINGS))
        self._tolerance = min(
            (
                0.003 * max(min(_pressed(machine, key), _reach(machine, key)), 30 * machine.give)
                for key in machine.bearings
            ),
            default=0.0,
        )

    def _follows_ringing(self, steps: int) -> bool:
        is_fine = self._period * steps >= _STEPS_A_PERIOD * self._motion.duration
        return is_fine or not (self._motion.has_shocks and self._period)

    def _equilibrium(self, start: Trace, poses: Array) -> Array:
        """Long steps that damp all motion find it even where joints begin in their play."""
        system = System(self._machine, start, held=True)
        system.displace(poses)
        longest = max(self._period, self._motion.duration / 20)
        for share in (1e-3, 1e-2, 0.1, 1.0):
            trace = system.advance(20 * share * longest, share * longest)
        return trace.poses[-1]

    def _started(self) -> System:
        start = rigid_state(self._machine, 0)
        if self._motion.rests_at(0):
            start = start._replace(accelerations=0 * start.accelerations)
        system = System(self._machine, start)
        system.displace(self._equilibrium(start, start.poses[0]))
        return system

    def cycles(self, most: int | None) -> Outcome:
        machine, duration = self._machine, self._motion.duration
        most = most or (CYCLES_WITH_PLAY if machine.bearings else CYCLES)
        # What changes by d in a cycle, and decays by r, is d·r/(1 - r) from its end.
        decay = 0.5 * machine.lag * self._frequency**2 * duration if machine.lag else math.inf
        allowed = SETTLED * max(math.expm1(min(decay, math.log(2))), 0.02)
        system, steps, peaks = self._started(), self._steps, dict[str, float]()
        before = coarser = changes = None
        for cycle in range(most):
            self._progress(cycle + 1)
            machine.schedule.keep_impulses(duration / steps)
            trace = system.advance(duration, duration / steps, self._tolerance)
            now = history_of(machine, trace, cycle * duration)
            if cycle and machine.bearings:
                peaks = {name: max(now.peak(name), peaks.get(name, 0.0)) for name in now.signals}
            has_settled = before is not None and self._unrest(before, now) < allowed
            before, outcome = now, Outcome(now, cycle + 1, has_settled, changes, peaks)
            outcome.follows_ringing = self._follows_ringing(steps)
            if not has_settled:
                continue
            if coarser is not None:
                outcome.step_changes = changes = self._changes(coarser, now)
            is_last = steps == self._steps * 2**self._halvings or cycle + 3 > most
            if machine.bearings or is_last or (changes and max(changes.values()) < CONVERGED):
                break
            coarser, before, steps = now, None, 2 * steps
        return outcome

    def move(self) -> Outcome:
        outcome = self._one_move(self._steps)
        for halving in range(0 if self._machine.bearings else self._halvings):
            self._progress(halving + 2)
            coarser, outcome = outcome, self._one_move(self._steps * 2 ** (halving + 1))
            outcome.step_changes = self._changes(coarser.history, outcome.history)
            if max(outcome.step_changes.values()) < CONVERGED:
                break
        return outcome

    def _one_move(self, steps: int) -> Outcome:
        machine, duration, rest = self._machine, self._motion.duration, {}
        system, step = self._started(), duration / steps
        machine.schedule.keep_impulses(step)
        trace = system.advance(duration, step, self._tolerance)
        if self._motion.rests_at(-1):
            after = max(_PERIODS_AFTER * self._period, duration / 4)
            step = max(step, self._period * self._steps / (100 * steps))
            later = system.advance(step * math.ceil(after / step), step, self._tolerance)
            trace = Trace(*map(np.concatenate, zip(trace, later.rows(slice(1, None)), strict=True)))
            end = rigid_state(machine, -1)
            end = end._replace(velocities=0 * end.velocities, accelerations=0 * end.accelerations)
            still = end._replace(poses=self._equilibrium(end, trace.poses[-1])[None])
            rest = {name: x[0] for name, x in MachineCurves(machine, still).signals.items()}
        history = history_of(machine, trace, 0.0)
        return Outcome(history, rest=rest, follows_ringing=self._follows_ringing(steps))

    def _scales(self, history: History, size: Callable[[str], float]) -> dict[str, float]:
        """What each signal's changes are held against. Those of rigid joints' give do not count."""
        kinds = {name: kind_of(self._machine, name) for name in history.signals}
        sizes, floors = {name: size(name) for name in kinds}, noise_floors(self._machine)
        for name, kind in kinds.items():
            floors[kind] = max(floors[kind], _SLIGHT * sizes[name])
        return {name: max(sizes[name], floors[kind]) for name, kind in kinds.items()}

    def _unrest(self, before: History, now: History) -> float:
        return max(
            now.rms_of(now.signals[name] - before.at(name, now.times)) / scale
            for name, scale in self._scales(now, now.rms).items()
        )

    def _changes(self, coarser: History, finer: History) -> dict[str, float]:
        rms, peaks = self._scales(finer, finer.rms), self._scales(finer, finer.peak)
        return {
            name: max(
                abs(finer.rms(name) - coarser.rms(name)) / rms[name],
                abs(finer.peak(name) - coarser.peak(name)) / peaks[name],
            )
            for name in finer.signals
        }


def kind_of(machine: Machine, name: str) -> Any:
    if name.endswith(".deflection"):
        return "angle" if name.startswith("links.") else "length"
    return "force" if name.endswith(".load") else topology_of(machine.mechanism).signals[name].kind


def noise_floors(machine: Machine) -> dict[str, float]:
    """For each kind of signal, a size that is well above the simulation's own noise."""
    force, size, length = 3e3 * machine.resolution, machine.motion.size, 300 * machine.give
    return {
        "force": force,
        "torque": force * size,
        "pressure": force / size**2,
        "length": length,
        "angle": length / size,
    }


def _arm(machine: Machine, key: str) -> float:
    """What turns a joint's gap into a length."""
    shafts = [f"drivers.{seat.name}" for seat in machine.mechanism.actuators if not seat.slider]
    return machine.motion.size if key in shafts else 1.0


def _reach(machine: Machine, key: str) -> float:
    return machine.bearings[key].reach * _arm(machine, key)


def _pressed(machine: Machine, key: str) -> float:
    """How far the greatest rigid load would press a joint in."""
    return machine.motion.force * _arm(machine, key) ** 2 / machine.bearings[key].stiffness
