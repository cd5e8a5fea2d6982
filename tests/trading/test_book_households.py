from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from roboadvisor import Scenario
from roboadvisor._support.workers import on_executor
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.settings import TradeRules, Treatment
from roboadvisor.market import sources
from roboadvisor.readers.account_table import NO_TABLE, read_account_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.readers.prices.series import Close
from roboadvisor.report.trades import NO_TAXES, book_remarks, lots_csv
from roboadvisor.trading import book as books
from roboadvisor.trading import book_choices, runner
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.pipeline import plan_orders

HELD = """account,symbol,quantity,value,cost,acquired
A,VTI,600,,6000,2016-01-04
A,VTI,400,,8000,2021-01-04
A,CASH,,100,,
C,VTI,500,,5000,2016-01-04
C,CASH,,100,,
B,VTI,100,,,
B,CASH,,100,,
"""
HALVES = Scenario(strategy="fixed", weights="VTI 50, BND 50", cost=0)
TABLE = "account,household,type\nA,Lee,taxable\nB,Lee,tax-deferred\nC,,taxable\n"


def with_columns(heading, a="", b=""):
    empty = "," * heading.count(",")
    rows = zip(TABLE.splitlines(), (heading, a or empty, b or empty, empty), strict=True)
    return "".join(f"{row},{more}\n" for row, more in rows)


@pytest.fixture
def advise(prices, today):
    def advised(table=TABLE, held=HELD, tax="aware", **options):
        settings = read_account_table("settings.csv", table.encode())
        base = Mandate(HALVES.replace(tax=tax))
        return books.advise_book(prices, base, read_typed(held), today, settings, **options)

    return advised


@pytest.fixture
def close(prices):
    return prices.last_close("VTI").price


def test_a_household_gets_what_it_would_get_alone(advise, context):
    heading = "cash_buffer,cash,weights,gains_budget"
    book = advise(with_columns(heading, '0.02,,"VTI 70, BND 30",', ",500,,9000"))
    a, c, b = (replace(each, type_stated=True) for each in read_typed(HELD).accounts)
    own = HALVES.replace(tax="aware", weights="VTI 70, BND 30", gains_budget=9000)
    lee = [a, replace(b, type="tax-deferred", deposit=500)]
    rules = {"A": Mandate(own, rules=TradeRules(cash_buffer=0.02))}
    taxes = HALVES.replace(tax="aware").taxes
    expected = [
        plan_orders(context, Household("Lee", lee, Mandate(own), own.taxes, own_mandates=rules)),
        plan_orders(context, Household("", (c,), Mandate(HALVES), taxes)),
    ]
    orders = {e.account.name: e.orders for h in expected for e in h.accounts}
    assert book.orders == [(name, orders[name]) for name in "ACB"]
    assert all(orders.values())
    assert [(h.name, h.accounts, h.tax) for h in book.households] == [
        ("Lee", ("A", "B"), expected[0].bill.tax),
        ("C", ("C",), expected[1].bill.tax),
    ]


def test_a_tax_that_is_stated_once_holds_for_the_household_alone(advise):
    book = advise(with_columns("tax", b="aware"), tax="none")
    assert book.orders == [advise().orders[0], advise(tax="none").orders[1], advise().orders[2]]
    assert f"C: {NO_TAXES}" in book_remarks(book, HALVES)
    assert advise(with_columns("tax", a="none")).orders[2] == advise(tax="none").orders[2]


def test_two_spellings_of_a_setting_agree(advise):
    table = with_columns("weights,band", '"VTI 50, BND 50",5%', '"VTI=0.5,BND=0.5",0.05')
    assert advise(table).orders == advise().orders


