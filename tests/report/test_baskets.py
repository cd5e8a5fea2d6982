"""Orders in a custodian's formats."""

from datetime import date

import pytest

from roboadvisor import InputError
from roboadvisor.practice.layout import Layout
from roboadvisor.practice.store import Practice
from roboadvisor.report.baskets import Batch, ibkr_basket, own_basket
from roboadvisor.trading.lot_sales import Order
from tests.practice.households import approved, heavy_in_stocks

BUY, SELL = Order("VTI", "buy", 100, 100, 10_000), Order("BRK.B", "sell", 20, 500.5, 10_010)


def test_an_interactive_brokers_basket():
    basket = ibkr_basket([("Joint U0000042", [SELL, BUY])], {"Joint U0000042": "USD"})
    assert basket.csv.splitlines() == [
        "Action,Quantity,Symbol,SecType,Exchange,Currency,TimeInForce,OrderType,Account",
        "SELL,20,BRK B,STK,SMART,USD,DAY,MKT,U0000042",
        "BUY,100,VTI,STK,SMART,USD,DAY,MKT,U0000042",
    ]
    assert [*basket.left_out, *basket.notices] == []


@pytest.mark.parametrize(
    ("symbol", "shares", "why"),
    [
        ("FXAIX", 10, "mutual fund"),
        ("VOO", 10.5, "whole shares"),
        ("912828XG0", 10, "not the ticker"),
        ("VWRL.L", 10, "not the ticker"),
        ("US stocks", 10, "not the ticker"),
    ],
)
def test_an_order_that_a_basket_cannot_express_is_listed(symbol, shares, why):
    basket = ibkr_basket([("=IRA", [Order(symbol, "sell", shares, 1, 1), BUY])], {"=IRA": "USD"})
    assert basket.csv.splitlines()[1:] == ["BUY,100,VTI,STK,SMART,USD,DAY,MKT,'=IRA"]
    [listed] = basket.left_out
    assert listed.startswith(f"Sell {shares} {symbol} in =IRA")
    assert why in listed
    assert "place that sale first" in basket.notices[0]
    assert "No account number" in basket.notices[1]


def test_another_currency_is_never_sent_as_dollars():
    assert "EUR" in ibkr_basket([("U0000042", [BUY])], {"U0000042": "EUR"}).left_out[0]


def test_the_advisors_own_columns():
    holds = ("account", "signed shares", "action", "symbol", "price", "amount", "date", "text")
    columns = [{"heading": f"={each}", "holds": each, "text": "Market, day"} for each in holds]
    layout = Layout.checked({"columns": columns, "buy": "B", "sell": "S", "headings": False})
    assert own_basket([("0042", [SELL, BUY])], layout, date(2021, 4, 5)).csv.splitlines() == [
        '0042,-20,S,BRK.B,500.5,10010.00,2021-04-05,"Market, day"',
        '0042,100,B,VTI,100,10000.00,2021-04-05,"Market, day"',
    ]
    headed = layout.model_copy(update={"headings": True})
    assert own_basket([], headed, date.today()).csv.startswith("'=account,")


@pytest.mark.parametrize(
    ("fields", "said"),
    [({"columns": Layout().columns[::2]}, "the action or the shares"), ({"sell": "buy"}, "same")],
)
def test_columns_from_which_an_order_could_be_misread_are_refused(fields, said):
    with pytest.raises(InputError, match=said):
        own_basket([("0042", [BUY])], Layout.checked(fields), date.today())


def test_a_batch_tells_two_clients_accounts_apart_and_lists_the_lots():
    practice, budget = Practice(), {"tax": "aware", "gains_budget": 6_000}
    keys = [approved(practice, heavy_in_stocks(40, n, "Joint", taxes=budget)) for n in ("A", "B")]
    batch = Batch.of([practice.record(key)[0] for key in keys])
    assert batch.trades_csv().splitlines()[:3] == [
        "account,symbol,action,shares,price,amount",
        "A: Joint,VTI,sell,100,100,10000.00",
        "A: Joint,BND,buy,200,50,10000.00",
    ]
    assert batch.lots_csv().splitlines()[1:] == [
        f"{name}: Joint,VTI,sell,100,100,10000.00,2015-01-05,4000.00,6000.00,long,900.00"
        for name in "AB"
    ]
