"""Every amount in a file is accounted for, or stops its account until the advisor explains it."""

import json

import pytest

from roboadvisor import InputError
from roboadvisor.households.positions import cash_held
from roboadvisor.readers.holdings.headings import UnknownColumnsError
from roboadvisor.readers.holdings.preview import previews
from roboadvisor.readers.holdings.reader import read_holdings_path
from roboadvisor.readers.prices.reader import read_price_file
from tests.readers.test_holdings import read, workbook
from tests.readers.test_holdings_exports import BND, FILES, HEADING, VTI, each, held, only

EXPORTS = FILES / "exports"
USUAL = {"positions": {"VTI": 100, "BND": 200}, "cash": 12_000}
IN_THE_PLAN = {"type": "tax-deferred", "cash": 0}
EXPECTED = json.loads((EXPORTS / "expected.json").read_text()) | {
    **{f"{name}.csv": USUAL for name in ("morgan_stanley", "chase", "wells_fargo", "pershing")},
    "schwab_advisor.csv": {"accounts": {"00000042": USUAL | {"type": "tax-deferred"}}},
    "plan_by_source.csv": IN_THE_PLAN | {"positions": {"VIIIX": 100, "Stable Value": 0}},
    "thrift_plan.csv": IN_THE_PLAN | {"positions": {"G Fund": 1000, "C Fund": 600}},
}
NOT_READ = ("hsa_activity", "total_with_a_name", "split_after_export", "tsp_income_prices")
READ = [name for name in EXPECTED if name.removesuffix(".csv") not in NOT_READ]
POSITIONS = f"{HEADING}VTI,100,37000\nBND,100,7400\n"


def shares(account):
    names = {p.name for p in account.positions} - {"CASH"}
    return {n: sum(p.quantity or 0 for p in account.positions if p.name == n) for n in names}


@pytest.mark.parametrize("name", READ)
def test_an_export_is_read_whole_and_gets_orders(name):
    holdings = read_holdings_path(EXPORTS / name)
    expected = EXPECTED[name].get("accounts") or {holdings.accounts[0].name: EXPECTED[name]}
    assert [account.name for account in holdings.accounts] == list(expected)
    assert not holdings.problems
    for account, wanted in zip(holdings.accounts, expected.values(), strict=True):
        lots = [lot for position in account.positions for lot in position.lots]
        found = {
            "positions": shares(account),
            "values": {p.name: p.value for p in account.positions if p.name != "CASH"},
            "cash": cash_held(account),
            "type": account.type,
            "name": account.label,
            "lots": len(lots),
            "cost": sum(lot.cost or 0 for lot in lots),
        }
        assert {key: wanted.get(key, found[key]) for key in found} == found
        assert account.doubt == account.lot_doubt == ""


RESAVED = {
    "a note under the account's line": ("schwab_custaccs", "...042\n", "...042\nA note\n"),
    "headings in capitals": ("betterment_lots", "CostBasis,$Un", "COSTBASIS,$Not un"),
    "a number with a decimal": ("betterment_lots", "900000042", "900000042.0"),
}


@each(RESAVED)
def test_an_export_that_was_saved_again_reads_the_same(case):
    text = (EXPORTS / f"{case[0]}.csv").read_text()
    assert read(text.replace(*case[1:])).accounts == read(text).accounts


def test_an_option_under_a_symbol_is_not_taken_for_its_shares():
    text = (EXPORTS / "thinkorswim.csv").read_text().replace("US STOCK ETF", "21 AUG 26 400 CALL")
    assert read(text).accounts == ()


def test_a_fund_called_income_has_prices_and_a_column_of_income_has_none():
    content = (FILES / "../prices/tsp_income_prices.csv").read_bytes()
    table = read_price_file("plan.csv", content).table
    assert (list(table), len(table)) == (["Income", "L2030", "G", "F", "C"], 8)
    paid = "".join(f"2026-07-2{n},370.{n}5,74.{n}5,{0.25 * (n == 2)}\n" for n in range(5))
    assert list(read_price_file("a.csv", f"date,VTI,BND,Income\n{paid}".encode()).table) == [
        "VTI",
        "BND",
    ]


