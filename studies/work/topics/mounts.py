"""The frame on its feet: its modes, its vibration against speed, and resonances."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.model.loads import OnOneLink
from analysis.model.mechanism import GROUND, Mechanism, duration_of, mass_moments
from analysis.model.motor_seats import rotors_of, servos_of
from analysis.model.mounts import feet_matrix, frame_masses, modes
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import shaking_spectrum
from analysis.solving.curve_statistics import statistic_of
from analysis.solving.frame_vibration import Spectrum, Vibration, repeats
from analysis.solving.step_refinement import misses_ringing
from studies.format.model import Model
from studies.format.schema import LinkageSpec
from studies.format.schema.loads import ProfileSpec
from studies.work.topics.topic import Topic

_MOST_SPEEDS, _MOST_RESPONSES = 400, 300_000
"""Limits for the curve against speed. A cycle with many harmonics gets fewer speeds."""
_STRONG = 0.05
"""An order counts if it has this share of the largest load that any order puts on any mode."""
_AMPLIFIED = 2.5
_MOST_POINTS = 6
_MOTIONS = ("mostly along x", "mostly along y", "mostly rocking")


def mounts(result: Analysis, model: Model) -> Topic:
    mechanism = result.mechanism
    assert mechanism.mounts is not None
    (frequencies,), (shapes,) = modes(mechanism.mounts)
    with np.errstate(all="ignore"):
        damping = np.diag(shapes.T @ feet_matrix(mechanism.mounts, "damping")[0] @ shapes)
        ratios = damping / (2 * frequencies)
    energies = frame_masses(mechanism.mounts).T * shapes**2
    own = [name for name in result.signals if name.startswith("mounts.")]
    data: dict[str, Any] = {
        "frequencies": frequencies,
        "damping_ratios": ratios,
        "modes": [_MOTIONS[row] for row in energies.argmax(axis=0)],
        "signals": {name.removeprefix("mounts."): result[name] for name in own},
    }
    warnings = [*_assumption_warnings(mechanism), *_unstated_reactions(result, model)]
    if math.isfinite(duration_of(mechanism)):
        spectrum = shaking_spectrum(mechanism, branch_of(result))[0]
        if needed := misses_ringing(mechanism, branch_of(result)):
            warnings.append(
                f"mounts: the loads change so abruptly that the frame rings, and following that "
                f"takes {needed:,} steps, not {mechanism.driver.steps:,}. Its peaks and "
                "accelerations may be far too low."
            )
        data["against_speed"] = _against_speed(mechanism, spectrum)
        warnings += _resonances(mechanism, spectrum, shapes, data) if repeats(mechanism) else []
    return Topic(data=data, warnings=warnings)


def _against_speed(mechanism: Mechanism, spectrum: Spectrum) -> dict[str, Array]:
    """The RMS vibration at other speeds. Inertia loads grow with the square of the speed."""
    count = int(np.clip(_MOST_RESPONSES // spectrum.s.size // 2 * 2, 10, _MOST_SPEEDS))
    speeds = np.arange(1, count + 1) * 2 / count  # up to twice the driver's own
    faster = spectrum._replace(
        s=spectrum.s * speeds[:, None], of_inertia=spectrum.of_inertia * speeds[:, None, None] ** 2
    )
    vibration = Vibration(mechanism, faster)
    points = list(mechanism.links[GROUND].points)[:_MOST_POINTS]
    names = ["force", *(f"{point}.displacement" for point in points)]
    return {"speed": abs(mechanism.driver.speed) * speeds} | {
        f"{name}.rms": statistic_of(vibration.curve(f"mounts.{name}"), "rms", None, 1)
        for name in names
    }


def _resonances(
    mechanism: Mechanism, spectrum: Spectrum, shapes: Array, data: dict[str, Any]
) -> Iterator[str]:
    modal_loads = abs(spectrum.loads[0] @ shapes)
    modal_loads[0] = 0.0  # a steady load shakes nothing
    with np.errstate(all="ignore"):
        frequency_ratio = abs(spectrum.s[0, :, None]) / data["frequencies"]
        gains = 1 / abs(1 - frequency_ratio**2 + 2j * data["damping_ratios"] * frequency_ratio)
    responses = np.where(
        (modal_loads > _STRONG * modal_loads.max()) & (gains > _AMPLIFIED), modal_loads * gains, 0.0
    )
    for mode in np.flatnonzero(responses.any(axis=0)):
        harmonic = responses[:, mode].argmax()
        order = harmonic / (mechanism.driver.turns if mechanism.driver.end is None else 1)
        hertz = (abs(x) / math.tau for x in (spectrum.s[0, harmonic], data["frequencies"][mode]))
        yield (
            "mounts: order {:g} of the shaking, at {:.3g} Hz, is near the frame's resonance at "
            "{:.3g} Hz ({}), which amplifies it {:.2g} times. Change the speed or the feet."
        ).format(order, *hertz, data["modes"][mode], gains[harmonic, mode])


def _unstated_reactions(result: Analysis, model: Model) -> Iterator[str]:
    """Warns of loads that the frame may feel, where the file does not say whether it does."""
    mechanism, spec, show = result.mechanism, model.spec, model.units.show
    assert mechanism.mounts is not None
    assert spec.mounts is not None
    for index, load in enumerate(spec.loads if isinstance(spec, LinkageSpec) else ()):
        is_steady = load.given("torque") and not isinstance(load.torque, ProfileSpec)
        is_clear = is_steady or load.given("external")
        if isinstance(mechanism.loads[index], OnOneLink) and not is_clear:
            yield (
                f"loads[{index}]: it is taken to react on the frame, so the mounts do not feel it. "
                "Say so with external = false, or set external = true if it comes from outside."
            )
    if mechanism.mounts.external_drive:
        return
    if spec.given("flywheel", "motor") and not (servos_of(mechanism) or mechanism.driver.law):
        swing = show(result["input_torque.fluctuation"], "torque", 3)
        yield (
            "mounts: they are worked out at a steady speed. If a flywheel or a motor lets the "
            f"speed vary, the frame also feels the swings of the torque, up to {swing} RMS. "
            "external_drive = true counts those in full."
        )
    for key, seat, motor in rotors_of(mechanism):
        if not motor.inertia or spec.mounts.given("rotor"):
            continue
        name = f"'{seat.name}' servo" if key.startswith("servos.") else key
        joint = "motion" if seat == mechanism.driver.seat else f"drivers.{seat.name}"
        moment = motor.inertia * motor.ratio * result[f"{joint}.acceleration.peak"]
        if seat.slider is not None and moment:
            yield (
                f"mounts: the {name}'s rotor lies along its screw, so its reaction of up to "
                f"{show(moment, 'torque', 3)} is out of the plane, and left out."
            )
        elif motor.ratio != 1 and moment:
            yield (
                f"mounts.rotor: the {name} is taken to turn the same way as the driver, and its "
                f'reaction is up to {show(moment, "torque", 3)}. Say "same", "opposite" or '
                '"across".'
            )


def _assumption_warnings(mechanism: Mechanism) -> Iterator[str]:
    assert mechanism.mounts is not None
    moving = sum(mass_moments(mechanism.links[name]).mass for name in mechanism.moving)
    if mechanism.mounts.mass < moving:
        yield "mounts.mass: it is less than that of the links. Give all that the feet carry."
    if not repeats(mechanism):
        yield (
            "mounts: the frame starts at rest and is followed only until the move ends. It may go "
            "on ringing, and moves that follow each other may add up."
        )
