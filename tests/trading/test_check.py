"""The last check, on orders that were spoiled after they were planned."""

from dataclasses import replace

import pytest

from roboadvisor import InputError
from roboadvisor.households.positions import LossSale
from roboadvisor.households.settings import SkippedOrder, TaxYear
from roboadvisor.tax.wash_sales import Dealing
from roboadvisor.trading import pipeline
from roboadvisor.trading.check import require_sound
from roboadvisor.trading.lot_sales import Order
from tests.trading.households import account, advised, ago, lot

JOINT = account(
    "Joint", VTI=lot(800, 50), VEA=lot(50, 150), AAPL=lot(10, 50), BND=lot(140, 100), cash=0.0
)
IRA = account("IRA", "tax-deferred", BND=10)


def order(symbol, action, shares):
    return Order(symbol, action, shares, 100.0, 100.0 * shares)


@pytest.fixture
def sound():
    """Joint sells VTI at a gain and VEA at a loss, and buys BND."""
    orders = advised(JOINT, IRA).planned
    assert {sale.symbol for sale in orders.sales} == {"VTI", "VEA"}
    return orders


@pytest.mark.parametrize(("symbol", "action"), [("vti", "sell"), ("BND", "buy")])
def test_a_skipped_order_is_noticed(sound, symbol, action):
    skip = SkippedOrder(account="Joint", symbol=symbol, action=action, day=sound.today)
    sound.managed.pool.household = replace(sound.household, skipped=(skip,))
    with pytest.raises(InputError, match=f"Joint {action}s {symbol.upper()}, although that order"):
        require_sound(sound)


def with_orders(orders, place, *more):
    spoiled = replace(orders)
    vars(spoiled)["accounts"] = [
        replace(each, orders=[*each.orders, *more]) if n == place else each
        for n, each in enumerate(orders.accounts)
    ]
    return spoiled


@pytest.mark.parametrize(
    ("place", "more", "fault"),
    [
        (1, [order("VTI", "buy", 1)], "IRA is overdrawn by 100.00"),
        (1, [order("BND", "sell", 11)], "IRA sells more BND than it holds"),
        (1, [order("BND", "sell", 5), order("MUB", "buy", 5)], "buys municipal bonds"),
        (1, [order("BND", "sell", 5), order("VTEB", "buy", 5)], "buys municipal bonds"),
        (1, [order("BND", "sell", 5), order("VTMGX", "buy", 5)], "VEA in Joint is a wash sale"),
        (0, [order("AAPL", "sell", 5)], "than its lots add up to"),
        (1, [Order("BND", "sell", 5, 100.0, 600.0)], "shares and amount disagree"),
    ],
)
def test_a_spoiled_order_is_found(sound, place, more, fault):
    with pytest.raises(InputError, match=fault):
        require_sound(with_orders(sound, place, *more))


@pytest.mark.parametrize(
    ("limit", "fault"),
    [({"menu": ("VTI",)}, "not on its menu"), ({"never_sell": ("vti",)}, "must never sell")],
)
def test_a_limit_that_was_not_heeded_is_found(sound, limit, fault):
    sound.accounts[0].valued.account = replace(JOINT, **limit)
    with pytest.raises(InputError, match=fault):
        require_sound(sound)


def test_what_the_household_knew_and_the_orders_ignore_is_found(sound):
    household = sound.household
    recent = account("Roth", "tax-free", VEA=lot(1, 100, 30), left_out=True)
    tight = household.stated_taxes.model_copy(update={"gains_budget": 100.0})
    for changes, fault in (
        ({"accounts": (JOINT, IRA, recent)}, "VEA in Joint is a wash sale"),
        ({"purchases": (Dealing("VEA", ago(30), 100.0),)}, "VEA in Joint is a wash sale"),
        ({"tax_year": TaxYear(loss_sales=[LossSale("VBTLX", ago(30))])}, "VBTLX is bought within"),
        ({"stated_taxes": tight}, "over the budget of 100.00"),
    ):
        with pytest.raises(InputError, match=fault):
            require_sound(replace(sound, household=replace(household, **changes)))


def test_orders_that_fail_do_not_leave_the_pipeline(monkeypatch):
    monkeypatch.setattr(
        pipeline, "rounded", lambda trades: replace(trades, bought=2 * trades.bought)
    )
    with pytest.raises(InputError, match=r"withheld.*Joint is overdrawn"):
        advised(JOINT, IRA)


@pytest.mark.parametrize(("days", "sold"), [(30, {"VTI"}), (31, {"VTI", "VEA"})])
def test_a_purchase_that_no_lot_shows_holds_a_loss_back(sound, days, sold):
    household = replace(sound.household, purchases=(Dealing("VEA", ago(days), 100.0),))
    assert {sale.symbol for sale in pipeline.plan_orders(sound.context, household).sales} == sold
