"""What the page does to a study, through the API alone."""

import base64
import io
import math
import re
import tomllib
import zipfile

import numpy as np
import pytest
from fastapi.testclient import TestClient

import studies
from studies.files.bundled import example_text
from studies.service.app import create_app
from studies.service.store import Store

BLANK = 'format = 1\n\n[units]\nlength = "mm"\n'
DRAWN = """# Überschrift
format = 1

[units]
length = "mm"

[parameters]
reach = 150   # between the shafts

[points]
O = [0, 0]
Q = ["reach", 0]      # follows the parameter
A = [20, 30]   # the crank pin
B = ["reach - 30", 95]

[links]
ground = { points = ["O", "Q"] }
crank = { points = ["O", "A"], mass = 0.2 }
coupler = { points = ["A", "B"], mass = 0.4 }
rocker = { points = ["Q", "B"], mass = 0.3 }

[driver]   # clockwise
link = "crank"
speed = "-90 rpm"

[[loads]]
link = "rocker"
resist = 2
"""


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("store"))
    return TestClient(create_app(store), base_url="http://127.0.0.1:8000/api/v1")


def edited(api, text, *edits):
    answer = api.post("sketch", json={"study": text, "edits": edits})
    assert answer.status_code == 200, answer.text
    return answer.json()


def at(x, y, **more):
    return {"at": [x, y]} | more


def point(name):
    return {"point": name}


def do(what, *spots, **more):
    return {"do": what, "spots": spots} | more


def test_a_move_changes_its_own_numbers_alone(api):
    moved = edited(api, DRAWN, do("move", at(25, 35), name="A"))
    assert moved["study"] == DRAWN.replace("[20, 30]", "[25, 35]")
    moved = edited(api, DRAWN, do("move", at(170, 0), name="Q"))
    assert moved["study"] == DRAWN.replace("reach = 150", "reach = 170")
    moved = edited(api, DRAWN, do("move", at(100, 90), name="B"))
    assert moved["study"] == DRAWN.replace("95]", "90]")
    assert "reach - 30" in moved["kept"][0]


def test_a_typed_length_is_the_links_length(api):
    for text, ends in ((DRAWN, "AB"), (example_text("size-four-bar"), "AB")):
        answer = edited(api, text, do("length", *map(point, ends), value="5 in"))
        result = studies.loads(answer["study"]).analyze()
        first, second = (result[f"points.{end}.position"] for end in ends)
        np.testing.assert_allclose(np.linalg.norm(first - second, axis=1), 0.127, rtol=1e-4)


def test_a_slider_crank_from_nothing_has_the_stroke_of_its_crank(api):
    text, missing = BLANK, []
    for edit in (
        do("pivot", at(0, 0)),
        do("link", point("O1"), at(0, 35)),
        do("link", point("A"), at(120, 0)),
        do("slider", point("B"), at(200, 0)),
    ):
        answer = edited(api, text, edit)
        text = answer["study"]
        missing.append(" ".join(answer["missing"]))
    assert "Draw a link" in missing[0]
    assert "loose end of 'link1'" in missing[2]
    assert studies.loads(text).analyze()["sliders.slider1.stroke"] == pytest.approx(0.07)


def test_a_cylinder_drives_a_lever_and_a_slot_guides_a_pin(api):
    lever = [do("pivot", at(0, 0)), do("link", point("O1"), at(100, 0))]
    answer = edited(
        api,
        BLANK,
        *lever,
        do("cylinder", at(100, -200), point("A")),
        do("drive", kind="cylinders", name="cylinder1"),
        do("force", point("A")),
    )
    result = studies.loads(answer["study"]).analyze()
    assert result["points.A.position"][-1][1] > 0.02
    answer = edited(
        api, BLANK, *lever, do("link", point("A"), at(400, 0)), do("slot", point("B"), at(500, 0))
    )
    assert np.ptp(studies.loads(answer["study"]).analyze()["points.B.position"], axis=0) == (
        pytest.approx([0.2, 0], abs=1e-9)
    )


def test_one_that_cannot_turn_moves_between_its_stops(api):
    text = example_text("size-four-bar").replace("crank = 50", "crank = 110")
    reach = math.degrees(math.acos((110**2 + 160**2 - 260**2) / (2 * 110 * 160)))
    assert edited(api, text)["motion"]["stops"] == pytest.approx([-reach, reach], rel=0.005)


