import pandas as pd

import roboadvisor as ra
from scripts.driver import settle
from tests.browser.steps import choose, click, download, drop, figures, main_text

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
    assert "Managed where costs are known" in main_text(page)

    page.get_by_test_id("stSidebar").get_by_text("Taxes", exact=True).click()
    choose(page, "Taxes", "Before tax")
    assert "realise an estimated gain of" in main_text(page)
    choose(page, "Taxes", "Managed where costs are known")
    planned = ra.plan_trades(held, table, accounts=settings)
    lots = pd.read_csv(download(page, "By lot")).astype({"acquired": "datetime64[s]"})
    pd.testing.assert_frame_equal(lots[planned.lots.columns], planned.lots, check_dtype=False)
    assert figures(page)[4] == f"${planned.households.tax.sum():,.0f}" != "$0"

    drop(page, FILES["positions.csv"], "later.csv")
    assert "A: The household “*Lee*” gets no orders. B has a row of settings" in main_text(page)
    click(page, "Undo")
    assert figures(page)[4] == f"${planned.households.tax.sum():,.0f}"
