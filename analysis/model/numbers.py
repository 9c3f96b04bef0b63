"""The numbers of a model: their types, their limits, and how to take them out and put them back."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

type Number = Any
"""A float, or an array with one entry per design."""
type Point = tuple[Number, Number]
type Array = NDArray[Any]

NOT_NEGATIVE = {"limit": "not negative"}
POSITIVE = {"limit": "positive"}
NOT_COMPILED = {"compiled": False}
"""Marks a field that the kernel's code does not depend on."""
BY_DESIGN = {"compiled": False, "by_design": True}
"""Marks such a field that has numbers for each design, so that `subset` must divide it too."""
FIXED = {"fixed": True}
"""Marks a hashable field that is compiled in as it stands."""


def freeze(model: Any, *names: str) -> None:
    """Turn these fields into tuples: they must be hashable, but a script may give arrays."""
    for name in names:
        if not isinstance(getattr(model, name), tuple):
            object.__setattr__(model, name, tuple(map(float, getattr(model, name))))


@cache
def _fields(kind: Any, whole: bool = False) -> list[tuple[str, str, bool]]:
    return [
        (f.name, f.metadata.get("limit", ""), f.type == "int" or "fixed" in f.metadata)
        for f in dataclasses.fields(kind)
        if f.metadata.get("compiled", True) or (whole and "by_design" in f.metadata)
    ]


def split_numbers(model: Any, numbers: list[Number]) -> Hashable:
    """Append the model's numbers to `numbers` and return its structure. A plain zero is structure.

    Every call of a kernel does this, so single numbers are dealt with in the loop.
    """
    kind: Any = type(model)
    head: Hashable
    if kind is tuple or kind is list:
        head, parts = None, model
    elif kind is dict:
        head, parts = tuple(model), model.values()
    elif (taker := _taker(kind)) is not None:
        head, parts = taker(model)
    else:
        return split_numbers((model,), numbers)
    structure: list[Hashable] = [head]
    for part in parts:
        kind = type(part)
        if kind is float or kind is int:
            if part:
                numbers.append(part)
            structure.append(... if part else 0)
        elif part is None or kind is str:
            structure.append(part)
        elif kind is tuple or kind is dict or _taker(kind):
            structure.append(split_numbers(part, numbers) if part else ())
        else:
            numbers.append(part)
            structure.append(...)
    return tuple(structure)


@cache
def _taker(kind: Any) -> Callable[[Any], tuple[Hashable, Iterable[Any]]] | None:
    """Gives what is fixed in a model of this type, and its other parts; None for a number."""
    if issubclass(kind, tuple | list):
        return lambda model: (None, model)
    if issubclass(kind, Mapping):
        return lambda model: (tuple(model), model.values())
    if not hasattr(kind, "__dataclass_fields__"):
        return None
    fields = _fields(kind)
    fixed = attrgetter("__class__", *(name for name, _, is_fixed in fields if is_fixed))
    others = [name for name, _, is_fixed in fields if not is_fixed]
    if len(others) < 2:
        return lambda model: (fixed(model), [getattr(model, name) for name in others])
    parts = attrgetter(*others)
    return lambda model: (fixed(model), parts(model))


def map_numbers[Model](
    model: Model,
    change: Callable[[Number, str, str], Number],
    key: str = "",
    limit: str = "",
    whole: bool = False,
) -> Model:
    """Replace each number by `change(number, key, limit)`, in the order of `split_numbers`.

    With `whole`, those in fields marked `BY_DESIGN` are replaced too.
    """
    result: Any
    if isinstance(model, str) or model is None:
        result = model
    elif type(model) in (float, int) and model == 0:
        result = 0.0
    elif isinstance(model, tuple | list):
        result = tuple(
            map_numbers(part, change, f"{key}[{i}]", limit, whole) for i, part in enumerate(model)
        )
    elif isinstance(model, Mapping):
        result = {
            name: map_numbers(part, change, f"{key}.{name}", "", whole)
            for name, part in model.items()
        }
    elif dataclasses.is_dataclass(model) and not isinstance(model, type):
        changed = {
            name: map_numbers(getattr(model, name), change, f"{key}.{name}", limit, whole)
            for name, limit, fixed in _fields(type(model), whole)
            if not fixed
        }
        result = dataclasses.replace(model, **changed)
    else:
        result = change(model, key.lstrip("."), limit)
    return result


def subset[Model](model: Model, designs: Any) -> Model:
    """Some designs of a batch, or with a whole number one design."""

    def take(number: Number, _key: str, _limit: str) -> Number:
        taken = number[designs] if np.size(number) > 1 else np.ravel(number)[0]
        return taken if np.ndim(taken) else float(taken)

    return map_numbers(model, take, whole=True)


def numbers_with_limits(model: Any, key: str = "") -> Iterator[tuple[str, Number, str]]:
    """Every number of a model, zeros too, with its key and its limit."""
    if isinstance(model, tuple | list):
        for index, part in enumerate(model):
            yield from numbers_with_limits(part, f"{key}[{index}]")
    elif isinstance(model, Mapping):
        for name, part in model.items():
            yield from numbers_with_limits(part, f"{key}.{name}")
    elif hasattr(model, "__dataclass_fields__"):
        for name, limit, fixed in _fields(model.__class__):
            if not fixed:
                part = getattr(model, name)
                for inner, number, own in numbers_with_limits(part, f"{key}.{name}"):
                    yield inner, number, own or limit
    elif model is not None and not isinstance(model, str):
        yield key.lstrip("."), model, ""


def as_column(number: Number) -> Array:
    """The number as a column of designs, so that it broadcasts against their curves."""
    return np.reshape(number, (-1, 1))
