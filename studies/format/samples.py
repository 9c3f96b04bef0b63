"""The designs that a script or a table gives: columns of values, bounds, and samples."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import InputError, unknown
from analysis.fields import Array
from studies.files.tables import read_table, same_name
from studies.format.columns import without_counters
from studies.format.model import Model
from studies.format.numbers import Numbers
from synth.explore.sampling import Sample
from synth.space import Range

_METHODS = ("grid", "table", "sobol", "latin")
_DEFAULT_GRID = 11
_OWN_COLUMNS = {"status", "reason", "format"}


def columns_of(model: Model, values: Mapping[str, Any]) -> dict[str, Array]:
    """Each name as the model spells it, with its values in the file's units."""
    columns = {}
    for given, column in values.items():
        name = model.numbers.check_name(given)
        model.numbers.check_free(name)
        columns[name] = _column(model.numbers, name, column)
    return columns


def _column(numbers: Numbers, name: str, given: Any) -> Array:
    def number(entry: Any) -> float:
        is_text = isinstance(entry, str)
        return numbers.fixed(name, entry, numbers.kinds[name]) if is_text else float(entry)

    if isinstance(given, str):
        given = numbers.series(name, given)
    try:
        column = np.atleast_1d(
            np.asarray(given, object if isinstance(given, list | tuple) else None)
        )
        if column.dtype.kind in "OU":
            column = np.array([number(entry) for entry in column])
        if column.ndim == 1 and column.dtype.kind in "iuf":
            return column.astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError):
        pass
    raise InputError("give a number or a flat list of numbers.", name)


def bounds_of(model: Model, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if given is None:
        given = {name: tuple(v) for name, v in model.variables.items() if isinstance(v, Range)}
        if not given:
            raise InputError("say what to vary: the study has no [variables] with bounds.")
    bounds = columns_of(model, given)
    for name, pair in bounds.items():
        if len(pair) != 2 or not -1e100 < pair[0] <= pair[1] < 1e100:
            raise InputError("give two bounds, the lower first.", name)
    return bounds


def read_sample(
    model: Model, values: Any, method: str, samples: int, seed: int, decimal: str | None
) -> Sample:
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    if not 0 <= seed < 2**32:
        raise InputError("must be a whole number from 0 up.", "seed")
    if isinstance(values, str | Path):
        values, method = _from_file(model.numbers, Path(values), decimal), "table"
    given = bounds_of(model, values) if method in ("sobol", "latin") else _axes(model, values)
    model.check_not_set_by_cases(given)
    for name in _OWN_COLUMNS & set(given):
        raise InputError(f"a sweep has a column '{name}' of its own. Rename the parameter.")
    return Sample(method, given, samples, seed)  # type: ignore[arg-type]


def _axes(model: Model, values: Mapping[str, Any] | None) -> dict[str, Array]:
    if values is None:
        bounds = bounds_of(model, None)
        return {name: np.linspace(low, high, _DEFAULT_GRID) for name, (low, high) in bounds.items()}
    for name, column in values.items():
        if isinstance(column, str) and column.count(":") == 1:
            raise InputError("a grid needs the number of values too: LOW:HIGH:COUNT.", name)
    return columns_of(model, values)


def _from_file(numbers: Numbers, path: Path, decimal: str | None) -> dict[str, Array]:
    found = {}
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
