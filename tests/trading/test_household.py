"""Households worked by hand. Every share costs $100 today, and the rates are 32% and 20%."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest
from pytest import approx

from roboadvisor import InputError
from roboadvisor.households.positions import Account, LossSale, Position, TaxLot
from roboadvisor.households.settings import TaxYear, TradeRules
from roboadvisor.trading.pipeline import tax_if_alone
from tests.trading.households import FUNDS, TODAY, account, advised, ago, lot


def overweight(*stocks, **more):
    """80% in stocks, so that 175 shares have to go to come within half the band of 60%."""
    return account("Joint", VTI=list(stocks or [lot(800, 50)]), BND=lot(200, 100), **more)


def test_tax_is_paid_only_as_far_as_half_the_band():
    books = advised(overweight())
    assert books.trades == {"Joint": {"VTI": -175, "BND": 175}}
    assert (books.bill.gain, books.bill.tax) == approx((8_750, 1_750))
    assert tax_if_alone(books.planned) == approx(2_000, abs=10)
    growth = books.managed.growth
    assert (growth.held, growth.reached, growth.target) == approx((0.8, 0.625, 0.6), abs=1e-4)
    assert advised(overweight(), band=0.1).trades["Joint"]["VTI"] == -150


def test_a_sheltered_account_reaches_the_risk_for_no_tax():
    books = advised(account("Joint", VTI=lot(500, 50)), account("IRA", "tax-deferred", VTI=500))
    assert books.trades == {"IRA": {"VTI": -400, "BND": 400}}
    assert books.bill.tax == 0
    assert tax_if_alone(books.planned) == approx(2_000, abs=10)


def test_inside_the_bands_nothing_is_traded():
    books = advised(account("Joint", VTI=lot(640, 100)), account("Roth", "tax-free", BND=360))
    assert not books.trades
    assert books.managed.decision.within_bands


def test_tax_is_paid_for_a_funds_own_weight_only_on_request():
    lopsided, weights = account("A", VTI=lot(600, 50), BND=lot(400, 90)), "VTI 40, VEA 20"
    assert not advised(lopsided, weights=f"{weights}, BND 40").trades
    books = advised(lopsided, weights=f"{weights}, BND 40", fund_bands=True)
    assert books.trades == {"A": {"VTI": -175, "VEA": 175}}


def test_growth_goes_to_the_roth_and_bonds_to_the_ira():
    books = advised(
        account("Joint", cash=30_000),
        account("IRA", "tax-deferred", 40_000),
        account("Roth", "tax-free", 30_000),
    )
    assert books.trades == {"Joint": {"VTI": 300}, "IRA": {"BND": 400}, "Roth": {"VTI": 300}}


def test_a_menu_is_bought_by_amount_and_a_lock_still_counts():
    books = advised(
        account("Joint", AAPL=lot(500, 100), never_sell=("AAPL",)),
        account("Plan", "tax-deferred", FXAIX=500.5, FXNAX=0.25, menu=("FXAIX", "FXNAX")),
    )
    assert books.trades == {"Plan": approx({"FXAIX": -400.05, "FXNAX": 400.05}, abs=0.01)}
    assert books.cash["Plan"] < 0.05


def test_a_left_out_account_neither_trades_nor_counts():
    books = advised(overweight(), account("Trust", "tax-free", BND=5_000, left_out=True))
    assert books.trades == advised(overweight()).trades


def test_the_lots_with_the_least_tax_are_sold_and_the_broker_must_be_told():
    # A share's tax is $16, $6.40 and $6.
    books = advised(overweight(lot(600, 20, 3000), lot(100, 80, 100), lot(100, 70, 1000)))
    assert [held.sold for held in books.lots] == [0, 75, 100, 0]
    assert books.bill.tax == approx(75 * 6.4 + 100 * 6)
    assert books.planned.oldest_first_tax == approx(175 * 16)
    assert "broker" in books.notices
    assert "$2,800" in books.notices


@pytest.mark.parametrize(
    ("acquired", "today", "rate"),
    [
        (date(2025, 7, 31), date(2026, 7, 31), 0.32),
        (date(2025, 7, 30), date(2026, 7, 31), 0.2),
        (date(2024, 2, 29), date(2025, 2, 28), 0.32),
        (date(2024, 2, 29), date(2025, 3, 1), 0.2),
        (date(2023, 2, 28), date(2024, 2, 29), 0.2),
        (date(2023, 3, 1), date(2024, 3, 1), 0.32),
    ],
)
def test_the_rate_falls_on_the_day_after_the_anniversary(acquired, today, rate):
    joint = account("Joint", VTI=lot(800, 50, acquired), BND=lot(200, 100, acquired))
    assert advised(joint, today=today).bill.tax == approx(8_750 * rate)


@pytest.mark.parametrize(("days", "wait"), [(365, 1), (306, 60), (305, None), (366, None)])
def test_a_lot_that_soon_turns_long_term_is_pointed_out(days, wait):
    books = advised(overweight(lot(800, 50, days)))
    found = [(each.day, each.sale.shares, round(each.saving)) for each in books.planned.turning]
    assert found == ([(ago(-wait), 175, 1_050)] if wait else [])
    assert ("$1,050" in books.notices) == bool(wait)


@pytest.mark.parametrize(
    ("stocks", "tax", "word"),
    [
        (lot(800, 50, None), 8_750 * 0.32, "No date"),
        (lot(800, 50, None, long_term=True), 8_750 * 0.2, ""),
        (lot(800, 50, 100, long_term=True), 8_750 * 0.32, ""),
        (lot(800, None), 17_500 * 0.2, "No cost"),
        (800, 17_500 * 0.32, "No cost"),
    ],
)
def test_what_a_lot_lacks_is_taken_at_its_worst(stocks, tax, word):
    books = advised(account("Joint", VTI=stocks, BND=lot(200, 100)))
    assert books.bill.tax == approx(tax)
    assert word in books.notices


def test_shares_that_no_lot_covers_are_one_more_lot():
    positions = (Position("VTI", 800, lots=(lot(100, 50),)), *overweight().positions[1:])
    books = advised(Account("Joint", positions))
    assert books.bill.tax == approx(100 * 50 * 0.2 + 75 * 100 * 0.32)


@pytest.mark.parametrize(
    ("so_far", "year", "shares"),
    [(0, 2026, 100), (2_975, 2026, 40), (2_975, 2025, 100), (9_000, 2026, 0), (-1_000, 2026, 120)],
)
def test_the_budget_is_for_a_calendar_year(so_far, year, shares):
    books = advised(
        overweight(), gains_budget=5_000, year=TaxYear(gains_so_far=so_far, gains_year=year)
    )
    assert books.lots[0].sold == shares


def test_a_withdrawal_comes_before_the_budget_and_is_raised_for_the_least_tax():
    """The short-term lot has the least gain, but a share of it owes $12.80 and one of BND $10."""
    joint = account("Joint", VTI=[lot(500, 20), lot(100, 60, 100)], BND=lot(400, 50))
    books = advised(replace(joint, deposit=-14_999), gains_budget=1_000)
    assert (books.bill.gain, books.bill.tax) == approx((150 * 50, 1_500))
    assert books.cash["Joint"] == approx(1)
    assert "budget" in books.notices


@pytest.mark.parametrize(("kind", "tax"), [("tax-deferred", 3_200), ("tax-free", 0)])
def test_a_withdrawal_from_a_tax_deferred_account_is_income(kind, tax):
    books = advised(
        account("IRA", kind, VTI=600, BND=400, deposit=-10_000), account("Joint", cash=50_000)
    )
    assert (books.bill.tax, books.planned.withdrawal_tax) == approx((0, tax))
    assert 0 <= books.cash["IRA"] < 200
    assert ("59½" in books.notices) == bool(tax)


def test_the_tax_is_set_aside_only_on_request():
    assert advised(overweight()).cash["Joint"] < 100
    books = advised(overweight(), year=TaxYear(pay_tax=True))
    assert 0 <= books.cash["Joint"] - books.bill.tax < 200
    assert books.growth == approx(0.625, abs=0.002)


def test_the_tax_that_is_set_aside_covers_the_sales_that_raise_it():
    """Each $100 that is sold leaves $90."""
    books = advised(
        account("Joint", VTI=lot(600, 50), BND=lot(400, 50), deposit=-45_000),
        year=TaxYear(pay_tax=True),
    )
    assert books.bill.tax == approx(5_000, abs=20)
    assert books.cash["Joint"] >= books.bill.tax


def test_each_account_keeps_its_own_buffer():
    accounts = account("Joint", cash=50_000), account("IRA", "tax-deferred", VTI=500)
    books = advised(*accounts, rules=TradeRules(cash_buffer=0.1))
    assert all(4_999.99 <= cash < 5_200 for cash in books.cash.values())


def test_a_buffer_does_not_break_the_budget():
    joint = account("Joint", VTI=lot(800, 50), BND=lot(200, 50))
    books = advised(joint, rules=TradeRules(cash_buffer=0.05), gains_budget=0)
    assert not books.trades
    assert "buffer" in books.notices


def test_a_buffer_that_cannot_be_filled_leaves_the_others():
    stuck, free = account("A", VTI=lot(300, 50), BND=lot(100, 50)), account("B", VTI=lot(600, 100))
    books = advised(stuck, free, rules=TradeRules(cash_buffer=0.05), gains_budget=0)
    assert books.cash == approx({"A": 0, "B": 3_000})


def test_an_account_may_have_rules_of_its_own():
    accounts = account("Joint", cash=50_000), account("IRA", "tax-deferred", 50_000)
    books = advised(*accounts, own_rules={"IRA": TradeRules(cash_buffer=0.1)})
    assert books.cash == approx({"Joint": 0, "IRA": 5_000})


def test_cash_that_no_fund_can_take_is_pointed_out():
    books = advised(overweight(), account("IRA", "tax-deferred", 1_000, menu=("MUB",)))
    assert books.cash["IRA"] == 1_000
    assert "IRA has no fund" in books.notices


@pytest.mark.parametrize(
    ("kind", "rate", "weights", "is_in"),
    [
        ("taxable", 0.32, None, True),
        ("taxable", 0.31, None, False),
        ("tax-deferred", 0.37, None, False),
        ("taxable", 0.1, "VTI 60, MUB 40", True),
    ],
)
def test_municipal_bonds_are_for_high_rates_or_fixed_weights(kind, rate, weights, is_in):
    books = advised(account("A", kind, 1e6), weights=weights, strategy="fixed", ordinary_rate=rate)
    assert (books.managed.model[FUNDS.index("MUB")] > 0) == is_in
    assert ("MUB" in books.symbols_bought) == is_in
    assert books.cash["A"] < 1_000


def test_municipal_bonds_outside_the_model_count_as_bonds():
    joint = account("Joint", VTI=lot(600, 100), MUB=lot(400, 100))
    books = advised(joint, ordinary_rate=0.24)
    assert not books.trades
    assert books.managed.held[FUNDS.index("BND")] == approx(0.4)


def test_the_frontier_runs_from_no_gain_to_no_budget():
    frontier = advised(overweight(), gains_budget=1_000).managed.frontier
    assert (frontier[0].gain, frontier[-1].gain) == approx((0, 8_750), abs=50)
    assert len(frontier) > 3
    for point in frontier:
        assert point.gain <= point.budget + 0.01
        assert point.tax == approx(0.2 * point.gain, abs=0.01)
        assert point.growth == approx(0.8 - point.gain / 50_000, abs=1e-4)
        assert point.distance == approx(point.growth - 0.6, abs=1e-6)
    assert all(a.gain <= b.gain for a, b in pairwise(frontier))


def test_a_transition_spends_each_years_budget_until_the_band():
    year = TaxYear(gains_so_far=2_000, gains_year=TODAY.year)
    advice = advised(overweight(lot(800, 50, 100)), gains_budget=3_000, year=year).managed
    years = [(each.year, each.gain, each.tax, each.growth) for each in advice.transition.years]
    assert years[:3] == [
        approx((2026, 1_000, 320, 0.78), rel=1e-3),
        approx((2027, 3_000, 600, 0.72), rel=1e-3),
        approx((2028, 3_000, 600, 0.66), rel=1e-3),
    ]
    assert years[3:] == [approx((2029, 1_750, 350, 0.625), rel=1e-3)]
    assert advice.transition.ends
    assert not advised(overweight(), gains_budget=10_000).managed.transition.years


def test_a_transition_stops_without_progress_or_after_thirty_years():
    stuck, slow = (advised(overweight(), gains_budget=budget).managed for budget in (0, 100))
    assert len(stuck.transition.years) <= 1
    assert len(slow.transition.years) == 30
    assert not stuck.transition.ends
    assert not slow.transition.ends


def test_a_spent_budget_does_not_end_the_transition():
    year = TaxYear(gains_so_far=5_000, gains_year=TODAY.year)
    advice = advised(overweight(), gains_budget=5_000, year=year).managed
    assert [each.gain for each in advice.transition.years] == approx([0, 5_000, 3_750], abs=1)


@pytest.mark.parametrize(
    ("faulty", "words"),
    [
        ({"positions": (Position("VTI", 10, lots=(lot(6, 50), lot(5, 50))),)}, "VTI"),
        ({"positions": (Position("VTI", 10, lots=(lot(10, 50, -1),)),)}, "2026-08-01"),
        ({"positions": (Position("VTI", 10, lots=(TaxLot(10, -5.0),)),)}, "cost"),
        ({"positions": (Position("VTI", 10, lots=(TaxLot(-1, 5.0),)),)}, "VTI"),
        ({"menu": ("ZZZZX",)}, "menu"),
        ({"deposit": -1_001}, "ithdraw"),
        ({"deposit": -500, "never_sell": ("VTI",)}, "ithdraw"),
        ({"doubt": "Two files disagree."}, "disagree"),
    ],
)
def test_bad_input_is_refused_with_its_account(faulty, words):
    with pytest.raises(InputError, match=words) as refusal:
        advised(overweight(), replace(account("Hers", VTI=lot(10, 50)), **faulty))
    assert "Hers" in str(refusal.value)


def test_a_loss_sale_in_the_future_is_refused():
    with pytest.raises(InputError, match="2026-08-01"):
        advised(overweight(), year=TaxYear(loss_sales=[LossSale("VTI", ago(-1))]))


def test_a_withdrawal_that_leaves_nothing_for_the_tax_is_refused_with_that_tax():
    with pytest.raises(InputError, match=r"\$8,000.*Joint"):
        advised(overweight(deposit=-100_000), year=TaxYear(pay_tax=True))
