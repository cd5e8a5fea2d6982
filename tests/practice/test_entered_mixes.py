"""What the firm enters of a fund reaches its clients' plans, approvals and files."""

import pytest

from roboadvisor import InputError
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Position
from roboadvisor.practice import shared
from roboadvisor.practice.approval import approve, inputs_with_record
from roboadvisor.practice.attention import examine_all
from roboadvisor.practice.client_file import ClientFile, for_a_goal, read_client_file
from roboadvisor.practice.merging import merged_funds
from roboadvisor.practice.open_orders import last_orders, note_export
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import Import, exported
from tests.practice.households import MONDAY, account, at_ten, client, closes, holding

BONDS, STOCKS = {"mix": {"bonds": 1}}, {"mix": {"us_stocks": 1}}
PRICED = BONDS | {"price": {"price": 9.5, "day": MONDAY}}
ADA = client(
    account(
        holding("VTI", 800, 100),
        Position("ODD", 200, 20_000),
        never_sell=("ODD",),
        type="tax-free",
    )
)


def funds(**facts):
    return Firm(funds=facts).funds


def test_the_book_asks_for_a_mix_and_then_plans_around_it():
    practice = Practice()
    practice.add(ADA, today=MONDAY)

    def found(entered):
        return next(
            examine_all(practice, practice.listed(), lambda _: closes(), MONDAY, {}, entered)
        )

    assert [each.position.name for each in found({}).unknown] == ["ODD"]
    assert not found({}).orders
    # 40% of $100,000 belongs in bonds.
    for facts, bought in ((BONDS, 20_000), (STOCKS, 40_000)):
        [buy] = [each for each in found(funds(ODD=facts)).orders if each.action == "buy"]
        assert buy.amount == pytest.approx(bought, abs=100)


def test_orders_are_not_exported_once_a_mix_that_they_rest_on_has_changed():
    practice, entered = Practice(), funds(ODD=BONDS)
    saved = practice.add(ADA, today=MONDAY)
    inputs = inputs_with_record(saved.client, [], closes(), MONDAY, entered)
    approve(practice, saved, inputs, "", at_ten(MONDAY))
    seen = last_orders(practice.load(saved.id), practice.record(saved.id), entered)
    for changed in (funds(ODD=STOCKS), {}):
        with pytest.raises(InputError, match="The mix of ODD has been changed"):
            note_export(practice, [seen], entered=changed)
    note_export(practice, [seen], entered=funds(ODD=PRICED | {"name": "Odd"}, OTHER=STOCKS))

    shared.complete_firm(practice, [Firm(funds={"ODD": PRICED})])
    given, other = Import(), Practice()
    for name, text in exported(practice, shared.saved_firm(practice)):
        given.read(name, text.encode())
    given.into(other)
    assert shared.saved_firm(other).funds == funds(ODD=PRICED)
    assert other.record(saved.id) == practice.record(saved.id)


def test_a_file_has_the_entries_of_its_own_holdings_and_menus_only():
    known = STOCKS | {"expense_ratio": 0.001}
    firm = Firm(funds={"ODD": BONDS, "MENUX": PRICED, "THEIRS": BONDS, "VOO": known})
    text = ClientFile(ADA.with_account("U0000042", menu=["MENUX"]), firm).to_toml()
    file = read_client_file("ada.toml", text.encode())
    own = funds(ODD=BONDS, MENUX=PRICED, VOO={"expense_ratio": 0.001})
    assert for_a_goal(file, closes(), MONDAY).entered == own
    opened = Firm(funds={"ODD": {"name": "Odd"}, "MENUX": STOCKS}).completed_by(file.firm)
    assert opened.funds == own | funds(ODD=BONDS | {"name": "Odd"}, MENUX=PRICED | STOCKS)


def test_a_mix_that_comes_with_a_file_is_named_since_it_holds_for_the_other_clients():
    practice, given = Practice(), Import()
    practice.add(ADA.replace(name="Another"), today=MONDAY)
    given.read("ada.toml", ClientFile(ADA, Firm(funds={"ODD": BONDS})).to_toml().encode())
    said = "The mix that was saved for ODD now holds for all your clients."
    assert said in given.into(practice)[1]
    assert said not in given.into(practice)[1]
    assert said not in given.into(Practice())[1]


def test_two_tabs_meet_only_over_the_same_fact_of_one_fund():
    base = funds(A=BONDS, B=BONDS, GONE=BONDS)
    mine = funds(A=STOCKS, B=STOCKS, C=BONDS)
    cash = {"mix": {"cash": 1}}
    theirs = funds(A=BONDS | {"name": "A fund"}, B=cash, D=BONDS, GONE=BONDS)
    merged, disputed = merged_funds(base, mine, theirs)
    assert funds(**merged) == funds(A=STOCKS | {"name": "A fund"}, B=cash, C=BONDS, D=BONDS)
    assert disputed == ["B"]
