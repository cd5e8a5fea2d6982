"""Approved orders: what is recorded, what became of them, and what follows for tax."""

from datetime import date, timedelta
from importlib.metadata import version

import pytest

from roboadvisor import InputError
from roboadvisor.households.positions import Holdings, LossSale, TaxLot
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice import fills
from roboadvisor.practice.approval import approve, earlier_exports, require_no_other_orders
from roboadvisor.practice.record import orders_of, standing
from roboadvisor.practice.store import ConflictError
from roboadvisor.report.record import since_table
from tests.practice.households import (
    LONG_AGO,
    MONDAY,
    account,
    approve_again,
    approved,
    client,
    exported,
    finding,
    heavy_in_stocks,
    holding,
    inputs_of,
    on_the_model,
    orders,
)

TUESDAY, FRIDAY = MONDAY + timedelta(1), MONDAY + timedelta(4)
# With a gain of $60 a share, this budget lets 100 shares go, and no more.
BUDGET = {"taxes": {"tax": "aware", "gains_budget": 6_000}}


def bring(practice, key, *accounts):
    saved = practice.load(key)
    newer = fills.with_newer_holdings(saved.client, Holdings(accounts), practice.record(key))
    return practice.save(saved, newer).client


def statuses(practice, key):
    judged = fills.fills_in(practice.record(key), practice.load(key).client)
    return [[each.status for each in own] for _, own in judged]


def for_tax(practice, key, today):
    return fills.approved(practice.record(key), practice.load(key).client, today)


def test_an_entry_holds_all_that_the_advice_rested_on(practice):
    someone = heavy_in_stocks(40, **BUDGET)
    key = approved(practice, someone)
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    [recorded] = practice.record(key)
    entry = recorded.entry
    assert orders(entry) == [("sell", 100, "VTI"), ("buy", 200, "BND")]
    assert (entry.gain, entry.tax) == (6_000, 900)
    assert (entry.day, entry.price_day) == (MONDAY, date(2021, 4, 2))
    assert entry.prices == {"VTI": 100, "BND": 50}
    assert (entry.reason, entry.version) == ("Because.", version("roboadvisor"))
    assert (entry.standing.value, entry.standing.mix["Growth"]) == (100_000, 0.8)
    assert recorded.client == someone


def test_no_second_orders_until_the_holdings_show_the_first(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    with pytest.raises(InputError, match="taken as placed"):
        approve_again(practice, key)
    # The proposal still lists the approved orders, which do not use up their own budget.
    [recorded] = record = practice.record(key)
    assert orders_of(client_orders(inputs_of(practice, key))) == recorded.entry.orders
    require_no_other_orders(record, inputs_of(practice, key))
    saved = practice.load(key)
    practice.save(saved, saved.client.with_account("U0000042", deposit=5_000))
    with pytest.raises(InputError, match="taken as placed"):
        require_no_other_orders(record, inputs_of(practice, key))


def test_only_what_is_saved_can_be_approved(practice):
    saved = practice.add(heavy_in_stocks())
    seen = inputs_of(practice, saved.id)
    latest = practice.save(saved, on_the_model())
    for read in (saved, latest):
        with pytest.raises(ConflictError):
            approve(practice, read, seen, "")
    assert practice.record(saved.id) == []


@pytest.mark.parametrize(
    ("day", "shares", "expected", "gains"),
    [
        (FRIDAY, (700, 600), ["filled", "filled"], 6_000),
        (FRIDAY, (701.5, 602.25), ["filled", "filled"], 6_000),  # with reinvested dividends
        (FRIDAY, (750, 400), ["partly filled", "not filled"], 3_000),
        (FRIDAY, (800, 400), ["not filled", "not filled"], 0),
        (MONDAY, (800, 400), ["waiting", "waiting"], 6_000),  # exported before they were placed
        (MONDAY, (700, 400), ["filled", "waiting"], 6_000),
        (None, (800, 400), ["waiting", "waiting"], 6_000),
        (None, (800, 401), ["not filled", "not filled"], 0),
    ],
)
def test_newer_holdings_say_what_was_filled(practice, day, shares, expected, gains):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=day, VTI=shares[0], BND=shares[1]))
    assert statuses(practice, key) == [expected]
    assert for_tax(practice, key, FRIDAY).gains == gains


