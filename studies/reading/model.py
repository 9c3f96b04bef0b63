"""A checked study file, as the family of mechanisms and the problem that it describes."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property, partial

import numpy as np

from analysis.assembly import AmbiguousAssembly, all_branches, choose_branch, points_at_start
from analysis.branch import Branch
from analysis.checks import check_numbers, check_steps
from analysis.errors import InputError, MotionError, reword, unknown
from analysis.fields import Number, split
from analysis.model import Mechanism
from analysis.topology import Topology, topology_of
from studies.reading import freedoms, targets
from studies.reading.drives import drive_measures, with_drive
from studies.reading.engines import engine_of, firing_variable
from studies.reading.expressions import Expression
from studies.reading.linkage import linkage
from studies.reading.numbers import Numbers, Raw, Reader
from studies.reading.units import Units
from studies.schema import EngineFileSpec, LinkageSpec
from synth.family import Designs, Errors, Family, Measure, Values
from synth.material import Blank, Plate
from synth.measuring import MetricName, is_better_large, measure_cases, worst_case
from synth.problem import Limit, Objective, Problem
from synth.search.session import Settings
from synth.space import Space


class Model:
    """Making one checks all that can be checked without running the kernel."""

    def __init__(
        self, spec: LinkageSpec | EngineFileSpec, units: Units, custom: Mapping[str, Measure]
    ) -> None:
        self.spec, self.units = spec, units
        self.numbers = Numbers(spec.parameters, units)
        self.mechanism = self.build({}, {})
        check_steps(self.mechanism.driver.steps)
        check_numbers(self.mechanism)
        self._structure = split(self.mechanism, [])
        self._topology()
        self._budget: float | None = None
        self.plates({})
        self.blanks({})
        self.variables = freedoms.variables(spec, self.numbers)
        if isinstance(spec, EngineFileSpec):
            self.variables |= firing_variable(spec.engine)
        self.cases = freedoms.cases(spec, self.numbers)
        self.tolerances = freedoms.tolerances(spec.tolerances, spec, self.numbers)
        self.measures = (
            targets.measures(spec.targets, self.mechanism, self.numbers)
            | drive_measures(spec, self.numbers, self.mechanism)
            | dict(custom)
        )
        self._formulas: dict[str, Expression] = {}
        self.objectives = self._objectives()
        self._limits(lambda _: 1.0)
        for name in self.variables:
            self.numbers.check_free(name, limits_too=True)
        budget = spec.constraints.get("added_mass")
        if budget is not None and budget.max is not None and "baseline" not in str(budget.max):
            self._budget = self.numbers.si("constraints.added_mass.max", budget.max, "mass")

    def build(self, values: Values, errors: Errors) -> Mechanism:
        read = Reader(self.numbers, values, errors)
        if isinstance(self.spec, LinkageSpec):
            return with_drive(linkage(self.spec, read), self.spec, read)
        return with_drive(
            engine_of(self.spec.engine, read).mechanism(self.spec.engine.steps), self.spec, read
        )

    def plates(self, values: Values) -> dict[str, Plate]:
        if not self.spec.counterweights:
            return {}
        read, mechanism = Reader(self.numbers, values), self.build(values, {})
        return {
            n: freedoms.plate(n, s, read, mechanism, self._budget)
            for n, s in self.spec.counterweights.items()
        }

    def blanks(self, values: Values) -> dict[str, Blank]:
        if not self.spec.bodies:
            return {}
        read, mechanism = Reader(self.numbers, values), self.build(values, {})
        return {
            link: freedoms.blank(link, body, read, mechanism)
            for link, body in self.spec.bodies.items()
        }

    def _formula(self, expression: Expression, values: Values, errors: Errors) -> Number:
        return expression(self.numbers.resolve(values, errors))

    @property
    def driver_kind(self) -> str:
        return "angle" if self.mechanism.driver.turning else "length"

    def inspected_position(self) -> float:
        """The driver's position that [inspect] names, or else its start."""
        inspect = self.spec.inspect
        if inspect is None or inspect.at is None:
            return self.mechanism.driver.start
        return self.numbers.si("inspect.at", inspect.at, self.driver_kind)

    @contextmanager
    def in_own_units(self) -> Iterator[None]:
        """Word the positions in an error as the file would."""
        try:
            yield
        except MotionError as error:
            reword(error, lambda position: self.units.show(position, self.driver_kind))
            raise
        except AmbiguousAssembly as error:
            error.reword(self.units.sizes["length"])
            raise

    @cached_property
    def _branches(self) -> list[Branch]:
        with self.in_own_units():
            return [choose_branch(self.mechanism)]

    def family(self, any_assembly: bool = False) -> Family:
        search = self.spec.search
        return Family(
            self.build,
            all_branches(self.mechanism) if any_assembly else self._branches,
            {
                name: partial(self._formula, expression)
                for name, expression in self._formulas.items()
            },
            self.measures,
            self.cases,
            search.cases,
            self.tolerances,
            search.samples,
        )

    def kind(self, metric: str, key: str = "") -> str | None:
        """What a metric measures; None if it is a plain number to us.

        An unknown one is an error.
        """
        base, percentile, case = MetricName.parse(metric)
        if case is not None and case not in self.cases:
            raise unknown("case", case, self.cases, key)
        if percentile is not None and not self.tolerances:
            raise InputError(
                f"'{metric}' is a percentile, which needs a [tolerances] section.", key
            )
        topology = self._topology()
        if base in self.measures:
            return self.measures[base].kind
        if topology.has_metric(base):
            return topology.kind(base)
        if (
            base.startswith(("flywheel.", "motor."))
            and getattr(self.spec, section := base.partition(".")[0]) is None
        ):
            raise InputError(f"'{base}' needs a [{section}] section.", key)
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

    def _topology(self) -> Topology:
        return topology_of(self.mechanism, self._structure)

    def builtin_names(self) -> list[str]:
        topology = self._topology()
        return [*topology.scalars, *topology.signals]

    def check_not_set_by_cases(self, names: Iterable[str]) -> None:
        for case, setting in self.cases.items():
            for name in set(names) & set(setting.values):
                raise InputError(f"cannot be varied, because the case '{case}' sets it.", name)

    def hints_following(self, original: Model) -> dict[str, list[float]]:
        """Hints that keep this design on the original's assembly, if its own would not."""
        try:
            branch = original._branches[0]
        except InputError:
            return {}
        places = points_at_start(self.mechanism, branch)
        with suppress(InputError):
            chosen = points_at_start(self.mechanism, self._branches[0])
            if np.allclose(list(chosen.values()), list(places.values()), rtol=1e-6):
                return {}
        size = self.units.sizes["length"]
        return {
            point: [z.real / size, z.imag / size] for point, z in places.items() if np.isfinite(z)
        }

    def size(self, metric: str) -> float:
        """One of the file's units of this metric, in SI."""
        kind = self.kind(metric)
        return self.units.sizes[kind] if kind else 1.0

    def _objectives(self) -> list[Objective]:
        search = self.spec.search
        found: dict[str, Objective] = {}
        for sense, names in (("minimize", search.minimize), ("maximize", search.maximize)):
            for name in names:
                self.kind(name, f"search.{sense}")
                if name in found:
                    raise InputError(f"'{name}' is an objective twice.", f"search.{sense}")
                found[name] = Objective(name, sense == "maximize")
        if len(found) > 8:
            raise InputError(
                "at most 8 objectives; make the others constraints.", "search.minimize"
            )
        return list(found.values())

    def expanded(self, name: str) -> list[str]:
        """`pins.*.force.peak` stands for that metric of every pin; likewise sliders and links."""
        section, star, rest = name.partition(".*.")
        names = {
            "pins": self.mechanism.pinned(),
            "sliders": self.mechanism.sliders,
            "links": self.mechanism.moving,
        }
        each = [f"{section}.{part}.{rest}" for part in names.get(section, ()) if star]
        return (
            [n for n in each if self._topology().has_metric(MetricName.parse(n).base)]
            or each[:1]
            or [name]
        )

    def _limits(self, baseline_of: Callable[[str], float | None]) -> list[Limit]:
        limits = []
        for given, spec in self.spec.constraints.items():
            key = f"constraints.{given}"
            for metric in self.expanded(given):
                kind, size = self.kind(metric, key), self.size(metric)
                bound = partial(self._bound, key, kind, size, partial(baseline_of, metric))
                low, high = bound("min", spec.min), bound("max", spec.max)
                if spec.equal is not None:
                    middle, width = (
                        bound("equal", spec.equal) or 0.0,
                        bound("tolerance", spec.tolerance) or 0.0,
                    )
                    if width <= 0:
                        raise InputError("must be greater than zero.", f"{key}.tolerance")
                    low, high = middle - width, middle + width
                if (
                    low is not None
                    and high is not None
                    and low >= high
                    and "baseline" not in f"{spec.min}{spec.max}"
                ):
                    raise InputError(
                        "min must be below max. For one value, give equal and tolerance.", key
                    )
                limits += [
                    Limit(metric, x, upper)
                    for x, upper in ((low, False), (high, True))
                    if x is not None
                ]
        return limits

    def _bound(
        self,
        key: str,
        kind: str | None,
        size: float,
        baseline: Callable[[], float | None],
        side: str,
        raw: Raw | None,
    ) -> float | None:
        if raw is None:
            return None
        own = baseline() if "baseline" in str(raw) else 0.0
        if own is None:
            raise InputError(
                "the file's own design has no value to be relative to. Give a number.",
                f"{key}.{side}",
            )
        self.numbers.hold(f"{key}.{side}", raw, is_limit=True)
        return self.numbers.fixed(f"{key}.{side}", raw, kind, baseline=own / size) * size

    @cached_property
    def limits(self) -> list[Limit]:
        def baseline_of(metric: str) -> float | None:
            values = measure_cases(self.family(), [metric], Designs.of({}, 1))[metric]
            worst = worst_case(values, is_better_large(metric))[0]
            return float(worst) if np.isfinite(worst) else None

        return self._limits(baseline_of)

    def problem(self) -> Problem:
        if not self.objectives:
            raise InputError(
                'a search needs an objective, such as minimize = ["shaking_force.rms"].',
                "search.minimize",
            )
        family = self.family(self.spec.search.assemblies == "any")
        space = Space(family, self.variables, self.numbers.own, self.plates, self.blanks)
        if not space.size:
            raise InputError(
                "nothing may change. Add [variables], [counterweights] or [bodies].", "variables"
            )
        return Problem(space, self.objectives, self.limits)

    def settings(self) -> Settings:
        search = self.spec.search
        seconds = (
            None if search.time is None else self.numbers.si("search.time", search.time, "time")
        )
        if seconds is not None and seconds <= 0:
            raise InputError("must be greater than zero.", "search.time")
        settings = Settings(search.method, search.seed, search.designs, search.population)
        return dataclasses.replace(settings, evaluations=search.evaluations, seconds=seconds)

    def usual_metrics(self) -> list[str]:
        """Those that the study names, or else those that most studies look at."""
        named = [o.metric for o in self.objectives] + [
            m for c in self.spec.constraints for m in self.expanded(c)
        ]
        effort = self.mechanism.driver.effort
        usual = [
            f"{effort}.rms",
            f"{effort}.peak",
            "shaking_force.rms",
            "shaking_moment.rms",
            *(name for name in self.measures if not name.startswith(("flywheel.", "motor."))),
        ]
        return list(dict.fromkeys(named if self.objectives else usual + named))
