"""Finds the space that the pieces sweep, and how near they come, between the samples too."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.kernel.clearances import SIDES
from analysis.model.branch import Branch
from analysis.model.mechanism import Hull, Link, Mechanism, Slider, Tether, WithHulls, driver_travel
from analysis.model.numbers import Array, Number
from analysis.model.outlines import as_columns, as_place
from analysis.model.plates import as_point
from analysis.solving.batch import run
from synth.parts.build_rules import HEAD, BuildRules, least, pad_radius, plate_of
from synth.parts.layer_assignment import Pair
from synth.parts.plan_view import PlanView
from synth.parts.supports import is_shoe

_STEPS = 180
_SPARE_RATE = 1.5
"""Speeds and accelerations are sampled too, so their peaks are raised by this factor."""
_SPARE_TRAVEL = 1e-3
"""A share of the stroke that is more than a slider goes past its furthest sample."""


def _kinematic(mechanism: Mechanism, steps: int = _STEPS, **more: Any) -> WithHulls:
    """A copy of the mechanism with only what its motion depends on."""
    links = {name: Link(link.points) for name, link in mechanism.links.items()}
    sliders = {
        name: Slider(each.guide, each.block, each.point, each.through, each.angle, tilt=each.tilt)
        for name, each in mechanism.sliders.items()
    }
    driver = dataclasses.replace(
        mechanism.driver, steps=steps * mechanism.driver.turns, law=None, resolve=False
    )
    return WithHulls(links, driver, sliders, drives=mechanism.drives, **more)


def _metrics_of(mechanism: WithHulls, branch: Branch, metrics: Sequence[str]) -> dict[str, Array]:
    """Each metric, or zero for a design that does not run. The run with its forces will say why."""
    values = run(mechanism, branch, metrics).metrics
    return dict(zip(values, np.nan_to_num(np.array(list(values.values()))), strict=True))


def slots_of(
    mechanism: Mechanism, branch: Branch, rules: BuildRules
) -> dict[str, tuple[Hull, Hull]]:
    ends = [
        f"sliders.{name}.position.{end}" for name in mechanism.sliders for end in ("min", "max")
    ]
    extremes = iter(_metrics_of(_kinematic(mechanism), branch, ends).values() if ends else ())
    return {
        name: _slots_for(mechanism, rules, name, low, high)
        for name, low, high in zip(mechanism.sliders, extremes, extremes, strict=False)
    }


def _slots_for(
    mechanism: Mechanism, rules: BuildRules, name: str, low: Array, high: Array
) -> tuple[Hull, Hull]:
    """Only pads may need two slots. A rail's line and a cylinder's stroke count as slots too."""
    slider, part = mechanism.sliders[name], rules.bearings.get(mechanism.sliders[name].point)
    radius: Number = 0.0
    half: Number = 0.0
    if name in rules.guides:
        radius, half = rules.guides[name].rail_width / 2, rules.guides[name].length / 2
    elif is_shoe(mechanism, rules, slider):
        assert slider.length is not None
        radius, half = plate_of(mechanism, slider.block).width / 2, slider.length / 2
    elif slider.section == "slots":
        has_roller = part is not None and part.kind == "follower"
        radius = part.outer / 2 if part and has_roller else mechanism.pins[slider.point].radius
    elif slider.section == "sliders":
        return _slots(slider, pad_radius(mechanism, slider), low, high, rules.clearance)
    spare = half + rules.clearance + _SPARE_TRAVEL * (high - low)
    way, through = np.exp(1j * slider.angle), as_place(slider.through)
    ends = as_point(through + way * (low - spare)), as_point(through + way * (high + spare))
    return Hull(slider.guide, ends, radius), Hull(slider.guide, ends, 0.0)


def _slots(
    slider: Slider, radius: Number, low: Array, high: Array, clearance: Number
) -> tuple[Hull, Hull]:
    """A slot for each pad, a clearance past its travel. If they would meet, the first is both."""
    assert slider.length is not None
    half, spare = slider.length / 2, clearance + _SPARE_TRAVEL * (high - low)
    low, high = low - spare, high + spare
    are_two = slider.length - (high - low) > 2 * HEAD * radius
    direction, through = np.exp(1j * slider.angle), as_place(slider.through)

    def slot(start: Array, end: Array, its_radius: Number) -> Hull:
        places = as_point(through + direction * start), as_point(through + direction * end)
        return Hull(slider.guide, places, its_radius)

    first = slot(low - half, np.where(are_two, high - half, high + half), radius)
    return first, slot(low + half, high + half, radius * are_two)


class SweptSpace:
    """The space that a plan view's pieces sweep over the cycle.

    `gaps` has the least gap in plan for each pair of items and zones that no round part joins, by
    their numbers.
    """

    def __init__(self, plan_view: PlanView, branch: Branch) -> None:
        self._branch, self._plan_view = branch, plan_view
        zones = plan_view.rules.zones.values()
        shapes = [*(item.hulls for item in plan_view.items), *((zone,) for zone in zones)]
        self._hulls = [hull for hulls in shapes for hull in hulls]
        self._owners = [number for number, hulls in enumerate(shapes) for _ in hulls]
        self._radii = as_columns([hull.radius for hull in self._hulls]).T
        present = [*(item.present for item in plan_view.items), *[True] * len(zones)]
        self._present = as_columns(present).T[self._owners]
        joined, items = joined_pairs(plan_view), len(plan_view.items)
        self._pairs = tuple(
            (one, other)
            for one, other in itertools.combinations(range(len(self._hulls)), 2)
            if (pair := self._items(one, other)) not in joined and pair[0] < min(pair[1], items)
        )
        rates = [
            f"hulls.{n}.{x}.max"
            for n in range(len(self._hulls))
            for x in ("speed", "swerve", *SIDES)
        ]
        nearest = [f"gaps.{number}.min" for number in range(len(self._pairs))]
        self._extremes = _metrics_of(self._with_hulls(_STEPS), branch, [*nearest, *rates])
        intervals = _STEPS * plan_view.mechanism.driver.turns - 1
        self._half_step = abs(driver_travel(plan_view.mechanism)) / intervals / 2
        self._travel, self._deviation = (self._between_samples(order) for order in (1, 2))
        self.gaps = self._gaps()

    def _items(self, one: int, other: int) -> Pair:
        return self._owners[one], self._owners[other]

    def _still_in(self, number: int) -> set[str]:
        """The links from which a hull is seen to stand still: for a pin, all that it joins."""
        parts = self._plan_view.round_parts
        index = self._owners[number] - len(self._plan_view.blanks)
        if 0 <= index < len(parts) and parts[index].is_pin:
            return set(self._plan_view.mechanism.owners()[parts[index].point])
        return set() if isinstance(self._hulls[number], Tether) else {self._hulls[number].link}

    def _with_hulls(self, steps: int) -> WithHulls:
        return _kinematic(self._plan_view.mechanism, steps, hulls=self._hulls, pairs=self._pairs)

    def _between_samples(self, order: int) -> Array:
        """How far each hull's speed (order 1) or acceleration (2) can carry it from a sample."""
        rates = self._of_hulls(("speed", "swerve")[order - 1])
        return _SPARE_RATE * rates * self._half_step**order / order

    def _gaps(self) -> dict[Pair, Array]:
        """A lower bound on the gap between each pair of items, over the whole cycle.

        At their nearest, two points move square to the gap, so a sample misses little.
        """
        if not self._pairs:
            return {}
        ones, others = np.array(self._pairs).T
        still = [self._still_in(number) for number in range(len(self._hulls))]
        moves = np.array([[not still[one] & still[other]] for one, other in self._pairs])
        sampled = np.array([self._extremes[f"gaps.{n}.min"] for n in range(len(ones))])
        straight = np.maximum(
            sampled - moves * (self._deviation[ones] + self._deviation[others]), 0
        )
        passing = moves * (self._travel[ones] + self._travel[others])
        radii = self._radii
        each = np.sqrt(np.maximum(straight**2 - passing**2, 0)) - radii[ones] - radii[others]
        gaps: dict[Pair, Array] = {}
        for pair, gap in zip(self._pairs, each, strict=True):
            items = self._items(*pair)
            gaps[items] = np.minimum(gaps[items], gap) if items in gaps else gap
        return gaps

    def reach(self, side: str, with_zones: bool = False) -> Array:
        """How far toward a side any piece goes."""
        reaches = self._of_hulls(side) + self._deviation + self._radii
        count = None if with_zones else len(self._hulls) - len(self._plan_view.rules.zones)
        return np.where(self._present, reaches, -np.inf)[:count].max(axis=0)

    def _of_hulls(self, name: str) -> Array:
        """The peak of one of the hulls' signals, with a row for each hull."""
        return np.array([self._extremes[f"hulls.{n}.{name}.max"] for n in range(len(self._hulls))])

    def nearest_at(self, items: Pair) -> float | None:
        """The driver's position where two items of one design are nearest; None if it is any."""
        numbers = [n for n, pair in enumerate(self._pairs) if self._items(*pair) == items]
        names = [f"gaps.{number}" for number in numbers]
        curves = run(self._with_hulls(4 * _STEPS), self._branch, curves=["driver", *names]).curves
        radii = [sum(self._hulls[hull].radius for hull in self._pairs[n]) for n in numbers]
        gaps = least(curves[name][0] - radius for name, radius in zip(names, radii, strict=True))
        return float(curves["driver"][0, gaps.argmin()]) if np.ptp(gaps) > 1e-9 else None


def joined_pairs(plan_view: PlanView) -> set[Pair]:
    """Each round part with each blank that it runs through, and those blanks with each other.

    A carriage is joined to the pin over it, and a tool's room to the rods of its link.
    """
    parts = plan_view.round_parts
    numbers = {part.name: number for number, part in enumerate(parts, len(plan_view.blanks))}
    pairs = {
        pair
        for part in parts
        for pair in itertools.combinations([*sorted(part.openings), numbers[part.name]], 2)
    }
    for part in (part for part in parts if part.role in ("carriage", "tool")):
        beside = (
            plan_view.over(part)
            if part.role == "carriage"
            else [p for p in parts if p.rod.link == part.rod.link and p.role != "carriage"]
        )
        pairs |= {(numbers[other.name], numbers[part.name]) for other in beside}
    return pairs
