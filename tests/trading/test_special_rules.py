"""Share classes, average cost, municipal funds, gold, earlier losses and missing dates, by hand.

Every close is 100, and the rates are 32% and 20%.
"""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario
from roboadvisor.funds.kinds import is_unknown_fund
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.positions import LossSale, Position
from roboadvisor.households.settings import TaxYear, Treatment
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.check import require_sound
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.notices import household_notices
from roboadvisor.trading.pipeline import plan_orders, tax_if_alone
from tests.trading.households import CHOICES, FUNDS, TODAY, _context, account, ago, lot
from tests.trading.test_check import with_orders

OTHERS = ("VTEAX", "VWLTX", "VBMPX", "ZZBIX", "ZZTOP")


@pytest.fixture(scope="module")
def context():
    usual = _context(True, TODAY)
    table = usual.prices.table.assign(**dict.fromkeys(OTHERS, usual.prices.table["BND"]))
    return type(usual)(Prices.from_frame(table), TODAY)


@pytest.fixture
def plan(context):
    def planned(*accounts, weights="VTI 60, BND 40", choices=None, year=None, **taxes):
        scenario = Scenario(assets=FUNDS, cost=0, strategy="fixed", weights=weights)
        taxes = TaxSettings(**{"tax": "aware", "ordinary_rate": 0.32, "capital_rate": 0.2} | taxes)
        choices, year = CHOICES | (choices or {}), year or TaxYear()
        return plan_orders(
            context, Household("Lee", accounts, Mandate(scenario), taxes, choices, year)
        )

    return planned


def counted(fund, *symbols, **more):
    return dict.fromkeys(symbols, Treatment(action="count", asset=fund, **more))


def shares(orders):
    """Bought, by account and symbol; below zero, sold."""
    return {
        (each.account.name, o.symbol): o.shares if o.action == "buy" else -o.shares
        for each in orders.accounts
        for o in each.orders
    }


def said(orders):
    return "\n".join(household_notices(orders))


def described(owner, **descriptions):
    rows = (replace(p, description=descriptions.get(p.symbol, "")) for p in owner.positions)
    return replace(owner, positions=tuple(rows))


# Share classes and unknown funds


def loss_beside_a_plan(symbol):
    """Joint can raise its withdrawal only at a loss on BND, and the 401(k) is short of bonds."""
    return (
        account("Joint", BND=lot(500, 120), deposit=-50_000),
        account("401k", "tax-deferred", VTI=lot(700), menu=("VTI", symbol), **{symbol: 100}),
    )


@pytest.mark.parametrize("tax", ["aware", "blind", "none"])
@pytest.mark.parametrize("symbol", ["VBMPX", "ZZBIX", "ZZTOP"])
def test_a_share_class_or_an_unknown_fund_is_not_bought_after_a_loss(plan, symbol, tax):
    year = TaxYear(loss_sales=[LossSale("BND", ago(3))])
    _, plan_account = loss_beside_a_plan(symbol)
    orders = plan(plan_account, choices=counted("BND", symbol), year=year, tax=tax)
    assert ("401k", symbol) not in shares(orders)
    assert symbol in orders.barred[0].symbols
    assert ("for the same fund as BND" in said(orders)) == (symbol != "VBMPX")


def test_a_forced_loss_that_an_unknown_fund_replaces_is_shown_as_disallowed(plan):
    orders = plan(*loss_beside_a_plan("ZZBIX"), choices=counted("BND", "ZZBIX"))
    bought = shares(orders)["401k", "ZZBIX"]
    assert bought > 0
    assert orders.sales[-1].disallowed + orders.sales[0].disallowed == approx(20 * bought, abs=0.01)


def test_a_fund_that_is_said_to_be_distinct_is_no_replacement(plan):
    orders = plan(*loss_beside_a_plan("ZZBIX"), choices=counted("BND", "ZZBIX", distinct=True))
    assert shares(orders)["401k", "ZZBIX"] > 0
    assert orders.bill.gain == -10_000
    assert "ZZBIX" not in said(orders)


def test_a_recent_purchase_of_an_unknown_fund_holds_a_harvest_back(plan):
    joint = account("Joint", VTI=lot(600, 150), BND=lot(400, 100))
    roth = account("Roth", "tax-free", ZZTOP=lot(1, 100, 5), left_out=True)
    choices = counted("VTI", "ZZTOP")
    assert not shares(plan(joint, roth, choices=choices, harvest=True))
    stock = described(roth, ZZTOP="ZZ TOP HOLDINGS INC")
    assert plan(joint, stock, choices=choices, harvest=True).bill.gain == -30_000


