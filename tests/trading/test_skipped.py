"""A household is planned without the orders that the advisor struck out."""

from collections import Counter
from dataclasses import replace

import pytest
from pytest import approx

from roboadvisor import InputError
from roboadvisor.households.settings import SkippedOrder
from tests.trading.households import (
    COUNTS_AS,
    SOLD,
    TODAY,
    UNEVEN,
    Books,
    account,
    advised,
    cash_of,
    lot,
    random_case,
)

MODES = ("none", "blind", "aware")
any_tax = pytest.mark.parametrize("tax", MODES)


def skip(name, action, symbol):
    return (SkippedOrder(account=name, symbol=symbol, action=action, day=TODAY),)


@any_tax
@pytest.mark.parametrize(("action", "symbol"), [("sell", "VTI"), ("buy", "BND")])
def test_either_half_of_a_swap_takes_the_other_with_it(tax, action, symbol):
    joint = account("Joint", VTI=lot(800, 100), BND=lot(200, 100))
    assert advised(joint, tax=tax).trades == {"Joint": {"VTI": -200, "BND": 200}}
    books = advised(joint, tax=tax, skipped=skip("Joint", action, symbol))
    assert books.trades == {}
    assert f"of {symbol} in Joint. All else" in books.notices
    assert "80.0% against a target of 60.0%: an order was skipped" in books.notices


@any_tax
def test_the_cash_for_a_skipped_purchase_stays_cash(tax):
    joint, weights = account("Joint", cash=100_000), "VTI 60, BND 30, LQD 10"
    books = advised(joint, weights=weights, tax=tax, level=6, skipped=skip("Joint", "buy", "BND"))
    assert books.trades == {"Joint": {"VTI": 600, "LQD": 100}}
    assert "Joint leaves $30,000 in cash" in books.notices
    assert "Whole shares" not in books.notices


@any_tax
def test_sales_shrink_to_what_the_other_purchases_need(tax):
    ira, weights = account("IRA", "tax-deferred", VTI=1000), "VTI 60, BND 30, LQD 10"
    books = advised(ira, weights=weights, tax=tax, skipped=skip("IRA", "buy", "BND"))
    assert books.trades == {"IRA": {"VTI": -100, "LQD": 100}}


def test_a_sister_account_does_not_make_the_purchase_instead():
    accounts = account("IRA", "tax-deferred", VTI=500), account("Joint", VTI=lot(500, 100))
    assert advised(*accounts).trades == {"IRA": {"VTI": -400, "BND": 400}}
    assert advised(*accounts, skipped=skip("IRA", "buy", "BND")).trades == {}


def test_a_sister_account_keeps_its_own_purchase():
    joint = account("Joint", cash=10_000, VTI=lot(600, 100))
    accounts = joint, account("IRA", "tax-deferred", cash=30_000)
    assert advised(*accounts, skipped=skip("IRA", "buy", "BND")).trades == {"Joint": {"BND": 100}}


@pytest.mark.parametrize(("action", "symbol"), [("sell", "VTI"), ("buy", "ITOT")])
def test_a_harvest_is_dropped_whole(action, symbol):
    joint = account("Joint", VTI=lot(600, 150), BND=lot(400, 100))
    assert advised(joint, harvest=True).trades == {"Joint": {"VTI": -600, "ITOT": 600}}
    assert advised(joint, harvest=True, skipped=skip("Joint", action, symbol)).trades == {}


@pytest.mark.parametrize(
    ("symbol", "left", "said"),
    [
        (
            "BND",
            {"VTI": -600, "VEA": -100, "ITOT": 400, "IEFA": 200},
            "Only part of the loss on VTI is taken",
        ),
        ("IEFA", {"VTI": -600, "ITOT": 400, "BND": 100}, "The loss on VEA is not harvested"),
        (
            "ITOT",
            {"VTI": -300, "VEA": -100, "IEFA": 200, "BND": 100},
            "Only part of the loss on VTI is taken",
        ),
    ],
)
def test_a_harvest_shrinks_by_the_purchase_that_is_skipped(symbol, left, said):
    held = {"VTI": lot(700, 150), "VEA": lot(100, 150), "BND": lot(300, 100)}
    joint = account("Joint", deposit=-10_000, **held)
    given = {"weights": "VTI 40, VEA 20, BND 40", "harvest": True}
    whole = {"VTI": -700, "VEA": -100, "ITOT": 400, "IEFA": 200, "BND": 100}
    assert advised(joint, **given).trades == {"Joint": whole}
    books = advised(joint, **given, skipped=skip("Joint", "buy", symbol))
    assert books.trades == {"Joint": left}
    assert f"{said}: a purchase that went with its sale was skipped" in books.notices
    assert "no partner" not in books.notices


