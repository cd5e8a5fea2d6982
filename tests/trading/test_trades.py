"""Today's orders. The books are kept here again, from the orders alone."""

import math
from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from roboadvisor import InputError, Scenario, run_backtest
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import Account, Position
from roboadvisor.households.settings import TradeRules, Treatment
from roboadvisor.market.prices import Prices
from roboadvisor.trading.notices import account_notices
from roboadvisor.trading.rebalancer import PricingContext
from tests.trading.households import alone

FUNDS = ["VTI", "VNQ", "BND", "MUB"]
OTHERS = {"VOO": 611.27, "AAPL": 203.5, "BILL": 0.9975}
CHOICES = {"VOO": Treatment(action="count", asset="VTI"), "BILL": Treatment(action="sell")}


def account(closes, shares, cash, deposit=0.0, kind="taxable"):
    positions = [Position(s, q, round(q * closes[s], 2)) for s, q in shares.items() if q > 1e-9]
    return Account("A", (*positions, Position("CASH", None, cash)), kind, deposit)


def filled(shares, cash, orders, cost):
    """Shares and cash after each order in turn, with the least cash on the way."""
    shares, lowest = Counter(shares), math.inf
    for order in orders:
        sign = 1 if order.action == "buy" else -1
        shares[order.symbol] += sign * order.shares
        cash -= sign * order.amount + cost * order.amount
        lowest = min(lowest, cash) if sign > 0 else lowest
    return dict(shares), cash, min(lowest, cash)


@pytest.fixture(scope="module")
def closes(prices):
    return prices.table.iloc[-1].to_dict() | OTHERS


@st.composite
def cases(draw, keeps=True):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = draw(st.sampled_from([3, 40, 500, 20_000]))
    shares = {
        symbol: round(size * random.random(), random.choice([0, 3])) * (random.random() < 0.7)
        for symbol in (*FUNDS, *OTHERS)
    }
    shares["AAPL"] *= keeps
    cash = draw(st.sampled_from([0, 0, 0.1, 5, 300])) * size
    flow = draw(st.sampled_from([0, 0, 0.02, 1, -0.02, -0.5, -0.98]))
    scenario = Scenario(
        strategy=draw(st.sampled_from(["mv-bl", "mrb-bl", "mv-est-myopic"])),
        gamma=draw(st.sampled_from([0.5, 1.5, 6])),
        eta=draw(st.sampled_from([0, 0.0005, 0.01])),
        delta=draw(st.sampled_from([math.inf, math.inf, 0, 0.02, 0.2])),
        cost=draw(st.sampled_from([0, 0.0005, 0.01])),
    )
    rules = TradeRules(
        cash_buffer=draw(st.sampled_from([0, 0.02])),
        smallest_trade=draw(st.sampled_from([0, 100, 1000])),
    )
    return (
        shares,
        cash,
        flow,
        Mandate(scenario, rules=rules),
        draw(st.sampled_from(["taxable", "tax-deferred"])),
    )


def advised(context, closes, case):
    shares, cash, flow, mandate, kind = case
    managed = cash + sum(q * closes[s] for s, q in shares.items() if s != "AAPL")
    deposit = round(flow * managed, 2)
    advice = alone(context, account(closes, shares, cash, deposit, kind), mandate, CHOICES)
    return (
        advice,
        managed + deposit,
        filled(shares, cash + deposit, advice.orders, mandate.scenario["cost"]),
    )


