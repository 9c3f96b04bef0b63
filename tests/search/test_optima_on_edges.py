"""Optima that lie on a limit or at a change point, against their closed forms, to 0.1 %."""

import math

import pytest
from pytest import approx
from scipy.optimize import brentq
from support import document, study, table

OWN = {"crank": 0.05, "coupler": 0.12, "rocker": 0.14, "frame": 0.16}
SWING, ANGLE = "links.rocker.swing", "pins.B.transmission_angle.min"
CRANK = {"crank": [0.02, 0.15]}

pytestmark = pytest.mark.parametrize("seed", [1, 2])


def front_of(seed, variables, limits=None, pins=None, parameters=OWN, **search):
    return study(
        "size-four-bar",
        parameters=parameters,
        variables=variables,
        search={"seed": seed, "designs": 20, **search},
        constraints=limits,
        counterweights=None,
        pins=pins,
    ).run()


def opposite(side, one, other):
    return math.acos(min(max((one**2 + other**2 - side**2) / (2 * one * other), -1), 1))


def swing(crank, coupler=0.12, rocker=0.14):
    """The rocker turns back where crank and coupler are in line."""
    return opposite(coupler + crank, 0.16, rocker) - opposite(coupler - crank, 0.16, rocker)


@pytest.mark.parametrize("pins", [None, document("size-four-bar")["pins"]])
def test_the_widest_swing_within_a_transmission_angle(seed, pins):
    """That angle is least with the crank along the frame."""
    front = front_of(seed, CRANK, {ANGLE: {"min": 40}}, pins, maximize=[SWING])
    across = math.sqrt(0.12**2 + 0.14**2 - 2 * 0.12 * 0.14 * math.cos(math.radians(40)))
    assert table(front, [SWING]).max() == approx(swing(0.16 - across), rel=1e-3)


def test_the_best_transmission_angle_within_a_narrow_band_of_swing(seed):
    front = front_of(seed, CRANK, {SWING: {"equal": 43, "tolerance": 0.5}}, maximize=[ANGLE])
    crank = brentq(lambda crank: swing(crank) - math.radians(42.5), 0.02, 0.09)
    assert table(front, [ANGLE]).max() == approx(opposite(0.16 - crank, 0.12, 0.14), rel=1e-3)


@pytest.mark.parametrize("others", [[], ["total_mass"]])
def test_the_widest_swing_is_at_the_change_point(seed, others):
    """Beyond crank + frame = coupler + rocker the crank does not turn."""
    front = front_of(seed, CRANK, maximize=[SWING], minimize=others)
    assert table(front, [SWING]).max() == approx(swing(0.1), rel=1e-3)


@pytest.mark.parametrize("others", [[], [ANGLE]])
def test_a_swing_that_rises_like_a_root_toward_its_change_point(seed, others):
    """That is at crank + rocker = coupler + frame, where the swing's slope has no bound."""
    variables = {"coupler": [0.02, 0.12], "crank": [0.03, 0.05]}
    parameters = OWN | {"coupler": 0.1, "rocker": 0.19}
    front = front_of(seed, variables, parameters=parameters, maximize=[SWING, *others])
    assert table(front, [SWING]).max() == approx(swing(0.05, 0.08, 0.19), rel=1e-3)


@pytest.mark.parametrize("others", [[], ["shaking_force.rms"]])
def test_the_lightest_linkage_that_turns(seed, others):
    """Its mass goes with coupler + rocker, which must reach crank + frame."""
    variables = {"coupler": [0.06, 0.24], "rocker": [0.06, 0.2]}
    front = front_of(seed, variables, minimize=["total_mass", *others])
    assert table(front, ["total_mass"]).min() == approx(0.02 * 0.008 * 7850 * 0.26, rel=1e-3)
