"""Made-up files in the layouts of brokers' exports, by the kind of fault that each invites."""

import csv
import subprocess
import sys
from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from roboadvisor import InputError
from roboadvisor.households.positions import LONGEST_TEXT
from roboadvisor.readers.edited_tables import from_positions_table
from roboadvisor.readers.holdings.headings import ColumnChoice, UnknownColumnsError
from roboadvisor.readers.holdings.names import account_type, cleaned, type_from_name
from roboadvisor.readers.holdings.preview import previews, suggestion
from roboadvisor.readers.holdings.reader import read_holdings, read_holdings_path, read_typed
from roboadvisor.report.editors import positions_table
from tests.readers.test_holdings import read, rows, workbook

FILES = Path(__file__).parents[1] / "fixtures" / "holdings"
JULY_31 = date(2026, 7, 31)
VTI, BND, CASH = ("VTI", 100, 37_000), ("BND", 100, 7_400), ("CASH", None, 1_100)
HEADING = "Symbol,Quantity,Value\n"
ROWS = "VTI,100,37000\nBND,100,7400\nCash,,1100\n"


def held(account):
    return [(p.symbol, p.quantity, p.value) for p in account.positions]


def only(text):
    holdings = read(text)
    assert holdings.problems == {}
    (account,) = holdings.accounts
    return account


def each(cases):
    return pytest.mark.parametrize("case", cases.values(), ids=cases)


