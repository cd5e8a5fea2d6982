from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.ui.navigation import PAGES
from scripts.driver import settle
from tests.browser.steps import click, download, expected_figures, figures, go_to, nudge

HEADINGS = {
    "compare": "Compare",
    "sensitivity": "Sensitivity",
    "regimes": "Regimes",
    "data": "Funds and prices",
    "paper": "The paper, made again",
    "method": "Method",
}


def assert_fits_a_phone(page):
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") <= 390


def test_a_link_to_a_page_opens_on_a_cold_server_that_has_no_prices(visit, cold_server):
    with cold_server(script=Path(__file__).parents[2] / "app.py") as address:
        page = visit(f"{address}/regimes?gamma=3&start=2025-01-02")
        expect(page.get_by_role("heading", level=1)).to_have_text("Regimes")
        go_to(page, "Explorer")
        assert figures(page) == expected_figures(run_backtest(gamma=3, start="2025-01-02"))
        expect(page.get_by_text("not real prices")).to_be_visible()
        assert "VTI" not in page.locator("body").inner_text()


@pytest.mark.parametrize("path", HEADINGS)
def test_each_page_opens_from_its_own_link_and_fits_a_phone(visit, server, path):
    page = visit(f"{server}/{path}?gamma=3", 390, 844)
    expect(page.get_by_role("heading", level=1)).to_have_text(HEADINGS[path])
    expect(page.locator(".katex-error")).to_have_count(0)
    assert_fits_a_phone(page)
    explorer = page.get_by_test_id("stSidebar").locator("a", has_text="Explorer")
    assert "gamma=3" in explorer.get_attribute("href")


def test_no_caption_of_the_sample_households_trades_is_cut_short_on_a_phone(visit, server):
    page = visit(server, 390, 844)
    click(page, "Try it on a sample household")
    page.get_by_role("tab", name="Trades").click()
    expect(page.get_by_text("After the trades", exact=True)).to_be_visible()
    settle(page)
    is_whole = "captions => captions.map(each => each.scrollHeight <= each.clientHeight)"
    assert set(page.get_by_test_id("stCardCaption").evaluate_all(is_whole)) == {True}


def assert_controls_show_the_scenario(page):
    for name, value in {
        "Risk aversion γ": "3",
        "Turnover cap δ": "10%",
        "Defensive at the end": "70%",
    }.items():
        expect(page.get_by_role("slider", name=name).first).to_have_attribute(
            "aria-valuetext", value
        )
    expect(page.get_by_role("combobox", name="Strategy")).to_have_value(
        "Mean-variance, past averages"
    )
    expect(page.get_by_role("radio", name="Lifecycle")).to_be_checked()
    expect(page.get_by_label("Glide to a target", exact=True)).to_be_checked()
    page.get_by_text("Money in and out").click()
    settle(page)
    expect(page.get_by_role("spinbutton", name="Yearly fee")).to_have_value("1")
    page.get_by_text("Money in and out").click()
    settle(page)


SETTINGS = "strategy=mv-est-mpc&gamma=3&delta=0.1&target_share=0.7&fee=0.01&profile=lifecycle"


def test_the_scenario_its_controls_and_a_pin_survive_every_change_of_page(visit, server):
    page = visit(f"{server}/?{SETTINGS.replace('gamma=3', 'gamma=2.5')}")
    click(page, "Pin")
    nudge(page, "Risk aversion γ")
    before = figures(page)
    for name in list(PAGES)[::-1]:
        go_to(page, name)
        assert all(part in page.url for part in SETTINGS.split("&"))
        if name == "Compare":
            expect(page.get_by_text("Pin 1: Risk aversion γ 3 → 2.5")).to_be_visible()
        if name in ("Compare", "Sensitivity", "Regimes", "Explorer"):
            assert_controls_show_the_scenario(page)
    assert figures(page) == before


def test_the_controls_show_the_scenario_when_a_phone_opens_them(visit, server):
    page = visit(f"{server}/?{SETTINGS}", 390, 844)
    assert_fits_a_phone(page)
    click(page, "Pin")
    page.get_by_test_id("stExpandSidebarButton").click()
    assert_controls_show_the_scenario(page)


def test_a_cell_of_the_heat_map_opens_in_the_explorer(visit, server, table):
    page = visit(f"{server}/sensitivity?vary=gamma=1,2,4&across=delta=0.02,inf", height=1400)
    rows = pd.read_csv(download(page, "Download (CSV)"))
    expected = run_backtest(table, gamma=4, delta=0.02)
    assert rows["sharpe"][4] == approx(expected.metrics["sharpe"])

    grid = page.locator(".nsewdrag").bounding_box()
    lower_right = grid["x"] + 0.95 * grid["width"], grid["y"] + 0.9 * grid["height"]
    page.mouse.move(*lower_right, steps=3)
    page.wait_for_selector(".hovertext")
    page.mouse.click(*lower_right)
    page.wait_for_url("**/?gamma=4&delta=0.02&back=*")
    settle(page)
    assert figures(page) == expected_figures(expected)
    click(page, "Back to my earlier settings")
    assert figures(page) == expected_figures(run_backtest(table))


def test_a_long_sweep_can_be_stopped_and_continued(new_tab, server):
    values = ",".join(str(n / 100) for n in range(1, 26))
    page = new_tab(1280, 720)
    page.goto(
        f"{server}/sensitivity?strategy=mrb-bl&start=2016-01-04&vary=trend={values}&across=band={values}"
    )
    stopped = page.get_by_text("of 625 backtests")
    done = []
    for _ in range(2):
        page.get_by_test_id("stMain").get_by_role("button", name="Stop").click(timeout=90_000)
        expect(stopped).to_be_visible(timeout=60_000)
        settle(page)
        done.append(int(stopped.inner_text().split()[2]))
        expect(page.locator(".heatmap-label").first).to_be_attached()
        page.get_by_role("button", name="Continue").click()
    assert 0 < done[0] < done[1] < 625
