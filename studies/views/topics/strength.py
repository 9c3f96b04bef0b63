"""The strength of links and pins, in tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from analysis.kernel.strength import MOST_SAFETY
from analysis.model.mechanism import Built
from analysis.model.numbers import Array
from analysis.results.cycle import Analysis
from analysis.solving.joint_ratings import OVERLOADED_LIFE
from analysis.solving.stack_results import plane_safety_metrics
from studies.files.text import figure
from studies.format.model import Model
from studies.views.tables import Sheet
from studies.work.topics.strength import Safety, safeties_of
from studies.work.topics.topic import Topic
from studies.work.verdict import ENDLESS, HOUR, for_stresses, hours, how_it_fails
from synth.family import Designs, Family

_LINKS = {
    "tension": "force",
    "compression": "force",
    "bending_moment": "torque",
    "stress": "pressure",
    "worst_section": "length",
}
_PINS = {"pressure": "pressure", "pv": "pv", "shear": "pressure", "bending": "pressure"}
_OF_BUILD = ("build.safety_factor", "build.life")
_IN_PLANE_ONLY = (
    "These count loads in the plane only. Once stacked, pins and plates bend too, and the factors "
    "can be many times lower. Add [build] to check that."
)


def sheets(model: Model, topic: Topic, cycle: Analysis) -> list[Sheet]:
    links, pins = topic.data["links"], topic.data["pins"]
    safeties = {link: each["governs"] for link, each in links.items() if each["governs"]}
    link_sheet = _table(
        model,
        "Loads in links, at their peaks",
        links,
        _LINKS,
        {"first bending [Hz]": ("frequency", math.tau)},
        "Stress is nominal. Its worst section is measured along the link, from its first end.",
    )
    lives = {} if isinstance(cycle.mechanism, Built) else {"L10 life [h]": ("life", HOUR)}
    pin_sheet = _table(
        model,
        "Pins, at their peaks",
        pins,
        _PINS,
        {**lives, "least load [%]": ("load_margin", 0.01)},
        "Where the least load is near 0 % of the largest, a joint with play knocks.",
    )
    if isinstance(cycle.mechanism, Built):  # the build's own tables have every piece's factor
        return [link_sheet, pin_sheet]
    return [_safety_sheet(safeties, _IN_PLANE_ONLY), link_sheet, pin_sheet]


def rod_sheet(cycle: Analysis) -> Sheet:
    """The cylinders whose rods have a diameter."""
    factors = {
        n: cycle.scalars.get(f"cylinders.{n}.safety_factor") for n in cycle.mechanism.sliders
    }
    rows: list[Any] = [
        [name, "never pushes" if factor > MOST_SAFETY / 2 else figure(factor, 3)]
        for name, factor in factors.items()
        if factor is not None
    ]
    note = "Each rod is taken as a column from pin to pin. Makers ask for a factor of 3 to 5."
    return Sheet("Cylinders' rods, against buckling", ["", "factor"], rows, note)


def safety_metrics(model: Model) -> list[str]:
    """What `safety_sheets` needs to have measured."""
    is_built = isinstance(model.as_written, Built)
    return [*plane_safety_metrics(model.as_written), *(_OF_BUILD if is_built else ())]


def safety_sheets(
    model: Model, family: Family, designs: Designs, found: Mapping[str, Array]
) -> list[Sheet]:
    """Each design's links, with its weakest piece and shortest-lived joint if it is built."""
    safeties = safeties_of(model, family, designs, found)
    if not isinstance(model.as_written, Built):
        return [_safety_sheet(each, _IN_PLANE_ONLY) for each in safeties]
    factors, lives = (found[name].min(axis=1) for name in _OF_BUILD)
    return [
        _safety_sheet(each, _least_of_all(*least))
        for each, *least in zip(safeties, factors, lives, strict=True)
    ]


def _least_of_all(factor: float, life: float) -> str:
    if math.isnan(factor + life):
        return "Not every piece could be checked. Give each a material."
    joint = "a joint is overloaded"
    if life > OVERLOADED_LIFE:
        joint = f"every joint lasts {hours(min(life, ENDLESS))} or more"
    verdict = "It would fail. " if factor < 1 or life <= OVERLOADED_LIFE else ""
    return f"{verdict}The weakest of all pieces has a factor of {factor:.3g}, and {joint}."


def _safety_sheet(safeties: Mapping[str, Safety], note: str) -> Sheet:
    rows: list[Any] = [
        [link, "no load", ""]
        if each.factor > MOST_SAFETY / 2
        else [link, figure(each.factor, 3), how_it_fails(each.mode, each.place)]
        for link, each in safeties.items()
    ]
    return Sheet("Safety factors", ["", "factor", "against"], rows, note)


def _table(
    model: Model,
    title: str,
    data: Mapping[str, Mapping[str, Any]],
    kinds: Mapping[str, str],
    more: Mapping[str, tuple[str, float]],
    note: str,
) -> Sheet:
    """A table with a column for each link or pin, and a row for each quantity that has a value.

    `kinds` gives the kind of each quantity that is shown in the study's units. `more` gives, by
    heading, the name of each other quantity and the size of its unit in SI.
    """
    units = for_stresses(model.units)
    lines = {
        units.heading(name.replace("_", " "), kind): (name, units.sizes[kind])
        for name, kind in kinds.items()
    }
    rows: list[Any] = [
        [
            heading,
            *("" if each[name] is None else figure(each[name] / size, 3) for each in data.values()),
        ]
        for heading, (name, size) in {**lines, **more}.items()
        if any(each[name] is not None for each in data.values())
    ]
    return Sheet(title, ["", *data], rows, note)
