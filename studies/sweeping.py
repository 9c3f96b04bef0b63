"""Sweeps: reading what to vary, running it in resumable parts, and the resulting table."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.batch import Status
from analysis.cycle import CHUNK
from analysis.errors import InputError, listed, unknown
from analysis.fields import Array
from studies.folder import RunFolder, fingerprint, write_text
from studies.output import sweeps
from studies.reading.columns import without_counters
from studies.reading.tables import read_table, same_name
from studies.variation import bounds_of
from synth.explore.sampling import Sample
from synth.family import Designs, Family
from synth.measuring import cost, measure
from synth.workers import Workers

if TYPE_CHECKING:
    from studies.study import Study

Part = dict[str, Array]
MAX_IN_MEMORY = 20_000_000
MAX_CSV_ROWS = 1_000_000
"""A run's folder gets a CSV file only up to about what a spreadsheet opens."""
_TASKS_A_PART = 16
_METHODS = ("grid", "table", "sobol", "latin")
_DEFAULT_GRID = 11


@dataclass(repr=False)
class Sweep:
    """One row a design. Varied values are in the file's units and metrics in SI.

    `status` is "ok" or how the design fails, and `reason` says that in words.
    """

    study: Study
    names: list[str]
    metrics: list[str]
    shape: list[int] | None
    """The lengths of a complete grid's axes."""
    count: int
    interrupted: bool
    _parts: Callable[[], Iterator[Part]]

    def __len__(self) -> int:
        return self.count

    def __repr__(self) -> str:
        return f"<Sweep of {self.count:,} designs over {listed(self.names)}>"

    def __getitem__(self, name: str) -> Array:
        if name in ("status", "reason"):
            return np.array(sweeps.WORDS[name])[
                np.concatenate([part["status"] for part in self._parts()])
            ]
        if name not in (*self.names, *self.metrics):
            raise unknown("column", name, [*self.names, *self.metrics, "status", "reason"])
        return np.concatenate([part[name] for part in self._parts()])

    def to_pandas(self) -> Any:
        import pyarrow

        return pyarrow.concat_tables(map(sweeps.as_arrow, self._parts())).to_pandas()

    def to_csv(self, path: Path | str) -> None:
        """In the file's units, which the header states."""
        sweeps.write_csv(self, Path(path))

    def to_parquet(self, path: Path | str) -> None:
        sweeps.write_parquet(self, Path(path))

    def plot(self, path: Path | str | None = None) -> Any:
        """A Matplotlib figure: curves for one parameter, maps for two, scatters for more."""
        from studies.output import figures

        return figures.saved(figures.sweep(self), path)

    def report(self, path: Path | str) -> None:
        from studies.output import report

        write_text(path, report.page(report.of_sweep(self)))

    def _sheets(self) -> list[Any]:
        return sweeps.sheets(self)

    def _repr_html_(self) -> str:
        from studies.output import figures

        return figures.inline(self.plot()) + "".join(sheet.html() for sheet in self._sheets())


def read_sample(
    study: Study, values: Any, method: str, samples: int, seed: int, decimal: str | None
) -> Sample:
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    if not 0 <= seed < 2**32:
        raise InputError("must be a whole number from 0 up.", "seed")
    if isinstance(values, str | Path):
        values, method = _from_file(study, Path(values), decimal), "table"
    if method in ("sobol", "latin"):
        given = bounds_of(study, values)
    elif values is None:
        given = {
            name: np.linspace(pair[0], pair[1], _DEFAULT_GRID)
            for name, pair in bounds_of(study, None).items()
        }
    else:
        for name, column in values.items():
            if isinstance(column, str) and column.count(":") == 1:
                raise InputError("a grid needs the number of values too: LOW:HIGH:COUNT.", name)
        given = dict(study._column(name, column) for name, column in values.items())
    study._model.check_not_set_by_cases(given)
    for name in {"status", "reason", "format"} & set(given):
        raise InputError(f"a sweep has a column '{name}' of its own. Rename the parameter.")
    return Sample(method, given, samples, seed)  # type: ignore[arg-type]


def _from_file(study: Study, path: Path, decimal: str | None) -> dict[str, Array]:
    numbers, found = study._model.numbers, {}
    columns = read_table(path, decimal)
    if not any(column.name for column in columns):
        raise InputError(f"{path.name}: the table needs a header row that names the parameters.")
    data = {id(column) for column in without_counters(columns) if len(column.values)}
    for column in columns:
        alike = [name for name in numbers.kinds if same_name(name, column.name)]
        if alike or id(column) in data:
            name = numbers.check_name(alike[0] if len(alike) == 1 else column.name, path.name)
            if name in found:
                raise InputError(f"{path.name}: two columns give '{name}'.")
            found[name] = column.converted(numbers.kinds[name], numbers.units)
    return found


