"""Records the arithmetic by which some arrays become a model, and repeats only that.

Reading a study builds dozens of records, and almost none of them depends on the values of a batch.
A replay makes the same NumPy calls as the function would, so it gives the same bits.
"""

from __future__ import annotations

import dataclasses
import pickle
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from analysis.model.errors import InputError
from analysis.model.numbers import Array

Slots = list[Any]
_BY_ELEMENT = {np.real, np.imag, np.angle, np.round, np.clip, np.nan_to_num, np.where}
_TESTS = {np.any, np.all}
_MOST_KEPT = 32


class _NotArithmetic(BaseException):
    """The function does something that a replay could not repeat. No handler may swallow this."""


@dataclasses.dataclass
class _Step:
    function: Callable[..., Any]
    operands: list[int]
    result: int
    is_test: bool


class _Tape:
    def __init__(self) -> None:
        self.slots: Slots = []
        self.steps: list[_Step] = []
        self._known: dict[Hashable, _Traced] = {}

    def traced(self, value: Array) -> _Traced:
        self.slots.append(value)
        return _Traced(self, len(self.slots) - 1)

    def _slot(self, operand: Any) -> int:
        if type(operand) is _Traced:
            return operand.slot
        if isinstance(operand, list | tuple) or np.ndim(operand):  # it may not suit another batch
            raise _NotArithmetic
        return self.traced(operand).slot

    def apply(self, function: Callable[..., Any], operands: Sequence[Any]) -> Any:
        key = function, *(x.slot if type(x) is _Traced else repr(x) for x in operands)
        if key not in self._known:
            slots = list(map(self._slot, operands))
            result = self._known[key] = self.traced(function(*(self.slots[i] for i in slots)))
            self.steps.append(_Step(function, slots, result.slot, function in _TESTS))
        found = self._known[key]
        return self.slots[found.slot] if function in _TESTS else found


class _Traced(NDArrayOperatorsMixin):
    """Stands for an array with an entry for each design. It never shows its numbers or length."""

    ndim = 1
    __class__ = np.ndarray  # type: ignore[assignment]  # for isinstance alone

    def __init__(self, tape: _Tape, slot: int) -> None:
        self.tape, self.slot = tape, slot

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.nout != 1 or ufunc.signature:
            raise _NotArithmetic
        return self.tape.apply(ufunc, operands)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        if function is np.ndim:
            return 1
        is_plain = function in _BY_ELEMENT and (function is not np.where or len(operands) == 3)
        if options or not (is_plain or (function in _TESTS and len(operands) == 1)):
            raise _NotArithmetic
        return self.tape.apply(function, operands)

    def __pow__(self, exponent: Any) -> Any:
        return self.tape.apply(pow, (self, exponent))  # NumPy's operator squares by its own rule

    @property
    def real(self) -> Any:
        return np.real(self)

    @property
    def imag(self) -> Any:
        return np.imag(self)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise _NotArithmetic

    __array__ = __bool__ = __float__ = __complex__ = __int__ = __len__ = __iter__ = _refuse
    __getitem__ = __getattr__ = __format__ = __reduce_ex__ = __round__ = _refuse