@pytest.mark.parametrize(
    ("symbol", "description", "is_one"),
    [
        ("ZZBIX", "", True),
        ("ZZZ", "", True),
        ("ZZZ", "Example Corp Bond ETF", True),
        ("Example Co. 500 Index Trust", "", True),
        ("ZZZ", "EXAMPLE CORP", False),
        ("AAPL", "", False),
        ("BRK/B", "", False),
        ("91282CAA1", "US TREASURY NOTE 4.25% 2030", False),
        ("voo", "", False),
    ],
)
def test_what_may_be_a_share_class(symbol, description, is_one):
    assert is_unknown_fund(symbol, description) == is_one


def test_many_stocks_are_sold_at_a_loss_with_their_recent_lots(plan):
    lots = lot(99, 150), lot(1, 90, 10)
    held = tuple(Position(f"S{n}", 100, 10_000, "Example Inc", lots) for n in range(30))
    joint = replace(account("Joint"), positions=held)
    orders = plan(joint, choices=counted("VTI", *(each.symbol for each in held)))
    assert orders.growth.reached == approx(0.6, abs=0.025)
    assert orders.bill.gain < 0
    assert not any(sale.disallowed for sale in orders.sales)


# Municipal bonds


MUNICIPAL = [
    ("VTEAX", "BND", ""),
    ("VWLTX", "BND", ""),
    ("ZZBIX", "MUB", ""),
    ("ZZBIX", "BND", "EXAMPLE TAX-FREE INCOME"),
    ("ZZBIX", "BND", "Example Muni Bond Fund"),
]


@pytest.mark.parametrize("tax", ["aware", "blind", "none"])
@pytest.mark.parametrize(("symbol", "fund", "description"), MUNICIPAL)
def test_no_sheltered_account_buys_them_under_any_name(plan, symbol, fund, description, tax):
    ira = account("IRA", "tax-deferred", VTI=1_000, menu=("VTI", symbol))
    joint = described(account("Joint", **{symbol: lot(10, 100)}), **{symbol: description})
    choices, weights = counted(fund, symbol), "VTI 60, BND 20, MUB 20"
    orders = plan(ira, joint, choices=choices, weights=weights, tax=tax)
    assert ("IRA", symbol) not in shares(orders)
    swap = Order("VTI", "sell", 1, 100.0, 100.0), Order(symbol, "buy", 1, 100.0, 100.0)
    with pytest.raises(InputError, match=f"IRA is sheltered, and buys municipal bonds .{symbol}"):
        require_sound(with_orders(orders, 0, *swap))


def test_a_sheltered_account_buys_an_unknown_bond_fund(plan):
    ira = account("IRA", "tax-deferred", VTI=1_000, menu=("VTI", "ZZBIX"))
    assert shares(plan(ira, choices=counted("BND", "ZZBIX")))["IRA", "ZZBIX"] == approx(400)


@pytest.mark.parametrize("tax", ["aware", "blind"])
@pytest.mark.parametrize(
    ("acquired", "paid", "months"),
    [
        (date(2026, 1, 30), 103, 0),  # over six months
        (date(2026, 1, 31), 103, 6),
        (date(2026, 3, 2), 103, 4),
        (date(2026, 7, 1), 103, 0),
        (date(2026, 3, 2), 100.5, 4),
        (date(2026, 3, 2), 99, 4),
    ],
)
def test_a_brief_loss_is_disallowed_up_to_the_exempt_dividends(plan, acquired, paid, months, tax):
    orders = plan(account("Joint", MUB=lot(600, paid, acquired), deposit=-60_000), tax=tax)
    gain = 600 * (100 - paid)
    lost = min(60_000 * 0.025 * months / 12, max(-gain, 0))
    [sale] = orders.sales
    assert (sale.exempt_loss, sale.gain, sale.tax) == approx(
        (lost, gain + lost, 0.32 * (gain + lost))
    )
    assert ("disallowed" in said(orders)) == (lost > 0)
    assert bool(orders.barred) == (gain + lost < 0)


@pytest.mark.parametrize(("days", "is_harvested"), [(150, False), (200, True)])
def test_a_brief_loss_is_not_harvested(plan, days, is_harvested):
    joint = account("Joint", VTI=lot(600, 100), MUB=lot(400, 120, days))
    orders = plan(joint, weights="VTI 60, MUB 40", harvest=True)
    assert bool(shares(orders)) == is_harvested
    assert ("six months or less" in said(orders)) != is_harvested


# Average cost


def two_lots(old, new, days=400, **fields):
    return account("Joint", VTSAX=[lot(300, old, 3000), lot(300, new, days)], **fields)