@settings(max_examples=500)
@given(case=cases())
def test_money_is_conserved_and_nothing_is_overspent_or_short(context, closes, case):
    shares, _, _, mandate, _ = case
    advice, managed, (after, cash, lowest) = advised(context, closes, case)
    orders, cost = advice.orders, mandate.scenario["cost"]

    assert lowest >= -0.011
    assert min(after.values()) >= -1e-9
    assert after["AAPL"] == shares["AAPL"]
    assert after["BILL"] == 0 or shares["BILL"] * closes["BILL"] < 0.005
    paid = cost * sum(order.amount for order in orders)
    worth = cash + sum(q * closes[s] for s, q in after.items() if s != "AAPL")
    assert worth + paid == approx(managed, abs=0.1)
    assert (advice.cash, advice.cost) == approx((cash, paid), abs=1e-6)

    assert [order.action for order in orders] == sorted((o.action for o in orders), reverse=True)
    assert len({order.symbol for order in orders}) == len(orders)
    for order in orders:
        exits = abs(after[order.symbol]) < 1e-9
        assert order.shares > 0
        assert order.amount == approx(order.shares * order.price, abs=0.0051)
        assert exits or order.shares == int(order.shares)
        assert exits or order.amount >= mandate.rules.smallest_trade - 0.01
        assert order.action == "sell" or order.symbol in FUNDS
    if any(order.action == "buy" for order in orders):
        buffer = mandate.rules.cash_buffer * managed * (1 - 60 * cost)
        assert cash >= buffer - mandate.rules.smallest_trade - 0.01


@settings(max_examples=300)
@given(case=cases(keeps=False))
def test_running_it_again_trades_next_to_nothing(context, closes, case):
    *start, mandate, kind = case
    mandate = Mandate(mandate.scenario.replace(delta=math.inf), rules=mandate.rules)
    first, managed, (after, cash, _) = advised(context, closes, (*start, mandate, kind))
    again = alone(context, account(closes, after, cash, kind=kind), mandate, CHOICES)
    # What the first run's cost and rounding have shifted may be worth a share or two.
    slack = 2 * (OTHERS["VOO"] + first.cost + mandate.rules.smallest_trade) + 2e-4 * managed
    assert sum(order.amount for order in again.orders) <= slack


@settings(max_examples=200)
@given(case=cases(keeps=False))
def test_the_orders_keep_to_the_cap_and_follow_the_plan(context, closes, case):
    shares, cash, flow, mandate, kind = case
    mandate = Mandate(mandate.scenario, rules=TradeRules(smallest_trade=0))
    advice, managed, (after, _, _) = advised(
        context, closes, (shares, cash, abs(flow), mandate, kind)
    )
    sold = sum(o.amount for o in advice.orders if o.action == "sell" and o.symbol != "BILL")
    assert sold <= min(mandate.scenario["delta"], 2) / 2 * managed + 0.05
    values = np.array([after[symbol] * closes[symbol] for symbol in FUNDS])
    values[0] += after["VOO"] * closes["VOO"]
    slack = OTHERS["VOO"] + sum(closes[symbol] for symbol in FUNDS) + advice.cost
    assert values == approx(advice.rebalance.decision.first_step * advice.investable, abs=slack)


def test_todays_step_is_the_backtests_own(table):
    closes = table.iloc[-2]
    scenario = Scenario(start=closes.name, eta=0.001, delta=0.1)
    held = {"VTI": 0.1, "VNQ": 0.4, "BND": 0.1, "EMB": 0.4}
    tested = run_backtest(table, scenario, first_weights=held).weights.iloc[0]
    shares = {symbol: 1e8 * weight / closes[symbol] for symbol, weight in held.items()}
    context = PricingContext(Prices.from_frame(table.iloc[:-1]), closes.name.date())
    advice = alone(context, account(closes, shares, 0), Mandate(scenario))
    assert np.array(advice.values) / 1e8 == approx(tested.to_numpy(), abs=1e-4)


def orders_for(context, held, choices=None, kind="taxable", rules=None, **settings):
    mandate = Mandate(Scenario(**settings), rules=rules or TradeRules())
    return alone(context, replace(held, type=kind), mandate, choices)


def test_a_deposit_is_invested_whatever_the_cap_and_reluctance(context, closes):
    advice = orders_for(context, account(closes, {"VNQ": 500}, 0, 50_000), eta=1, delta=0)
    assert {order.action for order in advice.orders} == {"buy"}
    assert "VNQ" not in [order.symbol for order in advice.orders]
    assert 0 <= advice.cash < max(closes[symbol] for symbol in FUNDS)