def _parts(model: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(model, tuple | list):
        yield from enumerate(model)
    elif isinstance(model, dict):
        yield from model.items()
    elif dataclasses.is_dataclass(model) and not isinstance(model, type):
        yield from ((each.name, getattr(model, each.name)) for each in dataclasses.fields(model))


def _maker(model: Any, used: set[int]) -> Callable[[Slots], Any] | None:
    """The function that makes this part again from a replay's arrays; None if it holds none."""
    if type(model) is _Traced:
        used.add(slot := model.slot)
        return lambda slots: slots[slot]
    parts = dict(_parts(model))
    makers = [(key, make) for key, part in parts.items() if (make := _maker(part, used))]
    if not makers:
        return None
    kind, fixed = type(model), parts | dict.fromkeys(key for key, _ in makers)

    def made(slots: Slots) -> Any:
        fields = fixed.copy()
        for key, make in makers:
            fields[key] = make(slots)
        return finish(fields)

    def record(fields: dict[str, Any]) -> Any:
        result = object.__new__(kind)
        result.__dict__.update(fields)
        return result

    finish: Callable[[dict[Any, Any]], Any] = record
    if isinstance(model, dict):
        finish = dict
    elif isinstance(model, tuple | list):
        collect = getattr(kind, "_make", kind)
        finish = lambda fields: collect(fields.values())  # noqa: E731
    return made


class Replay[Result]:
    """A function of some arrays, as the NumPy calls that its result needs."""

    def __init__(self, function: Callable[..., Result], arrays: Sequence[Array]) -> None:
        tape, used = _Tape(), set[int]()
        with np.errstate(all="ignore"):
            result = function(*map(tape.traced, arrays))
        self._make = _maker(result, used) or partial(_always, result)
        self._steps: list[tuple[Callable[..., Any], list[int], int, bool | None]] = []
        for step in reversed(tape.steps):
            if step.is_test or step.result in used:
                used.update(step.operands)
                outcome = bool(tape.slots[step.result]) if step.is_test else None
                self._steps.insert(0, (step.function, step.operands, step.result, outcome))
        # This fails if a traced array is left in something that cannot be made again.
        pickle.dumps(self._make(tape.slots))
        self._constants = [None if np.ndim(x) else x for x in tape.slots[len(arrays) :]]

    @np.errstate(all="ignore")
    def __call__(self, arrays: Sequence[Array]) -> Result | None:
        """The function's result; None if these arrays would take it another way."""
        slots = [*arrays, *self._constants]
        for function, operands, result, outcome in self._steps:
            slots[result] = value = function(*[slots[index] for index in operands])
            if outcome is not None and value != outcome:
                return None
        made: Result = self._make(slots)
        return made


def _always[Result](result: Result, _slots: Slots) -> Result:
    return result


def recorded[Result](
    function: Callable[..., Result], arrays: Sequence[Array]
) -> Replay[Result] | None:
    """The function's replay; None if it does more than arithmetic, or refuses these arrays."""
    try:
        return Replay(function, arrays)
    except _NotArithmetic, InputError, TypeError, AttributeError, pickle.PicklingError:
        return None


Values = Mapping[str, Any]
Errors = Mapping[str, tuple[Any, Any]]


class Replays:
    """Replays of functions of a batch's values and errors, made once they are asked for twice."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Replay[Any] | None] = {}
        self._asked: set[Hashable] = set()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[Replays], tuple[()]]:
        return Replays, ()

    def result[Result](
        self, function: Callable[[Values, Errors], Result], values: Values, errors: Errors
    ) -> Result | None:
        """What `function` gives, if that can be replayed. It must always give the same."""
        numbers = [*values.values(), *(part for pair in errors.values() for part in pair)]
        arrays = [x for x in numbers if type(x) is np.ndarray and x.ndim == 1]
        plain = tuple([None if type(x) is np.ndarray and x.ndim == 1 else x for x in numbers])
        if not arrays or not all(x is None or isinstance(x, float | int) for x in plain):
            return None
        key = function.__name__, tuple(values), tuple(errors), plain
        if key not in self._kept:
            if key not in self._asked:
                with self._lock:
                    self._asked = {key} if len(self._asked) > _MOST_KEPT else self._asked | {key}
                return None
            replay = recorded(partial(_with_arrays, function, *key[1:]), arrays)
            with self._lock:
                self._kept = dict(list(self._kept.items())[-_MOST_KEPT:]) | {key: replay}
        replay = self._kept.get(key)
        return None if replay is None else replay(arrays)


def _with_arrays[Result](
    function: Callable[[Values, Errors], Result],
    names: Sequence[str],
    erring: Sequence[str],
    plain: Sequence[float | None],
    *arrays: Array,
) -> Result:
    given = iter(arrays)
    numbers = (next(given) if number is None else number for number in plain)
    values = {name: next(numbers) for name in names}
    return function(values, {name: (next(numbers), next(numbers)) for name in erring})