ETRADE = [("Pat Example IRA -0042", "tax-deferred", False, JULY_31, [VTI, BND, CASH])]
IBKR = [("U0000042", "taxable", False, JULY_31, [VTI])]
EXPORTS = {
    "ibkr_flex_lots": IBKR,
    "ibkr_long_open_positions": IBKR,
    "etrade_lots": ETRADE,
    "etrade_ira": ETRADE,
    "merrill": [
        ("11A-00042", "taxable", True, JULY_31, [VTI, ("CASH", 9000, 9000)]),
        ("11A-00043", "tax-free", True, JULY_31, [("BND", 500, 37_000), ("CASH", 2500, 2500)]),
    ],
    "schwab_all_accounts_one": [
        ("Pat_Roth_IRA ...042", "tax-free", False, JULY_31, [("BND", 500, 37_000), CASH])
    ],
    "stated_type": [("Ira Goldberg", "taxable", True, None, [("MUB", 1000, None)])],
    "row_in_one_cell": [
        (
            "Jones",
            "taxable",
            False,
            None,
            [("VTI", 300, None), ("BND", 900, 65_007), ("CASH", None, 500)],
        )
    ],
    "vanguard_cost_basis": [("10000042", "taxable", False, JULY_31, [VTI, ("VBTLX", 500, 4800)])],
    "yahoo_portfolio": [("Account", "taxable", False, JULY_31, [VTI, ("BND", 10, 740)])],
    "fidelity_statement": [("Z00000042", "taxable", True, None, [VTI, ("CASH", 1100, 1100)])],
    "degiro_en": [
        (
            "Account",
            "taxable",
            False,
            None,
            [("CASH", None, 500), ("IE0000000001", 120, 12_060), ("IE0000000002", 300, 7500)],
        )
    ],
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_accounts(name):
    holdings = read_holdings_path(FILES / f"{name}.csv")
    found = [(a.name, a.type, a.type_stated, a.as_of, held(a)) for a in holdings.accounts]
    assert found == EXPORTS[name]
    assert not holdings.problems
    assert not any(account.doubt for account in holdings.accounts)


@pytest.mark.parametrize("name", ["ibkr_flex_lots", "vanguard_cost_basis", "merrill"])
def test_capitals_change_nothing(name):
    holdings = read((FILES / f"{name}.csv").read_text().upper())
    assert [
        (a.name, a.type, a.type_stated, a.as_of, held(a)) for a in holdings.accounts
    ] == EXPORTS[name]


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_passes_through_the_editor_unchanged(name):
    holdings = read_holdings_path(FILES / f"{name}.csv")
    assert rows(from_positions_table(positions_table(holdings.accounts))) == rows(holdings)


@pytest.mark.parametrize(
    "name", ["etrade", "ibkr_flex", "ibkr_statement", "schwab_2020", "vanguard", "yahoo_portfolio"]
)
def test_lots_add_up_to_one_position_each(name):
    expected = Counter()
    for lot in csv.DictReader((FILES / "lots" / f"{name}.expected.csv").read_text().splitlines()):
        expected[lot["account"], lot["symbol"]] += float(lot["quantity"])
    found = rows(read_holdings_path(FILES / "lots" / f"{name}.csv"))
    assert [row[:3] for row in found if row[1] != "CASH"] == [(*k, n) for k, n in expected.items()]


DATED = "Symbol,Date Acquired,Quantity,Value\n"
LOTS = "VTI,3/15/2021,60,22200\nVTI,2/3/2026,40,14800\nBND,8/4/2020,100,7400\n"
REST = "BND,,100,7400\nCash,,,1100\n"
COUNTED_ONCE = {
    "only lots": f"{DATED}{LOTS}Cash,,,1100\nTotal,,,45500\n",
    "an undated row above its lots": f"{DATED}VTI,,100,37000\n{LOTS}Cash,,,1100\n",
    "multiple": f"{DATED}VTI,Multiple,100,37000\n{LOTS}Cash,,,1100\nTotal,,,45500\n",
    "an undated row below its lots": DATED
    + LOTS.replace("BND", "VTI,,100,37000\nBND")
    + "Cash,,,1100\n",
    "lots without a symbol": f"{DATED}VTI,,100,37000\n,3/15/2021,60,22200\n,2/3/2026,40,14800\n"
    f"{REST}",
    "the symbol on the first lot": f"{DATED}VTI,3/15/2021,60,22200\n,2/3/2026,40,14800\n{REST}",
    "the symbol as a caption": f"{DATED}VTI\n,3/15/2021,60,22200\n,2/3/2026,40,14800\n{REST}",
    "a total for each symbol": DATED
    + LOTS.replace("BND", "VTI Total,,100,37000\nBND")
    + "BND Total,,100,7400\nCash,,,1100\nGrand Total,,,45500\n",
    "an unnamed sum under the lots": DATED
    + LOTS.replace("BND", ",,100,37000\nBND")
    + "Cash,,,1100\n",
    "numbered lots": HEADING + ROWS.replace("BND", "Lot 1,60,22200\nLot 2,40,14800\nBND"),
    "lots named by month": HEADING
    + ROWS.replace("BND", "15-Mar-2021,60,22200\n03-Feb-2026,40,14800\nBND"),
    "lots with no label": HEADING + ROWS.replace("BND", ",60,22200\n,40,14800\nBND"),
    "a column for the level": "Row Type,Ticker,Shares,Market Value\nLot,VTI,60,22200\n"
    "Lot,VTI,40,14800\n"
    "Position,VTI,100,37000\nPosition,BND,100,7400\nLot,BND,100,7400\nPosition,Cash,,1100\n",
    "a table of lots below": f"{HEADING}{ROWS}\nTax lots\n{DATED}{LOTS}Total,,,44400\n",
    "a sheet of lots": workbook(Positions=HEADING + ROWS, Lots=DATED + LOTS),
    "a sheet for each class": workbook(
        Stocks=f"{HEADING}VTI,100,37000", Bonds=f"{HEADING}BND,100,7400\nCash,,1100"
    ),
    "sums above their rows": f"{HEADING}Equities,,37000\nVTI,100,37000\nFixed Income,,7400\n"
    "BND,100,7400\n"
    "Bank sweep,,1100\n",
    "sums below their rows": f"{HEADING}VTI,100,37000\nTotal Equities,,37000\nBND,100,7400\n"
    "Fixed Income Total,,7400\nCash,,1100\nTotal Cash,,1100\nNet account value,,45500\n",
    "a table for each class": f"Stocks\n{HEADING}VTI,100,37000\nSubtotal,,37000\n\nBonds\n{HEADING}"
    "BND,100,7400\nCash,,1100\nSubtotal,,8500\nTotal,,45500\n",
    "the total first": f"{HEADING}Total,,45500\n{ROWS}",
    "a total before the cash": HEADING + ROWS.replace("Cash", "Total securities,,44400\nCash"),
    "a total with summed quantities": f"{HEADING}{ROWS},200,45500\n",
    "a total named in another column": "Class,Symbol,Quantity,Value\nA,VTI,100,37000\n"
    "B,BND,100,7400\n"
    "C,Cash,,1100\nTotals,,200,45500\n",
    "a heading on each page": f"Roth IRA ...042\n{HEADING}VTI,100,37000\nPage 1 of 2\n"
    f"{HEADING}BND,100,7400\nCash,,1100\n",
    "a row in one cell": HEADING + ROWS.replace("BND,100,7400", '"BND,100,7400"'),
    "a summary below": f"{HEADING}{ROWS}\nAccount,Account Value\nA1,45500\n",
    "a footer with numbers": f"{HEADING}{ROWS}\n"
    '"Example Brokers, 900 Main Street, Springfield 02917."\n'
    "Copyright 2026\nGenerated,2026-07-31\n",
    "a code fence": f"```\n{HEADING}{ROWS}```\n",
    "an account called Portfolio": "Account,Symbol,Quantity,Value\nPortfolio,VTI,100,37000 €\n"
    "Portfolio,BND,100,7400 €\nPortfolio,Cash,,1100 €\n",
    "amount as the quantity": "Product,ISIN,Amount,Price,Value\nA,VTI,100,370,37000\n"
    "B,BND,100,74,7400\nCash,,,,1100\n",
}


@each(COUNTED_ONCE)
def test_each_position_is_counted_once(case):
    account = only(case)
    assert (held(account), account.doubt) == ([VTI, BND, CASH], "")


def test_lots_that_happen_to_add_up_all_count():
    lots = "VTI,1/2/2020,100,37000\nVTI,1/2/2021,50,18500\nVTI,1/2/2021,50,18500\n"
    account = only(DATED + lots)
    assert (held(account), account.doubt) == ([("VTI", 200, 74_000)], "")


def test_a_plain_table_of_lots_keeps_its_rows():
    text = "symbol,quantity,acquired\nVTI,60,2021-03-15\nVTI,40,2026-02-03\n"
    assert held(only(text)) == [("VTI", 60, None), ("VTI", 40, None)]


def test_round_amounts_are_not_taken_for_sums():
    account = only("Name,Value\nStocks,500\nBonds,500\nCash,500\nPending activity,500\n")
    assert ([p.value for p in account.positions], account.doubt) == ([500] * 4, "")
    (typed,) = read_typed("VTI 10\nVTI 10").accounts
    assert (len(typed.positions), typed.doubt) == (2, "")


def test_an_amount_invested_is_no_quantity():
    assert held(only("Symbol,Amount,Price,Value\nVTI,26000,370,37000\n")) == [("VTI", None, 37_000)]


def test_a_short_position_without_a_sign_is_short():
    text = "Symbol,Quantity,Position Direction,Value\nVTI,100,LONG,37000\nZZ,5,SHORT,50\n"
    assert held(only(text)) == [VTI, ("ZZ", -5, -50)]


DOUBTFUL = {
    "a total that is $10 off": (
        f"{HEADING}{ROWS}Total,,45510\n",
        "45,510.00, but the positions add up to 45,500.00",
    ),
    "a total by another name": (f"{HEADING}{ROWS}Total Smith family,,60000\n", "60,000.00"),
    "a summary table": (
        f"Account,Net Account Value\nA1,90000\n\n{HEADING}{ROWS}",
        "90,000.00",
    ),
    "a line above": (f'"Total account value: $90,000.00"\n{HEADING}{ROWS}', "90,000.00"),
    "a line below": (f'{HEADING}{ROWS}\n"Total: $90,000.00"\n', "90,000.00"),
    "two cells above": (f"Account value,90000\n{HEADING}{ROWS}", "90,000.00"),
    "a statement cut short": (
        (FILES / "fidelity_statement.csv").read_text().rpartition("Z00000042")[0],
        "38,100.00",
    ),
    "a net asset value": (
        (FILES / "ibkr_long_open_positions.csv").read_text()
        + "Net Asset Value,Header,Asset Class,Current Total\nNet Asset Value,Data,Total,50000\n",
        "50,000.00",
    ),
    "a summary of two accounts": (
        f"Account,Account Value\nA1,37000\nB2,8500\n{HEADING}{ROWS}",
        "lists 2 accounts",
    ),
    "lots that look like positions": (
        f"{HEADING}{ROWS}VTI,60,22200\nVTI,40,14800\n",
        "counted twice",
    ),
    "the table twice": (HEADING + ROWS + HEADING + ROWS, "counted twice"),
    "more lots than shares": (f"{HEADING}VTI,100,37000\n3/15/2021,160,59200\n", "do not add up"),
    "two days": ("As of,Symbol,Quantity\n2026-06-30,VTI,90\n2026-07-31,VTI,100\n", "several days"),
    "a sum under an unknown name": (
        f"{HEADING}VTI,100,37000\nBND,100,7400\nModel sleeve,,44400\n",
        "may be no position",
    ),
    "a number out of place": (
        "Symbol,Quantity,Price,Value\nVTI,100,370,37000\n,,7400,\n",
        "Row 3 (“7400”) has an amount that is not accounted for",
    ),
    "a position above the heading": (
        f"BND,100,7400\n{HEADING}VTI,100,37000\n",
        "Row 1 (“BND, 100, 7400”)",
    ),
    "a name between the rows": (
        f"{HEADING}VTI,100,37000\nMary Smith\nBND,100,7400\n",
        "another account",
    ),
    "a total in the description": (
        "Symbol,Name,Quantity,Value\nVTI,A,100,37000\nVTI,Total,100,37000\n",
        "counted twice",
    ),
    "an account's number": ("Symbol,Value\nVTI,37000\nAccount Number 2,123456\n", "Row 3"),
    **{
        f"a row in one cell: {line}": (f'{HEADING}VTI,100,37000\n"{line}"\nCash,,1100\n', "Row 3")
        for line in ("BND 100 7400", "BND 100 $7,400", "BND,100,7,400")
    },
    "foreign cash": (f"{HEADING}VTI,100,37000\nCAD,800,800\n", "cash in CAD"),
}


@each(DOUBTFUL)
def test_an_account_in_doubt_says_why(case):
    assert case[1] in only(case[0]).doubt


def test_a_total_may_be_off_by_the_rounding_of_its_rows():
    assert only(f"{HEADING}{ROWS}Total,,45501\n").doubt == ""


@pytest.mark.parametrize(
    ("totals", "doubted"),
    [
        (("A Total,,,100\n", "B Total,,,300\n"), ["B"]),
        (("A Total,,,100\n", "B Total,,,200\nGrand Total,,,400\n"), ["A", "B"]),
        (("", "Total,,,400\n"), ["A", "B"]),
        (("", "A Total,,,100\nB Total,,,200\n"), []),
    ],
)
def test_a_wrong_total_stops_the_accounts_that_it_covers(totals, doubted):
    text = "Account,Symbol,Quantity,Value\nA,VTI,1,100\n{}B,VTI,2,200\n{}".format(*totals)
    assert [account.name for account in read(text).accounts if account.doubt] == doubted


def test_a_wrong_total_is_printed_with_a_notice(tmp_path):
    (file := tmp_path / "held.csv").write_text(f"{HEADING}VTI,100,37000\nTotal,,90000\n")
    command = [sys.executable, "-m", "roboadvisor", "holdings", file]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert (ran.returncode, ran.stdout.splitlines()[1:]) == (0, ["Account,VTI,100,37000"])
    assert "No orders will be given for Account" in ran.stderr


def test_numbers_outside_the_table_are_told():
    assert "row 1" in read(f"Buying power,5000\n{HEADING}{ROWS}").notices[0]


MIXED = {
    "wealthsimple": (FILES / "wealthsimple.csv").read_text(),
    "cash in two currencies": f"{HEADING}USD,100,100\nCAD,800,800\n",
    "cash with its currency in brackets": f"{HEADING}VTI,100,$37000\nCash (CAD),,800\n",
    "a column": "Symbol,Quantity,CurrencyPrimary,PositionValue\nVTI,1,USD,370\nZZ,2,EUR,50\n",
    "names of currencies": "Symbol,Quantity,Currency,Value\nVTI,1,US Dollar,370\nZZ,2,Euro,50\n",
    "signs on the prices": "Symbol,Quantity,Price,Value\nVTI,1,$370,370\nZZ,2,€25,50\n",
    "captions": f"{HEADING}Stocks (USD)\nVTI,1,370\nStocks (CAD)\nZZ,2,50\n",
    "a table for each": "Symbol,Value (USD)\nVTI,370\n\nSymbol,Value (CAD)\nZZ,50\n",
}


@each(MIXED)
def test_two_currencies_are_never_added_up(case):
    holdings = read(case)
    assert holdings.accounts == ()
    assert "one currency" in "".join(holdings.problems.values())


def test_cash_named_by_its_currency_is_cash():
    lines = (FILES / "wealthsimple.csv").read_text().splitlines()
    account = only("\n".join(line for line in lines if "VTI" not in line))
    assert held(account) == [("ZZEQ", 200, 6000), ("CASH", 800, 800)]
    assert (account.currency, account.type_stated, account.doubt) == ("CAD", True, "")
    assert account.as_of == JULY_31


def test_a_ticker_that_is_also_a_currency_stays_a_holding():
    assert held(only(f"{HEADING}NOK,100,450\n")) == [("NOK", 100, 450)]


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        ("Symbol,Value (€)\nZZ,50\n", "EUR"),
        ("Symbol,Currency,Value in EUR\nZZ,USD,50\nCash (USD),USD,5\n", "EUR"),
        ("All values in CAD\nSymbol,Value\nZZ,$50\n", "CAD"),
        ("Currency,GBP\nSymbol,Value\nZZ,50\n", "GBP"),
        ("Symbol,Value\nZZ,50\n", None),
    ],
)
def test_the_currency_reaches_the_account(text, currency):
    assert only(text).currency == currency


