"""The lines, circles and labels of a DXF file, in its x-y plane."""

from __future__ import annotations

import io
import logging
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from analysis.errors import InputError
from studies.files.text import decode, read_bytes

MAX_SKETCH_BYTES = 5_000_000
_MOST_ENTITIES = 5000
_DEEPEST_BLOCK = 8
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 13: "um", 14: "dm"}
_BINARY = b"AutoCAD Binary DXF"
_CURVED = ("ARC", "ELLIPSE", "SPLINE")
_CHORD_ERROR = 1e-4
"""Of a curve's size."""


class Stroke(NamedTuple):
    """A line or a polyline. Of a curve, `places` are many and close."""

    layer: str
    places: list[complex]
    is_closed: bool = False
    is_curved: bool = False


class Mark(NamedTuple):
    """A circle; or with no radius, a point or a label."""

    layer: str
    place: complex
    radius: float = 0.0
    text: str = ""


class Sketch(NamedTuple):
    strokes: list[Stroke]
    marks: list[Mark]
    unit: str | None
    ignored: Counter[str]
    """By kind of entity."""


def read_dxf(path: Path) -> Sketch:
    data = read_bytes(path, MAX_SKETCH_BYTES)
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG file. Save it as DXF.")
    if not data.startswith(_BINARY):
        data = decode(data).encode() if data.startswith((b"\xff\xfe", b"\xfe\xff")) else data
        data = b"\n".join(line.rstrip() for line in data.rstrip().splitlines()) + b"\n"
    if b"EOF" not in data[-200:].upper():
        raise InputError("this is not a whole DXF file: it lacks the mark EOF at its end.")
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    try:
        return _sketch(_document(data))
    except InputError:
        raise
    except Exception as error:  # ezdxf fails in many ways on a damaged file
        raise InputError(
            f"this DXF file is damaged: {str(error)[:200] or type(error).__name__}"
        ) from None


def _document(data: bytes) -> Any:
    from ezdxf import document, recover
    from ezdxf.lldxf.tagger import binary_tags_loader

    if data.startswith(_BINARY):
        return document.Drawing.load(binary_tags_loader(data))
    # Recovery takes any encoding, but also guesses at numbers, which must not be.
    drawing, auditor = recover.read(io.BytesIO(data.removeprefix(b"\xef\xbb\xbf")))
    lines = data.splitlines()
    for code, value in zip(lines[::2], lines[1::2], strict=False):
        if code.strip().isdigit() and 10 <= int(code) <= 59:
            float(value)
    if auditor.has_errors:
        raise ValueError(auditor.errors[0].message)
    return drawing


def _sketch(drawing: Any) -> Sketch:
    hidden = {x.dxf.name.lower() for x in drawing.layers if x.is_off() or x.is_frozen()}
    found = Sketch([], [], _UNITS.get(drawing.header.get("$INSUNITS", 0)), Counter())
    heights: list[float] = []

    def flat(vertex: Any) -> complex:
        if not all(abs(part) < 1e12 for part in vertex):
            raise InputError("a coordinate of this DXF file is not a usable number.")
        heights.append(vertex[2])
        return complex(vertex[0], vertex[1])

    for count, (entity, layer) in enumerate(_entities(drawing.modelspace(), None, 0)):
        if count >= _MOST_ENTITIES:
            raise InputError(
                f"it has more than the limit of {_MOST_ENTITIES} entities. Export the sketch alone."
            )
        if layer.lower() in hidden or entity.dxftype() == "INSERT":
            continue
        if (stroke := _stroke(entity)) is not None:
            found.strokes.append(Stroke(layer, list(map(flat, stroke[0])), *stroke[1:]))
        elif (mark := _mark(entity)) is not None:
            found.marks.append(Mark(layer, flat(mark[0]), *mark[1:]))
        else:
            found.ignored[entity.dxftype()] += 1
    _check_flat(found, heights)
    return found


def _entities(group: Any, inherited: str | None, depth: int) -> Iterator[tuple[Any, str]]:
    """Within a block, layer 0 means that of the block."""
    for entity in group:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        layer = inherited if inherited and layer == "0" else layer
        yield entity, layer
        if entity.dxftype() == "INSERT":
            if depth >= _DEEPEST_BLOCK:
                raise InputError("its blocks are nested too deeply. Explode them.")
            yield from _entities(entity.virtual_entities(), layer, depth + 1)


def _stroke(entity: Any) -> tuple[list[Any], bool, bool] | None:
    kind = entity.dxftype()
    if kind == "LINE":
        return [entity.dxf.start, entity.dxf.end], False, False
    is_polyline = kind == "LWPOLYLINE" or (kind == "POLYLINE" and not entity.is_poly_face_mesh)
    if kind in _CURVED or (is_polyline and entity.has_arc):
        from ezdxf.path import make_path

        path = make_path(entity)
        size = max((abs(vertex - path.start) for vertex in path.control_vertices()), default=0.0)
        vertices = list(path.flattening(_CHORD_ERROR * size)) if 0 < size < math.inf else []
        return vertices, path.is_closed, True
    if is_polyline:
        vertices = entity.vertices_in_wcs() if kind == "LWPOLYLINE" else entity.points_in_wcs()
        return list(vertices), bool(entity.is_closed), False
    return None


def _mark(entity: Any) -> tuple[Any, float, str] | None:
    match entity.dxftype():
        case "CIRCLE":
            return entity.ocs().to_wcs(entity.dxf.center), abs(entity.dxf.radius), ""
        case "POINT":
            return entity.dxf.location, 0.0, ""
        case "TEXT":
            return entity.ocs().to_wcs(entity.dxf.insert), 0.0, entity.plain_text().strip() or "?"
        case "MTEXT":
            return entity.dxf.insert, 0.0, entity.plain_text().strip() or "?"
    return None


def _check_flat(sketch: Sketch, heights: list[float]) -> None:
    places = [place for stroke in sketch.strokes for place in stroke.places]
    if not places:
        return
    least = min(
        max(part) - min(part) for part in ([z.real for z in places], [z.imag for z in places])
    )
    if max(heights) - min(heights) > least:
        raise InputError("it is not drawn in the x-y plane. Export the sketch by itself, face on.")
