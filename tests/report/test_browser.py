"""The page, in headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

import patterncast as pc
from tests.markets import market, price_model, quietly

HOSTILE = "</script><b>bold</b><img src=x onerror=alert(1)>"
DRAWN = """[...document.querySelectorAll('.chart')].map(
    chart => chart.querySelectorAll('.trace, .hm image, .boxlayer path').length > 0)"""


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium or Chrome")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


def opened(browser, file, width):
    """The page, once every chart has drawn with no error, no request and no sideways scroll."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    page.set_default_timeout(180_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(("data:", "blob:", file.as_uri())) or faults.append(request.url),
    )
    page.goto(file.as_uri())
    page.wait_for_function(f"{DRAWN}.every(Boolean)")
    assert faults == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def test_the_demo_tells_the_whole_story(browser, run, tmp_path):
    done = run("demo", "--out", tmp_path)
    assert done.status == 0
    assert done.out.strip().endswith("report.html")
    page = opened(browser, tmp_path / "report.html", 1280)
    assert "synthetic" in page.inner_text("h1")
    wanted = {"The answer", "The patterns", "The selection", "What-if cases", "Generator operation", "Fuel procurement"}
    assert wanted < set(page.locator("h2").all_inner_texts())
    assert "No backtest was run" in page.inner_text("main")

    chart = page.locator(".chart").first
    chart.scroll_into_view_if_needed()
    box, days = chart.bounding_box(), "chart => chart._fullLayout.xaxis.range.map(Date.parse).reduce((a, b) => b - a)"
    before = chart.evaluate(days)
    page.mouse.move(box["x"] + 500, box["y"] + 150)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 250, steps=4)
    page.mouse.up()
    page.wait_for_function(f"({days})(document.querySelector('.chart')) < {before / 5}")


def test_users_text_stays_text_in_japanese_on_a_phone(browser, tmp_path):
    past = market()[0].loc["2024":]
    price = past["price"].rename(HOSTILE)
    price.attrs["unit"] = "<i>unit</i>"
    with quietly():
        model = pc.PatternModel().fit(price, {"<u>heat</u>": past["temperature"]})
        pc.Report(model.simulate(40, 50), model=model, language="ja").save(tmp_path / "report.html")
    page = opened(browser, tmp_path / "report.html", 390)
    assert page.inner_text("h1") == f"{HOSTILE}のシナリオ"
    assert page.locator("main img, main i, main u").count() == 0
    assert page.locator(".ytitle").first.text_content() == "<i>unit</i>"


def test_the_size_does_not_grow_with_the_paths():
    small, large = (len(pc.Report(price_model().simulate(365, count)).html().encode()) for count in (10, 5000))
    assert large == pytest.approx(small, rel=0.02)
    assert large < 10e6


@pytest.mark.parametrize(("days", "n_paths"), [(1, 1), (3, 2), (1500, 3)])
def test_figures_of_any_horizon_show_the_ensembles_own_numbers(days, n_paths):
    paths = price_model().simulate(days, n_paths, start="2025-01-04")
    mean = next(trace for trace in pc.Report(paths).figures["Daily means"].data if trace.name == "Mean")
    assert list(mean.y) == pytest.approx(paths.mean().resample("D").mean().tolist(), rel=1e-4)