@pytest.mark.parametrize(
    ("row", "symbol"),
    [
        ("QZZZQ,FDIC INSURED DEPOSIT AT A BANK,900,900", "CASH"),
        (",BANK DEPOSIT PROGRAM,,900", "CASH"),
        ("ZZZXX,EXPANDED BANK SWEEP,900,900", "CASH"),
        ("ZZZXX,PRIME MONEY FUND,900,900", "ZZZXX"),
        ("000000AA1,A BANK CERTIFICATE OF DEPOSIT,900,900", "000000AA1"),
        ("ZZ,CLEAN SWEEP INC,9,900", "ZZ"),
    ],
)
def test_only_a_sweep_is_cash(row, symbol):
    assert only(f"Symbol,Description,Quantity,Value\n{row}\n").positions[0].symbol == symbol


TABLE = HEADING + ROWS
NAMED = {
    "lines above": (
        f"Account: 123456\nAccount type: Roth IRA\n{TABLE}",
        "123456",
        "tax-free",
        True,
    ),
    "pairs of cells": (
        f"Account Number:,123456\nRegistration:,SEP\n\n{TABLE}",
        "123456",
        "tax-deferred",
        True,
    ),
    "pairs in one row": (f"Account,123456,Account Type,TFSA\n{TABLE}", "123456", "tax-free", True),
    "a name beside the number": (
        f"Account name,Pat's Roth IRA\nAccount no.,123456\n{TABLE}",
        "123456",
        "tax-free",
        False,
    ),
    "a title": (
        f"Holdings for Rollover IRA as of 07/31/2026\n{TABLE}",
        "Rollover IRA",
        "tax-deferred",
        False,
    ),
    "a bare title": (f"Roth IRA XXXX-0042\n\n{TABLE}", "Roth IRA XXXX-0042", "tax-free", False),
    "a title above a note": (
        f"Roth IRA ...042\nDraft\n{TABLE}",
        "Roth IRA ...042",
        "tax-free",
        False,
    ),
    "a title that is no name": (
        f"Example Brokerage Services\n{TABLE}",
        "Account",
        "taxable",
        False,
    ),
    "a summary": (
        f"Account,Registration,Total Value\n77,Traditional,45500\n{TABLE}",
        "77",
        "tax-deferred",
        True,
    ),
    "a sheet": (workbook(**{"Pat 401(k)": TABLE}), "Pat 401(k)", "tax-deferred", False),
    "a summary on its own sheet": (
        workbook(Summary="Account,Account Type\nA1,HSA", Held=TABLE),
        "A1",
        "tax-free",
        True,
    ),
    "stated against the name": (
        "Account,Tax status,Symbol,Value\nRoth Family,Taxable,VTI,1\n",
        "Roth Family",
        "taxable",
        True,
    ),
    "two stated": (
        "Account,Account Type,Registration,Symbol,Value\nA,Individual,Roth IRA,VTI,1\n",
        "A",
        "tax-free",
        True,
    ),
    "brokerage is no tax status": (
        "Account,Account Type,Symbol,Value\nPat IRA,Brokerage,VTI,1\n",
        "Pat IRA",
        "tax-deferred",
        False,
    ),
    "margin is no tax status": (
        "Account,Symbol,Value,Type\nA,VTI,1,Margin\n",
        "A",
        "taxable",
        False,
    ),
    "the security's type": (
        "Account,Symbol,Value,Type\nPat IRA,ZZ,1,Unit Trust\n",
        "Pat IRA",
        "tax-deferred",
        False,
    ),
    "a bare type": ("Account,Type,Symbol,Value\nA,tax-free,VTI,1\n", "A", "tax-free", True),
    "a nickname": (
        "Account #,Account Nickname,Symbol,Value\n7,My Roth IRA,VTI,1\n",
        "7",
        "tax-free",
        False,
    ),
}


