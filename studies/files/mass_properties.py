"""A part's mass properties, from the text that SolidWorks, Fusion or Onshape gives."""

from __future__ import annotations

import re
from typing import NamedTuple

from analysis.errors import InputError
from studies.files.quantities import size_of
from studies.files.text import plain

_FIGURE = r"[-+]?\d[\d.,]*(?<![.,])(?:[eE][-+]?\d+)?"
_UNIT = r"[^\W\d]+"
_SEPARATOR = r"[\s=:]*"
_MASS = re.compile(
    rf"(?im)^\W*mass(?: \([^)\n]*\))?(?: override)?{_SEPARATOR}({_FIGURE})\s*({_UNIT})"
)
_CENTRE = re.compile(r"(?im)^\W*cent(?:er|re) of (?:mass|gravity)(?: \(user[^)]*\))?(?: override)?")
_MOMENTS = re.compile(r"(?i)moments? of inertia")
_BRACKETS = re.compile(r"\(\s*((?!user)[^\W\d][^()\n]*?)\s*\)")
_FEWEST_DIGITS = 3


class MassProperties(NamedTuple):
    """In SI, by axis. The moments are about the centre."""

    mass: float
    centre: dict[str, float]
    moments: dict[str, float]
    texts: dict[str, str]
    """The mass and each moment, as they were written."""

    def in_plane(self, x: str, y: str) -> tuple[complex, float]:
        """The centre and the inertia, where these axes (such as "-z") are our x and y."""
        if x[-1] == y[-1]:
            raise InputError("cad_axes must be two different axes.")
        across, up = (self.centre[a[-1]] * (-1 if a[0] == "-" else 1) for a in (x, y))
        return complex(across, up), self.moments[_normal(x, y)]

    def doubts_in_plane(self, x: str, y: str, is_told: bool) -> list[str]:
        normal, doubts = _normal(x, y), []
        for name, text in (("mass", self.texts["mass"]), ("inertia", self.texts[normal])):
            if len(re.sub(r"[eE].*|\D", "", text).lstrip("0")) < _FEWEST_DIGITS:
                doubts.append(f"its {name}, {text}, has too few digits; show more, and copy again.")
        largest = max(self.moments, key=self.moments.__getitem__)
        if not is_told and self.moments[normal] < 0.9 * self.moments[largest]:
            doubts.append(
                f"it is taken to turn about z, but its inertia is largest about {largest}. Say "
                "which of its axes are our x and y with cad_axes."
            )
        return doubts


def _normal(x: str, y: str) -> str:
    return next(axis for axis in "xyz" if axis not in x + y)


def read_mass_properties(text: str) -> MassProperties:
    text = "\n".join(map(plain, text.splitlines()))
    masses, centre = _MASS.findall(text), _CENTRE.search(text)
    if not masses:
        raise InputError("there is no line with the mass and its unit. Paste the whole report.")
    if len(_CENTRE.findall(text)) != 1 or centre is None:
        raise InputError("paste the report of one part, with its centre of mass.")
    moments, unit = _moments(text)
    places = _centre(text[centre.end() :])
    comma = _has_decimal_commas([masses[0][0], *moments.values(), *(x for x, _ in places)])

    def value(figure: str, unit: str, kind: str) -> float:
        digits = figure.replace(".", "").replace(",", ".") if comma else figure.replace(",", "")
        try:
            return float(digits) * size_of(re.sub(r"(?i)lb(?:mass|_mass)", "lb", unit), kind)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"cannot read the number '{figure}'.") from None

    return MassProperties(
        value(masses[0][0], masses[0][1], "mass"),
        {axis: value(*place, "length") for axis, place in zip("xyz", places, strict=True)},
        {axis: value(figure, unit, "inertia") for axis, figure in moments.items()},
        {"mass": masses[0][0], **moments},
    )


def _has_decimal_commas(figures: list[str]) -> bool:
    """Every figure has its decimals, so the last mark in one is the decimal mark."""
    marks = {found[-1] for figure in figures if (found := re.findall("[.,]", figure))}
    return marks == {","}


def _centre(after: str) -> list[tuple[str, str]]:
    """Three figures, each with its unit: its own, or the one in brackets before them."""
    block = _MOMENTS.split(re.split(r"(?i)principal", after)[0])[0]
    common = _BRACKETS.search(block)
    figures = re.findall(rf"({_FIGURE})[ \t]*(?![XYZxyz]\b)({_UNIT})?", block)[:3]
    unit = common[1] if common else next((each for _, each in figures if each), "")
    if len(figures) < 3 or not unit:
        raise InputError("the centre of mass needs its X, Y and Z, and their unit.")
    return [(figure, own or unit) for figure, own in figures]


def _moments(text: str) -> tuple[dict[str, str], str]:
    """About the centre, not the origin. SolidWorks and Onshape call them L; Fusion says so."""
    for block in _MOMENTS.split(text)[1:]:
        letter = "I" if re.match(r"(?i)\s*at (?:the )?cent", block) else "L"
        found = {
            axis: re.search(
                rf"\b{letter}{axis}{axis}{_SEPARATOR}({_FIGURE})[ \t]*([^\W\d][^\n=]*)?", block
            )
            for axis in "xyz"
        }
        if all(found.values()):
            heading = _BRACKETS.search(re.split(rf"\b{letter}xx", block)[0])
            own = found["z"][2] if found["z"] else None
            if not (unit := heading[1] if heading else own):
                raise InputError("the moments of inertia have no unit. Paste their heading too.")
            return {axis: each[1] for axis, each in found.items() if each}, unit.strip()
    raise InputError(
        "there are no moments of inertia about the centre of mass (Lxx, Lyy and Lzz, or those "
        '"at Center of Mass"). Paste the whole report.'
    )
