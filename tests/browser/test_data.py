import re

from playwright.sync_api import expect

from roboadvisor import run_backtest
from scripts.driver import settle
from tests.browser.steps import click, edit_cell, expected_figures, figures, go_to


def upload(page, **texts):
    files = [
        {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        for name, text in texts.items()
    ]
    page.locator("input[type=file]").set_input_files(files)
    expect(page.get_by_role("button", name="Remove", exact=True).first).to_be_visible(
        timeout=30_000
    )
    settle(page)


def type_a_maximum(page, row, text):
    edit_cell(page, page.get_by_test_id("stDataFrame").first, 5, row, text)


def test_a_bound_typed_in_the_editor_reaches_the_backtest(visit, server, table):
    page = visit(f"{server}/data?gamma=1")
    type_a_maximum(page, 0, "10")
    click(page, "Apply changes")
    go_to(page, "Explorer")
    assets = [{"symbol": "VTI", "max_weight": 0.1}, "VNQ", "BND", "EMB"]
    assert figures(page) == expected_figures(run_backtest(table, gamma=1, assets=assets))
    assert figures(visit(page.url)) == figures(page)


def test_impossible_bounds_are_explained_and_the_edits_stay(visit, server):
    page = visit(f'{server}/data?assets=["VTI","BND"]')
    for row in (0, 1):
        type_a_maximum(page, row, "30")
    click(page, "Apply changes")
    expect(page.get_by_text("add up to only 60%")).to_be_visible()
    type_a_maximum(page, 1, "80")
    click(page, "Apply changes")
    expect(page).to_have_url(re.compile(r"0\.3.*0\.8"))


def test_uploads_are_named_renamed_kept_across_pages_and_private(visit, server, table):
    page = visit(f"{server}/data")
    own = table[["VNQ", "EMB"]].set_axis(["Stocks", "Safe *fund*"], axis=1).round(4)
    european = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    stocks, bonds = (own[name].rename("Schluss")[::-1].to_csv(**european) for name in own)
    upload(page, Stocks=stocks, Kurse=bonds)
    expect(page.get_by_text("dividends are probably missing")).to_be_visible()
    page.get_by_role("textbox", name="Ticker for Kurse").fill("Safe *fund*")
    page.keyboard.press("Enter")
    settle(page)
    expect(page.get_by_role("rowheader", name="Safe *fund*").first).to_be_visible()

    go_to(page, "Explorer")
    assert figures(page) == expected_figures(run_backtest(own))
    click(page, "Share")
    expect(page.get_by_text("do not travel with the link")).to_be_visible()

    colleague = visit(page.locator("code").inner_text())
    expect(colleague.get_by_text("which do not travel with it")).to_be_visible()
    assert figures(colleague) == []
    go_to(colleague, "Data")
    upload(colleague, both=own.to_csv())
    expect(colleague.get_by_test_id("stAlert")).to_have_count(0)
    go_to(colleague, "Explorer")
    assert figures(colleague) == figures(page)


def test_a_bad_file_is_explained_and_doubtful_dates_are_asked_about(visit, server):
    page = visit(f"{server}/data")
    upload(
        page, bad="Date,A\n2024-01-02,1\n2024-01-03,0", short="Date,B\n01/02/2024,1\n01/03/2024,2"
    )
    expect(page.get_by_text("Row 3 gives A a price of 0")).to_be_visible()
    click(page, "Month first")
    expect(page.get_by_text("from 2024-01-02 to 2024-01-03")).to_be_visible()
    expect(page.get_by_text("Key statistics")).to_be_visible()