@each(NAMED)
def test_name_and_type_are_found(case):
    account = only(case[0])
    assert (account.name, account.type, account.type_stated, account.doubt) == (*case[1:], "")


SECTIONS = {
    "lines under one heading": f"{HEADING}Joint ...1234\nVTI,100,37000\nRoth IRA ...5678\n"
    "BND,100,7400\n",
    "the first above the heading": f"Joint ...1234\n{HEADING}VTI,100,37000\nRoth IRA ...5678\n"
    "BND,100,7400\n",
    "labelled lines": f"{HEADING}Account: Joint ...1234\nVTI,100,37000\nAccount: Roth IRA ...5678\n"
    "BND,100,7400\n",
    "rows of only a name": f"Account,{HEADING}Joint ...1234,,,\n,VTI,100,37000\n"
    "Roth IRA ...5678,,,\n,BND,100,7400\n",
    "titles above captions": f"Joint ...1234\nStocks\n{HEADING}VTI,100,37000\n\nRoth IRA ...5678\n"
    f"Bonds\n{HEADING}BND,100,7400\n",
}


@each(SECTIONS)
def test_each_section_is_its_own_account(case):
    found = [(a.name, a.type, held(a), a.doubt) for a in read(case).accounts]
    assert found == [
        ("Joint ...1234", "taxable", [VTI], ""),
        ("Roth IRA ...5678", "tax-free", [BND], ""),
    ]


