import re

from playwright.sync_api import expect

from roboadvisor import run_backtest
from scripts.driver import settle
from tests.browser.steps import (
    click,
    drop,
    edit_cell,
    expected_figures,
    figures,
    go_to,
    main_text,
)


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


def type_a_proxy(page, row, text):
    """As `edit_cell`, for a cell of text."""
    grid = page.get_by_test_id("stDataFrame").first
    grid.click(position={"x": 100, "y": 50})
    settle(page)
    moves = [("ControlOrMeta+Home", 1, 0), *(("ArrowRight", 2 + n, 0) for n in range(6))]
    for key, across, down in moves + [("ArrowDown", 7, 1 + n) for n in range(row)]:
        page.keyboard.press(key)
        expect(grid.locator(f"#glide-cell-{across}-{down}[aria-selected=true]")).to_be_attached()
    page.keyboard.press("Enter")
    page.locator("#portal textarea").fill(text, timeout=30_000)
    page.keyboard.press("Enter")
    settle(page)


def test_edits_take_effect_or_wait_and_no_remedy_or_ready_list_loses_them(visit, server, table):
    page = visit(f'{server}/data?gamma=1&assets=["VTI","BND"]')
    waiting = page.get_by_text(re.compile("Not in effect yet.*add up to only 60%"))
    for row in (0, 1):
        type_a_maximum(page, row, "30")
    expect(waiting).to_be_visible()
    drop(page, table[["VNQ"]].add_prefix("OLD").to_csv(), "old.csv")
    go_to(page, "Method")
    go_to(page, "Data")
    expect(waiting).to_be_visible()
    type_a_maximum(page, 1, "80")
    expect(page).to_have_url(re.compile(r"0\.3.*0\.8"))
    edited = page.url

    type_a_proxy(page, 1, "OOPS")
    expect(page.get_by_text("BND's proxy")).to_be_visible()
    click(page, "Remove the proxy of BND")
    expect(page).to_have_url(edited)
    click(page, "Three funds")
    expect(page.get_by_text("Undo, in the sidebar, brings yours back")).to_be_visible()
    click(page, "Undo")
    go_to(page, "Explorer")
    assets = [{"symbol": "VTI", "max_weight": 0.3}, {"symbol": "BND", "max_weight": 0.8}]
    assert figures(page) == expected_figures(run_backtest(table, gamma=1, assets=assets))


def test_a_proxys_file_is_not_held_and_a_corrected_file_stops_nothing(visit, server, table):
    page = visit(f"{server}/data")
    own = table.round(4).set_axis(["AAA", "OLD", "BBB", "LATER"], axis=1)
    upload(page, AAA=own["AAA"][100:].to_csv(), BBB=own["BBB"].to_csv())
    click(page, "Hold only these files' 2 funds")
    drop(page, own["OLD"].to_csv(), "OLD.csv")
    expect(page.get_by_text("Not in use yet, from OLD.csv")).to_be_visible()
    type_a_proxy(page, 0, "OLD")
    expect(page.get_by_role("cell", name="OLD before that")).to_be_visible()
    expect(page.locator(".scatterlayer .js-line[style*=dasharray]")).to_have_count(1)

    type_a_proxy(page, 1, "LATER")
    drop(page, own["LATER"][50:].to_csv(), "LATER.csv")
    expect(page.get_by_role("alert").filter(has_text="no older than BBB")).to_be_visible()
    assert "Not in use" not in main_text(page)

    own["BBB"] *= own["LATER"] ** 0.1
    drop(page, own["BBB"].to_csv(), "BBB.csv")
    expect(page.get_by_text("Does it correct BBB.csv")).to_be_visible()
    expect(page.get_by_text("Key statistics")).to_be_visible()
    click(page, "Replace the old one")
    go_to(page, "Explorer")
    own.iloc[:100, 0] = None
    assets = [{"symbol": "AAA", "proxy": "OLD"}, "BBB"]
    assert figures(page) == expected_figures(run_backtest(own, assets=assets))


def test_uploads_are_named_renamed_kept_across_pages_and_private(visit, server, table):
    page = visit(f"{server}/data")
    own = table[["VNQ", "EMB"]].set_axis(["Stocks", "Safe *fund*"], axis=1).round(4)
    european = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
    stocks, bonds = (own[name].rename("Schluss")[::-1].to_csv(**european) for name in own)
    upload(page, Stocks=stocks, Kurse=bonds)
    click(page, "Hold only these files' 2 funds")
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
    expect(colleague.get_by_text(re.compile("not travel|no prices"))).to_have_count(0)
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
