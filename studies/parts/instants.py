"""The hand checks at one position."""

from __future__ import annotations

import cmath
import math
from typing import Any

from analysis.cycle import Analysis
from analysis.errors import InputError, unknown
from analysis.instant import Instant, centrodes
from analysis.model import GROUND, moving_points, sweep_of
from studies.output.fronts import place
from studies.output.tables import Sheet, figure
from studies.parts.part import Part, drawn
from studies.reading.model import Model


def _position_and_link(result: Analysis, model: Model) -> tuple[float, str]:
    mechanism, spec = result.mechanism, model.spec.inspect
    assert spec is not None
    driver, sweep = mechanism.driver, sweep_of(mechanism)
    position = model.inspected_position()
    share = (position - driver.start) / sweep if sweep else 0.0
    if driver.end is None:
        position = driver.start + sweep * (share % 1)
    elif not -1e-9 <= share <= 1 + 1e-9:
        raise InputError("must lie between the driver's start and end.", "inspect.at")
    if spec.link is not None and spec.link not in mechanism.moving:
        raise unknown("moving link", spec.link, mechanism.moving, "inspect.link")
    held = {link for links in mechanism.pinned().values() if GROUND in links for link in links} | {
        s.block for s in mechanism.sliders.values()
    }
    return position, spec.link or next(
        (link for link in mechanism.moving if link not in held), mechanism.moving[-1]
    )


def inspect(result: Analysis, model: Model) -> Part:
    position, link = _position_and_link(result, model)
    now, mechanism, units = Instant(result, position), result.mechanism, model.units
    moving = moving_points(mechanism)
    fixed, carried = centrodes(result, link)
    links = {
        name: {
            "acceleration_pole": now.acceleration_pole(name),
            "inflection_circle": now.inflection_circle(name),
            "bresse_circle": now.bresse_circle(name),
            "free_body": now.free_body(name),
        }
        for name in mechanism.moving
    }
    points = {
        point: {
            "position": now.points[point],
            "velocity": now.values[f"points.{point}.velocity"],
            "centre_of_curvature": now.centre_of_curvature(point),
            **now.path_parts(point),
        }
        for point in moving
    }
    centres = now.instant_centres()
    data = {
        "driver": position,
        "instant_centres": [
            {"links": pair, "position": centre} for pair, centre in centres.items()
        ],
        "links": links,
        "points": points,
        "sliders": {name: now.slider_parts(name) for name in mechanism.sliders},
        "centrodes": {"link": link, "fixed": fixed, "moving": carried},
    }

    def at(point: Any) -> str:
        return "at infinity" if point is None else place(model, (point.real, point.imag))

    def circle(found: Any) -> str:
        return (
            "none"
            if found is None
            else f"radius {units.show(found.radius, 'length')} round {at(found.centre)}"
        )

    def polar(vector: Any, kind: str = "acceleration") -> str:
        usual = abs(now.speed * now.size if mechanism.driver.turning else now.speed)
        return (
            "0"
            if abs(vector) <= 1e-10 * usual
            else f"{figure(abs(vector) / units.sizes[kind])} at "
            f"{math.degrees(cmath.phase(vector)):.1f}°"
        )

    rate = units.labels["acceleration"]
    point_rows: list[Any] = [
        [
            name,
            polar(p["velocity"], "velocity"),
            polar(p["normal"]),
            polar(p["tangential"]),
            "straight"
            if p["centre_of_curvature"] is None
            else units.show(abs(p["centre_of_curvature"] - p["position"]), "length"),
        ]
        for name, p in points.items()
    ]
    own = links[link]
    sheets = [
        Sheet(
            f"Points with the driver at {units.show(position, model.driver_kind)}",
            [
                "",
                units.heading("Velocity", "velocity"),
                f"Normal [{rate}]",
                f"Tangential [{rate}]",
                "Path's radius",
            ],
            point_rows,
        ),
        Sheet(
            "Acceleration of each block",
            ["", *(f"{part} [{rate}]" for part in ("Guide's point", "Coriolis", "Sliding"))],
            [[name, *map(polar, now.slider_parts(name).values())] for name in mechanism.sliders],
        ),
        Sheet(
            "Instant centres",
            ["", ""],
            [[" and ".join(pair), at(centre)] for pair, centre in centres.items()],
        ),
        Sheet(
            f"The link '{link}'",
            ["", ""],
            [
                ["Acceleration pole", at(own["acceleration_pole"])],
                ["Inflection circle", circle(own["inflection_circle"])],
                ["Bresse circle", circle(own["bresse_circle"])],
            ],
        ),
    ]
    figures = {
        "centres": drawn("instants", "centres", result, now, link, units),
        "polygons": drawn("instants", "polygons", now, units),
        "free-bodies": drawn("instants", "free_bodies", now, units),
    }
    return Part(data, sheets, figures)
