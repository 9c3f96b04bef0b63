"""The rows of the curve or the function that `invent` is given, from a file or as they are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.numbers import Array
from studies.files.column_choice import Choice, Named, Wanted, choose_columns, heading_of
from studies.files.table_layout import TableLayout
from studies.files.tables import TableRead, read_table
from studies.files.units import Units
from synth.invention.goal import evenly

MOST_POINTS = 100_000
_CONSTANT_WITHIN = 1e-4
"""A coordinate is constant if it varies by less than this share of another one."""
_HEIGHT = Wanted("z", "length", ("z",))
_CRANK_ANGLE = Wanted("at", "angle", ("angle",), "input")
_COLUMNS = {
    "path": [
        Wanted("x", "length", ("x", "position")),
        Wanted("y", "length", ("y", "position")),
        _CRANK_ANGLE._replace(optional=True),
    ],
    "angle": [
        _CRANK_ANGLE._replace(meanings=("angle", "x")),
        Wanted("y", "angle", ("angle", "y"), "output"),
    ],
    "slide": [
        _CRANK_ANGLE._replace(meanings=("angle", "x")),
        Wanted("y", "length", ("position", "x", "y"), "output"),
    ],
}


class TableOptions(NamedTuple):
    """What the user says about how a table is to be read."""

    columns: Named | None = None
    sheet: str | None = None
    decimal: str | None = None


def rows_of(
    source: Any, output: str, unit: str | None, table: TableOptions
) -> tuple[Array, str, list[str]]:
    """The target's rows, their unit of length, and any doubts about how they were read.

    A path's rows are x, y and perhaps the crank's angle. A function's are that angle and the
    output.
    """
    if output not in _COLUMNS:
        raise unknown("output", output, tuple(_COLUMNS))
    is_file = isinstance(source, str | Path)
    if is_file and Path(source).suffix.lower() not in (".dxf", ".svg"):
        return _table_rows(Path(source), output, Units({"length": unit or "mm"}), table)
    for key, value in table._asdict().items():
        if value is not None:
            raise InputError("is only for a table in a file.", key)
    if not is_file:
        return _checked_rows(source, output), unit or "mm", []
    if output != "path":
        raise InputError("a function is a table of the crank's angle and the output.")
    return _drawn_rows(Path(source), unit)


def _checked_rows(source: Any, output: str) -> Array:
    try:
        rows = np.array(source, float)
    except TypeError, ValueError:
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] not in (2, 2 + (output == "path")):
        raise InputError(
            "give rows of x, y and perhaps the crank's angle; or of that angle and the output."
        )
    return rows


def _drawn_rows(path: Path, unit: str | None) -> tuple[Array, str, list[str]]:
    from studies.files.curves import dxf_curve, svg_curve

    places, own, doubts = (dxf_curve if path.suffix.lower() == ".dxf" else svg_curve)(path)
    if not (own or unit):
        doubts = [*doubts, "The DXF file names no unit, so mm are taken. Give `unit` if not."]
    unit = unit or own or "mm"
    stated, wanted = (Units({"length": each}).sizes["length"] for each in (own or unit, unit))
    if len(places) == 2 or len(places) > MOST_POINTS:
        places = evenly(places, int(np.clip(len(places), 50, MOST_POINTS)), False)
    return np.column_stack([places.real, places.imag]) * (stated / wanted), unit, doubts


def _table_rows(
    path: Path, output: str, units: Units, table: TableOptions
) -> tuple[Array, str, list[str]]:
    columns, sheet, decimal = table
    if decimal not in (None, ".", ","):
        raise InputError('must be "." or ",".', "decimal")
    names = list(columns.values()) if isinstance(columns, Mapping) else columns or []
    if isinstance(names, str) or not (
        isinstance(names, Sequence) and all(type(name) in (str, int) for name in names)
    ):
        raise InputError('give a list of headings or numbers, such as ["x", 3].', "columns")
    read = partial(read_table, path, units=units, decimal=decimal, sheet=sheet)
    taken = read(partial(choose_columns, wanted=_COLUMNS[output], named=columns))
    if output == "path" and not columns and _constant(taken.values):
        # CAD programs trace a point as x, y and z, whichever plane the mechanism lies in.
        plane = _in_its_plane(read(_with_height))
        if plane and "at" in taken.values.keys() - plane.values.keys() and _is_timed(taken.values):
            taken.doubts.append("If it is z instead, name the curve's two with `columns`.")
        else:
            taken = plane or taken
    rows = np.column_stack(list(taken.values.values()))
    return rows, units.labels["length"], [*taken.from_notes, *taken.doubts]


def _constant(values: Mapping[str, Array]) -> list[str]:
    ranges = {key: np.ptp(column) for key, column in values.items()}
    return [key for key, span in ranges.items() if span <= _CONSTANT_WITHIN * max(ranges.values())]


def _is_timed(values: Mapping[str, Array]) -> bool:
    """Whether the third column can be the crank's angle, rising through at most one turn.

    A straight stroke against that angle has a constant coordinate, as a plane curve in space has.
    """
    travels = abs(values["at"] - values["at"][0])
    is_rising = (np.diff(travels) > 0).all() and travels[-1] <= 360.001
    return bool(is_rising) and "at" not in _constant(values)


def _with_height(layout: TableLayout) -> Choice:
    """The usual choice, and as z the column that is headed so, or a third without a heading."""
    chosen, doubts = choose_columns(layout, _COLUMNS["path"])
    if heights := [c for c in layout.columns if "z" in heading_of(c).words and c.has_numbers]:
        if len(heights) == 1 and all(heights[0] is not column for column in chosen.values()):
            return Choice(chosen | {_HEIGHT: heights[0]}, [])
    elif any(want.key == "at" and not (c.name or c.stated) for want, c in chosen.items()):
        return Choice({_HEIGHT if w.key == "at" else w: c for w, c in chosen.items()}, [])
    return Choice(chosen, doubts)


def _in_its_plane(taken: TableRead) -> TableRead | None:
    """The curve in the two coordinates that vary, if just one of three is constant."""
    if "z" not in taken.values:
        return None
    if len(constant := _constant({key: taken.values[key] for key in "xyz"})) != 1:
        return None
    across, up = (key for key in "xyz" if key not in constant)
    values = {"x": taken.values[across], "y": taken.values[up]}
    values |= {key: column for key, column in taken.values.items() if key == "at"}
    doubt = f"{constant[0]} is constant, so the curve is taken with {across} across and {up} up."
    return taken._replace(values=values, doubts=[*taken.doubts, doubt])
