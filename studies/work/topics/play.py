"""What the joints' play does: lost motion, knocks, and the wear that adds to it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.kernel.statistics import STATISTICS
from analysis.model.branch import Branch
from analysis.model.errors import listed
from analysis.model.mechanism import Built, Mechanism, Slot, duration_of, moving_points
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run, run_weighted
from analysis.solving.curve_statistics import statistics_of_all
from analysis.solving.kernel_calls import Batch
from analysis.solving.knocks import contacts_of
from analysis.solving.quadrature import drive_at
from studies.format.model import Model
from studies.format.play import play_of_parts
from studies.format.wear import given_factors, wear_duty
from studies.work.topics.topic import Topic
from studies.work.verdict import hours
from synth.wear import WearDuty, when_worn

_MOST_OUTPUTS, _MOST_PINS = 40, 8
"""Each takes a solve of its own. Any others are worked out when they are asked for."""
_FIRST_ORDER = 0.1
"""If play turns a link by this share of the way to a dead position, the sums are some 5 % out."""
_SAME_KNOCK = 1e-3
"""Knocks of one joint that are closer than this share of the cycle count as one."""
_MOST_PLACES = 4


@dataclass(frozen=True, kw_only=True)
class PlayTopic(Topic):
    worn_curves: dict[str, Array]


def play(result: Analysis, model: Model) -> PlayTopic:
    mechanism, branch = result.mechanism, branch_of(result)
    duty = wear_duty(model.spec, model.as_written, model.numbers)
    wear = duty.wear(mechanism, branch) if duty else {}
    data: dict[str, Any] = {
        "joints": {key: each.reach for key, each in mechanism.play.items()},
        "lost_motion": {},
        "knocks": _knocks(mechanism, branch),
        "life": duty and duty.life,
        "wear": {key: {"depth": x.depth[0], "allowed": x.allowed[0]} for key, x in wear.items()},
    }
    metrics = {f"{key}.wear": float(each.depth[0]) for key, each in wear.items()}
    if margins := {f"{key}.contact_margin": x["margin"] for key, x in data["knocks"].items()}:
        metrics |= margins | {"play.contact_margin": min(margins.values())}
    warnings, worn_curves = [*_knock_warnings(model, mechanism, data["knocks"])], {}
    if mechanism.play:
        outputs = _outputs(mechanism)
        batch, new = _lost_motion(mechanism, branch, outputs)
        metrics |= new
        worn: dict[str, float] = {}
        if wear:
            worn_batch, worn = _lost_motion(when_worn(mechanism, wear), branch, outputs)
            worn_curves = {name: worn_batch.curves[f"{name}.play"][0] for name in outputs}
        for name in outputs:
            curve, peak = batch.curves[f"{name}.play"][0], worn.get(f"{name}.play.max")
            entry = {"curve": curve, "max": new.get(f"{name}.play.max"), "worn": peak}
            data["lost_motion"][name] = entry
        peaks = {name.removesuffix(".max"): x for name, x in worn.items() if name.endswith(".max")}
        metrics |= {".worn_play".join(name.rsplit(".play", 1)): x for name, x in peaks.items()}
        warnings += [*_near_dead_positions(batch, data["lost_motion"]), *_untilted(mechanism)]
    warnings += _wear_warnings(result, model, duty, data["wear"])
    return PlayTopic(data=data, metrics=metrics, warnings=warnings, worn_curves=worn_curves)


def _outputs(mechanism: Mechanism) -> list[str]:
    """The slides, the points that are no pins, the links, and in a small linkage the pins."""
    points, pins = moving_points(mechanism), mechanism.pinned()
    outputs = [
        *map(mechanism.key_of, mechanism.sliders),
        *(f"points.{point}" for point in points if point not in pins),
        *(f"links.{link}" for link in mechanism.bodies),
        *(f"points.{point}" for point in points if point in pins and len(pins) <= _MOST_PINS),
    ]
    return outputs[:_MOST_OUTPUTS]


def _lost_motion(
    mechanism: Mechanism, branch: Branch, outputs: Sequence[str]
) -> tuple[Batch, dict[str, float]]:
    """The curves at the study's steps, and the statistics of those that have a bound."""
    names = [f"{name}.play" for name in outputs]
    names += [f"{name}.{axis}" for name in names if name.startswith("points.") for axis in "xy"]
    batch = sampled = run(mechanism, branch, curves=names)
    weights = None
    if mechanism.driver.resolve:
        sampled, nodes = run_weighted(mechanism, branch, curves=names)
        weights = nodes.weights[0]
    bounded = {name: x[0] for name, x in sampled.curves.items() if np.isfinite(x).all()}
    found = statistics_of_all(bounded, weights) if bounded else {}
    return batch, {
        f"{name}.{kind}": value
        for name, values in found.items()
        for kind, value in zip(STATISTICS, values, strict=True)
    }


