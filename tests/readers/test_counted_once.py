"""Rows that may repeat others: each is counted once, or its account gets no orders."""

import pytest

from tests.readers.test_holdings import read, rows, workbook
from tests.readers.test_holdings_exports import DATED, HEADING, each, held, only

POSITIONS = f"{HEADING}VTI,100,37000\nBND,100,7400\n"
HELD = [("VTI", 100, 37_000), ("BND", 100, 7_400)]
PARTIAL = f"{DATED}VTI,,100.5,37185\nVTI,01/02/2020,60,22200\nVTI,01/02/2021,30,11100\n"
LOTS = f"{DATED}VTI,01/02/2020,60,22200\nVTI,01/02/2021,30,11100\n"
BELOW = f"{LOTS}VTI,,100.5,37185\n"
TWO_TABLES = f"{HEADING}VTI,100,37000\n\nTax lots\n{HEADING}VTI,60,22200\nVTI,30,11100\n"
CASH_HEADING = f"{HEADING}VTI,100,37000\nCash & Cash Equivalents,,5000\nSPAXX,5000,5000\n"
TWINS = "Symbol,Quantity,{},Value\nVTI,100,{},37000\nVTI,100,{},37000\n"
BOOK = "Account,Symbol,Quantity,Value\nA,VTI,100,37000\nB,VTI,10,3700\n"
ALLOCATION = "Asset,Value\nStocks,37000\nBonds,7400\n"


@pytest.mark.parametrize("value", [37213.12, 37214.6, 37213])
def test_a_rounded_summary_is_counted_once(value):
    account = only(
        f"Symbol,Date Acquired,Quantity,Price,Value\nVTI,,100.58,370,{value}\n"
        "VTI,01/02/2020,60.123,370,22245.51\nVTI,01/02/2021,40.453,370,14967.61\n"
    )
    assert (held(account), account.doubt) == ([("VTI", 100.58, value)], "")


DOUBTED = {
    "some of the lots": (PARTIAL, "counted twice"),
    "an undated row below its lots": (BELOW, "counted twice"),
    "an undated row between them": (f"{BELOW}VTI,01/02/2022,5,1850\n", "counted twice"),
    "an undated row below one lot": (f"{DATED}VTI,01/02/2020,6,2220\nVTI,,9,3330\n", "twice"),
    "an unnamed row below lots": (f"{LOTS},,100.5,37185\n", "Row 4"),
    "lots that name no symbol": (BELOW.replace("VTI,01/02/2021", ",01/02/2021"), "counted twice"),
    "nor does the row below": (f"{DATED}VTI,1/2/2020,6,2220\n,1/2/2021,3,1110\n,,10,3700", "twice"),
    "some of the lots in a table": (TWO_TABLES, "counted twice"),
    "lots under another title": (TWO_TABLES.replace("Tax lots", "Cost basis"), "counted twice"),
    "a total of one table": (f"{TWO_TABLES}Total,,33300\n", "counted twice"),
    "a table and its total twice": (f"{POSITIONS}Total,,44400\n" * 2, "counted twice"),
    "equal rows": (TWINS.format("Cost Basis", 20000, 20000), "counted twice"),
    "one cost": (TWINS.format("Cost Basis", "--", 20000), "counted twice"),
    "a position and its lot": (TWINS.format("Type", "Position", "Lot"), "counted twice"),
    "equal rows from two sources": (TWINS.format("Source", "Employee", "Match"), "counted twice"),
    "a heading for cash": (CASH_HEADING, "counted twice"),
    "cash on two days": (
        "Account,Symbol,Quantity,Value,As Of\nA,CASH,,50000,06/30/2026\nA,CASH,,50000,07/31/2026\n",
        "several days",
    ),
    **{
        f"{title} {second}": (
            f"{title} 06/30/2026\n{HEADING}VTI,100,37000\n\n{title} 07/31/2026\n{second}",
            "several days",
        )
        for title in ("Positions as of", "Holdings on", "Positions for account X123 as of")
        for second in (f"{HEADING}VTI,110,40700", f"{HEADING}BND,500,37000", "VTI,110,40700")
    },
    "days in a cell of their own": (
        f"As of,06/30/2026\n{POSITIONS}As of,07/31/2026\n{HEADING}VTI,110,40700",
        "several days",
    ),
    "a top holding that is missing": (f"{POSITIONS}Top holdings\n{HEADING}VEA,9,500\n", "VEA"),
}


@each(DOUBTED)
def test_what_may_be_counted_twice_gets_no_orders(case):
    assert case[1] in only(case[0]).doubt


SEPARATE = {
    "an undated lot in the total": (f"{PARTIAL}Total,,,70485\n", 70_485),
    "one below in the total": (f"{BELOW}Total,,,70485\n", 70_485),
    "a small one below": (f"{LOTS}VTI,,10,3700\n", 37_000),
    "two tables in the total": (f"{TWO_TABLES}Total,,70300\n", 70_300),
    "cash in the total": (f"{CASH_HEADING}Total,,47000\n", 47_000),
    "a small undated lot": (PARTIAL.replace("100.5,37185", "10,3700"), 37_000),
    "equal rows in the total": (TWINS.format("Cost", 1, 1) + "Total,,,74000\n", 74_000),
    "a total above": ("Account value,74000\n" + TWINS.format("Cost", 1, 1), 74_000),
    "costs": (TWINS.format("Cost Basis", 20000, 30000), 74_000),
}