def test_approved_gains_use_up_this_years_budget_and_not_the_next(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    assert orders_of(client_orders(inputs_of(practice, key, FRIDAY))) == ()
    assert client_orders(inputs_of(practice, key, date(2022, 1, 10))).bill.gain > 0


def test_the_advisors_word_frees_the_budget_and_can_be_taken_back(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    [first] = practice.record(key)
    practice.note([first.id], "not placed")
    assert for_tax(practice, key, MONDAY).gains == 0
    assert finding(practice, key).orders == first.entry.orders
    practice.note([first.id], "placed")
    assert for_tax(practice, key, MONDAY).gains == 6_000


def test_an_account_that_the_export_lacks_is_named_and_what_was_filled_still_counts(practice):
    stocks = holding("VTI", 1000, 40)
    ira = account(holding("VTI", 100), name="IRA", type="tax-deferred")
    key = approved(practice, client(account(stocks), ira, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=900, BND=200))
    assert "the holdings of IRA do not show them" in finding(practice, key, FRIDAY).problem
    practice.note([practice.record(key)[0].id], "not placed")
    assert statuses(practice, key) == [["filled", "filled", "not placed", "not placed"]]
    assert for_tax(practice, key, FRIDAY).gains == 6_000


def test_a_fill_counts_once_although_its_orders_were_withdrawn_twice(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    practice.note([practice.record(key)[0].id], "not placed")
    approve_again(practice, key)
    practice.note([practice.record(key)[1].id], "not placed")
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    assert for_tax(practice, key, FRIDAY).gains == 6_000


def test_orders_that_are_approved_again_count_once(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    practice.note([practice.record(key)[0].id], "exported", practice.record(key)[0].entry.made)
    bring(practice, key, exported(day=TUESDAY, VTI=800, BND=400))
    approve_again(practice, key, TUESDAY)
    first, second = record = practice.record(key)
    assert earlier_exports(record, second) == first.exports != []
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    assert statuses(practice, key) == [["not filled"] * 2, ["filled"] * 2]
    assert for_tax(practice, key, FRIDAY).gains == 6_000


def test_an_approved_loss_bars_its_fund_for_thirty_days(practice):
    held = holding("VTI", 600, 125), holding("BND", 800, 50)
    key = approved(practice, client(account(*held), taxes={"tax": "aware", "harvest": True}))
    assert orders(practice.record(key)[0].entry) == [("sell", 600, "VTI"), ("buy", 3_000, "ITOT")]
    bring(practice, key, exported(day=FRIDAY, ITOT=3_000, BND=800, cash=10_000))
    # Approved on Monday, perhaps after the close, so that the sale may be Tuesday's.
    assert for_tax(practice, key, FRIDAY) == (-15_000, (LossSale("VTI", TUESDAY),))

    def bought(days):
        inputs = inputs_of(practice, key, TUESDAY + timedelta(days))
        return {each.symbol for each in orders_of(client_orders(inputs))} - {"BND"}

    assert (bought(30), bought(31)) == ({"ITOT"}, {"VTI"})


def test_the_lots_follow_the_orders_that_were_filled(practice):
    dear, cheap = TaxLot(300, 27_000, date(2018, 1, 2)), TaxLot(500, 10_000, LONG_AGO)
    someone = heavy_in_stocks(taxes={"tax": "aware", "gains_budget": 1_000})
    key = approved(practice, someone.with_lots("U0000042", "VTI", [cheap, dear]))
    assert orders(practice.record(key)[0].entry) == [("sell", 100, "VTI"), ("buy", 200, "BND")]
    for _ in range(2):  # the same export again changes nothing
        [after] = bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600)).accounts
        assert {each.symbol: each.lots for each in after.positions} == {
            "VTI": (cheap, TaxLot(200, 18_000, dear.acquired)),
            "BND": (TaxLot(400, 20_000, LONG_AGO), TaxLot(200, 10_000, TUESDAY)),
        }


def test_a_sale_that_no_order_explains_stops_the_next_orders(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=650, BND=600))
    assert "more than the 650 held" in finding(practice, key, FRIDAY).problem


def test_the_changes_since_an_entry_are_in_money_and_points_and_no_percent_of_value(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600, cash=25_000))
    table = since_table(practice.record(key)[0].entry, standing(inputs_of(practice, key, FRIDAY)))
    assert list(table.loc["Value"]) == ["$100,000", "$125,000", "+$25,000"]
    assert list(table.loc["Growth"]) == ["80.0%", "56.0%", "−24.0 pts"]
