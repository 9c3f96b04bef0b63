"""Reports in the system's Chromium."""

import pytest
from browser import CHROMIUM, drag, opened_page
from playwright.sync_api import expect
from support import study

import studies

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH"),
]


@pytest.fixture
def page():
    with opened_page() as opened:
        yield opened


def click_point(page, number):
    point = page.locator(".overview .scatterlayer .trace").first.locator(".point").nth(number - 1)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_a_report_opens_from_disk_and_follows_clicks_and_the_cursor(page, tmp_path):
    metrics = ["shaking_force.rms", "shaking_moment.rms", "input_torque.fluctuation", "added_mass"]
    front = study(
        "balance-four-bar",
        name="<img src=x onerror=fail()></script>",
        search={"minimize": metrics, "designs": 12},
    ).run()
    front.report(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(front.study.name)
    expect(page.locator(".overview")).to_have_count(2)
    click_point(page, len(front))
    expect(page.locator("[aria-label=Showing] option:checked")).to_have_text(f"Design {len(front)}")

    def at(share):
        page.locator(".motion input").fill(share)
        return page.locator(".stage").inner_html(), page.locator(".cursor").first.bounding_box()[
            "x"
        ]

    (first_drawing, first_cursor), (drawing, cursor) = at("0"), at("0.25")
    assert (drawing != first_drawing, cursor > first_cursor) == (True, True)
    expect(page.locator(".readout")).to_have_text("90°")
    torque = front.pick(len(front)).analyze()["input_torque"]
    assert float(page.locator(".value").first.inner_text()) == pytest.approx(
        torque[90], abs=0.01 * abs(torque).max()
    )
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.documentElement.scrollWidth <= 375")


def test_the_reports_of_sweeps_and_analyses(page, tmp_path):
    sizing = studies.example("size-four-bar")
    results = [
        sizing.sweep({"crank": "20:120:9"}),
        sizing.sweep({"crank": "20:60:4", "frame": "150:170:3"}),
        sizing.sweep(method="sobol", samples=16),
        studies.example("geneva").analyze(),
    ]
    for number, result in enumerate(results):
        result.report(tmp_path / f"{number}.html")
        page.goto((tmp_path / f"{number}.html").as_uri())
        expect(page.locator(".stage circle").first).to_be_visible()
        expect(page.locator(".charts")).to_contain_text("Input torque [N·m]")


def test_a_front_is_brushed_and_two_designs_are_compared_in_words(page, tmp_path):
    search = {"minimize": ["shaking_force.rms", "input_torque.rms"], "designs": 12}
    front = study("balance-four-bar", search=search).run()
    front.report(tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator(".overview .xtitle")).to_have_text("Shaking force, RMS [N]")
    points = page.locator(".overview .scatterlayer .trace").first.locator(".point")
    first, last = (points.nth(index).bounding_box() for index in (3, 7))
    drag(page, (first["x"] + 1, first["y"] + 1), (last["x"] + 8, last["y"] + 8), steps=4)
    options = page.locator("[aria-label=Showing] option")
    expect(options).to_have_count(5)
    page.select_option("[aria-label=Showing]", "3")
    page.select_option("[aria-label='Compare with']", "7")
    row = page.locator(".card:has-text('Two designs compared') tr").nth(1)
    forces = [front.designs[index].metrics["shaking_force.rms"] for index in (3, 7)]
    cells = row.locator("td").all_inner_texts()
    assert [float(cell) for cell in cells[1:3]] == pytest.approx(forces, rel=1e-3)
    page.check("text=Show keys")
    expect(row.locator("code")).to_be_visible()
    expect(row.locator("code")).to_have_text("shaking_force.rms")
