from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from roboadvisor import Scenario
from roboadvisor._support.workers import on_executor
from roboadvisor.households.settings import TradeRules, Treatment
from roboadvisor.market import sources
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.readers.prices.series import Close
from roboadvisor.report.trades import NO_TAXES, book_remarks, lots_csv
from roboadvisor.trading import book as books
from roboadvisor.trading import look_through
from roboadvisor.trading.household import advise_household
from roboadvisor.trading.mandate import Mandate
from roboadvisor.trading.orders import Order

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
    rules = {"A": TradeRules(cash_buffer=0.02)}
    expected = [
        advise_household(context, Mandate(own), lee, own.taxes, rules=rules),
        advise_household(context, Mandate(HALVES), [c], HALVES.replace(tax="aware").taxes),
    ]
    orders = {e.valued.account.name: e.trades.orders for h in expected for e in h.accounts}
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
        (with_columns("menu", b="GLD"), "", "B: Its menu (GLD) has no fund of the model"),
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
    book = advise(settings, HELD + held)
    assert set(book.problems) == {"A", "B"}
    assert "The household “Lee” gets no orders" in book.problems["A"]
    assert words in book.problems["A"]
    assert book.orders == [advise().orders[1]]


def test_a_row_in_doubt_may_be_the_one_that_says_aware(advise):
    book = advise(with_columns("menu,tax", b="VTI,BND,aware"), tax="none")
    assert set(book.problems) == {"A", "B"}


@pytest.mark.parametrize("tax", ["none", "blind"])
def test_otherwise_a_household_changes_no_order(advise, tax):
    table = with_columns("risk_level", "4", "6") + "D,Lee,tax-free,\n"
    book = advise(table, tax=tax)
    assert book.orders == advise(table.replace("Lee", ""), tax="none").orders
    assert not book.problems
    assert ("leave out an account" in " ".join(book.notices)) == (tax == "blind")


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


def test_a_bad_lot_stops_only_orders_that_are_taxed(advise):
    held = HELD.replace("2021-01-04", "2021-06-01")
    untaxed, blind = advise(held=held, tax="none"), advise(held=held, tax="blind")
    assert untaxed.orders == advise(tax="none").orders
    assert "A: The gain was not worked out" in " ".join(untaxed.notices)
    assert (list(blind.problems), blind.orders) == (["A"], untaxed.orders[1:])


@pytest.mark.parametrize("tax", ["none", "blind"])
def test_a_locked_sale_stops_its_account_and_a_purchase_off_the_menu_is_marked(advise, tax):
    book = advise(with_columns("menu,never_sell", ",vti", "VTI,"), tax=tax)
    assert "sell VTI" in book.problems["A"]
    other, unlimited = (
        next(outcome for outcome in each.outcomes if outcome.account == "B")
        for each in (book, advise(tax=tax))
    )
    assert other.orders == unlimited.orders
    assert [(each.symbol, "menu" in each.brief) for each in other.cautions] == [("BND", True)]
    assert all("aware" in problem for problem in book.problems.values())
    unbroken = advise(with_columns("menu,never_sell", ",BND", "bnd,"), tax=tax)
    assert unbroken.orders == advise(tax=tax).orders


def test_no_batch_splits_a_household(advise, monkeypatch):
    whole, batches = advise(), []
    monkeypatch.setattr(books, "_BATCH_OF_HOUSEHOLDS", 1)

    @contextmanager
    def counted(payload):
        with ThreadPoolExecutor(1) as threads, on_executor(threads)(payload) as pool:
            submit = pool.submit
            pool.submit = lambda batch: batches.append(batch) or submit(batch)
            yield pool

    split = advise(workers=counted)
    assert len(batches) == 2
    assert (split.outcomes, split.households) == (whole.outcomes, whole.households)


def test_the_ranking_keeps_a_households_drift(advise, close):
    book = advise(held=f"{HELD}B,BND,300,,,\n", ranked=True)
    assert [each.name for each in book.households] == ["C", "Lee"]
    assert book.outcomes[0].drift == approx(0.5)
    assert book.outcomes[1].drift == book.outcomes[2].drift < 0.5


def test_a_transition_is_given_in_a_small_book(advise, monkeypatch):
    table = with_columns("gains_budget", "20000")
    assert len(advise(table).households[0].transition) > 1
    monkeypatch.setattr(books, "MAX_WITH_TRANSITIONS", 1)
    assert advise(table).households[0].transition == ()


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
    assert look_through.with_closes(yahoo, Mandate(HALVES), held, table, {}) is yahoo
    look_through.with_closes(yahoo, Mandate(HALVES), held, table, counted)
    found = look_through.with_closes(
        yahoo, Mandate(HALVES.replace(tax="aware")), held, table, counted
    )
    assert asked[0] == ["VOO"]
    assert set(asked[1]) >= {"FXNAX", "ITOT", "SCHH", "VOO", "VTEB"}
    assert "AAPL" not in asked[1]
    assert found.last_closes["ITOT"] == close


@pytest.mark.parametrize(("tax", "action"), [("aware", "count"), ("blind", "keep")])
def test_a_partner_is_shown_as_it_is_treated(advise, prices, tax, action):
    held = f"{HELD}B,ITOT,10,900,,\n"
    book = advise(held=held, tax=tax)
    (partner,) = books.outside_the_model(book, prices, read_typed(held), {})
    assert (partner.action, book.outcomes[2].kept) == (action, 900 * (action == "keep"))


def test_a_sale_without_lots_stays_one_row():
    written = lots_csv([("=A", [Order("VTI", "sell", 2, 10.5, 21)])], [], "Made up")
    assert written.splitlines()[1] == "'=A,VTI,sell,2,10.5,21.00,,,,,,Made up"


def test_an_account_with_doubtful_lots_is_not_named_twice(advise):
    book = advise(held=HELD.replace("C,VTI,500,,5000", "C,VTI,500,,-5000"), tax="blind")
    assert book.problems["C"].startswith("Row 5 (VTI) has a negative cost")
