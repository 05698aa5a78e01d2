"""The report in Chromium. Nothing but the local file is opened."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from sfcenv.benchmark import Results
from sfcenv.benchmark.report import Report

from support.benchmarks import AWKWARD_POLICY, AWKWARD_SCENARIO, SAMPLE

pytestmark = pytest.mark.browser

OFFLINE = ("gpu", "quic", "background-networking", "component-update", "sync")


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in OFFLINE)]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The page alone, away from its figures."""
    folder = shutil.copytree(SAMPLE, tmp_path_factory.mktemp("results") / "sample")
    return Report(Results(folder)).write().rename(folder.parent / "report.html")


@pytest.fixture(params=[1280, 360], ids=["desktop", "phone"])
def page(browser, report, request):
    page, surprises = browser.new_page(viewport={"width": request.param, "height": 800}, offline=True), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda surprise: surprises.append(surprise))
    page.on("request", lambda sent: sent.url == report.as_uri() or surprises.append(sent.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert not surprises


def test_the_page_fits_and_every_figure_shows(page):
    for summary in page.locator("summary").all():
        summary.click()
    width = page.viewport_size["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    images = page.evaluate("[...document.images].map(image => [image.naturalWidth, image.clientWidth])")
    assert len(images) == 17
    assert all(natural > 900 and 320 <= shown <= width for natural, shown in images)


def test_a_tables_last_column_can_be_reached_with_its_names_in_view(page):
    table = page.get_by_role("region", name="Ranking on").last
    last_cell = table.locator("tbody td").last
    last_cell.scroll_into_view_if_needed()
    name, cell = table.locator("tbody th").last.bounding_box(), last_cell.bounding_box()
    assert 0 <= name["x"] < name["x"] + name["width"] <= cell["x"]
    assert cell["x"] + cell["width"] <= page.viewport_size["width"]


def test_names_are_shown_as_written_and_links_lead_to_their_sections(page):
    title = f"{AWKWARD_SCENARIO} (workload.count=12)"
    page.get_by_role("link", name=title).click()
    assert page.locator("section:target h2").inner_text() == title
    assert AWKWARD_POLICY in page.locator("section:target tbody th").all_inner_texts()
    assert page.locator("script, b").count() == 0
