"""The report in headless Chromium."""

import json
import os
import shutil
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import sync_playwright
from support import START, line, make_case, one_bus, unit

import scuc
import simulator
from simulator.report import write_report
from simulator.results import folder
from simulator.studies.tables import differences

NAMES = ["</script><script>window.ran=1</script>", "<img src=x onerror=window.ran=1>", "<b>$a$ %{y} &amp;</b>"]
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the browser tests need chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def opened(browser, run):
    """The page with all its charts drawn. It must log no error, ask for nothing, and run no name."""
    address, faults = write_report(run).as_uri(), []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url == address or r.url.startswith(("data:", "blob:")) or faults.append(r.url))
        page.goto(address)
        page.wait_for_selector("body[data-drawn]", timeout=60_000)
        for chart in page.locator(".chart").all():
            assert chart.locator(".js-line, .point, .hm image").count()
        yield page
        assert page.evaluate("window.ran") is None
    assert faults == []


def charts(page):
    return [chart.get_attribute("id") for chart in page.locator(".chart").all()]


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def first_values(page):
    """Of each trace in the unit's chart, as it is drawn."""
    return page.evaluate("document.getElementById('unit').calcdata.map(trace => trace[0].y)")


@pytest.fixture(scope="module")
def odd_run():
    """120 MW from three units of 50 MW, in merit order."""
    units = [unit(name, 50, 10 + i, bus="a") for i, name in enumerate(NAMES)]
    lines, loads = [line(NAMES[2] + "!", "a", NAMES[1], 200)], [scuc.Load(bus=NAMES[1], share=1)]
    case = make_case(scuc.System(units=units, lines=lines, loads=loads, contingencies=[]), [120] * 3)
    return simulator.simulate(case)


def test_run_is_drawn_offline_with_names_as_text_and_a_working_chooser(browser, odd_run):
    with opened(browser, odd_run) as page:
        assert charts(page) == ["dispatch", "commitment", "unit", "reserves", "prices", "lines"]
        for selector in ("#dispatch .legendtext", "#commitment .ytick", "#unit-choice option", "td"):
            assert set(NAMES) <= set(texts(page, selector))
        assert texts(page, "#lines .ytick")[0].strip() == NAMES[2] + "!"
        page.locator("#dispatch .nsewdrag").hover(force=True)
        page.wait_for_selector("#dispatch .hoverlayer .legendtext")
        assert all(name in "".join(texts(page, "#dispatch .hoverlayer")) for name in NAMES)

        for position, mw in ((2, 20), (1, 50)):
            page.select_option("#unit-choice", index=position)
            assert first_values(page) == [0, mw, mw]
            assert texts(page, "#unit .gtitle") == [NAMES[position]]


def test_a_price_spike_is_one_click_away(browser):
    case = make_case(one_bus(unit("only", 100, 20)), [80] * 2, actual=[80] * 6 + [120] + [80] * 6)
    with opened(browser, simulator.simulate(case)) as page:
        top = "document.getElementById('prices').layout.yaxis.range[1]"
        assert page.evaluate(top) == pytest.approx(25)
        page.locator("#prices .updatemenu-button", has_text="All prices").click()
        assert page.evaluate(top) >= 5000


def test_comparison_shows_the_table_and_both_figures(browser):
    case = make_case(one_bus(unit("a", 100, 10), unit("b", 100, 20)), [130] * 3)
    with opened(browser, simulator.compare(case, formulations=["energy", "power"])) as page:
        assert charts(page) == ["demand", "unit"]
        assert "3,200 (1.0000)" in texts(page, "td")  # 2 h of 100 MW at 10 $/MWh and 30 MW at 20
        page.select_option("#unit-choice", "b")
        assert first_values(page) == [0, 30, 30] * 2


def test_sweep_keeps_values_and_errors_as_text(browser, tmp_path):
    runs = {"run": list("abcd"), "case": [*NAMES, "x"], "status": ["optimal"] * 3 + ["failed"]}
    runs |= {"error": [None] * 3 + [NAMES[1] + "!"], "total_cost": [1.0, 2.0, 3.0, None]}
    pl.DataFrame(runs).write_parquet(tmp_path / "runs.parquet")
    differences(pl.DataFrame(runs), {"case": runs["case"]}).write_parquet(tmp_path / "differences.parquet")
    for name in "abc":
        summary = {"case": "a", "synthetic_demand": False, "warnings": []}
        folder.write_json(tmp_path / "runs" / name / "summary.json", summary)
    (tmp_path / "settings.json").write_text(json.dumps({"format": 1, "kind": "sweep", "axes": {"case": runs["case"]}}))
    with opened(browser, tmp_path) as page:
        assert texts(page, "#by_case .xtick") == NAMES
        assert NAMES[1] + "!" in texts(page, "td")


def test_month_of_154_units_is_under_25_mb_and_says_that_it_is_thinned(browser):
    units = [unit(f"g{i}", 10, 10 + i) for i in range(154)]
    results = simulator.simulate(make_case(one_bus(*units), [1000] * 2), look_ahead=0)
    rng, marker = np.random.default_rng(0), (results.path / "days" / "2024-03-01.json").read_text()
    for file in results.path.glob("*/2024-03-01.parquet"):
        day = pl.read_parquet(file)
        if "time" in day.columns:
            day = pl.concat(day.with_columns(pl.col("time") + timedelta(hours=hour)) for hour in range(24))
        for i in range(31):
            noisy = (pl.col(name) + rng.random(day.height) for name in ("power_mw", "scheduled_mw") if name in day)
            moved = day.with_columns(pl.col("^time$") + timedelta(days=i), *noisy)
            moved.write_parquet(file.with_stem(date := f"{START + timedelta(days=i):%Y-%m-%d}"))
            (results.path / "days" / f"{date}.json").write_text(marker)
    (results.path / "summary.json").write_text(json.dumps(results.summary | {"days": 31}))
    with opened(browser, results) as page:
        assert "Thinned: every 20 minutes" in texts(page, "figcaption")[0]
    assert (results.path / "report.html").stat().st_size < 25e6
