import pandas as pd
from playwright.sync_api import expect

import roboadvisor as ra
from scripts.driver import settle
from tests.browser.steps import click, download, drop, figures, go_to, main_text, tick

FILES = {
    "positions.csv": "account,symbol,quantity,value\nA,VTI,900,\nA,CASH,,100\n",
    "others.csv": "account,symbol,quantity,value\nB,VNQ,50,\nB,CASH,,100\nC,BND,70,\n",
    "lots.csv": "account,symbol,quantity,cost,acquired\nA,VTI,900,9000,2015-01-05\n",
    "settings.csv": "account,household,type\nA,*Lee*,taxable\nB,*Lee*,tax-free\nC,,taxable\n",
}


def test_households_from_several_files_get_the_librarys_orders(visit, server, table, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    *held, settings = (tmp_path / name for name in FILES)
    page = visit(f"{server}/book", height=1500)
    zone = page.locator("input[type=file]").first.element_handle()
    zone.set_input_files(held[:2])
    page.wait_for_function("zone => !zone.isConnected", arg=zone)
    settle(page)
    drop(page, FILES["settings.csv"], "settings.csv", number=1)
    drop(page, FILES["lots.csv"], "lots.csv")
    page.get_by_text("They are clients already").click()
    click(page, "Add 2 households")
    planned = ra.plan_trades(held, table, accounts=settings)
    assert figures(page)[-1] == f"${planned.households.tax.sum():,.0f}" != "$0"

    tick(page, -1)
    click(page, "Approve 2 households")
    orders = pd.read_csv(download(page, f"Export {len(planned.orders)} orders"))
    pd.testing.assert_frame_equal(orders[planned.orders.columns], planned.orders, check_dtype=False)


def test_a_model_is_typed_given_changed_and_followed(visit, server):
    page = visit(f"{server}/models", height=1500)
    page.get_by_role("textbox", name="Name").fill("*Core*")
    page.get_by_role("textbox", name="Funds and weights").fill("VTI 60, BND 40")
    click(page, "Add the model")
    go_to(page, "Book")
    drop(page, "account,symbol,quantity\nA,VTI,900\nB,BND,900\n")
    expect(page.get_by_role("button", name="Add 2 households")).to_be_disabled()
    page.get_by_text("Each its own household").click()
    settle(page)
    click(page, "Add 2 households")
    tick(page, -1)
    assert "4 orders for 2 households" in main_text(page)
    expect(page.get_by_role("button", name="Approve")).to_have_count(0)
    click(page, "Make 2 clients")
    tick(page, 0, grid=1)
    click(page, "Skip 1 order")
    assert "Skipped for today: sell VTI in A" in main_text(page)

    go_to(page, "Models")
    click(page, "Change")
    page.get_by_role("textbox", name="Weights", exact=True).fill("VTI 20, BND 80")
    page.keyboard.press("Enter")
    expect(page.get_by_text("It reaches 2 households")).to_be_visible()
    click(page, "Save as version 2")
    click(page, "Today")
    expect(page.get_by_role("heading", name="*Core*, version 2")).to_be_visible()
