"""From a curve or a function to linkages. Errors and limits are measured on the files written."""

import json

import ezdxf
import numpy as np
import pytest
from inventions import (
    CURVES,
    PLAIN_SEARCH,
    curve_error,
    curve_of,
    in_steps,
    six_bar_curve,
    traced_by,
)
from pytest import approx
from support import as_complex, linkwright

import studies
from analysis import InputError
from studies.files.curves import dxf_curve, svg_curve

TURN = np.linspace(0, 2 * np.pi, 72, endpoint=False)
EGG = 60 * np.cos(TURN) + 8 * np.cos(2 * TURN) + 30j * np.sin(TURN)


def rows(curve):
    return np.column_stack([curve.real, curve.imag])


def named(found, name):
    return next(each for each in found if each.name == name)


@pytest.mark.slow
def test_from_a_curve_to_built_parts(here):
    options = ["--max-links", 6, "--min-transmission", 20, "--evaluations", 500_000]
    linkwright("invent", CURVES / "foot.csv", *options, "--out", "found")
    offered = json.loads((here / "found/result.json").read_text())["candidates"]
    for links, plain in zip((4, 6), PLAIN_SEARCH["foot"], strict=False):
        study = studies.load(f"found/{links}-links.toml")
        error = curve_error(traced_by(study), curve_of("foot"))
        told = next(each for each in offered if each["name"] == f"{links}-links")
        assert (len(study.mechanism.links), error < plain) == (links, True)
        assert told["metrics"]["error"] == approx(error, rel=0.01)
        assert study.analyze()[f"pins.J{links // 2 - 1}.transmission_angle.min"] > np.radians(20)
    assert {each["kind"].split()[0] for each in offered[-2:]} <= {"Watt", "Stephenson"}

    linkwright("run", "found/4-links.toml", "--evaluations", 8000, "--out", "run")
    linkwright("pick", "run", "--minimize", "shaking_force.rms", "--out", "chosen.toml")
    before, after = (studies.load(name).analyze() for name in ("found/4-links.toml", "chosen.toml"))
    assert after["shaking_force.rms"] < 0.8 * before["shaking_force.rms"]
    linkwright("build", "found/6-links.toml", "--out", "parts")
    pieces = json.loads((here / "parts/build.json").read_text())["pieces"]
    assert len({piece["link"] for piece in pieces}) == 6


@pytest.mark.slow
def test_a_six_bar_is_found_again_from_its_curve():
    curve = six_bar_curve(1)
    found = studies.invent(rows(curve), max_links=6, min_transmission=20, evaluations=600_000)
    assert curve_error(traced_by(named(found, "6-links").study), curve) < 0.005


def test_an_open_curve_is_drawn_in_its_order_within_every_limit():
    hook = 80 * np.linspace(0, 1, 40) + 25j * np.sin(np.linspace(0, 4, 40))
    limits = {"room": [-90, -150, 200, 60], "pivots": [-50, -150, 150, -40], "longest_link": 150}
    found = studies.invent(rows(hook), max_links=4, evaluations=150_000, **limits)
    for each in found:
        result, path = each.study.analyze(), traced_by(each.study)
        assert abs(path[[0, -1]] - hook[[0, -1]]).max() < 12
        assert curve_error(path, hook, closed=False) == approx(each.metrics["error"], rel=0.01)
        assert result["pins.J1.transmission_angle.min"] > np.radians(30)
        for name, link in each.study.mechanism.links.items():
            paths = 1e3 * np.array([result[f"points.{p}.position"] for p in link.points])
            box = limits["pivots" if name == "ground" else "room"]
            assert ((paths >= box[:2]) & (paths <= box[2:])).all()
            starts = as_complex(paths[:, 0])
            assert name == "ground" or abs(starts[:, None] - starts).max() <= 150


def test_cognates_draw_the_same_curve_from_other_pivots():
    curve = CURVES / "transfer.csv"
    found = studies.invent(curve, max_links=4, min_transmission=20, evaluations=300_000)
    own, cognate = found[0].study, named(found, "4-links-cognate").study
    assert curve_error(traced_by(cognate), traced_by(own)) < 0.003
    pivots = [as_complex(list(s.mechanism.links["ground"].points.values())) for s in (own, cognate)]
    assert (abs(pivots[0][:, None] - pivots[1]) < 1e-6).sum() == 1


