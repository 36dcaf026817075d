"""The page in headless Chromium."""

import re
import shutil

import pytest

from tests.report.awkward import LONER, MARKUP, RECEIVER, SOURCE, VARIABLES, fitted

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed"),
]


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    """The open page, the addresses it asked for, and what it wrote to the console."""
    playwright = pytest.importorskip("playwright.sync_api")
    path = fitted("s4").report(tmp_path_factory.mktemp("report"), title=MARKUP, note=MARKUP)
    requests, complaints = [], []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page = browser.new_context(offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(path.as_uri())
        yield page, requests, complaints
        browser.close()


@pytest.fixture
def page(visit):
    page, requests, complaints = visit
    page.set_viewport_size({"width": 1200, "height": 900})
    yield page
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [page.url]


def last_values(page, box, series):
    """The median and the band that the page gives for the end of a chart."""
    chart = page.locator(f"#{box}").get_by_role("img", name=series, exact=True)
    size = chart.bounding_box()
    chart.hover(position={"x": size["width"] - 3, "y": size["height"] / 2})
    said = page.locator(f"#{box} output").inner_text().replace("−", "-")
    assert said.startswith(series)
    return [float(x) for x in re.search(r": (\S+) \((\S+) to (\S+)\)$", said).groups()]


def test_pictures_load_and_labels_are_text(page):
    assert page.title() == page.inner_text("h1") == page.inner_text(".note") == MARKUP
    assert page.locator("#x, b, r").count() == 0
    widths = page.evaluate("[...document.images].map((image) => image.naturalWidth)")
    assert len(widths) >= 8
    assert all(widths)


def test_warnings_come_first(page):
    assert "chains disagree" in page.inner_text("#warnings")
    assert (
        page.locator("#warnings").bounding_box()["y"]
        < page.locator("#findings").bounding_box()["y"]
    )
    assert page.locator("main > section").last.get_attribute("id") == "settings"


def test_the_picker_shows_the_responses_to_the_chosen_shock(page):
    series = f"{RECEIVER}:{VARIABLES[0]}"
    page.select_option("#responses [name=show]", index=[0])  # older Playwrights skip a bare 0
    for shock in (f"{SOURCE}:{VARIABLES[0]}", series):
        page.select_option("#responses [name=shock]", label=shock)
        assert page.get_attribute("#responses .shocked figcaption", "title") == shock
        table = fitted("s4").irf(shock, identify="generalized").to_frame()
        rows = table[table["unit"] + ":" + table["variable"] == series]
        expected = list(rows.iloc[-1][["median", "lower", "upper"]])
        grain = rows["upper"].max() / 3000
        assert last_values(page, "responses", series) == pytest.approx(expected, 0.005, grain)
    page.select_option("#responses [name=show]", label=VARIABLES[1])
    titles = page.locator("#responses figcaption").all_inner_texts()
    assert titles == [SOURCE, RECEIVER, LONER]


def test_forecasts_show_the_forecast(page):
    last = fitted("s4").forecast(12, levels=True, draws=60).to_frame().iloc[-1]
    shown = last_values(page, "forecast", f"{LONER}:{VARIABLES[1]}")
    assert shown == pytest.approx(list(last[["median", "lower", "upper"]]), abs=0.006)


def test_a_narrow_screen_does_not_scroll_sideways(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach((one) => { one.open = true; })")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#responses svg").first.bounding_box()["width"] > 140
