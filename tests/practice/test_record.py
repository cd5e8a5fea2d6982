"""Approved orders: what is recorded, what became of them, and what follows for tax."""

from dataclasses import replace
from datetime import date, timedelta
from importlib.metadata import version
from pathlib import Path

import pytest

from roboadvisor import InputError
from roboadvisor.households.positions import Holdings, LossSale, Position, TaxLot
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice import fills, tax_year
from roboadvisor.practice.approval import (
    approve,
    inputs_with_record,
    require_no_other_orders,
)
from roboadvisor.practice.client_file import load_client
from roboadvisor.practice.open_orders import reopen
from roboadvisor.practice.record import ApprovedLot, Recorded, orders_of
from roboadvisor.practice.store import ConflictError
from roboadvisor.practice.uploads import with_newer_holdings
from roboadvisor.readers.holdings.reader import read_holdings
from tests.practice.households import (
    LONG_AGO,
    MONDAY,
    account,
    approve_again,
    approved,
    as_shown,
    at_ten,
    bring,
    cancel_last,
    client,
    export,
    exported,
    finding,
    heavy_in_stocks,
    holding,
    inputs_of,
    on_the_model,
    orders,
    unfiled,
)

CASES = Path(__file__).parents[1] / "fixtures" / "clients"
TUESDAY, FRIDAY = MONDAY + timedelta(1), MONDAY + timedelta(4)
# With a gain of $60 a share, this budget lets 100 shares go, and no more.
BUDGET = {"taxes": {"tax": "aware", "gains_budget": 6_000}}


def statuses(practice, key):
    judged = fills.fills_in(practice.record(key), practice.load(key).client)
    return [[each.status for each in own] for _, own in judged]


def for_tax(practice, key, today):
    return tax_year.approved(practice.record(key), practice.load(key).client, today)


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
    assert (entry.standing.value, entry.standing.mix["Stocks"]) == (100_000, 0.8)
    assert unfiled(recorded.client) == someone


