"""Every quantity that has one value for the whole cycle, by its public name."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from analysis.kernel import (
    bearings,
    contact_signals,
    cylinders,
    dimensions,
    servo,
    springs,
    strength,
)
from analysis.kernel.efficiency import efficiency
from analysis.kernel.state import Scalar, State, Summary, under_own_sections
from analysis.kernel.survey import angle_output, comes_back
from analysis.lanes.value import Real, select
from analysis.model.contacts import Cam, Geneva
from analysis.model.mechanism import Built, Mechanism, is_time_driven

_STILL = 1e-9


def catalogue(mechanism: Mechanism, loss: Callable[[State], Real]) -> dict[str, Scalar]:
    facts = mechanism.facts if isinstance(mechanism, Built) else {}
    return {
        **under_own_sections(mechanism, dict(_scalars(mechanism, loss))),
        **dict(strength.scalars(mechanism)),
        **dict(bearings.scalars(mechanism)),
        **dict(contact_signals.scalars(mechanism)),
        **dict(cylinders.scalars(mechanism)),
        **dict(dimensions.scalars(mechanism)),
        **dict(servo.scalars(mechanism)),
        **dict(springs.scalars(mechanism)),
        **{
            f"build.{name}": Scalar("ratio" if name == "layers" else "length", partial(_fact, name))
            for name in facts
        },
    }


def _fact(name: str, summary: Summary) -> Real:
    assert isinstance(summary.design.mechanism, Built)
    return summary.design.mechanism.facts[name]


def _scalars(mechanism: Mechanism, loss: Callable[[State], Real]) -> Iterator[tuple[str, Scalar]]:
    yield "added_mass", Scalar("mass", partial(_disc_mass, 1.0))
    yield "removed_mass", Scalar("mass", partial(_disc_mass, -1.0))
    yield "total_mass", Scalar("mass", _total_mass)
    yield "efficiency", efficiency(mechanism, loss)
    rocks = (
        "motion that both rises and falls, without dwells, under a steady driver that moves alone"
    )
    for link in mechanism.moving:
        key, outputs = f"links.{link}", angle_output(link)
        yield f"{key}.swing", Scalar("angle", partial(_range, key), outputs, (link,))
        ratio = Scalar("ratio", partial(_time_ratio, key), outputs, (link,), needs=rocks)
        yield f"{key}.time_ratio", ratio
    for slider in mechanism.sliders:
        key = f"sliders.{slider}"
        outputs = {key: partial(lambda name, placed: placed.slider_position(name), slider)}
        yield f"{key}.stroke", Scalar("length", partial(_range, key), outputs)
        yield f"{key}.time_ratio", Scalar("ratio", partial(_time_ratio, key), outputs, needs=rocks)

        uses = (f"{key}.force_offset.peak", f"{key}.normal_force.min", f"{key}.normal_force.max")
        needs = "a guide force that keeps to one side, or has no couple"
        shortest = Scalar("length", partial(_shortest_length, uses), needs=needs, uses=uses)
        yield f"{key}.shortest_length", shortest


def _shortest_length(uses: tuple[str, ...], summary: Summary) -> Real:
    """The shortest block that keeps the guide's force between its pads.

    Where that force changes side and leaves a pure couple, no length is enough.
    """
    offset, low, high = map(summary.statistic, uses)
    has_pure_couple = (low * high < 0.0) & (offset > _STILL * summary.design.size)
    return select(has_pure_couple, math.nan, 2.0 * offset)


def _disc_mass(sign: float, summary: Summary) -> Real:
    discs = [disc for link in summary.design.mechanism.links.values() for disc in link.discs]
    return sum((select(sign * disc.mass > 0.0, sign * disc.mass, 0.0) for disc in discs), 0.0)


def _total_mass(summary: Summary) -> Real:
    design = summary.design
    return sum((design.moments(link).mass for link in design.mechanism.moving), 0.0)


def _range(key: str, summary: Summary) -> Real:
    return summary.extents[key].high - summary.extents[key].low


def _time_ratio(key: str, summary: Summary) -> Real:
    design, extent = summary.design, summary.extents[key]
    mechanism, driver = design.mechanism, design.mechanism.driver
    is_uneven = driver.law is not None and driver.end is None
    may_dwell = any(isinstance(contact, Cam | Geneva) for contact in mechanism.contacts.values())
    if is_uneven or is_time_driven(mechanism) or may_dwell:
        return math.nan
    rise, fall = extent.rise, design.span - extent.rise
    is_slider = key.startswith("sliders.")
    moves = _range(key, summary) > _STILL * (design.size if is_slider else 1.0)
    defined = moves & (rise > 1e-6 * design.span) & (fall > 1e-6 * design.span)
    for other in mechanism.drives[1:]:
        defined = defined & (abs(other.rise) <= 0.0)
    if not is_slider and driver.end is None:
        defined = defined & comes_back(extent)
    backwards = driver.speed * design.direction < 0.0
    return select(defined, select(backwards, fall / rise, rise / fall), math.nan)
