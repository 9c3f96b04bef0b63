"""A front in words and tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import filterfalse
from typing import Any

import numpy as np

from analysis.model.mechanism import Built
from analysis.model.numbers import Number
from studies.files.text import figure
from studies.format.dimensions import main_dimensions
from studies.format.model import Model
from studies.format.motion import is_weight
from studies.format.schema import LinkageSpec
from studies.views.tables import Sheet, change, csv_text
from studies.work.front import Design, FrontRecord, recommended, scaled_objectives
from synth.design_space import Choices
from synth.family import Values

_METHODS = {
    "cone": "cone program",
    "hybrid": "hybrid (screening, breeding, cone program and gradient finish)",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "optuna": "Optuna",
    "script": "a script's own",
}


def method(front: FrontRecord) -> str:
    gaps = [design.gap for design in front.designs]
    verdict = "The front is the best found, not a proved optimum."
    if front.proved:
        verdict = (
            f"Every design is proved optimal (largest gap {max(gap or 0 for gap in gaps):.1e})."
        )
    elif front.method == "cone" and None not in gaps:
        verdict = (
            "The bound is not tight everywhere: the largest optimality gap is "
            f"{max(gap or 0 for gap in gaps):.2%}."
        )
    stopped = "converged" if front.stopped == "converged" else f"stopped: {front.stopped}"
    return (
        f"Method: {_METHODS[front.method]}, because {front.why}. It {stopped}, after "
        f"{front.evaluations:,} evaluations. {verdict}"
    )


def _without_noise(value: float, baseline: float | None) -> float:
    """Zero for a metric that the search has removed to within the solver's tolerance."""
    return 0.0 if baseline and abs(value) < 1e-9 * abs(baseline) else value


def summary(model: Model, front: FrontRecord) -> Sheet:
    """The file's own design, the best for each objective, and the compromise."""
    metrics = [objective.metric for objective in model.objectives]
    best = scaled_objectives(model, front).argmin(axis=0) + 1
    numbers = {f"Best {metric}": int(number) for metric, number in zip(metrics, best, strict=True)}
    if len(metrics) > 1:
        numbers["Recommended"] = recommended(model, front)
    own = [_in_units(model, metric, front.baseline.get(metric)) for metric in metrics]
    rows: list[Any] = [["As in the file", "", *own]]
    for label, number in numbers.items():
        values = front.designs[number - 1].metrics
        cells = [_with_change(model, m, values[m], front.baseline.get(m)) for m in metrics]
        rows.append([label, str(number), *cells])
    count = len(front.designs)
    title = f"{model.name}: {count} design{'s' if count > 1 else ''}"
    return Sheet(title, ["", "No.", *map(model.heading, metrics)], rows, method(front))


def _in_units(model: Model, metric: str, value: float | None) -> str:
    return figure(None if value is None else value / model.size(metric))


def _with_change(model: Model, metric: str, value: float, baseline: float | None) -> str:
    text, percent = (
        _in_units(model, metric, _without_noise(value, baseline)),
        change(value, baseline),
    )
    return f"{text} ({percent})" if percent else text


def columns(model: Model, front: FrontRecord) -> Iterator[tuple[str, str | None, list[Any]]]:
    """Each column's name, the kind of its SI values (None if they are not SI), and the values."""
    designs = front.designs
    for metric in designs[0].metrics:
        if metric not in designs[0].variables:
            yield metric, model.kind(metric), [design.metrics[metric] for design in designs]
    for name in filterfalse(is_weight, designs[0].variables):
        yield name, None, [design.variables[name] for design in designs]
    kinds = {"mass": "mass", "radius": "length", "inertia": "inertia"}
    for part in ("counterweights", "bodies"):
        for link, sizes in getattr(designs[0], part).items():
            each = [getattr(design, part)[link] for design in designs]
            for size in [name for name in kinds if name in sizes]:
                yield f"{part}.{link}.{size}", kinds[size], [one[size] for one in each]
            for index, axis in enumerate("xy"):
                yield f"{part}.{link}.{axis}", "length", [one["centre"][index] for one in each]
    if front.method == "cone":
        yield "gap", "ratio", [design.gap for design in designs]
    values = {name: np.array([d.variables[name] for d in designs]) for name in designs[0].variables}
    for key, lengths in changed_lengths(model, values).items():
        if key not in designs[0].metrics:
            yield key, "length", np.broadcast_to(lengths, len(designs)).tolist()


def changed_lengths(model: Model, values: Values) -> dict[str, Number]:
    """The dimensions of a drawing that follow from these variables, in SI."""
    if not isinstance(model.spec, LinkageSpec) or not model.own_drawing.listed:
        return {}
    drawing, own = model.drawing(values), model.own_drawing
    found = {
        each.key: (drawing.measured(each), own.measured(each))
        for each in main_dimensions(model.spec)
        if each.key not in values
    }
    return {
        key: now
        for key, (now, before) in found.items()
        if not np.allclose(now, before, rtol=1e-9, atol=1e-12)
    }