@pytest.mark.parametrize(
    ("tax", "answer", "each"),
    [
        *[("aware", True, 50), ("aware", False, 90), ("aware", None, 50)],
        *[("blind", True, 50), ("blind", False, 10), ("blind", None, 10)],
    ],
)
def test_the_higher_tax_is_shown_until_the_method_is_said(plan, tax, answer, each):
    joint = two_lots(10, 90, deposit=-10_000, average_cost=answer, menu=("VTSAX",))
    orders = plan(joint, weights="VTI 100", tax=tax)
    assert orders.tax == approx(0.2 * 100 * (100 - each))
    by_lots = 200 if tax == "aware" else 1_800
    assert orders.average_cost == (None if answer is not None else (("Joint",), 1_000, by_lots))
    is_marked = "Average cost is assumed" in [
        caution.brief for caution in orders.accounts[0].cautions
    ]
    assert is_marked == (answer is None and tax == "aware")


def test_average_cost_takes_its_terms_from_the_oldest_shares(plan):
    joint = two_lots(10, 90, days=100, deposit=-40_000, average_cost=True)
    assert plan(joint, weights="VTI 100").tax == approx(50 * (300 * 0.2 + 100 * 0.32))


def test_a_cost_that_is_not_known_counts_as_nothing_in_the_average(plan):
    orders = plan(two_lots(None, 80, deposit=-10_000, average_cost=True), weights="VTI 100")
    assert orders.tax == approx(0.2 * 100 * (100 - 40))
    assert "taken as 0 in their average" in said(orders)


def test_nothing_is_asked_where_the_method_changes_nothing(plan):
    for joint in (
        two_lots(50, 50, deposit=-10_000),
        two_lots(10, 90),
        account("Joint", VTI=[lot(300, 10), lot(300, 90)], deposit=-10_000),
    ):
        assert plan(joint, weights="VTI 100").average_cost is None


@pytest.mark.parametrize("answer", [None, True, False])
def test_a_lots_loss_is_not_harvested_if_the_average_may_be_a_gain(plan, answer):
    orders = plan(two_lots(10, 130, average_cost=answer), weights="VTI 100", harvest=True)
    assert orders.bill.gain == (-9_000 if answer is False else 0)


def test_the_budget_holds_under_either_method_until_one_is_said(plan):
    orders = plan(two_lots(10, 90), gains_budget=1_000)
    assert shares(orders)["Joint", "VTSAX"] == approx(-1_000 / 50, abs=0.01)


def test_there_are_no_orders_where_none_are_right_under_both_methods(plan):
    """By lot the oldest shares gain. On average they lose, and the IRA would wash that loss."""
    ira = account("IRA", "tax-deferred", cash=10_000, menu=("VTI", "BND"))
    with pytest.raises(InputError, match=r"average cost and \$4,320 if not.*Say which"):
        plan(two_lots(10, 250), ira, tax="blind")
    assert plan(two_lots(10, 250, average_cost=False), ira, tax="blind").tax == approx(240 * 18)


def test_on_average_cost_a_recent_lot_cannot_go_without_the_older_ones(plan):
    lots = [lot(595, 130), lot(5, 100, 10)]
    joint = account("Joint", VTSAX=lots, BND=lot(100, 100), average_cost=True)
    orders = plan(joint)
    assert shares(orders).get(("Joint", "VTSAX")) in (None, -600)
    assert not any(sale.disallowed for sale in orders.sales)


# Gold


@pytest.mark.parametrize(
    ("days", "ordinary", "capital", "rate"),
    [
        (900, 0.24, 0.15, 0.24),
        (900, 0.12, 0, 0.12),
        (900, 0.37, 0.2, 0.28),
        (900, 0.5, 0.33, 0.33),
        (100, 0.37, 0.2, 0.37),
    ],
)
@pytest.mark.parametrize("tax", ["aware", "blind"])
def test_a_gain_on_gold_pays_the_ordinary_rate_up_to_28(plan, days, ordinary, capital, rate, tax):
    rates = {"ordinary_rate": ordinary, "capital_rate": capital, "tax": tax}
    sell = {"GLD": Treatment(action="sell")}
    orders = plan(account("Joint", GLD=lot(2_000, 30, days)), choices=sell, **rates)
    assert orders.tax == approx(140_000 * rate)
    assert orders.oldest_first_tax == approx(orders.tax)
    assert tax_if_alone(orders) in (None, approx(orders.tax))


def test_a_larger_gain_on_stocks_is_sold_before_one_on_gold(plan):
    """50 at 20% is less than 40 at 28%."""
    joint = account("Joint", VTI=lot(500, 50), GLD=lot(500, 60), deposit=-10_000)
    orders = plan(joint, weights="VTI 100", choices=counted("VTI", "GLD"))
    assert shares(orders) == {("Joint", "VTI"): -100}


