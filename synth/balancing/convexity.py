"""Which metrics are convex in the counterweights, and so which problems can be proved."""

from __future__ import annotations

from collections.abc import Callable

from analysis.model import Mechanism
from analysis.topology import topology_of
from synth.family import Designs
from synth.problem import Problem

PER_DISC: dict[str, Callable[[float], float]] = {
    "added_mass": lambda sign: float(sign > 0),
    "removed_mass": lambda sign: float(sign < 0),
    "total_mass": lambda sign: sign,
}
"""How much of a disc (sign 1) or of a hole (sign -1) each mass counts."""
_GEOMETRIC = (
    "angle",
    "length",
    "velocity",
    "acceleration",
    "angular_velocity",
    "angular_acceleration",
)


def affine_signals(mechanism: Mechanism, metric: str) -> list[str]:
    """The signals of which the metric is a statistic, if they are affine in the discs."""
    topology = topology_of(mechanism)
    signal, statistic = topology.split(metric)
    if signal and topology.signals[signal].affine:
        return [signal]
    for point, links in mechanism.pinned().items():
        if signal == f"pins.{point}.force" and statistic in ("peak", "max"):
            return [f"pins.{point}.{link}" for link in links]
    return []


def is_convex(mechanism: Mechanism, metric: str, sign: float) -> bool:
    """Whether sign · metric is convex. A vector's fluctuation, being its magnitude's, is not."""
    signals = affine_signals(mechanism, metric)
    if not signals:
        return metric in PER_DISC
    topology = topology_of(mechanism)
    statistic = topology.split(metric)[1]
    if topology.signals[signals[0]].is_vector:
        return sign > 0 and statistic not in ("mean", "min", "range", "fluctuation")
    return statistic == "mean" or (statistic == "min") == (sign < 0)


def is_geometric(problem: Problem, mechanism: Mechanism, metric: str) -> bool:
    """Whether no counterweight can change it."""
    topology = topology_of(mechanism)
    if topology.has_metric(metric):
        return topology.kind(metric) in _GEOMETRIC or metric.endswith(".time_ratio")
    family = problem.space.family
    return metric in family.formulas or (
        metric in family.measures and metric.startswith("targets.")
    )


def has_many_choices(problem: Problem) -> bool:
    """Each choice between a disc and a hole doubles the number of programs."""
    return sum(plate.action == "either" for plate in problem.space.plates({}).values()) > 4


def obstacle(problem: Problem) -> str | None:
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
    for objective in problem.objectives:
        if not is_convex(mechanism, objective.metric, objective.sign):
            return f"'{objective.metric}' is not convex in the counterweights"
    for limit in problem.limits:
        if not is_convex(mechanism, limit.metric, limit.sign) and not is_geometric(
            problem, mechanism, limit.metric
        ):
            return f"the limit on '{limit.metric}' is not convex in the counterweights"
    return None
