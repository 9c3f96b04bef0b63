"""The geometry of SVG: lengths, transforms, viewports, and a shape's outlines as complex places."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import svgelements
from svgelements import Length, Matrix, Viewbox

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from studies.files.drawing_limits import CHORD_ERROR, Allowance

SHAPES = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
PIXELS_AN_INCH = 96
_PIXELS = {"mm": 96 / 25.4, "cm": 96 / 2.54, "q": 96 / 101.6}
"""svgelements rounds the first two to six digits, and lacks the quarter millimetre."""
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_MOST_STEPS = 1000
_ARGUMENTS = {"matrix": (6,), "translate": (1, 2), "scale": (1, 2), "rotate": (1, 3), "skew": (2,)}
_ARGUMENTS |= {name + axis: (1,) for name in ("translate", "scale", "skew") for axis in "xy"}


class Viewport(NamedTuple):
    """What lengths in percent and in em refer to."""

    width: float
    height: float
    font_size: float = 16.0

    def length(self, text: str, axis: str) -> float:
        """A length in user units. The axis is "x", "y", or "r" for neither."""
        if not (parts := re.fullmatch(rf"({_NUMBER})\s*([a-z%]*)", text, re.IGNORECASE)):
            raise ValueError(f"'{text[:40]}' is not a length")
        amount, unit = float(parts[1]), parts[2].lower()
        if unit in _PIXELS:
            return amount * _PIXELS[unit]
        across = math.hypot(self.width, self.height) / math.sqrt(2)
        value = Length(amount, unit).value(
            ppi=PIXELS_AN_INCH,
            relative_length=float({"x": self.width, "y": self.height}.get(axis, across)),
            font_size=self.font_size,
            font_height=self.font_size / 2,
        )
        if unit not in ("", "px", "pt", "pc", "in", "em", "ex", "%"):
            raise ValueError(f"the unit of '{text[:40]}' has no fixed size")
        return float(value)

    def lengths(self, given: Mapping[str, str], keys: str, default: str = "0") -> list[float]:
        """The attributes that `keys` names, each along its own axis."""
        return [
            self.length(
                default if given.get(key, "") in ("", "auto") else given[key],
                "x" if "x" in key or key == "width" else "r" if key == "r" else "y",
            )
            for key in keys.split()
        ]


def numbers_in(text: str) -> list[float]:
    if rest := re.sub(rf"{_NUMBER}|[\s,]", "", text):
        raise ValueError(f"a list of numbers holds '{rest[:20]}'")
    return [float(number) for number in re.findall(_NUMBER, text)]


def _without_bare_points(text: str) -> str:
    """svgelements stops reading at a number such as "5.", which SVG 1.1 allows."""
    return re.sub(_NUMBER, lambda number: re.sub(r"\.(?!\d)", ".0", number[0]), text)


def transform_of(text: str, viewport: Viewport) -> Matrix:
    """svgelements passes over what it cannot read, so each step is checked first."""
    matrix = Matrix()
    if text.lower() == "none":
        return matrix
    step = r"([a-zA-Z]{1,12})\s*\(([^()]*)\)"
    if re.sub(rf"{step}|[\s,]", "", text):
        raise ValueError(f"'{text[:60]}' is not a transform")
    for name, inside in re.findall(step, _without_bare_points(text).lower()):
        argument = rf"{_NUMBER}[a-z%]*"
        parts = re.findall(argument, inside)
        if len(parts) not in _ARGUMENTS.get(name, ()) or re.sub(rf"{argument}|[\s,]", "", inside):
            raise ValueError(f"'{name}({inside[:60]})' is not a transform")
        if name.startswith("translate"):
            axes = "y" if name == "translatey" else "xy"
            parts = [repr(viewport.length(*each)) for each in zip(parts, axes, strict=False)]
        matrix = Matrix(f"{name}({','.join(parts)})") * matrix
    return matrix


def transform_list(given: Mapping[str, str]) -> str:
    """The properties translate, rotate, scale and transform as one list, in the order of CSS."""
    steps = []
    for name in ("translate", "rotate", "scale"):
        parts = given.get(name, "").lower().split()
        if parts in ([], ["none"], ["initial"], ["unset"]):
            continue
        if name == "scale":
            parts = [repr(float(x[:-1]) / 100) if x.endswith("%") else x for x in parts]
        # The z axis points at the viewer, so a turn about it is the usual one.
        parts = [x for x in parts if x != "z"] if name == "rotate" else parts[:2]
        if name == "rotate" and len(parts) != 1:
            raise InputError("it turns a shape in space. Save it as plain SVG.")
        steps.append(f"{name}({','.join(parts)})")
    own = given.get("transform", "")
    return " ".join(steps + [own] * (own.lower() not in ("", "none")))


def view_box_of(given: Mapping[str, str]) -> list[float]:
    """The view box's left, top, width and height, or an empty list if there is none."""
    box = numbers_in(given.get("viewBox", ""))
    if box and (len(box) != 4 or min(box[2:]) < 0):
        raise ValueError(f"'{given['viewBox'][:60]}' is not a viewBox")
    return box


def fitted(box: Sequence[float], frame: Sequence[float], given: Mapping[str, str]) -> Matrix:
    """The transform that lays a view box into a frame, as `preserveAspectRatio` asks."""
    if not box:
        return Matrix.translate(*frame[:2])
    aspect = " ".join(given.get("preserveAspectRatio", "").removeprefix("defer").split())
    if not re.fullmatch(r"(none|xM(in|id|ax)YM(in|id|ax))( meet| slice)?", aspect):
        aspect = "xMidYMid"
    return Matrix(Viewbox.viewbox_transform(*frame, *box, aspect))


