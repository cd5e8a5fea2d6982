"""Costs, dates and terms, from files of positions and of lots."""

import csv
import subprocess
import sys
from collections import Counter
from datetime import date

import pytest

from roboadvisor import InputError
from roboadvisor.households.lots import without_lots
from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.readers.holdings.headings import layout_key
from roboadvisor.readers.holdings.reader import read_holdings, read_holdings_path
from roboadvisor.report.lots import lots_csv
from roboadvisor.trading.account_settings import settled
from tests.readers.test_holdings_exports import FILES, JULY_31, each

OLD, NEW = date(2021, 3, 15), date(2026, 2, 3)
EXPORTS = ("etrade", "schwab_2020", "vanguard", "ibkr_flex", "ibkr_statement", "yahoo_portfolio")


def read(text, **options):
    return read_holdings("file.csv", text.replace(" // ", "\n").encode(), today=JULY_31, **options)


def lots(holdings):
    return [lot for a in holdings.accounts for p in a.positions for lot in p.lots]


def command(*words):
    run = [sys.executable, "-m", "roboadvisor", "holdings", *map(str, words)]
    return subprocess.run(run, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_of_lots_is_read_as_expected_and_again_from_our_own_csv(name):
    def counted(text, day):
        rows = (row for row in csv.DictReader(text.splitlines()) if row["symbol"] != "CASH")
        return Counter(
            (r["account"], r["symbol"], r[day], float(r["quantity"]), r["cost"]) for r in rows
        )

    holdings = read_holdings_path(FILES / "lots" / f"{name}.csv", JULY_31)
    written = lots_csv(holdings.accounts)
    expected = (FILES / "lots" / f"{name}.expected.csv").read_text()
    assert counted(written, "acquired") == counted(expected, "date acquired")
    again = read(written)
    assert lots_csv(again.accounts) == written
    assert not any(a.doubt or a.lot_doubt for a in (*holdings.accounts, *again.accounts))


@pytest.mark.parametrize(
    ("name", "costs"),
    [
        ("etrade_ira", [26_000, 8_550]),
        ("merrill", [26_000, 38_150]),
        ("fidelity_statement", [26_000]),
        ("schwab_all_accounts_one", [26_000]),
        ("degiro_en", []),
    ],
)
def test_a_position_with_a_cost_is_one_lot(name, costs):
    found = lots(read_holdings_path(FILES / f"{name}.csv"))
    assert [(lot.cost, lot.acquired) for lot in found] == [(cost, None) for cost in costs]


COSTS = {
    "a total": ("Total Cost", "26000", 26_000),
    "per share": ("Cost/Share", "260", 26_000),
    "an average": ("Avg. Cost ($)", "260", 26_000),
    "the adjusted cost first": ("Original Cost,Adjusted Cost", "25000,26000", 26_000),
    "the total before a rounded average": ("Unit Cost,Cost Basis", "260.00,26000.40", 26_000.40),
    "the gain": ("Day's Gain,Unrealized Gain/Loss", "5,11000", 26_000),
    "a loss in brackets": ("Unrealized P&L", "(3000)", 40_000),
    "per share, by the gain": ("Cost Basis,Gain/Loss", "260,11000", 26_000),
    "a tiny total, by the gain": ("Cost Basis,Gain/Loss", "260,36740", 260),
    "a commission": ("Purchase Price,Commission", "260,4.95", 26_004.95),
    "a gain with dividends in it": ("Price Paid,Total Gain", "260,14000", 26_000),
    "a footnote": ("Cost Basis", '"$26,000.00*"', 26_000),
    "a person's zero": ("cost", "0", 0),
    "a broker's zero": ("Cost Basis", "$0.00", None),
    "unknown, with no gain": ("Cost Basis,Gain/Loss", "Incomplete,0", None),
    "a percentage": ("Gain/Loss", "42.3%", None),
}


@each(COSTS)
def test_the_cost_by_its_columns(case):
    heading, cells, cost = case
    holdings = read(f"Symbol,Quantity,Value,{heading} // VTI,100,37000,{cells}")
    assert lots(holdings) == ([] if cost is None else [TaxLot(100, cost)])
    assert holdings.accounts[0].lot_doubt == ""


def test_bonds_and_options_cost_as_they_are_priced():
    text = "Symbol,Quantity,Price,Value,Unit Cost // BILL,10000,99.5,9950,98 // CALL,2,3,600,1.5"
    assert [lot.cost for lot in lots(read(text))] == [9_800, 300]


def test_a_cost_that_nothing_confirms_gets_a_notice():
    holdings = read("symbol,quantity,cost basis // VTI,100,260")
    assert lots(holdings) == [TaxLot(100, 260)]
    assert "“cost basis” was read as each row's total cost" in holdings.notices[0]
    assert read("symbol,quantity,value,cost // VTI,100,37000,26000").notices == ()
    assert "no quantity" in read("symbol,value,cost // VTI,37000,26000").notices[0]


DAYS = {
    "a time after a semicolon": ("Open Date", "20210315;112030", OLD, None),
    "saved as a number": ("Open Date", "20210315.0", OLD, None),
    "a month's name": ("Date Bought", "Mar-15-2021", OLD, None),
    "a short year": ("acquired", "3/15/21", OLD, None),
    "day first": ("acquired", "15/03/2021", OLD, None),
    "a spreadsheet's number": ("acquired", "44270", OLD, None),
    "settled by the report's date": ("acquired,As of", "02/03/2026,07/31/2026", NEW, None),
    "the holding period first": ("Open Date,Holding Period Date", "20260203,20210315", OLD, None),
    "no holding period": ("Open Date,Holding Period Date", "20260203,", NEW, None),
    "various and long": ("Acquired,Term", "Various,Long Term", None, True),
    "various and short": ("Acquired,Holding Period", "Various,Short", None, False),
    "mixed": ("Acquired,Term", "Various,Long/Short", None, None),
    "a long-term gain alone": ("Short Term Gain,Long Term Gain", "-,11000", None, True),
}


@each(DAYS)
def test_the_date_or_term_by_its_columns(case):
    heading, cells, day, is_long = case
    holdings = read(f"Symbol,Quantity,Value,Cost,{heading} // VTI,100,37000,26000,{cells}")
    assert lots(holdings) == [TaxLot(100, 26_000, day, is_long)]
    assert holdings.accounts[0].lot_doubt == ""


def test_an_old_date_that_reads_both_ways_gets_a_notice():
    holdings = read("symbol,quantity,acquired // VTI,100,02/03/2019")
    assert lots(holdings)[0].acquired == date(2019, 2, 3)
    assert "month first" in holdings.notices[0]


ODD = {
    "a negative cost": ("cost", "-26000", "negative cost"),
    "text": ("cost", "ask Pat", "“ask Pat” as its cost"),
    "too large": ("cost", "1e300", "as its cost"),
    "a gain above the value": ("Unrealized Gain", "40000", "negative cost"),
    "per share under cost": ("Cost Basis", "260", "total or the cost of each share"),
    "a total under an average": ("Average Cost", "9000", "total or the cost of each share"),
    "another currency": ("Currency,Book Value (CAD)", "USD,35000", "another currency"),
    "the future": ("acquired", "2026-08-01", "in the future"),
    "no such day": ("acquired", "2021-02-30", "cannot be read"),
    "a year": ("acquired", "2021", "cannot be read"),
    "a recent day that reads both ways": ("acquired", "02/03/2026", "03 February or 02 March"),
}


@each(ODD)
def test_an_odd_lot_is_named_and_stops_nothing_else(case):
    heading, cells, reason = case
    empty = "," * (cells.count(",") + 1)
    text = (
        f"account,symbol,quantity,value,{heading} // A,BND,5,370{empty} // B,VTI,100,37000,{cells}"
    )
    sound, odd = read(text).accounts
    assert odd.lot_doubt.startswith("Row 3 (VTI)")
    assert reason in odd.lot_doubt
    assert (odd.doubt, sound.lot_doubt) == ("", "")
    assert without_lots(odd.positions) == (Position("VTI", 100, 37_000),)


LEVELS = "Level,Symbol,Quantity,Value,Cost Basis,Open Date // Summary,VTI,100,37000,26000, // "


def test_shares_in_no_lot_have_the_rest_of_the_cost():
    holdings = read(f"{LEVELS}Lot,VTI,60,22200,12000,2021-03-15")
    assert lots(holdings) == [TaxLot(60, 12_000, OLD), TaxLot(40, 14_000)]


def test_lots_may_exceed_their_position_only_by_its_rounding():
    (rounded,) = read(f"{LEVELS}Lot,VTI,100.004,37001,26000,2021-03-15").accounts
    assert (rounded.positions[0].lots, rounded.lot_doubt) == ((TaxLot(100, 26_000, OLD),), "")
    (over,) = read(f"{LEVELS}Lot,VTI,120,44400,26000,2021-03-15").accounts
    assert "120 shares, more than the 100 held" in over.lot_doubt
    assert "row 3" in over.doubt


@pytest.mark.parametrize(
    ("undated", "shares"),
    [("300,111000,50000", 400), ("100,37000,9000", 200), ("100,37000,26000", 100)],
)
def test_a_plain_tables_undated_row_is_a_lot_unless_its_cost_sums_the_others(undated, shares):
    (account,) = read(
        f"symbol,quantity,value,cost,acquired // VTI,{undated}, // "
        "VTI,60,22200,12000,2021-03-15 // VTI,40,14800,14000,2026-02-03"
    ).accounts
    assert (sum(p.quantity for p in account.positions), account.doubt) == (shares, "")


def test_chosen_columns_give_the_cost_and_the_date():
    text = "What,How many,Paid,When // VTI,100,260,2021-03-15"
    for name, cost in (("unit_cost", 26_000), ("cost", 260)):
        columns = {"symbol": 0, "quantity": 1, name: 2, "acquired": 3}
        layouts = {layout_key(["What", "How many", "Paid", "When"]): columns}
        assert lots(read(text, layouts=layouts)) == [TaxLot(100, cost, OLD)]


def test_lots_of_no_holding_are_refused_with_a_remedy_that_works():
    text = (
        "Date acquired,Quantity,Cost basis,Cost basis/share,Value // Mar-15-2021,60,12000,200,22200"
    )
    with pytest.raises(InputError, match="VTI lots for account 12345678"):
        read(text)
    holdings = read(f"VTI lots for account 12345678 // {text}")
    assert (holdings.accounts[0].name, lots(holdings)) == ("12345678", [TaxLot(60, 12_000, OLD)])


def test_the_command_joins_files_and_goes_on_past_a_bad_account(tmp_path):
    (positions := tmp_path / "positions.csv").write_text(
        "account,symbol,quantity,value,cost\nJoint XXXX-0042,VTI,110,40700,29000\n"
        "Joint XXXX-0042,CASH,,500,\nOther,BND,10,740,-5\n"
    )
    done = command(FILES / "lots" / "schwab_2020.csv", positions, "--lots")
    assert done.stdout.splitlines() == [
        "account,symbol,acquired,quantity,cost,value",
        "Joint XXXX-0042,VTI,2026-02-03,40,14000.00,14800.00",
        "Joint XXXX-0042,VTI,2021-03-15,60,12000.00,22200.00",
        "Joint XXXX-0042,VTI,,10,3000.00,3700.00",
        "Joint XXXX-0042,CASH,,,,500.00",
    ]
    assert done.returncode == 2
    assert "Error: Other: Row 4 (BND) has a negative cost" in done.stderr
    assert command(positions).returncode == 0


@pytest.mark.parametrize(
    ("text", "symbols"),
    [
        ('"FXAIX, fxnax"', ("FXAIX", "FXNAX")),
        ("FXAIX FXNAX|FSPSX; FXAIX", ("FXAIX", "FXNAX", "FSPSX")),
        ("brk.b|US bonds", ("BRK B", "US bonds")),
        ("BRK B", ("BRK B",)),
        ("none", ()),
    ],
)
def test_an_accounts_row_gives_its_household_menu_and_locks(text, symbols):
    content = f"account,Household ID,menu,never sell,tax\nA,007,{text},{text},aware\n".encode()
    row = read_account_table("accounts.csv", content).rows["A"]
    account, rest = settled(Account("A", (Position("BRK B", 1, 500),)), row)
    assert (account.household, account.menu, account.never_sell) == ("007", symbols, symbols)
    assert rest == (("tax", "aware"),)


def test_a_menu_that_runs_into_the_next_cell_is_refused():
    table = read_account_table("accounts.csv", b"account,menu,never_sell\nA,FXAIX,FXNAX,\nB,VTI,\n")
    assert list(table.problems) == ["A"]
