"""An ordinary couple's export, from its upload to their proposal."""

import tomllib
from functools import partial
from pathlib import Path

from pypdf import PdfReader

from scripts.driver import settle
from tests.browser.steps import choose, click, download, drop, edit_cell, main_text, step

EXPORT = (Path(__file__).parents[1] / "fixtures/holdings/exports/prospect.csv").read_text()
UNKNOWN = "211110003,ROTH IRA,ZZZAX,ACME OPPORTUNITIES FUND,30000,$10.00,$300000.00,,Cash\n"


def test_a_closed_popover_brings_back_nothing_that_was_undone_or_chosen_since(visit, server):
    page = visit(f"{server}/client?horizon=2")
    step(page, "Holdings")
    drop(page, EXPORT)
    click(page, "Limits")
    page.get_by_text("Leave this account out").click()
    settle(page)
    page.locator("h1").click()
    settle(page)
    for button in ("Undo", "Accept the suggestions", "Confirm type"):
        click(page, button)
    joint = tomllib.loads(download(page, "Save").read_text())["client"]["accounts"][0]
    assert (joint["left_out"], "AAPL" in joint["never_sell"]) == (False, True)


def test_upload_to_pdf_takes_eight_actions_even_with_an_unknown_fund(visit, server):
    page = visit(f"{server}/client?horizon=2")
    choose(page, "Risk level", "Level 5")  # in place of the questionnaire
    mixes = page.get_by_test_id("stDataFrame").filter(has_text="Foreign").first
    actions = [
        partial(step, page, "Holdings"),
        partial(drop, page, f"{EXPORT.rstrip()}\n{UNKNOWN}"),
        partial(edit_cell, page, mixes, 5, 0, "100"),
        partial(click, page, "Confirm these mixes"),
        partial(click, page, "Accept the suggestions"),
        partial(step, page, "Trades"),
        partial(step, page, "Proposal"),
    ]
    for action in actions:
        action()
    assert "Nothing shows what" not in main_text(page)
    pdf = PdfReader(download(page, "Download the proposal"))  # the eighth, and the last
    text = " ".join(each.extract_text() for each in pdf.pages)
    assert all(name in text for name in ("Rollover IRA", "VTTVX", "AAPL", "ZZZAX"))
