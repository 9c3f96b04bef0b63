"""One design's cycle in tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.kernel.signals import EFFORT_PARTS
from analysis.kernel.topology import topology_of
from analysis.model.mechanism import duration_of, swinging_links
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from analysis.structure.assur_groups import transmitting_pins
from studies.files.text import figure
from studies.files.units import Units
from studies.format.dimensions import main_dimensions
from studies.format.model import Model
from studies.format.schema import LinkageSpec
from studies.views import front_tables
from studies.views.charts import signal_heading
from studies.views.tables import Sheet, csv_text, readings_sheet
from studies.views.topics import topic_sheets
from studies.work.analyze import Analyzed
from studies.work.signals import is_negligible, joint_forces

_SHOWN = ("mean", "rms", "fluctuation", "peak")


def columns(result: Analysis) -> Iterator[tuple[str, str, Array]]:
    signals = topology_of(result.mechanism).signals
    if (law := result.mechanism.driver.law) is not None:
        yield "time", "time", law.times(len(result["driver"])) * duration_of(result.mechanism)
    for name, curve in result.signals.items():
        if curve.ndim == 1:
            yield name, signals[name].kind, curve
        else:
            yield from (
                (f"{name}.{axis}", signals[name].kind, part)
                for axis, part in zip("xy", curve.T, strict=True)
            )


def csv(model: Model, result: Analysis) -> str:
    units = model.units
    table = {
        units.ascii_heading(name, kind): values / units.sizes[kind]
        for name, kind, values in columns(result)
    }
    return csv_text(list(table), np.column_stack(list(table.values())).tolist())


def sheets(model: Model, analyzed: Analyzed) -> list[Sheet]:
    result, topics = analyzed
    compact = "engine" in topics  # a row for each rod and pin would bury the rest
    tables = [
        _motion(model, result, compact),
        _dimensions(model),
        *readings_sheet(model.readings),
        _forces(model, result, compact),
        _losses(result),
        _own_metrics(model, analyzed),
        front_tables.against_limits(model, result.metrics, []),
    ]
    return [sheet for sheet in tables if sheet.rows] + topic_sheets(model, topics, result)


def _motion(model: Model, result: Analysis, compact: bool) -> Sheet:
    metrics = result.metrics
    rows: list[Any] = [["Mobility", str(result.mobility)]]
    if not compact:
        rows += [
            *_reach(model, result),
            *_extents(result, model.units),
            *_transmission(result, model.units),
        ]
    rows += [
        [name, model.units.show(metrics[name], "mass")]
        for name in ("total_mass", "added_mass", "removed_mass")
        if metrics[name]
    ]
    if "efficiency" in metrics:
        rows.append(["efficiency", f"{100 * metrics['efficiency']:.2f} %"])
    return Sheet(model.name, ["", ""], rows)


def _dimensions(model: Model) -> Sheet:
    found = main_dimensions(model.spec) if isinstance(model.spec, LinkageSpec) else []
    rows: list[Any] = [
        [each.key, model.units.show(round(model.own_drawing.measured(each), 12), "length", 6)]
        for each in found
    ]
    return Sheet("Dimensions", ["", ""], rows, explains_keys=True)


def _reach(model: Model, result: Analysis) -> Iterator[list[str]]:
    if result.grashof:
        yield ["Grashof class", result.grashof]
    if result.driver_range:
        ends = (
            model.units.show(end, model.driver_kind) if np.isfinite(end) else "no limit"
            for end in result.driver_range
        )
        yield ["The driver can move", " to ".join(ends)]


def _extents(result: Analysis, units: Units) -> Iterator[list[str]]:
    mechanism = result.mechanism
    outputs = [(f"links.{name}", "swing", "angle") for name in swinging_links(mechanism)]
    outputs += [(mechanism.key_of(name), "stroke", "length") for name in mechanism.sliders]
    for name, extent, kind in outputs:
        text = units.show(round(result.metrics[f"{name}.{extent}"], 12), kind)
        if mechanism.driver.end is None and (ratio := result.metrics.get(f"{name}.time_ratio")):
            text += f", time ratio {figure(ratio, 5)}"
        yield [f"{name}.{extent}", text]


def _transmission(result: Analysis, units: Units) -> Iterator[list[str]]:
    for pin in transmitting_pins(topology_of(result.mechanism).plan):
        name = f"pins.{pin}.transmission_angle"
        ends = (units.show(result[f"{name}.{end}"], "angle", 4) for end in ("min", "max"))
        yield [name, " to ".join(ends)]


def _forces(model: Model, result: Analysis, compact: bool) -> Sheet:
    mechanism = result.mechanism
    names = [
        mechanism.driver.effort,
        *(f"{mechanism.driver.effort}.{part}" for part in EFFORT_PARTS),
        "input_power",
        "shaking_force",
        "shaking_moment",
        *["shaking_couple"] * ("shaking_couple" in result.signals),
        "friction_power",
        *joint_forces(mechanism)[: 2 if compact else None],
    ]
    rows: list[Any] = []
    for name in names:
        in_si = np.array([result.metrics[f"{name}.{statistic}"] for statistic in _SHOWN])
        values = in_si / model.size(f"{name}.rms")
        if not is_negligible(result, name):
            cells = [figure(value if abs(value) > 1e-8 * values[-1] else 0.0) for value in values]
            mark = " *" * (name.rpartition(".")[0] in result.undetermined)
            rows.append([signal_heading(model, name) + mark, *cells])
    note = "* Shared by rule: rigid bodies do not determine it." * bool(result.undetermined)
    return Sheet("Forces" + ", if rigid" * bool(mechanism.elastic), ["", *_SHOWN], rows, note)


def _losses(result: Analysis) -> Sheet:
    total, suffix = result.metrics["friction_power.mean"], ".friction_power.mean"
    losses = {
        name.removesuffix(suffix): loss
        for name, loss in result.metrics.items()
        if name.endswith(suffix) and loss
    }
    rows: list[Any] = [
        [joint, figure(loss), f"{100 * loss / total:.0f} %"] for joint, loss in losses.items()
    ]
    return Sheet("Friction loss", ["", "mean [W]", "share"], rows)


def _own_metrics(model: Model, analyzed: Analyzed) -> Sheet:
    result, known = analyzed.cycle, topology_of(model.mechanism).scalars
    limited = {limit.metric for limit in model.limits}
    limited.update(*(topic.metrics for topic in analyzed.topics.values()))
    rows: list[Any] = [
        [name, model.shown(name, value)]
        for name, value in result.scalars.items()
        if name not in known and name not in limited
    ]
    return Sheet("The study's own metrics", ["", ""], rows)