@pytest.mark.parametrize("name", ["feeder", "crank-shaper", "scissor-lift", "stamper"])
def test_what_is_deleted_is_named_nowhere(api, name):
    text = example_text(name)
    for link in sorted(set(tomllib.loads(text)["links"]) - {"ground"}):
        answer = edited(api, text, do("delete", kind="links", name=link))
        assert answer["refused"] is None
        assert link not in answer["sketch"]["links"]
        assert answer["study"].splitlines()[0] == text.splitlines()[0]
        rest = {key: value for key, value in answer["document"].items() if key != "parameters"}
        assert not re.search(rf"'(link|guide|block)': '{link}'|links\.{link}\.", repr(rest))


@pytest.mark.parametrize(
    ("edit", "why"),
    [
        (do("link", point("A"), point("B")), "one link already"),
        (do("move", at(0, 0), name="Z"), "'Z'"),
        (do("move", name="A"), "takes 1 spots"),
        (do("length", point("A"), point("B"), value="3 kg"), "kg"),
        (do("length", point("Q"), point("B"), value=900), "cannot be joined"),
        (do("counterweight", kind="links", name="ground"), "moving link"),
        (do("load", kind="sliders", name="ram"), "there is no 'ram'"),
    ],
)
def test_an_edit_that_cannot_be_done_leaves_the_text(api, edit, why):
    answer = edited(api, DRAWN, edit)
    assert why in answer["refused"]
    assert answer["study"] == DRAWN


def test_a_length_is_stated_where_the_drawing_has_an_expression(api):
    answer = edited(api, DRAWN, do("length", point("Q"), point("B"), value=120))
    assert "reach - 30" in answer["study"]
    assert math.dist(*(answer["sketch"]["points"][name] for name in "QB")) == pytest.approx(120)


def test_signals_and_events_go_with_what_they_name(api):
    asked = """
[signals]
gap = "distance(B, O)"
twice = "2 * signals.gap"
kept = "input_torque"
[events]
top = { of = "signals.twice", extreme = "max" }
[constraints]
"input_torque.at_top" = { max = 1 }
"""
    answer = edited(api, DRAWN + asked, do("delete", kind="points", name="B"))
    assert answer["document"]["signals"] == {"kept": "input_torque"}
    assert not answer["document"].get("events")
    assert not answer["document"].get("constraints")


def test_a_pasted_table_goes_into_the_text(api):
    rows = "Winkel [Grad];Moment [Ncm]\n0;50,5\n180;400\n"
    content = base64.b64encode(rows.encode("cp1252")).decode()
    request = {"study": DRAWN, "key": "loads[0].resist", "content": content}
    text = api.post("tables", json=request).json()["study"]
    assert tomllib.loads(text)["loads"][0]["resist"]["values"] == [0.505, 4]
    assert "# follows the parameter" in text
    refused = api.post("tables", json=request | {"key": "driver.link"})
    assert refused.status_code == 422


@pytest.mark.slow
def test_requirements_reports_and_parts(api):
    request = {"time_ratio": 1.4, "stroke": "180 mm", "kinds": ["crank-shaper"]}
    (candidate,) = api.post("quick-returns", json=request).json()["candidates"]
    shaper = {"study": candidate["study"]}
    assert studies.loads(shaper["study"]).analyze()["sliders.ram.stroke"] == pytest.approx(0.18)
    assert "Shaking force" in api.post("report", json=shaper).text
    with zipfile.ZipFile(io.BytesIO(api.post("parts", json=shaper).content)) as parts:
        assert {"bom.csv", "crank.dxf"} <= set(parts.namelist())
    poses = [[0, 0, 0], [40, 30, 30], [50, 80, 75]]
    assert api.post("poses", json={"poses": poses}).json()["candidates"]


def test_the_list_of_metrics_has_words_and_keys(api):
    offered = api.post("view", json={"study": DRAWN, "pictures": False}).json()["metrics"]
    words = {each["key"]: each["words"] for each in offered}
    assert words["shaking_force.rms"] == "Shaking force, RMS"
    result = studies.loads(DRAWN).analyze()
    assert all(math.isfinite(result[key]) for key in words)