def test_no_second_orders_until_the_holdings_show_the_first(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    with pytest.raises(InputError, match="still open"):
        approve_again(practice, key)
    # The proposal still lists the approved orders, which do not use up their own budget.
    [recorded] = record = practice.record(key)
    assert orders_of(client_orders(inputs_of(practice, key))) == recorded.entry.orders
    require_no_other_orders(record, inputs_of(practice, key))
    saved = practice.load(key)
    practice.save(saved, saved.client.with_account("U0000042", deposit=5_000))
    with pytest.raises(InputError, match="still open"):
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
        (FRIDAY, (750, 500), ["partly filled", "partly filled"], 3_000),
        (FRIDAY, (795, 400), ["open", "open"], 6_000),
        (TUESDAY, (750, 500), ["open", "open"], 6_000),  # the rest may still be working
        (FRIDAY, (800, 400), ["open", "open"], 6_000),  # they may not have been placed yet
        (MONDAY, (700, 400), ["filled", "open"], 6_000),
        (None, (800, 400), ["open", "open"], 6_000),
        (None, (800, 401), ["open", "open"], 6_000),  # a dividend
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
    cancel_last(practice, key)
    assert for_tax(practice, key, MONDAY).gains == 0
    assert finding(practice, key).orders == first.entry.orders
    reopen(practice, as_shown(practice, key))
    assert for_tax(practice, key, MONDAY).gains == 6_000


def test_an_account_that_the_export_lacks_is_named_and_what_was_filled_still_counts(practice):
    stocks = holding("VTI", 1000, 40)
    ira = account(holding("VTI", 100), name="IRA", type="tax-deferred")
    key = approved(practice, client(account(stocks), ira, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=900, BND=200))
    assert "still open in IRA;" in finding(practice, key, FRIDAY).problem
    cancel_last(practice, key)
    assert statuses(practice, key) == [["filled", "filled", "cancelled", "cancelled"]]
    assert for_tax(practice, key, FRIDAY).gains == 6_000


def test_a_fill_counts_once_although_its_orders_were_withdrawn_twice(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    cancel_last(practice, key)
    approve_again(practice, key)
    cancel_last(practice, key)
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    assert for_tax(practice, key, FRIDAY).gains == 6_000


def test_orders_that_are_cancelled_and_approved_again_are_pointed_out_and_count_once(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    export(practice, key)
    cancel_last(practice, key, TUESDAY)
    saved = practice.load(key)
    practice.save(saved, saved.client.replace(taxes={"gains_budget": 5_940}))  # a share fewer
    approve_again(practice, key, TUESDAY)
    assert list(as_shown(practice, key).repeats) == practice.record(key)[0].exports != []
    bring(practice, key, exported(day=FRIDAY, VTI=701, BND=598))
    assert statuses(practice, key) == [["cancelled"] * 2, ["filled"] * 2]
    assert for_tax(practice, key, FRIDAY).gains == 5_940


@pytest.mark.parametrize(
    ("sent", "shown", "is_dated"),
    [(0, 4, True), (11, 14, True), (11, 14, False), (0, 300, True)],
)
def test_a_loss_bars_its_fund_for_thirty_days_from_the_holdings_that_show_it(
    practice, sent, shown, is_dated
):
    held = holding("VTI", 600, 125), holding("BND", 800, 50)
    key = approved(practice, client(account(*held), taxes={"tax": "aware", "harvest": True}))
    assert orders(practice.record(key)[0].entry) == [("sell", 600, "VTI"), ("buy", 3_000, "ITOT")]
    export(practice, key, MONDAY + timedelta(sent))
    day = MONDAY + timedelta(shown)
    bring(practice, key, exported(day=day if is_dated else None, ITOT=3_000, BND=800), today=day)
    assert for_tax(practice, key, day).loss_sales == (LossSale("VTI", day),)
    approve_again(practice, key, day)  # a review
    # Later holdings do not move the day.
    bring(practice, key, exported(day=day + timedelta(20), ITOT=3_000, BND=800, cash=10_000))

    def bought(days):
        return {each.symbol for each in finding(practice, key, day + timedelta(days)).orders}

    assert (bought(30) - {"BND"}, bought(31) - {"BND"}) == ({"ITOT"}, {"VTI"})


@pytest.mark.parametrize("how", ["by hand", "as a value", "cancelled"])
def test_an_exported_purchase_counts_for_wash_sales_without_a_lot(practice, how):
    joint = account(holding("VTI", 600, 125), holding("BND", 600, 50))
    ira = account(name="IRA", type="tax-deferred", cash=10_000, menu=("VTI",))
    key = approved(practice, client(joint, ira))
    assert orders(practice.record(key)[0].entry) == [("buy", 100, "VTI")]
    export(practice, key)
    held = {"by hand": Position("VTI", 100), "as a value": Position("VTI", None, 9_900)}
    if how == "cancelled":
        cancel_last(practice, key, TUESDAY)
    else:
        ira = replace(ira, positions=(held[how],))
    saved = practice.load(key)
    harvesting = {"accounts": (joint, replace(ira, left_out=True)), "taxes": {"harvest": True}}
    practice.save(saved, saved.client.replace(**harvesting), TUESDAY)

    def is_harvested(days):
        return "a loss to harvest" in finding(practice, key, TUESDAY + timedelta(days)).reasons

    assert (is_harvested(30), is_harvested(31)) == (False, True)


def test_a_mutual_fund_that_is_filled_a_cent_dearer_was_still_just_bought(practice, etfs):
    """The IRA buys VBTLX, which is BND, so the joint account cannot take its loss on BND."""
    approval, later = date(2026, 7, 31), date(2026, 8, 5)
    saved = practice.add(load_client(CASES / "fund_fill.toml").client)
    approve(practice, saved, ClientInputs(saved.client, etfs, approval), "", at_ten(approval))
    export(practice, saved.id, approval)
    file = CASES / "fund_fill_later.csv"
    newer = bring(practice, saved.id, *read_holdings(file.name, file.read_bytes()).accounts)
    [fund] = newer.accounts[1].positions
    assert [(lot.quantity, lot.acquired) for lot in fund.lots] == [(10_293.514, later)]
    withdrawing = newer.with_account("Joint", deposit=-100_000)
    planned = client_orders(inputs_with_record(withdrawing, practice.record(saved.id), etfs, later))
    assert {sale.symbol for sale in planned.sales if sale.account == "Joint"} == {"VTI"}


def test_the_lots_follow_the_orders_that_were_filled(practice):
    dear, cheap = TaxLot(300, 27_000, date(2018, 1, 2)), TaxLot(500, 10_000, LONG_AGO)
    someone = heavy_in_stocks(taxes={"tax": "aware", "gains_budget": 1_000})
    key = approved(practice, someone.with_lots("U0000042", "VTI", [cheap, dear]))
    assert orders(practice.record(key)[0].entry) == [("sell", 100, "VTI"), ("buy", 200, "BND")]
    for _ in range(2):  # the same export again changes nothing
        [after] = bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600)).accounts
        assert {each.symbol: each.lots for each in after.positions} == {
            "VTI": (cheap, TaxLot(200, 18_000, dear.acquired)),
            "BND": (TaxLot(400, 20_000, LONG_AGO), TaxLot(200, 10_000, FRIDAY)),
        }


def test_a_partial_fill_moves_the_lots_by_the_shares_that_moved(practice):
    dear, cheap = TaxLot(60, 5_400, date(2018, 1, 2)), TaxLot(740, 14_800, LONG_AGO)
    someone = heavy_in_stocks(taxes={"tax": "aware", "gains_budget": 3_800})
    key = approved(practice, someone.with_lots("U0000042", "VTI", [cheap, dear]))
    [sale, _] = practice.record(key)[0].entry.orders
    assert [(lot.shares, lot.gain) for lot in sale.lots] == [(40, 3_200), (60, 600)]

    def lots(day, stocks, bonds):
        [after] = bring(practice, key, exported(day=day, VTI=stocks, BND=bonds)).accounts
        return [[(lot.quantity, lot.cost) for lot in each.lots] for each in after.positions]

    assert lots(TUESDAY, 780, 440) == [[(720, 14_400), (60, 5_400)], [(400, 20_000), (40, 2_000)]]
    assert lots(FRIDAY, 750, 500)[0] == [(700, 14_000), (50, 4_500)]
    assert for_tax(practice, key, FRIDAY).gains == 3_200 + 100
    assert orders(finding(practice, key, FRIDAY)) == [("sell", 50, "VTI"), ("buy", 100, "BND")]


def test_a_sale_on_average_cost_leaves_the_rest_at_that_average(practice):
    lots = TaxLot(400, 8_000, LONG_AGO), TaxLot(400, 32_000, date(2018, 1, 2))  # $50 a share
    fund = Position("VTSAX", 800, 80_000, lots=lots)
    held = account(fund, holding("BND", 400, 50), average_cost=True)
    counted = {"VTSAX": {"action": "count", "asset": "VTI"}}
    key = approved(practice, client(held, choices=counted))
    sold = practice.record(key)[0].entry.orders[0].shares
    newer = account(Position("VTSAX", 800 - sold), holding("BND", 400 + 2 * sold), as_of=FRIDAY)
    [left, _] = bring(practice, key, newer).accounts[0].positions
    assert sum(lot.cost for lot in left.lots) == pytest.approx(50 * (800 - sold))


def test_a_sale_of_every_dated_lot_leaves_none_in_a_sheltered_account(practice):
    stocks = Position("VTI", 100, lots=(TaxLot(90, 9_000, LONG_AGO),))
    someone = client(account(stocks, type="tax-deferred"))
    lot = ApprovedLot(shares=90, amount=9_000, acquired=LONG_AGO, cost=9_000)
    entry = practice.record(approved(practice, someone))[0].entry
    sale = entry.orders[0].model_copy(update={"shares": 90, "lots": (lot,)})
    record = [Recorded(entry.model_copy(update={"orders": (sale,)}))]
    newer = with_newer_holdings(someone, Holdings((exported(day=FRIDAY, VTI=10),)), record)
    assert [(each.quantity, each.lots) for each in newer.accounts[0].positions] == [(10, ())]


def test_a_renamed_account_keeps_its_open_orders_and_a_removed_one_too(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    saved = practice.load(key)
    saved = practice.save(saved, saved.client.replace(accounts=()))
    assert statuses(practice, key) == [["open", "open"]]
    practice.save(saved, heavy_in_stocks(40, number="Joint", **BUDGET))
    assert statuses(practice, key) == [["open", "open"]]
    bring(practice, key, exported("Joint", FRIDAY, VTI=700, BND=600))
    assert statuses(practice, key) == [["filled", "filled"]]


@pytest.mark.parametrize("then", [lambda *_: None, approve_again, cancel_last])
def test_taking_an_upload_back_opens_its_orders_again(practice, then):
    key = approved(practice, before := heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    then(practice, key, FRIDAY)
    practice.save(practice.load(key), before, FRIDAY)
    assert statuses(practice, key)[0] == ["open", "open"]
    assert "still open" in finding(practice, key, FRIDAY).problem


@pytest.mark.parametrize("is_dated", [True, False])
def test_a_fill_stays_one_whatever_is_traded_later(practice, is_dated):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600))
    later = FRIDAY + timedelta(60)
    bring(practice, key, exported(day=later if is_dated else None, VTI=900, BND=600), today=later)
    assert statuses(practice, key) == [["filled", "filled"]]
    assert for_tax(practice, key, later).gains == 6_000


def test_an_older_file_does_not_replace_newer_holdings(practice):
    key = practice.add(heavy_in_stocks()).id
    with pytest.raises(InputError, match="The file is from 2021-04-02"):
        bring(practice, key, exported(day=MONDAY - timedelta(3), VTI=1))


@pytest.mark.parametrize(
    ("entered", "shares", "cash", "said"),
    [
        ({"cash": 50_000}, (900, 1_200), 50_000, "spent about 50,000.00"),
        ({"cash": 50_000}, (900, 1_200), 0, ""),
        ({"deposit": 50_000}, (900, 1_200), 50_000, "spent about 50,000.00"),
        ({"deposit": 50_000}, (900, 1_200), 0, ""),
        ({"deposit": -20_000}, (480, 640), 0, "brought in about 20,000.00"),
        ({"deposit": -20_000}, (480, 640), 20_000, ""),
    ],
)
def test_shares_that_come_without_their_cash_stop_the_account(
    practice, entered, shares, cash, said
):
    key = approved(practice, on_the_model(**entered))
    for _ in range(2):
        newer = exported(day=TUESDAY, cash=cash, VTI=shares[0], BND=shares[1])
        [after] = bring(practice, key, newer).accounts
        assert said in after.doubt
        assert ("its cash does not show" in after.doubt) == bool(said)
        assert not said or said in finding(practice, key, TUESDAY).problem


def test_a_sale_that_no_order_explains_stops_the_next_orders(practice):
    key = approved(practice, heavy_in_stocks(40, **BUDGET))
    bring(practice, key, exported(day=FRIDAY, VTI=650, BND=600))
    assert "more than the 650 held" in finding(practice, key, FRIDAY).problem
