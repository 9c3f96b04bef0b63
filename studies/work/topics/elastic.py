"""Links and joints that give: the frequencies, the vibration beside the rigid results, the mode."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.kernel.elastic_signals import FREQUENCY, GROWTH, RINGING, ROTATION, elastic_signals
from analysis.kernel.statistics import STATISTICS
from analysis.kernel.topology import topology_of
from analysis.model.link_beams import cheeks_of, flexible_links
from analysis.model.mechanism import Built, Mechanism
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis, branch_of
from analysis.solving.batch import run
from analysis.solving.critical_speeds import AgainstSpeed, against_speed
from analysis.solving.elastic_cycle import (
    MOST_GROWTH,
    MOST_ROTATION,
    Vibration,
)
from analysis.solving.elastic_vibration import (
    at_samples,
    drives_at_rest,
    elastic_batches,
    metric_of,
    vibration_of,
)
from analysis.solving.natural_modes import NaturalModes, natural_modes
from analysis.solving.stack_batches import without_framework
from studies.files.text import figure
from studies.files.units import in_rpm
from studies.format.model import Model
from studies.work.elastic_limits import UNFOLLOWED, about_the_move, lost_contacts, what_is_left_out
from studies.work.topics.topic import Topic

_LARGE_ROTATION = 0.05
_NEAR_SPEED = 0.05
_RAISED = 1.1
_AMPLE = 10.0


@dataclass(frozen=True, kw_only=True)
class ElasticTopic(Topic):
    modes: NaturalModes | None = None
    speeds: AgainstSpeed | None = None
    after: dict[str, Array] = field(default_factory=dict)
    """The signals after a move, with their `share` of its duration."""


def elastic(result: Analysis, model: Model) -> ElasticTopic:
    mechanism, branch = result.mechanism, branch_of(result)
    assert mechanism.elastic is not None
    data: dict[str, Any] = {
        "gives": [*(f"links.{n}" for n in flexible_links(mechanism)), *mechanism.elastic.joints],
        "stiffnesses": {key: each.stiffness for key, each in mechanism.elastic.joints.items()},
        "frequency": 0.0,
    }
    warnings = list(what_is_left_out(model, result))
    batch = next((x for _, x in elastic_batches(mechanism, branch, run(mechanism, branch))), None)
    if batch is None:
        warnings.append(
            "elastic: the linkage passes through a flat position, where nothing holds it, so its "
            "lowest frequency is zero. No vibration is given."
        )
        return ElasticTopic(data=data, metrics={FREQUENCY: 0.0}, warnings=warnings)
    names = list(elastic_signals(mechanism))
    factors = [f"elastic.links.{link}.safety_factor" for link in flexible_links(mechanism)]
    frequency, found = vibration_of(batch, factors, names)
    metrics = {FREQUENCY: frequency, GROWTH: found.growth[0], ROTATION: found.rotation[0]}
    if found.is_valid[0]:
        asked = [*_asked(mechanism, found), *factors]
        metrics |= {name: metric_of(found, mechanism, name)[0] for name in asked}
        data["signals"] = {
            n.removeprefix("elastic."): at_samples(found, mechanism, n)[0] for n in names
        }
        data["rigid"] = _rigid(result, names)
    metrics = {name: float(value) for name, value in metrics.items() if math.isfinite(value)}
    modes = natural_modes(batch)
    speeds = against_speed(mechanism, branch, found, batch.layout.size)
    data |= {
        "frequency": metrics.get(FREQUENCY),
        "lowest_at": modes.lowest_at,
        "energy_shares": modes.shares,
        "frequencies": modes.frequencies,
        "positions": modes.positions,
    }
    if speeds is not None:
        data["against_speed"] = {"speed": speeds.speeds, **speeds.metrics}
        data |= {"critical_speeds": speeds.critical, "unstable_speeds": speeds.unstable}
    warnings += _about_the_model(model, found)
    warnings += about_the_move(mechanism, drives_at_rest(batch)[0])
    if found.is_valid[0]:
        warnings += _about_strength(mechanism, metrics, data["rigid"])
        warnings += lost_contacts(mechanism, metrics)
        warnings += _near_critical(model, mechanism, speeds)
    return ElasticTopic(
        data=data,
        metrics=metrics,
        warnings=warnings,
        modes=modes,
        speeds=speeds,
        after=_after(found, names),
    )


def _asked(mechanism: Mechanism, found: Vibration) -> Iterator[str]:
    for name in elastic_signals(mechanism):
        yield from (f"{name}.{statistic}" for statistic in STATISTICS)
        yield from [f"{name}.ringing"] * bool(found.after)
    yield from [RINGING] * bool(found.after)


def _rigid(result: Analysis, names: list[str]) -> dict[str, float]:
    """The RMS and the peak of the same signals in the rigid motion."""
    known = topology_of(result.mechanism).signals
    signals = [n for name in names if (n := name.removeprefix("elastic.")) in known]
    asked = [f"{signal}.{statistic}" for signal in signals for statistic in ("rms", "peak")]
    asked += [name for link in flexible_links(result.mechanism) for name in _of_shank(link)]
    # A stack's stresses hold bending out of the plane too, which vibration's do not.
    plane = (
        without_framework(result.mechanism)
        if isinstance(result.mechanism, Built)
        else result.mechanism
    )
    return {name: float(x[0]) for name, x in run(plane, branch_of(result), asked).metrics.items()}


def why_no_number(model: Model, growth: float, rotation: float) -> str:
    """Why the vibration has no values; empty if it has them."""
    if growth > MOST_GROWTH:
        return (
            f"the vibration is unstable at this speed: a disturbance grows {figure(growth, 3)} "
            "times in each cycle, or a link buckles"
        )
    if rotation == math.inf:
        return "a link buckles under its load"
    if not rotation <= MOST_ROTATION:
        turned, most = (model.units.show(x, "angle", 2) for x in (rotation, MOST_ROTATION))
        return (
            f"the deflections are too large for a linear model: it would turn a link by {turned}, "
            f"and holds up to {most}"
        )
    return ""


def _about_the_model(model: Model, found: Vibration) -> Iterator[str]:
    if cause := why_no_number(model, found.growth[0], found.rotation[0]):
        yield (
            f"elastic: {cause}. No number is given for it, and the rigid results do not hold. "
            "Change the speed or stiffen the links; `simulate` shows what happens."
        )
    elif found.rotation[0] > _LARGE_ROTATION:
        yield (
            f"elastic: a link turns by {model.units.show(found.rotation[0], 'angle', 2)} from its "
            "rigid place, which is much for a linear model. Take these figures as rough, and check "
            "them with `simulate`."
        )
    if not found.is_resolved[0] and not cause:
        yield f"elastic: {UNFOLLOWED}"


def _after(found: Vibration, names: list[str]) -> dict[str, Array]:
    if not (found.after and found.is_valid[0]):
        return {}
    curves = {name.removeprefix("elastic."): found.after[name][0, :-1] for name in names}
    count = len(next(iter(curves.values())))
    return curves | {"share": 1 + np.arange(1, count + 1) / (found.places.shape[1] - 1)}


def _of_shank(link: str) -> list[str]:
    return [f"links.{link}.safety.{mode}.shank" for mode in ("yield", "fatigue")]


def _about_strength(
    mechanism: Mechanism, metrics: Mapping[str, float], rigid: Mapping[str, float]
) -> Iterator[str]:
    for link in flexible_links(mechanism):
        factor = metrics[f"elastic.links.{link}.safety_factor"]
        plain = min(rigid[name] for name in _of_shank(link)) * cheeks_of(mechanism, link)
        if factor < min(plain / _RAISED, _AMPLE):
            yield (
                f"links.{link}: vibration lowers the safety factor of its shank from "
                f"{figure(plain, 3)} to {figure(factor, 3)}{', so it may fail' * (factor < 1)}. "
                "Its bores and joints are checked only for the rigid motion, and may be weaker "
                "still."
            )


def _near_critical(
    model: Model, mechanism: Mechanism, speeds: AgainstSpeed | None
) -> Iterator[str]:
    own = abs(mechanism.driver.speed)
    edges = [] if speeds is None else [*speeds.critical, *np.ravel(speeds.unstable)]
    nearest = min(edges, key=lambda speed: abs(speed - own), default=math.inf)
    if abs(nearest / own - 1) < _NEAR_SPEED if own else False:
        yield (
            f"elastic: the speed is within {abs(nearest / own - 1):.1%} of a critical one, "
            f"{speed_in_words(model, nearest)}. The vibration there depends much on the damping "
            "and the stiffness, which are seldom known well."
        )


def speed_in_words(model: Model, speed: float) -> str:
    return (
        in_rpm(speed) if model.as_written.driver.turning else model.units.show(speed, "velocity", 4)
    )
