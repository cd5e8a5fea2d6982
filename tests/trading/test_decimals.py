"""No order or sold lot has more than three decimals, whatever is held."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.trading.households import SOLD, UNEVEN, Books, account, advised, lot, random_case

any_tax = pytest.mark.parametrize("tax", ["none", "blind", "aware"])


def test_a_mutual_fund_is_bought_in_thousandths():
    plan = account("Plan", "tax-deferred", cash=1_000, menu=("FXAIX",))
    [order] = advised(plan, weights="VTI 100", even=False).orders["Plan"]
    assert (order.shares, order.amount) == (3.846, 999.96)  # 1,000 / 260 = 3.84615


@any_tax
def test_the_rest_of_a_holding_is_not_proposed_again(tax):
    joint = account("Joint", VTI=lot(600, 100), BND=lot(400, 100), XLE=lot(12.34567, 50))
    books = advised(joint, tax=tax)
    assert books.trades["Joint"][SOLD] == -12.345
    [sale] = [each for each in books.planned.sales if each.symbol == SOLD]
    assert (sale.shares, sale.amount, sale.cost, sale.gain) == (12.345, 1234.5, 617.25, 617.25)
    again = Books(books.afterwards())
    assert (again.trades, again.planned.accounts[0].valued.to_sell) == ({}, [])


@any_tax
def test_everything_can_be_withdrawn(tax):
    held = {"VTI": [lot(10.0009, 50), lot(2.34477, 60, 500)], "XLE": lot(1.0004, 50)}
    books = advised(account("Joint", deposit=-1_334.61, **held), tax=tax)
    assert books.trades == {"Joint": {"VTI": -12.344, SOLD: -1}}
    assert books.planned.accounts[0].cash == approx(0, abs=1e-9)
    assert "The orders raise 0.21 less than the withdrawal" in books.notices


def test_the_rest_of_a_reinvested_dividend_washes_no_loss():
    joint = account("Joint", VTI=[lot(600, 150), lot(1.23456, 99, 5)], BND=lot(400, 100))
    books = advised(joint, harvest=True)
    assert books.trades["Joint"]["VTI"] == -601.234
    assert not any(sale.disallowed for sale in books.planned.sales)


def with_more_decimals(case, seed):
    random = np.random.default_rng(seed)

    def changed(position):
        if position.symbol == "CASH":
            return position
        lots = [
            replace(e, quantity=e.quantity + round(random.random() / 900, 6)) for e in position.lots
        ]
        shares = sum(e.quantity for e in lots) or position.quantity + round(random.random(), 6)
        return replace(position, quantity=shares, lots=tuple(lots))

    accounts = (replace(a, positions=tuple(map(changed, a.positions))) for a in case.accounts)
    return replace(case, accounts=tuple(accounts))


@pytest.mark.parametrize("seed", range(60))
def test_all_adds_up_in_thousandths(seed):
    case = with_more_decimals(random_case(seed), seed)
    books = Books(
        replace(case, taxes={"tax": "blind"}) if seed % 4 == 0 else case
    )  # oversells no lot
    for sale in books.planned.sales:
        assert sale.shares == round(sale.shares, 3) > 0
    for each in books.planned.accounts:
        name = each.account.name
        assert each.cash == approx(books.cash[name], abs=1e-4)
        assert each.cash > -0.01
        own = [held for held in books.lots if held.account.name == name]
        for order in each.orders:
            assert order.shares == round(order.shares, 3) > 0
            assert order.amount == approx(order.shares * UNEVEN[order.symbol], abs=0.0051)
            lots = [sale for sale in each.sales if sale.symbol == order.symbol]
            if order.action == "sell":
                assert sum(e.sold for e in own if e.symbol == order.symbol) == approx(
                    order.shares, abs=1e-6
                )
                assert sum(sale.amount for sale in lots) == approx(order.amount, abs=1e-4)
