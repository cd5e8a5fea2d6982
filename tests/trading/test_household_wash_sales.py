"""Harvests and wash sales, worked by hand. Every share costs $100 today."""

import pytest
from pytest import approx

from roboadvisor.households.positions import LossSale
from roboadvisor.households.settings import TaxYear, TradeRules
from tests.trading.households import account, advised, ago, lot


def joint(stocks=None, **more):
    """On target, with a loss of $12,000 in its stocks."""
    return account("Joint", VTI=stocks or lot(600, 120), BND=lot(400, 100), **more)


def sold_lately(days, *symbols):
    return TaxYear(loss_sales=[LossSale(symbol, ago(days)) for symbol in symbols])


def losses(books):
    return -sum(min(held.gain, 0) for held in books.lots)


def test_a_harvest_swaps_a_fund_for_its_partner_and_bars_it():
    books = advised(joint(), harvest=True)
    assert books.trades == {"Joint": {"VTI": -600, "ITOT": 600}}
    assert [sale.harvested for sale in books.bill.sales] == [True]
    assert books.bill.gains == approx((0, -12_000, 0))
    assert books.bill.tax == approx(-0.32 * 3_000)
    (barred,) = books.planned.barred
    assert "VTI" in barred.symbols
    assert barred.until == ago(-30)
    assert "reinvest" in books.notices
    assert not advised(joint()).trades


def test_a_partner_is_harvested_back_into_its_fund():
    books = advised(account("Joint", ITOT=lot(600, 120), BND=lot(400, 100)), harvest=True)
    assert books.trades == {"Joint": {"ITOT": -600, "VTI": 600}}


@pytest.mark.parametrize(
    ("lots", "loss"),
    [
        ([lot(600, 100 / 0.95)], 60_000 / 0.95 - 60_000),
        ([lot(600, 105.2)], 0),  # 4.9% below its cost
        ([lot(25, 120), lot(575, 100, 2000)], 500),
        ([lot(25, 119.96), lot(575, 100, 2000)], 0),
        ([lot(15, 120), lot(10, 120, 100), lot(575, 100, 2000)], 500),
        ([lot(300, 120), lot(300, 102, 2000)], 6_000),
        ([lot(600, 120, None)], 0),
        ([lot(600, 120, None, long_term=True)], 0),
    ],
)
def test_a_harvest_needs_five_percent_and_five_hundred_dollars(lots, loss):
    assert losses(advised(joint(lots), harvest=True)) == approx(loss)


def test_nothing_is_harvested_that_is_locked_or_sheltered():
    assert not advised(joint(never_sell=("VTI",)), harvest=True).trades
    ira = account("IRA", "tax-deferred", VTI=lot(600, 120), BND=400)
    assert not advised(ira, harvest=True).trades


def test_a_harvest_never_takes_the_household_out_of_the_market():
    """Neither account could buy stocks again."""
    for books in (
        advised(joint(), harvest=True, year=sold_lately(10, "ITOT")),
        advised(joint(menu=("VTI", "BND")), harvest=True),
    ):
        assert books.growth == approx(0.6, abs=0.026)
        assert books.cash["Joint"] < 200
        assert not books.symbols_bought & {"VTI", "ITOT"}


@pytest.mark.parametrize(("days", "loss"), [(0, 0), (30, 0), (31, 12_000)])
@pytest.mark.parametrize("symbol", ["VTI", "VTSAX"])
@pytest.mark.parametrize(
    "other",
    [
        {"kind": "tax-deferred"},
        {"kind": "tax-free"},
        {"kind": "tax-deferred", "left_out": True},
        {"left_out": True},
        {"never_sell": ("VTI", "VTSAX")},
    ],
)
def test_a_purchase_in_another_account_stops_a_loss_for_thirty_days(other, symbol, days, loss):
    buyer = account("Other", **other, **{symbol: lot(1, 100, days)})
    assert losses(advised(joint(), buyer, harvest=True)) == approx(loss)


@pytest.mark.parametrize("days", [30, 31])
def test_a_recent_taxable_lot_goes_with_the_loss(days):
    books = advised(joint([lot(590, 120), lot(10, 99, days)]), harvest=True)
    old, recent, _ = books.lots
    assert (old.sold, recent.sold) == (590, 10 if days == 30 else 0)


@pytest.mark.parametrize("paid", [99, 101])
def test_a_reinvested_dividend_is_sold_rather_than_let_it_cost_tax(paid):
    stocks = [lot(599, 110), lot(1, paid, 10)]
    books = advised(
        account("Joint", VTI=stocks, VEA=lot(200, 20), BND=lot(200, 100)),
        weights="VTI 45, VEA 15, BND 40",
    )
    assert books.lots[1].sold == 1
    assert "VEA" not in books.trades["Joint"]
    assert books.growth == approx(0.6, abs=0.025)

    books = advised(account("Joint", VTI=stocks, BND=lot(400, 50), deposit=-10_000))
    assert books.lots[1].sold == 1
    assert books.trades["Joint"]["VTI"] == approx(-82.5, abs=0.5)  # down to 57.5% of $90,000


def test_a_recent_purchase_also_stops_a_loss_that_rebalancing_would_take():
    stocks = account("Joint", VOO=lot(500, 110), VTI=lot(400, 90), BND=lot(100, 100))
    plan = account("Plan", "tax-deferred", FXAIX=lot(1, 100, 14), menu=("FXAIX", "FXNAX"))
    books = advised(stocks, plan)
    assert "VOO" not in books.trades["Joint"]
    # 62.5% of $100,100 leaves 625.6 of the 901 shares of stocks.
    assert books.trades["Joint"]["VTI"] == approx(-274.5, abs=0.5)


