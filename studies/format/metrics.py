"""The metrics that a study can name, and what each of them measures."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from analysis.kernel.question_names import Question
from analysis.kernel.topology import topology_of
from analysis.model.errors import InputError, listed, unknown
from analysis.model.mechanism import swinging_links
from analysis.model.numbers import Number
from analysis.solving.question_grids import check_positions
from analysis.structure.assur_groups import transmitting_pins
from studies.files.expressions import Expression
from studies.files.text import figure
from studies.format import targets
from studies.format.build import what_metric_needs
from studies.format.designs import DesignSource
from studies.format.metric_formulas import metric_formula
from studies.format.topics import OWN_METRICS
from synth.custom_metrics import CustomMetric
from synth.evaluation import MetricName, measure
from synth.family import Case, Designs, Errors, Family, MetricFormula, Tolerance, Values
from synth.problem import Limit


class MetricSource(DesignSource):
    """The part of `Model` that knows the names of metrics, and how to work them out."""

    cases: dict[str, Case]
    tolerances: dict[str, Tolerance]

    def read_measures(self, custom: Mapping[str, CustomMetric]) -> None:
        self._formulas: dict[str, Expression] = {}
        self.compounds: dict[str, MetricFormula] = {}
        self.counted_near: dict[str, tuple[float, float]] = {}
        self.measures = targets.measures(self.spec.targets, self.as_written, self.numbers)
        for topic in self.topics:
            if topic.measures:
                self.measures |= topic.measures(self.spec, self.as_written, self.numbers)
        self.measures |= custom

    def family(self, any_assembly: bool = False) -> Family:
        search = self.spec.search
        return Family(
            self.build,
            self.branches_of(any_assembly),
            {
                name: partial(self._formula, expression)
                for name, expression in self._formulas.items()
            },
            self.measures,
            self.cases,
            search.cases,
            self.tolerances,
            search.samples,
            self.cycle.closing,
            None if any_assembly else self.branch_for,
            dict(self.compounds),
            self.has_stated_steps,
            self.counted_near,
        )

    def period_of(self, metric: str) -> float | None:
        """After how much a phase, or a position of a driver that makes whole turns, comes round."""
        question, driver = self.topology.question(metric), self.mechanism.driver
        if question is None or question.asks not in ("where", "phase") or driver.end is not None:
            return None
        return math.tau * (driver.turns if question.asks == "where" else 1)

    def family_about_own(self, metrics: Sequence[str]) -> Family:
        """For designs close to the file's own, in which such a metric must not leap by a turn."""
        family = self.family()
        parts = [self.compounds[n].metrics if n in self.compounds else [n] for n in metrics]
        bases = dict.fromkeys(MetricName.parse(name).base for part in parts for name in part)
        asked = [name for name in bases if self.topology.question(name)]
        periods = {name: period for name in asked if (period := self.period_of(name))}
        own = measure(family, list(periods), Designs.of({}, 1)) if periods else {}
        near = {name: (float(x[0]), periods[name]) for name, x in own.items() if np.isfinite(x[0])}
        return dataclasses.replace(family, counted_near={**family.counted_near, **near})

    def _formula(self, expression: Expression, values: Values, errors: Errors) -> Number:
        return expression(self.numbers.resolve(values, errors))

    def kind(self, metric: str, key: str = "") -> str | None:
        """What a metric measures; None if it is a plain number to us.

        An unknown one is an error.
        """
        if self.is_compound(metric, key):
            return None
        base, percentile, case = MetricName.parse(metric)
        if case is not None and case not in self.cases:
            raise unknown("case", case, self.cases, key)
        if percentile is not None and not self.tolerances:
            raise InputError(
                f"'{metric}' is a percentile, which needs a [tolerances] section.", key
            )
        # Which fractions of an order there are depends on the turns.
        topology = (
            topology_of(self.mechanism)
            if re.search(r"(order|phase)_\d+\.", base)
            else self.topology
        )
        if base in self.measures:
            return self.measures[base].kind
        if topology.has_metric(base):
            if question := topology.question(base):
                self._check_positions(base, question, key)
            return topology.kind(base, key if question else "")
        topology.check_events(base, key)
        if (
            base.startswith((*OWN_METRICS, "servo.", "mounts.", "elastic."))
            and getattr(self.spec, section := base.partition(".")[0], None) is None
        ):
            raise InputError(f"'{base}' needs a [{section}] section.", key)
        if need := what_metric_needs(base, self.as_written, topology):
            raise InputError(f"'{base}' needs {need}.", key)
        if base in topology.signals:
            raise InputError(
                f"'{base}' is a signal; add a statistic, as in '{base}.rms' or '{base}.peak'.", key
            )
        if base in self.spec.parameters or any(sign in base for sign in "+-*/("):
            self._formulas[base] = self.numbers.formula(key, base)
            return None
        raise unknown(
            "metric", base, [*topology.metric_names(), *self.measures, *self.spec.parameters], key
        )

    def _check_positions(self, metric: str, question: Question, key: str) -> None:
        """An event that is out of reach only has no value, since its position may be varied."""
        if any(isinstance(moment, float) for moment in question.moments):
            with self.in_own_units():
                check_positions(self.as_written, metric, key)

    def _is_metric(self, name: str) -> bool:
        base, _, case = MetricName.parse(name)
        is_known = base in self.measures or self.topology.has_metric(base)
        return is_known and (case is None or case in self.cases)

    def is_compound(self, text: str, key: str) -> bool:
        if text not in self.compounds and re.search(r"[-+*/(]", text) and not self._is_metric(text):

            def size(name: str) -> float:
                return self.units.sizes[self.kind(name, key) or "ratio"]

            if found := metric_formula(key, text, self.numbers, self._is_metric, size):
                self.compounds[text] = found
        return text in self.compounds

    def size(self, metric: str) -> float:
        """One of the file's units of this metric, in SI."""
        kind = self.kind(metric)
        return self.units.sizes[kind] if kind else 1.0

    def heading(self, metric: str) -> str:
        return self.units.heading(metric, self.kind(metric))

    def shown(self, metric: str, value: float) -> str:
        if metric.endswith(".life") and self.kind(metric) == "time":
            return f"{figure(value / 3600)} h"
        return self.units.show(value, self.kind(metric) or "ratio")

    def shortfall(self, limit: Limit, value: float) -> str:
        side = "at most" if limit.is_upper else "at least"
        reached, bound = (self.shown(limit.metric, x) for x in (value, limit.bound))
        return f"{limit.metric} is {reached} but must be {side} {bound}"

    def expanded(self, name: str) -> list[str]:
        """`pins.*.force.peak` stands for that metric of every pin; likewise in other sections."""
        section, star, rest = name.partition(".*.")
        if star and section.startswith("elastic."):
            written = self.as_written
            parts = {**written.links, **written.owners(), **written.sliders, **written.contacts}
            every = [f"{section}.{part}.{rest}" for part in parts]
            return list(filter(self._is_metric, every)) or [name]
        names = {
            "pins": self.as_written.pinned(),
            "links": self.as_written.bodies,
            "contacts": self.as_written.contacts,
            "servos": getattr(self.spec, "servos", {}),
            "drivers": [seat.name for seat in self.as_written.actuators],
            **{
                kind: [
                    name for name, each in self.as_written.sliders.items() if each.section == kind
                ]
                for kind in ("sliders", "slots", "cylinders")
            },
        }
        # These leave out the crank, whose limit no design could meet. An analysis lists the same.
        if section == "pins" and re.fullmatch(r"transmission_angle\.\w.*", rest):
            pins = transmitting_pins(self.topology.plan)
            return [f"pins.{pin}.{rest}" for pin in pins]
        if section == "links" and re.match(r"(swing|time_ratio)\b", rest):
            return [f"links.{link}.{rest}" for link in swinging_links(self.as_written)]
        if star and section in names and not names[section]:
            kinds = listed(f"{kind}.*" for kind, parts in names.items() if parts)
            raise InputError(f"the study has no {section}, only {kinds}.", f"constraints.{name}")
        each = [f"{section}.{part}.{rest}" for part in names.get(section, ()) if star]
        return [n for n in each if self._is_metric(MetricName.parse(n).base)] or each[:1] or [name]
