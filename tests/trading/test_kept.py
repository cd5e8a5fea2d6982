"""Orders that are planned around what is kept. Every share costs $100, and MSFT is all VTI."""

from dataclasses import replace

import pytest
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.households.firm import EnteredMix, EnteredPrice, FundFacts
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.positions import LossSale, Position
from roboadvisor.households.settings import TaxYear
from roboadvisor.practice.attention import reasons_to_trade
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.notices import account_notices, household_notices
from roboadvisor.trading.pipeline import plan_orders, tax_if_alone
from roboadvisor.trading.rebalancer import PricingContext
from roboadvisor.trading.unknown import unknown_holdings
from tests.trading.households import FUNDS, TODAY, _context, account, ago, lot, random_case

ENTERED = {
    "BALANCED": FundFacts(mix=EnteredMix(us_stocks=0.5, bonds=0.5)),
    "DEPOSIT": FundFacts(mix=EnteredMix(cash=1)),
    "ART": FundFacts(mix=EnteredMix(other=1)),
    "POOL": FundFacts(mix=EnteredMix(bonds=1), price=EnteredPrice(price=10, day=TODAY)),
    "UNPRICED": FundFacts(mix=EnteredMix(bonds=1)),
}
CONTEXT = PricingContext(_context(True, TODAY).prices, TODAY, ENTERED)


def keeping(held, **values):
    more = (Position(name, value / 100, value) for name, value in values.items())
    return replace(held, positions=(*held.positions, *more))


def mandate(weights="VTI 60, BND 40", assets=("VTI", "BND"), **settings):
    return Mandate(Scenario(assets=assets, strategy="fixed", weights=weights, cost=0, **settings))


def plan(*accounts, tax="aware", year=None, own=None, **settings):
    household = Household(
        "Lee",
        accounts,
        mandate(**settings),
        TaxSettings(tax=tax),
        tax_year=year or TaxYear(),
        own_mandates=own or {},
    )
    return plan_orders(CONTEXT, household)


def net(orders):
    return {
        (each.account.name, o.symbol): o.amount if o.action == "buy" else -o.amount
        for each in orders.accounts
        for o in each.orders
    }


def said(orders):
    own = (notice for each in orders.accounts for notice in account_notices(each))
    return " ".join([*household_notices(orders), *own])


def ira(cash=0, **held):
    return account("IRA", "tax-deferred", cash, **held)


@pytest.mark.parametrize("tax", ["aware", "blind", "none"])
@pytest.mark.parametrize(
    ("kept", "stocks", "bonds"),
    [
        ("MSFT", 20_000, 40_000),
        ("BALANCED", 40_000, 20_000),
        ("DEPOSIT", 60_000, 0),  # cash takes the place of bonds
        ("ART", 36_000, 24_000),  # and other money that of nothing
    ],
)
def test_the_rest_makes_up_for_a_holding_in_another_account(tax, kept, stocks, bonds):
    orders = plan(keeping(account("Joint"), **{kept: 40_000}), ira(60_000), tax=tax)
    expected = {("IRA", "VTI"): stocks, ("IRA", "BND"): bonds}
    assert net(orders) == approx({key: each for key, each in expected.items() if each}, abs=100)


def test_accounts_that_are_decided_alone_share_it_by_their_money():
    joint = keeping(account("Joint", cash=20_000), MSFT=40_000)
    bought = net(plan(joint, ira(40_000), tax="none"))
    assert (bought["Joint", "VTI"], bought["IRA", "VTI"]) == approx((6_667, 13_333), abs=100)


def test_an_account_with_a_model_of_its_own_makes_up_for_no_other():
    joint = keeping(account("Joint", cash=60_000), MSFT=40_000)
    bought = net(plan(joint, ira(50_000), tax="none", own={"IRA": mandate("VTI 80, BND 20")}))
    assert (bought["Joint", "VTI"], bought["IRA", "VTI"]) == approx((20_000, 40_000), abs=100)


