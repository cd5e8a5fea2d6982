"""Files joined in any order, and a client's lots and settings through every edit."""

from functools import reduce
from itertools import permutations

import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.joining import join_files, joined
from roboadvisor.households.positions import TaxLot
from roboadvisor.readers.holdings.reader import read_rows, read_typed
from tests.client_files import client_from_toml
from tests.readers.test_holdings_exports import JULY_31
from tests.readers.test_lots import NEW, OLD, read

NAME = "Joint 1234-0042"
VTI_LOTS = (TaxLot(60, 12_000, OLD), TaxLot(40, 14_000, NEW))
SETTINGS = {"household": "Pat", "menu": ("VTI",), "never_sell": ("VTI",), "left_out": True}


def positions(shares=110, cost=29_000, name=NAME, day=""):
    return read(
        f"account,symbol,quantity,value,total cost,as of // {name},VTI,{shares},{370 * shares},"
        f"{cost},{day} // {name},BND,100,7400,,{day} // {name},CASH,,500,,{day}"
    )


def lot_file(symbol="VTI", account=" for XXXX-0042", day="07/31/2026"):
    rows = {"VTI": "2021-03-15,60,22200,12000 // 2026-02-03,40,14800,14000"}
    return read(
        f'"{symbol} Lot Details{account} as of 05:10 PM ET, {day}" // '
        "Open Date,Quantity,Market Value,Cost Basis // "
        + rows.get(symbol, "2021-03-15,100,7400,8000")
    )


def held(accounts):
    return {
        (a.name, p.symbol): (p.quantity or p.value, p.lots) for a in accounts for p in a.positions
    }


def each_way(files):
    """The accounts from each order of the files: together, one by one, and for a client."""
    for order in permutations(files):
        yield join_files([(f"{n}.csv", file) for n, file in enumerate(order)]).accounts
        yield reduce(joined, order).accounts
        yield reduce(Client.with_holdings, order, Client()).accounts


@pytest.mark.parametrize("account", [f" for {NAME}", " for XXXX-0042", " for ...042"])
def test_lots_add_their_detail_in_any_order_and_count_once(account):
    vti = lot_file("VTI", account)
    for accounts in each_way([positions(), vti, vti, lot_file("BND", account)]):
        assert held(accounts) == {
            (NAME, "VTI"): (110, (*VTI_LOTS, TaxLot(10, 3_000))),
            (NAME, "BND"): (100, (TaxLot(100, 8_000, OLD),)),
            (NAME, "CASH"): (500, ()),
        }
        assert (accounts[0].doubt, accounts[0].lot_doubt, accounts[0].only_lots) == ("", "", False)


@pytest.mark.parametrize("other", ["VEA,100", "VTI,500"])
def test_lots_with_no_account_go_to_the_one_that_holds_their_shares(other):
    both = joined(positions(100, 26_000), read(f"account,symbol,quantity // IRA,{other}"))
    for accounts in each_way([both, lot_file(account="")]):
        assert held(accounts)[NAME, "VTI"] == (100, VTI_LOTS)
        assert len(accounts) == 2


def test_lots_that_fit_two_accounts_go_to_neither():
    both = joined(positions(), positions(name="Roth 5678-0042"))
    for accounts in each_way([both, lot_file()]):
        doubts = {account.name: account.doubt for account in accounts if account.doubt}
        assert list(doubts) == ["XXXX-0042"]
        assert "counted twice" in doubts["XXXX-0042"]


@pytest.mark.parametrize("other", ["XXXX-1042", "Roth ...042"])
def test_lots_of_another_account_stay_apart(other):
    for accounts in each_way([positions(), lot_file(account=f" for {other}")]):
        assert held(accounts)[NAME, "VTI"] == (110, (TaxLot(110, 29_000),))
        assert held(accounts)[other, "VTI"] == (100, VTI_LOTS)


def test_two_accounts_of_one_file_stay_apart():
    both = read(f"account,symbol,quantity,acquired // {NAME},VTI,9, // ...042,VTI,5,2021-03-15")
    for accounts in each_way([both, positions(name="Other 777")]):
        assert len(accounts) == 3


def test_lots_get_no_orders_beside_a_nickname_or_an_account_that_cannot_be_read():
    unread = read(f"account,symbol,quantity // {NAME},VTI,many")
    for other in (positions(name="Savings"), unread):
        accounts = join_files([("a", other), ("b", lot_file())]).accounts
        assert "counted twice" in accounts[-1].doubt


def test_lots_beyond_the_position_stop_only_what_depends_on_them():
    for (account,) in each_way([positions(70), lot_file()]):
        assert held([account])[NAME, "VTI"] == (70, VTI_LOTS)
        assert "100 shares, more than the 70 held" in account.lot_doubt
        assert account.doubt == ""


def test_lots_of_a_holding_that_the_positions_lack():
    for (account,) in each_way([positions(), lot_file("VEA")]):
        assert "VEA, which the positions lack" in account.doubt
    for (account,) in each_way([positions(day="2026-07-31"), lot_file("VEA", day="06/30/2026")]):
        assert ([p.symbol for p in account.positions], account.doubt) == (
            ["VTI", "BND", "CASH"],
            "",
        )


