"""Writes the dimensions that a study states back into its drawing, which then shows them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from analysis.model.errors import InputError
from analysis.model.mechanism import GROUND, Mechanism
from analysis.model.numbers import numbers_with_limits
from studies.files.quantities import split_quantity
from studies.files.toml import path_of
from studies.files.toml_edits import Draft, Path
from studies.format.design_branch import poses_with_dimensions
from studies.format.designs import DesignSource
from studies.format.dimensions import straight_slides
from studies.format.drawing import Frame, wrapped
from studies.format.numbers import Reader
from studies.format.play import is_offset
from studies.format.schema import LinkageSpec
from studies.format.schema.springs import AnchorSpec

EXACT = 13
"""The digits of the drawing's size that are written, unless fewer are asked for."""
_DRAWN = re.compile(r"points\.|(sliders|slots)\..*\.(angle|through\[\d\])$")
_FOLLOW_THE_DRAWING = re.compile(r"\.drawn_angle$|^contacts\..*\.(phase|leaves|length)$")


class _WouldBeLost(Exception):
    """The new drawing would replace an expression or a range by a number."""


def redrawn[Copy: DesignSource](study: Copy) -> Copy:
    """The same design with its dimensions drawn; or `study` itself, where they must stay stated."""
    found = redrawing(study, EXACT)
    return study if found is None else found[1]


def redrawing[Copy: DesignSource](study: Copy, digits: int) -> tuple[Draft, Copy] | None:
    """The changes that redraw a study, and the study that they give.

    It is None if the new drawing could not mean all that the old one does: where an expression
    would be lost, or a case, a tolerance or a variable would act on another place.
    """
    if not isinstance(study.spec, LinkageSpec):
        return None
    if not (study.own_drawing.moved and study.own_drawing.is_whole):
        return None
    with suppress(InputError, _WouldBeLost):
        if (frames := poses_with_dimensions(study.as_written, study.own_drawing)) is not None:
            writer = _Redrawer(study, frames, digits)
            if not _is_varied(study, writer.keys):
                changed = study.changed(**writer.draft.document)
                if _is_alike(study.as_written, changed.as_written, 10.0 ** (3 - digits)):
                    return writer.draft, changed
    return None


def _is_varied(study: DesignSource, rewritten: Sequence[str]) -> bool:
    spec, numbers = study.spec, study.numbers
    toleranced = [n for n, x in spec.tolerances.items() if not is_offset(n, x.plus_minus, numbers)]
    named = [*spec.variables, *toleranced, *(n for x in spec.cases.values() for n in x.set)]
    varied = {numbers.check_name(n) for n in named if not n.startswith("counterweights.")}
    drawn = {key for key in numbers.own if key.startswith(tuple(rewritten)) or _DRAWN.match(key)}
    return not varied.isdisjoint(drawn | numbers.parameters_in(drawn))


def _is_alike(first: Mechanism, second: Mechanism, tolerance: float) -> bool:
    """Whether the two are one machine. Whatever the redrawing does not know of is caught here."""
    size = max(abs(complex(*p)) for link in first.links.values() for p in link.points.values())
    pairs = zip(numbers_with_limits(first), numbers_with_limits(second), strict=False)
    for (key, one, _), (other_key, other, _) in pairs:
        is_angle = key.endswith((".angle", ".tilt", "driver.start", "driver.end"))
        change = wrapped(one - other) if is_angle else one - other
        allowed = tolerance * (max(abs(one), size, 1.0 * (is_angle or "force" in key)))
        if key != other_key or (abs(change) > allowed and not _FOLLOW_THE_DRAWING.search(key)):
            return False
    return True