def test_an_account_that_is_left_out_is_not_planned_around():
    college = keeping(account("529", left_out=True), MSFT=500_000, ZZZZX=500_000)
    assert net(plan(college, ira(10_000))) == {("IRA", "VTI"): 6_000, ("IRA", "BND"): 4_000}


@pytest.mark.parametrize(
    ("kept", "gain"),
    [
        ({"POOL": 40_000}, 0),
        ({"MSFT": 40_000}, 20_000),
        ({"MSFT": 140_000}, 30_000),  # all of the VTI goes, and is not enough
    ],
)
def test_an_account_alone_would_trade_around_what_it_keeps(kept, gain):
    orders = plan(keeping(account("Joint", VTI=lot(600, 50)), **kept))
    assert tax_if_alone(orders) == approx(0.15 * gain, abs=10)


def test_kept_cash_counts_also_where_the_model_wants_no_bonds():
    orders = plan(keeping(ira(60_000), DEPOSIT=40_000), weights="VTI 100")
    assert orders.rebalances[0].growth.reached == approx(0.6, abs=0.002)


def test_a_short_position_is_said_not_to_be_offset():
    orders = plan(keeping(ira(100_000), MSFT=-20_000))
    assert net(orders) == {("IRA", "VTI"): 60_000, ("IRA", "BND"): 40_000}
    assert "offset what is short: MSFT" in said(orders)


def test_too_much_of_one_fund_is_made_up_for_on_its_own_side():
    three = {"weights": "VTI 30, VEA 30, BND 40", "assets": ("VTI", "VEA", "BND")}
    bought = net(plan(keeping(account("Joint"), MSFT=50_000), ira(50_000), **three))
    assert ("IRA", "VTI") not in bought
    assert 50_000 + bought["IRA", "VEA"] == approx(60_000, abs=2_600)  # half a band, and a share


@pytest.mark.parametrize(("stock", "is_quiet"), [(50_000, True), (58_000, True), (70_000, False)])
def test_the_bands_lie_around_what_can_be_reached(stock, is_quiet):
    """In growth are 60%, 63% and 66.7% of the money. VTI is always far over its 30%."""
    three = {"weights": "VTI 30, VEA 30, BND 40", "assets": ("VTI", "VEA", "BND")}
    orders = plan(keeping(account("Joint"), MSFT=stock), ira(VEA=100, BND=400), **three)
    assert (not net(orders), not reasons_to_trade(orders)) == (is_quiet, is_quiet)


def test_what_cannot_be_made_up_for_is_said():
    orders = plan(keeping(account("Joint"), MSFT=80_000), ira(VTI=200))
    assert net(orders) == {("IRA", "VTI"): -20_000, ("IRA", "BND"): 20_000}
    assert "80.0% against a target of 60.0%: the holdings that are kept" in said(orders)


@pytest.mark.parametrize(
    ("joint", "why"),
    [
        (keeping(account("Joint"), MSFT=50_000), "the holdings that are kept count towards it"),
        (account("Joint", VTI=lot(500, 100), never_sell=("VTI",)), "too much is kept, or never"),
        (account("Joint", VTI=lot(500, 10)), "coming nearer would take a sale that is taxed"),
    ],
)
def test_a_weight_over_its_limit_says_by_how_much_and_why(joint, why):
    assets = [{"symbol": "VTI", "max_weight": 0.35}, {"symbol": "VEA"}, {"symbol": "BND"}]
    orders = plan(joint, ira(50_000), weights="VTI 30, VEA 30, BND 40", assets=assets)
    assert f"VTI ends at 50.0%, 15.0 points over its limit of 35%: {why}" in said(orders)


@pytest.mark.parametrize("tax", ["aware", "none"])
def test_a_household_that_keeps_everything_has_no_orders(tax):
    assert not net(plan(keeping(account("Joint"), MSFT=80_000, BALANCED=5_000), tax=tax))


def test_a_withdrawal_sells_only_what_can_be_traded():
    joint = keeping(account("Joint", BND=lot(200, 100), deposit=-20_000), MSFT=80_000)
    assert net(plan(joint)) == {("Joint", "BND"): -20_000}


