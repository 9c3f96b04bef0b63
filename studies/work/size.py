"""Sizes a study's linkage for its duty: sections, pins, bought parts and supports."""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from analysis.model.errors import InputError, MotionError, listed
from analysis.model.materials import Strength, strength_of
from analysis.model.mechanism import GROUND
from analysis.solving.joint_ratings import swing_of
from studies.format.catalogue import bearings_of, guides_of, offered
from studies.format.duty import duty_of
from studies.format.model import Model
from studies.format.schema import LinkageSpec
from studies.work.analyze import Analyzed, analyze_model
from studies.work.recommendation import broken_limits
from studies.work.ringing import ringing_strips
from studies.work.size_trials import Trials
from studies.work.sized_study import check_cases, with_second_plates
from studies.work.verdict import failures, verdict_on
from synth.evaluation import measure
from synth.family import Designs
from synth.parts.as_plates import lacking_sizes
from synth.parts.build_rules import BuildRules, ToBeBuilt, plate_of
from synth.parts.supports import carriers, cut_links, is_shoe, steady_links
from synth.sizing import choosing_parts
from synth.sizing.choosing_parts import HARD_TRACK
from synth.sizing.growth import Outcome, is_better, lightest, with_room
from synth.sizing.sizes import INCH_STOCK, METRIC_STOCK, Section, Sizes, Task
from synth.sizing.stiffening import straightened

_SHAKING, _WORSE_BALANCE = "shaking_force.rms", 1.1
_HEAVY_JOINT = 1000.0
"""A fork is tried for a joint whose load is above this, in N, and whose pin's bending sizes it."""
_BENDING_GOVERNS = 0.6
_WORTH_A_FORK, _WORTH_A_FRAME = 0.95, 0.75
"""Forks or a second frame are kept if they leave less than this share of the moving mass."""
_SPARE_FOR_OTHERS = 1.1
"""A few designs stand for a whole front, so their loads count this much more."""
_SOFT_STEELS: tuple[Strength | None, ...] = (strength_of("steel"), strength_of("steel-s355"))


class Sized(NamedTuple):
    model: Model
    analyzed: Analyzed
    notes: list[str]


def size(model: Model, others: Sequence[Designs] = ()) -> Sized:
    """The study with sizes that meet its duty, in all its cases, and for the `others` too."""
    if not isinstance(model.spec, LinkageSpec):
        raise InputError("only a linkage can be sized; an engine's file gives no shapes.")
    sizer, outcome = _first_that_stacks(model, others)
    if not outcome.lasts:
        raise sizer.why_nothing_lasts(outcome)
    outcome, task = straightened(outcome, sizer.task, sizer.settled)
    sized, notes = sizer.trials.study(outcome.sizes)
    analyzed = analyze_model(sized)
    if thicker := _against_ringing(analyzed, outcome.sizes):
        task = dataclasses.replace(task, least_thickness={**task.least_thickness, **thicker})
        stiffer = sizer.settled(outcome.sizes, task)
        if stiffer is not None and stiffer.lasts:
            outcome, (sized, notes) = stiffer, sizer.trials.study(stiffer.sizes)
            analyzed = analyze_model(sized)
    return Sized(sized, analyzed, [*notes, *_side_effects(model, sized, analyzed, outcome.sizes)])


def _first_that_stacks(model: Model, others: Sequence[Designs]) -> tuple[_Sizer, Outcome]:
    errors = []
    for each in itertools.chain([model], with_second_plates(model)):
        try:
            sizer = _Sizer(each, others)
            return sizer, sizer.best()
        except MotionError as error:
            errors.append(error)
    if re.search(r"'pin-[^']*' hits 'pin-|holes for 'pin-[^']*' and 'pin-", str(errors[0])):
        cause = str(errors[0]).partition(" Give them")[0]
        raise InputError(
            f"even with the smallest parts, {cause} Two pins need about 10 mm between their "
            "middles, and a shaft more. An eccentric cannot be built."
        )
    raise errors[0]


def _side_effects(model: Model, sized: Model, analyzed: Analyzed, sizes: Sizes) -> Iterator[str]:
    if sizes.hardened:
        yield f"Sizing needs the stronger steel {HARD_TRACK} for {listed(sizes.hardened)}."
    assert isinstance(model.spec, LinkageSpec) and isinstance(sized.spec, LinkageSpec)
    old, new = map(_parts_named, (model.spec, sized.spec))
    if others := [f"{part} at '{joint}'" for joint, part in old.items() if new.get(joint) != part]:
        yield f"Sizing chooses every part anew, and has replaced {', '.join(others)}."
    has_discs = any(link.discs for link in model.unbuilt.links.values())
    if has_discs and not lacking_sizes(model.unbuilt):
        before = measure(model.family(), [_SHAKING], Designs.of({}, 1))[_SHAKING][0]
        if (after := analyzed.cycle[_SHAKING]) > _WORSE_BALANCE * before:
            yield (
                f"The counterweights suited the old masses: {_SHAKING} is now "
                f"{sized.shown(_SHAKING, after)}, not {sized.shown(_SHAKING, before)}. To balance "
                "it again, put [counterweights] in place of the discs, and run it."
            )
    yield from broken_limits(sized, analyzed.cycle) if not model.variables else ()


