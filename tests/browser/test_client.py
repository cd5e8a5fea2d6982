import re
import tomllib
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from roboadvisor.households.questionnaire import QUESTIONS
from scripts.driver import settle
from tests.browser.steps import (
    choose,
    click,
    download,
    drop,
    edit_cell,
    figures,
    follow_the_explorer,
    go_to,
    main_text,
    nudge,
    step,
    tick,
)

HELD = "Symbol,Quantity,Value\nVOO,100,60000\nAAPL,100,20000\nBND,100,\nCash,,5000\n"
NAME = "Зоя *$1* $2 <i>"


def choices(page):
    return page.get_by_test_id("stDataFrame").filter(has_text="Tax if sold")


def test_from_the_questionnaire_to_the_pdf(visit, server):
    page = visit(f"{server}/client?horizon=2")
    follow_the_explorer(page)
    for question in QUESTIONS.values():
        choose(page, question.text, question.answers[2])
    assert figures(page)[:2] == ["6 of 10", "60%"]

    click(page, "Next: Holdings")
    drop(page, HELD)
    step(page, "Trades")
    assert "choose what to do" in main_text(page)
    click(page, "Go to Holdings")
    click(page, "Accept the suggestions")
    assert "$20,000 is kept as it is" in main_text(page)

    click(page, "Next: Current against proposed")
    assert "Early 2020" in main_text(page)
    click(page, "Next: Trades")
    assert "Export" not in main_text(page)
    orders = exported(page)
    assert orders.iloc[0][["symbol", "action", "price"]].tolist() == ["VOO", "sell", 600]
    assert "AAPL" not in orders.symbol.tolist()

    click(page, "Next: Proposal")
    page.get_by_role("textbox", name="Client's name").fill(NAME)
    page.keyboard.press("Tab")
    settle(page)
    assert page.locator("h1").inner_text().replace("\u2060", "") == f"Client: {NAME}"
    page.get_by_role("textbox", name="Advisor's name").fill("Typed last")  # and never left
    pdf = PdfReader(download(page, "Download the proposal"))
    text = " ".join(" ".join(each.extract_text() for each in pdf.pages).split())
    assert NAME in text
    assert "Prepared by Typed last" in text
    assert f"Sell VOO Vanguard S&P 500 ETF ¹ ² {orders.shares[0]} $600" in text
    assert "¹ This sale may be taxed. ² Priced as stated" in text

    go_to(page, "Goals")
    assert urlsplit(page.url).query == "horizon=2"
    saved, before = download(page, "Save").read_text(), figures(page)
    assert tomllib.loads(saved)["scenario"]["plan"]["horizon"] == 2

    other = visit(f"{server}/goals")
    assert figures(other) != before
    other.get_by_test_id("stPopoverButton").click()
    drop(other, saved)
    assert figures(other) == before


def exported(page):
    click(page, "Make a client")
    click(page, "Approve these orders")
    orders = pd.read_csv(download(page, re.compile(r"Export \d+ orders")))
    settle(page)
    return orders


def shown(page, action):
    """Each order's symbol and amount, as the page lists them."""
    row = rf"^{action} (\S+)(?: \(check first: .*\))?\s+\S+\s+\S+\s+\$([\d,.]+)"
    found = re.findall(row, main_text(page), re.M)
    return [[symbol, float(amount.replace(",", ""))] for symbol, amount in found]


def rename_first_holding(page, grid, symbol):
    cell = {"x": 300, "y": 50}
    grid.hover(position=cell)
    settle(page)
    grid.dblclick(position=cell, delay=50)
    page.locator("#portal textarea").fill(symbol)
    page.keyboard.press("Enter")
    expect(grid.locator("tbody td").nth(1)).to_have_text(symbol)
    settle(page)


def enter(page, role, name, text):
    page.get_by_role(role, name=name).fill(text)
    page.keyboard.press("Tab")
    settle(page)


