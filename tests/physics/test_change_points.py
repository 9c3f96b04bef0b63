"""Loops that go flat stay on the smooth path, alone, together and inside larger groups."""

import math

import numpy as np
import pytest
from pytest import approx
from support import as_complex, close, fault

import analysis
import studies
from analysis import Driver, Link, Mechanism, Torque


def test_two_loops_that_go_flat_together():
    close(fault("double-parallelogram").analyze()["input_torque"], np.full(360, 10.0), 1e-6)


def coupled_cranks(count, start, phases=None):
    """A row of parallelograms. Each rod's pins lead the crank's x axis by its phase."""
    phases = phases or [0.0] * count
    pins = [(0.4 * math.cos(phase), 0.4 * math.sin(phase)) for phase in phases]
    links = {"ground": Link({f"O{i}": (1.1 * i, 0.0) for i in range(count + 1)})}
    for i in range(count + 1):
        ends = {f"R{i}": pins[i]} if i < count else {}
        links[f"c{i}"] = Link(
            {f"O{i}": (0.0, 0.0), **ends, **({f"L{i}": pins[i - 1]} if i else {})}
        )
    hints = {}
    for i, phase in enumerate(phases):
        links[f"b{i}"] = Link({f"R{i}": (0.0, 0.0), f"L{i + 1}": (1.1, 0.0)})
        place = 1.1 * (i + 1) + 0.4 * np.exp(1j * (start + 0.05 + phase))
        hints[f"L{i + 1}"] = (place.real, place.imag)
    driver = Driver("c0", start=start)
    return Mechanism(links, driver, loads=[Torque(f"c{count}", -3.0)], assembly=hints)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "phases"),
    [(1.0, [0.0] * 7), (0.0, [0.0] * 3), (0.3, [0.0, 0.0, 4e-4]), (0.3, [0.0, 1.57, 0.0])],
)
def test_any_number_of_parallelograms_turn_as_one(start, phases):
    result = analysis.analyze(coupled_cranks(len(phases), start, phases))
    close(result[f"links.c{len(phases)}.angle"], result["driver"], 1e-6)
    close(result["input_torque"], np.full(360, 3.0), 1e-4)


@pytest.mark.parametrize("start", [0.7, 0.0])
def test_a_change_point_inside_a_larger_group(start):
    """A parallelogram whose rod is pushed round by a crank of its own radius, through a tie."""
    lead, arm = 1.2, 0.4 * np.exp(1j * (start + 0.05))
    links = {
        "ground": Link({"O": (0.0, 0.0), "P": (1.0, 0.0), "Q": (2.0, 2.0)}),
        "first": Link({"O": (0.0, 0.0), "A": (0.4, 0.0)}),
        "second": Link({"P": (0.0, 0.0), "B": (0.4, 0.0)}),
        "rod": Link({"A": (0.0, 0.0), "B": (1.0, 0.0), "C": (0.5, 0.3)}),
        "crank": Link({"Q": (0.0, 0.0), "D": (0.2, 0.0)}),
    }
    pin = 2 + 2j + 0.2 * np.exp(1j * lead)
    tie = abs(pin - 0.4 * np.exp(1j * start) - (0.5 + 0.3j))
    links["tie"] = Link({"D": (0.0, 0.0), "C": (tie, 0.0)})
    hints = {"A": (arm.real, arm.imag), "B": (1 + arm.real, arm.imag)}
    driver = Driver("crank", start=lead, end=lead + 1.6, steps=200)
    if start:
        driver = Driver("crank", start=lead, end=lead + 2.2, steps=200)
    result = analysis.analyze(Mechanism(links, driver, assembly=hints))
    assert result["links.first.angle.min"] < -0.1 and result["links.first.angle.max"] >= -1e-6
    close(result["links.rod.angle"], np.zeros(200), 1e-6, floor=1)
    close(result["links.second.velocity"], result["links.first.velocity"], 1e-4)
    reach = as_complex(result["points.C.position"]) - as_complex(result["points.D.position"])
    close(abs(reach), np.full(200, tie), 1e-7)


def change_point_four_bar(**driver):
    bars = {"crank": ("O2", "A", 1), "coupler": ("A", "B", "coupler"), "rocker": ("O4", "B", 2.5)}
    links = {name: {"points": {a: [0, 0], b: [size, 0]}} for name, (a, b, size) in bars.items()}
    links["rocker"] |= {"mass": 2, "centre": [1, 0.5]}
    return studies.load(
        {
            "gravity": [0, -9.81],
            "parameters": {"coupler": 1.5},
            "links": {"ground": {"points": {"O2": [0, 0], "O4": [3, 0]}}, **links},
            "driver": {"link": "crank", "speed": 1, **driver},
            "assembly": {"B": [1, 1.5]},
        }
    )


def test_a_change_point_that_swaps_assemblies_takes_two_turns():
    study = change_point_four_bar()
    result = study.analyze()
    assert (result.mechanism.driver.turns, len(result["driver"])) == (2, 720)
    assert result["input_torque.mean"] == approx(0, abs=1e-6)  # weight gives back what it takes
    assert "set turns = 2" in change_point_four_bar(turns=1).analyze().warnings[0]
    away = study.with_values({"coupler": 2}).evaluate({"coupler": [1.5, 2]}, ["input_torque.mean"])
    assert away["input_torque.mean"] == approx([0, 0], abs=1e-6)