def _parts_named(spec: LinkageSpec) -> dict[str, str]:
    guides = {slider: guide.name for slider, guide in guides_of(spec).items()}
    return {point: part.name for point, part in bearings_of(spec).items()} | guides


def _against_ringing(analyzed: Analyzed, sizes: Sizes) -> dict[str, float]:
    """A strip's frequency goes as its thickness."""
    shortfalls = ringing_strips(analyzed.cycle, analyzed.cycle.scalars)
    return {
        link: sizes.plates[link].thickness * each.needed / each.frequency
        for link, each in shortfalls.items()
        if link in sizes.plates
    }


class _Sizer:
    def __init__(self, model: Model, others: Sequence[Designs]) -> None:
        assert isinstance(model.spec, LinkageSpec)
        self._model, self._mechanism = model, model.unbuilt
        bearings, guides = offered(model.spec)
        stock = INCH_STOCK if math.isclose(model.units.sizes["length"], 0.0254) else METRIC_STOCK
        self._duty = duty_of(model.spec, model.numbers)
        life, safety = self._duty
        if others:
            life, safety = life * _SPARE_FOR_OTHERS**3, safety * _SPARE_FOR_OTHERS
        self.task = Task(life, safety, list(bearings.values()), list(guides.values()), stock)
        self.trials = Trials(model, others, stock)
        weighted = [
            n
            for n, link in model.spec.links.items()
            if link.discs or n in model.spec.counterweights
        ]
        self._rules = BuildRules(0.0, {}, {}, is_machine=True, weighted=tuple(weighted))
        self._forked = tuple(name for name, link in model.spec.links.items() if link.forked)
        self._obstruction: MotionError | None = None

    def best(self) -> Outcome:
        """The plainest layout that lasts, or a richer one where that is much lighter."""
        start = self._start(has_rails=True)
        check_cases(self._model, start)
        starts = [start, dataclasses.replace(start, forked=self._forked), self._start(False)]
        found = next(filter(None, map(self.settled, starts)), None)
        if found is None:
            assert self._obstruction is not None
            raise self._obstruction
        for change, worth in (
            (self._with_front_frame, _WORTH_A_FRAME),
            (self._with_forks, _WORTH_A_FORK),
            (self._with_own_sections, 0.0),
            (self._hardened, 0.0),
            (self._with_front_frame, 0.0),
        ):
            changed = change(found)
            tried = None if changed in (found.sizes, *starts) else self.settled(changed)
            starts.append(changed)
            if tried is not None and is_better(tried, found, self.task, worth):
                found = tried
        return found

    def _afresh(self, sizes: Sizes, **layout: Any) -> Sizes:
        """The smallest sizes again, in the layout of these with some changes."""
        kept = {name: getattr(sizes, name) for name in ("forked", "hardened", "has_front_frame")}
        return dataclasses.replace(self._start(bool(sizes.guides)), **kept | layout)

    def _with_front_frame(self, found: Outcome) -> Sizes:
        """A rail on a frame in front lets its ram lie beside the rod, whatever is behind it."""
        built = found.trial.mechanism
        has_two = any(plate_of(built, name).apart for name in found.sizes.plates)
        may_help = not has_two and (found.sizes.guides or not found.lasts)
        return self._afresh(found.sizes, has_front_frame=True) if may_help else found.sizes

    def _with_forks(self, found: Outcome) -> Sizes:
        heavy = tuple(self._heavily_loaded(found))
        return (
            self._afresh(found.sizes, forked=found.sizes.forked + heavy) if heavy else found.sizes
        )

    def _with_own_sections(self, found: Outcome) -> Sizes:
        """Thinner links can load a machine more, if its counterweights suit the study's own."""
        own = {name: self._mechanism.links[name].section for name in found.sizes.plates}
        if found.lasts or not self._rules.weighted:
            return found.sizes
        plates = {n: Section(x.width, x.thickness) if x else Section(0, 0) for n, x in own.items()}
        return dataclasses.replace(self._afresh(found.sizes), plates=plates)

    def _hardened(self, found: Outcome) -> Sizes:
        """As a last resort, the steel links are made of a stronger steel."""
        built = found.trial.mechanism
        soft = [
            name
            for name in found.sizes.plates
            if name != GROUND and plate_of(built, name).strength in _SOFT_STEELS
        ]
        if found.lasts or not soft:
            return found.sizes
        return self._afresh(found.sizes, hardened=tuple(sorted({*found.sizes.hardened, *soft})))

    def settled(self, start: Sizes, task: Task | None = None) -> Outcome | None:
        """None if not even the start can be put together."""
        task = task or self.task
        try:
            rules = dataclasses.replace(self._rules, forked=start.forked, bearings=start.bearings)
            rules = dataclasses.replace(rules, carriers=carriers(self._mechanism, rules))
            mechanism = ToBeBuilt(**vars(self._mechanism), rules=rules)
            return lightest(with_room(start, mechanism, task), self.trials.of, task)
        except MotionError as error:
            self._obstruction = self._obstruction or error
            return None

    def _start(self, has_rails: bool) -> Sizes:
        """The smallest of everything, so that sizes grow to the lightest that last."""
        mechanism, task = self._mechanism, self.task
        in_slots = {s.point for s in mechanism.sliders.values() if s.section == "slots"}
        bearings = {
            point: next(
                p
                for p in choosing_parts.usable(task, GROUND in owners, point in in_slots)
                if p.rolls
            )
            for point, owners in mechanism.pinned().items()
        }
        slides = {n: s for n, s in mechanism.sliders.items() if s.section == "sliders"}
        guides = {
            name: choosing_parts.guides_over(task, mechanism, name, bearings)[0]
            for name, slider in slides.items()
            if slider.guide == GROUND and has_rails
        }
        shoes = {
            n: float(task.stock.widths[0])
            for n, s in slides.items()
            if is_shoe(mechanism, self._rules, s)
        }
        plates = dict.fromkeys([*cut_links(mechanism, self._rules), GROUND], Section(0.0, 0.0))
        build = self._model.document.get("build", {})
        forked, has_front = self._forks_for_floating_pins(), build.get("front_frame", False)
        return Sizes(plates, bearings, guides, shoes, 0.04, forked, has_front_frame=has_front)

    def _can_fork(self, link: str) -> bool:
        assert isinstance(self._model.spec, LinkageSpec)
        slides = any(link in (s.guide, s.block) for s in self._mechanism.sliders.values())
        return not slides and not self._model.spec.links[link].second_plate

    def _forks_for_floating_pins(self) -> tuple[str, ...]:
        """A pin that stands out of a floating link would tilt it, which one bearing cannot stop."""
        mechanism, forked = self._mechanism, self._forked
        steady, cut = steady_links(mechanism, self._rules), cut_links(mechanism, self._rules)
        for point, owners in mechanism.pinned().items():
            carrier = carriers(mechanism, dataclasses.replace(self._rules, forked=forked))[point]
            if carrier != GROUND and carrier not in steady and carrier not in forked:
                forked += tuple(n for n in owners if n in cut and self._can_fork(n))[:1]
        return forked

    def _heavily_loaded(self, found: Outcome) -> Iterator[str]:
        """The rockers that carry a heavy pin. A link that turns fully leaves no room for a rod."""
        results, held_in = found.trial.cases[0], found.trial.mechanism.rules.carriers
        seats = list(zip(results.framework.seats, results.solutions[0].seats, strict=True))
        for link in (n for n in cut_links(self._mechanism, self._rules) if self._can_fork(n)):
            pivots = [
                s
                for s, _ in seats
                if s.link == GROUND and held_in.get(s.joint.removeprefix("pins.")) == link
            ]
            if (
                link in found.sizes.forked
                or not pivots
                or swing_of(results.model, pivots[0]) > math.pi
            ):
                continue
            if any(
                held_in.get(point := seat.joint.removeprefix("pins.")) == link
                and seat.link != GROUND
                and abs(wrench.force[0]).max() > _HEAVY_JOINT
                and results.scalars[f"pins.{point}.safety_factor"][0] * _BENDING_GOVERNS
                < self.task.safety
                for seat, wrench in seats
            ):
                yield link

    def why_nothing_lasts(self, outcome: Outcome) -> InputError:
        model = self.trials.bare(outcome.sizes)
        family, worst = model.family(), []
        for scenario in self.trials.scenarios(model, outcome.sizes):
            if judged := verdict_on(family, scenario):
                mechanism, verdict = judged
                worst += list(failures(verdict, mechanism, model.units, self._duty))
        causes = " ".join(list(dict.fromkeys(worst))[:3])
        on_pads = [s.joint for s in outcome.trial.cases[0].framework.seats if s.form == "pad"]
        if rubbing := [joint for joint in dict.fromkeys(on_pads) if f"{joint}:" in causes]:
            advice = (
                f"Round pads bear little, and {listed(rubbing)} runs on them. A block gets a "
                "bronze shoe if its pin is its only point, and a rail if it slides on the ground."
            )
        elif outcome.obstruction is not None:
            advice = (
                f"With larger parts, {outcome.obstruction} A larger linkage, a smaller load or a "
                "shorter life would help."
            )
        else:
            advice = (
                "A lower speed or load would help most; or a stronger or lighter material, thicker "
                "counterweights, or a larger part of your own under [catalogue]."
            )
        return InputError(
            f"no sizes were found that meet it. With the best: {causes} {advice}", "duty"
        )
