"""The smallest bearing, follower, guide or shoe that would last under a trial's loads."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from analysis.model.framework import Seat
from analysis.model.materials import STEEL_DENSITY, Strength, strength_of
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.outlines import as_place
from analysis.solving.joint_ratings import LEAST_SWING, life_within_limits, seat_duty, swing_of
from synth.catalogue.parts import Bearing, Guide, key_for, paired, ring_for
from synth.parts import ratings
from synth.parts.build_rules import HEAD
from synth.sizing.sections import shoe_width
from synth.sizing.sizes import Sizes, Task, Trial

HARD_TRACK = "42crmo4"
_LONGEST_HUB = 1.25
"""A key does little more in a hub that is longer than this many diameters."""
_LEAST_PIN, _LEAST_SHAFT = 4e-3, 8e-3
_NEEDLES_ON_SHAFTS = 4.0
"""They need a hardened shaft and do not locate it, so they must save this much room."""
_PIN_LENGTH, _SHAFT_LENGTH = 3.0, 6.0
"""Over the diameter. With it, the rod's own bulk counts in the choice of its bearing."""
_COVER = 0.012
_LONGEST_SHOE = 3.0
"""Over its width."""
Bores = tuple[float, float]
"""The diameter that a pin needs, and that at which it has no more room."""
Change = Callable[[Seat], Seat]


def usable(task: Task, is_shaft: bool, is_follower: bool) -> list[Bearing]:
    """The parts for which there is a retaining ring, and on a shaft a key, the smallest first."""
    parts = [
        part
        for part in task.bearings
        if (part.kind == "follower") == is_follower
        and part.bore > (_LEAST_SHAFT if is_shaft else _LEAST_PIN) - 1e-6
        and (is_follower or ring_for(part.bore))
        and (not is_shaft or key_for(part.bore))
    ]

    def room(part: Bearing) -> float:
        is_awkward = is_shaft and part.kind == "needle"
        rod = part.bore**3 * (_SHAFT_LENGTH if is_shaft else _PIN_LENGTH)
        return (part.outer**2 * part.width + rod) * (_NEEDLES_ON_SHAFTS if is_awkward else 1)

    return sorted(parts, key=lambda part: (room(part), part.name))


def _life(trial: Trial, is_own: Callable[[Seat], bool], change: Change) -> float:
    """The shortest life of some seats if they were changed, and their loads were not."""
    lives = [math.inf]
    straightening = min(trial.safety, 1.0)  # pieces that would break are yet to grow
    for case in trial.cases:
        for solution in case.solutions:
            each = zip(case.framework.seats, solution.seats, case.misalignments, strict=True)
            for seat, wrench, angle in each:
                if is_own(seat):
                    weights = case.model.curves["weights"]
                    duty = seat_duty(
                        case.model, change(seat), wrench, weights, angle * straightening
                    )
                    lives.append(float(life_within_limits(duty)[0]))
    return min(lives)


def least_diameter(point: str, sizes: Sizes, trial: Trial, safety: float) -> float:
    """What a pin needs for its own strength and its keys, and for the pieces that follow its size.

    Those are the counterweights that it holds, and the pads and spring posts of a link whose
    largest pin it is.
    """
    now, rules = sizes.bearings[point].bore, trial.mechanism.rules
    held = [link for link, fixing in rules.fixings.items() if fixing.about == point]
    powers = {f"pin-{point}": 3.0, **{f"bolt-{link}": 3.0 for link in held}}
    powers |= {f"{link}-counterweight": 2.0 for link in held}
    for rod in trial.cases[0].framework.rods:
        pins = [p for p in trial.mechanism.links[rod.link].points if p in sizes.bearings]
        largest = max(pins or sizes.bearings, key=lambda pin: sizes.bearings[pin].bore)
        if rod.name.startswith(("anchor-", "pad-")) and point == largest:
            powers[rod.name] = 3.0

    def needs() -> Iterator[float]:
        for weakness in (each for each in trial.uses if each.piece in powers):
            use, power = trial.use(weakness) * safety, powers[weakness.piece]
            if weakness.mode == "crushing" and weakness.place.endswith("-counterweight"):
                power = 2.0
            elif weakness.mode == "crushing":
                use *= sizes.plates[rules.carriers[point]].thickness / (_LONGEST_HUB * now)
            yield now * use ** (1 / power)

    return max(needs(), default=0.0)