def _knocks(mechanism: Mechanism, branch: Branch) -> dict[str, dict[str, Any]]:
    """Each joint's margin, with the driver's position and the time at each loss of contact."""
    if not mechanism.play:
        return {}
    shares, contacts = contacts_of(mechanism, branch, mechanism.play)
    found = {}
    for key in mechanism.play:
        own = [contact for contact in contacts if contact.gap.key == key]
        places = shares[0, np.any([contact.opens[0] for contact in own], axis=0)]
        places = places[np.diff(places, prepend=-1.0) > _SAME_KNOCK].round(6)
        found[key] = {
            "margin": min(float(contact.margin[0]) for contact in own),
            "driver": drive_at(mechanism, places[None])[0, :, 0],
            "time": places * duration_of(mechanism) if mechanism.driver.speed else None,
        }
    return found


def knock_places(model: Model, positions: Array) -> str:
    """The driver's positions in words."""
    shown = [model.units.show(x, model.driver_kind, 4) for x in positions[:_MOST_PLACES]]
    more = len(positions) - len(shown)
    return ", ".join(shown) + f" and {more} more" * bool(more)


def _knock_warnings(
    model: Model, mechanism: Mechanism, knocks: Mapping[str, Mapping[str, Any]]
) -> Iterator[str]:
    """A bought part is made to run with its own play, so its knocks are only listed."""
    bought = play_of_parts(model.spec, model.numbers)
    places = [
        f"{key} at {knock_places(model, each['driver'])}"
        for key, each in knocks.items()
        if len(each["driver"]) and key not in bought
    ]
    if places and mechanism.driver.speed:
        yield (
            f"play: joints may lose contact and knock: {'; '.join(places)}. Only `simulate` counts "
            "the blows. Use less play, or a spring that keeps each joint's load to one side."
        )


def _near_dead_positions(batch: Batch, outputs: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    turns = [x["max"] or 0.0 for name, x in outputs.items() if name.startswith("links.")]
    if adrift := [name for name, each in outputs.items() if each["max"] is None]:
        yield (
            f"play: the lost motion of {listed(adrift)} has no bound. At a change point or a dead "
            "position, play lets the linkage fold either way."
        )
    elif batch.change_points[0]:
        yield (
            "play: the linkage passes a change point. Near it, the lost motion holds only if the "
            "spare joints carry it through."
        )
    elif max(turns, default=0.0) > _FIRST_ORDER * math.sqrt(np.clip(batch.margin[0], 0, 1)):
        yield (
            f"play: it turns a link by up to {math.degrees(max(turns)):.2g}°, which is too much "
            "for a linkage that comes this near to a dead position. The lost motion is of first "
            "order, and may be far too low there. Check the play's unit."
        )


def _untilted(mechanism: Mechanism) -> Iterator[str]:
    for name, slider in mechanism.sliders.items():
        loose = mechanism.play.get(key := mechanism.key_of(name))
        if loose and loose.reach and slider.length is None and not isinstance(slider, Slot):
            yield f"{key}.play: the lost motion leaves out how the block tilts. Give its length."


def _wear_warnings(
    result: Analysis, model: Model, duty: WearDuty | None, wear: Mapping[str, Mapping[str, float]]
) -> Iterator[str]:
    """A build has its own warnings on the joints' limits and on their usual wear lives."""
    for key in (key for key in given_factors(model.spec) if key not in wear):
        yield (
            f"{key}.wear_factor: it does nothing without a [duty], or on a joint that rolls or "
            "whose pressure is not known."
        )
    if duty is None:
        return
    names = [f"{key}.{name}.peak" for key in duty.ratings for name in ("pressure", "pv")]
    peaks = run(result.mechanism, branch_of(result), names).metrics if names else {}
    for key, each in wear.items():
        limits = {n: getattr(duty.ratings[key], n) for n in ("pressure", "pv") if peaks}
        is_told = isinstance(result.mechanism, Built) and duty.factors[key] is None
        if past := [n for n, limit in limits.items() if peaks[f"{key}.{n}.peak"][0] > limit]:
            yield (
                f"{key}: its {past[0]} is past the limit of a plain joint, so it may seize, and "
                "its wear is no guide. Use a larger pin, or a bearing."
            )
        elif each["depth"] > each["allowed"] and not is_told:
            depth, allowed = (model.units.show(each[n], "length", 2) for n in ("depth", "allowed"))
            yield (
                f"{key}: it wears by about {depth} in {hours(duty.life)}, and counts as worn at "
                f"{allowed}. Use a wider bush, or a bearing."
            )