def test_typed_holdings_add_up_and_a_deposit_outlasts_them(visit, server):
    page = visit(f"{server}/client")
    choose(page, "Risk level", "Level 5")
    step(page, "Holdings")
    page.get_by_role("tab", name="Type or paste").click()
    box = page.get_by_role("textbox", name="One holding a line")
    box.fill("BND $20,000")
    (which := page.get_by_role("combobox", name="Which account")).click()
    which.fill("Joint")
    page.keyboard.press("Enter")
    settle(page)
    page.get_by_role("button", name="Add these").dblclick(delay=40)
    settle(page)
    assert "The holdings are worth $20,000" in main_text(page)
    expect(page.get_by_test_id("stAlert")).to_have_count(0)

    box.fill("Cash 500")  # and not added yet
    step(page, "Trades")
    enter(page, "spinbutton", "Deposit or withdrawal", "-3000")
    go_to(page, "Book")
    go_to(page, "Client")
    step(page, "Holdings")
    click(page, "Add these")
    box.fill("bnd 10")
    click(page, "Add these")
    assert "holds bnd already" in main_text(page)
    assert "The holdings are worth $20,500" in main_text(page)
    expect(box).to_have_value("bnd 10")

    page.get_by_role("tab", name="Upload").click()
    drop(page, "Account,Symbol,Value\nJoint,BND,20000\nJoint,Cash,600\n")
    step(page, "Trades")
    assert "may include it already" in main_text(page)
    click(page, "Go to Holdings")
    assert "the withdrawal of $3,000.00?" in main_text(page)
    click(page, "It is still to come")
    page.get_by_role("tab", name="Start from cash").click()
    click(page, "Add this account")
    assert "The holdings are worth $120,600" in main_text(page)
    step(page, "Trades")
    assert "This includes the withdrawal of $3,000.00" in main_text(page)


def test_an_edit_takes_effect_at_once_or_waits_and_stops_the_orders(visit, server):
    page = visit(f"{server}/client", height=1500)
    choose(page, "Risk level", "Level 5")
    step(page, "Holdings")
    drop(page, "Symbol,Quantity,Value\nAAPL,100,20000\nMSFT,10,4000\nCash,,5000\n")
    page.get_by_text("See and edit the positions").click()
    settle(page)
    grids = page.get_by_test_id("stDataFrame")
    edit_cell(page, grids.first, 3, 0, "300")
    assert "The holdings are worth $9,300" in main_text(page)
    edit_cell(page, choices(page), 8, 0, "Sell")
    expect(choices(page).locator("td[aria-colindex='10']")).to_have_text(["true", "false"])
    step(page, "Trades")
    assert shown(page, "Sell") == [["MSFT", 4000]]

    step(page, "Holdings")
    rename_first_holding(page, grids.first, "MSFT")
    go_to(page, "Book")
    go_to(page, "Client")
    drop(page, "Account,Symbol,Value\nIRA,Cash,1000\n")
    assert "Not in effect yet. “Account” has two rows of MSFT" in main_text(page)
    for name in ("Proposal", "Trades"):
        step(page, name)
        assert "An edit of the positions is not in effect yet" in main_text(page)
        assert not re.search("Download|Approve", main_text(page))
    click(page, "Go to Holdings")
    rename_first_holding(page, grids.first, "IBM")
    assert "$10,300, and the model covers 97.1%. $300 is kept as it is: IBM" in main_text(page)

    rename_first_holding(page, grids.first, "MSFT")
    click(page, "Sample client")
    step(page, "Trades")
    assert ["OLDFUND", 15_188.5] in shown(page, "Sell")


def test_a_sample_leaves_what_was_typed_and_a_client_leaves_no_terms(visit, server):
    page = visit(f"{server}/client?horizon=2")
    follow_the_explorer(page)
    click(page, "Sample client")
    enter(page, "textbox", "Client's name", "Ann")
    choose(page, QUESTIONS["aim"].text, QUESTIONS["aim"].answers[0])
    step(page, "Proposal")
    enter(page, "spinbutton", "Yearly fee", "150")
    assert "Yearly fee must be at most 100%, not “150%”." in main_text(page)
    enter(page, "spinbutton", "Yearly fee", "1")
    page.get_by_text("Include a hypothetical backtest").click()
    settle(page)
    step(page, "Holdings")
    drop(page, HELD)
    saved = tomllib.loads(download(page, "Save").read_text())
    kept = [saved["client"][key] for key in ("name", "advisor", "answers", "with_backtest")]
    assert kept == ["Ann", "", {"aim": 0}, True]
    assert [account["name"] for account in saved["client"]["accounts"]] == ["Account"]
    assert (saved["scenario"]["account"]["fee"], urlsplit(page.url).query) == (0.01, "horizon=2")
    click(page, "New")
    blank = tomllib.loads(download(page, "Save").read_text())["scenario"]
    assert (blank["account"]["fee"], blank["plan"]["horizon"]) == (0, 2)


def test_files_that_are_dropped_over_the_sample_fill_ones_own_book(visit, server):
    page = visit(f"{server}/book", height=1500)
    click(page, "Sample practice")
    page.get_by_text("Add or update households").click()
    settle(page)
    held = "account,household,symbol,quantity,value\nA,A,VNQ,900,\nC,C,VTI,lots,\n"
    drop(page, f"{held}D,D,CASH,,1000\nD,D,AAPL,10,3000\n")
    assert "C: Row 3 has “lots”" in main_text(page)
    click(page, "Add 2 households")
    assert "Sample A" not in main_text(page)
    tick(page, 1)
    assert "The model covers only 25.0%" in main_text(page)
    click(page, "Holdings outside the model")
    page.get_by_role("menuitem", name="Keep them").click()
    expect(page.get_by_text("for 1 household")).to_be_visible()