def test_a_withdrawal_comes_from_what_is_overweight(context, closes):
    held = account(closes, {"VNQ": 500, "VTI": 20, "BND": 20}, 0, -5_000)
    [order] = orders_for(context, held, delta=0).orders
    assert order[:3] == ("VNQ", "sell", math.ceil(5_000 / 0.9995 / closes["VNQ"]))


def test_a_withdrawal_of_too_much_is_refused(context, closes):
    with pytest.raises(InputError, match=r"withdrawal of 2,000\.00 is more .*1,000\.00"):
        orders_for(context, account(closes, {"AAPL": 100}, 1_000, -2_000))


def test_everything_can_be_withdrawn(context, closes):
    held = account(closes, {"VTI": 10.5}, 0, -round(10.5 * closes["VTI"], 2))
    assert [order[:3] for order in orders_for(context, held, cost=0).orders] == [
        ("VTI", "sell", 10.5)
    ]


def test_a_sheltered_account_sells_its_municipal_bonds_to_the_fraction(context, closes):
    held = account(closes, {"MUB": 100.25, "VTI": 100}, 0)
    assert orders_for(context, held, eta=1).orders == []
    sheltered = orders_for(context, held, kind="tax-deferred", eta=1)
    assert ("MUB", "sell", 100.25) in [order[:3] for order in sheltered.orders]


def test_a_counted_holding_is_sold_last_and_under_its_own_symbol_and_price(context, closes):
    orders = orders_for(
        context, account(closes, {"VOO": 200, "VTI": 10}, 0), CHOICES, gamma=10
    ).orders
    sales = {order.symbol: order for order in orders if order.action == "sell"}
    assert sales["VTI"].shares == 10
    assert sales["VOO"].price == 611.27
    assert 0 < sales["VOO"].shares < 200


def test_a_second_counted_holding_is_left_alone_while_the_first_suffices(context, closes):
    choices = CHOICES | {"AAPL": CHOICES["VOO"]}
    for shares in range(200, 210):
        held = account(closes, {"VOO": shares, "AAPL": 5}, 0)
        orders = orders_for(context, held, choices, gamma=2).orders
        assert [order.symbol for order in orders if order.action == "sell"] == ["VOO"]


@pytest.mark.parametrize(
    ("quantity", "value", "price"),
    [(590.669, 370_237.24, 626.81), (590.669, 370_237.23, 626.81), (2, 1_000.01, 500.005)],
)
def test_a_holdings_price_is_found_whether_its_value_was_rounded_or_cut(
    context, quantity, value, price
):
    held = Account("A", (Position("VOO", quantity, value),))
    assert orders_for(context, held, CHOICES, gamma=10).orders[0].price == price


def test_going_straight_ignores_the_cap(context, closes):
    held = account(closes, {"VNQ": 50_000}, 0)
    advice = orders_for(context, held, rules=TradeRules(straight=True), delta=0.01, eta=1)
    free = orders_for(context, held, eta=0)
    assert advice.orders == free.orders
    assert advice.rebalance.drift == approx(1 - free.rebalance.decision.first_step[1])


@pytest.mark.parametrize(("own", "warns"), [(1.04, False), (0.94, True), (1.06, True)])
def test_a_holdings_own_price_is_checked(context, closes, own, warns):
    advice = orders_for(context, Account("A", (Position("vti", 100, 100 * own * closes["VTI"]),)))
    assert advice.valued.managed == approx(100 * closes["VTI"])
    assert any("own price" in notice for notice in account_notices(advice)) == warns


@pytest.mark.parametrize(
    ("position", "message"),
    [(Position("VTI", -5, None), "held short"), (Position("XYZ", 5, None), "has no value")],
)
def test_what_cannot_be_valued_is_refused(context, position, message):
    with pytest.raises(InputError, match=message):
        orders_for(context, Account("A", (position,)))


def test_stale_prices_get_a_warning(context):
    price_list = context.rebalancer(Mandate(Scenario())).price_list
    assert price_list.staleness(date(2021, 4, 4)) is None
    assert "2021-03-31, 5 days ago" in price_list.staleness(date(2021, 4, 5))
