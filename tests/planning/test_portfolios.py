"""All of the money as one portfolio. Expected values are worked out by hand from the inputs."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario
from roboadvisor.households.firm import NO_FIRM, EnteredMix, FundFacts
from roboadvisor.households.positions import Account, Position
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import portfolios, present_portfolio

FIXED = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0, fee=0.01)
KEPT = {name: {"action": "keep"} for name in ("AAPL", "MIXED", "BAR")}
ENTERED = {
    "MIXED": FundFacts(mix=EnteredMix(us_stocks=0.5, bonds=0.4, cash=0.1)),
    "BAR": FundFacts(mix=EnteredMix(other=1)),
}


def account(name, *, cash=0, left_out=False, deposit=0, **values):
    held = [Position(symbol, value / 100, value) for symbol, value in values.items()]
    held.append(Position("CASH", value=cash))
    return Account(name, tuple(held), deposit=deposit, left_out=left_out)


@pytest.fixture
def client(consult):
    def consulted(*accounts, scenario=FIXED, **fields):
        fields = {"choices": KEPT, "taxes": {"tax": "none"}} | fields
        return replace(consult(scenario, accounts=accounts, **fields), entered=ENTERED)

    return consulted


def test_the_present_portfolio_is_all_of_the_money_and_needs_no_level(client):
    college = replace(account("529", cash=1e6, left_out=True), for_a_child=True)
    own = account("A", cash=20_000, AAPL=30_000, BAR=10_000)
    now = present_portfolio(
        client(own, account("B", MIXED=40_000, left_out=True), college, override=None)
    )
    assert (now.total, now.managed) == (100_000, 20_000)
    assert now.classes == approx((0.5, 0.16, 0.24, 0.1))


def test_the_same_stock_in_two_accounts_is_one_risk(client):
    inputs = client(account("A", AAPL=10_000, cash=60_000), account("B", AAPL=30_000))
    now, assumed = present_portfolio(inputs), inputs.capital_market
    market = assumed.covariance[0, 0]  # of VTI, on which it has a beta of 1
    assert now.volatility(assumed) == approx(0.4 * math.sqrt(market + 0.25**2))
    [stock] = now.large_stocks
    assert (stock.value, now.risk_share(stock, assumed.covariance)) == approx((40_000, 1))
    assert now.risk_shares(assumed.covariance)[-1] == approx(0.25**2 / (market + 0.25**2))
    added = now.added_volatility(stock, assumed)
    assert added == approx(0.4 * (math.sqrt(market + 0.25**2) - market**0.5))


def test_a_stock_at_five_percent_is_not_large(client):
    inputs = client(account("A", AAPL=5_000, cash=95_000))
    assert present_portfolio(inputs).large_stocks == []


@pytest.mark.parametrize("symbol", ["BAR", "NOBODYKNOWS"])
def test_other_and_unknown_money_earns_like_cash_but_is_not_without_risk(client, symbol):
    inputs = client(account("A", cash=92_000, **{symbol: 8_000}), proposal={"present_fee": 0})
    now, assumed = present_portfolio(inputs), inputs.capital_market
    assert now.classes == approx((0, 0, 0.92, 0.08))
    assert (now.expected_return(assumed), now.volatility(assumed)) == approx((0.03, 0.02))


def test_own_prices_give_the_risk_but_not_the_return(client, prices):
    """LONG is entered as bonds, and moves 2.5 times as much as BND."""
    closes = (1 + 2.5 * prices.table["BND"].pct_change().fillna(0)).cumprod()
    inputs = replace(
        client(account("A", LONG=1_000), scenario=Scenario(assets=list(prices.table))),
        prices=Prices.from_frame(prices.table.assign(LONG=100 * closes / closes.iloc[-1])),
        entered={"LONG": FundFacts(mix=EnteredMix(bonds=1))},
    )
    assumed, now = inputs.capital_market, present_portfolio(inputs)
    assert now.volatility(assumed) == approx(2.5 * assumed.covariance[2, 2] ** 0.5, rel=0.02)
    assert now.expected_return(assumed) == approx(0.03 + assumed.premiums[2])


def test_the_proposed_portfolio_follows_the_orders_and_leaves_the_rest(client):
    traded = account("A", cash=50_000, MIXED=10_000, MSFT=20_000, deposit=-5_000)
    choices = KEPT | {"MSFT": {"action": "sell"}}
    inputs = client(traded, account("B", AAPL=20_000, left_out=True), choices=choices)
    now, proposed = portfolios(inputs)
    [advice] = client_orders(inputs).accounts
    bought = {order.symbol: order.amount for order in advice.orders if order.action == "buy"}
    values = {each.symbol: each.value for each in proposed.securities}
    assert values == approx(bought | {"MIXED": 10_000, "AAPL": 20_000}, abs=0.01)
    assert (now.total, proposed.total, proposed.managed) == approx((100_000, 95_000, 65_000))
    assert proposed.classes.stocks == approx((bought["VTI"] + 25_000) / 95_000)


def test_no_figure_rests_on_an_unknown_account_that_is_left_out(client):
    inputs = client(account("A", cash=80_000), account("B", NOBODYKNOWS=20_000, left_out=True))
    with pytest.raises(InputError, match=r"20\.0% of the money"):
        portfolios(inputs)


def test_the_fee_is_on_the_managed_money_and_a_stock_has_no_expenses(client):
    held = (
        account("A", cash=50_000, MIXED=10_000, AAPL=20_000),
        account("B", cash=20_000, left_out=True),
    )
    now, proposed = yearly_costs(client(*held, proposal={"present_fee": 0.02}), NO_FIRM)
    assert (now.fee, proposed.fee) == approx((1_600, 500))
    assert now.unknown == proposed.unknown == {"MIXED": 10_000}
    assert proposed.portfolio.fee == approx(0.005)
    assert yearly_costs(client(*held), NO_FIRM)[0].fee == approx(500)
