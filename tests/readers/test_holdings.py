import io
import json
from datetime import date

import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError
from roboadvisor.readers.holdings.reader import read_holdings, read_holdings_path, read_typed
from roboadvisor.report.lots import holdings_csv

PLAIN = "account,symbol,quantity,value\nA1,VTI,1200.5,36821.5\nA1,CASH,,1500\nB2,BND,30,2166.9\n"
READING = [("A1", "VTI", 1200.5, 36821.5), ("A1", "CASH", None, 1500), ("B2", "BND", 30, 2166.9)]


def read(text, **options):
    return read_holdings("held.csv", text if isinstance(text, bytes) else text.encode(), **options)


def rows(holdings):
    return [(a.name, p.symbol, p.quantity, p.value) for a in holdings.accounts for p in a.positions]


def workbook(**sheets):
    with pd.ExcelWriter(saved := io.BytesIO()) as writer:
        for name, text in sheets.items():
            pd.read_csv(io.StringIO(text)).to_excel(writer, sheet_name=name, index=False)
    return saved.getvalue()


def test_real_exports_give_what_is_expected(real_data):
    listed = json.loads((real_data / "imports" / "expected.json").read_text())
    files = {
        n: e for n, e in listed.items() if isinstance(e, dict) and e.get("kind") == "positions"
    }
    assert len(files) == 5
    for name, expected in files.items():
        holdings = read_holdings_path(real_data / "imports" / name)
        assert rows(holdings) == [
            (
                each["account"],
                "CASH" if each["type"] in ("cash", "pending") else each["symbol"] or "",
                each["quantity"],
                each["value"],
            )
            for each in expected["positions"]
        ]
        disagrees = expected["stated_total"] not in (None, expected["total_value"])
        disagrees |= name.startswith("ibkr")  # its net asset value is 131,150
        assert any("add up to" in account.doubt for account in holdings.accounts) == disagrees


