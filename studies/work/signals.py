"""The signals that an engineer looks at first, in any mechanism."""

from __future__ import annotations

from analysis.cycle import Analysis
from analysis.model import GROUND, Mechanism


def joint_forces(mechanism: Mechanism) -> list[str]:
    return [
        *(f"pins.{p}.force" for p in mechanism.pinned()),
        *(f"sliders.{s}.normal_force" for s in mechanism.sliders),
        *(f"contacts.{c}.force" for c in mechanism.contacts),
    ]


def usual_outputs(mechanism: Mechanism) -> list[str]:
    """The sliders on the frame, or else the links that pivot on it; never the driven one."""
    driver, pinned = mechanism.driver, mechanism.pinned().values()
    slides = [
        f"sliders.{name}"
        for name, slider in mechanism.sliders.items()
        if slider.guide == GROUND and name != driver.slider
    ]
    return slides or [
        f"links.{name}"
        for name in mechanism.moving
        if name != driver.link and any({name, GROUND} <= set(links) for links in pinned)
    ]


def is_nil(result: Analysis, signal: str) -> bool:
    """Whether a force, torque or power is only what rounding leaves of the joint loads."""
    return result[f"{signal}.peak"] <= noise(result)


def noise(result: Analysis) -> float:
    loads = [result.mechanism.driver.effort, *joint_forces(result.mechanism)]
    return 1e-12 * max(result[f"{name}.peak"] for name in loads)
