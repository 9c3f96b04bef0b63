"""The record of a sweep, whose rows are read a chunk at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.numbers import Array
from analysis.solving.kernel_calls import Status

Chunk = dict[str, Array]
"""Some rows of a sweep, by column."""
WORDS = {
    "status": [status.name.lower() for status in Status],
    "reason": [status.reason for status in Status],
}
FACTS = ("names", "metrics", "shape", "count", "interrupted")
"""The fields that run.json holds."""


@dataclass(frozen=True)
class SweepRecord:
    names: list[str]
    metrics: list[str]
    shape: list[int] | None
    """The lengths of a complete grid's axes."""
    count: int
    interrupted: bool
    chunks: Callable[[], Iterator[Chunk]]

    def column(self, name: str) -> Array:
        if name in WORDS:
            return np.array(WORDS[name])[np.concatenate([c["status"] for c in self.chunks()])]
        if name not in (*self.names, *self.metrics):
            raise unknown("column", name, [*self.names, *self.metrics, *WORDS])
        return np.concatenate([chunk[name] for chunk in self.chunks()])

    def rows(self, numbers: Array) -> Chunk:
        """The rows that have these indices, which must be in rising order."""
        kept, first = [], 0
        for chunk in self.chunks():
            end = first + len(chunk["status"])
            inside = numbers[(numbers >= first) & (numbers < end)] - first
            kept.append({name: values[inside] for name, values in chunk.items()})
            first = end
        return {name: np.concatenate([chunk[name] for chunk in kept]) for name in kept[0]}


def sweep_from(folder: Path, record: Mapping[str, Any]) -> SweepRecord:
    columns = [*record["names"], *record["metrics"]]
    chunks = partial(_stored_chunks, folder / "sweep.parquet", columns)
    return SweepRecord(**{name: record[name] for name in FACTS}, chunks=chunks)


def _stored_chunks(path: Path, columns: Sequence[str]) -> Iterator[Chunk]:
    try:
        yield from _row_groups(path, columns)
    except OSError, ValueError, KeyError:
        raise InputError(
            f"{path} is missing or damaged. Run the sweep again with --overwrite."
        ) from None


def _row_groups(path: Path, columns: Sequence[str]) -> Iterator[Chunk]:
    from pyarrow import parquet

    with path.open("rb") as source, parquet.ParquetFile(source) as file:
        for index in range(file.num_row_groups):
            group = file.read_row_group(index, [*columns, "status"])
            status = group["status"].combine_chunks()
            words = status.dictionary.to_pylist()
            codes = np.array([Status[word.upper()] for word in words], np.int8)
            numbers = {name: group[name].to_numpy() for name in columns}
            yield numbers | {"status": codes[status.indices.to_numpy()]}
