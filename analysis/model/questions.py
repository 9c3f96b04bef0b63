"""The signals and events that a study defines for itself."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from analysis.model.numbers import FIXED, Number

type Formula = float | tuple[Any, ...]
"""A number; ("signal", name), ("parameter", name) or ("distance", point, point); or else the name
of an operator or a function, followed by its arguments. Functions take and give radians."""


@dataclass(frozen=True)
class Event:
    """A moment of the cycle.

    `kind` is "at", where the driver stands at `level`; "rises" or "falls", where the signal `of`
    passes `level`; or "max" or "min", where that signal turns.
    """

    kind: str
    of: str = ""
    level: Number = 0.0
    nth: int = 0
    """Which one it is. With 0 and no `after`, it is the first crossing or the furthest extreme."""
    after: str = ""
    """The event from which they are counted, in place of the start."""


@dataclass(frozen=True)
class Questions:
    position_unit: float = field(default=1.0, metadata=FIXED)
    """The unit, in SI, of the driver's positions in the names of metrics."""
    signals: tuple[tuple[str, Formula], ...] = field(default=(), metadata=FIXED)
    """Each signal's full name, and its formula over signals in SI. It follows those it uses."""
    parameters: Mapping[str, Number] = field(default_factory=dict)
    events: Mapping[str, Event] = field(default_factory=dict)
    skipped: float = field(default=0.0, metadata=FIXED)
    """The share of its travel that the driver has made before the cycle, to leave a dead position.

    A position that is asked for within it counts as the start."""


def names_in(formula: Formula, kind: str) -> Iterator[str]:
    """The names of the signals, or of the parameters, that a formula uses."""
    if isinstance(formula, tuple):
        if formula[0] == kind:
            yield formula[1]
        for part in formula[1:]:
            yield from names_in(part, kind)
