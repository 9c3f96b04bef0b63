"""From a mechanism to the machine that is simulated."""

from __future__ import annotations

import math

from analysis.simulation.applied_loads import applied_load
from analysis.simulation.connectors import RIGID, Machine
from analysis.simulation.meshes import mesh
from analysis.simulation.pins import pins
from analysis.simulation.rigid_motion import RigidMotion
from analysis.simulation.shafts import shaft
from analysis.simulation.slides import Slide


def machine_of(motion: RigidMotion, frequency: float) -> Machine:
    """`frequency` is the one at which the damping of [elastic] is stated."""
    mechanism = motion.mechanism
    damping = float(mechanism.elastic.damping) if mechanism.elastic else 0.0
    machine = Machine(motion, 2 * damping / frequency if math.isfinite(frequency) else 0.0)
    slides = {name: Slide(machine, name) for name in mechanism.sliders}
    machine.connectors += [
        *pins(machine),
        *(slide.joint() for slide in slides.values()),
        *(mesh(machine, name) for name in mechanism.contacts),
        *(shaft(machine, seat, slides) for seat in mechanism.actuators),
        *(applied_load(machine, index, slides) for index in range(len(mechanism.loads))),
    ]
    if mechanism.actuator is not None:
        ratio = motion.at_unit_speed(f"drivers.{mechanism.actuator.name}.velocity")
        machine.gearing = machine.schedule.level(ratio)
    if mechanism.motor is not None:
        machine.note("motor", "The drive keeps its prescribed speed, whatever the motor can give.")
    if mechanism.mounts is not None:
        machine.note("mounts", "The frame stands still, as it does for the shaking force.")
    if machine.give > 100 * RIGID * motion.size:
        machine.note(
            "links",
            "The spare joints do not quite fit. So as not to jam, each rigid joint gives by up to "
            f"{machine.give / motion.size:.0e} of the mechanism's size, which adds to deflections.",
        )
    return machine
