"""The figures of a front, a cycle and a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from analysis.fields import Array
from studies.output import cycles, fronts, sweeps
from studies.output.figures.canvas import draw_scene, label, panels, text
from studies.output.scene import scene_of
from studies.output.shapes import FAINT, INK, PALETTE, RED

if TYPE_CHECKING:
    from studies.analyzed import StudyAnalysis
    from studies.front import Front
    from studies.study import Study
    from studies.sweeping import Sweep

_MOST_PANELS = 9


def front(result: Front) -> Figure:
    model = result.study._model
    metrics = [objective.metric for objective in model.objectives]
    if len(metrics) == 1:
        figure, (axes,) = panels(result.study.name, 1, size=(7, 5.5))
        best = result.pick().analyze()
        draw_scene(axes, scene_of(best.mechanism, best.signals, model.measures), model.units)
        axes.set_title(
            text(
                f"{metrics[0]} = "
                f"{fronts.shown(model, metrics[0], result.designs[0].metrics[metrics[0]])}"
            ),
            fontsize=10,
        )
        return figure
    sizes = np.array([model.size(metric) for metric in metrics])
    table = (
        np.array([[design.metrics[metric] for metric in metrics] for design in result.designs])
        / sizes
    )
    own = np.array([result.baseline.get(metric, np.nan) for metric in metrics]) / sizes
    names = [fronts.heading(model, metric) for metric in metrics]
    chosen = table[result.recommended - 1]
    if len(metrics) > 3:
        figure, axes_list = panels(result.study.name, 1, size=(2.3 * len(metrics), 4.6))
        _parallel(axes_list[0], names, table, own, chosen, result.recommended)
    else:
        pairs = [(0, 1)] if len(metrics) == 2 else [(0, 1), (0, 2), (1, 2)]
        figure, axes_list = panels(result.study.name, len(pairs), size=(4.2, 4.3))
        for axes, (x, y) in zip(axes_list, pairs, strict=True):
            axes.scatter(
                table[:, x],
                table[:, y],
                s=12,
                color=PALETTE[0],
                alpha=0.75,
                linewidths=0,
                label="Front",
            )
            axes.scatter(
                chosen[x],
                chosen[y],
                s=150,
                marker="*",
                color=RED,
                label=f"Recommended (no. {result.recommended})",
            )
            if np.isfinite(own).all():
                axes.scatter(own[x], own[y], s=40, marker="s", color=INK, label="As in the file")
            label(axes, names[x], names[y])
    figure.legend(
        *axes_list[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3,
        frameon=False,
    )
    return figure


def _parallel(
    axes: Any, names: list[str], table: Array, own: Array, chosen: Array, number: int
) -> None:
    low, high = np.fmin(table.min(axis=0), own), np.fmax(table.max(axis=0), own)
    span = np.where(high > low, high - low, 1)
    axes.plot(((table - low) / span).T, color=PALETTE[0], alpha=0.2, linewidth=0.8)
    axes.plot((chosen - low) / span, color=RED, linewidth=2.2, label=f"Recommended (no. {number})")
    axes.plot((own - low) / span, color=INK, linestyle="--", label="As in the file")
    for index in range(len(names)):
        axes.text(index, -0.06, f"{low[index]:.4g}", ha="center", fontsize=9)
        axes.text(index, 1.03, f"{high[index]:.4g}", ha="center", fontsize=9)
    axes.set_xticks(
        range(len(names)), [text(name).replace(" [", "\n[") for name in names], fontsize=9
    )
    axes.set(yticks=[], ylim=(-0.1, 1.1))
    axes.spines["left"].set_visible(False)


def cycle(result: StudyAnalysis) -> Figure:
    model = result.study._model
    charts = [
        chart
        for chart in cycles.charts(result.mechanism, detailed=True)
        if not all(cycles.is_nil(result, name) for name in chart.signals.values())
    ]
    figure, (first, *others) = panels(result.study.name, 1 + len(charts))
    draw_scene(first, scene_of(result.mechanism, result.signals, model.measures), model.units)
    across, kind, driver = cycles.abscissa(result.mechanism, result["driver"])
    driver = driver / model.units.sizes[kind]
    for axes, chart in zip(others, charts, strict=True):
        for index, (name, signal) in enumerate(chart.signals.items()):
            axes.plot(
                driver,
                cycles.as_scalar(result[signal]) / model.units.sizes[chart.kind],
                color=PALETTE[index % len(PALETTE)],
            )
            axes.lines[-1].set_label(" " + text(name))  # a leading underscore would hide it
        axes.axhline(0, color=FAINT, linewidth=0.6)
        label(
            axes,
            model.units.heading(across, kind),
            model.units.heading(chart.title, chart.kind),
        )
        if len(chart.signals) > 1:
            axes.legend(fontsize=8, ncols=2, framealpha=0.7)
    return figure


def sweep(result: Sweep) -> Figure:
    table, shape = sweeps.thinned(
        result, 40_000 if result.shape and len(result.shape) == 2 else 3000
    )
    names, metrics, varied = (
        sweeps.headings(result),
        result.metrics[:_MOST_PANELS],
        result.names[:6],
    )
    failed = table["status"] > 0
    metrics = [name for name in metrics if len(np.unique(table[name][~failed])) > 1] or metrics
    if len(varied) == 2:
        figure, axes_list = panels(result.study.name, len(metrics), size=(4.7, 3.7))
        for axes, metric in zip(axes_list, metrics, strict=True):
            figure.colorbar(_map(axes, table[varied[0]], table[varied[1]], table[metric], shape))
            label(axes, names[varied[0]], names[varied[1]], names[metric])
    else:
        pairs = [(name, metric) for metric in metrics for name in varied]
        figure, axes_list = panels(
            result.study.name, len(pairs), *((len(varied), (3.2, 2.9)) if len(varied) > 1 else ())
        )
        for axes, (name, metric) in zip(axes_list, pairs, strict=True):
            order = np.argsort(table[name], kind="stable")
            style = (
                {"linestyle": "none", "alpha": 0.5}
                if len(varied) > 1
                else {"markevery": 1 if len(order) < 60 else []}
            )
            axes.plot(
                table[name][order],
                table[metric][order],
                color=PALETTE[0],
                marker=".",
                markersize=4,
                **style,
            )
            axes.plot(
                table[name][failed],
                np.full(failed.sum(), 0.02),
                "|",
                color=FAINT,
                transform=axes.get_xaxis_transform(),
            )
            label(axes, names[name], names[metric])
    if failed.any():
        figure.supxlabel("Grey: designs that do not run.", fontsize=9, color=INK)
    return figure


def _map(axes: Any, x: Array, y: Array, values: Array, shape: list[int] | None) -> Any:
    from matplotlib import colormaps

    # Values run away beside designs that fail; the top few per cent would take the whole scale.
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    style: dict[str, Any] = {
        "cmap": colormaps["viridis"].with_extremes(bad="#d5dbe0", over="#fff7a8"),
        "vmin": low,
        "vmax": high,
    }
    if len(finite) > 50 and high - low > 3 * (np.percentile(finite, 95) - low) > 0:
        style["vmax"] = np.percentile(finite, 95)
    axes.grid(False)
    if shape is not None and min(shape) > 1:
        grids = [column[np.lexsort((y, x))].reshape(shape) for column in (x, y, values)]
        drawn = axes.pcolormesh(*grids, shading="nearest", rasterized=True, **style)
    else:
        drawn = axes.scatter(x, y, c=values, s=14, plotnonfinite=True, linewidths=0, **style)
    drawn.cmap.colorbar_extend = "max" if style["vmax"] < high else False
    return drawn


def mechanisms(title: str, named: Mapping[str, Study]) -> Figure:
    figure, axes_list = panels(title, len(named), size=(4.6, 3.8))
    for axes, (name, study) in zip(axes_list, named.items(), strict=True):
        result, model = study.analyze(), study._model
        # At the start many linkages lie flat, which shows little.
        step = len(result["driver"]) // 6 if result.mechanism.driver.end is None else 0
        draw_scene(
            axes, scene_of(result.mechanism, result.signals, model.measures), model.units, step
        )
        axes.set_title(text(name), fontsize=10)
    return figure
