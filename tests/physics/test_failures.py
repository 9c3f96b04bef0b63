"""Designs that cannot run say so, where, and how badly."""

import dataclasses
import math

import numpy as np
import pytest
from pytest import approx
from support import study

from analysis import (
    Driver,
    Force,
    InputError,
    Link,
    MotionError,
    Resist,
    Slider,
    Status,
    analyze,
    evaluate,
    four_bar,
    slider_crank,
)


def test_the_range_that_cannot_be_assembled_is_named():
    with pytest.raises(MotionError, match=r"cannot be assembled.*'coupler' and 'rocker'") as error:
        analyze(four_bar(2, 2, 2, 3))
    limit = math.acos((4 + 9 - 16) / 12)
    assert error.value.positions == approx([limit, 2 * math.pi - limit, -limit, limit], abs=1e-5)


@pytest.mark.parametrize("steps", [3, 360])
def test_a_gap_far_narrower_than_a_step_is_caught(steps):
    driver = Driver("crank", start=0.0087, steps=steps)
    with pytest.raises(MotionError, match="cannot be assembled") as error:
        analyze(four_bar(1, 2, 2 - 1e-7, 3, driver=driver))
    low, high = error.value.positions[:2]
    assert low < math.pi < high < low + math.radians(0.1)
    assert analyze(four_bar(1, 2, 2 + 1e-7, 3, driver=driver)).grashof == "crank-rocker"


def test_failed_designs_have_a_status_and_a_margin_that_shows_the_way_out():
    with pytest.warns(RuntimeWarning, match="3 of 4 designs are NaN"):
        result = evaluate(
            four_bar(np.array([1, 2.1, 2.5, np.nan]), 3, 2, 3), ["links.rocker.swing"]
        )
    assert list(result.status) == [
        Status.OK,
        Status.UNASSEMBLED,
        Status.UNASSEMBLED,
        Status.INVALID,
    ]
    assert result.margin[0] > 0 > result.margin[1] > result.margin[2]
    assert list(np.isnan(result["links.rocker.swing"])) == [False, True, True, True]


@pytest.mark.parametrize("steps", [2, 360])
def test_self_locking_is_found_where_the_friction_angle_says(steps):
    friction, crank, rod = 0.8, 0.9, 1.0
    with pytest.raises(MotionError, match="self-locking") as error:
        analyze(
            slider_crank(crank, rod, friction=friction, loads=[Resist("bore", 10)], steps=steps)
        )
    enters = math.asin(rod / crank * math.sin(math.atan(1 / friction)))
    assert error.value.positions[:2] == approx([enters, math.pi - enters], abs=math.radians(0.2))


def test_friction_just_short_of_locking_converges_to_the_closed_form():
    result = analyze(slider_crank(0.6, 1, friction=1.33, loads=[Resist("bore", 10)]))
    assert abs(result["sliders.bore.normal_force"][90]) == approx(10 * 0.75 / (1 - 1.33 * 0.75))


def test_a_short_slider_jams_under_an_overhung_load():
    mechanism = slider_crank(0.05, 0.3)
    links = mechanism.links | {"piston": Link({"B": (0, 0.2), "S": (0, 0)})}
    for length, status in ((0.13, Status.OK), (0.11, Status.LOCKED)):
        sliders = {"bore": Slider("ground", "piston", "S", (0, -0.2), friction=0.3, length=length)}
        overhung = dataclasses.replace(
            mechanism, links=links, sliders=sliders, loads=[Resist("bore", 10)]
        )
        if status == Status.OK:
            assert analyze(overhung)["pins.B.force.peak"] == approx(
                10 / (1 - 2 * 0.3 * 0.2 / length), rel=0.02
            )
        else:
            with pytest.raises(MotionError, match="self-locking"):
                analyze(overhung)


def test_a_slider_driven_to_its_dead_centre_is_refused():
    driver = Driver(slider="bore", start=0.2, end=0.25)
    mechanism = slider_crank(
        0.05, 0.2, driver=driver, assembly={"A": (0, 0.05)}, loads=[Force("crank", "A", (1, 1))]
    )
    with pytest.raises(MotionError, match=r"dead position with the driver at 0\.25 m"):
        analyze(mechanism)


def test_an_assembly_without_a_hint_is_ambiguous_and_both_are_offered():
    with pytest.raises(
        InputError,
        match=r"B = \[0.03375, 0.03219\] or B = \[0.03375, -0.03219\]|B = \[0.03375, -0.03219\] or",
    ):
        study("drag-link", assembly=None).analyze()
    with pytest.raises(InputError, match="equally near"):
        study("drag-link", assembly={"B": [0.03, 0]}).analyze()


def test_a_wrong_mobility_names_the_link():
    mechanism = four_bar(1, 3, 2.5, 3)
    with pytest.raises(InputError, match=r"mobility is 3.*'coupler' and 'rocker'"):
        analyze(
            dataclasses.replace(
                mechanism, links=mechanism.links | {"rocker": Link({"O4": (0, 0), "b": (2.5, 0)})}
            )
        )
    links = mechanism.links | {"brace": Link({"O2": (0, 0), "B": (3, 0)})}
    with pytest.raises(InputError, match=r"jam.*dimensions of 'brace'"):
        analyze(dataclasses.replace(mechanism, links=links))


def test_a_locked_part_beside_a_loose_one_is_refused_although_the_count_is_one():
    mechanism = four_bar(1, 3, 2.5, 3, coupler_point=(1, 1))
    extra = {"brace": Link({"O2": (0, 0), "B": (3, 0)}), "pendulum": Link({"P": (0, 0)})}
    with pytest.raises(InputError, match="too many joints"):
        analyze(dataclasses.replace(mechanism, links=mechanism.links | extra))
