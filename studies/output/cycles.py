"""One design's cycle in tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analysis.cycle import Analysis
from analysis.fields import Array
from analysis.kernel.signals import EFFORT_PARTS
from analysis.model import GROUND, Mechanism
from analysis.topology import topology_of
from studies.output import fronts
from studies.output.tables import Sheet, csv_text, figure

if TYPE_CHECKING:
    from studies.analyzed import StudyAnalysis

_SHOWN = ("mean", "rms", "fluctuation", "peak")


def columns(result: StudyAnalysis) -> Iterator[tuple[str, str, Array]]:
    signals = topology_of(result.mechanism).signals
    if result.mechanism.driver.law is not None:
        yield "time", *abscissa(result.mechanism, result["driver"])[1:]
    for name, curve in result.signals.items():
        if curve.ndim == 1:
            yield name, signals[name].kind, curve
        else:
            yield from (
                (f"{name}.{axis}", signals[name].kind, part)
                for axis, part in zip("xy", curve.T, strict=True)
            )


def csv(result: StudyAnalysis) -> str:
    units = result.study._model.units
    table = {
        units.ascii_heading(name, kind): values / units.sizes[kind]
        for name, kind, values in columns(result)
    }
    return csv_text(list(table), np.column_stack(list(table.values())).tolist())


def joint_forces(mechanism: Mechanism) -> list[str]:
    return [
        *(f"pins.{p}.force" for p in mechanism.pinned()),
        *(f"sliders.{s}.normal_force" for s in mechanism.sliders),
        *(f"contacts.{c}.force" for c in mechanism.contacts),
    ]


class Chart(NamedTuple):
    title: str
    kind: str
    signals: dict[str, str]
    """Each line's name and its signal."""


def abscissa(mechanism: Mechanism, driver: Array) -> tuple[str, str, Array]:
    """What curves are drawn against, with its kind: the driver, or under a motion law the time."""
    drive = mechanism.driver
    if drive.law is None or drive.end is None:
        return "Driver", "angle" if drive.turning else "length", driver
    return "Time", "time", drive.law.times(len(driver)) * (drive.end - drive.start) / drive.speed


def charts(mechanism: Mechanism, detailed: bool = False, with_speed: bool = False) -> list[Chart]:
    """The curves that an engineer looks at first."""
    effort = mechanism.driver.effort
    return [
        Chart(effort.replace("_", " ").capitalize(), effort.removeprefix("input_"), {"": effort}),
        Chart("Shaking force", "force", {"": "shaking_force"}),
        Chart("Shaking moment", "torque", {"": "shaking_moment"}),
        Chart(
            "Joint forces",
            "force",
            {name.partition(".")[2].rpartition(".")[0]: name for name in joint_forces(mechanism)},
        ),
        Chart("Friction loss", "power", {"": "friction_power"}),
        *output_chart(mechanism) * (detailed or with_speed),
        *[Chart("Shaking couple", "torque", {"": "shaking_couple"})]
        * (not topology_of(mechanism).signals["shaking_couple"].on_demand),
        *[
            Chart(
                "Input, by cause",
                effort.removeprefix("input_"),
                {p: f"{effort}.{p}" for p in EFFORT_PARTS},
            )
        ]
        * detailed,
    ]


def output_chart(mechanism: Mechanism) -> list[Chart]:
    driver, pinned = mechanism.driver, mechanism.pinned().values()
    slides = [
        name
        for name, slider in mechanism.sliders.items()
        if slider.guide == GROUND and name != driver.slider
    ]
    if slides:
        return [
            Chart(
                "Slider velocity", "velocity", {name: f"sliders.{name}.velocity" for name in slides}
            )
        ]
    rockers = [
        name
        for name in mechanism.moving
        if name != driver.link and any({name, GROUND} <= set(links) for links in pinned)
    ]
    return (
        [
            Chart(
                "Link velocity",
                "angular_velocity",
                {name: f"links.{name}.velocity" for name in rockers},
            )
        ]
        if rockers
        else []
    )


def as_scalar(curve: Array) -> Array:
    return np.hypot(*curve.T) if curve.ndim == 2 else curve