@pytest.mark.parametrize(("name", "symbol"), [("Joint", "BND"), ("IRA", "ITOT")])
def test_a_harvest_across_two_accounts_is_dropped_whole(name, symbol):
    joint = account(
        "Joint",
        VTI=lot(4000, 150),
    )
    accounts = joint, account("IRA", "tax-deferred", BND=6000)
    given = {"weights": "VTI 50, BND 50", "harvest": True}
    # Here bonds pay nothing, so the taxable account is the place for them.
    given |= {"assets": ("VTI", {"symbol": "BND", "dividend_yield": 0})}
    whole = {"Joint": {"VTI": -4000, "BND": 4000}, "IRA": {"BND": -5000, "ITOT": 5000}}
    assert advised(*accounts, **given).trades == whole
    books = advised(*accounts, **given, skipped=skip(name, "buy", symbol))
    # The $100,000 by which stocks were short needs nothing of Joint.
    assert books.trades == ({"IRA": {"BND": -1000, "ITOT": 1000}} if name == "Joint" else {})
    assert "The loss on VTI is not harvested: a purchase" in books.notices


def test_a_harvest_that_its_own_account_replaces_outlives_a_sisters_skip():
    joint = account("Joint", VTI=lot(500, 150), BND=lot(400, 100))
    accounts = joint, account("IRA", "tax-deferred", cash=10_000, menu=("ITOT",))
    books = advised(*accounts, harvest=True, skipped=skip("IRA", "buy", "ITOT"))
    assert books.trades == {"Joint": {"VTI": -500, "ITOT": 500}}


@any_tax
def test_a_holding_that_is_marked_to_be_sold_is_kept_for_the_day(tax):
    joint = account("Joint", VTI=lot(500, 100), BND=lot(400, 100), XLE=lot(100, 100))
    assert advised(joint, tax=tax).trades == {"Joint": {SOLD: -100, "VTI": 100}}
    books = advised(joint, tax=tax, skipped=skip("Joint", "sell", SOLD))
    assert SOLD not in books.trades.get("Joint", {})
    assert books.cash["Joint"] >= 0


@any_tax
def test_a_withdrawal_comes_from_what_else_there_is_or_says_why_not(tax):
    joint = account("Joint", VTI=lot(700, 100), BND=lot(300, 100), deposit=-10_000)
    skipped = skip("Joint", "sell", "VTI")
    assert advised(joint, tax=tax, skipped=skipped).trades == {"Joint": {"BND": -100}}
    with pytest.raises(InputError, match=r"without the sale of VTI in Joint.*40,000.*30,000"):
        advised(replace(joint, deposit=-40_000), tax=tax, skipped=skipped)
    with pytest.raises(InputError, match=r"^Joint: A withdrawal of 400,000"):
        advised(replace(joint, deposit=-400_000), tax=tax, skipped=skipped)


def purchases(books):
    found = Counter()
    for owner, symbol, shares in books.bought:
        found[owner.name, COUNTS_AS[symbol]] += shares * UNEVEN[symbol]
    return found


def amounts(books):
    orders = ((name, order) for name, own in books.orders.items() for order in own)
    return Counter({(name, *order[:2]): order.amount for name, order in orders})


def raisable(books, owner, but):
    own = (held for held in books.lots if held.account is owner and held.can_be_sold)
    worth = sum(held.shares * held.price for held in own if held.symbol != but)
    return cash_of(owner) + (1 - books.case.cost) * worth


# The last have recent lots, tight budgets or withdrawals at a loss.
@pytest.mark.parametrize("seed", [*range(36), 61, 66, 98, 280, 281, 251, 376, 385])
def test_any_order_of_any_household_can_be_skipped(seed):
    case = random_case(seed)
    case = replace(case, taxes={"tax": MODES[seed // 2 % 2]} if seed % 3 == 0 else case.taxes)
    before = Books(case)
    rounding = 8 * (max(UNEVEN.values()) + case.rules.smallest_trade) + case.cost * before.turnover
    for name, orders in before.orders.items():
        owner = next(each for each in case.accounts if each.name == name)
        for symbol, action, *_ in orders:
            skipping = replace(case, skipped=skip(name, action, symbol))
            if action == "sell" and raisable(before, owner, symbol) < 0:
                with pytest.raises(InputError, match="There are no orders without the sale"):
                    skipping.planned()
                continue
            after = Books(skipping)  # which has passed the last check
            assert (symbol, action) not in [order[:2] for order in after.orders[name]]
            assert min(after.cash.values()) >= -0.011
            assert f"of {symbol} in {name}" in after.notices
            if action == "sell":
                continue
            assert not purchases(after)[name, COUNTS_AS[symbol]]
            # No sale ends in cash, but those that were asked for or keep a loss from being washed.
            own = [held for held in after.lots if held.account is owner]
            asked = sum(h.sold * h.price for h in own if h.symbol == SOLD or h.is_recent)
            allowed = max(cash_of(owner) + asked, before.cash[name])
            assert after.cash[name] <= allowed + rounding
            if case.settings.is_managed:
                more = amounts(after) - amounts(before)
                assert max(more.values(), default=0) == approx(0, abs=rounding)
