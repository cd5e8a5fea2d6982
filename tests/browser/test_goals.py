import tomllib

from playwright.sync_api import expect

from scripts.driver import settle
from tests.browser.steps import click, download, edit_cell, figures, go_to, main_text

AMOUNT, FROM = 2, 4


def type_date(page, key, digits):
    page.locator(f".st-key-{key}").get_by_role("spinbutton").first.click()
    page.keyboard.type(digits)
    page.keyboard.press("Escape")
    page.get_by_role("heading", level=1).click()


def test_a_flow_waits_for_the_birth_date_and_is_saved(visit, server):
    page = visit(f"{server}/goals")
    before, grid = figures(page), page.get_by_test_id("stDataFrame").first
    page.locator("summary", has_text="Other income and spending").click()
    click(page, "Social Security")
    edit_cell(page, grid, AMOUNT, 0, "600")
    with_income = figures(page)
    assert with_income != before

    edit_cell(page, grid, FROM, 0, "70")
    assert "needs the client's birth date" in main_text(page)
    assert figures(page) == with_income
    go_to(page, "Method")
    go_to(page, "Goals")
    page.locator("summary", has_text="People and ages").click()
    type_date(page, "person_0_birth_date", "19650701")
    settle(page)
    with_income = figures(page)  # the example's dates now follow the birth date
    click(page, "Try again")
    expect(page.get_by_text("from July 2035 (age 70)")).to_be_visible()
    (flow,) = tomllib.loads(download(page, "Save").read_text())["client"]["goal"]["flows"]
    assert (flow["amount"], flow["start"]) == (600, "age 70")
    click(page, "Undo: the change to Social Security")
    assert figures(page) == with_income


def test_leaving_with_an_edit_in_a_box_moves_no_slider(visit, server):
    page = visit(f"{server}/goals")
    page.locator("summary", has_text="Amounts and dates").click()
    page.get_by_role("spinbutton", name="Monthly withdrawal").fill("7777")
    go_to(page, "Client")
    saved = tomllib.loads(download(page, "Save").read_text())
    assert (saved["client"]["goal"]["withdrawal"], saved["client"].get("override")) == (7_777, None)
    assert "tilt_limit" not in str(saved["scenario"])