def bearing_for(point: str, trial: Trial, task: Task, bores: Bores) -> Bearing:
    """The smallest part within these bores that lasts; or else the one that lasts longest."""
    mechanism = trial.mechanism

    def is_own(seat: Seat) -> bool:
        return seat.joint == f"pins.{point}" and bool(seat.rating.part)

    def life(part: Bearing) -> float:
        fitted = {
            "rating": ratings.bearing_rating(part),
            "width": part.width,
            "diameter": part.bore,
        }
        return _life(trial, is_own, lambda seat: dataclasses.replace(seat, **fitted))  # type: ignore[arg-type]

    first = trial.cases[0]
    swings = [swing_of(first.model, seat) for seat in first.framework.seats if is_own(seat)]
    rocks = any(0 < swing < LEAST_SWING for swing in swings)
    parts = usable(task, point in mechanism.links[GROUND].points, False)
    parts.sort(key=lambda part: part.rolls == rocks)
    return _first_that_lasts(_within(parts, bores), life, task.life)


def _within(parts: list[Bearing], bores: Bores) -> list[Bearing]:
    """The parts that fit and are large enough; or else the largest that fit."""
    least, too_large = bores
    parts = [part for part in parts if part.bore < too_large - 1e-9] or parts[:1]
    least = min(least, max(part.bore for part in parts))
    return [part for part in parts if part.bore >= least - 1e-9]


def _first_that_lasts[Part](
    parts: list[Part], life: Callable[[Part], float], wanted: float
) -> Part:
    lives = []
    for part in parts:
        lives.append(life(part))
        if lives[-1] >= wanted:
            return part
    return parts[int(np.argmax(lives))]


def follower_for(slot: str, trial: Trial, task: Task, bores: Bores) -> tuple[Bearing, bool]:
    """The follower, and whether it needs a harder track than the slot has."""
    mechanism = trial.mechanism
    guide = mechanism.links[mechanism.sliders[slot].guide].plate

    def life(choice: tuple[Bearing, bool]) -> float:
        part, is_hard = choice
        track: Strength | None = strength_of(HARD_TRACK) if is_hard else guide and guide.strength  # type: ignore[assignment]
        fitted = {"rating": ratings.bearing_rating(part, track), "width": part.width}
        return _life(
            trial,
            lambda seat: seat.slider == slot,
            lambda seat: dataclasses.replace(seat, diameter=part.outer, **fitted),  # type: ignore[arg-type]
        )

    parts = _within(usable(task, False, True), bores)
    return _first_that_lasts([(p, hard) for p in parts for hard in (False, True)], life, task.life)


def bulk(guide: Guide) -> float:
    """The mass of a guide's carriages, and about that of the steel which covers them."""
    return guide.mass + _COVER * STEEL_DENSITY * guide.length * guide.width


def guides_over(
    task: Task, mechanism: Mechanism, slider: str, bearings: Mapping[str, Bearing]
) -> list[Guide]:
    """The guides whose screws leave room for the ram's pin, and for its slot if it is a yoke.

    The lightest comes first.
    """
    ram = mechanism.sliders[slider]
    middle, way = as_place(mechanism.links[ram.block].points[ram.point]), np.exp(1j * ram.tilt)
    head = HEAD * bearings[ram.point].bore / 2 + 2e-3 if ram.point in bearings else 0.0

    def spare(guide: Guide) -> float:
        places = np.array(guide.screw_places)
        room = [abs(places).min() - guide.screw - head, min(guide.width, guide.length) / 2 - head]
        for slot in (s for s in mechanism.sliders.values() if s.guide == ram.block):
            across = (middle + way * places - as_place(slot.through)) * np.exp(-1j * slot.angle)
            width = (
                shoe_width(bearings[slot.point].outer, task.stock) if slot.point in bearings else 0
            )
            room.append(abs(across.imag).min() - guide.screw - width / 2)
        return min(room)

    guides = sorted([*task.guides, *map(paired, task.guides)], key=bulk)
    return [guide for guide in guides if spare(guide) > 0] or [max(guides, key=spare)]


def guide_for(slider: str, trial: Trial, task: Task, guides: list[Guide]) -> Guide:
    def life(guide: Guide) -> float:
        rating = ratings.guide_rating(guide)
        return _life(
            trial, lambda s: s.slider == slider, lambda s: dataclasses.replace(s, rating=rating)
        )

    return _first_that_lasts(guides, life, task.life)


def shoe_for(
    slider: str, trial: Trial, task: Task, width: float, thickness: float
) -> tuple[float, float]:
    """The shortest shoe that lasts, and the thickness that its guide then needs."""

    def life(shape: tuple[float, float]) -> float:
        length, thick = shape
        return _life(
            trial,
            lambda s: s.slider == slider,
            lambda s: dataclasses.replace(s, diameter=length, width=thick),
        )

    widths, thicknesses = task.stock
    lengths = widths[(widths >= width) & (widths <= _LONGEST_SHOE * width)].tolist()
    thick = thicknesses[thicknesses >= thickness - 1e-9].tolist()
    return _first_that_lasts([(x, t) for t in thick for x in lengths], life, task.life)