@pytest.mark.parametrize(
    ("settings", "held", "words"),
    [
        (with_columns("risk_level", "4", "6"), "", "risk_level is 4 for A and 6 for B"),
        (with_columns("tax", "none", "aware"), "", "tax is “none” for A and “aware” for B"),
        (with_columns("tax", "yes"), "", "“yes”"),
        (with_columns("cash", b="lots"), "", "B: The cash must be an amount"),
        (with_columns("menu", b="GLD"), "", "B: Its menu (GLD) has no fund of stocks alone"),
        (with_columns("menu", b="VTI,BND"), "", "The settings of B are in doubt"),
        (TABLE + "B,Kim,tax-free\n", "", "The settings of B are in doubt"),
        (TABLE.replace("B,Lee", "B,Kim") + "B,Lee,\n", "", "The settings of B are in doubt"),
        ("account,menu,household\nA,,Lee\nB,VTI,BND,Lee\n", "", "The settings of B are in doubt"),
        (TABLE + "D,Lee,tax-free\n", "", "D has a row of settings and no holdings"),
        (TABLE.replace("B,Lee", "B,LEE."), "", "“Lee” and “LEE.” may be one household"),
        (TABLE, "B,BND,many,,,\n", "The holdings of B cannot be read"),
        (TABLE, "B,BND,-5,,,\n", "B: BND is held short"),
        (TABLE, "A,BND,5,,100,2021-06-01\n", "2021-06-01"),
    ],
)
def test_a_fault_stops_its_whole_household_and_no_other(advise, settings, held, words):
    book = advise(settings, HELD + held, tax=None)
    assert set(book.problems) == {"A", "B"}
    assert "The household “Lee” gets no orders" in book.problems["A"]
    assert words in book.problems["A"]
    assert book.orders == [advise().orders[1]]


@pytest.mark.parametrize("tax", ["none", "blind"])
def test_a_missing_account_stops_its_household_since_it_may_wash_a_sale(advise, tax):
    book = advise(TABLE + "D,Lee,tax-free\n", tax=tax)
    assert set(book.problems) == {"A", "B"}


@pytest.mark.parametrize("tax", ["none", "blind"])
def test_otherwise_a_household_changes_no_order(advise, tax):
    table = with_columns("risk_level", "4", "6")
    book = advise(table, tax=tax)
    assert book.orders == advise(table.replace("Lee", ""), tax="none").orders
    assert not book.problems


def test_left_unset_tax_is_managed_where_costs_are_known(advise):
    assert advise(tax=None).orders == advise(tax="aware").orders != advise(tax="none").orders
    costless = "account,symbol,quantity\nA,VTI,1000\nB,VTI,100\nC,VTI,500\n"
    book = advise(held=costless, tax=None)
    assert (book.orders, book.households) == (advise(held=costless, tax="none").orders, [])
    marked = {each.account: [c.symbol for c in each.cautions] for each in book.outcomes}
    assert marked == {"A": ["VTI"], "B": [], "C": ["VTI"]}


def test_an_account_without_any_cost_is_planned_before_tax_beside_its_household(advise):
    book = advise(TABLE + "D,Lee,taxable\n", HELD + "D,VTI,200,,,\n", tax=None)
    assert book.orders[:3] == advise().orders
    assert book.orders[3][1][0][:3] == ("VTI", "sell", 100)
    assert [each.account for each in book.untaxed] == ["D"]


def test_blind_sells_the_oldest_and_nets_within_the_household(advise, close):
    held = HELD.replace("B,VTI,100,,,", f"B,VTI,100,,{100 * close + 2000},2016-01-04")
    table = with_columns("capital_rate", b="20%").replace("tax-deferred", "taxable")
    book = advise(table, held, "blind")
    sold = {name: orders[0].shares for name, orders in book.orders}
    gain = sold["A"] * (close - 10) - sold["B"] * 20
    lee, alone = book.households
    assert (lee.gain, lee.tax) == approx((gain, 0.2 * gain), abs=0.02)
    assert alone.tax == approx(0.15 * sold["C"] * (close - 10), abs=0.02)
    assert lee.growth == approx((1 - 200 / (200 + 1100 * close), 0.5, 0.5), abs=0.005)


def test_none_gives_the_gain_where_there_are_costs(advise, close):
    book = advise(tax="none")
    gain = sum(orders[0].shares for _, orders in book.orders[:2]) * (close - 10)
    assert f"estimated gain of ${gain:,.0f}, in A" in book_remarks(book, HALVES)[-1]
    assert book.households == []
    without = advise(held="account,symbol,quantity\nA,VTI,1000\n", tax="none")
    assert book_remarks(without, HALVES)[-1] == NO_TAXES


@pytest.mark.parametrize("tax", [None, "blind", "aware"])
def test_a_bad_lot_stops_a_taxed_household_unless_all_of_it_is_sheltered(advise, tax):
    held = HELD.replace("2021-01-04", "2021-06-01")
    assert set(advise(held=held, tax=tax).problems) == {"A", "B"}
    assert not advise(TABLE.replace("Lee,taxable", "Lee,tax-free"), held, tax).problems