def test_one_name_with_two_types_is_refused():
    holdings = read("Client,Account Type,Symbol,Value\nPat,Roth,VTI,1\nPat,Taxable,BND,1\n")
    assert "more than one type" in holdings.problems["Pat"]


def test_an_unknown_type_is_told():
    assert "“Plan Z”" in read("Account,Account Type,Symbol,Value\nA,Plan Z,VTI,1\n").notices[0]


@pytest.mark.parametrize(
    ("kind", "spellings"),
    {
        "taxable": "Non-registered, CMA-Edge, JTWROS, UTMA, Non-Qualified, Non-IRA, Living Trust",
        "tax-deferred": "SEP, SIMPLE, Traditional, 401(k), 403b, 457, RRSP, RRIF, SIPP",
        "tax-free": "Roth 401(k), ROTHIRA, 529, TFSA, HSA, ISA, Coverdell, tax-free",
    }.items(),
)
def test_the_usual_spellings_of_a_type(kind, spellings):
    assert {account_type(text) for text in spellings.split(", ")} == {kind}


@pytest.mark.parametrize(
    "name",
    ["Ira Goldberg", "Isa Lira", "Simple growth", "Sep 2026", "Smith ...529", "529-1234", "457"],
)
def test_a_name_that_only_resembles_a_type(name):
    assert type_from_name(name) is None


