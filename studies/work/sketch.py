"""Where a study's points stand, also while it is unfinished or cannot turn."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Mapping
from contextlib import suppress

from analysis.model.errors import InputError, listed
from analysis.model.mechanism import GROUND
from analysis.solving.assembly import points_at_start
from studies.files.toml import Document
from studies.format.curved_slots import curve_fields
from studies.format.design_branch import places_with_dimensions
from studies.format.drawing import Drawing, Frame
from studies.format.model import Model
from studies.format.numbers import Numbers, Reader
from studies.format.schema import LinkageSpec
from studies.format.schema.base import checked
from studies.format.schema.mechanism import SlotSpec
from studies.format.source import units_of

_STAND_INS = {"links": {GROUND: {"points": []}}, "driver": {"link": GROUND, "speed": 0}}


def unfinished_spec(document: Document) -> LinkageSpec:
    """Checks the document of a linkage that may still lack its links or its driver."""
    return checked(LinkageSpec, _STAND_INS | document)


def unbuilt(document: Document) -> Model:
    """The model without its [build], since stacking is too slow for a drag and moves no point."""
    is_cut_out = any(each.get("one_piece") for each in document.get("counterweights", {}).values())
    if "build" not in document or is_cut_out:
        return Model(document)
    asked = ("build", "constraints", "search", "variables", "tolerances", "cases")
    return Model({key: value for key, value in document.items() if key not in asked})


class Sketch:
    """A linkage as it is being drawn. Places are complex numbers, in the file's unit of length."""

    def __init__(self, document: Document, model: Model | None = None) -> None:
        self.spec = spec = unfinished_spec(document)
        self.units, self._is_driven = units_of(spec), "driver" in document
        self.numbers = Numbers(spec.parameters, self.units)
        self._read = Reader(self.numbers, {})
        self._drawing = Drawing(spec, self._read)
        self._size = self.units.sizes["length"]
        self.links = {name: list(link.points) for name, link in spec.links.items()}
        self.framed = [name for name in spec.links if name not in self._drawing.listed]
        """The links that give their points in frames of their own."""
        owned = {point for points in self.links.values() for point in points}
        places = self._as_drawn() | (self._assembled(document, model) if self.is_mixed else {})
        if self._drawing.moved and self._drawing.is_whole:
            places |= self._with_dimensions(document, model)
        self.places = {name: z / self._size for name, z in places.items() if name in owned}

    @property
    def is_mixed(self) -> bool:
        """Whether a moving link has a frame of its own, so that [points] does not place all."""
        return bool(set(self.framed) - {GROUND})

    def _as_drawn(self) -> dict[str, complex]:
        hints = self.spec.assembly if self.is_mixed else {}
        places = {n: complex(*self._read.pair(f"assembly.{n}", raw)) for n, raw in hints.items()}
        fixed = self._drawing.points(GROUND) if GROUND in self.links else {}
        return self._drawing.places | places | {n: complex(*at) for n, at in fixed.items()}

    def _assembled(self, document: Document, model: Model | None) -> dict[str, complex]:
        with suppress(InputError):
            model = model or unbuilt(document)
            assembled = points_at_start(model.as_written, model.family().branches[0])
            return {name: z for name, z in assembled.items() if cmath.isfinite(z)}
        return {}

    def _with_dimensions(self, document: Document, model: Model | None) -> dict[str, complex]:
        with suppress(InputError):
            model = model or unbuilt(document)
            return places_with_dimensions(model.as_written, model.own_drawing)
        return {}

    def owners(self, point: str) -> list[str]:
        return [link for link, points in self.links.items() if point in points]

    def local(self, link: str) -> dict[str, complex]:
        return {n: complex(*at) / self._size for n, at in self._drawing.points(link).items()}

    def frame(self, link: str, places: Mapping[str, complex]) -> Frame:
        """The link's frame when its points stand at `places`, taken from the first two."""
        own = [(z, places[name]) for name, z in self.local(link).items() if name in places]
        if link == GROUND or not own:
            return Frame()
        (first, start), *others = own
        turns = [(end - start) / (second - first) for second, end in others if second != first]
        angle = cmath.phase(turns[0]) if turns else 0.0
        return Frame(start - first * cmath.exp(1j * angle), angle)

    def direction_of(self, key: str, slide: SlotSpec) -> float:
        """The global direction of a slider or a slot; of a curved one, at its pin."""
        if slide.is_straight:
            angle = self._drawing.slide(key, slide)["angle"]
        else:
            fields = curve_fields(key.partition(".")[2], self.spec, self._read, self._drawing)
            angle = cmath.phase(fields["curve"].at(fields["drawn_angle"]).rate)
        if slide.guide in self.framed or self.is_mixed or self._drawing.moved:
            return angle + self.frame(slide.guide, self.places).angle
        return angle + self._drawing.frames[slide.guide].angle

    def missing(self) -> Iterator[str]:
        """Yields an instruction for each thing that plainly remains to be drawn."""
        spec, moving = self.spec, [name for name in self.links if name != GROUND]
        slides = [*spec.sliders.values(), *spec.slots.values()]
        if not self.links.get(GROUND) and not slides:
            yield "Place a pivot on the frame."
        if not moving:
            yield "Draw a link from a pivot."
            return
        held = {slide.point for slide in slides}
        held |= {point for cylinder in spec.cylinders.values() for point in cylinder.between}
        driven = {each.link for each in spec.drivers.values()} | {slide.guide for slide in slides}
        driven |= {each.block for each in spec.sliders.values()}
        loose = [
            name
            for name in moving
            if name not in driven
            and sum(p in held or len(self.owners(p)) > 1 for p in self.links[name]) < 2
        ]
        if loose and not spec.contacts:
            yield f"Join the loose end of {listed(loose)} to a link, a pivot or a slider."
        if not self._is_driven:
            yield "Choose the driver."