def test_before_tax_a_bad_lot_stops_only_orders_that_it_may_wash(advise):
    held = HELD.replace("400,,8000", "400,,-8000")
    book = advise(held=held, tax="none")
    assert book.orders == advise(tax="none").orders
    assert "A: Some lots were left aside. Row 3 (VTI) has a negative cost" in " ".join(book.notices)
    buying = advise(held=held.replace("B,CASH,,100", "B,CASH,,100000"), tax="none")
    assert "negative cost" in buying.problems["B"]


@pytest.mark.parametrize("tax", ["none", "blind"])
def test_locks_and_menus_hold_where_each_account_is_decided_alone(advise, tax):
    book = advise(with_columns("menu,never_sell", ",vti", "VTI,"), tax=tax)
    assert not book.problems
    assert all(order[:2] != ("VTI", "sell") for order in dict(book.orders)["A"])
    assert all(order.symbol == "VTI" for order in dict(book.orders)["B"])
    assert "allow no more" in " ".join(book.notices)
    unbroken = advise(with_columns("menu,never_sell", ",BND", "bnd,"), tax=tax)
    assert unbroken.orders == advise(tax=tax).orders


def test_no_batch_splits_a_household(advise, monkeypatch):
    whole, batches = advise(), []
    monkeypatch.setattr(runner, "_BATCH_OF_MANAGED", 1)

    @contextmanager
    def counted(payload):
        with ThreadPoolExecutor(1) as threads, on_executor(threads)(payload) as pool:
            submit = pool.submit
            pool.submit = lambda batch: batches.append(batch) or submit(batch)
            yield pool

    split = advise(workers=counted)
    assert len(batches) == 2
    assert (split.outcomes, split.households) == (whole.outcomes, whole.households)


def test_a_households_accounts_share_its_drift(advise, close):
    drifts = {each.account: each.drift for each in advise(held=f"{HELD}B,BND,300,,,\n").outcomes}
    assert drifts["C"] == approx(0.5)
    assert drifts["A"] == drifts["B"] < 0.5


def test_a_transition_is_given_in_a_small_book(advise, monkeypatch):
    table = with_columns("gains_budget", "20000")
    assert len(advise(table).households[0].transition.years) > 1
    monkeypatch.setattr(runner, "MAX_WITH_TRANSITIONS", 1)
    assert advise(table).households[0].transition is None


def test_yahoo_is_asked_for_partners_menus_and_what_is_counted(prices, monkeypatch):
    asked, close = [], Close(pd.Timestamp("2021-03-31"), 50.0)

    def latest_closes(symbols, *_, **__):
        asked.append(symbols)
        return dict.fromkeys(symbols, close)

    monkeypatch.setattr(sources, "latest_closes", latest_closes)
    yahoo = replace(prices, source=replace(prices.source, kind="yahoo"))
    held = read_typed("account,symbol,quantity,value\nA,VOO,1,400\nA,AAPL,1,100\n")
    table = read_account_table("settings.csv", b"account,menu\nA,FXNAX BND\n")
    counted = {"VOO": Treatment(action="count", asset="VTI")}
    assert book_choices.with_closes(yahoo, Mandate(HALVES), held, NO_TABLE, {}) is yahoo
    book_choices.with_closes(yahoo, Mandate(HALVES), held, table, counted)
    with_costs = read_typed("account,symbol,quantity,value,cost\nA,VOO,1,400,1\nA,AAPL,1,100,1\n")
    found = book_choices.with_closes(yahoo, Mandate(HALVES), with_costs, table, counted)
    assert asked[0] == ["FXNAX", "VOO"]
    assert set(asked[1]) >= {"FXNAX", "ITOT", "SCHH", "VOO", "VTEB"}
    assert "AAPL" not in asked[1]
    assert found.last_closes["ITOT"] == close


@pytest.mark.parametrize("tax", ["aware", "blind", "none"])
def test_a_partner_counts_as_its_fund(advise, tax):
    with_partner, without = advise(held=f"{HELD}B,ITOT,10,900,,\n", tax=tax), advise(tax=tax)
    assert with_partner.outcomes[2].managed == approx(without.outcomes[2].managed + 900)


def test_a_sale_without_lots_stays_one_row():
    written = lots_csv([("=A", [Order("VTI", "sell", 2, 10.5, 21)])], [], "Made up")
    assert written.splitlines()[1] == "'=A,VTI,sell,2,10.5,21.00,,,,,,Made up"


def test_an_account_with_doubtful_lots_is_not_named_twice(advise):
    book = advise(held=HELD.replace("C,VTI,500,,5000", "C,VTI,500,,-5000"), tax="blind")
    assert book.problems["C"].startswith("Row 5 (VTI) has a negative cost")
