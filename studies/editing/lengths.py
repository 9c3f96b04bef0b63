"""Types a dimension into a drawing, which holds all the others and is drawn again."""

from __future__ import annotations

from analysis.model.errors import InputError
from analysis.model.mechanism import GROUND
from studies.files.toml_edits import Draft, Path
from studies.format.design_branch import poses_with_dimensions
from studies.format.model import Model
from studies.format.redrawing import redrawing
from studies.work.sketch import Sketch, unbuilt

_DIGITS = 8
_IN_LINE = 1e-6


def set_dimension(draft: Draft, sketch: Sketch, first: str, second: str, length: float) -> bool:
    """Gives two points of a link this distance. It is False if the drawing is not yet whole."""
    links = [link for link in sketch.owners(first) if second in sketch.links[link]]
    if not links or sketch.framed or first == second or _whole_model(draft) is None:
        return False
    for path, value in _stating(draft, sketch, links[0], {first, second}, length):
        draft.set(path, value)
    redraw(draft)
    return True


def _stating(
    draft: Draft, sketch: Sketch, link: str, ends: set[str], length: float
) -> list[tuple[Path, float]]:
    """The keys that give the distance. A triangle's corner keeps its other side."""
    points, local = sketch.links[link], sketch.local(link)
    start, end = sorted(ends, key=points.index)
    stated = draft.get("links", link, "distances", default={})
    if start in stated.get(end, {}):
        return [(["links", link, "distances", end, start], length)]
    if end == points[1] and end not in stated.get(start, {}):
        return [(["links", link, "length"], length)]
    found: list[tuple[Path, float]] = [(["links", link, "distances", start, end], length)]
    for other in set(points[:2]) - ends if link != GROUND and start in points[:2] else ():
        if abs(local[end].imag) > _IN_LINE * abs(local[end]) and end not in stated.get(other, {}):
            side = round(abs(local[end] - local[other]), 9)
            found.append((["links", link, "distances", other, end], side))
    return found


def _whole_model(draft: Draft) -> Model | None:
    try:
        model = unbuilt(draft.document)
    except InputError:
        return None
    return model if model.own_drawing.is_whole else None


def redraw(draft: Draft) -> None:
    """Draws the dimensions that the draft states. Where that would lose something, they stay."""
    model = unbuilt(draft.document)
    if not (model.own_drawing.moved and model.own_drawing.is_whole):
        return
    if poses_with_dimensions(model.as_written, model.own_drawing) is None:
        raise InputError(
            "with this dimension the links cannot be joined while the driver stands as drawn. "
            "Change the others first, or drag a point."
        )
    if (found := redrawing(model, _DIGITS)) is not None:
        for path, value in found[0].changes:
            draft.set(path, value)
