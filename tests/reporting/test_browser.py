"""The page in Chromium."""

import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import tailcore as tc

from .conftest import NAMES

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None and not os.environ.get("CI"), reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, report):
    """Opens the page; afterwards, nothing may have been logged, shown in a dialog or requested."""
    address, events, contexts = (report / "report.html").as_uri(), [], []

    def open_page(**options):
        contexts.append(browser.new_context(**options))
        page = contexts[-1].new_page()
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert events == [address] * len(contexts)


def names_in(table):
    return table.locator("tbody tr:visible th").all_text_contents()


def test_tables_sort_and_filter(visit, report):
    now = pd.read_csv(report / "now.csv", index_col=0).rename(index=lambda name: name.lstrip("'"))
    table = visit().locator(".table").first
    assert names_in(table) == list(now.index)
    for ascending in (True, False):
        table.locator("thead button", has_text=re.compile("^ES$")).click()
        shown = (100 * np.expm1(now["es"])).round(1)[names_in(table)].to_numpy()
        assert np.isnan(shown[-1])
        assert list(shown[:-1]) == sorted(shown[:-1], reverse=not ascending)
    table.get_by_label("Filter rows").fill("</SCRIPT>")
    assert names_in(table) == [NAMES["FIRM5"]]


@pytest.mark.parametrize("firm", ["FIRM3", "FIRM5"])
def test_choosing_an_institution_shows_its_own_numbers_and_its_name_as_text(visit, panel, firm):
    page = visit()
    page.locator(".table").first.get_by_role("button", name=NAMES[firm], exact=True).click()
    own = page.locator(".own-charts")
    expect(own.locator("h3")).to_have_text(NAMES[firm])
    expect(own.locator(".plot")).to_have_count(3)
    own.locator(".plot").first.hover()
    *values, date = own.locator(".key").first.locator("span").all_text_contents()
    fc = tc.forecast_risk(panel.returns[firm], min_obs=400)
    expected = {"return": panel.returns[firm][date], "VaR": fc.var[firm][date], "ES": fc.es[firm][date]}
    assert values[:3] == [f"{name} {np.expm1(value):z.2%}".replace("-", "\u2212") for name, value in expected.items()]
    assert page.locator("main img[src=x], main b").count() == 0


def test_charts_zoom_together(visit, panel):
    plots = visit().locator(".own-charts .plot")
    plots.first.hover()
    whole, box, mouse = plots.last.get_attribute("data-range"), plots.first.bounding_box(), plots.page.mouse
    mouse.down()
    mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 50, steps=3)
    mouse.up()
    expect(plots.last).not_to_have_attribute("data-range", whole)
    assert plots.last.get_attribute("data-range") == plots.first.get_attribute("data-range")


def test_it_reads_without_scripts_and_fits_a_phone(visit):
    for scripts in (False, True):
        page = visit(java_script_enabled=scripts, viewport={"width": 360, "height": 700})
        expect(page.get_by_text("How stressed is the system?")).to_be_visible()
        expect(page.locator("[data-timeline] .plot" if scripts else "[data-timeline] img").first).to_be_visible()
        assert page.locator(".table").first.locator("tbody tr").count() == 7
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
