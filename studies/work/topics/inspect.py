"""The hand checks at one position."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from analysis.model.errors import InputError, unknown
from analysis.model.mechanism import GROUND, driver_travel, is_time_driven, moving_points
from analysis.results.cycle import Analysis
from analysis.results.instant import Instant, centrodes
from studies.format.model import Model
from studies.work.topics.topic import Topic


@dataclass(frozen=True, kw_only=True)
class InspectTopic(Topic):
    now: Instant
    link: str


def inspect(result: Analysis, model: Model) -> InspectTopic:
    position, link, mechanism = _position(model), _link(model), result.mechanism
    now = Instant(result, position)
    fixed, carried = centrodes(result, link)
    data = {
        "driver": position,
        "instant_centres": [
            {"links": pair, "position": centre} for pair, centre in now.instant_centres().items()
        ],
        "links": {name: _link_data(now, name) for name in mechanism.bodies},
        "points": {point: _point_data(now, point) for point in moving_points(mechanism)},
        "sliders": {name: now.slider_parts(name) for name in mechanism.sliders},
        "centrodes": {"link": link, "fixed": fixed, "moving": carried},
    }
    return InspectTopic(data=data, now=now, link=link)


def _position(model: Model) -> float:
    driver, sweep = model.mechanism.driver, driver_travel(model.mechanism)
    if is_time_driven(model.mechanism):
        raise InputError(
            "it goes by the first driver's position, which under a law does not say where the "
            "other drivers are. Give the first a plain speed, or hold the others.",
            "inspect",
        )
    position = model.inspected_position()
    share = (position - driver.start) / sweep if sweep else 0.0
    if driver.end is None:
        return driver.start + sweep * (share % 1)
    if not -1e-9 <= share <= 1 + 1e-9:
        raise InputError("must lie between the driver's start and end.", "inspect.at")
    return position


def _link(model: Model) -> str:
    """The link that [inspect] names, or else a coupler, whose circles say the most."""
    mechanism, spec = model.mechanism, model.spec.inspect
    assert spec is not None
    if spec.link is not None and spec.link not in mechanism.moving:
        raise unknown("moving link", spec.link, mechanism.moving, "inspect.link")
    held = {link for links in mechanism.pinned().values() if GROUND in links for link in links}
    held |= {slider.block for slider in mechanism.sliders.values()}
    floating = (link for link in mechanism.moving if link not in held)
    return spec.link or next(floating, mechanism.bodies[-1])


def _link_data(now: Instant, link: str) -> dict[str, Any]:
    return {
        "acceleration_pole": now.acceleration_pole(link),
        "inflection_circle": now.inflection_circle(link) if now.turning(link, True)[0] else None,
        "bresse_circle": now.bresse_circle(link),
        "free_body": now.free_body(link),
    }


def _point_data(now: Instant, point: str) -> dict[str, Any]:
    return {
        "position": now.points[point],
        "velocity": now.values[f"points.{point}.velocity"],
        "centre_of_curvature": now.centre_of_curvature(point),
        **now.path_parts(point),
    }
