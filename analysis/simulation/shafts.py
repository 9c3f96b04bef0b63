"""The drives: each follows its rigid motion, and works its joint through a shaft."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from analysis.kernel.plane import ZERO
from analysis.model.drives import DrivenJoint
from analysis.simulation.connectors import Action, Connector, Frame, Machine, between
from analysis.simulation.schedule import Inputs
from analysis.simulation.slides import Slide

_COUPLING = 0.1
"""The flanks of a shaft with backlash but no stiffness are this share of the size from its axis."""


def shaft(machine: Machine, seat: DrivenJoint, slides: Mapping[str, Slide]) -> Connector:
    key, motion = f"drivers.{seat.name}", machine.motion
    slide = None if seat.slider is None else slides[seat.slider]
    if slide is None:
        pair = seat.against, seat.name
        sites = [machine.bodies.shaft(*pair), machine.bodies.shaft(*pair[::-1])]
        rigid = motion.angle_between(seat.name, seat.against)
        arm = motion.size * (_COUPLING if key in machine.mechanism.play else 1.0)
    else:
        sites, rigid, arm = slide.sites, slide.rigid, 1.0
    bearing, given = machine.bearing(key, arm=arm), machine.schedule.path(*rigid[:2])
    if slide is None and bearing.loss < 1:  # its flanks feel the links' inertia through a lever
        bearing = bearing._replace(lag=bearing.lag / _COUPLING)

    def law(frames: Sequence[Frame], inputs: Inputs) -> Action:
        first, second = frames
        line = slide and slide.on_line(frames, inputs)
        position = line.position if line else second.angle - first.angle
        speed = line.speed if line else second.spin - first.spin
        effort, flanks = bearing.resistance(
            given.value(inputs) - position, given.rate(inputs) - speed
        )
        wrenches = line.pushed(effort) if line else between(first.at, second.at, ZERO, effort)
        return Action(wrenches, {f"{key}.{seat.effort}": effort}, flanks)

    return Connector(key, sites, law)