SAME = {
    "plain": PLAIN,
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "german": "Depot;Symbol;Stück;Wert\nA1;VTI;1.200,5;36.821,50 €\nA1;Bargeld;;1.500 €\n"
    "B2;BND;30;2.166,90 €\n".encode("cp1252"),
    "dressed": 'Account #,Market Value ($),Ticker,Shares\nA1,"$36,821.50",VTI,"1,200.5"\n'
    'A1,"$1,500",Cash,--\nB2,"$2,166.90",BND,30\n',
    "titles and totals": f"My holdings\nExported for you\n\n{PLAIN},Total,,40488.4\nEnd of file\n",
    "subtotals": PLAIN.replace("B2", "A1 Total,,,38321.5\nB2") + "Grand Total,,,40488.4\n",
    "repeated heading": PLAIN.replace("B2", "\naccount,symbol,quantity,value\nB2"),
    "account given once": PLAIN.replace("A1,CASH", ",CASH"),
    "workbook": workbook(Notes="a,b\nc,d", Held=PLAIN),
    "a sheet per account": workbook(
        A1="symbol,quantity,value\nVTI,1200.5,36821.5\nCASH,,1500",
        B2="symbol,qty,value\nBND,30,2166.9",
    ),
    "a table per account": '"Positions for All-Accounts as of 09:00 AM ET, 03/25/2024"\n\n"A1"\n'
    '"Symbol","Qty (Quantity)","Mkt Val (Market Value)",\n"VTI","1,200.5","$36,821.50",\n'
    '"Cash & Cash Investments","--","$1,500.00",\n"Account Total","--","$38,321.50",\n\n"B2"\n'
    '"Symbol","Qty (Quantity)","Mkt Val (Market Value)",\n"BND","30","$2,166.90",\n',
    "a sweep fund and a footer": "Account Number,Account Name,Symbol,Quantity,Current Value,Type\n"
    "A1,Joint,VTI,1200.5,$36821.50,Cash,\nA1,Joint,FZDXX**,,$1500.00,Cash,\n"
    'B2,Joint,BND,30,$2166.90,Margin,\n\n"For your use only, and not to be passed on."\n',
    "transactions below": f"{PLAIN}\naccount,Trade Date,symbol,qty,value\nA1,1/2/24,VTI,5,9\n",
    "a statement": "Statement,Header,Field Name,Field Value\n"
    "Account Information,Data,Account,A1\nNet Asset Value,Header,Asset Class,Current Total\n"
    "Open Positions,Header,DataDiscriminator,Currency,Symbol,Quantity,Value\n"
    "Open Positions,Data,Summary,USD,VTI,1200.5,36821.5\nOpen Positions,Data,Lot,USD,VTI,200,6134\n"
    "Open Positions,Total,,USD,,,36821.5\nNet Asset Value,Data,Cash ,1500\n"
    "Account Information,Data,Account,B2\nOpen Positions,Data,Summary,USD,BND,30,2166.9\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_every_way_of_saving_reads_the_same(text):
    holdings = read(text)
    assert rows(holdings) == READING
    assert not holdings.problems
    assert not any(account.doubt for account in holdings.accounts)


def test_what_is_printed_reads_back():
    first = read(PLAIN.replace("A1", "=A1"))
    printed = holdings_csv(first.accounts)
    assert "\n'=A1,VTI" in printed
    assert rows(read(printed)) == rows(first)


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("B2,BND,thirty,100", "Row 4 has “thirty” as its quantity"),
        ("B2,BND,30,25%", "“25%” as its value"),
        ("B2,BND,30,1e999", "as its value"),
        ("B2,BND,30,2,166.90", "5 cells under 4 headings"),
        ("B2,BND,2166.9", "only 3 of 4 cells"),
        ("B2,BND,,", "neither a quantity nor a value for BND"),
        ("B2,CASH,30,2166.9", "which is not cash"),
        ("B2,BND,30,$10\nB2,VTI,1,€10", "one currency"),
    ],
)
def test_a_bad_row_sets_its_whole_account_aside(row, problem):
    holdings = read(PLAIN.replace("B2,BND,30,2166.9", f"{row}\nB2,VEA,1,70"))
    assert rows(holdings) == READING[:2]
    assert problem in holdings.problems["B2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("A1,VTI,10,3682\n", "no positions under a heading"),
        ("symbol,quantity,value\n", "no positions under a heading"),
        ("Run Date,Action,Symbol,Quantity,Amount\n1/2/24,BUY,VTI,1,9\n", "lists transactions"),
        ("symbol;quantity\nVTI;1.200\n", "could be 1.2 or 1200"),
        ("symbol,value,value\nVTI,1,2\n", "twice"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(text, message):
    with pytest.raises(InputError, match=f"held.csv: .*{message}"):
        read(text)


def test_too_many_accounts_are_refused():
    text = "account,symbol,value\n" + "".join(f"A{n},VTI,1\n" for n in range(4))
    assert len(read_holdings("a", text.encode(), 4).accounts) == 4
    with pytest.raises(InputError, match="over 3 accounts"):
        read_holdings("a", text.encode(), 3)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (f"{PLAIN}B2,bnd,30,2166.9\n", "more than once in an account, and added up: BND"),
        ("symbol,quantity,price,value\nVTI,10,100,5000\n", "not the stated value for VTI"),
    ],
)
def test_doubts_are_told(text, notice):
    assert notice in " ".join(read(text).notices)


def test_a_symbol_in_bold_markdown_is_not_a_starred_cash_fund():
    [account] = read_typed("**VTI** 120\nFZDXX** 50").accounts
    assert [position.symbol for position in account.positions] == ["**VTI**", "CASH"]


def test_a_fund_called_total_is_no_total():
    assert rows(read("name,value\nCash,10\nTotal Bond Market,500\n"))[1][3] == 500


def test_the_date_of_the_holdings_is_found():
    accounts = read(SAME["a table per account"]).accounts
    assert {account.as_of for account in accounts} == {date(2024, 3, 25)}


def test_an_account_is_named_by_its_title_among_other_notes():
    text = '"Positions for account Joint ...123 as of 03/25/2024"\nA note\nsymbol,value\nVTI,5\n'
    assert read(text).accounts[0].name == "Joint ...123"


def test_typed_lines():
    typed = read_typed("VTI 120.5\n\nBND, $20,000\ncash 5,000\nAAPL 50 shares $11,000\nVEA,10")
    assert [row[1:] for row in rows(typed)] == [
        ("VTI", 120.5, None),
        ("BND", None, 20_000),
        ("CASH", approx(5_000), 5_000),
        ("AAPL", 50, 11_000),
        ("VEA", 10, None),
    ]
    assert rows(read_typed(PLAIN)) == READING


@pytest.mark.parametrize("line", ["VTI", "VTI 10,5", "VTI 1 2 3", "120 VTI"])
def test_an_unclear_typed_line_is_refused(line):
    with pytest.raises(InputError, match="is not a holding"):
        read_typed(f"BND 5\n{line}")