@pytest.mark.parametrize(("days", "fund"), [(0, "ITOT"), (30, "ITOT"), (31, "VTI")])
@pytest.mark.parametrize("kind", ["taxable", "tax-free"])
@pytest.mark.parametrize("sold", ["VTI", "VTSAX"])
def test_a_fund_is_not_bought_for_thirty_days_after_a_loss(sold, kind, days, fund):
    books = advised(account("A", kind, 100_000), year=sold_lately(days, sold))
    assert books.trades == {"A": {fund: 600, "BND": 400}}
    until = [each.until for each in books.planned.barred if "VTI" in each.symbols]
    assert until == [ago(days - 30)] * (days <= 30)


def test_where_the_partner_is_barred_too_neither_is_bought():
    books = advised(
        account("A", cash=100_000),
        weights="VTI 40, VEA 20, BND 40",
        year=sold_lately(5, "VTI", "ITOT"),
    )
    assert not books.symbols_bought & {"VTI", "ITOT"}
    assert books.growth == approx(0.6, abs=0.026)


def test_a_plan_does_not_buy_the_index_that_is_harvested():
    stocks = account("Joint", VOO=lot(300, 120))
    plan = account("Plan", "tax-deferred", 70_000, menu=("FXAIX", "FXNAX"))
    books = advised(stocks, plan, harvest=True)
    assert not (losses(books) and "FXAIX" in books.symbols_bought)
    assert books.growth == approx(0.6, abs=0.026)


def test_a_loss_is_not_taken_to_buy_the_same_fund_in_an_ira():
    """Stocks are better placed in the Roth, but that swap would forfeit the loss."""
    books = advised(
        account("Joint", VTI=lot(600, 103), cash=20_000),
        account("Roth", "tax-free", BND=800),
        weights="VTI 50, MUB 50",
    )
    assert not (losses(books) and "VTI" in books.symbols_bought)
    assert books.growth == approx(0.5, abs=0.026)


def test_harvested_losses_widen_the_budget():
    stocks = account("Joint", VTI=lot(800, 50), VEA=lot(100, 150), BND=lot(100, 100))
    books = advised(stocks, weights="VTI 30, VEA 10, BND 60", gains_budget=1_000, harvest=True)
    assert (books.trades["Joint"]["VTI"], books.trades["Joint"]["VEA"]) == (-120, -100)
    assert books.bill.gain == approx(1_000)


@pytest.mark.parametrize(("recent", "disallowed"), [(500, 2_000), (40, 800)])
def test_a_withdrawal_that_forces_a_wash_sale_shows_the_loss_as_disallowed(recent, disallowed):
    """Only as many shares are washed as were bought."""
    books = advised(
        account("Joint", VTI=lot(600, 120), deposit=-10_000),
        account("IRA", "tax-deferred", VTI=lot(recent, 100, 3), left_out=True),
    )
    (sale,) = books.bill.sales
    assert (sale.shares, sale.disallowed, sale.gain) == approx((100, disallowed, disallowed - 2000))
    assert "wash sale" in books.notices
    assert books.planned.oldest_first_tax == approx(books.bill.tax)  # there is one lot


def test_the_cost_of_a_small_withdrawal_does_not_upset_another_accounts_purchase():
    small = account("Small", VTI=lot(10, 101), BND=lot(2, 100), deposit=-200)
    books = advised(small, account("Roth", "tax-free", 1e6), cost=0.0005)
    assert books.growth == approx(0.6, abs=0.001)
    assert not (losses(books) and "VTI" in books.symbols_bought)


def test_the_clients_risk_outranks_a_small_loss_that_has_to_be_sold():
    small = account("Small", VTI=lot(10, 101), deposit=-200)
    books = advised(small, account("Roth", "tax-free", 1e6, menu=("VTI", "BND")))
    assert books.growth == approx(0.6, abs=0.001)
    assert books.lots[0].disallowed == approx(2)


def test_a_fund_is_not_barred_for_a_loss_that_is_not_taken():
    stocks = account("Joint", VTI=lot(5, 150), VEA=lot(500, 20), BND=lot(200, 100))
    roth = account("Roth", "tax-free", 30_000, menu=("VTI",))
    assert advised(stocks, roth, weights="VTI 30, VEA 30, BND 40").trades["Roth"] == {"VTI": 300}


def test_a_buffer_is_not_worth_a_wash_sale():
    ira = account("IRA", "tax-deferred", VTI=lot(900, 100, 3), BND=lot(200, 100, 3))
    stocks = account("Joint", VTI=lot(800, 150), BND=lot(200, 150))
    books = advised(stocks, ira, rules=TradeRules(cash_buffer=0.05))
    assert "Joint" not in books.trades
    assert "buffer" in books.notices


def test_a_recent_loss_is_no_reason_for_an_order_below_the_smallest_trade():
    held = joint(lot(600, 100), VNQ=[lot(4, 110, 10), lot(1, 110)], cash=5_000)
    assert "VNQ" not in advised(held, rules=TradeRules(smallest_trade=1_000)).trades["Joint"]


def test_a_new_client_may_have_only_cash_beside_a_left_out_account():
    books = advised(account("New", cash=1_000), account("Old", VTI=lot(1, 100, 5), left_out=True))
    assert books.trades == {"New": {"VTI": 6, "BND": 4}}


def test_a_withdrawal_avoids_a_wash_sale_where_it_can():
    books = advised(
        joint(deposit=-2_000),
        account("IRA", "tax-deferred", VTI=lot(50, 100, 3), left_out=True),
    )
    assert books.trades == {"Joint": {"BND": -20}}


def test_accounts_without_dates_are_named_as_unseen():
    books = advised(joint(), account("His IRA", "tax-deferred", VTI=1), harvest=True)
    assert losses(books) == approx(12_000)
    assert "His IRA" in books.notices
