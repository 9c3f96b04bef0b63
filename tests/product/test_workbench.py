"""The page in the system's Chromium, used as a user would."""

import json
import math
import re
import tomllib
import zipfile

import ezdxf
import numpy as np
import pytest
from browser import (
    CHROMIUM,
    downloaded,
    drag,
    draw_four_bar,
    fill,
    middle_of,
    on_blank_sheet,
    opened_page,
    press,
    tab,
)
from inventions import curve_error, traced_by
from PIL import Image
from playwright.sync_api import expect
from support import server

import studies
from studies.files.bundled import example_text

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH"),
]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with server(tmp_path_factory.mktemp("store")) as (_, found):
        yield found


@pytest.fixture
def page(address):
    with opened_page() as opened:
        opened.goto(address)
        expect(opened.locator("#start")).to_be_visible()
        yield opened


def has_text(page, text):
    expect(page.locator("#text")).to_have_value(re.compile(re.escape(text)))


def test_from_a_blank_sheet_to_a_balanced_four_bars_parts(page):
    draw_four_bar(page)
    expect(page.locator("#curves")).to_contain_text("Shaking force")
    page.mouse.click(*on_blank_sheet(page, 15, 20))
    fill(page, "Speed", "600")
    has_text(page, 'speed = "600 rpm"')
    press(page, "Add a counterweight")
    page.mouse.click(*on_blank_sheet(page, 145, 55))
    expect(page.locator("#fields")).to_contain_text("Link link2")
    press(page, "Add a counterweight")
    tab(page, "Search")
    page.get_by_label("Add an objective").select_option(label="Shaking force, RMS")
    page.get_by_label("Count the real parts").check()
    has_text(page, "[build]")
    press(page, "Search")
    expect(page.locator("#found")).to_contain_text("Disc on crank")
    press(page, "Open")
    has_text(page, "discs = ")
    with zipfile.ZipFile(downloaded(page, "Parts")) as parts:
        built = studies.loads(parts.read("as-built.toml").decode())
        pieces = json.loads(parts.read("build.json"))["pieces"]
        assert {"crank.dxf", "link1.dxf", "link2.dxf", "bom.csv"} <= set(parts.namelist())
    assert sum("counterweight" in piece["name"] for piece in pieces) == 2
    press(page, "Undo")
    has_text(page, "[counterweights]")
    bare = studies.load(downloaded(page, "Study")).analyze()
    assert built.analyze()["shaking_force.rms"] < 0.3 * bare["shaking_force.rms"]


def test_a_drawing_is_sized_for_its_load_and_that_can_be_undone(page):
    draw_four_bar(page)
    page.mouse.click(*on_blank_sheet(page, 145, 55))
    press(page, "Add a load")
    has_text(page, "resist")
    press(page, "Size")
    has_text(page, "part = ")
    sized = studies.load(downloaded(page, "Study")).analyze()
    assert sized["build.safety_factor"] >= 2 and not sized.warnings
    press(page, "Undo")
    expect(page.locator("#text")).not_to_have_value(re.compile("part = "))


def test_from_a_stroke_and_a_ratio_to_a_running_shaper(page):
    page.fill("[name=stroke]", "260")
    page.fill("[name=ratio]", "1.7")
    page.select_option("[name=kind]", "crank-shaper")
    press(page, "Design a quick return")
    press(page, "Open")
    expect(page.locator("#curves")).to_contain_text("Slider velocity")
    drawn = page.locator("#moving .now").inner_html()
    page.wait_for_function(
        "old => document.querySelector('#moving .now').innerHTML != old", arg=drawn
    )
    result = studies.load(downloaded(page, "Study")).analyze()
    assert (result["sliders.ram.stroke"], result["sliders.ram.time_ratio"]) == pytest.approx(
        (0.26, 1.7)
    )


def test_from_a_drawn_curve_to_a_linkage(page):
    press(page, "A curve that you draw")
    expect(page.locator("#sheet")).to_have_attribute("data-tool", "Curve")
    turn = np.linspace(0, math.tau, 50)
    curve = 100 + 50j + 70 * np.cos(turn) + 30j * np.sin(turn) + 6j * np.cos(2 * turn)
    drag(page, *(on_blank_sheet(page, z.real, z.imag) for z in curve))
    page.get_by_label("Links, at most").select_option("4")
    fill(page, "Time", "2")
    press(page, "Invent")
    press(page, "Open")
    has_text(page, "[targets.path]")
    assert curve_error(traced_by(studies.load(downloaded(page, "Study"))), curve) < 0.08


def test_a_drag_edits_the_text_shows_where_it_stops_and_survives_a_reload(page):
    page.select_option("#examples", "size-four-bar")
    has_text(page, "crank = 50")
    expect(page.locator("#start")).to_be_hidden()
    chart = page.locator("#curves polyline").first
    before, (x, y) = chart.get_attribute("points"), middle_of(page, "circle[data-name=A]")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 30, y, steps=3)
    expect(chart).not_to_have_attribute("points", before)
    page.mouse.up()
    expect(page.locator("#text")).not_to_have_value(re.compile("crank = 50"))
    has_text(page, 'A = ["crank", 0] }\nbar = { width = 20, thickness = 8, density = 7850 }   # so')

    press(page, "Back to the study")
    fill(page, "crank", "110")
    expect(page.locator("#problem")).to_contain_text("The driver can move from")
    expect(page.locator("#moving .stop")).to_have_count(2)
    page.reload()
    press(page, "Keep the driver within its reach")
    expect(page.locator("#problem")).to_be_hidden()
    has_text(page, "crank = 110")


