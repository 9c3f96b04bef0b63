"""Serves scripts that ask for one design at a time, and keeps what their calls share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from analysis.kernel.topology import taken_apart
from analysis.model.array_tape import recorded
from analysis.model.errors import InputError
from analysis.model.numbers import Array, Number, split_numbers
from analysis.results.cycle import Evaluation, lone_evaluation
from analysis.solving.lone_design import LoneRun, can_run_alone, sharpest_for
from studies.format.model import Model

_MOST_KEPT = 32


class Loop:
    """Some metrics as a function of some values of one design: a replay, and one kernel call.

    Making one raises `LookupError` if the study needs more than that.
    """

    def __init__(self, model: Model, names: Sequence[str], metrics: Sequence[str]) -> None:
        own = [np.array([model.numbers.own[name]]) for name in names]
        values = dict(zip(names, own, strict=True))
        mechanism, branch = model.build(values, {}), model.branch_for(values, {})
        closing = model.cycle.closing
        is_closed = closing is None or not closing.doubts_every_design(mechanism)
        is_own = not model.cases and model.measures.keys().isdisjoint(metrics)
        if not (is_closed and is_own and can_run_alone(mechanism, metrics)):
            raise LookupError
        if np.ndim(branch.out_of_reach) or branch.out_of_reach:
            raise LookupError
        if (replay := recorded(partial(_numbers, model, names), own)) is None:
            raise LookupError
        numbers = _numbers(model, names, *own)
        self._rows = [row for row, number in enumerate(numbers) if np.ndim(number)]
        self._fixed = np.array([0.0 if np.ndim(number) else number for number in numbers])[:, None]
        self._replay, self._metrics = replay, metrics
        self._run = LoneRun(mechanism, branch, metrics)

    def __call__(self, values: Sequence[float]) -> Evaluation | None:
        """None unless the design plainly works."""
        if (numbers := self._replay(list(np.array(values).reshape(-1, 1)))) is None:
            return None
        column = self._fixed.copy()
        for row in self._rows:
            column[row] = numbers[row]
        found = self._run(column[:-1], column[-1, 0])
        return None if found is None else lone_evaluation(self._metrics, *found)


def _numbers(model: Model, names: Sequence[str], *arrays: Array) -> list[Number]:
    """The kernel's inputs, and then the sharpness up to which the steps will do."""
    values = dict(zip(names, arrays, strict=True))
    mechanism = model.build(values, {})
    numbers = taken_apart(mechanism)[1]
    split_numbers(model.branch_for(values, {}), numbers)
    return [*numbers, sharpest_for(mechanism)]


class Loops:
    """The loops that one study has been asked for."""

    def __init__(self, model: Model) -> None:
        self._model, self._kept = model, dict[Any, Loop | None]()

    def __reduce__(self) -> tuple[type[Loops], tuple[Model]]:
        return Loops, (self._model,)

    def evaluated(self, values: Mapping[str, Any], metrics: Any) -> Evaluation | None:
        """One design's evaluation. It is None for many, and for whatever needs a closer look."""
        if (numbers := single_numbers(values)) is None:
            return None
        key = tuple(values), metrics if metrics is None or type(metrics) is str else tuple(metrics)
        if key not in self._kept:
            self._kept = dict(list(self._kept.items())[-_MOST_KEPT:]) | {key: self._loop(*key)}
        loop = self._kept.get(key)
        return None if loop is None else loop(numbers)

    def _loop(self, given: Sequence[str], metrics: Any) -> Loop | None:
        model = self._model
        try:
            names = list(map(model.numbers.check_name, given))
            for name in names:
                model.numbers.check_free(name)
            if len(set(names)) == len(names):
                return Loop(model, names, model.checked_metrics(metrics))
        except LookupError, InputError:  # an error is raised when the batch meets it
            pass
        return None


def single_numbers(values: Mapping[str, Any]) -> list[float] | None:
    """The values, if each is one bare number, perhaps in a list or an array of its own."""
    numbers = []
    for value in values.values():
        if type(value) is np.ndarray and value.shape in ((), (1,)):
            value = value.item()
        elif type(value) is list and len(value) == 1:
            value = value[0]
        if not isinstance(value, float) and type(value) is not int:
            return None
        numbers.append(float(value))
    return numbers