def moved(places: Array, matrix: Matrix) -> Array:
    across, down = complex(matrix.a, matrix.b), complex(matrix.c, matrix.d)
    return places.real * across + places.imag * down + complex(matrix.e, matrix.f)


def outlines_of(shape: str, given: Mapping[str, str], viewport: Viewport) -> list[Array]:
    """A shape's outlines in its own axes, since svgelements bends an arc wrongly under a shear."""
    if shape == "line":
        return [np.array(viewport.lengths(given, "x1 y1 x2 y2")).view(complex)]
    if shape in ("polyline", "polygon"):
        numbers = numbers_in(given.get("points", ""))
        if len(numbers) % 2:
            raise ValueError(f"a {shape} has an x without a y")
        places = np.array(numbers, float).view(complex)
        return [np.append(places, places[: shape == "polygon"])] if numbers else []
    segments = _path(given.get("d", "")) if shape == "path" else _figure(shape, given, viewport)
    allowance = Allowance("segments")
    # A path may hold thousands of small subpaths, which need not each be followed so closely.
    ends = np.array([complex(each.end.x, each.end.y) for each in segments] or [0j])
    least_size = abs(ends - ends[0]).max() / 4
    return [_flattened(subpath, least_size, allowance) for subpath in _subpaths(segments)]


class _Path(svgelements.Path):  # type: ignore[misc]
    """S mirrors only a cubic's control point and T only a quadratic's. svgelements mirrors both."""

    def smooth_cubic(self, control: Any, end: Any, **options: Any) -> None:
        self.cubic(self._mirrored(svgelements.CubicBezier), control, end, **options)

    def smooth_quad(self, end: Any, **options: Any) -> None:
        self.quad(self._mirrored(svgelements.QuadraticBezier), end, **options)

    def _mirrored(self, kind: type) -> Any:
        return self.smooth_point if isinstance(self[-1], kind) else self.current_point


def _path(data: str) -> Sequence[Any]:
    if data.startswith("path("):
        data = data[5:-1].strip(" \"'")
    if data in ("", "none"):
        return []
    stray = re.search(r"[^\s,MmZzLlHhVvCcSsQqTtAa]", re.sub(_NUMBER, "", data))
    try:
        if stray or data[0] not in "Mm":
            raise ValueError
        path = _Path()
        path.parse(_without_bare_points(data))
    except ValueError, TypeError, AttributeError:
        raise ValueError(f"the path '{data[:40]}' cannot be read to its end") from None
    return list(path)


def _figure(shape: str, given: Mapping[str, str], viewport: Viewport) -> Sequence[Any]:
    """The segments of a rectangle, a circle or an ellipse.

    A radius that is left out or negative equals the other one.
    """
    keys = [key for key in ("rx", "ry") if given.get(key, "auto") not in ("", "auto")]
    radii = viewport.lengths(given, "r" if shape == "circle" else " ".join(keys))
    radii = [radius for radius in radii if radius >= 0] or [0.0]
    rx, ry = radii[0], radii[-1]
    if shape == "rect":
        x, y, width, height = viewport.lengths(given, "x y width height")
        is_drawn, figure = min(width, height) > 0, svgelements.Rect(x, y, width, height, rx, ry)
    else:
        x, y = viewport.lengths(given, "cx cy")
        is_drawn, figure = min(rx, ry) > 0, svgelements.Ellipse(x, y, rx, ry)
    return list(figure.segments(transformed=False)) if is_drawn else []


def _subpaths(segments: Sequence[Any]) -> Iterator[list[Any]]:
    subpath: list[Any] = []
    for segment in (*segments, svgelements.Move()):
        if not isinstance(segment, svgelements.Move):
            subpath.append(segment)
        if subpath and isinstance(segment, svgelements.Move | svgelements.Close):
            yield subpath
            subpath = []


def _flattened(segments: Sequence[Any], least_size: float, allowance: Allowance) -> Array:
    controls = [[complex(point.x, point.y) for point in _controls(each)] for each in segments]
    start = controls[0][0]
    size = max(least_size, *(abs(place - start) for places in controls for place in places))
    if not math.isfinite(size):
        raise ValueError("a coordinate is not a usable number")
    parts: list[Any] = [[start]]
    for segment, places in zip(segments, controls, strict=True):
        # A chord over 1/n of a curve strays by at most its second derivative over 8 n².
        if isinstance(segment, svgelements.Arc):
            bend = max(segment.rx, segment.ry) * segment.sweep**2
        elif (degree := len(places) - 1) > 1:
            bend = degree * (degree - 1) * abs(np.diff(places, 2)).max()
        else:
            bend = 0.0
        if bend and size:
            steps = min(math.ceil(math.sqrt(bend / (8 * CHORD_ERROR * size))), _MOST_STEPS)
            allowance.spend(0, steps)
            shares = np.arange(1, steps + 1) / steps
            parts.append((np.array(segment.npoint(shares), float) @ [1, 1j])[:-1])
        parts.append(places[-1:])
    return np.concatenate(parts)


def _controls(segment: Any) -> list[Any]:
    if isinstance(segment, svgelements.Arc):
        return [segment.start, *[segment.point(0.5)] * bool(segment.sweep), segment.end]
    return list(segment)
