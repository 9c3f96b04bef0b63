"""What a frame on mounts feels beside the links' shaking, and the mass that a design adds to it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NoReturn

from analysis.kernel.plane import NOTHING, Screw, Vec
from analysis.kernel.state import Scalar, Signal, State
from analysis.kernel.wrenches import weight
from analysis.lanes.value import Real
from analysis.model.errors import InputError
from analysis.model.loads import OnOneLink
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.motor_seats import rotors_of

Probe = Callable[[State], Real]
FREQUENCIES = tuple(f"mounts.frequency_{number}" for number in (1, 2, 3))
MOTIONS = {"displacement": "length", "velocity": "velocity", "acceleration": "acceleration"}


def signals(
    mechanism: Mechanism, effort: Probe, effort_of_inertia: Probe
) -> Iterator[tuple[str, Signal]]:
    """The loads on the frame, split into inertia's, which grow with speed squared, and the rest."""
    if (mounts := mechanism.mounts) is None:
        return

    def applied_moment(state: State) -> Real:
        drive = effort(state) - effort_of_inertia(state) if mounts.external_drive else 0.0
        return _applied(state).about + drive

    of_drive = effort_of_inertia if mounts.external_drive else _of_flywheel_and_rotor
    yield "frame.drive_moment", Signal("torque", of_drive, on_demand=True)
    yield "frame.applied_moment", Signal("torque", applied_moment, on_demand=True)
    force = Signal("force", lambda state: _applied(state).linear, is_vector=True, on_demand=True)
    yield "frame.applied_force", force
    for index, name in enumerate(("mass", "first_x", "first_y", "inertia")):
        yield f"frame.added_{name}", Signal("ratio", partial(_added, index), on_demand=True)


def _of_flywheel_and_rotor(state: State) -> Real:
    """The -I·α of the flywheel and the rotors. One on a screw turns out of the plane.

    The drive's other torques act between the frame and the links, and cancel.
    """
    mechanism, rates = state.design.mechanism, state.motion.twist_rates
    assert mechanism.mounts is not None
    link = mechanism.driver.link
    total = 0.0 if link is None else mechanism.flywheel * rates[link].about
    for _, seat, motor in rotors_of(mechanism):
        if seat.link is not None:
            base = rates[seat.against].about
            geared = mechanism.mounts.rotor_sense * motor.ratio * (rates[seat.link].about - base)
            total = total + motor.inertia * (base + geared)
    return -total


def _applied(state: State) -> Screw:
    """The links' weight and the loads from outside, with their moment about `moment_about`."""
    mechanism, placed = state.design.mechanism, state.placed
    wrenches = [(link, weight(placed, link)) for link in mechanism.moving]
    for index, load in enumerate(mechanism.loads):
        if isinstance(load, OnOneLink) and load.is_external:
            action, strength = state.forces.loads[index]
            wrenches += [(link, NOTHING.plus(each, strength)) for link, each in action.items()]
    total = NOTHING
    for link, (x, y, about) in wrenches:
        arm = placed.poses[link].origin - Vec(*mechanism.moment_about)
        total = total.plus(Screw(x, y, about + arm.cross(Vec(x, y))))
    return total


def _added(index: int, state: State) -> Real:
    """The mass that the mounts' figures lack, and its moments about their centre."""
    design, mounts = state.design, state.design.mechanism.mounts
    assert mounts is not None
    totals: list[Real] = [0.0] * 4
    for link, (old_mass, old_first, old_inertia) in (mounts.includes or {}).items():
        pose, now = state.placed.poses[link], design.moments(link)
        origin = pose.at(Vec(0.0, 0.0)) - Vec(*mounts.centre)
        mass, own = now.mass - old_mass, (Vec(*now.first) - Vec(*old_first)).turned(pose.turn)
        first = origin * mass + own
        inertia = now.inertia - old_inertia + mass * origin.squared + 2.0 * origin.dot(own)
        totals = [a + b for a, b in zip(totals, (mass, first.x, first.y, inertia), strict=True)]
    return totals[index]


def _needs_the_cycle(_: object) -> NoReturn:
    raise InputError("the frame's vibration has values only over the whole cycle.", "mounts")


def vibration_signals(mechanism: Mechanism) -> Iterator[tuple[str, Signal]]:
    """Name the vibration's signals. `solving.frame_vibration` works them out from a whole cycle."""
    if mechanism.mounts is None:
        return
    vectors = {"force": "force"} | {
        f"{point}.{name}": kind
        for point in mechanism.links[GROUND].points
        for name, kind in MOTIONS.items()
    }
    for name, kind in vectors.items():
        yield f"mounts.{name}", Signal(kind, _needs_the_cycle, is_vector=True)
        for axis in "xy":
            yield f"mounts.{name}.{axis}", Signal(kind, _needs_the_cycle, on_demand=True)
    yield "mounts.moment", Signal("torque", _needs_the_cycle)
    yield "mounts.angle", Signal("angle", _needs_the_cycle)


def natural_frequencies(mechanism: Mechanism) -> dict[str, Scalar]:
    each = Scalar("angular_velocity", _needs_the_cycle)
    return dict.fromkeys(FREQUENCIES if mechanism.mounts else (), each)
