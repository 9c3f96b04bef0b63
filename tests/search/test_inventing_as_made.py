"""Inventions with play in their joints, and the front of error against length."""

import itertools
import json
import math

import numpy as np
import pytest
from inventions import CURVES, curve_error, curve_of, traced_by
from pytest import approx
from support import FAULTS, as_complex, document_of, linkwright

import studies
from analysis import InputError
from studies.api.study import model_of
from synth.invention.goal import Goal, Limits

PLAY = 0.05


@pytest.fixture(scope="module")
def feet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("feet")
    options = {"max_links": 6, "evaluations": 150_000, "play": PLAY, "sliders": True}
    return studies.invent(CURVES / "foot.csv", folder, **options), folder


def spread_of_copies(study, signal, copies=2000):
    """Each copy has one bore at every pin, and every slide, off by the play."""
    import dataclasses

    from analysis.solving.batch import run

    model, random = model_of(study), np.random.default_rng(1)
    mechanism = model.unbuilt
    links, sliders = dict(mechanism.links), dict(mechanism.sliders)

    def off(place):
        shift = np.append(0, 1e-3 * PLAY * np.exp(2j * np.pi * random.random(copies)))
        return place[0] + shift.real, place[1] + shift.imag

    blocks = {slider.block for slider in sliders.values()}
    for point, (first, second) in mechanism.pinned().items():
        link = first if second in blocks else second  # a block's bore would take its slide along
        points = {**links[link].points, point: off(links[link].points[point])}
        links[link] = dataclasses.replace(links[link], points=points)
    sliders = {n: dataclasses.replace(x, through=off(x.through)) for n, x in sliders.items()}
    made = dataclasses.replace(mechanism, links=links, sliders=sliders)
    paths = run(made, model.own_branch, curves=[signal]).curves[signal]
    return np.sqrt(np.mean(abs(as_complex(paths[1:] - paths[0])) ** 2))


@pytest.mark.slow
def test_the_error_as_made_is_that_of_perturbed_copies(feet):
    found, _ = feet
    radius = 1e-3 * curve_of("foot").std()
    for each in [found[0], found[-1], *found.front[::4]]:
        spread = spread_of_copies(each.study, "points.P.position")
        assert each.metrics["made_error"] - each.metrics["error"] == approx(
            spread / radius, rel=0.03
        )
        loose = document_of(each.study)
        for joint in (*loose["pins"].values(), *loose.get("sliders", {}).values()):
            joint["play"] = PLAY
        furthest = studies.load(loose).evaluate({}, "points.P.play.max")["points.P.play.max"][0]
        assert each.metrics["lost_motion"] == approx(furthest, rel=0.02)


@pytest.mark.slow
def test_the_front_trades_error_against_length_in_the_files_that_are_written(feet):
    found, folder = feet
    record = json.loads((folder / "result.json").read_text())
    assert [f"front/{x.stem}" for x in sorted((folder / "front").iterdir())] == [
        x["name"] for x in record["front"]
    ]
    assert record["play"] == approx(1e-3 * PLAY) and len(record["front"]) > 5
    lengths, errors = [], []
    for told in record["front"]:
        study = studies.load(folder / f"{told['name']}.toml")
        links = [x.points.values() for n, x in study.mechanism.links.items() if n != "ground"]
        lengths.append(sum(math.dist(*two) for x in links for two in itertools.combinations(x, 2)))
        errors.append(told["metrics"]["made_error"])
        assert told["metrics"]["total_length"] == approx(lengths[-1], rel=1e-4)
    assert lengths == sorted(lengths) and errors == sorted(errors, reverse=True)
    assert errors[-1] <= 1.01 * min(each.metrics["made_error"] for each in found)
    assert lengths[0] < 3 * 1e-3 * np.ptp(curve_of("foot").real)
    chosen = found.recommended
    assert chosen.metrics["made_error"] <= 3 * errors[-1]
    assert curve_error(traced_by(chosen.study), curve_of("foot")) == approx(
        chosen.metrics["error"], rel=0.01
    )


@pytest.mark.slow
def test_a_larger_linkage_is_offered_only_if_it_is_better_as_made():
    circle = 30 * np.exp(1j * np.linspace(0, 2 * np.pi, 60, endpoint=False))
    rows = np.column_stack([1.05 * circle.real, circle.imag])
    found = studies.invent(rows, max_links=8, evaluations=200_000, play="1 mm")
    best = [each.metrics["made_error"] for each in found if each.name.endswith("links")]
    assert best == sorted(best, reverse=True)
    assert "no better" in found.rejected["8-links"]


def test_a_timed_table_counts_between_its_rows(here):
    from scipy.interpolate import CubicSpline

    said = linkwright(
        "invent",
        FAULTS / "film-claw.csv",
        "--max-links",
        4,
        "--evaluations",
        50_000,
        "--out",
        "claw",
    )
    assert "each joint is off by 0.029 mm" in said.stdout
    told = json.loads((here / "claw/result.json").read_text())["candidates"][0]["metrics"]
    x, y, at = np.loadtxt(FAULTS / "film-claw.csv", delimiter=",", skiprows=1).T
    wanted = CubicSpline(at, x + 1j * y, bc_type="periodic")(np.arange(360))
    misses = traced_by(studies.load("claw/4-links.toml"), 360) - wanted
    assert told["error"] == approx(
        np.sqrt(np.mean(abs(misses) ** 2)) / (x + 1j * y)[:-1].std(), rel=1e-3
    )


def test_a_dwell_stands_still_between_its_rows():
    values = np.array([0, 0, 0, 1, 2, 1.0])
    goal = Goal(values, True, Limits(0, 1), "slide", np.radians([0, 60, 120, 180, 240, 300]))
    assert goal.wanted_at(np.radians([20, 90, 180])) == approx([0, 0, 1])


@pytest.mark.parametrize("play", [-0.1, "5 mm"])
def test_a_play_that_cannot_be_is_refused(play):
    with pytest.raises(InputError, match="pins' radius"):
        studies.invent(CURVES / "foot.csv", play=play)