def _rows(family: Family, metrics: Sequence[str], values: Part) -> Part:
    result = measure(family, metrics, Designs.of(values, len(next(iter(values.values())))))
    return {**result, **values, "status": result.status}


def run_sweep(
    study: Study,
    sample: Sample,
    metrics: list[str],
    folder: RunFolder | None,
    workers: Workers,
    progress: Callable[[int, int], None] | None,
) -> Sweep:
    names = list(sample.given)
    metrics = [metric for metric in metrics if metric not in names]
    if not metrics:
        raise InputError("give a metric that is not itself being varied.")
    family = study._model.family()
    task = max(CHUNK // cost(family, metrics), 1)
    size = task * _TASKS_A_PART
    if folder is not None and folder.earlier is not None:
        task, size = folder.earlier.get("part_sizes", (task, size))

    def fill(done: int, keep: Callable[[int, Part], None]) -> int:
        """Evaluate from part `done` on, and return how many parts are complete."""
        pending: list[Part] = []
        try:
            for rows in workers.stream(
                partial(_rows, family, metrics), sample.parts(done * size, task)
            ):
                pending.append(rows)
                count = done * size + sum(len(rows["status"]) for rows in pending)
                if len(pending) == size // task or count == sample.count:
                    keep(
                        done,
                        {
                            name: np.concatenate([rows[name] for rows in pending])
                            for name in (*names, *metrics, "status")
                        },
                    )
                    done, pending = done + 1, []
                if progress is not None:
                    progress(count, sample.count)
        except KeyboardInterrupt:
            if not done:
                raise
        return done

    def result(done: int, parts: Callable[[], Iterator[Part]]) -> Sweep:
        count = min(done * size, sample.count)
        shape = (
            [len(axis) for axis in sample.given.values()]
            if sample.method == "grid" and count == sample.count
            else None
        )
        return Sweep(study, names, metrics, shape, count, count < sample.count, parts)

    if folder is None:
        if sample.count > MAX_IN_MEMORY:
            raise InputError(
                f"more than {MAX_IN_MEMORY:,} designs do not belong in memory. Give a folder as "
                "out."
            )
        kept: dict[int, Part] = {}
        done = fill(0, kept.__setitem__)
        return result(done, lambda: (kept[index] for index in range(done)))

    digests = {
        name: hashlib.sha256(np.ascontiguousarray(values).tobytes()).hexdigest()
        for name, values in sample.given.items()
    }
    identity = fingerprint(
        study._identity(), sample.method, digests, sample.count, sample.seed, metrics
    )
    record = {
        "kind": "sweep",
        "fingerprint": identity,
        "seed": sample.seed,
        "method": sample.method,
        "part_sizes": (task, size),
        "custom_metrics": list(study._custom),
    }
    with folder.open(record, study.to_toml()):
        finished = folder.load("finished") is not None
        if not finished:
            done = next(
                i
                for i in range(math.ceil(sample.count / size) + 1)
                if not (folder.work / f"part-{i}.npz").exists()
            )
            done = fill(done, lambda index, part: folder.save(f"part-{index}", part))
            _write(
                result(done, lambda: (folder.load(f"part-{index}") or {} for index in range(done))),
                folder,
            )
    from studies.loading import open_run

    stored = open_run(folder.path)
    assert isinstance(stored, Sweep)
    stored.study = study
    return stored


def _write(sweep: Sweep, folder: RunFolder) -> None:
    writers = {
        "sweep.parquet": sweep.to_parquet,
        "sweep.png": sweep.plot,
        "report.html": sweep.report,
    }
    if sweep.count <= MAX_CSV_ROWS:
        writers["sweep.csv"] = sweep.to_csv
    for name, write in writers.items():
        write(folder.path / name)
    folder.publish(tuple(writers), **{name: getattr(sweep, name) for name in _FACTS})
    if not sweep.interrupted:
        folder.save("finished", {})
        for part in folder.work.glob("part-*.npz"):
            part.unlink()


_FACTS = ("names", "metrics", "shape", "count", "interrupted")


def sweep_from(study: Study, folder: Path, record: Mapping[str, Any]) -> Sweep:
    def parts() -> Iterator[Part]:
        from pyarrow import parquet

        with parquet.ParquetFile(folder / "sweep.parquet") as file:
            for index in range(file.num_row_groups):
                group = file.read_row_group(index, [*record["names"], *record["metrics"], "status"])
                status = group["status"].combine_chunks()
                codes = np.array(
                    [Status[word.upper()] for word in status.dictionary.to_pylist()], np.int8
                )
                numbers = {name: group[name].to_numpy() for name in group.column_names[:-1]}
                yield numbers | {"status": codes[status.indices.to_numpy()]}

    return Sweep(study, *(record[name] for name in _FACTS), parts)  # type: ignore[call-arg]
