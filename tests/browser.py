"""The system's Chromium, and a user's hands on the workbench."""

import contextlib
import shutil

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
expect.set_options(timeout=400_000)


@contextlib.contextmanager
def opened_page(width=1366, height=800, **options):
    """It fails on any console error, or any request that leaves this machine's loopback."""
    faults = []

    def logged(message):
        if message.type == "error" and "401" not in message.text:
            faults.append(message.text)

    def requested(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")):
            faults.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.set_default_timeout(400_000)
        page.on("console", logged)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", requested)
        yield page
        browser.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def fill(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    field.fill(text)
    field.press("Enter")


def on_blank_sheet(page, x, y):
    """Where a place is on the screen. A blank sheet has (100, 50) in its middle, at 2 px a mm."""
    box = page.locator("#sheet").bounding_box()
    return box["x"] + box["width"] / 2 + 2 * (x - 100), box["y"] + box["height"] / 2 - 2 * (y - 50)


def middle_of(page, selector):
    box = page.wait_for_function(
        "selector => document.querySelector(selector)?.getBoundingClientRect().toJSON()",
        arg=selector,
    ).json_value()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, *places, steps=1):
    page.mouse.move(*start)
    page.mouse.down()
    for place in places:
        page.mouse.move(*place, steps=steps)
    page.mouse.up()


def draw_four_bar(page):
    press(page, "A blank sheet")
    expect(page.locator("#sheet")).to_have_attribute("data-tool", "Pivot")
    for place in ((0, 0), (160, 0)):
        page.mouse.click(*on_blank_sheet(page, *place))
    expect(page.locator("#skeleton circle")).to_have_count(2)
    press(page, "Link")
    for ends in (((0, 0), (30, 40)), ((30, 40), (130, 110)), ((130, 110), (160, 0))):
        for place in ends:
            page.mouse.click(*on_blank_sheet(page, *place))
    expect(page.locator("#skeleton .links")).to_have_count(3)
    press(page, "Select")


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()
