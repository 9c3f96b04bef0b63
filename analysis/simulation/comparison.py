"""Simulates one design, and sets the result beside the rigid one and that of the linear model."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np

from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.contacts import Belt, Gears, Geneva
from analysis.model.errors import InputError, listed
from analysis.model.link_beams import cheeks_of, flexible_links
from analysis.model.mechanism import Built, Mechanism, rubs
from analysis.model.numbers import Array
from analysis.simulation.connectors import RESTITUTION, Machine
from analysis.simulation.exudyn_system import quietly
from analysis.simulation.findings import Contact, Curves, Impact, Simulated
from analysis.simulation.histories import History
from analysis.simulation.rigid_motion import RigidMotion
from analysis.simulation.settling import CONVERGED, Outcome, Runner, kind_of, noise_floors
from analysis.simulation.translation import machine_of
from analysis.solving.batch import run
from analysis.solving.quadrature import even_nodes
from analysis.solving.stack_batches import without_framework

_ASTRAY = 0.5
"""A link that is this many radians from its rigid place is not merely vibrating."""
_HIGHER = 1.1


def simulate(
    mechanism: Mechanism,
    branch: Branch,
    cycles: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> Simulated:
    if isinstance(mechanism, Built):  # a stack adds stresses out of the plane
        mechanism = without_framework(mechanism)
    if mechanism.elastic and not (mechanism.elastic.joints or flexible_links(mechanism)):
        mechanism = dataclasses.replace(mechanism, elastic=None)  # it has only a backlash
    motion = RigidMotion(mechanism, branch)
    if cycles is not None and not motion.is_periodic:
        raise InputError("this motion does not repeat, so it is run once. Leave it out.", "cycles")
    frequency = _lowest_frequency(mechanism, branch)
    machine = machine_of(motion, frequency)
    runner = Runner(machine, frequency, progress)
    with quietly():
        outcome = runner.cycles(cycles) if motion.is_periodic else runner.move()
    history, names = outcome.history, _in_order(mechanism, outcome.history)
    driver = motion["driver"]
    return Simulated(
        kinds={name: kind_of(machine, name) for name in names},
        floors=noise_floors(machine),
        rigid=_rigid(motion, branch, names, bool(outcome.rest)),
        linear=_linear(motion, branch, names, bool(outcome.rest)),
        simulated=_simulated(motion, outcome, names),
        driver=np.interp(history.times, motion.times, driver),
        duration=motion.duration,
        cycles=outcome.cycles,
        settled=outcome.has_settled,
        step_change=max(outcome.step_changes.values()) if outcome.step_changes else None,
        contacts={
            key: Contact(each.stiffness, RESTITUTION if each.loss < 1 else None)
            for key, each in machine.bearings.items()
        },
        impacts=[
            Impact(joint, time, float(np.interp(time, motion.times, driver)), speed, force)
            for joint, time, speed, force in history.impacts
        ],
        assumptions=[f"{', '.join(keys)}: {text}" for text, keys in machine.notes.items()],
        warnings=[*_about_the_run(machine, outcome), *_about_the_machine(machine, history)],
    )


def _lowest_frequency(mechanism: Mechanism, branch: Branch) -> float:
    if mechanism.elastic is None:
        return math.inf
    name = "elastic.frequency"
    frequency = float(run(mechanism, branch, [name]).metrics[name][0])
    if frequency == 0:
        raise InputError(
            "cannot be simulated. It is stated at the lowest frequency, and that is zero, since "
            "the linkage passes through a flat position where nothing holds it.",
            "elastic.damping",
        )
    return frequency if frequency > 0 else math.inf


def _in_order(mechanism: Mechanism, history: History) -> list[str]:
    first = ["shaking_force", "shaking_moment", mechanism.driver.effort]
    sections = ["drivers", "pins", "sliders", "slots", "cylinders", "contacts", "points", "links"]

    def rank(name: str) -> tuple[bool, bool, int]:
        last = name.rpartition(".")[2]
        return last == "stress", last == "deflection", sections.index(name.partition(".")[0])

    return first + sorted((name for name in history.signals if name not in first), key=rank)


def _simulated(motion: RigidMotion, outcome: Outcome, names: list[str]) -> Curves:
    """The RMS is over the cycle or the move. The peak counts what follows a move too."""
    history, during = outcome.history, outcome.history.until(motion.duration)
    metrics: dict[str, float] = {}
    for name in names:
        metrics |= {f"{name}.rms": during.rms(name), f"{name}.peak": history.peak(name)}
        if outcome.rest:
            metrics[f"{name}.ringing"] = history.ringing(name, motion.duration, outcome.rest[name])
    return Curves(history.times, {name: history.signals[name] for name in names}, metrics)


def _rigid(motion: RigidMotion, branch: Branch, names: list[str], rests: bool) -> Curves:
    mechanism = motion.mechanism
    known = [name for name in names if name in topology_of(mechanism).signals]
    # The rigid stress is that of one cheek which bears the whole load.
    shares = {f"links.{link}.stress": 1 / cheeks_of(mechanism, link) for link in mechanism.links}
    times, curves = motion.times, motion.curves(known)
    if rests:
        rest, times = motion.at_final_rest(known), np.append(times, times[-1] + times[1])
        curves = {name: np.concatenate([curves[name], rest[name]]) for name in known}
    asked = [f"{name}.{statistic}" for name in known for statistic in ("rms", "peak")]
    metrics = {
        metric: float(values[0]) * shares.get(metric.rpartition(".")[0], 1.0)
        for metric, values in run(mechanism, branch, asked).metrics.items()
    }
    return Curves(times, {name: x * shares.get(name, 1.0) for name, x in curves.items()}, metrics)


def _linear(motion: RigidMotion, branch: Branch, names: list[str], rests: bool) -> Curves:
    """It is empty without [elastic], and where the linear model gives no number."""
    mechanism = motion.mechanism
    signals = topology_of(mechanism).signals
    known = [f"elastic.{name}" for name in names if f"elastic.{name}" in signals]
    times: Array = even_nodes(mechanism.driver).shares[0] * motion.duration
    if not known:
        return Curves(times, {}, {})
    asked = [f"{name}.{each}" for name in known for each in ("rms", "peak", "ringing")[: 2 + rests]]
    batch = run(mechanism, branch, asked, known)
    curves, metrics = (
        {n.removeprefix("elastic."): x[0] for n, x in each.items() if np.isfinite(x).all()}
        for each in (batch.curves, batch.metrics)
    )
    return Curves(times, curves, {name: float(value) for name, value in metrics.items()})


def _about_the_run(machine: Machine, outcome: Outcome) -> Iterator[str]:
    history, changes, floors = outcome.history, outcome.step_changes, noise_floors(machine)
    if outcome.has_settled is False:
        cause = "With play it may never repeat." if machine.bearings else "Allow more cycles."
        count = f"{outcome.cycles} cycle{'s' * (outcome.cycles > 1)}"
        yield f"The motion had not settled after {count}. The figures are the last one's. {cause}"
    if machine.bearings:
        yield (
            "With play, the rattle depends on the finest details, the time steps among them. Take "
            "its peaks as estimates."
        )
    higher = {
        name: peak / max(history.peak(name), floors[kind_of(machine, name)])
        for name, peak in outcome.earlier_peaks.items()
    }
    if higher and higher[name := max(higher, key=higher.__getitem__)] > _HIGHER:
        yield f"An earlier cycle had higher peaks: that of {name} by {higher[name] - 1:.0%}."
    if changes is None and outcome.has_settled and not machine.bearings:
        yield "Too few cycles were left to check the figures with shorter steps. Allow more."
    if changes and (rough := [name for name, change in changes.items() if change > CONVERGED]):
        some = listed(rough[:4]) + " among others" * (len(rough) > 4)
        yield (
            f"Halving the time step still changed {some} by up to {max(changes.values()):.0%}. "
            "Take those figures as rough."
        )
    if not outcome.follows_ringing:
        yield (
            "A load jumps, and the ringing that follows is too fast for the time steps. The true "
            "peaks may be higher by the height of that jump."
        )
    if outcome.has_settled is None and not machine.motion.rests_at(0):
        yield (
            "The motion starts at speed, and is not one that repeats. It was started without "
            "vibration, so what rings at first depends on that."
        )
    if outcome.rest and rubs(machine.mechanism):
        yield (
            "After the move, joints with friction creep to their places here, and `ringing` counts "
            "that creep. Real ones stick short of them, and ring less."
        )
    if outcome.has_settled is None and not outcome.rest:
        yield (
            "The motion neither repeats nor ends at rest, so it was run once and no further than "
            "its end."
        )


def _about_the_machine(machine: Machine, history: History) -> Iterator[str]:
    mechanism, floors = machine.mechanism, noise_floors(machine)
    if astray := [n for n in mechanism.bodies if history.peak(f"links.{n}.deflection") > _ASTRAY]:
        yield (
            f"{listed(astray)} left the rigid motion by more than {math.degrees(_ASTRAY):.0f}°. "
            "The mechanism buckles, or folds the other way."
        )
    for link in machine.bodies.sections:
        section = mechanism.links[link].section
        assert section is not None and section.strength is not None
        if history.peak(f"links.{link}.stress") > section.strength.yield_strength:
            yield f"links.{link}: its stress passes the yield strength, which is not simulated."
    for name, contact in mechanism.contacts.items():
        load = history.signals[f"contacts.{name}.load"]
        reverses = min(load.max(), -load.min()) > floors["force"]
        if reverses and not isinstance(contact, Gears | Belt | Geneva):
            yield (
                f"contacts.{name}: its force changes sign. It was held as if in a groove; a real "
                "one that can only push or only pull would come loose."
            )