def is_nil(result: Analysis, signal: str) -> bool:
    """Whether a force, torque or power is only what rounding leaves of the joint loads."""
    return result[f"{signal}.peak"] <= noise(result)


def noise(result: Analysis) -> float:
    loads = [result.mechanism.driver.effort, *joint_forces(result.mechanism)]
    return 1e-12 * max(result[f"{name}.peak"] for name in loads)


def sheets(result: StudyAnalysis) -> list[Sheet]:
    brief = "engine" in result._parts  # a row for each rod and pin would bury the rest
    found = [_motion(result, brief), _forces(result, brief), _losses(result), _own_metrics(result)]
    found.append(fronts.against_limits(result.study._model, result.metrics, []))
    return [sheet for sheet in found if sheet.rows]


def _motion(result: StudyAnalysis, brief: bool) -> Sheet:
    mechanism, metrics, show = result.mechanism, result.metrics, result.study._model.units.show
    rows: list[Any] = [["Mobility", str(result.mobility)]]
    if result.grashof:
        rows.append(["Grashof class", result.grashof])
    if result.driver_range:
        kind = result.study._model.driver_kind
        rows.append(
            [
                "The driver can move",
                " to ".join(
                    show(x, kind) if np.isfinite(x) else "no limit" for x in result.driver_range
                ),
            ]
        )
    blocks = {slider.block for slider in mechanism.sliders.values()}
    outputs = [
        (f"links.{name}", "swing", "angle")
        for name in mechanism.moving
        if name not in (mechanism.driver.link, *blocks)
    ]
    for name, extent, kind in outputs + [
        (f"sliders.{name}", "stroke", "length") for name in mechanism.sliders
    ]:
        ratio = metrics.get(f"{name}.time_ratio") if mechanism.driver.end is None else None
        rows.append(
            [
                f"{name}.{extent}",
                show(metrics[f"{name}.{extent}"], kind)
                + (f", time ratio {figure(ratio, 5)}" if ratio else ""),
            ]
        )
    for group in topology_of(mechanism).plan:
        if (
            group.chain
            and (name := f"pins.{group.chain[1].name}.transmission_angle") in result.signals
            and group.kind[1] == "R"
        ):
            rows.append(
                [
                    name,
                    f"{show(metrics[f'{name}.min'], 'angle', 4)} to "
                    f"{show(metrics[f'{name}.max'], 'angle', 4)}",
                ]
            )
    rows = rows[:1] if brief else rows
    rows += [
        [name, show(metrics[name], "mass")]
        for name in ("total_mass", "added_mass", "removed_mass")
        if metrics[name]
    ]
    if "efficiency" in metrics:
        rows.append(["efficiency", f"{100 * metrics['efficiency']:.2f} %"])
    return Sheet(result.study.name, ["", ""], rows)


def _forces(result: StudyAnalysis, brief: bool) -> Sheet:
    model, mechanism = result.study._model, result.mechanism
    names = [
        mechanism.driver.effort,
        *(f"{mechanism.driver.effort}.{part}" for part in EFFORT_PARTS),
        "input_power",
        "shaking_force",
        "shaking_moment",
        *["shaking_couple"] * ("shaking_couple" in result.signals),
        "friction_power",
        *joint_forces(mechanism)[: 2 if brief else None],
    ]
    rows: list[Any] = []
    for name in names:
        values = np.array(
            [result.metrics[f"{name}.{statistic}"] for statistic in _SHOWN]
        ) / model.size(f"{name}.rms")
        if not is_nil(result, name):
            cells = [figure(value if abs(value) > 1e-8 * values[-1] else 0.0) for value in values]
            rows.append([model.units.heading(name, model.kind(f"{name}.rms")), *cells])
    return Sheet("Forces", ["", *_SHOWN], rows)


def _losses(result: StudyAnalysis) -> Sheet:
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


def _own_metrics(result: StudyAnalysis) -> Sheet:
    model, known = result.study._model, topology_of(result.mechanism).scalars
    limited = {limit.metric for limit in model.limits}
    limited.update(*(part.metrics for part in result._parts.values()))
    rows: list[Any] = [
        [name, fronts.shown(model, name, value)]
        for name, value in result.scalars.items()
        if name not in known and name not in limited
    ]
    return Sheet("The study's own metrics", ["", ""], rows)
