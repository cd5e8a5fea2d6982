import tomllib
from urllib.parse import urlsplit

import pandas as pd
from playwright.sync_api import expect
from pypdf import PdfReader

from roboadvisor.accounts.questionnaire import QUESTIONS
from scripts.driver import settle
from tests.browser.steps import (
    choose,
    click,
    download,
    drop,
    edit_cell,
    figures,
    go_to,
    main_text,
    step,
)

HELD = "Symbol,Quantity,Value\nVOO,100,60000\nAAPL,100,20000\nBND,100,\nCash,,5000\n"
NAME = "Зоя *$1* $2 <i>"


def test_from_the_questionnaire_to_the_pdf(visit, server):
    page = visit(f"{server}/client?delta=0.5")
    for question in QUESTIONS.values():
        choose(page, question.text, question.answers[2])
    assert figures(page)[:2] == ["6 of 10", "60%"]

    click(page, "Next: Holdings")
    drop(page, HELD)
    step(page, "Trades")
    expect(page.get_by_test_id("stAlert")).to_contain_text("choose what to do")
    click(page, "Go to Holdings")
    click(page, "Apply these choices")
    assert "$20,000 is kept as it is" in main_text(page)

    click(page, "Next: Current against proposed")
    assert "Early 2020" in main_text(page)
    click(page, "Next: Trades")
    orders = pd.read_csv(download(page, "Download (CSV)"))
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
    assert f"Sell VOO {orders.shares[0]} $600.00" in text

    go_to(page, "Goals")
    assert urlsplit(page.url).query == "delta=0.5"
    saved, before = download(page, "Save").read_text(), figures(page)
    assert tomllib.loads(saved)["scenario"]["plan"]["delta"] == 0.5

    other = visit(f"{server}/goals")
    assert figures(other) != before
    other.get_by_test_id("stPopoverButton").click()
    drop(other, saved)
    assert figures(other) == before


def test_holdings_can_be_typed_or_begin_as_cash(visit, server):
    page = visit(f"{server}/client")
    step(page, "Holdings")
    page.get_by_role("tab", name="Type or paste").click()
    page.get_by_role("textbox", name="One holding a line").fill("BND $20,000\nCash 500")
    click(page, "Add these")
    page.get_by_role("tab", name="Start from cash").click()
    click(page, "Add this account")
    assert "The holdings are worth $120,500" in main_text(page)
    click(page, "Remove")
    assert "The holdings are worth $100,000" in main_text(page)


def test_a_position_and_a_choice_can_be_edited(visit, server):
    page = visit(f"{server}/client")
    choose(page, "Risk level", "Level 5")
    step(page, "Holdings")
    drop(page, "Symbol,Quantity,Value\nAAPL,100,20000\nMSFT,10,4000\nCash,,5000\n")
    page.get_by_text("See and edit the positions").click()
    grids = page.get_by_test_id("stDataFrame")
    edit_cell(page, grids.first, 3, 0, "300")
    click(page, "Apply changes")
    assert "The holdings are worth $9,300" in main_text(page)

    edit_cell(page, grids.last, 2, 0, "Sell")
    click(page, "Apply these choices")
    step(page, "Trades")
    orders = pd.read_csv(download(page, "Download (CSV)"))
    assert orders.query("action == 'sell'")[["symbol", "amount"]].values.tolist() == [
        ["MSFT", 4000]
    ]


def test_a_book_from_two_files(visit, server):
    page = visit(f"{server}/book")
    drop(page, "account,symbol,quantity\nA,VNQ,900\n=B,VTI,500\nC,VTI,lots\n")
    drop(page, "account,delta\nA,0\n", number=1)
    assert "C: Row 4 has “lots”" in main_text(page)
    assert figures(page)[0] == "1 of 2"
    assert set(pd.read_csv(download(page, "All trades")).account) == {"'=B"}


def test_an_edited_quantity_keeps_the_exports_price_and_the_order_says_so(visit, server):
    page = visit(f"{server}/client")
    choose(page, "Risk level", "Level 5")
    step(page, "Holdings")
    title = "Positions for account Joint as of 05:10 PM ET, 01/15/2021"
    drop(page, f'"{title}"\nSymbol,Quantity,Value\nVOO,500,313405\nCash,,5000\n')
    page.get_by_text("See and edit the positions").click()
    edit_cell(page, page.get_by_test_id("stDataFrame").first, 2, 0, "300")
    click(page, "Apply changes")
    click(page, "Sell all")
    page.get_by_role("tab", name="Start from cash").click()
    click(page, "Add this account")
    step(page, "Trades")
    assert "The holdings of Joint are from 2021-01-15" in main_text(page)
    assert "The export's price, of 15 Jan 2021" in main_text(page)
    sale = pd.read_csv(download(page, "Download (CSV)")).iloc[0].tolist()
    assert sale == [
        "Joint",
        "VOO",
        "sell",
        300,
        626.81,
        188_043,
        "The export's price, of 15 Jan 2021",
    ]


def test_settings_that_fit_no_account_are_named_above_the_orders(visit, server):
    page = visit(f"{server}/book")
    drop(page, "account,symbol,quantity\n00000010,VNQ,900\nSmith,VTI,500\n")
    drop(page, "account,delta\n10,0\nSmyth,0\n", number=1)
    above = main_text(page).partition("By drift")[0]
    assert "settings but no holdings for Smyth" in above
    assert "No settings are given for Smith" in above
    assert figures(page)[0] == "1 of 2"
