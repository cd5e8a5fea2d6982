"""Columns, rows and names that could silently change what an account holds."""

import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.known_accounts import RENAMED
from roboadvisor.households.positions import cash_held
from roboadvisor.readers.holdings.names import only_seems_sheltered
from roboadvisor.readers.holdings.reader import read_holdings, read_typed
from tests.readers.test_account_types import account
from tests.readers.test_holdings import read
from tests.readers.test_holdings_exports import BND, VTI, held, only

HEADING = "Account,Symbol,Quantity,Value"
ROWS = f"{HEADING}\nJoint,VTI,100,37000\nJoint,BND,100,7400\n"


def with_column(heading, first, second):
    return f"{HEADING},{heading}\nJoint,VTI,100,37000,{first}\nJoint,BND,100,7400,{second}\n"


def answered(text, answer):
    (row,) = read(text).open_rows
    assert only(text).doubt
    assert answer in row.options
    (found,) = read(text, answers={row.place: answer}).accounts
    return found


@pytest.mark.parametrize(
    "name",
    ["Brokerage 457", "457 Oak Street", "HSA Holdings LLC", "TSP Consulting Inc", "XXXX-401K"],
)
def test_a_number_or_a_company_is_no_plan(name):
    assert account(name).type == "taxable"
    assert only_seems_sheltered(name)


@pytest.mark.parametrize(
    ("registration", "kind"),
    [
        ("Traditional Brokerage", "taxable"),
        ("Inherited Managed Account", "taxable"),
        ("Roth Brokerage", "tax-free"),
        ("Rollover Brokerage", "tax-deferred"),
        ("Roth IRA Brokerage Account", "tax-free"),
        ("HSA Brokerage", "tax-free"),
        ("457(b) Brokerage", "tax-deferred"),
        ("SEP IRA Acme LLC", "tax-deferred"),
        ("Acme Inc 457", "tax-deferred"),
    ],
)
def test_a_brokerage_account_is_sheltered_only_by_a_plans_words(registration, kind):
    found = account("7013", registration)
    assert (found.type, found.type_stated) == (kind, kind != "taxable")


@pytest.mark.parametrize(
    ("column", "cash", "is_stopped"),
    [
        (("Cash Balance", 12000, 12000), 12_000, False),
        (("Cash Balance", 12000, ""), 12_000, False),
        (("Cash Balance", 12000, 500), 12_000, True),
        (("Cash", 12000, 12000), 12_000, False),
        (("Cash", 37000, 37000), 37_000, False),
        (("Cash", 0, ""), 0, False),
        (("Cash %", 2, 3), 0, False),
        (("Margin Balance", -900, -900), 0, True),
        (("Account Total", 44400, 44400), 0, False),
        (("Account Total", 56400, 56400), 0, True),
        (("Account Value", 37000, 7400), 0, False),
    ],
)
def test_a_column_about_the_whole_account_is_read_or_checked(column, cash, is_stopped):
    found = only(with_column(*column))
    assert (cash_held(found), bool(found.doubt)) == (cash, is_stopped)


def test_each_account_has_its_own_cash_column_and_counts_it_once():
    rows = "A,VTI,1,370,50,420\nB,VTI,2,740,70,810\nB,CASH,,70,70,810\n"
    accounts = read(f"{HEADING},Cash Balance,Account Total\n{rows}").accounts
    assert [(cash_held(each), each.doubt) for each in accounts] == [(50, ""), (70, "")]


def test_a_cash_column_has_its_tables_decimal_mark():
    assert cash_held(only("Symbol;Value;Cash Balance\nVTI;37.000,50;12.000\n")) == 12_000


def test_cash_beside_one_holding_is_asked_about():
    found = answered(with_column("Cash", 12000, ""), "cash")
    assert (cash_held(found), found.doubt) == (12_000, "")


@pytest.mark.parametrize(
    "text",
    [
        f"{ROWS}\nOpen Orders\n{HEADING}\nJoint,VEA,10,700\n",
        f"{ROWS}\nWatch list\nJoint,VEA,10,700\n",
        f"{ROWS}Watchlist\nJoint,VEA,10,700\n",
        "Symbol,Quantity,Value\nVTI,100,37000\nBND,100,7400\nClosed positions (1)\nVEA,10,700\n",
        with_column("Status", "Open", "") + "Joint,VEA,10,700,Closed\nJoint,GLD,0,0,Sold\n",
    ],
)
def test_what_is_not_held_is_no_position(text):
    found = answered(text, "left out")
    assert (held(found), found.doubt) == ([VTI, BND], "")


