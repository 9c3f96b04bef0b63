"""The designs that a script or a table gives: columns of values, bounds, and samples."""

from __future__ import annotations

import dataclasses
import difflib
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.model.errors import InputError, listed, unknown
from analysis.model.numbers import Array
from studies.files.column_choice import Choice, Wanted, is_counter
from studies.files.headings import parsed_heading
from studies.files.table_layout import Column, TableLayout
from studies.files.tables import read_table
from studies.files.text import as_seen
from studies.format.model import Model
from studies.format.numbers import Numbers
from studies.format.table_notes import TableNote
from synth.design_space import Range
from synth.explore.sampling import Sample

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
    except TypeError, ValueError:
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


def read_sample(model: Model, values: Any, method: str, samples: int, seed: int) -> Sample:
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    if not 0 <= seed < 2**32:
        raise InputError("must be a whole number from 0 up.", "seed")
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


def table_of_designs(
    model: Model, path: Path, decimal: str | None, sheet: str | None
) -> tuple[dict[str, Array], TableNote]:
    taken = read_table(path, partial(_by_parameter, model.numbers), model.units, decimal, sheet)
    return taken.values, TableNote("sweep", taken.line, taken.doubts)


def _by_parameter(numbers: Numbers, layout: TableLayout) -> Choice:
    if not any(column.name for column in layout.columns):
        raise InputError("the table needs a header row that names the parameters.")
    chosen: dict[Wanted, Column] = {}
    unused = []
    for column in layout.columns:
        if (named := _parameter_of(numbers, column)) is None:
            unused += [column] * (column.has_numbers and not is_counter(column))
        elif (want := Wanted(named[0], numbers.kinds[named[0]] or "", ())) in chosen:
            raise InputError(f"two columns give '{want.key}'.")
        else:
            chosen[want] = named[1]
    for column in unused:
        words = " ".join(parsed_heading(column.name).words)
        # A slip in a parameter's name would leave it unvaried.
        if not chosen or difflib.get_close_matches(
            words, [n.lower() for n in numbers.kinds], 1, 0.75
        ):
            raise unknown("parameter or key", column.name, numbers.kinds)
    labels = listed(column.label for column in unused)
    return Choice(chosen, [f"no parameter is called {labels}, so that is ignored."] * bool(unused))


def _parameter_of(numbers: Numbers, column: Column) -> tuple[str, Column] | None:
    """The longest name that starts the heading. What follows it can only be a unit."""
    heading = as_seen(
        re.sub(r"\.(\d+)(?=[. ]|$)", r"[\1]", column.name.removeprefix("parameters."))
    )
    for name in sorted(numbers.kinds, key=lambda name: (-len(name), not heading.startswith(name))):
        letters = map(re.escape, re.sub(r"[ _-]", "", as_seen(name)))
        if found := re.fullmatch(
            "[ _-]?".join(letters) + r"((?:[ _/,(\[].*)?)", heading, re.IGNORECASE
        ):
            rest = parsed_heading("value" + found[1])
            if rest.words[1:] in ([], ["in"]) or any(word.is_marked for word in rest.unknown_words):
                stated = (found[1].strip(" _/,"), *column.stated)
                return name, dataclasses.replace(column, stated=stated, is_named=True)
    return None