@each(SEPARATE)
def test_separate_rows_all_count(case):
    account = only(case[0])
    assert (sum(p.value for p in account.positions), account.doubt) == (case[1], "")


@pytest.mark.parametrize("label", ["Total", "Total Account Value", "Total Market Value"])
@pytest.mark.parametrize(
    "table",
    [
        POSITIONS,
        "Symbol,Name,Quantity,Value\nVTI,A,100,37000\nBND,B,100,7400\n",
        "Account,Symbol,Quantity,Value\nA,VTI,100,37000\nA,BND,100,7400\n",
    ],
)
def test_a_total_beside_its_label_is_checked(table, label):
    assert "60,000.00" in only(f'{table}\n{label},"$60,000.00"\n').doubt
    assert only(f'{table}\n{label},"$44,400.00"\n').doubt == ""


@pytest.mark.parametrize(
    "text",
    [f"{POSITIONS}Total,200,\n", "Symbol,Cost,Value\nVTI,20000,37000\nTotal,20000,\n"],
)
def test_a_total_of_quantities_or_costs_is_no_value(text):
    notices = [notice for notice in read(text).notices if not notice.startswith("The cost of VTI")]
    assert (only(text).doubt, notices) == ("", [])


OVERVIEWS = {
    "an allocation": f"{POSITIONS}\nAsset allocation\n{ALLOCATION}Cash,5000\n",
    "an allocation first": f"Asset allocation\n{ALLOCATION}\n{POSITIONS}",
    "no title": f"{POSITIONS}\n{ALLOCATION}",
    "unknown headings": f"{POSITIONS}\nAsset allocation\nClass,Worth\nStocks,37000\n",
    "top holdings": f"{POSITIONS}\nTop holdings\n{HEADING}VTI,100,37000\n",
    "a sheet": workbook(Positions=POSITIONS, Allocation=ALLOCATION),
}


@each(OVERVIEWS)
def test_a_table_that_sums_up_the_positions_is_asked_about_and_can_be_left_out(case):
    assert only(case).doubt
    answers = {row.place: "left out" for row in read(case).open_rows}
    (account,) = read(case, answers=answers).accounts
    assert (account.name, held(account), account.doubt) == ("Account", HELD, "")


def test_a_name_above_a_summary_table_is_that_of_the_positions():
    text = f"Roth IRA ...042\nAsset allocation\n{ALLOCATION}\nPositions\n{POSITIONS}"
    assert only(text).name == "Roth IRA ...042"


def test_all_accounts_is_no_account():
    holdings = read(f"{BOOK}All Accounts,VTI,110,40700\n")
    assert rows(holdings) == [("A", "VTI", 100, 37_000), ("B", "VTI", 10, 3_700)]
    assert [row.place.row for row in holdings.open_rows] == [4]
    assert all(account.doubt for account in read(f"{BOOK}All Accounts,,,90000\n").accounts)


def sheets(first, second, heading=HEADING, lead=""):
    tables = (f"{heading}{lead}VTI,100,37000\n", f"{heading}{lead}BND,500,37000\n")
    return workbook(**dict(zip((first, second), tables, strict=True)))


@pytest.mark.parametrize(
    "names",
    [
        ("June", "July"),
        ("Jun 30", "31 Jul 2026"),
        ("2026-06-30", "07.31.26"),
        ("20260630", "202607"),
        ("Q1 2026", "Q2"),
        ("Positions", "Positions (old)"),
        ("Roth IRA_June", "Roth IRA - July"),
        ("Smith", "Smith (2)"),
    ],
)
def test_sheets_named_after_periods_get_no_orders(names):
    for content in (sheets(*names), sheets(*names, f"Account,{HEADING}", "A,")):
        assert {"several days" in account.doubt for account in read(content).accounts} == {True}


@pytest.mark.parametrize(
    "names",
    [
        ("Smith", "Jones"),
        ("Smith July", "Jones July"),
        ("IRA 1042", "IRA 1043"),
        ("11-22-3344", "11-22-3345"),
        ("Sheet1", "Sheet2"),
    ],
)
def test_other_sheets_are_accounts_of_their_own(names):
    assert [(a.name, a.doubt) for a in read(sheets(*names)).accounts] == [(n, "") for n in names]


def test_unnamed_sheets_are_told_apart_by_their_dates():
    def dated(day):
        return f"As of,{day}, \n{POSITIONS}"

    for day, is_in_doubt in (("2026-06-30", True), ("2026-07-31", False)):
        accounts = read(workbook(Sheet1=dated(day), Sheet2=dated("2026-07-31"))).accounts
        assert ["several days" in account.doubt for account in accounts] == [is_in_doubt] * 2


LARGEST = {
    "a title": f"Top holdings\n{POSITIONS}Total,,44400\n",
    "above a date": f"Top 10 Holdings\nAs of 07/31/2026\n{POSITIONS}",
    "beside a date": f"Largest positions,As of 07/31/2026\n{POSITIONS}",
    "beside an account": f"Top ten holdings - Roth IRA ...042\n{POSITIONS}",
    "of several accounts": f"Top holdings\n{BOOK}",
    "with an allocation": f"Top holdings\n{POSITIONS}\nAsset allocation\n{ALLOCATION}",
    "a sheet": workbook(**{"Top holdings": POSITIONS}),
}


@each(LARGEST)
def test_the_largest_positions_alone_are_not_a_whole_account(case):
    holdings = read(case)
    assert holdings.accounts == ()
    assert {"VTI" in problem for problem in holdings.problems.values()} == {True}