def csv(model: Model, front: FrontRecord) -> str:
    headings, table = ["design"], [list(range(1, len(front.designs) + 1))]
    for name, kind, values in columns(model, front):
        headings.append(model.units.ascii_heading(name, kind or model.numbers.kinds.get(name)))
        table.append([v / model.units.sizes[kind] if kind and v is not None else v for v in values])
    return csv_text(headings, zip(*table, strict=True))


def against_baseline(model: Model, front: FrontRecord, design: Design) -> Sheet:
    rows: list[Any] = []
    for metric in (objective.metric for objective in model.objectives):
        own, value = front.baseline.get(metric), design.metrics[metric]
        before, after = (_in_units(model, metric, x) for x in (own, _without_noise(value, own)))
        rows.append([model.heading(metric), before, after, change(value, own)])
    note = ""
    if design.gap is not None:
        note = f"Optimality gap: {design.gap:.1e} of the weighted objectives."
    return Sheet("Objectives", ["", "Before", "After", "Change"], rows, note, explains_keys=True)


def cost_of_rounding(model: Model, exact: Design, rounded: Design, grid: float) -> Sheet:
    rows: list[Any] = []
    for metric in (objective.metric for objective in model.objectives):
        before, after = exact.metrics[metric], rounded.metrics[metric]
        shown = (_in_units(model, metric, value) for value in (before, after))
        rows.append([model.heading(metric), *shown, change(after, before)])
    title = f"Cost of rounding to {model.units.show(grid, 'length')}"
    return Sheet(title, ["", "Exact", "Rounded", "Change"], rows, explains_keys=True)


def to_build(model: Model, design: Design) -> Sheet:
    """The dimensions and counterweights of one design."""
    show, rows = model.units.show, list[Any]()
    if any(map(is_weight, design.variables)):
        rows.append(["The driver's law", "its own, which `pick` writes out"])
    for name in filterfalse(is_weight, design.variables):
        value = design.variables[name]
        kind, variable = model.numbers.kinds[name] or "ratio", model.variables.get(name)
        text = show(value * model.units.sizes[kind], kind, 6)
        if isinstance(variable, Choices) and re.search(
            r"^[^\W\d]|\d-\d", label := variable.labels[variable.values.index(value)]
        ):
            text = f"{label} ({text})"
        rows.append([name, text])
    rows += [
        [key, show(float(length), "length", 6)]
        for key, length in changed_lengths(model, design.variables).items()
    ]
    for link, body in design.bodies.items():
        mass, centre = show(body["mass"], "mass"), model.units.place(body["centre"])
        rows.append(
            [link, f"{mass} centred at {centre}, inertia {show(body['inertia'], 'inertia')}"]
        )
    for link, disc in design.counterweights.items():
        kind = "Hole" if disc["mass"] < 0 else "Disc"
        rows.append([f"{kind} on {link}", _with_thickness(model, design, link)])
    note = "Places are in each link's own frame." if design.counterweights or design.bodies else ""
    return Sheet("To build", ["", ""], rows, note, explains_keys=True)


def _with_thickness(model: Model, design: Design, link: str) -> str:
    """Describes a disc with its thickness.

    A built one has an arm and bores, so its mass is left out.
    """
    disc, show = design.counterweights[link], model.units.show
    if disc["mass"] <= 0:
        return describe_disc(model, disc)
    thickness = f"{show(model.thickness_of_disc(link, design.variables), 'length')} thick"
    if not isinstance(model.as_written, Built):
        return f"{describe_disc(model, disc)}, {thickness}"
    place = model.units.place(disc["centre"])
    return f"radius {show(disc['radius'], 'length')}, at {place}, {thickness}"


def describe_disc(model: Model, disc: dict[str, Any]) -> str:
    if not disc["mass"]:
        return "none"
    size = f", radius {model.units.show(disc['radius'], 'length')}" if disc["radius"] else ""
    mass = model.units.show(abs(disc["mass"]), "mass")
    return f"{mass}{size}, at {model.units.place(disc['centre'])}"


def against_limits(model: Model, metrics: dict[str, float], binding: list[str]) -> Sheet:
    rows: list[Any] = []
    for limit in model.limits:
        side, value = "max" if limit.is_upper else "min", metrics.get(limit.metric)
        if value is not None:
            broken = limit.is_broken_by(value)
            state = (
                "broken" if broken else "binds" if f"{limit.metric}.{side}" in binding else "met"
            )
            bound = f"{'≤' if limit.is_upper else '≥'} {model.shown(limit.metric, limit.bound)}"
            rows.append([limit.metric, model.shown(limit.metric, value), bound, state])
            names = [n for case in model.cases if (n := f"{limit.metric}@{case}") in metrics]
            worst = max(names, key=lambda name: limit.sign * metrics[name], default=None)
            if worst is not None and limit.sign * metrics[worst] > limit.sign * value:
                state = "broken" if limit.is_broken_by(metrics[worst]) else "met"
                rows.append([worst, model.shown(limit.metric, metrics[worst]), bound, state])
    others = [rule for rule in binding if rule.startswith(("variables.", "counterweights."))]
    rows += [[rule, "", "", "binds"] for rule in others]
    return Sheet("Limits", ["Metric", "Value", "Limit", ""], rows)
