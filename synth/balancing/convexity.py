"""Which metrics are convex in the counterweights, and so which problems can be proved.

The kernel's recorded program is asked. Nothing is taken from a metric's name or unit.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from analysis.kernel.recording import Request, mass_degrees
from analysis.kernel.stack_signals import is_stack_result
from analysis.kernel.topology import Topology, cached, topology_of
from analysis.lanes.linearity import Degree
from analysis.model.branch import Branch
from analysis.model.mechanism import Disc, Mechanism, without_friction
from analysis.model.numbers import split_numbers
from analysis.solving.elastic_vibration import is_elastic_result
from analysis.solving.frame_vibration import SOURCES, is_mount_result
from synth.family import Designs
from synth.parts.build_rules import ToBeBuilt
from synth.problem import Problem


class Form(NamedTuple):
    """How a metric depends on the discs' mass moments, without Coulomb friction."""

    degree: Degree
    signals: tuple[str, ...] = ()
    """The affine signals of which the metric is a statistic, if it is not affine itself."""
    statistic: str = ""
    is_vector: bool = False

    def is_convex(self, sign: float) -> bool:
        """Whether sign · metric is convex. A vector's fluctuation, that of its length, is not."""
        if self.degree <= Degree.AFFINE or not self.signals:
            return self.degree <= Degree.AFFINE
        if self.is_vector:
            return sign > 0 and self.statistic not in ("mean", "min", "range", "fluctuation")
        return (self.statistic == "min") == (sign < 0)


def forms_of(problem: Problem) -> dict[str, Form]:
    if "forms" not in problem.memo:
        problem.memo["forms"] = _forms(problem)
    return problem.memo["forms"]


def _forms(problem: Problem) -> dict[str, Form]:
    family, links = problem.space.family, tuple(problem.space.plate_genes)
    any_disc = Disc(1.0, (1.0, 1.0), 1.0)
    designs = Designs(np.zeros(1, int), discs=dict.fromkeys(links, any_disc))
    mechanism, branch = without_friction(family.mechanism(designs)), family.branches[0]
    topology = topology_of(mechanism)
    own = [n for n in problem.metrics if topology.has_metric(n) and n not in family.measures]
    own = [n for n in own if not is_stack_result(mechanism, n) and not topology.question(n)]
    own = list(filterfalse(is_elastic_result, own))
    sources = {name: _sources(topology, name) for name in own}
    sources |= {
        n: tuple(getattr(family.measures.get(n), "signals", topology.signals_behind(n)))
        for n in problem.metrics
        if n not in own
    }
    sources |= {name: () for name, each in sources.items() if any(map(is_elastic_result, each))}
    asked = own, list(dict.fromkeys(s for each in sources.values() for s in each))
    degrees = _degrees(mechanism, branch, topology, links, *asked)
    forms = {}
    for name, signals in sources.items():
        worst = max((degrees[signal] for signal in signals), default=Degree.OTHER)
        if name not in own:
            is_constant = name in family.formulas or worst == Degree.CONSTANT
            forms[name] = Form(Degree.CONSTANT if is_constant else Degree.OTHER)
        elif degrees[name] <= Degree.AFFINE or worst > Degree.AFFINE:
            forms[name] = Form(degrees[name])
        else:
            is_vector = topology.signals[signals[0]].is_vector
            forms[name] = Form(Degree.OTHER, signals, topology.split(name)[1], is_vector)
    return forms


def _degrees(
    mechanism: Mechanism,
    branch: Branch,
    topology: Topology,
    links: tuple[str, ...],
    metrics: Sequence[str],
    signals: Sequence[str],
) -> dict[str, Degree]:
    """How each metric and signal depends on the mass moments of these links.

    The frame's mounts count as a fixed linear filter; see `is_approximate`.
    """
    filtered = list(filter(is_mount_result, signals))
    request = Request(
        tuple(filterfalse(is_mount_result, metrics)),
        tuple(dict.fromkeys([*filterfalse(is_mount_result, signals), *SOURCES * bool(filtered)])),
    )
    degrees = cached(
        (split_numbers((mechanism, branch), []), request, links),
        lambda: mass_degrees(mechanism, branch, topology, request, links),
    )
    degrees = degrees | {name: max(degrees[each] for each in SOURCES) for name in filtered}
    for name in filter(is_mount_result, metrics):
        signal, statistic = topology.split(name)
        degree = degrees.get(signal, Degree.CONSTANT)
        is_linear = statistic == "mean" and not topology.signals[signal].is_vector
        degrees[name] = degree if is_linear or not degree else Degree.OTHER
    return degrees


def _sources(topology: Topology, metric: str) -> tuple[str, ...]:
    signal, statistic = topology.split(metric)
    if signal and statistic in ("peak", "max") and topology.signals[signal].largest_of:
        return topology.signals[signal].largest_of
    return (signal,) if signal else ()


def is_approximate(problem: Problem) -> bool:
    """Whether the program leaves out that discs add to the mass on the mounts, or lengthen shafts.

    Its answers are then only good starts, and its bounds prove nothing.
    """
    mechanism = problem.space.family.build({}, {}) if "is_machine" not in problem.memo else None
    if mechanism is not None:
        problem.memo["is_machine"] = isinstance(mechanism, ToBeBuilt) and mechanism.rules.is_machine
    return problem.memo["is_machine"] or any(map(is_mount_result, problem.metrics))


def has_many_choices(problem: Problem) -> bool:
    """Each choice between a disc and a hole doubles the number of programs."""
    return sum(plate.action == "either" for plate in problem.space.own_plates.values()) > 4


def why_not_convex(problem: Problem) -> str | None:
    """Why the cone program cannot solve this problem by itself, or None if it can."""
    space = problem.space
    mechanism = space.family.mechanism(Designs.of({}, 1))
    if space.size > 3 * len(space.plate_genes):
        return "more than counterweights may change"
    if mechanism.has_friction:
        return "friction depends on the joint loads"
    if has_many_choices(problem):
        return "more than four counterweights may be either discs or holes"
    if space.family.cases:
        return "there are several operating cases"
    forms = forms_of(problem)
    for objective in problem.objectives:
        if not forms[objective.metric].is_convex(objective.sign):
            return f"'{objective.metric}' is not convex in the counterweights"
    for limit in problem.limits:
        if not forms[limit.metric].is_convex(limit.sign):
            return f"the limit on '{limit.metric}' is not convex in the counterweights"
    return None