def test_a_timed_path_is_met_at_its_times():
    timed = np.column_stack([rows(EGG), np.degrees(TURN)])
    best = studies.invent(timed, max_links=4, evaluations=100_000)[0]
    misses = abs(traced_by(best.study, 72) - EGG)
    assert np.sqrt(np.mean(misses**2)) / EGG.std() == approx(best.metrics["error"], rel=1e-3)
    assert best.metrics["error"] < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("output", "signal", "size"),
    [("angle", "links.output.angle", 180 / np.pi), ("slide", "sliders.slide2.position", 1e3)],
)
def test_an_output_with_a_dwell(output, signal, size):
    wanted = 20 * (1 - np.cos(np.minimum(TURN * 360 / 270, 2 * np.pi)))
    table = np.column_stack([np.degrees(TURN), wanted])
    found = studies.invent(table, output=output, max_links=6, evaluations=400_000)
    four, six = (named(found, f"{links}-links") for links in (4, 6))
    misses = size * in_steps(six.study, 72)[signal] - wanted
    assert misses.std() / wanted.std() == approx(six.metrics["error"], rel=1e-3)
    assert six.metrics["error"] < min(0.05, four.metrics["error"] / 2)


def test_sliders_are_used_only_where_allowed():
    line = np.column_stack([np.linspace(0, 100, 20), np.zeros(20)])
    for sliders in (False, True):
        found = studies.invent(line, max_links=4, sliders=sliders, evaluations=60_000)
        assert any(each.study.mechanism.sliders for each in found) == sliders
        assert found[0].metrics["error"] < 0.005


def test_one_seed_gives_one_result_for_any_jobs_and_after_resuming(here):
    options = {"max_links": 4, "evaluations": 200_000, "seed": 5}
    whole = studies.invent(rows(EGG), **options, jobs=2)

    def interrupt(progress):
        if progress.activity == "round 3":
            raise KeyboardInterrupt

    cut = studies.invent(rows(EGG), "found", **options, progress=interrupt)
    assert cut.to_dict()["stopped"] == "interrupted"
    assert studies.invent(rows(EGG), "found", **options, resume=True).to_dict() == whole.to_dict()
    with pytest.raises(InputError, match="cannot be resumed"):
        studies.invent(rows(2 * EGG), "found", **options, resume=True)


@pytest.mark.parametrize(
    ("curve", "options", "reason"),
    [
        ([[1, 2]] * 5, {}, "never moves"),
        ([[0, 0], [1, 1]], {}, "from 3 to"),
        ([[0, 0], [5, 0], [9, 0], [0, 0]], {}, "one straight line"),
        ([[0, 0, 0], [5, 0, 90], [9, 4, 45]], {}, "must rise"),
        (rows(EGG), {"room": [0, 0, 50, 50]}, "curve itself goes"),
        (rows(EGG), {"room": [-99, -99, 99, 99], "pivots": [200, 0, 300, 50]}, "has no area"),
        (rows(EGG), {"longest_link": 3}, "no room for the pins"),
        (rows(EGG), {"max_links": 14}, "from 4 to 12"),
        (rows(EGG), {"min_transmission": 90}, "under 85"),
    ],
)
def test_what_cannot_be_asked_is_refused_with_its_reason(curve, options, reason):
    with pytest.raises(InputError, match=reason):
        studies.invent(curve, **options)


@pytest.mark.slow
def test_limits_that_leave_nothing_are_named():
    with pytest.raises(studies.NoFeasibleDesign, match="the longest link"):
        far = {"pivots": [900, 0, 999, 50], "longest_link": 40}
        studies.invent(rows(EGG), max_links=4, evaluations=20_000, **far)


def test_an_svg_path_is_read_at_its_real_size_with_y_upward(here):
    (here / "c.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="20cm" viewBox="0 0 100 100">'
        '<g transform="translate(10 20)"><path d="M0 0h30a10 10 0 0 1 0 20H0z"/></g></svg>'
    )
    places, unit, doubts = svg_curve(here / "c.svg")
    assert (places[0], places[-1], unit, doubts) == (20 - 40j, 20 - 40j, "mm", [])
    assert abs(np.diff(places)).sum() == approx(2 * (80 + 10 * np.pi), rel=1e-3)


def test_the_pieces_of_a_dxf_are_joined_in_order(here):
    drawing = ezdxf.new(units=1)
    space = drawing.modelspace()
    space.add_line((0, 0), (3, 0))
    space.add_line((0, 2), (3, 2))
    space.add_arc((3, 1), 1, -90, 90)
    drawing.saveas(here / "c.dxf")
    places, unit, _ = dxf_curve(here / "c.dxf")
    assert ({places[0], places[-1]}, unit) == ({0, 2j}, "in")
    assert abs(np.diff(places)).sum() == approx(6 + np.pi, rel=1e-3)