def test_with_the_keyboard_alone(page):
    page.keyboard.press("Enter")
    expect(page.locator("#sheet")).to_have_attribute("data-tool", "Pivot")
    page.focus("#sheet")
    right, up = "Shift+ArrowRight", "Shift+ArrowUp"
    page.keyboard.press("Enter")
    has_text(page, "O1 = [0, 0]")
    for key in ("l", "Enter", up, "Enter", "Enter", *[right] * 4, "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#problem")).to_contain_text("Join the loose end of 'link1'")
    for key in ("s", "Enter", right, right, "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#problem")).to_be_hidden()
    assert studies.loads(page.input_value("#text")).analyze()["sliders.slider1.stroke"] > 0.05
    page.keyboard.press("Delete")
    expect(page.locator("#problem")).to_be_visible()
    page.keyboard.press("Control+z")
    has_text(page, "[sliders]")


def test_files_tables_sweeps_and_tolerances(page, tmp_path):
    drawing = ezdxf.new(units=4)
    for ends in (((0, 0), (20, 30)), ((20, 30), (110, 90)), ((110, 90), (140, 0))):
        drawing.modelspace().add_line(*ends)
    for pivot in ((0, 0), (140, 0)):
        drawing.modelspace().add_circle(pivot, 4)
    drawing.saveas(tmp_path / "mine.dxf")
    page.set_input_files("#file", tmp_path / "mine.dxf")
    has_text(page, "# Assumed:")
    press(page, "Link CD")
    press(page, "Add a load")
    press(page, "Table…")
    page.fill("#table textarea", "Winkel [Grad]\tMoment [Ncm]\n0\t50,5\n180\t400\n")
    press(page, "Use this table")
    has_text(page, "values = [0.505, 4.0]")

    tab(page, "Vary")
    page.get_by_label("Sweep a number").select_option(label="Load 1: scale")
    press(page, "Run the sweep")
    expect(page.locator("#found .overview .xtitle")).to_have_text("Load 1: scale")
    page.get_by_label("Give a tolerance").select_option(label="Load 1: scale")
    press(page, "Run the tolerances")
    expect(page.locator("#found h1")).to_have_text("mine: tolerances")
    assert "Input torque" in downloaded(page, "Report").read_text(encoding="utf-8")


def test_a_token_a_file_with_a_slip_and_a_tablet(tmp_path):
    with (
        server(tmp_path / "store", "--token", "a secret") as (_, address),
        opened_page(820, 1100, has_touch=True) as page,
    ):
        page.goto(address)
        page.fill("#token", "a secret")
        page.press("#token", "Enter")
        expect(page.locator("#start")).to_be_visible()
        press(page, "Close")
        page.touchscreen.tap(*middle_of(page, "circle[data-name=B]"))
        expect(page.locator("#fields")).to_contain_text("Point B")
        assert page.evaluate("document.documentElement.scrollWidth") == 820
        tab(page, "Analysis")
        expect(page.locator("#view")).to_contain_text("42.763°")

        text = example_text("cam").replace("speed =", "sped =")
        (tmp_path / "mine.toml").write_text(text, encoding="utf-16")
        page.set_input_files("#file", tmp_path / "mine.toml")
        line = text.partition("sped =")[0].count("\n") + 1
        expect(page.locator("#problem")).to_contain_text("driver.sped")
        press(page, f"Line {line}")
        expect(page.locator("#gutter mark")).to_have_text(str(line))
        page.fill("#text", example_text("cam"))
        expect(page.locator("#problem")).to_be_hidden()


def test_a_picture_to_trace_over_survives_a_reload(page, tmp_path):
    Image.new("RGB", (300, 150), "tan").save(tmp_path / "photo.png")
    page.set_input_files("#file", tmp_path / "photo.png")
    fill(page, "Picture's width", "120")
    page.reload()
    expect(page.get_by_label("Picture's width")).to_have_value("120")
    expect(page.locator("#skeleton circle")).to_have_count(4)
    left, right = (middle_of(page, f"circle[data-name={name}]")[0] for name in ("O2", "O4"))
    shown = page.locator("#picture").bounding_box()
    assert shown["width"] / (right - left) == pytest.approx(120 / 160, rel=0.01)


def test_a_typed_length_holds_the_others_and_can_be_varied(page):
    draw_four_bar(page)
    expect(page.locator("#curves")).to_contain_text("Shaking force")

    def lengths():
        points = tomllib.loads(page.locator("#text").input_value())["points"]
        crank, rod, rocker = (
            link["points"]
            for name, link in tomllib.loads(page.locator("#text").input_value())["links"].items()
            if name != "ground"
        )
        return [math.dist(*(points[name] for name in link)) for link in (crank, rod, rocker)], crank

    before, (pivot, pin) = lengths()
    page.mouse.click(*on_blank_sheet(page, 15, 20))
    fill(page, f"{pivot} to {pin}", "35")
    has_text(page, "[21, 28]")
    assert lengths()[0] == pytest.approx([35, *before[1:]], abs=1e-4)
    page.get_by_label(f"{pivot} to {pin} may change").check()
    has_text(page, "links.crank.length")