@pytest.mark.parametrize("name", ["Smith household", "Smith", "ETFs", "SUM", "ALL"])
def test_a_total_may_have_any_name_and_add_up_the_shares(name):
    found = answered(f"{ROWS}Joint,{name},200,44400\n", "total")
    assert (held(found), found.doubt) == ([VTI, BND], "")


@pytest.mark.parametrize("row", ["Smith household,200,56400", "Portfolio,250,56400"])
def test_such_a_total_must_agree(row):
    assert "56,400.00" in answered(f"{ROWS}Joint,{row}\n", "total").doubt


@pytest.mark.parametrize("name", ["VEA", "ALL", "Growth Fund"])
def test_a_holding_may_have_as_many_shares_as_the_others(name):
    assert only(f"{ROWS}Joint,{name},200,9000\n").doubt == ""


@pytest.mark.parametrize(
    ("names", "are_stopped"),
    [
        (("Joint 1234-5678", "JOINT 1234-5678", "12345678"), True),
        (("Joint 1234-5678", "XXXX-5678"), True),
        (("1234-5678 Joint", "12345678 JOINT"), True),
        (("00004242", "4242"), True),
        (("1.23457E+11", "9,87654E+11"), True),
        (("Joint ...678", "Roth ...678", "...678"), False),
        (("U12345678", "Z12345678", "Joint", "Joint 2"), False),
    ],
)
def test_one_account_under_several_names_gets_no_orders(names, are_stopped):
    accounts = read(HEADING + "".join(f'\n"{name}",VTI,1,370' for name in names)).accounts
    assert [bool(each.doubt) for each in accounts] == [are_stopped] * len(names)


def test_a_ditto_mark_is_the_account_above():
    assert held(only(ROWS.replace("Joint,BND", '"""",BND'))) == [VTI, BND]


@pytest.mark.parametrize(
    ("saved", "new", "holdings", "is_asked"),
    [
        ("Joint", "Joint 8877-1234", "GLD 5", True),
        ("Joint", "88771234", "VTI 6\nBND 8", True),
        ("Pat IRA", "88771234", "VTI 6\nBND 8", True),
        ("Joint", "Schwab", "VTI 6\nBND 8", True),
        ("Joint", "88771234", "GLD 5", False),
        ("Joint", "Pat IRA", "VTI 6\nBND 8", False),
        ("Joint 1111-2222", "Joint 8877-1234", "VTI 6\nBND 8", False),
    ],
)
def test_a_new_account_may_be_a_saved_one(saved, new, holdings, is_asked):
    export = read_typed(holdings, new)
    client = Client().with_holdings(read_typed("VTI 8\nBND 4", saved)).with_holdings(export)
    for each in client, client.with_holdings(export):
        assert [a.doubt for a in each.accounts] == ["", RENAMED if is_asked else ""]
    assert client.with_account(new, doubt="").with_holdings(export).accounts[1].doubt == ""


def test_an_open_row_is_quoted_in_order_and_a_fund_is_not_called_a_total():
    found = answered(f"Cash: $12,500.00\n\n{ROWS}", "cash")
    assert (cash_held(found), found.doubt) == (12_500, "")
    assert "$12,500.00”" in only(f"Cash: $12,500.00\n\n{ROWS}").doubt
    assert "neither shares nor a symbol" in only(f"{ROWS}Joint,Income Fund,,12000\n").doubt


def test_null_is_no_symbol_and_a_statement_has_an_ending_quantity():
    heading = "Symbol,Name,Beginning Quantity,Ending Quantity,Ending Value\n"
    assert held(only(f"{heading}null,US BILL,50,100,9850\n")) == [("", 100, 9850)]


def test_a_clients_file_is_sent_to_open():
    with pytest.raises(InputError, match="load it with Open"):
        read_holdings("Pat.toml", b"format = 3\n")