def test_of_two_files_given_together_only_a_date_says_which_counts():
    old, new = positions(110, day="2026-06-30"), positions(120, day="2026-07-31")
    for one, other in permutations([old, new]):
        assert held(join_files([("a", one), ("b", other)]).accounts)[NAME, "VTI"][0] == 120
    undated = join_files([("a", positions(110)), ("b", positions(120)), ("c", positions(name="B"))])
    assert "a and b differ on the positions" in undated.problems[NAME]
    assert [account.name for account in undated.accounts] == ["B"]


@pytest.fixture
def client():
    client = Client().with_holdings(positions(100, 26_000)).with_holdings(lot_file())
    return client.with_account(NAME, type="tax-free", type_stated=True, **SETTINGS)


def edited(client, name=NAME, symbol="VTI", shares="100"):
    rows = [[symbol, shares, "37000"], ["BND", "100", "7400"], ["CASH", "", "500"]]
    return client.with_positions(read_rows([[name, *row] for row in rows]))


EDITS = {
    "the positions again": lambda client: client.with_holdings(positions(100, 26_000)),
    "positions without costs": lambda client: client.with_holdings(positions(100, "")),
    "the lots again": lambda client: client.with_holdings(lot_file()),
    "one more position": lambda client: client.with_more(read_rows([[NAME, "VEA", "5", ""]])),
    "the table as it was": edited,
    "more shares": lambda client: edited(client, shares="130"),
    "another name": lambda client: edited(client, name="Pat and Sam"),
    "a deposit": lambda client: client.with_account(NAME, deposit=5.0),
    "saved and opened": lambda c: client_from_toml(client_to_toml(c).encode()),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_loses_nothing(client, edit):
    (account,) = edit(client).accounts
    assert {name: getattr(account, name) for name in SETTINGS} == SETTINGS
    assert (account.positions[0].lots, account.type) == (VTI_LOTS, "tax-free")
    assert (account.doubt, account.lot_doubt) == ("", "")


def test_a_corrected_symbol_keeps_its_lots_and_is_still_never_sold(client):
    (account,) = edited(client, symbol="ITOT").accounts
    assert (account.positions[0].lots, "ITOT" in account.never_sell) == (VTI_LOTS, True)


def test_a_quantity_below_its_lots_leaves_the_choice_to_the_advisor(client):
    smaller = edited(client, shares="70")
    assert smaller.accounts[0].positions[0].lots == VTI_LOTS
    assert "more than the 70 held" in smaller.accounts[0].lot_doubt
    assert client_from_toml(client_to_toml(smaller).encode()) == smaller
    assert smaller.with_lots(NAME, "vti", VTI_LOTS[:1]).accounts[0].lot_doubt == ""
    assert edited(smaller).accounts[0].lot_doubt == ""


def test_a_repeated_row_is_shown_and_takes_its_lot_with_it():
    twice = read("symbol,quantity,value,cost // VTI,100,37000,26000 // VTI,100,37000,26000")
    client = Client().with_holdings(twice).with_holdings(twice)
    assert len(client.accounts[0].positions) == 2
    client = client.with_positions(read_rows([["Account", "VTI", "100", "37000"]]))
    assert held(client.accounts) == {("Account", "VTI"): (100, (TaxLot(100, 26_000),))}


def test_typed_lots_end_only_their_own_positions_doubt():
    text = "symbol,quantity,value,cost // VTI,100,37000,-1 // BND,100,7400,-1"
    client = Client().with_holdings(read(text)).with_lots("Account", "VTI", VTI_LOTS)
    assert client.accounts[0].lot_doubt.startswith("Row 3 (BND)")


@pytest.mark.parametrize(
    ("symbol", "lot", "reason"),
    [
        ("VTI", TaxLot(101), "more than the 100 held"),
        ("VTI", TaxLot(0), "no shares"),
        ("VTI", TaxLot(5, -1), "negative cost"),
        ("VTI", TaxLot(5, 1, JULY_31.replace(month=8)), "in the future"),
        ("CASH", TaxLot(5), "no shares of"),
    ],
)
def test_bad_lots_are_refused_by_name(client, symbol, lot, reason):
    with pytest.raises(InputError, match=f"{NAME}.*{reason}") as refusal:
        client.with_lots(NAME, symbol, [lot], JULY_31)
    assert symbol in str(refusal.value)


def test_lots_are_no_reason_to_doubt_a_deposit():
    client = Client().with_holdings(positions()).with_account(NAME, deposit=5.0)
    assert client.with_holdings(lot_file()).accounts[0].doubt == ""
    assert "deposit" in client.with_holdings(positions(120)).accounts[0].doubt


def test_pasted_lots_add_their_detail_once():
    pasted = read_typed("symbol,quantity,cost,acquired\nVTI,60,12000,2021-03-15")
    client = Client().with_more(read_typed("VTI 100")).with_more(pasted)
    assert held(client.accounts) == {("Account", "VTI"): (100, VTI_LOTS[:1])}
    with pytest.raises(InputError, match="holds VTI already"):
        client.with_more(pasted)


def test_a_client_has_one_row_for_a_holdings_lots():
    plain = read(
        "symbol,quantity,cost,acquired // VTI,60,12000,2021-03-15 // VTI,40,14000,2026-02-03"
    )
    assert held(Client().with_holdings(plain).accounts) == {("Account", "VTI"): (100, VTI_LOTS)}