def test_waiting_saves_only_the_difference_to_golds_rate(plan):
    sell = {"GLD": Treatment(action="sell")}
    [turning] = plan(account("Joint", GLD=lot(100, 50, 350)), choices=sell).turning
    assert turning.saving == approx(5_000 * (0.32 - 0.28))


# The year so far, and losses carried forward


def drawing(paid):
    return account("Joint", VTI=lot(1_000, paid), deposit=-20_000)


@pytest.mark.parametrize("tax", ["aware", "blind"])
@pytest.mark.parametrize(
    ("paid", "so_far", "carried", "owed"),
    [
        (50, 0, 0, 2_000),
        (50, 5_000, 0, 2_000),
        (50, -4_000, 0, 1_200),
        (50, 0, 4_000, 1_200),
        (50, 3_000, 4_000, 1_800),
        (50, -6_000, 50_000, 0),
        (150, 0, 0, -960),
        (150, 20_000, 0, -2_000),
        (150, 5_000, 0, -1_000 - 960),
        (150, -1_000, 0, -640),
        (150, 0, 3_000, 0),
    ],
)
def test_a_sale_owes_what_it_adds_to_the_years_tax(plan, paid, so_far, carried, owed, tax):
    """The gain, or the loss, is 10,000."""
    year = TaxYear(gains_so_far=so_far, gains_year=TODAY.year)
    orders = plan(drawing(paid), weights="VTI 100", year=year, carried_losses=carried, tax=tax)
    assert shares(orders) == {("Joint", "VTI"): -200}
    assert (orders.tax, orders.sales[0].tax, orders.oldest_first_tax) == approx([owed] * 3)


def test_losses_that_were_entered_for_another_year_do_not_count(plan):
    year = TaxYear(losses_year=TODAY.year - 1)
    assert plan(drawing(50), weights="VTI 100", year=year, carried_losses=9_000).tax == 2_000


def test_carried_losses_lower_each_years_tax_and_do_not_raise_the_budget(plan):
    joint = account("Joint", VTI=lot(1_000, 50))
    orders = plan(joint, gains_budget=5_000, carried_losses=12_000)
    assert shares(orders) == shares(plan(joint, gains_budget=5_000))
    # After 5,000 of gains and the deduction, 4,000 is left for the second year.
    assert [year.tax for year in orders.managed.transition.years[:3]] == approx([0, 200, 1_000])
    assert all(p.tax == approx(0.2 * max(p.gain - 12_000, 0)) for p in orders.managed.frontier)


# Shares without a date


@pytest.mark.parametrize("tax", ["aware", "blind"])
@pytest.mark.parametrize(("answer", "rate"), [(None, 0.32), (False, 0.32), (True, 0.2)])
def test_both_taxes_are_given_until_the_term_is_said(plan, answer, rate, tax):
    joint = account("Joint", VTI=lot(1_000, 50, None), deposit=-20_000, undated_long_term=answer)
    orders = plan(joint, weights="VTI 100", tax=tax)
    assert orders.tax == approx(10_000 * rate)
    assert orders.undated_long_term == ((("Joint",), 2_000, 3_200) if answer is None else None)
    assert ("$3,200 if they are short-term" in said(orders)) == (answer is None)


def test_the_term_is_asked_for_where_it_would_change_what_is_sold(plan):
    """A gain of 40 owes more than one of 50 only while it is taken as short-term."""
    joint = account("Joint", VTI=lot(500, 50), VOO=lot(500, 60, None), deposit=-10_000)
    orders = plan(joint, weights="VTI 100")
    assert shares(orders) == {("Joint", "VTI"): -100}
    assert orders.undated_long_term == (("Joint",), 800, 1_000)


@pytest.mark.parametrize("answer", [None, True])
@pytest.mark.parametrize("own", [lot(100, 50, 100), lot(100, 50, None, long_term=False)])
def test_a_lots_own_date_or_term_comes_first(plan, own, answer):
    orders = plan(account("Joint", VTI=own, deposit=-10_000, undated_long_term=answer))
    assert (orders.tax, orders.undated_long_term) == (1_600, None)


def test_what_is_to_be_sold_counts_in_the_growth_share_now(plan):
    held = Position("IWM", 70, 7_000), Position("AGG", 20, 2_000), Position("VTI", 10)
    choices = dict.fromkeys(("IWM", "AGG"), Treatment(action="sell"))
    ira = replace(account("IRA", "tax-deferred"), positions=held)
    assert plan(ira, choices=choices).growth.held == approx(0.8)
