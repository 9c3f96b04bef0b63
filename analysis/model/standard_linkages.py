"""The common mechanisms, ready made. Lengths are in metres and may be arrays.

With `bar`, every link that has a length is a box of that section; without, the links are massless.
Other keywords are fields of the Mechanism, such as `pins`, `loads` and `gravity`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from analysis.model.drives import Driver
from analysis.model.mechanism import Bar, Link, Mechanism, Slider
from analysis.model.numbers import Number, Point


def _first(number: Number) -> float:
    return float(np.ravel(number)[0])


def _bar(start: str, end: str, length: Number, bar: Bar | None, **more: Point) -> Link:
    return Link({start: (0.0, 0.0), end: (length, 0.0), **more}, bar=bar)


def four_bar(
    crank: Number,
    coupler: Number,
    rocker: Number,
    frame: Number,
    *,
    speed: Number = 1.0,
    steps: int = 360,
    bar: Bar | None = None,
    coupler_point: Point | None = None,
    below: bool = False,
    **fields: Any,
) -> Mechanism:
    """Make a four-bar linkage that is driven at its crank.

    The crank turns about O2 at the origin, and the rocker about O4 on the x axis. They carry the
    coupler at A and B. Any dimension may be an array, with one entry for each design.

    Args:
        crank: The length from O2 to A, in m.
        coupler: The length from A to B, in m.
        rocker: The length from O4 to B, in m.
        frame: The distance from O2 to O4, in m.
        speed: The crank's speed in rad/s, counter-clockwise being positive.
        steps: The number of samples in one turn.
        bar: The section and material of the three moving links. With None they are massless.
        coupler_point: The place of a point P on the coupler, in m: from A toward B, and to the left
            of that line.
        below: Whether B starts below the x axis, and not above it.
        **fields: Other fields of the `Mechanism`, such as `pins`, `loads` and `gravity`.

    Returns:
        A mechanism with the links "ground", "crank", "coupler" and "rocker".
    """
    extra = {} if coupler_point is None else {"P": coupler_point}
    links = {
        "ground": Link({"O2": (0.0, 0.0), "O4": (frame, 0.0)}),
        "crank": _bar("O2", "A", crank, bar),
        "coupler": _bar("A", "B", coupler, bar, **extra),
        "rocker": _bar("O4", "B", rocker, bar),
    }
    hint = {"B": (_first(frame), _first(rocker) * (-1 if below else 1))}
    defaults: dict[str, Any] = {
        "driver": Driver("crank", speed=speed, steps=steps),
        "assembly": hint,
    }
    return Mechanism(links, **(defaults | fields))


def slider_crank(
    crank: Number,
    rod: Number,
    offset: Number = 0.0,
    *,
    speed: Number = 1.0,
    steps: int = 360,
    bar: Bar | None = None,
    piston_mass: Number = 0.0,
    friction: Number = 0.0,
    **fields: Any,
) -> Mechanism:
    """Make a slider-crank that is driven at its crank.

    The crank turns about O at the origin. The piston's pin B runs along y = offset, to the right of
    the crank. Any dimension may be an array, with one entry for each design.

    Args:
        crank: The length from O to the crank pin A, in m.
        rod: The length from A to B, in m.
        offset: The height of the piston's line above O, in m.
        speed: The crank's speed in rad/s, counter-clockwise being positive.
        steps: The number of samples in one turn.
        bar: The section and material of the crank and the rod. With None they are massless.
        piston_mass: The piston's mass, in kg.
        friction: The coefficient of friction in the bore.
        **fields: Other fields of the `Mechanism`, such as `pins`, `loads` and `gravity`.

    Returns:
        A mechanism with the links "ground", "crank", "rod" and "piston", and the slider "bore".
    """
    links = {
        "ground": Link({"O": (0.0, 0.0)}),
        "crank": _bar("O", "A", crank, bar),
        "rod": _bar("A", "B", rod, bar),
        "piston": Link({"B": (0.0, 0.0)}, mass=piston_mass),
    }
    defaults: dict[str, Any] = {
        "driver": Driver("crank", speed=speed, steps=steps),
        "sliders": {"bore": Slider("ground", "piston", "B", (0.0, offset), friction=friction)},
        "assembly": {"B": (_first(crank) + _first(rod), _first(offset))},
    }
    return Mechanism(links, **(defaults | fields))


def crank_shaper(
    crank: Number,
    centres: Number,
    lever: Number,
    tie: Number,
    height: Number,
    *,
    speed: Number = 1.0,
    steps: int = 360,
    bar: Bar | None = None,
    ram_mass: Number = 0.0,
    friction: Number = 0.0,
    **fields: Any,
) -> Mechanism:
    """Make a crank shaper: a quick return with a slotted lever, driven at its crank.

    The lever swings about O4 at the origin, and the crank turns about O2 above it. The block on the
    crank pin A slides along the lever, whose tip B moves the ram's pin C by a tie. Any dimension
    may be an array, with one entry for each design.

    Args:
        crank: The length from O2 to A, in m.
        centres: The height of O2 above O4, in m.
        lever: The length from O4 to B, in m.
        tie: The length from B to C, in m. C lies to the right of B.
        height: The height of the ram's line above O4, in m.
        speed: The crank's speed in rad/s, counter-clockwise being positive.
        steps: The number of samples in one turn.
        bar: The section and material of the crank, lever and tie. With None they are massless.
        ram_mass: The ram's mass, in kg.
        friction: The coefficient of friction in both sliders.
        **fields: Other fields of the `Mechanism`, such as `pins`, `loads` and `gravity`.

    Returns:
        A mechanism with the links "ground", "crank", "block", "lever", "tie" and "ram", and the
        sliders "slot" and "ram".
    """
    links = {
        "ground": Link({"O4": (0.0, 0.0), "O2": (0.0, centres)}),
        "crank": _bar("O2", "A", crank, bar),
        "block": Link({"A": (0.0, 0.0)}),
        "lever": _bar("O4", "B", lever, bar),
        "tie": _bar("B", "C", tie, bar),
        "ram": Link({"C": (0.0, 0.0)}, mass=ram_mass),
    }
    tip = complex(_first(crank), _first(centres))
    tip *= _first(lever) / abs(tip)
    defaults: dict[str, Any] = {
        "driver": Driver("crank", speed=speed, steps=steps),
        "sliders": {
            "slot": Slider("lever", "block", "A", friction=friction),
            "ram": Slider("ground", "ram", "C", (0.0, height), friction=friction),
        },
        "assembly": {"B": (tip.real, tip.imag), "C": (tip.real + _first(tie), _first(height))},
    }
    return Mechanism(links, **(defaults | fields))
