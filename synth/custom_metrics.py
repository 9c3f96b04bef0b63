"""A metric that a script defines, as a plain function of one design's signals."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import Mechanism
from analysis.model.numbers import Array
from analysis.solving.batch import run
from analysis.solving.kernel_calls import Batch, Status


class _NotComputed(BaseException):
    """Not an Exception, so that a function's own error handling cannot swallow it."""


class _Signals(Mapping[str, Array]):
    def __init__(self, batch: Batch, design: int, names: Mapping[str, object]) -> None:
        self._batch, self._design, self._names = batch, design, names

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            raise unknown("signal", name, self._names)
        if name not in self._batch.curves:
            raise _NotComputed(name)
        return self._batch.curves[name][self._design].copy()

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def not_stored(_signals: Mapping[str, Array]) -> float:
    """Stands for a script's function in a run that is opened from its folder."""
    raise InputError("this run used a metric from a script, whose function is not stored with it.")


class CustomMetric:
    """A script's function as a measure.

    Only the signals that the function asks for are computed. When it asks for a new one, the batch
    is run again with that signal too.
    """

    sampled = True

    def __init__(
        self, function: Callable[[Mapping[str, Array]], float], kind: str | None = None
    ) -> None:
        self.function = function
        self.kind = kind
        self._needed: tuple[str, ...] = ()

    @property
    def identity(self) -> str:
        """A text that changes when the function's source does."""
        try:
            return inspect.getsource(self.function)
        except OSError, TypeError:
            return getattr(self.function, "__qualname__", type(self.function).__name__)

    def __call__(self, mechanism: Mechanism, branch: Branch) -> Array:
        names = topology_of(mechanism).signals
        while True:
            batch = run(mechanism, branch, curves=self._needed)
            values = np.full(len(batch.status), np.nan)
            try:
                for design in np.flatnonzero(batch.status <= Status.UNDEFINED).tolist():
                    value = self.function(_Signals(batch, design, names))
                    if value is None or np.ndim(value):
                        raise InputError("a metric's function must return one number.")
                    values[design] = value
            except _NotComputed as missing:
                self._needed = tuple(sorted({*self._needed, missing.args[0]}))
            else:
                return values