def test_each_account_has_its_own_date():
    text = "Account,COB Date,Symbol,Value ($)\nA,6/5/2026,VTI,1\nB,7/31/2026,VTI,1\n"
    assert [a.as_of for a in read(text).accounts] == [date(2026, 6, 5), JULY_31]
    titled = "".join(f'"Positions for {n} as of 2026-0{n}-15"\n{TABLE}' for n in (6, 7))
    assert [a.as_of for a in read(titled).accounts] == [date(2026, 6, 15), date(2026, 7, 15)]


@pytest.mark.parametrize("length", [121, 600])
def test_long_names_that_differ_late_stay_apart(length):
    names = [f"{'x' * length}{middle}{'y' * 40}" for middle in "AB"]
    text = "account,symbol,value\n" + "".join(f"{name},VTI,1\n" for name in names)
    first, second = (account.name for account in read(text).accounts)
    assert first != second
    assert len(first) <= LONGEST_TEXT
    assert cleaned(f" {names[0]} ") == first == cleaned(first)


REFUSED = {
    "ofx": ((FILES / "positions.ofx").read_bytes(), "OFX.*export CSV"),
    "ofx as xml": ('<?xml version="1.0"?>\n<?OFX OFXHEADER="200"?><OFX></OFX>', "OFX"),
    "pdf": (b"%PDF-1.7\n\x00\xff", "PDF"),
    "wide prices": ("Date,VTI,BND\n2026-07-30,369,74\n2026-07-31,370,74\n", "prices by date"),
    "long prices": (
        "Date,Ticker,Close\n2026-07-30,VTI,369\n2026-07-31,VTI,370\n",
        "prices by date",
    ),
    "prices called values": (
        "date,symbol,value\n" + "".join(f"2026-07-2{n},VTI,37{n}\n" for n in range(5)),
        "prices by date",
    ),
    "trades by type": (
        "Date,Type,Symbol,Quantity\n7/1/26,Buy,VTI,5\n7/2/26,Sell,VTI,2\n",
        "transactions",
    ),
    "realised gains": (
        "Symbol,Quantity,Date Acquired,Date Sold\nVTI,5,1/2/20,1/2/26\n",
        "transactions",
    ),
    "a portfolio with sales": (
        "Symbol,Current Price,Trade Date,Purchase Price,Quantity,Transaction Type\n"
        "VTI,370,20210315,200,60,BUY\nVTI,370,20220315,220,10,SELL\n",
        "transactions",
    ),
    "settings": ("account,risk_level\nA,5\n", "settings"),
}


