"""The mechanisms of a study: the file's own design, and any other that some values give."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from typing import Any, Self

from analysis.kernel.topology import Topology, topology_of
from analysis.model.array_tape import Replays
from analysis.model.branch import Branch
from analysis.model.errors import InputError, MotionError, reword
from analysis.model.mechanism import Mechanism, driver_travel, with_driver
from analysis.solving.assembly import AmbiguousAssembly, all_branches, choose_branch
from analysis.structure.validation import check_numbers, check_steps
from studies.files.toml import Document
from studies.format import folding
from studies.format.batch_checks import refuse_as_a_whole
from studies.format.cycle import Cycle, chosen_cycle
from studies.format.design_branch import DesignBranches, places_with_dimensions
from studies.format.drawing import Drawing, as_point
from studies.format.engine import engine_of
from studies.format.faults import marked_invalid, with_faults
from studies.format.linkage import linkage
from studies.format.mounts import with_included_links
from studies.format.numbers import Reader
from studies.format.play import play_of
from studies.format.questions import questions_of
from studies.format.schema import LinkageSpec, MachineSpec, spec_of
from studies.format.source import Source
from studies.format.topics import topics_stated
from synth.family import Errors, Values
from synth.parts.build_rules import ToBeBuilt


class DesignSource(Source):
    """The part of `Model` that builds mechanisms and chooses their assemblies."""

    def __init__(self, document: Document, text: str | None) -> None:
        spec = spec_of(document)
        if isinstance(spec, MachineSpec):
            raise InputError("this study has no linkage, so it can only be analyzed.")
        super().__init__(document, spec, text)
        self.spec, self.topics = spec, topics_stated(spec)
        self._dead_start, self.replays = folding.DeadStart(), Replays()
        self.as_written = self.mechanism_for({}, {})
        """The file's own design, before any turns or steps are chosen for it."""
        check_steps(self.as_written.driver.steps)
        check_numbers(self.as_written)
        self.topology  # noqa: B018  (it checks the names)
        self.as_written = self._hinted_by_dimensions(self.as_written)
        if isinstance(spec, LinkageSpec) and self.as_written.driver.end is not None:
            unit = self.units.sizes["length"]
            self._dead_start = folding.dead_start(spec, self.as_written, self.own_drawing, unit)
        if share := self._dead_start.skipped:
            skipped = self.units.show(share * abs(driver_travel(self.as_written)), self.driver_kind)
            self.numbers.doubts["assembly"] = folding.warning(skipped)
            self.as_written = self.mechanism_for({}, {})

    @cached_property
    def topology(self) -> Topology:
        return topology_of(self.as_written)

    def __getstate__(self) -> dict[str, Any]:
        """A topology holds functions, which cannot be pickled. It is soon found again."""
        return {name: value for name, value in vars(self).items() if name != "topology"}

    def _hinted_by_dimensions(self, mechanism: Mechanism) -> Mechanism:
        """With stated dimensions, the drawn places could lie nearer to another assembly."""
        spec = self.spec
        if not isinstance(spec, LinkageSpec) or spec.assembly:
            return mechanism
        if not (self.own_drawing.moved and self.own_drawing.is_whole):
            return mechanism
        with suppress(InputError):  # why it does not run is said when it is asked to
            if places := places_with_dimensions(mechanism, self.own_drawing):
                hints = {name: as_point(place) for name, place in places.items()}
                return dataclasses.replace(mechanism, assembly=hints)
        return mechanism

    def mechanism_for(self, values: Values, errors: Errors) -> Mechanism:
        spec, read = self.spec, Reader(self.numbers, values, errors)
        if isinstance(spec, LinkageSpec):
            mechanism = linkage(spec, read)
            if self._dead_start.skipped:
                mechanism = folding.set_out(mechanism, self._dead_start.skipped)
        else:
            mechanism = engine_of(spec.engine, read).mechanism(spec.engine.steps)
        fields = {
            each.name: each.field(spec, mechanism, read) for each in self.topics if each.field
        }
        if play := play_of(spec, mechanism, read):
            fields["play"] = play
        mechanism = dataclasses.replace(mechanism, **fields) if fields else mechanism
        questions = questions_of(spec, mechanism, read)
        if share := self._dead_start.skipped:
            questions = dataclasses.replace(questions, skipped=share / (1 - share))
        return dataclasses.replace(mechanism, questions=questions)

    @cached_property
    def unbuilt(self) -> Mechanism:
        """The file's own linkage as its links are given, before a build makes plates of them."""
        assert isinstance(self.spec, LinkageSpec)
        bare = linkage(self.spec.model_copy(update={"build": None}), Reader(self.numbers, {}))
        return dataclasses.replace(bare, assembly=self.as_written.assembly)

    def changed(self, **sections: Any) -> Self:
        """A copy with these sections of the document replaced."""
        raise NotImplementedError

    def build(self, values: Values, errors: Errors) -> Mechanism:
        """The designs that have these values, on the turns and steps of the file's own."""
        replayed = self.replays.result(self._checked, values, errors)
        return marked_invalid(*replayed or self._checked(values, errors))

    def _checked(self, values: Values, errors: Errors) -> tuple[Mechanism, Any]:
        def built_and_checked() -> Mechanism:
            mechanism = self._built(values, errors)
            refuse_as_a_whole(self.spec, mechanism, Reader(self.numbers, values))
            return mechanism

        return with_faults(built_and_checked)

    def _built(self, values: Values, errors: Errors) -> Mechanism:
        mechanism = self.mechanism_for(values, errors)
        if mechanism.mounts is not None:
            mechanism = with_included_links(mechanism, self.mechanism, self.numbers)
        return with_driver(mechanism, **self.cycle.driver) if self.cycle.driver else mechanism

    @cached_property
    def mechanism(self) -> Mechanism:
        mechanism = with_driver(self.as_written, **self.cycle.driver)
        if isinstance(mechanism, ToBeBuilt) and self.own_branch is not None:
            from synth.parts.as_built import make_parts, one_design

            return one_design(make_parts(mechanism, self.own_branch), 0)
        return mechanism

    @cached_property
    def cycle(self) -> Cycle:
        spec, branch = self.spec, self.own_branch
        if isinstance(spec, LinkageSpec):
            return chosen_cycle(self.as_written, branch, spec.first_driver.given("steps", "turns"))
        return chosen_cycle(self.as_written, branch, ["turns", *spec.engine.given("steps")])

    @property
    def has_stated_steps(self) -> bool:
        spec = self.spec
        section = spec.first_driver if isinstance(spec, LinkageSpec) else spec.engine
        return bool(section.given("steps"))

    @property
    def driver_kind(self) -> str:
        return "angle" if self.as_written.driver.turning else "length"

    def inspected_position(self) -> float:
        """The driver's position that [inspect] names, or else its start."""
        inspect = self.spec.inspect
        if inspect is None or inspect.at is None:
            return self.as_written.driver.start
        return self.numbers.si("inspect.at", inspect.at, self.driver_kind)

    @contextmanager
    def in_own_units(self) -> Iterator[None]:
        """Word the positions in an error as the file would."""
        try:
            yield
        except MotionError as error:
            reword(error, lambda position: self.units.show(position, self.driver_kind))
            error.args = (self._dead_start.question,) if self._dead_start.question else error.args
            raise
        except AmbiguousAssembly as error:
            error.reword(self.units.sizes["length"])
            raise
        except InputError as error:
            if error.key == "driver.start" and self._dead_start.question:
                raise InputError(self._dead_start.question) from None
            raise

    def drawing(self, values: Values, errors: Errors | None = None) -> Drawing:
        assert isinstance(self.spec, LinkageSpec)
        return Drawing(self.spec, Reader(self.numbers, values, errors))

    @cached_property
    def follows_drawing(self) -> bool:
        """Whether every design is assembled as it is drawn."""
        spec = self.spec
        is_free = not spec.assembly and spec.search.assemblies == "same"
        return isinstance(spec, LinkageSpec) and is_free and self.own_drawing.is_whole

    @cached_property
    def own_drawing(self) -> Drawing:
        return self.drawing({})

    @cached_property
    def own_branch(self) -> Branch | None:
        spec = self.spec
        with suppress(InputError):  # a search may yet find a design that runs
            return self.branches_of(spec.search.assemblies == "any" and not spec.assembly)[0]
        return None

    @cached_property
    def hinted_branches(self) -> list[Branch]:
        with self.in_own_units():
            return [choose_branch(self.as_written)]

    def branches_of(self, any_assembly: bool) -> list[Branch]:
        return all_branches(self.as_written) if any_assembly else self.hinted_branches

    @cached_property
    def _design_branches(self) -> DesignBranches:
        return DesignBranches(
            self.as_written, self.hinted_branches[0], self.cycle.has_change_points
        )

    def branch_of_design(
        self, design: Callable[[], Mechanism], drawing: Callable[[], Drawing], is_moved: bool
    ) -> Branch:
        if self.follows_drawing:
            return self._design_branches.from_drawing(design, drawing(), is_moved)
        return self._design_branches.from_own_start(design, is_moved)

    def branch_for(self, values: Values, errors: Errors) -> Branch:
        if not values and not errors:
            return self.hinted_branches[0]
        return self.replays.result(self._branch, values, errors) or self._branch(values, errors)

    def _branch(self, values: Values, errors: Errors) -> Branch:
        read = Reader(self.numbers, values, errors)
        is_moved = any(read.changes(f"{key}.start") for key in getattr(self.spec, "drivers", ()))
        design = partial(self.mechanism_for, values, errors)
        return self.branch_of_design(design, partial(self.drawing, values, errors), is_moved)
