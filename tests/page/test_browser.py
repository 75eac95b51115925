"""Pages in headless Chromium, with no network. CI requires the browser; elsewhere these may be skipped."""

import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import simlab
from tests.page.test_report import HOSTILE
from tests.running import small


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        (pytest.fail if os.environ.get("SIMLAB_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not installed"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a cube's page. The test then fails on any error, dialog, or request for another file."""
    context, faults, path = browser.new_context(offline=True), [], tmp_path / "page.html"
    page, own = context.new_page(), (path.as_uri(), "blob:")
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))

    def open_page(*cubes):
        page.goto(simlab.report(*cubes, out=path).as_uri())
        page.locator("figure").first.scroll_into_view_if_needed()
        page.wait_for_selector(".plot .point, .plot .textpoint")
        return page

    yield open_page
    context.close()
    assert faults == []


def hover_over_last_point(page):
    """Of the trace on top in the first panel. Returns the lines of the label."""
    point = page.locator(".plot").first.locator(".trace").last.locator(".point").last
    point.scroll_into_view_if_needed()
    point.hover(force=True)
    page.wait_for_selector(".hovertext tspan.line")
    return page.locator(".hovertext tspan.line").all_text_contents()


def test_the_reader_picks_a_method_and_hovers_for_its_figure(opened):
    cube = simlab.run("cm_table3", "dgp=1-B1", "dgp.break_fraction=0.8", "plot.kind=curve", replications=100)
    page = opened(cube)
    picked = page.locator(".picks [aria-pressed=true]")
    assert picked.count() == 4
    while picked.count():
        picked.first.click()
    page.get_by_role("button", name="rolling_20").click()

    traces = page.evaluate("document.querySelector('.plot').data")
    (band,) = (trace for trace in traces if trace["meta"] == "Band")
    *grey, coloured = (trace for trace in traces if trace["meta"] == "Line")
    assert len(grey) == cube.sizes["forecaster"] - 2 and band["name"] == "rolling_20"
    assert {trace["line"]["color"] for trace in grey} == {"#CCCCCCff"} != {coloured["line"]["color"]}
    expected = simlab.summarise(cube).sel(forecaster="rolling_20").squeeze()
    assert coloured["name"] == "rolling_20" and coloured["y"] == expected.estimate.values.tolist()
    last = expected.sel(P=100)
    figure = f"{last.estimate.item():.3f} (s.e. {last.se.item():.4f})"
    assert hover_over_last_point(page) == ["rolling_20", "P = 100", figure]


def test_the_axes_fit_the_lines_in_colour_and_a_zoom_outlasts_a_click(opened):
    page = opened(small())
    y_range = "document.querySelector('.plot').layout.yaxis.range"
    low, high = page.evaluate(y_range)
    page.get_by_role("button", name="bma_equal").click()
    assert np.ptp(page.evaluate(y_range)) < high - low
    page.evaluate("Plotly.relayout(document.querySelector('.plot'), {'yaxis.range': [0, 3]})")
    page.get_by_role("button", name="bma_equal").click()
    assert page.evaluate(y_range) == [0, 3]
    page.locator(".plot .nsewdrag").first.dblclick(force=True)
    page.wait_for_function(f"() => {y_range}[0] === {low}", timeout=30_000)


def test_a_map_names_the_winner_under_the_pointer(opened):
    cube = small(plot={"kind": "winners", "x": "P", "y": "break_fraction"})
    page = opened(cube)
    page.locator(".plot .textpoint").first.hover(force=True)
    ratios = simlab.summarise(cube).estimate.squeeze().sel(P=10, break_fraction=0.6)
    assert (
        page.locator(".hovertext")
        .text_content()
        .startswith(f"{ratios.idxmin().item()}: {ratios.min().item():.3f}")
    )


def test_labels_stay_text_in_buttons_captions_and_hover_labels(opened):
    label = HOSTILE + "<b>%{y}</b>"
    page = opened(small(title=label, methods={"recursive": "recursive", "cp": "cp", label: "dls"}))
    assert page.title() == label == page.locator(".picks button").last.text_content()
    page.locator(".picks button").first.click()
    assert hover_over_last_point(page)[0] == label
    assert page.locator("img").count() == 0


def test_the_latex_is_saved_as_it_is(opened):
    cube = small()
    page = opened(cube)
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save").first.click()
    assert saving.value.path().read_text(encoding="utf-8") == simlab.table(cube, "latex")


@pytest.mark.slow
def test_a_page_fits_a_phone_and_prints_the_pictures_not_yet_seen(opened):
    page = opened(small(), small("seed=1"), small("seed=2"))
    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("#study-3 .point").count() == 0
    page.pdf()
    assert page.locator("#study-3 .point").count() > 0
