"""Whether a mechanism's loads come near enough to its lowest natural frequency to make it ring."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from analysis.model.branch import Branch
from analysis.model.joint_springs import with_rods_as_springs
from analysis.model.link_beams import beam_ends, cheeks_of, flexible_links
from analysis.model.mechanism import Built, Mechanism, Payload, duration_of
from analysis.model.numbers import Array, Point, subset
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.elastic_calls import MAX_COORDINATES, layout_of
from analysis.solving.elastic_vibration import elastic_batches
from analysis.solving.natural_modes import natural_modes
from studies.format.elastic import assumed_elasticity
from studies.format.model import Model
from studies.format.numbers import Reader
from synth.family import Values

_STRONG_ORDER = 0.05
"""A harmonic order counts as strong if it has this share of the largest one's amplitude."""
_SEPARATION = 2.0
"""The least ratio of a natural frequency to that of the loads.

At half the natural frequency, a force already bends a link a third more than it would at rest.
"""


class Ringing(NamedTuple):
    """A natural frequency, and the least that the loads allow, in rad/s."""

    frequency: float
    needed: float

    def in_words(self) -> str:
        return (
            f"{self.frequency / math.tau:.3g} Hz, and its loads are strong up to "
            f"{self.needed / _SEPARATION / math.tau:.3g} Hz"
        )


def _pin_forces(mechanism: Mechanism, links: list[str]) -> list[str]:
    pins = mechanism.pinned().items()
    return [f"pins.{pin}.{link}" for pin, owners in pins for link in owners if link in links]


def _needed(mechanism: Mechanism, forces: list[Array]) -> float:
    order = max((_highest_strong_order(force, mechanism) for force in forces), default=1)
    return _SEPARATION * math.tau * order / float(duration_of(mechanism))


def _highest_strong_order(force: Array, mechanism: Mechanism) -> float:
    """The highest strong harmonic of a force, in periods per cycle.

    A move is taken there and back, to make it periodic.
    """
    is_move = mechanism.driver.end is not None
    closed = np.concatenate([force, force[::-1]]) if is_move else force
    amplitudes = np.hypot(*abs(np.fft.rfft(closed, axis=0)).T)[1:]
    threshold = _STRONG_ORDER * amplitudes.max(initial=0.0) + 1e-9 * abs(force).sum()
    strong = np.flatnonzero(amplitudes > threshold)
    return (strong.max(initial=0) + 1) / (2 if is_move else 1)


def ringing_strips(result: Analysis, metrics: Mapping[str, float]) -> dict[str, Ringing]:
    """Each link whose first frequency across its plane is too near that of its pin forces."""
    mechanism, found = result.mechanism, {}
    for link in mechanism.moving if 0 < duration_of(mechanism) < math.inf else ():
        frequency = metrics.get(f"links.{link}.frequency", np.inf)
        if math.isfinite(frequency) and (carried := _carried_compliance(mechanism, link)):
            frequency = (frequency**-2 + carried) ** -0.5  # Dunkerley's sum
        needed = _needed(mechanism, [result[name] for name in _pin_forces(mechanism, [link])])
        if frequency < needed:
            found[link] = Ringing(frequency, needed)
    return found


def _carried_compliance(mechanism: Mechanism, name: str) -> float:
    """Each mass that a link carries, times how far a unit force across the plane moves it."""
    link, is_built = mechanism.links[name], isinstance(mechanism, Built)
    assert link.section is not None and link.section.strength is not None
    width, thickness = link.section.width, link.section.thickness
    bending = link.section.strength.modulus * width * thickness**3 / 12 * cheeks_of(mechanism, name)
    start, end = (complex(*point) for point in beam_ends(link))
    held = [*mechanism.pinned(), *(each.point for each in mechanism.sliders.values())]
    bodies = [x for x in link.lumps if isinstance(x, Payload)] + list(
        () if is_built else link.discs
    )

    def along(place: Point) -> float:
        return ((complex(*place) - start) * abs(end - start) / (end - start)).real

    pins = [along(place) for point, place in link.points.items() if point in held] or [0.0]
    low, high, total = min(pins), max(pins), 0.0
    for body in (body for body in bodies if body.mass > 0):
        a, b = along(body.centre) - low, high - along(body.centre)
        beyond = -min(a, b)
        total += body.mass * (
            beyond**2 * (beyond + high - low) if beyond >= 0 else (a * b) ** 2 / (high - low)
        )
    return total / (3 * bending)


def ringing_warnings(result: Analysis, model: Model, metrics: Mapping[str, float]) -> Iterator[str]:
    """The whole mechanism is checked in its plane, and each link across it."""
    mechanism = result.mechanism
    whole = as_elastic(model, mechanism, {})
    if whole is not None and mechanism.elastic is None:
        yield from ringing_of_whole(whole, branch_of(result), result.signals)
    for link, each in ringing_strips(result, metrics).items():
        section = mechanism.links[link].section
        assert section is not None
        if section.thickness < section.width or whole is None:
            yield (
                f"links.{link}: it bends across its plane at about {each.in_words()}. It may "
                "ring, and results for a rigid link then no longer hold. Make it thicker or "
                "shorter."
            )


def as_elastic(model: Model, mechanism: Mechanism, values: Values) -> Mechanism | None:
    """The mechanism as [elastic] would have it; None if no link would give, or too many."""
    if mechanism.elastic is None and flexible_links(mechanism):
        elastic = assumed_elasticity(model.spec, mechanism, Reader(model.numbers, values))
        mechanism = dataclasses.replace(mechanism, elastic=subset(elastic, 0))
        mechanism = with_rods_as_springs(mechanism) if isinstance(mechanism, Built) else mechanism
    is_modelled = mechanism.elastic and 0 < layout_of(mechanism).size <= MAX_COORDINATES
    return mechanism if is_modelled else None


def ringing_of_whole(
    mechanism: Mechanism, branch: Branch, signals: Mapping[str, Array] | None = None
) -> Iterator[str]:
    """For one design. `signals` has its pin forces, if they are known."""
    if not 0 < duration_of(mechanism) < math.inf:
        return
    names = _pin_forces(mechanism, mechanism.moving)
    rigid = run(
        dataclasses.replace(mechanism, elastic=None), branch, curves=() if signals else names
    )
    forces = [signals[name] if signals else rigid.curves[name][0] for name in names]
    for _, batch in elastic_batches(mechanism, branch, rigid):
        modes = natural_modes(batch, with_shape=False)
        found = Ringing(float(modes.frequencies[:, 0].min()), _needed(mechanism, forces))
        if found.frequency < found.needed:
            yield (
                f"{next(iter(modes.shares))}: it gives most in the whole mechanism's lowest mode. "
                f"That is at {found.in_words()}. It may ring, and results for rigid links then no "
                "longer hold. Stiffen it, or add [elastic] to see what it does."
            )