@each(REFUSED)
def test_a_refusal_gives_the_true_reason(case):
    with pytest.raises(InputError, match=case[1]) as refused:
        read(case[0])
    assert not isinstance(refused.value, UnknownColumnsError)


UNKNOWN = b"A title\nPapier,Menge gehalten,Betrag\nVTI,100,37000\n3/15/2021,100,37000\nCash,,1100\n"
COLUMNS = {"symbol": 0, "quantity": 1, "value": 2}


def chosen(content, heading_row=2, columns=COLUMNS):
    key = previews(content)[0].layouts[heading_row]
    return read_holdings("a", content, layouts={key: columns}).accounts[0]


def test_chosen_columns_are_read_with_the_same_checks():
    with pytest.raises(UnknownColumnsError):
        read(UNKNOWN)
    assert (held(chosen(UNKNOWN)), chosen(UNKNOWN).doubt) == ([VTI, CASH], "")
    assert "50,000.00" in chosen(UNKNOWN + b"Total,,50000\n").doubt
    assert held(chosen(ROWS.encode(), heading_row=0)) == [VTI, BND, CASH]


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"symbol": 0}, "how much"), ({"value": 2}, "names the"), ({"symbol": 0, "value": 0}, "once")],
)
def test_an_incomplete_choice_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        chosen(UNKNOWN, columns=columns)


