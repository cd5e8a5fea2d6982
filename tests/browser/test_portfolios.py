import pandas as pd
from playwright.sync_api import expect

from scripts.driver import settle
from tests.browser.steps import click, figures, go_to, main_text


def test_a_fixed_portfolio_through_2008_beside_ones_own(visit, cold_server, real_data, tmp_path):
    files = real_data / "data" / "paper_etfs.csv", real_data / "history" / "older_funds.csv"
    both = pd.concat([pd.read_csv(file, index_col=0) for file in files], axis=1, sort=True)
    both.rename_axis("Date").to_csv(tmp_path / "long.csv")
    with cold_server(tmp_path / "long.csv") as address:
        page = visit(f"{address}/compare?assets=VTI,BND&strategy=fixed&rebalance_every=252")
        page.get_by_text("Long history", exact=True).first.click()
        settle(page)
        expect(page.get_by_text("Borrowed history").first).to_be_visible()
        page.get_by_text("Your own portfolios").click()
        box = page.get_by_role("textbox", name="Add one")
        box.fill("VTI 100")
        box.press("Enter")
        settle(page)
        page.get_by_role("radio", name="Deep falls").click()
        settle(page)
        stocks = both["VTSMX"]["2007-10-09":"2007-12-19"], both["VTI"]["2007-12-19":"2009-03-09"]
        fall = 1 - (stocks[0].iloc[-1] / stocks[0].iloc[0]) * (
            stocks[1].iloc[-1] / stocks[1].iloc[0]
        )
        assert f"−{fall:.1%}, " in main_text(page)

        go_to(page, "Explorer")
        click(page, "Share")
        reader = visit(page.locator("code").inner_text())
        assert figures(reader) == figures(page)
        assert "My portfolio" in main_text(reader)
