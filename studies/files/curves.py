"""A curve's places, from a DXF or an SVG file."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from analysis.errors import InputError
from analysis.fields import Array
from studies.files.sketches import MAX_SKETCH_BYTES, read_dxf
from studies.files.text import decode, read_bytes

_MEETS = 1e-3
"""Of the drawing's size: ends that are this near join."""
_A_BEND = 32
"""Places on each of an SVG path's curves."""
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "pt": 25.4 / 72, "px": 25.4 / 96, "": 25.4 / 96}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NOT_DRAWN = ("defs", "clipPath", "mask", "marker", "pattern", "symbol")


class Curve(NamedTuple):
    places: Array
    """Complex. If it is closed, the last is the first again."""
    unit: str | None
    doubts: list[str]


def dxf_curve(path: Path) -> Curve:
    sketch = read_dxf(path)
    pieces = [np.array(each.places + each.places[: each.is_closed]) for each in sketch.strokes]
    turn = np.exp(1j * np.linspace(0, math.tau, 361))
    pieces += [mark.place + mark.radius * turn for mark in sketch.marks if mark.radius]
    return _longest(pieces, sketch.unit, [])


def svg_curve(path: Path) -> Curve:
    text = decode(read_bytes(path, MAX_SKETCH_BYTES))
    if "<!ENTITY" in text:
        raise InputError("this SVG file defines entities. Save it as plain SVG.")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
        pieces = _drawn(root, np.eye(3))
        scale, doubts = _millimetres(root)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, IndexError, TypeError, RecursionError) as error:
        raise InputError(f"this SVG file is damaged: {str(error)[:200]}") from None
    return _longest([scale * piece.conj() for piece in pieces], "mm", doubts)


def _millimetres(root: ElementTree.Element) -> tuple[float, list[str]]:
    width = re.fullmatch(rf"\s*({_NUMBER})\s*(mm|cm|in|pt|px|)\s*", root.get("width", ""))
    box = re.findall(_NUMBER, root.get("viewBox", ""))
    scale = (
        float(width[1]) * _MILLIMETRES[width[2]] / float(box[2])
        if width and len(box) == 4 and float(box[2])
        else _MILLIMETRES["px"]
    )
    is_stated = width and box and width[2] not in ("", "px")
    return scale, [] if is_stated else [
        "The SVG file gives no real size, so 96 pixels are an inch."
    ]


def _drawn(element: ElementTree.Element, outer: Array) -> list[Array]:
    from fontTools.svgLib.path import parse_path
    from fontTools.svgLib.path.shapes import PathBuilder

    if element.tag.rpartition("}")[2] in _NOT_DRAWN or "display:none" in element.get("style", ""):
        return []
    matrix = outer @ _transform(element.attrib.pop("transform", ""))
    builder, pen = PathBuilder(), _pen()
    builder.add_path_from_element(element)
    for data in builder.paths:
        parse_path(data, pen)
    own = [
        [1, 1j, 0] @ matrix @ np.column_stack([piece, np.ones(len(piece))]).T
        for piece in pen.pieces
    ]
    return own + [piece for child in element for piece in _drawn(child, matrix)]


def _pen() -> Any:
    from fontTools.pens.basePen import BasePen

    class Pen(BasePen):  # type: ignore[misc]
        def __init__(self) -> None:
            super().__init__()
            self.pieces: list[list[Any]] = []

        def _moveTo(self, point: Any) -> None:
            self.pieces.append([point])

        def _lineTo(self, point: Any) -> None:
            self.pieces[-1].append(point)

        def _closePath(self) -> None:
            self._lineTo(self.pieces[-1][0])

        def _curveToOne(self, *controls: Any) -> None:
            t = np.linspace(0, 1, _A_BEND + 1)[1:, None]
            weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3])
            self.pieces[-1].extend(weights @ np.array([self.pieces[-1][-1], *controls]))

    return Pen()


def _transform(text: str) -> Array:
    matrix = np.eye(3)
    for name, inside in re.findall(r"(\w+)\s*\(([^)]*)\)", text):
        first, *rest = numbers = list(map(float, re.findall(_NUMBER, inside)))
        cosine, sine = math.cos(math.radians(first)), math.sin(math.radians(first))
        x, y = [*rest, 0, 0][:2]
        forms = {
            "matrix": numbers,
            "translate": [1, 0, 0, 1, first, x],
            "scale": [first, 0, 0, numbers[-1], 0, 0],
            "rotate": [
                cosine,
                sine,
                -sine,
                cosine,
                x - cosine * x + sine * y,
                y - sine * x - cosine * y,
            ],
            "skewX": [1, 0, sine / cosine, 1, 0, 0],
            "skewY": [1, sine / cosine, 0, 1, 0, 0],
        }
        if name not in forms:
            raise ValueError(f"there is no transform '{name}'")
        matrix = matrix @ np.vstack([np.reshape(forms[name], (3, 2)).T, [0, 0, 1]])
    return matrix


def _longest(pieces: list[Array], unit: str | None, doubts: list[str]) -> Curve:
    """Pieces whose ends meet are one curve."""
    pieces = [piece for piece in pieces if len(piece) > 1]
    if not pieces:
        raise InputError("it has no line or curve.")
    everything = np.concatenate(pieces)
    if not np.isfinite(everything).all():
        raise InputError("a coordinate is not a usable number.")
    near, curves = _MEETS * math.hypot(np.ptp(everything.real), np.ptp(everything.imag)), []
    ends, unused = np.array([piece[[0, -1]] for piece in pieces]), np.ones(len(pieces), bool)
    for first, curve in enumerate(pieces):
        if not unused[first]:
            continue
        unused[first] = False
        for _ in range(2):  # on from its end, and then from its start
            while abs(curve[-1] - curve[0]) > near and len(
                onward := np.argwhere((abs(ends - curve[-1]) <= near) & unused[:, None])
            ):
                row, end = onward[0]
                curve, unused[row] = np.append(curve, pieces[row][:: 1 - 2 * end][1:]), False
            curve = curve[::-1]
        curves.append(curve)
    if len(curves) > 1:
        doubts = [*doubts, f"The file has {len(curves)} separate curves, and the longest is taken."]
    return Curve(max(curves, key=lambda curve: abs(np.diff(curve)).sum()), unit, doubts)