def test_a_position_is_not_taken_as_the_heading():
    with pytest.raises(InputError, match="Row 3 has amounts"):
        chosen(UNKNOWN, heading_row=3)


def test_the_heading_and_the_known_columns_are_suggested():
    assert suggestion(previews(UNKNOWN.replace(b"Papier", b"Ticker")), 0) == ColumnChoice(
        0, 2, {"symbol": 0}
    )
    assert suggestion(previews(ROWS.encode()), 0) == ColumnChoice(0, 0, {})


@pytest.mark.parametrize(
    ("name", "types", "kind"),
    [
        ("Pat", "Individual Retirement Account,", "tax-deferred"),
        ("Pat", ",Not taxable", "tax-deferred"),
        ("Pat Roth IRA", ",Non-Taxable", "tax-free"),
        ("Pat Roth IRA", "Individual,", "tax-free"),
        ("Pat IRA", "Individual Brokerage,", "tax-deferred"),
        ("Pat", "Roth IRA,Qualified", "tax-free"),
        ("Pat Roth", "Individual,", "taxable"),
        ("IRA GOLDBERG", "Individual,", "taxable"),
        ("Pat Roth IRA", "Individual,Taxable", "taxable"),
    ],
)
def test_a_broad_type_does_not_hide_a_plan(name, types, kind):
    assert (
        only(f"Account,Account Type,Tax Status,Symbol,Value\n{name},{types},VTI,1\n").type == kind
    )


@pytest.mark.parametrize(
    "text",
    [
        "Client Name,Account Name,Symbol,Value\nPat,Roth IRA,VTI,1\nLee,Roth IRA,BND,2\n",
        "Client,Account Type,Symbol,Value\nPat,Individual,VTI,1\nPat,Joint,BND,2\n",
    ],
)
def test_rows_that_may_be_several_accounts_get_no_orders(text):
    assert "may be several accounts" in only(text).doubt


@pytest.mark.parametrize(
    "heading", ["Account Code", "Account Title", "Account Description", "Custodian Account Number"]
)
def test_other_headings_of_an_account(heading):
    accounts = read(f"{heading},Symbol,Value\nA1,VTI,1\nB2,BND,2\n").accounts
    assert [account.name for account in accounts] == ["A1", "B2"]


@pytest.mark.parametrize("heading", ["Curr.", "Local Currency", "Settlement Currency"])
def test_other_headings_of_a_currency(heading):
    problems = read(f"Symbol,Value,{heading}\nVTI,37000,USD\nCASH,9000,CAD\n").problems
    assert "in CAD and others are in USD" in problems["Account"]


@pytest.mark.parametrize("label", ["Ending Balance", "Account Balance"])
def test_a_balance_is_a_total(label):
    assert held(only(f"{HEADING}{ROWS}{label},,45500\n")) == [VTI, BND, CASH]
    assert only(f"{HEADING}{ROWS}{label},,60000\n").doubt
