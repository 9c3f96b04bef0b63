"""Whether a design that is recommended would fail, and why."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from analysis.kernel.elastic_signals import elastic_signals
from analysis.kernel.topology import topology_of
from analysis.model.branch import Branch
from analysis.model.link_beams import flexible_links
from analysis.model.mechanism import Built, Mechanism
from analysis.model.numbers import subset
from analysis.results.cycle import Analysis
from analysis.solving.batch import run
from analysis.solving.elastic_calls import layout_of
from analysis.solving.elastic_vibration import elastic_batches, metric_of, vibration_of
from studies.format.duty import duty_limits, duty_of
from studies.format.model import Model
from studies.format.schema import LinkageSpec
from studies.work.elastic_limits import UNFOLLOWED, lost_contacts
from studies.work.likely_mistakes import is_rod_factor, slender_rods
from studies.work.ringing import as_elastic, ringing_of_whole
from studies.work.topics.elastic import why_no_number
from studies.work.topics.strength import safeties_of, too_weak
from studies.work.verdict import failures, verdict_on
from synth.evaluation import measure
from synth.family import Designs, Family

_MOST_CAUSES = 3
_BELIED = 1.25


def why_it_would_fail(model: Model, batch: tuple[Family, Designs] | None = None) -> str:
    """The chief causes, in sentences; empty if none is found.

    `batch` has one design, by default the file's own. Without [build], only the links' strength in
    the plane is known.
    """
    if not isinstance(model.spec, LinkageSpec):
        return ""
    family, design = batch or (model.family(), Designs.of({}, 1))
    if isinstance(model.as_written, Built):
        causes = list(dict.fromkeys(_failures_as_built(model, family, design)))
    else:
        causes = list(too_weak(safeties_of(model, family, design)[0]))
    more = len(causes) - _MOST_CAUSES
    return " ".join(causes[:_MOST_CAUSES] + [f"`analyze` lists {more} more."] * (more > 0))


def warning_for(name: str, model: Model, batch: tuple[Family, Designs] | None = None) -> list[str]:
    """A warning that begins with the design's `name`, if it would fail."""
    causes = why_it_would_fail(model, batch)
    warnings = [f"{name} would not last. {causes} `size` chooses parts that do."] * bool(causes)
    if factors := list(filter(is_rod_factor, model.topology.scalars)):
        family, design = batch or (model.family(), Designs.of({}, 1))
        found = {metric: x[0] for metric, x in measure(family, factors, design).items()}
        warnings += [f"{name} has too slender a rod. {text}" for text in slender_rods(found)]
    return warnings + list(_about_vibration(name, model, batch))


def _about_vibration(
    name: str, model: Model, batch: tuple[Family, Designs] | None
) -> Iterator[str]:
    if not (model.as_written.elastic or flexible_links(model.as_written)):
        return
    family, design = batch or (model.family(), Designs.of({}, 1))
    for case, values in {name: case.values for name, case in model.cases.items()}.items() or [
        ("", {})
    ]:
        loaded = dataclasses.replace(design, values={**design.values, **values})
        mechanism, branch = subset((family.mechanism(loaded), family.branch(loaded)), 0)
        if mechanism.elastic is not None:
            found = (
                list(_unlike_rigid(model, mechanism, branch)) if layout_of(mechanism).size else []
            )
        else:
            whole = as_elastic(model, mechanism, loaded.values)
            found = [f"may ring. {x}" for x in (ringing_of_whole(whole, branch) if whole else ())]
        if found:
            yield f"{name} {f'in the case {case!r} ' * bool(case)}{found[0]}"
            return


def _unlike_rigid(model: Model, mechanism: Mechanism, branch: Branch) -> Iterator[str]:
    """Says where a design was chosen for a rigid figure that its vibration belies."""
    topology, named = topology_of(mechanism), [objective.metric for objective in model.objectives]
    named += [metric for given in model.spec.constraints for metric in model.expanded(given)]
    pairs = {
        n: f"elastic.{n}"
        for n in named
        if f"elastic.{n}" not in named and topology.split(f"elastic.{n}")[0]
    }
    signals = [f"elastic.{mechanism.driver.effort}"]
    signals += [
        name
        for name in elastic_signals(mechanism)
        if name.endswith((".load", ".normal_force", ".torque", ".force"))
    ]
    batch = run(mechanism, branch, list(pairs))
    for _, some in elastic_batches(mechanism, branch, batch):
        vibration = vibration_of(some, list(pairs.values()), signals)[1]
        if cause := why_no_number(model, vibration.growth[0], vibration.rotation[0]):
            yield f"does not move as the rigid results say: {cause}."
            return
        if not vibration.is_resolved[0]:
            yield f"was not checked for ringing: {UNFOLLOWED}"
        asked = [*pairs.values(), *(f"{n}.{x}" for n in signals for x in ("min", "max", "peak"))]
        found = {name: float(metric_of(vibration, mechanism, name)[0]) for name in asked}
        yield from (f"may knock. {text}" for text in lost_contacts(mechanism, found))
        yield from _belied(model, pairs, found | {n: float(x[0]) for n, x in batch.metrics.items()})


def _belied(model: Model, pairs: dict[str, str], found: dict[str, float]) -> Iterator[str]:
    for rigid, true in pairs.items():
        if abs(found[true]) > _BELIED * abs(found[rigid]):
            shown = [model.shown(rigid, found[each]) for each in (rigid, true)]
            yield (
                f"has {rigid} of {shown[0]} only if it is rigid, and {shown[1]} with its "
                f"vibration. Name {true} in its place."
            )


def broken_limits(model: Model, cycle: Analysis) -> Iterator[str]:
    assert isinstance(model.spec, LinkageSpec)
    of_duty = duty_limits(model.spec, model.as_written, model.numbers)  # the verdict words these
    for limit in model.limits:
        value = cycle.metrics.get(limit.metric, limit.bound)
        if limit.is_broken_by(value) and limit not in of_duty:
            yield f"As built, {model.shortfall(limit, value)}."


def _failures_as_built(model: Model, family: Family, design: Designs) -> Iterator[str]:
    assert isinstance(model.spec, LinkageSpec)
    duty = duty_of(model.spec, model.numbers) if model.spec.duty else None
    for values in [case.values for case in model.cases.values()] or [{}]:
        loaded = dataclasses.replace(design, values={**design.values, **values})
        if judged := verdict_on(family, loaded):
            mechanism, verdict = judged
            yield from failures(verdict, mechanism, model.units, duty)
