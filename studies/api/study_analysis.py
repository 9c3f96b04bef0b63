"""The analysis of a study: the physics' result, with the study's own metrics and its exports."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import InitVar, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.model.errors import InputError
from analysis.results.cycle import Analysis, branch_of, statistic_in
from studies.api.display import Reported
from studies.files.run_folder import write_text
from studies.format.machines import MachineModel
from studies.format.model import Model
from studies.format.play import check_has_play
from studies.format.source import Source
from studies.views import cycle_tables
from studies.views.tables import Sheet, readings_sheet
from studies.views.topics import topic_figures, topic_sheets
from studies.work.analyze import Analyzed, analyze_machine, analyze_model, arithmetic_over_metrics
from studies.work.first_look import scalars_of
from studies.work.topics.topic import Topic, as_plain

if TYPE_CHECKING:
    from studies.api.study import Study


@dataclass(repr=False, kw_only=True)
class StudyAnalysis(Analysis, Reported):
    """The motion, forces and losses of one design over its cycle, from `Study.analyze`.

    Index it with the name of a signal for an array, or of a metric for a number:
    `result["points.B.velocity"]`, `result["input_torque.peak"]`. docs/conventions.md lists the
    names. Everything is in SI, with radians.

    Attributes:
        study: The study that was analyzed, with any other values that were given.
        mechanism: Its `Mechanism`.
        signals: An array for each signal, shaped (steps,) or for a vector (steps, 2).
        scalars: The metrics that are no statistic of a signal, such as "total_mass".
        warnings: What to know before trusting the result, as sentences.
    """

    study: Study
    _model: Model = None  # type: ignore[assignment]
    """If it is left out, it becomes the study's."""
    _topics: dict[str, Topic] = field(default_factory=dict)
    _parts: InitVar[dict[str, Topic] | None] = None
    """Another name for `_topics`, which older programs give."""

    def __post_init__(self, _parts: dict[str, Topic] | None) -> None:
        from studies.api.study import model_of

        self._model, self._topics = self._model or model_of(self.study), _parts or self._topics

    def __getitem__(self, name: str) -> Any:
        """Give a signal, a metric, or arithmetic over metrics.

        Args:
            name: Such as "points.B.velocity", "shaking_force.rms" or "a.peak / a.mean".

        Returns:
            In SI, an array with a row for each sample for a signal, or a float for a metric.
            Arithmetic gives a plain number, from its metrics in the file's units.

        Raises:
            InputError: The name is unknown, or the metric has no finite value for this design.
        """
        try:
            return super().__getitem__(name)
        except InputError:
            if (value := arithmetic_over_metrics(self._model, name)) is None:
                check_has_play(name, self.mechanism)
                raise
            return value

    @property
    def parts(self) -> dict[str, Any]:
        """The results of further topics, such as a flywheel, by name and as in the JSON."""
        return _as_data(self._topics)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, as `linkwright analyze --json` prints it.

        Returns:
            A dictionary of the signals, `metrics`, `warnings` and the entries of `parts`, in SI. If
            the study names tables in files, `tables` says how each was read.
        """
        return super().to_dict() | self.parts | _tables(self._model)

    def export(self, path: Path | str) -> None:
        """Write the curves or a drawing, as the file's ending says.

        Args:
            path: A .csv file for every curve, in the study's units; a .svg file for the mechanism
                at its start; or a .dxf file for each link with its holes and discs. Drawings are at
                true size.
        """
        from studies.views import svg_and_dxf

        writers = {".csv": cycle_tables.csv, ".svg": svg_and_dxf.svg, ".dxf": svg_and_dxf.dxf}
        suffix = Path(path).suffix.lower()
        if suffix not in writers:
            raise InputError(
                f"cannot export to '{Path(path).name}'. End the name in .csv, .svg or .dxf."
            )
        write_text(path, writers[suffix](self._model, self))

    def to_pandas(self) -> Any:
        """Give the signals as a table.

        Returns:
            A pandas DataFrame in SI, with a row for each position and a column for each signal. A
            vector has two columns, ending in ".x" and ".y".
        """
        import pandas

        return pandas.DataFrame({name: values for name, _, values in cycle_tables.columns(self)})

    def _sheets(self) -> list[Sheet]:
        return cycle_tables.sheets(self._model, Analyzed(self, self._topics))

    def _figures(self) -> dict[str, Any]:
        from studies.views.figures.cycle import cycle_figure

        main = {"": cycle_figure(self._model, self)}
        return main | topic_figures(self._model, self._topics, self)

    def _view(self, with_pictures: bool) -> dict[str, Any]:
        from studies.views import report

        return report.of_analysis(self._model, Analyzed(self, self._topics), with_pictures)


def analysis_of(study: Study, model: Model) -> StudyAnalysis:
    return bound_analysis(study, model, analyze_model(model))


def bound_analysis(study: Study, model: Model, analyzed: Analyzed) -> StudyAnalysis:
    cycle, topics = analyzed
    found = (cycle.mechanism, branch_of(cycle), cycle.signals, cycle.scalars, cycle.warnings)
    return StudyAnalysis(*found, study=study, _model=model, _topics=topics)


_FIELDS = [each.name for each in fields(StudyAnalysis)]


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
    """An analysis in a loop, which leaves its warnings, topics and study until they are read."""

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


class MachineAnalysis(Reported):
    """The analysis of a study without a linkage, such as one of a rotor or a gear train.

    Attributes:
        name: The study's name.
        metrics: The main figures by name, in SI. `parts` has the full results.
        warnings: What to know before trusting the result, as sentences.
    """

    def __init__(self, model: MachineModel) -> None:
        self.name, self._model, self._topics = model.name, model, analyze_machine(model)
        topics = self._topics.values()
        self.warnings = [*model.doubts, *(text for topic in topics for text in topic.warnings)]
        self.metrics = {name: value for topic in topics for name, value in topic.metrics.items()}

    @property
    def parts(self) -> dict[str, Any]:
        """The results as plain data in SI, by the study file's sections."""
        return _as_data(self._topics)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, as `linkwright analyze --json` prints it.

        Returns:
            A dictionary of the entries of `parts`, `metrics` and `warnings`, in SI. If the study
            names tables in files, `tables` says how each was read.
        """
        return (
            self.parts | {"metrics": self.metrics, "warnings": self.warnings} | _tables(self._model)
        )

    def export(self, _path: Path | str) -> None:
        """Raise `InputError`, since without a linkage there are no curves or drawings."""
        raise InputError("this study has no linkage, so there are no curves or drawings to export.")

    def _sheets(self) -> list[Sheet]:
        return topic_sheets(self._model, self._topics) + readings_sheet(self._model.readings)

    def _figures(self) -> dict[str, Any]:
        return topic_figures(self._model, self._topics)

    def _view(self, with_pictures: bool) -> dict[str, Any]:
        from studies.views import report

        return report.of_machine(self._model, self._topics, self.warnings)


def _as_data(topics: Mapping[str, Topic]) -> dict[str, Any]:
    return {name: as_plain(topic.data) for name, topic in topics.items()}


def _tables(model: Source) -> dict[str, Any]:
    return {"tables": {each.key: each.line for each in model.readings}} if model.readings else {}
