"""Gears, cams and the other contacts: their loads, and what would spoil them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from analysis.contacts import Cam, Circle, Gears, Geneva, Rolling, Touching
from analysis.cycle import Analysis
from analysis.fields import Array
from analysis.model import Driver
from studies.output import cycles
from studies.output.fronts import place
from studies.parts.part import Part, drawn, facts
from studies.reading.model import Model


def contacts(result: Analysis, model: Model) -> Part:
    part = Part({}, [], {})
    for number, (name, contact) in enumerate(result.mechanism.contacts.items(), start=1):
        key = f"contacts.{name}"
        rows: list[Any] = [("Peak force", result[f"{key}.force.peak"], "force")]
        data = part.data[name] = {}
        curves = {"Force along the normal": ("force", result[f"{key}.normal_force"])}
        if isinstance(contact, Gears | Rolling):
            rows.append(("Peak tangential force", result[f"{key}.tangential_force.peak"], "force"))
            curves["Tangential force"] = ("force", result[f"{key}.tangential_force"])
        if isinstance(contact, Geneva):
            data["dwell"] = 0.5 + 1 / contact.slots
            rows += [
                ("Index", math.tau / contact.slots, "angle"),
                ("Dwell, as crank angle", math.tau * data["dwell"], "angle"),
            ]
        elif not isinstance(contact, Gears):
            pressing = result[f"{key}.normal_force"]
            data["lifts_off"] = bool((lifted := pressing < -1e-9 * abs(pressing).max()).any())
            rows.append(("Least force along the normal", pressing.min(), "force"))
            if data["lifts_off"]:
                part.warnings.append(
                    f"{key}: it lifts off with the driver {_where(result, model, lifted)}; the "
                    "results hold only if a groove keeps it in touch. Use a stiffer spring or a "
                    "lower speed."
                )
        if isinstance(contact, Cam | Touching):
            rows += _cam(result, model, name, part, curves)
        if not isinstance(contact, Gears):
            curves = _follower(result, contact.links[1]) | curves
        across, kind, driver = cycles.abscissa(result.mechanism, result["driver"])
        shown = {
            model.units.heading(title, k): curve / model.units.sizes[k]
            for title, (k, curve) in curves.items()
        }
        part.figures[f"contact-{number}"] = drawn(
            "machines",
            "curves",
            f"Contact '{name}'",
            model.units.heading(across, kind),
            driver / model.units.sizes[kind],
            shown,
        )
        part.sheets.append(facts(f"Contact '{name}'", model.units, rows))
    return part


def _where(result: Analysis, model: Model, bad: Array) -> str:
    first = int(np.argmax(bad))
    last = first + int(np.argmin(np.append(bad[first:], False))) - 1
    return "from {} to {}".format(
        *(model.units.show(result["driver"][step], model.driver_kind) for step in (first, last))
    )


def _follower(result: Analysis, link: str) -> dict[str, tuple[str, Array]]:
    slider = next((name for name, s in result.mechanism.sliders.items() if s.block == link), None)
    if slider is not None:
        return {
            n.capitalize(): (k, result[f"sliders.{slider}.{n}"])
            for n, k in (
                ("position", "length"),
                ("velocity", "velocity"),
                ("acceleration", "acceleration"),
            )
        }
    kinds = {
        "angle": "angle",
        "velocity": "angular_velocity",
        "acceleration": "angular_acceleration",
    }
    return {
        n.capitalize(): (k, result[f"links.{link}.{n}"])
        for n, k in kinds.items()
        if link in result.mechanism.moving
    }


def _cam(
    result: Analysis, model: Model, name: str, part: Part, curves: dict[str, tuple[str, Array]]
) -> list[Any]:
    key, contact, data = f"contacts.{name}", result.mechanism.contacts[name], part.data[name]
    radius = data["radius_of_curvature"] = result[f"{key}.radius_of_curvature"]
    rows: list[Any] = [
        ("Least convex radius of curvature", radius[radius > 0].min(initial=np.inf), "length")
    ]
    if f"{key}.pressure_angle" in result.signals:
        rows.append(("Greatest pressure angle", result[f"{key}.pressure_angle.max"], "angle"))
        curves["Pressure angle"] = ("angle", result[f"{key}.pressure_angle"])
    if isinstance(contact, Cam):
        data["undercut"] = bool((crossing := result[f"{key}.undercut_margin"] <= 0).any())
        curves["Undercut margin"] = ("ratio", result[f"{key}.undercut_margin"])
        if data["undercut"]:
            part.warnings.append(
                f"{key}: the cam is undercut with the driver {_where(result, model, crossing)}, "
                "so it cannot give this motion. Use a larger base circle or a smaller roller."
            )
    driver: Driver = result.mechanism.driver
    position = model.inspected_position()
    apart = result["driver"] - position
    step = int(np.argmin(abs(np.sin(apart / 2 / driver.turns) if driver.end is None else apart)))
    if np.isfinite(radius[step]):
        follower = (
            contact.follower if isinstance(contact, Cam) else getattr(contact, "second", None)
        )
        centre = result[f"{key}.position"][step] - radius[step] * result[f"{key}.normal"][step]
        roller = (
            result[f"points.{follower.point}.position"][step]
            if isinstance(follower, Circle)
            else None
        )
        length = None if roller is None else math.dist(centre, roller)
        data["equivalent_linkage"] = {
            "driver": result["driver"][step],
            "pin_on_cam": centre,
            "pin_on_follower": roller,
            "length": length,
        }
        link = (
            "a block that slides along the face"
            if length is None
            else f"a link of {model.units.show(length, 'length')} to the roller's centre"
        )
        rows.append(
            (
                "Equivalent linkage at "
                f"{model.units.show(result['driver'][step], model.driver_kind)}",
                f"a pin on the cam at {place(model, centre)}, and {link}",
                "",
            )
        )
    return rows
