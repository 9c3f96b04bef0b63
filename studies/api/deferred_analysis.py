"""An analysis in a loop, which leaves its warnings, topics and study until they are read."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from analysis.results.cycle import Analysis, statistic_in
from studies.api.study_analysis import StudyAnalysis
from studies.format.model import Model
from studies.work.first_look import scalars_of

_FIELDS = [field.name for field in dataclasses.fields(StudyAnalysis)]


class _Completed:
    """A field that is filled in, with all the others, when it is first read."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Any, _owner: type) -> Any:
        if result is None:
            return self
        whole = vars(result._whole)
        vars(result).update({name: whole[name] for name in _FIELDS} | vars(result))
        return whole[self._name]


class _DeferredAnalysis(StudyAnalysis):
    mechanism: Any = _Completed()
    scalars: Any = _Completed()
    warnings: Any = _Completed()
    study: Any = _Completed()
    _branch: Any = _Completed()
    _model: Any = _Completed()
    _topics: Any = _Completed()
    _cycle: Analysis | None = None
    _source: tuple[Model, Mapping[str, Any]]
    _analyze: Callable[[], StudyAnalysis]

    @cached_property
    def _whole(self) -> StudyAnalysis:
        return self._analyze()

    @cached_property
    def metrics(self) -> dict[str, float]:
        if self._cycle is None:  # it is a copy, made field by field
            return super().metrics
        if (scalars := scalars_of(*self._source, self._cycle)) is None:
            return self._whole.metrics
        known = self._cycle.metrics
        return scalars | {name: x for name, x in known.items() if name not in self._cycle.scalars}

    def __getitem__(self, name: str) -> Any:
        if (cycle := self._cycle) is not None:
            if name in cycle.signals or name in cycle.scalars:
                return cycle[name]
            if (value := statistic_in(cycle, name)) is not None:
                return value
        return self.metrics[name] if name in self.metrics else super().__getitem__(name)

    def __reduce__(self) -> Any:
        return object.__new__, (StudyAnalysis,), {name: getattr(self, name) for name in _FIELDS}


def deferred_analysis(
    model: Model, values: Mapping[str, Any], cycle: Analysis, analyze: Callable[[], StudyAnalysis]
) -> StudyAnalysis:
    """`cycle` has the design's curves, and `analyze` gives its whole analysis."""
    result = object.__new__(_DeferredAnalysis)
    vars(result).update(
        signals=cycle.signals, _cycle=cycle, _source=(model, values), _analyze=analyze
    )
    return result