@pytest.mark.parametrize(
    "text",
    [
        (EXPORTS / "hsa_activity.csv").read_text(),
        "Date,Fund,Activity,Units,Amount\n1/20/26,VTI,Contribution,1,368\n",
        "Date,Symbol,Description,Quantity\n1/20/26,VTI,Bought 1 VTI,1\n2/20/26,BND,Sold 1 BND,1\n",
    ],
)
def test_transactions_are_known_by_their_cells(text):
    with pytest.raises(InputError, match="lists transactions"):
        read(text)


def test_an_analysts_buy_is_no_transaction():
    assert held(only("Date,Symbol,Rating,Quantity,Value\n7/31/26,VTI,Buy,100,37000\n")) == [VTI]


def test_symbols_under_an_unknown_heading_go_to_the_chooser_which_serves_the_next_export_too():
    content = (EXPORTS / "total_with_a_name.csv").read_bytes()
    with pytest.raises(UnknownColumnsError):
        read(content)
    layouts = {previews(content)[0].layouts[1]: {"symbol": 0, "quantity": 3, "value": 2}}
    for export in (content, b"Another title\n" + content.upper()):
        (account,) = read(export, layouts=layouts).accounts
        assert (shares(account), account.doubt) == ({"VEA": 400, "LQD": 150}, "")
    assert held(read(POSITIONS, layouts=layouts).accounts[0]) == [VTI, BND]


STRAYS = ('Something,"$4,321.00"', '"Something: $4,321.00"', "Cash: $4,000.00", "A;B;4321", "4321")


@pytest.mark.parametrize("name", ["ameriprise", "schwab_custaccs", "tiaa", "thinkorswim"])
def test_no_amount_goes_unnoticed_wherever_it_stands(name):
    lines = (EXPORTS / f"{name}.csv").read_text().splitlines()
    for place in range(len(lines) + 1):
        for stray in STRAYS:
            holdings = read("\n".join([*lines[:place], stray, *lines[place:]]))
            assert holdings.open_rows, (place, stray)
            assert holdings.problems or any(account.doubt for account in holdings.accounts)


@pytest.mark.parametrize("name", ["ameriprise", "morgan_stanley", "tiaa", "wells_fargo"])
def test_no_holding_can_be_missing_from_a_file_with_totals(name):
    lines = (EXPORTS / f"{name}.csv").read_text().splitlines()
    held_in = [n for n, line in enumerate(lines) if any(s in line for s in ("VTI", "BND", "VBMPX"))]
    assert held_in
    for place in held_in:
        assert read("\n".join(lines[:place] + lines[place + 1 :])).open_rows


OPEN = {
    "a line below": f'{POSITIONS}\n"Held away: $5,000.00"\n',
    "a pair above": f"Held away,5000\n{POSITIONS}",
    "a row": f"{POSITIONS}Held away,,5000\n",
    "under its label": f"Held away,Yield\n5000,2%\n\n{POSITIONS}",
    "in another table": f"{POSITIONS}\nBanks\nWhere,Rate,Held\nHeld away,2%,5000\n",
    "on another sheet": workbook(Positions=POSITIONS, Notes="What,How much\nHeld away,5000"),
}
ANSWERED = {
    "cash": ([VTI, BND], 5_000),
    "position": ([VTI, BND, (None, 5_000)], 0),
    "left out": ([VTI, BND], 0),
}


