"""Loads depend on masses, and masses on sizes, so sizing goes round until they agree."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from analysis.model.errors import MotionError
from analysis.model.mechanism import GROUND
from analysis.model.numbers import subset
from analysis.solving.joint_ratings import OVERLOADED_LIFE
from synth.catalogue.parts import Bearing
from synth.parts.build_rules import HEAD, WIDEST_WALL, ToBeBuilt
from synth.sizing import choosing_parts as parts
from synth.sizing.sections import least_section, section_for, shoe_width
from synth.sizing.sizes import Section, Sizes, Task, Trial

Try = Callable[[Sizes], Trial]
"""Builds and loads some sizes. It raises a `MotionError` if they do not fit together."""
_GROWING_ROUNDS, _MENDING_ROUNDS = 30, 6
_FASTEST_GAIN = 3.0
"""A round aims at no more than this times the present safety factor.

Larger pieces weigh more and lengthen the pins, so one that aimed at once for all would overshoot.
"""
_SPARE_LIFE = 1.05
"""A larger part adds a little load, so each is chosen for this much more life than is asked."""
_MARGIN = 1.03
"""After a round that changes nothing and still fails, the next aims this much higher."""
_NEARLY = 0.7
"""Sizes that meet less than this share of the duty are not worth trimming."""
_HOPELESS_ROUNDS = 5
"""Growing ends after this many rounds without gain: the added mass then costs what it gives."""
_SPAN_OVER_SHAFT, _SPAN_GRID = 4.0, 0.01


class Outcome(NamedTuple):
    sizes: Sizes
    trial: Trial
    lasts: bool
    obstruction: MotionError | None = None
    """What kept the sizes from growing further."""


def lightest(start: Sizes, attempt: Try, task: Task) -> Outcome:
    """The lightest sizes found that last; or else those that came nearest."""
    first = _outcome(start, attempt(start), task)
    if first.lasts:  # a joint that only rocks may still want a bush
        suited = _next(start, first.trial, task, may_shrink=False)
        first = first if suited == start else _outcome(suited, attempt(suited), task)
    best = _grown(first, attempt, task, _GROWING_ROUNDS)
    for _ in range(task.trimmings if _share_met(best.trial, task) > _NEARLY else 0):
        lighter = _trimmed(best, attempt, task)
        if lighter is None:
            break
        best = lighter
    return best


def _grown(last: Outcome, attempt: Try, task: Task, rounds: int) -> Outcome:
    """Grow what fails, until all lasts or there is no more room."""
    nearest, margin, idle = last, 1.0, 0
    obstruction: MotionError | None = None
    for _ in range(rounds):
        if last.lasts or idle == _HOPELESS_ROUNDS or margin > _MARGIN**2:
            break
        safety = min(task.safety * margin, _FASTEST_GAIN * last.trial.safety)
        aim = dataclasses.replace(task, safety=safety, life=_SPARE_LIFE * task.life * margin**3)
        sizes = _next(last.sizes, last.trial, aim, may_shrink=False)
        if sizes == last.sizes:
            margin *= _MARGIN
            continue
        try:
            last = _outcome(sizes, attempt(sizes), task)
        except MotionError as error:
            obstruction, crowding = error, _fastest_grown(last.sizes, sizes)
            if crowding is None:
                break
            task = dataclasses.replace(task, too_large={**task.too_large, **crowding})
            continue
        idle += 1
        if _share_met(last.trial, task) > _share_met(nearest.trial, task):
            nearest, idle = last, 0
    return nearest if nearest.lasts else nearest._replace(obstruction=obstruction)


def _fastest_grown(before: Sizes, after: Sizes) -> dict[str, float] | None:
    """The pin that has grown most, with its new diameter. It is the likeliest to be in the way."""
    growth = {p: part.bore - before.bearings[p].bore for p, part in after.bearings.items()}
    point = max(growth, key=growth.__getitem__)
    return {point: after.bearings[point].bore} if growth[point] > 0 else None


def _trimmed(best: Outcome, attempt: Try, task: Task) -> Outcome | None:
    """Shrink all that has strength to spare, and mend what then fails. None if that gains nothing.

    Sizes that do not last yet may gain too, since those of early rounds can be in the way.
    """
    aim = dataclasses.replace(task, life=_SPARE_LIFE * task.life)
    sizes = _next(best.sizes, best.trial, aim, may_shrink=True)
    if sizes == best.sizes:
        return None
    try:
        found = _grown(_outcome(sizes, attempt(sizes), task), attempt, task, _MENDING_ROUNDS)
    except MotionError:
        return None
    return found if is_better(found, best, task) else None


def is_better(one: Outcome, other: Outcome, task: Task, share: float = 1.0) -> bool:
    """Whether one is nearer to lasting; or, if both last, weighs under this share of the other."""
    if one.lasts and other.lasts:
        return one.trial.mass < share * other.trial.mass
    return _share_met(one.trial, task) > _share_met(other.trial, task)


def _outcome(sizes: Sizes, trial: Trial, task: Task) -> Outcome:
    return Outcome(sizes, trial, _share_met(trial, task) >= 1)


def _share_met(trial: Trial, task: Task) -> float:
    """A life goes about as the cube of a load, so its cube root compares with a safety factor."""
    life = min(trial.life / task.life, 1.0) ** (1 / 3)
    if trial.life < min(OVERLOADED_LIFE, task.life):  # it is then a limit over the load
        life = trial.life / OVERLOADED_LIFE
    return min(trial.safety / task.safety, 1.0) * (1 + life) / 2


def with_room(sizes: Sizes, mechanism: ToBeBuilt, task: Task) -> Sizes:
    """The sizes with each plate large enough for what it holds."""
    plates = {
        link: Section(*map(max, now, least_section(link, sizes, mechanism, task), strict=True))
        for link, now in sizes.plates.items()
    }
    return dataclasses.replace(sizes, plates=plates)


def _next(sizes: Sizes, trial: Trial, task: Task, may_shrink: bool) -> Sizes:
    mechanism = trial.mechanism
    slots = {s.point: name for name, s in mechanism.sliders.items() if s.section == "slots"}
    bearings, hardened = dict(sizes.bearings), set(sizes.hardened)
    needs = {point: parts.least_diameter(point, sizes, trial, task.safety) for point in bearings}
    for point in sorted(bearings, key=lambda point: bearings[point].bore / (needs[point] + 1e-9)):
        now = bearings[point]
        least = max(needs[point], 0 if may_shrink else now.bore)
        bores = least, min(_room_for(point, bearings, mechanism), task.too_large.get(point, 1.0))
        if point in slots:
            bearings[point], is_hard = parts.follower_for(slots[point], trial, task, bores)
            hardened |= {mechanism.sliders[slots[point]].guide} if is_hard else set()
        else:
            bearings[point] = parts.bearing_for(point, trial, task, bores)
        is_like = (bearings[point].bore, bearings[point].kind) == (now.bore, now.kind)
        if is_like and not may_shrink:
            bearings[point] = max(bearings[point], now, key=lambda part: part.mass)
    guides = {}
    for name, guide in sizes.guides.items():
        able = parts.guides_over(task, mechanism, name, bearings)
        larger = [each for each in able if may_shrink or parts.bulk(each) >= parts.bulk(guide)]
        guides[name] = parts.guide_for(name, trial, task, larger or able)
    new = dataclasses.replace(
        sizes, bearings=bearings, guides=guides, hardened=tuple(sorted(hardened))
    )
    least_of = {link: least_section(link, new, mechanism, task) for link in sizes.plates}
    if not may_shrink:
        least_of = {
            n: Section(*map(max, least_of[n], now, strict=True)) for n, now in sizes.plates.items()
        }
    shoes = {}
    for name, length in sizes.shoes.items():
        slider = mechanism.sliders[name]
        width, least_guide = (
            shoe_width(bearings[slider.point].outer, task.stock),
            least_of[slider.guide],
        )
        shoes[name], thickness = parts.shoe_for(name, trial, task, width, least_guide.thickness)
        shoes[name] = shoes[name] if may_shrink else max(shoes[name], length)
        least_of[slider.guide] = least_guide._replace(thickness=thickness)
    plates = {
        link: section_for(link, sizes, new, trial, task, least) for link, least in least_of.items()
    }
    span = max(_span(new, trial, plates[GROUND]), 0 if may_shrink else sizes.span)
    return dataclasses.replace(new, plates=plates, shoes=shoes, span=span)


def _room_for(point: str, bearings: Mapping[str, Bearing], mechanism: ToBeBuilt) -> float:
    """The diameter at which a pin's spacers would come too near another pin of the same plate."""
    rules, heads = mechanism.rules, [math.inf]
    # Two shafts may stand in different frames, and so as near as they like.
    for link in (subset(mechanism.links[n], 0) for n in mechanism.owners()[point] if n != GROUND):
        apart = link.plate.apart if link.plate else ()
        for other in (p for p in link.points if p in bearings and p != point):
            if (point in apart) == (other in apart):
                distance = math.dist(link.points[point], link.points[other])
                heads.append(distance - rules.clearance - rules.head(bearings[other].bore / 2))
    return 2 * max(min(heads) / HEAD, min(heads) - WIDEST_WALL)


def _span(sizes: Sizes, trial: Trial, frame: Section) -> float:
    """A shaft's bearings stand at least as far apart as its furthest plate stands from them."""
    framework, spans = trial.cases[0].framework, [3 * frame.thickness]
    for point in (p for p in sizes.bearings if p in trial.mechanism.links[GROUND].points):
        rod = f"pin-{point}"
        held = [np.ravel(s.z)[0] for s in framework.seats if (s.rod, s.link) == (rod, GROUND)]
        plates = [np.ravel(flat.own.z)[0] for flat in framework.flats if rod in flat.bores]
        spans.append(_SPAN_OVER_SHAFT * sizes.bearings[point].bore)
        spans += [min(abs(z - seat) for seat in held) for z in plates if held]
    return round(math.ceil(max(spans) / _SPAN_GRID - 1e-6) * _SPAN_GRID, 6)
