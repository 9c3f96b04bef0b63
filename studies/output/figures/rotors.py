"""The figures of rotor balancing."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from analysis.fields import Array
from studies.output.figures.canvas import arrow, panels, to_scale
from studies.output.shapes import FAINT, PALETTE, RED
from studies.reading.units import Units
from synth.balancing.rotors import FieldBalance, Trial


def rotor(
    parts: Sequence[tuple[float, complex]], added: Sequence[tuple[float, complex]], units: Units
) -> Figure:
    """Each is a place along the shaft and an unbalance. A polygon that closes is in balance."""
    figure, axes_list = panels("Rotor balance: the parts in blue, the corrections in red", 3)
    first = added[0][0] if added else 0.0
    size, moment = units.sizes["unbalance"], units.sizes["unbalance_moment"]
    named = [(z, u, PALETTE[0], str(i)) for i, (z, u) in enumerate(parts, start=1)] + [
        (z, u, RED, "") for z, u in added
    ]
    ends = [0j, 0j]
    for z, unbalance, colour, name in named:
        arrow(axes_list[0], 0j, unbalance / size, colour, name)
        for index, step in enumerate((unbalance / size, unbalance * (z - first) / moment)):
            arrow(
                axes_list[1 + index], ends[index], ends[index] + step, colour, name if step else ""
            )
            ends[index] += step
    titles = ("From the end", "Added up", f"Moments about {units.show(first, 'length')}, added up")
    for axes, title, kind in zip(
        axes_list, titles, ("unbalance", "unbalance", "unbalance_moment"), strict=True
    ):
        axes.margins(0.12)
        to_scale(axes, units.heading("x", kind), units.heading("y", kind), title)
    return figure


def field(initial: Array, trials: Sequence[Trial], found: FieldBalance, units: Units) -> Figure:
    figure, (*sensors, weights) = panels("Field balancing", min(len(initial), 8) + 1)
    for index, axes in enumerate(sensors):
        arrow(axes, 0j, initial[index], name="first run")
        for number, trial in enumerate(trials):
            arrow(
                axes,
                0j,
                trial.readings[index],
                PALETTE[number % len(PALETTE)],
                f"trial in {trial.plane}",
            )
        axes.margins(0.25)
        to_scale(axes, "In phase [as read]", "In quadrature [as read]", f"Reading {index + 1}")
    for trial in trials:
        arrow(weights, 0j, trial.weight / units.sizes["mass"], FAINT)
    for plane, weight in found.corrections.items():
        arrow(weights, 0j, weight / units.sizes["mass"], RED, plane)
    weights.margins(0.25)
    to_scale(
        weights,
        units.heading("x", "mass"),
        units.heading("y", "mass"),
        "Corrections; trial weights in grey",
    )
    return figure