@each(OPEN)
@pytest.mark.parametrize("answer", ANSWERED)
def test_the_advisor_says_what_a_row_is(case, answer):
    (row,) = read(case).open_rows
    assert "Held away" in row.text
    assert f"Row {row.place.row}" in only(case).doubt
    assert answer in row.options
    (account,) = read(case, answers={row.place: answer}).accounts
    others = [(p.quantity, p.value) for p in account.positions if p.symbol != "CASH"]
    expected, cash = ANSWERED[answer]
    assert (set(others), cash_held(account)) == ({each[-2:] for each in expected}, cash)
    assert account.doubt == ""


@pytest.mark.parametrize(("amount", "agrees"), [(44_400, True), (50_000, False)])
def test_a_row_that_is_said_to_be_a_total_must_still_agree(amount, agrees):
    text = f"{POSITIONS}Model sleeve,,{amount}\n"
    (account,) = read(text, answers={read(text).open_rows[0].place: "total"}).accounts
    assert (held(account), not account.doubt) == ([VTI, BND], agrees)


@pytest.mark.parametrize(
    ("answer", "quantity"), [("whole", 100), ("position", 200), ("left out", 100)]
)
def test_the_advisor_says_whether_a_row_includes_others(answer, quantity):
    text = f"{HEADING}VTI,100,37000\nVTI,60,22200\nVTI,40,14800\n"
    (account,) = read(text, answers={read(text).open_rows[0].place: answer}).accounts
    assert (shares(account), account.doubt) == ({"VTI": quantity}, "")


def test_a_row_that_cannot_be_read_can_be_left_out():
    text = f"{POSITIONS}VEA,ask Pat,\n"
    assert read(text).accounts == ()
    answers = {read(text).open_rows[0].place: "left out"}
    assert held(read(text, answers=answers).accounts[0]) == [VTI, BND]


def test_a_row_stops_only_the_accounts_that_it_may_belong_to():
    joint, ira, stray = f"Joint ...111\n{POSITIONS}", f"IRA ...222\n{POSITIONS}", "Loan,$900\n"
    for text, stopped in (
        (joint + ira + stray, [False, True]),
        (stray + joint + ira, [True, True]),
    ):
        assert [bool(account.doubt) for account in read(text).accounts] == stopped


@pytest.mark.parametrize(
    ("line", "rows", "cash", "is_open"),
    [
        ("Cash balance,$500", "", 500, False),
        ("Cash balance,$500", "Cash,,500\n", 500, False),
        ("Cash balance,$900", "Cash,,500\n", 500, True),
        ("Cash available to trade,$900", "Cash,,500\n", 500, False),
        ("Cash available to trade,$900", "", 0, True),
        ("Account,Cash balance,Total value\nA1,500,44900", "", 500, False),
    ],
)
def test_cash_outside_the_table_is_counted_once(line, rows, cash, is_open):
    account = only(f"{line}\n\n{POSITIONS}{rows}")
    assert (cash_held(account), bool(account.doubt)) == (cash, is_open)


def test_what_is_recognised_is_named_and_a_fund_with_such_a_word_is_held():
    holdings = read(f"{POSITIONS}Accrued interest,,12\nTotal,,44412\n\nBuying power,$900\n")
    assert (held(holdings.accounts[0]), holdings.open_rows) == ([VTI, BND], ())
    assert "“Accrued interest” in row 4 and “Buying power” in row 7" in holdings.notices[0]
    assert len(only("Name,Value\nClimate Change Equity,400\nLow Cost Bond,300\n").positions) == 2


def test_a_plans_brokerage_window_is_not_counted_twice():
    holdings = read(
        "Account,Symbol,Description,Quantity,Value\n1,,WINDOW,37000,37000\n1,BND,B,100,7400\n"
        "2,VTI,A,100,37000\n"
    )
    assert [row.accounts for row in holdings.open_rows] == [("1",)]


def test_the_command_names_the_row_and_the_remedy(command, tmp_path):
    (file := tmp_path / "held.csv").write_text(OPEN["a line below"])
    told = command("holdings", file).err
    assert "Row 5 (“Held away, $5,000.00”) has an amount that is not accounted for" in told
    assert "list it as “Cash” among the positions" in told
