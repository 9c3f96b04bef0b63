"""The page and the report in the system's Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from support import server, study

import studies
from studies.files.bundled import example_text

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on the PATH")
expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    """It fails a test on any console error, or any request that leaves this machine's loopback."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        opened, faults = browser.new_page(viewport={"width": 1366, "height": 800}), []
        opened.on(
            "console",
            lambda message: (
                message.type == "error"
                and "401" not in message.text
                and faults.append(message.text)
            ),
        )
        opened.on("pageerror", faults.append)
        opened.on(
            "request",
            lambda request: (
                request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:"))
                or faults.append(request.url)
            ),
        )
        opened.on("dialog", lambda dialog: dialog.accept())
        yield opened
        browser.close()
    assert faults == []


def click_point(page, number):
    point = page.locator(".overview .scatterlayer .trace").first.locator(".point").nth(number - 1)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_from_an_example_to_a_downloaded_design(page, tmp_path):
    with server(tmp_path / "store", "--token", "a secret") as (_, address):
        page.goto(address)
        page.fill("#token", "a secret")
        page.press("#token", "Enter")
        expect(page.locator("#view")).to_contain_text("42.763°")
        page.locator("input[name=crank]").fill("30")
        expect(page.locator("#view")).not_to_contain_text("42.763°")
        assert "\ncrank = 30\n" in page.input_value("#text")

        (tmp_path / "mine.toml").write_text(
            example_text("cam").replace("speed =", "sped ="), encoding="utf-16"
        )
        page.set_input_files("#file", tmp_path / "mine.toml")
        line = example_text("cam").partition("speed =")[0].count("\n") + 1
        expect(page.locator("#problem")).to_contain_text(f"Line {line}: driver.sped")
        expect(page.locator("#gutter mark")).to_have_text(str(line))

        page.select_option("#examples", "balance-four-bar")
        expect(page.locator("#view h1")).to_have_text("Balance a crank-rocker")
        page.click("#run")
        expect(page.locator("#view")).to_contain_text("proved optimal")
        page.select_option(".design select", index=0)
        with page.expect_download() as download:
            page.click("text=Download design")
        assert studies.load(download.value.path()).analyze()["shaking_force.rms"] < 1e-3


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
    expect(page.locator(".design option:checked")).to_have_text(f"Design {len(front)}")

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
