"""The signals that a study defines by arithmetic over others."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import partial

from analysis.kernel.state import Signal, State
from analysis.lanes.maths import atan2, cos_sin
from analysis.lanes.powers import exp, log, power
from analysis.lanes.value import Real, Value, maximum, minimum, reciprocal, select, sqrt
from analysis.model.mechanism import Mechanism
from analysis.model.questions import Formula, names_in


def _strictly(function: Callable[[Real, Real], Real], first: Real, second: Real) -> Real:
    """The function, which must not hide that an argument has no value."""
    has_values = (abs(first) >= 0.0) & (abs(second) >= 0.0)
    return select(has_values, function(first, second), math.nan)


_OPERATORS: dict[str, Callable[..., Real]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda top, bottom: top * reciprocal(bottom),
}
_FUNCTIONS: dict[str, Callable[..., Real]] = {
    "**": power,
    "sin": lambda x: cos_sin(x)[1],
    "cos": lambda x: cos_sin(x)[0],
    "tan": lambda x: cos_sin(x)[1] / cos_sin(x)[0],
    "asin": lambda x: _strictly(atan2, x, sqrt((1.0 - x) * (1.0 + x))),
    "acos": lambda x: _strictly(atan2, sqrt((1.0 - x) * (1.0 + x)), x),
    "atan": lambda x: _strictly(atan2, x, 1.0),
    "atan2": partial(_strictly, atan2),
    "sqrt": sqrt,
    "abs": abs,
    "exp": exp,
    "log": log,
    "log10": lambda x: log(x) * (1 / math.log(10)),
    "hypot": lambda x, y: sqrt(x * x + y * y),
    "min": partial(_strictly, minimum),
    "max": partial(_strictly, maximum),
}


def own_signals(mechanism: Mechanism, known: Mapping[str, Signal]) -> dict[str, Signal]:
    """A mechanism that has been stripped of loads or drives lacks the signals that use those."""
    formulas = dict(mechanism.questions.signals if mechanism.questions else ())
    signals = dict(known)
    for name, formula in formulas.items():
        used = list(names_in(formula, "signal"))
        if all(each in signals for each in used):
            sources = dict.fromkeys(s for each in used for s in (*signals[each].sources, each))
            links = dict.fromkeys(link for each in used for link in signals[each].counted_links)
            compute = partial(_compute, formulas, known, (*sources, name))
            signals[name] = Signal("ratio", compute, sources=tuple(sources), angles=tuple(links))
    return {name: signals[name] for name in formulas if name in signals}


def _compute(
    formulas: Mapping[str, Formula],
    known: Mapping[str, Signal],
    in_order: tuple[str, ...],
    state: State,
) -> Real:
    values: dict[str, Real] = {}
    for name in in_order:
        values[name] = (
            _value(formulas[name], values, state) if name in formulas else known[name].size(state)
        )
    return values[in_order[-1]]


def _value(formula: Formula, signals: Mapping[str, Real], state: State) -> Real:
    if not isinstance(formula, tuple):
        return formula
    what, *parts = formula
    if what == "signal":
        return signals[parts[0]]
    if what == "parameter":
        assert state.design.mechanism.questions is not None
        return state.design.mechanism.questions.parameters[parts[0]]
    if what == "distance":
        return state.placed.coordinate((parts[0], parts[1]))
    first, *others = (_value(part, signals, state) for part in parts)
    if what in _OPERATORS:
        return _OPERATORS[what](first, *others)
    if not isinstance(first, Value):  # Python would raise an error where a lane gives NaN
        first = state.design.program.cell(first).value
    return _FUNCTIONS[what](first, *others)
