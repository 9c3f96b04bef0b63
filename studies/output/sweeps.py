"""A sweep in tables and files. Everything here reads it a part at a time."""

from __future__ import annotations

import itertools
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.batch import Status
from analysis.fields import Array
from studies.folder import replacing
from studies.output import fronts
from studies.output.tables import Sheet, csv_text, figure

if TYPE_CHECKING:
    from studies.sweeping import Part, Sweep

WORDS = {
    "status": [status.name.lower() for status in Status],
    "reason": [status.reason for status in Status],
}


def as_arrow(part: Part) -> Any:
    """A failed design's metrics are empty cells, beside its status."""
    import pyarrow

    columns = {
        name: pyarrow.array(values, from_pandas=True)
        for name, values in part.items()
        if name != "status"
    }
    words = {
        name: pyarrow.DictionaryArray.from_arrays(part["status"], texts)
        for name, texts in WORDS.items()
    }
    return pyarrow.table(columns | words)


def write_parquet(sweep: Sweep, path: Path) -> None:
    from pyarrow import parquet

    tables = map(as_arrow, sweep._parts())
    first = next(tables)
    model = sweep.study._model
    units = {name: model.units.labels[model.numbers.kinds[name] or "ratio"] for name in sweep.names}
    schema = first.schema.with_metadata(
        {"units": json.dumps(units | dict.fromkeys(sweep.metrics, "SI"))}
    )
    with (
        replacing(path) as partial,
        parquet.ParquetWriter(
            partial, schema, use_dictionary=list(WORDS), compression="none"
        ) as file,
    ):
        for table in itertools.chain([first], tables):
            file.write_table(table)


def in_file_units(sweep: Sweep, part: Part) -> Part:
    return {
        name: values / sweep.study._model.size(name) if name in sweep.metrics else values
        for name, values in part.items()
    }


def kinds(sweep: Sweep) -> dict[str, str | None]:
    model = sweep.study._model
    return {name: model.numbers.kinds[name] for name in sweep.names} | {
        name: model.kind(name) for name in sweep.metrics
    }


def headings(sweep: Sweep) -> dict[str, str]:
    return {
        name: sweep.study._model.units.heading(name, kind) for name, kind in kinds(sweep).items()
    }


def write_csv(sweep: Sweep, path: Path) -> None:
    from pyarrow import csv

    header = [
        sweep.study._model.units.ascii_heading(name, kind) for name, kind in kinds(sweep).items()
    ]
    with replacing(path) as partial, partial.open("wb") as file:
        file.write(csv_text([*header, *WORDS], []).encode())
        for part in sweep._parts():
            csv.write_csv(
                as_arrow(in_file_units(sweep, part)), file, csv.WriteOptions(include_header=False)
            )


def thinned(sweep: Sweep, at_most: int) -> tuple[dict[str, Array], list[int] | None]:
    """Few enough rows to draw, in the file's units; with their shape if they form a grid."""
    shape = sweep.shape
    if shape is not None and len(shape) <= 2:
        side = int(at_most ** (1 / len(shape)))
        axes = [
            np.unique(np.linspace(0, length - 1, min(length, side)).round().astype(int))
            for length in shape
        ]
        rows = np.ravel_multi_index(np.meshgrid(*axes, indexing="ij"), shape).ravel()
        shape = [len(axis) for axis in axes]
    else:
        rows = np.sort(
            np.random.default_rng(0).choice(
                sweep.count, min(at_most, sweep.count), replace=False, shuffle=False
            )
        )
        shape = None
    return in_file_units(sweep, rows_of(sweep, rows)), shape


def rows_of(sweep: Sweep, rows: Array) -> Part:
    """These rows, whose numbers must rise."""
    kept, first = [], 0
    for part in sweep._parts():
        inside = rows[(rows >= first) & (rows < first + len(part["status"]))] - first
        kept.append({name: values[inside] for name, values in part.items()})
        first += len(part["status"])
    return {name: np.concatenate([part[name] for part in kept]) for name in kept[0]}


def sheets(sweep: Sweep) -> list[Sheet]:
    model, counts = sweep.study._model, np.zeros(len(Status), int)
    found: dict[str, list[tuple[float, list[float]]]] = {name: [] for name in sweep.metrics}
    for part in sweep._parts():
        counts += np.bincount(part["status"], minlength=len(Status))
        for name, extremes in found.items():
            if np.isfinite(part[name]).any():
                for row in (np.nanargmin(part[name]), np.nanargmax(part[name])):
                    extremes.append(
                        (
                            part[name][row] / model.size(name),
                            [part[varied][row] for varied in sweep.names],
                        )
                    )
    rows: list[Any] = [
        [
            fronts.heading(model, name),
            *(
                cell
                for value, at in (min(each), max(each))
                for cell in (figure(value), ", ".join(map(figure, at)))
            ),
        ]
        for name, each in found.items()
        if each
    ]
    note = "Places are " + ", ".join(headings(sweep)[name] for name in sweep.names) + "."
    failures: list[Any] = [
        [WORDS["status"][s], f"{counts[s]:,}", s.reason] for s in Status if s and counts[s]
    ]
    title = f"{sweep.study.name}: {sweep.count:,} designs, of which {counts[0]:,} run"
    extremes_sheet = Sheet(title, ["Metric", "Lowest", "at", "Highest", "at"], rows, note)
    return [
        extremes_sheet,
        *(
            [Sheet("Designs that fail", ["Status", "Designs", "Reason"], failures)]
            if failures
            else []
        ),
    ]
