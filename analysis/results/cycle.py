"""The two ways to ask the kernel: every signal of one design, or some metrics of many."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from analysis.kernel.signals import EFFORT_PARTS, joints_by_key
from analysis.kernel.statistics import STATISTICS
from analysis.kernel.topology import sealed, topology_of
from analysis.model.branch import Branch
from analysis.model.drives import moves_alone
from analysis.model.errors import PLACE, InputError, MotionError, listed, unknown
from analysis.model.mechanism import Mechanism, driver_travel, with_driver
from analysis.model.numbers import Array, numbers_with_limits, subset
from analysis.solving.assembly import choose_branch, near_singular_joints
from analysis.solving.batch import run, run_weighted
from analysis.solving.curve_statistics import statistics, statistics_of_all
from analysis.solving.diagnosis import driver_range, explain
from analysis.solving.elastic_vibration import is_elastic_result, why_no_value
from analysis.solving.frame_vibration import is_mount_result
from analysis.solving.kernel_calls import Batch, Status
from analysis.solving.lone_design import run_alone, sharpest_for
from analysis.solving.question_grids import check_positions, why_unanswered
from analysis.solving.step_count import sampling_warnings
from analysis.solving.step_refinement import depends_on_steps, finer_designs, with_enough_steps
from analysis.structure.grashof import grashof_class
from analysis.structure.validation import check_numbers

_ABSURD = 1e100
_DETERMINED = 1e-9
_BARELY_HELD = 300
"""Joints that multiply a load by more than this get a warning."""
CHUNK = 4096
"""Designs in one call of the kernel: few enough that their inputs stay in the cache."""


@dataclass
class Analysis:
    """One design over its cycle, as `analyze` returns it. Everything is SI, with radians.

    Index it with the name of a signal for an array, as in `result["input_torque"]`, or with that of
    a metric for a number, as in `result["input_torque.peak"]`. docs/conventions.md lists the names.

    Attributes:
        mechanism: The mechanism that was analyzed.
        signals: An array for each signal, shaped (steps,) or for a vector (steps, 2).
        scalars: The metrics that are no statistic of a signal, such as "total_mass".
        warnings: Sentences on what may make the results misleading.
    """

    mechanism: Mechanism
    _branch: Branch = field(repr=False)
    signals: dict[str, Array]
    scalars: dict[str, float]
    warnings: list[str] = field(default_factory=list)

    @property
    def mobility(self) -> int:
        """The true degrees of freedom, one for each drive. Redundant joints do not lower it."""
        return len(self.mechanism.seats)

    @property
    def grashof(self) -> str | None:
        """The Grashof class; None unless the mechanism is a pinned four-bar.

        It is "crank-rocker", "rocker-crank", "double-crank", "double-rocker", "triple-rocker" or
        "change-point", named from the driver's side.
        """
        return grashof_class(self.mechanism)

    @cached_property
    def driver_range(self) -> tuple[float, float] | None:
        """The lowest and highest position that the driver can reach, in rad or m.

        A side without a limit is infinite. It is None if neither side has one, if the driver has no
        `end`, or if several drives move.
        """
        if self.mechanism.driver.end is None or not moves_alone(self.mechanism.drives):
            return None
        limits = driver_range(self.mechanism, self._branch)
        return limits if limits is not None and np.isfinite(limits).any() else None

    @cached_property
    def undetermined(self) -> list[str]:
        """The keys of the joints, such as "pins.A", whose forces are statically indeterminate.

        Those forces are shared as if all joints were equally stiff and had no play.
        """
        known, ending = topology_of(self.mechanism).signals, ".undetermined"
        names = [name for key in joints_by_key(self.mechanism) if (name := key + ending) in known]
        shares = self.curves(names) if names else {}
        return [n.removesuffix(ending) for n, x in shares.items() if np.median(x) > _DETERMINED]

    def curves(self, names: Sequence[str]) -> dict[str, Array]:
        """Compute signals, also those that `signals` leaves out until they are asked for.

        Args:
            names: The signals' names, such as "holding_torque".

        Returns:
            An array in SI for each name, shaped (steps,) or for a vector (steps, 2). A value is
            infinite where it has no bound.
        """
        batch = run(self.mechanism, self._branch, curves=names)
        return {name: curve[0] for name, curve in batch.curves.items()}

    @cached_property
    def metrics(self) -> dict[str, float]:
        """Every scalar that has a value, and every statistic of every signal, by name, in SI."""
        curves, weights = self.signals, None
        if self.mechanism.driver.resolve:
            batch, nodes = run_weighted(self.mechanism, self._branch, curves=list(self.signals))
            curves = {name: curve[0] for name, curve in batch.curves.items()}
            weights = nodes.weights[0]
        x, y = curves["shaking_force"].T
        curves = curves | {"shaking_force.x": x, "shaking_force.y": y}
        even = {n: x for n, x in curves.items() if weights is None or is_mount_result(n)}
        found = statistics_of_all(even)
        found |= statistics_of_all({n: x for n, x in curves.items() if n not in even}, weights)
        return self.scalars | {
            f"{name}.{kind}": value
            for name in curves
            for kind, value in zip(STATISTICS, found[name], strict=True)
        }

    def __getitem__(self, name: str) -> Any:
        """Give a signal or a metric.

        Args:
            name: A name such as "points.B.velocity" or "shaking_force.rms".

        Returns:
            In SI, an array with a row for each sample for a signal, or a float for a metric.

        Raises:
            InputError: The name is unknown, or the metric has no finite value for this design.
        """
        if name in self.signals or name in self.scalars:
            return self.signals[name] if name in self.signals else self.scalars[name]
        if name in self.metrics:
            return self.metrics[name]
        topology = topology_of(self.mechanism)
        if name in topology.scalars and not topology.scalars[name].on_demand:
            raise InputError(
                f"'{name}' has no value here: it needs {topology.scalars[name].needs}."
            )
        head, _, last = name.rpartition(".")
        if name in topology.signals:
            if head in self.signals and last in ("x", "y"):
                return self.signals[head][:, "xy".index(last)]
            curve = self.curves([name])[name]
            if is_elastic_result(name) and np.isnan(curve).any():
                raise InputError(f"'{name}' has no values: {why_no_value(self.mechanism, name)}.")
            return curve
        if topology.has_metric(name):
            value = float(run(self.mechanism, self._branch, [name]).metrics[name][0])
            if not np.isfinite(value) and is_elastic_result(name):
                raise InputError(f"'{name}' has no value: {why_no_value(self.mechanism, name)}.")
            if not np.isfinite(value) and topology.question(name):
                check_positions(self.mechanism, name)
                raise InputError(why_unanswered(self.mechanism, name))
            if not np.isfinite(value):
                raise InputError(f"'{name}' has no bound for this design.")
            return value
        topology.check_events(name)
        raise unknown("signal or metric", name, [*topology.signals, *topology.metric_names()])

    def __repr__(self) -> str:
        steps = len(self.signals["driver"])
        return f"<Analysis of {len(self.mechanism.links)} links at {steps} positions>"

    def _sections(self, *sections: str) -> dict[str, Any]:
        """The signals of these sections as lists, by part. Empty sections are left out."""
        nested: dict[str, Any] = {}
        for name, curve in self.signals.items():
            section, _, rest = name.partition(".")
            if section in sections:
                part, _, signal = rest.rpartition(".")
                nested.setdefault(section, {}).setdefault(part, {})[signal] = curve.tolist()
        return nested

    def to_dict(self) -> dict[str, Any]:
        """Give the results as `linkwright analyze --json` prints them.

        Returns:
            Plain lists and numbers in SI: the curves under "links", "points", "sliders", "pins" and
            so on, and the "metrics" and "warnings".
        """
        mechanism = self.mechanism

        def under(prefix: str, names: Sequence[str]) -> dict[str, Any]:
            return {name: self.signals[f"{prefix}.{name}"].tolist() for name in names}

        def by_joint(kind: str, joints: Any, signal: str) -> dict[str, Any]:
            keys = {name: f"{kind}.{name}.{signal}" for name in joints}
            return {n: self.signals[key].tolist() for n, key in keys.items() if key in self.signals}

        def all_under(prefix: str) -> dict[str, Any]:
            parts = (name.rpartition(".") for name in self.signals)
            return under(prefix, [last for head, _, last in parts if head == prefix])

        linear = ("position", "velocity", "acceleration")
        pins = mechanism.pinned()
        return {
            "mobility": self.mobility,
            "grashof": self.grashof,
            "links": {n: under(f"links.{n}", ("angle", *linear[1:])) for n in mechanism.bodies},
            "points": {n: under(f"points.{n}", linear) for n in mechanism.owners()},
            "sliders": {
                n: under(f"sliders.{n}", (*linear, "normal_force", "couple"))
                for n, slider in mechanism.sliders.items()
                if slider.section == "sliders"
            },
            **self._sections("slots", "cylinders", "struts", "drivers"),
            **({"signals": own} if (own := all_under("signals")) else {}),
            **({"undetermined": self.undetermined} if self.undetermined else {}),
            "pins": {n: under(f"pins.{n}", links) for n, links in pins.items()},
            **{name: curve.tolist() for name, curve in self.signals.items() if "." not in name},
            "contacts": {n: all_under(f"contacts.{n}") for n in mechanism.contacts},
            "input_parts": under(mechanism.driver.effort, EFFORT_PARTS),
            "driver_range": self.driver_range
            and [x if np.isfinite(x) else None for x in self.driver_range],
            "transmission_angles": by_joint("pins", pins, "transmission_angle"),
            "losses": {
                "pins": by_joint("pins", pins, "friction_power"),
                "sliders": by_joint("sliders", mechanism.sliders, "friction_power"),
            },
            "metrics": self.metrics,
            "warnings": self.warnings,
        }


def branch_of(result: Analysis) -> Branch:
    """The assembly that was analyzed. As a field, it would make `Branch` public."""
    return result._branch


def analyze(mechanism: Mechanism) -> Analysis:
    """Compute the motion and the forces of one design over its cycle.

    Args:
        mechanism: One design. For arrays of designs, use `evaluate`.

    Returns:
        Every signal and metric, in SI.

    Raises:
        MotionError: It cannot be assembled somewhere in the cycle, or it locks.
        InputError: A name or a number is wrong, or the mechanism holds several designs.
    """
    if _design_count(mechanism) > 1:
        raise InputError("analyze takes one design; use evaluate for arrays of them.")
    return analyze_on(subset(mechanism, 0), None)


def analyze_on(
    mechanism: Mechanism, branch: Branch | None, has_stated_steps: bool = True
) -> Analysis:
    """Analyze on a given branch, or else on the one that the hints choose.

    Unless the steps were stated, more are taken where the motion or the loads need them.
    """
    check_numbers(mechanism)
    topology = topology_of(mechanism)
    branch = branch or choose_branch(mechanism)
    usual, names = topology.usual
    batch = run(mechanism, branch, usual, names)
    finer = mechanism if has_stated_steps else with_enough_steps(mechanism, branch, batch)
    if finer is not mechanism:
        mechanism, batch = finer, run(finer, branch, usual, names)
    signals = {name: curve[0] + 0.0 for name, curve in batch.curves.items()}
    unbounded = [name for name, curve in signals.items() if not (np.abs(curve) < _ABSURD).all()]
    if batch.status[0] > Status.UNDEFINED or any(not n.startswith("signals.") for n in unbounded):
        raise explain(mechanism, branch, batch)
    for name in unbounded:
        raise MotionError(
            f"{name}: has no finite value with the driver at {PLACE}. Look for a division by zero, "
            "or a root, logarithm or arc function of a number outside its range.",
            signals["driver"][~(np.abs(signals[name]) < _ABSURD)][:1],
            mechanism.driver.turning,
        )
    result = Analysis(mechanism, branch, signals, _finite_scalars(batch))
    result.warnings += [
        *_direction_warnings(mechanism),
        *_leverage_warnings(mechanism, branch),
        *sampling_warnings(mechanism, branch, batch.change_points[0]),
        *_joint_force_warnings(result, bool(batch.change_points[0])),
    ]
    return result


def _finite_scalars(batch: Batch) -> dict[str, float]:
    return {name: float(x[0]) for name, x in batch.metrics.items() if math.isfinite(x[0])}


def plain_cycle(mechanism: Mechanism, branch: Branch) -> Analysis | None:
    """One design's curves and scalars, without the checks for warnings.

    It is None if the design fails, or may need other steps or turns than it has.
    """
    batch = run(mechanism, branch, *topology_of(mechanism).usual)
    signals = {name: curve[0] + 0.0 for name, curve in batch.curves.items()}
    is_plain = batch.status[0] <= Status.UNDEFINED and not batch.change_points[0]
    if not (is_plain and batch.sharpness[0] < sharpest_for(mechanism)):
        return None
    if not abs(np.concatenate([curve.ravel() for curve in signals.values()])).max() < _ABSURD:
        return None
    return Analysis(mechanism, branch, signals, _finite_scalars(batch))


def statistic_in(result: Analysis, name: str) -> float | None:
    """A plain statistic of a signal on even steps, as `metrics` has it, but without the others."""
    signal, _, statistic = name.rpartition(".")
    if signal not in result.signals or statistic not in STATISTICS:
        return None
    return statistics(result.signals[signal])[statistic]


def _leverage_warnings(mechanism: Mechanism, branch: Branch) -> Iterator[str]:
    if joints := near_singular_joints(mechanism, branch, _BARELY_HELD):
        yield (
            f"{listed(joints)} barely hold their links: they multiply a load more than "
            f"{_BARELY_HELD:g} times. With play they would give way. Move them apart."
        )


def _joint_force_warnings(result: Analysis, has_change_point: bool) -> Iterator[str]:
    if has_change_point and not _is_carried_through(result):
        yield (
            "The linkage passes through a flat position (a change point), and is taken through "
            "it on the smooth path. Rigid links do not fix the pin forces there, which grow "
            "without bound near it: do not size pins from these peaks."
        )
    if result.undetermined:
        yield (
            f"More joints hold the links than they need, so rigid bodies do not determine the "
            f"forces at {listed(result.undetermined)}. They are shared as if all joints were "
            "equally stiff and fitted exactly; with play, one path may take it all. Motion and "
            "shaking are exact, and so is the effort but for the friction of those forces."
        )


def _is_carried_through(result: Analysis) -> bool:
    """Whether spare joints keep the pin forces bounded at the change point."""
    if not result.undetermined:
        return False
    mechanism, names = result.mechanism, [f"pins.{p}.force.peak" for p in result.mechanism.pinned()]
    coarse, fine = (
        max(run(with_driver(mechanism, steps=steps), branch_of(result), names).metrics.values())
        for steps in (101 * mechanism.driver.turns, 3001 * mechanism.driver.turns)
    )
    return bool(fine <= 2 * coarse)


def _direction_warnings(mechanism: Mechanism) -> Iterator[str]:
    driver = mechanism.driver
    if driver.steps > 1 and driver.speed * driver_travel(mechanism) < 0:
        yield (
            "driver.speed: its sign says that the driver moves from end to start, so the samples "
            "run backwards in time. If that is not meant, change its sign."
        )


class Evaluation(dict[str, Array]):
    """The metrics of a batch, as `evaluate` returns them: a dict of arrays by metric name.

    Each array is in SI and has one entry for each design. A design that fails is NaN.

    Args:
        metrics: The array for each metric, by name.
        status, margin: Kept as the attributes of those names.

    Attributes:
        status: For each design, the number of its `Status`, which says why it fails.
        margin: For each design, a number that is negative by how badly it fails.
    """

    def __init__(self, metrics: dict[str, Array], status: Array, margin: Array) -> None:
        super().__init__(metrics)
        self.status = status
        self.margin = margin

    @property
    def ok(self) -> Array:
        """For each design, whether its status is `Status.OK`."""
        return self.status == Status.OK


def joined(shares: Sequence[Evaluation]) -> Evaluation:
    """One evaluation that holds the designs of all these, in order."""
    return Evaluation(
        {name: np.concatenate([share[name] for share in shares]) for name in shares[0]},
        np.concatenate([share.status for share in shares]),
        np.concatenate([share.margin for share in shares]),
    )


def overwrite(result: Evaluation, rows: Array, better: Evaluation) -> None:
    result.status[rows], result.margin[rows] = better.status, better.margin
    for name, values in better.items():
        result[name][rows] = values


def warn_of_failures(result: Evaluation) -> None:
    counts = np.bincount(result.status, minlength=len(Status))
    causes = [f"{counts[s]} because {s.reason}" for s in Status if s and counts[s]]
    if causes:
        warnings.warn(
            f"{counts[1:].sum()} of {counts.sum()} designs are NaN: {'; '.join(causes)}. "
            "See the result's .status, .ok and .margin.",
            RuntimeWarning,
            stacklevel=3,
        )


def _design_count(mechanism: Mechanism) -> int:
    sizes = {int(np.size(number)) for _, number, _ in numbers_with_limits(mechanism)} - {1}
    if len(sizes) > 1:
        raise InputError(f"the arrays of one batch must be equally long, not {sorted(sizes)}.")
    return max(sizes, default=1)


def lone_evaluation(metrics: Sequence[str], values: Array, margin: float) -> Evaluation:
    columns = values.reshape(-1, 1).copy()
    return Evaluation(
        dict(zip(metrics, columns, strict=True)), np.zeros(1, np.int8), np.array([margin])
    )


def _evaluated_alone(mechanism: Mechanism, metrics: Sequence[str]) -> Evaluation | None:
    """None unless the mechanism is one design of dyads that plainly works."""
    with suppress(InputError):  # it is raised in its turn, among the other checks
        if not (mechanism.contacts or isinstance(metrics, str)):
            found = run_alone(sealed(copy.copy(mechanism)), tuple(metrics))
            return None if found is None else lone_evaluation(metrics, *found)
    return None


def evaluate(mechanism: Mechanism, metrics: Sequence[str]) -> Evaluation:
    """Compute some metrics for a batch of designs.

    A design that fails raises no error: its metrics are NaN, and a RuntimeWarning counts such
    designs.

    Args:
        mechanism: A mechanism in which any number may be an array, with one entry for each design.
            The first design sets the assembly for all.
        metrics: The metrics' names, such as "input_torque.peak". docs/conventions.md lists them.

    Returns:
        An array in SI for each metric, with each design's `status`, `ok` and `margin`.

    Raises:
        InputError: A name or a plain number is wrong, or the arrays differ in length.
    """
    if (lone := _evaluated_alone(mechanism, metrics)) is not None:
        return lone
    check_numbers(mechanism)
    count = _design_count(mechanism)
    branch = choose_branch(subset(mechanism, 0))
    parts = []
    for first in range(0, count, CHUNK):
        designs = subset(mechanism, slice(first, first + CHUNK))
        batch = run(designs, branch, metrics)
        parts.append(Evaluation(batch.metrics, batch.status, batch.margin))
        if any(depends_on_steps(designs, name) for name in metrics):
            for rows, finer, _ in finer_designs(designs, branch, batch, has_stated_steps=True):
                again = run(finer, branch, metrics)
                overwrite(parts[-1], rows, Evaluation(again.metrics, again.status, again.margin))
    result = joined(parts)
    warn_of_failures(result)
    return result
