"""Sensitivity, Regimes and Method, used out of order and on a phone."""

import json
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from roboadvisor import run_backtest
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.scenario import SETTINGS
from scripts.driver import settle
from tests.browser.steps import choose, go_to, main_text, nudge


def in_address(page, key):
    return parse_qs(urlsplit(page.url).query)[key][0]


def enter(page, box, text):
    box.fill(text)
    box.press("Enter")
    settle(page)


def test_a_sweep_reads_its_own_spelling_sorts_as_numbers_and_travels_whole(visit, server):
    axes = "vary=eta=0&across=gamma=0.1,0.3,0.5,1,2,5,10,25"
    page = visit(
        f"{server}/sensitivity?strategy=mv-est-myopic&start=2020-06-01&{axes}", height=1500
    )
    box = page.get_by_role("textbox", name="Values (bp)")
    enter(page, box, "100,200")
    expect(page.get_by_text("could be one value or several")).to_be_visible()
    go_to(page, "Method")
    go_to(page, "Sensitivity")
    expect(box).to_have_value("100,200")
    enter(page, box, "5, 10 bps, 20, 1,000 bp")
    assert in_address(page, "vary") == "eta=0.0005,0.001,0.002,0.1"

    grid = page.get_by_test_id("stDataFrame")
    grid.click(position={"x": 160, "y": 18})  # the second column's heading
    expect(grid.locator("tbody tr").nth(1).locator("td").nth(1)).to_have_text("0.1")
    grid.click(position={"x": 160, "y": 18})
    gammas = grid.locator("tbody tr td:nth-child(2)")
    expect(gammas.first).to_have_text("25")  # as text, 5 would lead
    assert gammas.all_text_contents()[:9] == ["25"] * 4 + ["10"] * 4 + ["5"]

    page.get_by_role("radio", name="Max drawdown").click()
    settle(page)
    page.reload()
    expect(page.get_by_role("radio", name="Max drawdown")).to_be_checked()


def test_a_view_starts_from_the_forecast_waits_for_its_button_and_is_added_once(
    visit, server, table
):
    page = visit(f"{server}/regimes?date=2020-06-01", height=2400)
    why = Explanation(run_backtest(table), 5)
    expect(page.get_by_role("heading", name=f"fitted on {why.day.day} Jun 2020")).to_be_visible()
    choose(page, "Fund", "BND")
    choose(page, "Counted as", "In all")
    box = page.get_by_role("spinbutton", name="By (% a year)")
    expect(box).to_have_value(f"{round(100 * why.returns.loc['BND', 'Blended'], 1):g}")

    enter(page, box, "-3")
    nudge(page, "Date of the call")
    day = why.result.weights.index[6]
    assert in_address(page, "date") == f"{day:%Y-%m-%d}"
    go_to(page, "Method")
    go_to(page, "Regimes")
    expect(box).to_have_value("-3")
    page.get_by_role("button", name="Add view").dblclick(delay=100)
    expect(page.get_by_text("Over the whole backtest")).to_be_visible()
    settle(page)
    view = {"asset": "BND", "annual_return": -0.03, "spread": False}
    assert json.loads(in_address(page, "views")) == [view]
    before, after = (run_backtest(table, views=v).weights.loc[day, "BND"] for v in ([], [view]))
    assert before > after
    assert f"{before:.1%} → {after:.1%}" in main_text(page)


def test_on_a_phone_the_equations_fit_and_one_tap_opens_a_cell(browser, server):
    screen = {"width": 390, "height": 1400}
    with browser.new_context(viewport=screen, has_touch=True, is_mobile=True) as phone:
        page = phone.new_page()
        page.goto(f"{server}/method")
        expect(page.locator(".katex-display")).to_have_count(3)
        page.evaluate("document.fonts.ready")
        for name in (
            "gamma",
            "gamma_r",
            "phi",
            "eta",
            "delta",
            "horizon",
            "lambda0",
            "iota",
            "alpha",
        ):
            expect(page.get_by_role("row", name=SETTINGS[name].control.label)).to_contain_text(
                "Raising it"
            )
        cut_off = """parts => parts.filter(part => {
            const box = part.getBoundingClientRect();
            return box.left < 0 || box.right > 390;
        }).map(part => part.innerText)"""
        assert page.locator(".katex .base, table").evaluate_all(cut_off) == []
        scrolls = "all => all.some(each => each.scrollWidth > each.clientWidth)"
        assert not page.locator(".katex-display").evaluate_all(scrolls)

        page.goto(f"{server}/sensitivity?vary=gamma=1,2,4&across=delta=0.02,0.05")
        page.wait_for_selector(".treemaplayer .slice")
        settle(page)
        cells = page.locator(".nsewdrag").bounding_box()
        page.touchscreen.tap(
            cells["x"] + 0.36 * cells["width"], cells["y"] + 0.45 * cells["height"]
        )
        page.wait_for_url("**/?gamma=2&delta=0.05&back=*")
