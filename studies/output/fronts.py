"""A front in words and tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from studies.output.tables import Sheet, change, csv_text, figure
from synth.problem import Limit
from synth.space import Choices

if TYPE_CHECKING:
    from studies.front import Design, Front
    from studies.reading.model import Model

_METHODS = {
    "cone": "cone program",
    "hybrid": "hybrid (screening, pymoo, cone program and gradient finish)",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "optuna": "Optuna",
    "script": "a script's own",
}


def heading(model: Model, metric: str) -> str:
    return model.units.heading(metric, model.kind(metric))


def shown(model: Model, metric: str, value: float) -> str:
    return model.units.show(value, model.kind(metric) or "ratio")


def shortfall(model: Model, limit: Limit, value: float) -> str:
    side = "at most" if limit.is_upper else "at least"
    return (
        f"{limit.metric} is {shown(model, limit.metric, value)} but must be {side} "
        f"{shown(model, limit.metric, limit.bound)}"
    )


def method(front: Front) -> str:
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


def _settled(value: float, baseline: float | None) -> float:
    """What a solver's tolerance leaves of a metric that it has brought to nothing is shown as 0."""
    return 0.0 if baseline and abs(value) < 1e-9 * abs(baseline) else value


def summary(front: Front) -> Sheet:
    """The file's own design, the best for each objective, and the compromise."""
    model = front.study._model
    metrics = [objective.metric for objective in model.objectives]
    rows: list[Any] = [
        [
            "As in the file",
            "",
            *(
                figure(front.baseline[m] / model.size(m)) if m in front.baseline else "–"
                for m in metrics
            ),
        ]
    ]
    best = [
        (f"Best {metric}", int(row) + 1)
        for metric, row in zip(metrics, front._objectives().argmin(axis=0), strict=True)
    ]
    for label, number in [*best, ("Recommended", front.recommended)][
        : None if len(metrics) > 1 else 1
    ]:
        values = front.designs[number - 1].metrics
        cells = [
            (
                _settled(values[m], front.baseline.get(m)) / model.size(m),
                change(values[m], front.baseline.get(m)),
            )
            for m in metrics
        ]
        rows.append(
            [
                label,
                str(number),
                *(
                    f"{figure(value)} ({percent})" if percent else figure(value)
                    for value, percent in cells
                ),
            ]
        )
    title = f"{front.study.name}: {len(front)} design{'s' if len(front) > 1 else ''}"
    return Sheet(
        title, ["", "No.", *(heading(model, metric) for metric in metrics)], rows, method(front)
    )


def columns(front: Front) -> Iterator[tuple[str, str | None, list[Any]]]:
    """Each column's name, the kind of its SI values (None if they are not SI), and the values."""
    model, designs = front.study._model, front.designs
    for metric in designs[0].metrics:
        if metric not in designs[0].variables:
            yield metric, model.kind(metric), [design.metrics[metric] for design in designs]
    for name in designs[0].variables:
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


def csv(front: Front) -> str:
    model = front.study._model
    headings, table = ["design"], [list(range(1, len(front) + 1))]
    for name, kind, values in columns(front):
        headings.append(model.units.ascii_heading(name, kind or model.numbers.kinds.get(name)))
        table.append([v / model.units.sizes[kind] if kind and v is not None else v for v in values])
    return csv_text(headings, zip(*table, strict=True))


def against_baseline(front: Front, design: Design) -> Sheet:
    model, rows = front.study._model, list[Any]()
    for metric in (objective.metric for objective in model.objectives):
        own, value = front.baseline.get(metric), design.metrics[metric]
        before = figure(None if own is None else own / model.size(metric))
        rows.append(
            [
                heading(model, metric),
                before,
                figure(_settled(value, own) / model.size(metric)),
                change(value, own),
            ]
        )
    note = (
        ""
        if design.gap is None
        else f"Optimality gap: {design.gap:.1e} of the weighted objectives."
    )
    return Sheet("Objectives", ["", "Before", "After", "Change"], rows, note)


def to_build(model: Model, design: Design) -> Sheet:
    """The dimensions and counterweights of one design."""
    show, rows = model.units.show, list[Any]()
    for name, value in design.variables.items():
        kind, variable = model.numbers.kinds[name] or "ratio", model.variables[name]
        text = show(value * model.units.sizes[kind], kind, 6)
        if isinstance(variable, Choices) and re.search(
            r"^[^\W\d]|\d-\d", label := variable.labels[variable.values.index(value)]
        ):
            text = f"{label} ({text})"
        rows.append([name, text])
    for link, body in design.bodies.items():
        rows.append(
            [
                link,
                f"{show(body['mass'], 'mass')} centred at {place(model, body['centre'])}, inertia "
                f"{show(body['inertia'], 'inertia')}",
            ]
        )
    for link, disc in design.counterweights.items():
        rows.append(
            [f"{'Hole' if disc['mass'] < 0 else 'Disc'} on {link}", describe_disc(model, disc)]
        )
    return Sheet(
        "To build",
        ["", ""],
        rows,
        "Places are in each link's own frame." if design.counterweights or design.bodies else "",
    )


def place(model: Model, point: Any) -> str:
    x, y = np.round(np.asarray(point) / model.units.sizes["length"], 9)
    return f"({figure(x, 5)}, {figure(y, 5)}) {model.units.labels['length']}"


def describe_disc(model: Model, disc: dict[str, Any]) -> str:
    if not disc["mass"]:
        return "none"
    size = f", radius {model.units.show(disc['radius'], 'length')}" if disc["radius"] else ""
    return f"{model.units.show(abs(disc['mass']), 'mass')}{size}, at {place(model, disc['centre'])}"


def against_limits(model: Model, metrics: dict[str, float], binding: list[str]) -> Sheet:
    rows: list[Any] = []
    for limit in model.limits:
        side, value = "max" if limit.is_upper else "min", metrics.get(limit.metric)
        if value is not None:
            broken = limit.sign * (value - limit.bound) > 1e-9 * abs(limit.bound)
            state = (
                "broken" if broken else "binds" if f"{limit.metric}.{side}" in binding else "met"
            )
            rows.append(
                [
                    limit.metric,
                    shown(model, limit.metric, value),
                    f"{'≤' if limit.is_upper else '≥'} {shown(model, limit.metric, limit.bound)}",
                    state,
                ]
            )
    others = [rule for rule in binding if rule.startswith(("variables.", "counterweights."))]
    return Sheet(
        "Limits",
        ["Metric", "Value", "Limit", ""],
        rows + [[rule, "", "", "binds"] for rule in others],
    )
