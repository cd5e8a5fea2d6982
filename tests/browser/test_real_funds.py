"""The paper's eight funds, on one server."""

import re

import pytest
from playwright.sync_api import expect

from roboadvisor import run_backtest
from scripts.driver import settle
from tests.browser.steps import choose, click, drop, expected_figures, figures, go_to, nudge


@pytest.fixture(scope="module")
def address(cold_server, real_data):
    with cold_server(real_data / "data" / "paper_etfs.csv") as served:
        yield served


def test_all_four_strategies_on_the_real_funds(visit, address, etfs):
    names = {
        "mrb-bl": "Risk budgeting, regimes",
        "mv-est-mpc": "Mean-variance, past averages",
        "mv-est-myopic": "Mean-variance, one step",
        "mv-bl": "Mean-variance, regimes",
    }
    page = visit(address)
    for strategy, name in names.items():
        page.get_by_role("combobox", name="Strategy").click()
        page.get_by_role("option", name=name).click()
        settle(page)
        assert figures(page) == expected_figures(run_backtest(etfs, strategy=strategy))


def test_an_experiment_of_the_paper_opens_in_sensitivity(visit, address):
    page = visit(f"{address}/paper")
    expect(page.get_by_text("0.174 (+0.008)")).to_be_attached(timeout=120_000)
    click(page, "Open in Sensitivity")
    expect(page.get_by_role("heading", level=1)).to_have_text("Sensitivity")
    expect(page.get_by_role("row", name="γ 2 ").get_by_role("cell").nth(2)).to_have_text("10.3%")


def test_a_row_opens_with_one_click_and_the_way_back_outlives_a_reload(visit, address):
    page = visit(f"{address}/paper?gamma=3&figure=Lifecycle", height=2000)
    expect(page.get_by_text("0.174 (+0.008)")).to_be_attached(timeout=120_000)
    settle(page)
    grid, row = page.get_by_test_id("stDataFrame").bounding_box(), 3  # γ = 0.5, ours at 2γ
    page.mouse.click(grid["x"] + 50, grid["y"] + 35 * row + 17, delay=100)
    expect(page.get_by_role("heading", level=1)).to_have_text("Explorer")
    expect(page.get_by_test_id("stMetricValue").filter(has_text="17.4%")).to_be_visible()
    go_to(page, "Paper")
    page.reload()
    click(page, "Back to my earlier settings")
    expect(page).to_have_url(re.compile(r"/paper\?gamma=3(&figure=Lifecycle)?$"))


def test_the_paper_ignores_uploads_and_never_loses_my_funds(visit, address, etfs):
    page = visit(f'{address}/data?assets=["VTI","BND"]&figure=Lifecycle')
    mine = etfs.table["VTI"].copy()
    mine.loc["2024-11-20":] *= 1.3  # late, so that nearly every fit is shared
    drop(page, mine.to_csv(), "VTI.csv")
    go_to(page, "Paper")
    expect(page.get_by_text("0.174 (+0.008)")).to_be_attached(timeout=120_000)
    settle(page)
    page.get_by_role("combobox", name="Table").scroll_into_view_if_needed()
    settle(page)  # a list that is open closes when the page scrolls
    choose(page, "Table", "Key statistics")
    expect(page).to_have_url(re.compile("table=Key"))
    click(page, "Open in the Explorer")
    expect(page.get_by_role("alert").filter(has_text="your prices of VTI")).to_be_visible()
    expect(page).to_have_url(re.compile("LQD"))
    nudge(page, "Risk aversion")
    click(page, "Back to my earlier settings")
    expect(page).to_have_url(re.compile("VTI[^V]*BND"))