def test_an_edited_quantity_keeps_the_exports_price_and_the_order_says_so(visit, server):
    page = visit(f"{server}/client")
    choose(page, "Risk level", "Level 5")
    step(page, "Holdings")
    title = "Positions for account Joint as of 05:10 PM ET, 01/15/2021"
    drop(page, f'"{title}"\nSymbol,Quantity,Value\nVOO,500,313405\nCash,,5000\n')
    page.get_by_text("See and edit the positions").click()
    settle(page)
    edit_cell(page, page.get_by_test_id("stDataFrame").first, 2, 0, "300")
    click(page, "Sell the rest")
    page.get_by_role("tab", name="Start from cash").click()
    click(page, "Add this account")
    step(page, "Trades")
    assert "The holdings of Joint are from 2021-01-15" in main_text(page)
    assert "The export's price, of 15 Jan 2021" in main_text(page)
    sale = exported(page).iloc[0].tolist()
    assert sale == [
        "Joint",
        "VOO",
        "sell",
        300,
        626.81,
        188_043,
        "Planned before tax; The export's price, of 15 Jan 2021",
    ]


def test_settings_that_fit_no_account_are_named_before_anything_is_saved(visit, server):
    page = visit(f"{server}/book")
    drop(page, "account,symbol,quantity\n00000010,VNQ,900\nSmith,VTI,500\n")
    drop(page, "account,delta\n10,0\nSmyth,0\n", number=1)
    above = main_text(page)
    assert "settings but no holdings for Smyth" in above
    assert "No settings are given for Smith" in above
    assert figures(page)[0] == "2"


def test_an_edit_that_ends_with_the_next_click_counts(visit, server):
    page = visit(f"{server}/client", height=1500)
    choose(page, "Risk level", "Level 5")
    step(page, "Holdings")
    drop(page, "Symbol,Quantity,Value\nCash,,5000\n")
    page.get_by_text("See and edit the positions").click()
    settle(page)
    grid = page.get_by_test_id("stDataFrame").first
    edit_cell(page, grid, 3, 0, "6000")
    page.keyboard.press("ArrowUp")
    page.keyboard.press("Enter")
    page.locator("#portal input").fill("70000")
    step(page, "Trades")
    click(page, "Make a client")
    page.get_by_role("spinbutton", name="Deposit").fill("30000")
    click(page, "Approve these orders")
    assert "look again" in main_text(page)  # nobody has seen the orders with the deposit
    assert 99_000 < sum(amount for _, amount in shown(page, "Buy")) <= 100_000

    click(page, "Approve these orders")
    page.get_by_role("spinbutton", name="Deposit").fill("10000")
    files = []
    page.once("download", files.append)
    click(page, re.compile(r"Export \d+ orders"))
    assert "has been changed since these orders were approved" in main_text(page)
    page.remove_listener("download", files.append)
    assert files == []


def test_a_household_reaches_its_risk_within_its_limits_and_its_budget(visit, server, table):
    """Of $1,000,000 in stocks, 37.5% must go. The IRA sells its 20%; the rest is half gain."""
    shares = 1e5 / table["VTI"].iloc[-1]
    held = f"Joint,VTI,{8 * shares:.4f},100000,2015-03-02\nIRA,VTI,{2 * shares:.4f},,\n"
    page = visit(f"{server}/client?strategy=fixed&weights=VTI%3D50,BND%3D25,EMB%3D25", height=1500)
    follow_the_explorer(page)
    choose(page, "Risk level", "Level 6")
    step(page, "Holdings")
    drop(page, f"account,symbol,quantity,cost,acquired\n{held}")
    page.get_by_text("See and edit the tax lots").click()
    settle(page)
    edit_cell(page, page.get_by_test_id("stDataFrame").last, 3, 0, "400000")
    page.get_by_role("button", name="Limits").last.click()
    choose(page, "Can buy only", "EMB")
    page.locator("h1").click()
    step(page, "Trades")
    tax = float(figures(page)[0].strip("$").replace(",", ""))
    assert tax == pytest.approx(0.15 * 175_000 / 2, rel=0.01)

    nudge(page, "Gains budget", "Home")
    assert figures(page)[0] == "$0"
    orders = exported(page)
    assert orders[["account", "action", "symbol"]].values.tolist() == [
        ["IRA", "sell", "VTI"],
        ["IRA", "buy", "EMB"],
    ]
    saved = tomllib.loads(download(page, "Save").read_text())["client"]
    assert (saved["taxes"]["gains_budget"], saved["accounts"][1]["menu"]) == (0, ["EMB"])
    assert "budget" not in page.url