class _Redrawer:
    """Moves the points, and all that the file gives as drawn, with the links to their `frames`."""

    def __init__(self, study: DesignSource, frames: Mapping[str, Frame], digits: int) -> None:
        assert isinstance(study.spec, LinkageSpec)
        self._study, self._spec, self._frames = study, study.spec, frames
        self._drawing, self._read = study.own_drawing, Reader(study.numbers, {})
        self._digits, self._sizes = digits, study.units.sizes
        self.draft = Draft(study.document)
        self.keys: list[str] = []
        """The keys that have been rewritten."""
        self._places = self._drawing.places | self._drawing.places_in(frames)
        self._places |= dict(self._marks())
        self._size = max(map(abs, self._places.values())) or 1.0
        self._near = self._size * 10.0 ** (1 - digits)
        self._drop_dimensions()
        for name, place in self._places.items():
            self._pair(["points", name], self._drawing.places[name], place, "length")
        for key, link in list(study.numbers.drawn_on.items()):
            self._fixed_place(key, link)
        self._slides()
        self._curved_slots()
        self._edges()
        self._turning_forces()
        self._anchors()
        self._cad_masses()

    def _carried(self, link: str, place: complex) -> complex:
        return complex(self._frames[link].placed(self._drawing.frames[link].local(place)))

    def _turn(self, link: str) -> float:
        return wrapped(self._frames[link].angle - self._drawing.frames[link].angle)

    def _path(self, key: str) -> list[str | int]:
        path = path_of(key)
        is_respelt = path[-1] == "centre" and self.draft.get(*path[:-1], "center") is not None
        return [*path[:-1], "center"] if is_respelt else path

    def _marks(self) -> Iterator[tuple[str, complex]]:
        """A point on no link, which only marks a place on one, goes with that link."""
        named = [
            (self.draft.get(*self._path(key)), link)
            for key, link in self._study.numbers.drawn_on.items()
        ]
        for _, _, slide in straight_slides(self._spec).values():
            named += [(slide.through, slide.guide), (slide.toward, slide.guide)]
        owned = {point for link in self._spec.links.values() for point in link.points}
        for name in self._drawing.places.keys() - owned:
            if len(links := {link for raw, link in named if raw == name}) == 1:
                yield name, self._carried(links.pop(), self._drawing.places[name])

    def _drop_dimensions(self) -> None:
        for each in self._drawing.dimensions.given:
            _check_plain(each.stated)
            self.draft.set(each.path[:3], None)

    def _tidy(self, value: float, scale: float, kind: str) -> float:
        unit = self._sizes[kind]
        short = round(float(value) / unit, self._digits - math.ceil(math.log10(scale / unit))) + 0.0
        return int(short) if short.is_integer() else short

    def _set(self, path: Path, value: Any) -> None:
        self.draft.set(path, value)
        self.keys.append("".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in path)[1:])

    def _number(self, path: Path, old: float, new: float, scale: float, kind: str) -> None:
        if abs(new - old) > scale * 10.0 ** (-self._digits):
            _check_plain(self.draft.get(*path))
            self._set(path, self._tidy(new, scale, kind))

    def _pair(self, path: Path, old: complex, new: complex, kind: str) -> None:
        scale = self._size if kind == "length" else abs(old) or 1.0
        self._number([*path, 0], old.real, new.real, scale, kind)
        self._number([*path, 1], old.imag, new.imag, scale, kind)

    def _angle(self, path: Path, old: float, new: float) -> None:
        self._number(path, old, old + wrapped(new - old), math.tau, "angle")

    def _place(self, key: str, raw: Any, wanted: complex) -> None:
        """Puts a place where it is wanted. A point's name is kept if that point is there."""
        if not isinstance(raw, str):
            self._pair(self._path(key), complex(*self._read.pair(key, raw)), wanted, "length")
        elif abs(self._places[raw] - wanted) > self._near:
            parts = (wanted.real, wanted.imag)
            self._set(self._path(key), [self._tidy(x, self._size, "length") for x in parts])

    def _fixed_place(self, key: str, link: str) -> None:
        if self.draft.get(*self._path(key)) is None and self._frames[link] != Frame():
            self.draft.set(self._path(key), [0, 0])  # left out, it is the drawing's origin
        if (raw := self.draft.get(*self._path(key))) is not None:
            local = complex(*self._drawing.place(key, link, raw))
            self._place(key, raw, complex(self._frames[link].placed(local)))

    def _slides(self) -> None:
        for key, (section, name, slide) in straight_slides(self._spec).items():
            line, frame = self._drawing.line_in_guide(key, slide), self._frames[slide.guide]
            through, angle = complex(frame.placed(line.origin)), frame.angle + line.angle
            self._place(
                f"{key}.through", slide.through if slide.given("through") else slide.point, through
            )
            if slide.toward is None:
                old = self._read(f"{key}.angle", slide.angle, "angle")
                self._angle([section, name, "angle"], old, angle)
                continue
            ahead = Frame(through, angle).local(self._places[slide.toward])
            if abs(ahead.imag) > self._near or ahead.real < 1e-3 * self._size:
                self._set([section, name, "toward"], None)
                self._set([section, name, "angle"], self._tidy(wrapped(angle), math.tau, "angle"))

    def _curved_slots(self) -> None:
        """Left out, a slot's zero is where its pin is drawn, and that has moved along it."""
        for name, slot in self._spec.slots.items():
            if not slot.is_straight and not slot.given("through"):
                zero = complex(*self._study.unbuilt.sliders[name].through)
                place = complex(self._frames[slot.guide].placed(zero))
                self._place(f"slots.{name}.through", slot.point, place)

    def _edges(self) -> None:
        for name, contact in self._spec.contacts.items():
            for side, shape in (("first", contact.first), ("second", contact.second)):
                if f"contacts.{name}.{side}.through" in self._study.numbers.drawn_on:
                    old = self._read(f"contacts.{name}.{side}.angle", shape.angle, "angle")
                    self._angle(
                        ["contacts", name, side, "angle"], old, old + self._turn(shape.link)
                    )

    def _turning_forces(self) -> None:
        for index, load in enumerate(self._spec.loads):
            if not load.turns_with_link:
                continue
            key, turn = f"loads[{index}]", self._turn(str(load.link))
            if isinstance(load.force, tuple):
                force = complex(*self._read.pair(f"{key}.force", load.force, "force"))
                self._pair(["loads", index, "force"], force, force * np.exp(1j * turn), "force")
            else:
                old = self._read(f"{key}.angle", load.angle or 0.0, "angle")
                self._angle(["loads", index, "angle"], old, old + turn)

    def _anchors(self) -> None:
        own, unit = self._study.numbers.own, self._sizes["length"]
        for name, spring in self._spec.springs.items():
            for end in ("first", "second"):
                if isinstance(anchor := getattr(spring, end), AnchorSpec):
                    old = complex(*(own[f"springs.{name}.{end}.{axis}"] for axis in "xy")) * unit
                    new, path = self._carried(anchor.link, old), ["springs", name, end]
                    self._number([*path, "x"], old.real, new.real, self._size, "length")
                    self._number([*path, "y"], old.imag, new.imag, self._size, "length")

    def _cad_masses(self) -> None:
        """A pasted report gives its centre where the link stood, so its numbers take its place."""
        for name, link in self._spec.links.items():
            if link.mass_properties is None or name == GROUND:
                continue
            given = self._study.unbuilt.links[name]
            centre = complex(self._frames[name].placed(complex(*given.centre)))
            if abs(centre - self._drawing.frames[name].placed(complex(*given.centre))) > self._near:
                numbers = {
                    "mass_properties": None,
                    "cad_axes": None,
                    "mass": float(f"{given.mass / self._sizes['mass']:.13g}"),
                    "centre": [
                        self._tidy(x, self._size, "length") for x in (centre.real, centre.imag)
                    ],
                    "inertia": float(f"{given.inertia / self._sizes['inertia']:.13g}"),
                }
                for key, value in numbers.items():
                    self._set(["links", name, key], value)


def _check_plain(raw: Any) -> None:
    if isinstance(raw, list) or (isinstance(raw, str) and not split_quantity(raw)):
        raise _WouldBeLost
