"""A study's metrics as a plain function of a vector, for SciPy's optimizers and the like."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from analysis.model.errors import InputError
from analysis.model.numbers import Array
from analysis.results.cycle import Evaluation
from analysis.solving.kernel_calls import Status
from studies.files.toml import Document
from studies.format.model import Model
from studies.work.differences import among_neighbours
from studies.work.loops import Loops
from studies.work.variation import evaluate_at, usual_size
from synth.design_space import Range
from synth.family import Family
from synth.true_cycle import jumping_metrics, on_true_cycle
from synth.workers import Workers

_STEP = 1e-6


class Function:
    """Some metrics as a function of a vector, from `Study.function`.

    Call it with one number for each of `names`, in the file's units. It gives a float in SI, or an
    array if it was made for a list of metrics. Where friction or a load reverses, its samples
    follow the jump, so that it has no notches. A phase or an event does not leap near the start.

    Attributes:
        names: The parameters or keys that the vector holds, in order.
        start: Their values in the study, as an array.
        bounds: For each, its (lowest, highest) under [variables], or else (None, None).
    """

    def __init__(
        self, model: Model, metrics: Sequence[str] | str, names: Sequence[str] | None, failed: float
    ) -> None:
        numbers, given = model.numbers, [names] if isinstance(names, str) else names
        self.names = list(map(numbers.check_name, model.variables if given is None else given))
        if not self.names or len(set(self.names)) < len(self.names):
            raise InputError("give each parameter or key that the vector holds, once.", "names")
        for name in self.names:
            numbers.check_free(name)
        model.check_not_set_by_cases(self.names)
        self.start = np.array([numbers.own[name] for name in self.names])
        ranges = map(model.variables.get, self.names)
        self.bounds = [tuple(x) if isinstance(x, Range) else (None, None) for x in ranges]
        self._sizes = np.array([usual_size(numbers, name) for name in self.names])
        self._is_single, self._failed = isinstance(metrics, str), failed
        self._metrics = [metrics] if isinstance(metrics, str) else list(metrics)
        self._distinct = model.checked_metrics(self._metrics)
        self._model, self._loops = model, Loops(model)

    def __reduce__(self) -> tuple[Any, ...]:
        """SciPy's `workers` send it to other processes, which read the study again."""
        metrics = self._metrics[0] if self._is_single else self._metrics
        return _read_again, (
            self._model.document,
            self._model.custom,
            metrics,
            self.names,
            self._failed,
        )

    def _vector(self, x: Any) -> Array:
        if (vector := np.asarray(x, float).ravel()).size != len(self.names):
            raise InputError(f"give {len(self.names)} numbers, for {', '.join(self.names)}.", "x")
        return vector

    def _evaluated(self, x: Any) -> Evaluation:
        values = dict(zip(self.names, self._vector(x).tolist(), strict=True))
        if self._true_cycle is not None:
            return evaluate_at(self._model, values, self._distinct, Workers(), self._true_cycle)
        found = self._loops.evaluated(values, self._distinct)
        return found or evaluate_at(self._model, values, self._distinct, Workers(), self._family)

    @cached_property
    def _true_cycle(self) -> Family | None:
        """Even samples would give notches, in which an optimizer stops; None if nothing jumps."""
        varied = self._model.build(dict(zip(self.names, self.start[:, None], strict=True)), {})
        jumps = jumping_metrics(self._family, varied, self._distinct)
        return on_true_cycle(self._family) if jumps else None

    @cached_property
    def _family(self) -> Family:
        """A phase or an event is counted near its limits, or else near its value at the start."""
        family = self._model.family_about_own(self._distinct)
        near = {**family.counted_near, **self._model.counted_near}
        return dataclasses.replace(family, counted_near=near)

    def __call__(self, x: Any) -> Any:
        """Give the metric, or the array of metrics, for one vector.

        Args:
            x: A number for each of `names`, in the file's units.

        Returns:
            Each metric in SI. Where it has no value, it is the `failed` that this was made with.
        """
        found = self._evaluated(x)
        values = [float(found[name][0]) for name in self._metrics]
        values = [self._failed if math.isnan(value) else value for value in values]
        return values[0] if self._is_single else np.array(values)

    def gradient(self, x: Any) -> Array:
        """Give the derivatives, by central differences within one batch.

        Where only one side runs, the difference is to that side. Where neither does, it is zero.

        Args:
            x: A number for each of `names`, in the file's units.

        Returns:
            The change in SI for one of the file's units of each name. For a list of metrics it has
            a row for each, as SciPy takes a constraint's Jacobian.
        """
        vector, count = self._vector(x), len(self.names)
        steps = _STEP * np.maximum(abs(vector), self._sizes)
        points = np.vstack([vector, vector + np.diag(steps), vector - np.diag(steps)])
        values = dict(zip(self.names, points.T, strict=True))
        found = among_neighbours(self._family, self._distinct, values)
        table = np.array([found[name] for name in self._metrics])
        own, above, below = table[:, :1], table[:, 1 : count + 1], table[:, count + 1 :]
        slopes = (above - below) / 2
        for one_sided in (above - own, own - below, 0.0):
            slopes = np.where(np.isnan(slopes), one_sided, slopes)
        return (slopes / steps)[0] if self._is_single else slopes / steps

    def margin(self, x: Any) -> float:
        """Tell how far the design is from failing, as a constraint for an optimizer.

        Args:
            x: A number for each of `names`, in the file's units.

        Returns:
            A number that is positive while the design runs through its cycle, and negative by how
            badly it fails.
        """
        found = self._evaluated(x)
        margin = float(np.nan_to_num(found.margin[0], nan=-1.0))
        return margin if found.status[0] <= Status.UNDEFINED else min(margin, -math.ulp(1.0))


def _read_again(document: Document, custom: Any, *arguments: Any) -> Function:
    return Function(Model(document, custom), *arguments)