def test_a_short_position_is_no_negative_weight():
    joint = keeping(account("Joint", cash=100_000), MSFT=-5_000)
    assert net(plan(joint)) == {("Joint", "VTI"): 60_000, ("Joint", "BND"): 40_000}


@pytest.mark.parametrize("seed", range(30))
def test_a_kept_stock_acts_as_shares_of_its_fund_that_are_never_sold(seed):
    """The second way takes none of the code that looks through a holding."""
    case = random_case(seed, losses=False, size=1e7)
    settings = {"weights": case.weights, "assets": FUNDS, "band": 0.0}
    accounts = [
        replace(
            a,
            positions=tuple(p for p in a.positions if p.symbol in (*FUNDS, "CASH")),
            deposit=abs(a.deposit),
            menu=(),
            never_sell=(),
        )
        for a in case.accounts
    ]
    kept = plan(*accounts, keeping(account("Z", "tax-free"), MSFT=3e6), **settings)
    locked = plan(*accounts, account("Z", "tax-free", VTI=30_000, never_sell=("VTI",)), **settings)
    assert kept.tax == approx(locked.tax, abs=100)
    assert kept.growth == approx(locked.growth, abs=1e-3)


@pytest.mark.parametrize(
    ("value", "is_stopped"), [(10_000, False), (10_100, True), (-10_100, True)]
)
def test_there_are_no_orders_while_over_a_tenth_is_unknown(value, is_stopped):
    accounts = keeping(account("Joint"), ZZZZX=value), ira(90_000)
    if is_stopped:
        with pytest.raises(InputError, match=r"what 10\.1% of the money is invested in: ZZZZX"):
            plan(*accounts)
    else:  # and it is not taken for growth
        assert net(plan(*accounts)) == {("IRA", "VTI"): 54_000, ("IRA", "BND"): 36_000}


@pytest.mark.parametrize("tax", ["aware", "none"])
@pytest.mark.parametrize(
    ("fund", "lacks"),
    [("ZZZZX", "no mix for ZZZZX, and no price for ZZZZX"), ("UNPRICED", "no price for UNPRICED")],
)
def test_a_fund_on_a_menu_needs_a_mix_and_a_price(tax, fund, lacks):
    with pytest.raises(InputError, match=f"IRA: On its menu there is {lacks};"):
        plan(ira(10_000, menu=("VTI", fund)), tax=tax)


def test_each_is_asked_for_once():
    accounts = [
        keeping(ira(menu=("VTI", "unpriced", "POOL", "BALANCED", "zzzzx")), ZZZZX=500),
        keeping(account("Joint"), ZZZZX=200, YYYYX=900, MSFT=100),
    ]
    asked = unknown_holdings(CONTEXT.rebalancer(mandate()).price_list, accounts, {})
    assert [(each.position.name, *each[1:4]) for each in asked] == [
        ("YYYYX", 900, True, False),
        ("ZZZZX", 700, True, False),
        ("UNPRICED", 0, False, True),
    ]


def test_a_menus_fund_is_bought_by_its_mix_and_a_balanced_one_is_not():
    orders = plan(ira(10_000, menu=("VTI", "POOL", "BALANCED")))
    assert net(orders) == {("IRA", "VTI"): 6_000, ("IRA", "POOL"): 4_000}
    assert "does not buy BALANCED from its menu" in said(orders)


def test_more_can_be_bought_of_a_menus_fund_that_is_kept():
    held = keeping(ira(8_000, menu=("VTI", "UNPRICED")), UNPRICED=2_000)
    assert net(plan(held)) == {("IRA", "VTI"): 6_000, ("IRA", "UNPRICED"): 2_000}


def test_an_unknown_fund_on_a_menu_is_barred_with_the_fund_that_it_is_bought_as():
    year = TaxYear(loss_sales=[LossSale("BND", ago(5))])
    assert ("IRA", "POOL") not in net(plan(ira(10_000, menu=("VTI", "POOL")), year=year))
