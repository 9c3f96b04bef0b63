"""A checked study file, as the family of mechanisms and the problem that it describes."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import Mechanism
from studies.files.toml import Document
from studies.format import design_variables
from studies.format.build import counterweight_plate
from studies.format.changed_copies import as_in_a_batch
from studies.format.metrics import MetricSource
from studies.format.motion import weight_variables
from studies.format.numbers import Reader
from studies.format.search import LimitReader, mass_budget, objectives_of, settings_of
from studies.format.topics import OWN_METRICS
from synth.counterweights import BodyEnvelope, DiscStock
from synth.custom_metrics import CustomMetric
from synth.design_space import Space
from synth.evaluation import MetricName, is_better_large, measure_cases, worst_case
from synth.family import Designs, Errors, Values
from synth.problem import Limit, Problem
from synth.search.session import Settings


class Model(MetricSource):
    """A study of a linkage or an engine.

    Making one checks all that can be checked without running the kernel.
    """

    def __init__(
        self,
        document: Document,
        custom: Mapping[str, CustomMetric] | None = None,
        text: str | None = None,
    ) -> None:
        super().__init__(document, text)
        self.custom = dict(custom or {})
        self._read_what_may_change()
        self.read_measures(self.custom)
        self._read_question()
        self.numbers.check_namesakes()

    def _read_what_may_change(self) -> None:
        self._budget: float | None = None
        self.plates({}, self.as_written)
        self.blanks({})
        self.variables = design_variables.variables(self.spec, self.numbers)
        for topic in self.topics:
            if topic.variables:
                self.variables |= topic.variables(self.spec, self.numbers)
        self.cases = design_variables.cases(self.spec, self.numbers)
        self.tolerances = design_variables.tolerances(
            self.spec.tolerances, self.spec, self.numbers, self.as_written
        )

    def _read_question(self) -> None:
        self.objectives = objectives_of(self.spec.search, self.kind)
        self._count_near_limits(self._limits(lambda _: 1.0))
        for name in self.variables:
            self.numbers.check_free(name, limits_too=True)
        self._budget = mass_budget(self.spec.constraints, self.numbers)

    def _count_near_limits(self, limits: Sequence[Limit]) -> None:
        """An event that is wanted between -1° and 1° is at -0.5°, and not at 359.5°."""
        is_relative = {n for n, given in self.spec.constraints.items() if "baseline" in str(given)}
        limits = [x for x in limits if self.topology.question(MetricName.parse(x.metric).base)]
        for low, high in itertools.permutations(limits, 2):
            base = MetricName.parse(low.metric).base
            is_band = high.is_upper and not low.is_upper and low.metric not in is_relative
            is_same = base == MetricName.parse(high.metric).base
            if is_band and is_same and (period := self.period_of(base)):
                self.counted_near[base] = (low.bound + high.bound) / 2, period

    def changed(self, **sections: Any) -> Model:
        return Model(self.document | sections, self.custom).with_table_notes(self.readings)

    def with_search(self, settings: Mapping[str, Any]) -> Model:
        given = self.document.get("search", {})
        return self.changed(search={**given, **settings}) if settings else self

    def with_values(self, values: Mapping[str, Any]) -> Model:
        """A copy with other values, which stays on this model's assembly."""
        changed = Model(self.document_with(values), self.custom).with_table_notes(self.readings)
        return as_in_a_batch(self, changed)

    def with_metric(
        self, name: str, metric: CustomMetric, senses: Sequence[str], limits: Mapping[str, float]
    ) -> Model:
        topology = self.topology
        taken = (*self.parameters, *topology.scalars, *topology.signals)
        if not name.isidentifier() or name in taken:
            raise InputError(
                f"'{name}' cannot name a metric: use a word that is not yet a metric or a "
                "parameter."
            )
        document = copy.deepcopy(self.document)
        for sense in senses:
            document.setdefault("search", {}).setdefault(sense, []).append(name)
        if limits:
            document.setdefault("constraints", {})[name] = dict(limits)
        return Model(document, self.custom | {name: metric}).with_table_notes(self.readings)

    def identity(self, without: str = "") -> Any:
        """All that a resumed run must have in common with the first."""
        functions = {name: metric.identity for name, metric in self.custom.items()}
        return {key: value for key, value in self.document.items() if key != without}, functions

    def plates(self, values: Values, mechanism: Mechanism | None = None) -> dict[str, DiscStock]:
        """What each counterweight is cut from. Pass these values' `mechanism`, if it is known."""
        if not self.spec.counterweights:
            return {}
        return self.replays.result(self._plates, values, {}) or self._plates(values, {}, mechanism)

    def _plates(
        self, values: Values, _errors: Errors, mechanism: Mechanism | None = None
    ) -> dict[str, DiscStock]:
        spec = self.spec
        read, mechanism = Reader(self.numbers, values), mechanism or self.mechanism_for(values, {})
        return {
            n: design_variables.disc_stock(n, spec, read, mechanism, self._budget)
            for n in spec.counterweights
        }

    def thickness_of_disc(self, link: str, values: Values) -> float:
        read, spec = Reader(self.numbers, values), self.spec.counterweights[link]
        mechanism = self.mechanism_for(values, {}) if spec.one_piece else self.as_written
        return counterweight_plate(link, spec, mechanism, self.spec, read)[0]

    def blanks(self, values: Values) -> dict[str, BodyEnvelope]:
        if not self.spec.bodies:
            return {}
        read, mechanism = Reader(self.numbers, values), self.mechanism_for(values, {})
        return {
            link: design_variables.body_envelope(link, body, read, mechanism)
            for link, body in self.spec.bodies.items()
        }

    def case_values(self, case: str) -> Values:
        if case not in self.cases:
            raise unknown("case", case, self.cases)
        return self.cases[case].values

    def check_not_set_by_cases(self, names: Iterable[str]) -> None:
        for case, setting in self.cases.items():
            for name in set(names) & set(setting.values):
                raise InputError(f"cannot be varied, because the case '{case}' sets it.", name)

    def _limits(self, baseline: Callable[[str], float | None]) -> list[Limit]:
        limits = []
        for given, spec in self.spec.constraints.items():
            key = f"constraints.{given}"
            for metric in self.expanded(given):
                reader = LimitReader(key, metric, self.kind(metric, key), self.numbers, baseline)
                limits += reader.limits(spec)
        return limits + self.own_limits()

    def own_limits(self) -> list[Limit]:
        """The limits that topics bring with them. Stored checkpoints have them in this order."""
        stating = [topic.limits for topic in reversed(self.topics) if topic.limits]
        return [
            each for limits in stating for each in limits(self.spec, self.as_written, self.numbers)
        ]

    @cached_property
    def limits(self) -> list[Limit]:
        def baseline_of(metric: str) -> float | None:
            values = measure_cases(self.family(), [metric], Designs.of({}, 1))[metric]
            worst = worst_case(values, is_better_large(metric))[0]
            return float(worst) if np.isfinite(worst) else None

        return self._limits(baseline_of)

    def problem(self, as_written: bool = False) -> Problem:
        """The problem that a search solves.

        With `as_written`, only what the file names may change, as outside optimizers expect.
        """
        if not self.objectives:
            raise InputError(
                'a search needs an objective, such as minimize = ["shaking_force.rms"].',
                "search.minimize",
            )
        family = self.family(self.spec.search.assemblies == "any")
        goals = [self.measures.get(MetricName.parse(o.metric).base) for o in self.objectives]
        variables = self.variables | weight_variables(self.spec, self.as_written, self.numbers)
        if not as_written:
            variables |= design_variables.direction(self.spec, self.numbers, self.as_written, goals)
        space = Space(family, variables, self.numbers.own, self.plates, self.blanks)
        if not space.size:
            raise InputError(
                "nothing may change. Add [variables], [counterweights], [springs] or [motion].",
                "variables",
            )
        return Problem(space, self.objectives, self.limits)

    def own_measures(self) -> list[str]:
        """The measures that the study defines for itself, and that no topic reports."""
        return [
            name
            for name, each in self.measures.items()
            if not (name.startswith(OWN_METRICS) or getattr(each, "on_demand", False))
        ]

    def usual_metrics(self) -> list[str]:
        """The metrics that the study names, or else those that most studies look at."""
        named = [objective.metric for objective in self.objectives]
        named += [metric for given in self.spec.constraints for metric in self.expanded(given)]
        effort = self.as_written.driver.effort
        usual = [
            f"{effort}.rms",
            f"{effort}.peak",
            "shaking_force.rms",
            "shaking_moment.rms",
            *self.own_measures(),
        ]
        return list(dict.fromkeys(named if self.objectives else usual + named))

    def settings(self) -> Settings:
        return settings_of(self.spec.search, self.numbers)

    def checked_metrics(self, metrics: Sequence[str] | str | None) -> list[str]:
        """The metrics that a script asks for, or else the usual ones. An unknown one is refused."""
        given = [metrics] if isinstance(metrics, str) else metrics or self.usual_metrics()
        for name in given:
            self.kind(name)
        return list(dict.fromkeys(given))
