"""Files that fill the Book."""

from pathlib import Path

import pytest

import roboadvisor as ra
from roboadvisor.households.joining import join_files
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.open_choices import with_open_choices_made
from roboadvisor.practice.attention import examine_all
from roboadvisor.practice.intake import Files, intake_of
from roboadvisor.practice.model_changes import create
from roboadvisor.practice.store import ConflictError, Practice
from roboadvisor.readers.account_table import NO_TABLE, read_account_table
from roboadvisor.readers.holdings.reader import read_holdings
from tests.practice.households import FIXED, MONDAY, closes, finding, on_the_model

HOUSEHOLD = Path(__file__).parents[1] / "fixtures" / "household"
HELD = "account,symbol,quantity\nA100,VTI,100\nB200,BND,100\nC300,VTI,10\n"


@pytest.fixture
def models(practice):
    both = {"Core": FIXED, "Bold": FIXED.replace(weights="VTI 90, BND 10")}
    return {n: create(practice, n, ModelPortfolio.of(each), MONDAY) for n, each in both.items()}


@pytest.fixture
def take(practice, models):
    def taken(held="", table="", beside=(), **said):
        rows = read_account_table("settings.csv", table.encode()) if table else NO_TABLE
        files = Files(table=rows, **said)
        if held:
            files = files._replace(export=read_holdings("held.csv", held.encode()))
        return intake_of(files, [practice, *beside], models["Core"], closes(), MONDAY)

    return taken


def book(practice):
    return {e.name: (e.accounts, e.model, e.level, e.prospect) for e in practice.listed()}


def test_new_accounts_become_prospects_with_their_model_and_level(practice, take):
    table = "account,household,model,risk level\nA100,Lee,bold,7\nB200,Lee,,\nC300,,,\n"
    intake = take(HELD, table)
    assert (book(practice), intake.may_be_one_family) == ({}, False)
    intake.apply(practice, False, MONDAY)
    assert book(practice) == {
        "C300": (("C300",), "Core", None, True),
        "Lee": (("A100", "B200"), "Bold", 7, True),
    }
    again = take(HELD, table)
    assert (again.households, again.changed, again.problems) == ([], 0, {})


def test_a_few_accounts_without_households_are_asked_about(take):
    assert take(HELD).may_be_one_family
    assert [len(take(HELD, are_one_family=one).households) for one in (True, False)] == [1, 3]


@pytest.mark.parametrize(
    ("columns", "first", "second", "said"),
    [
        ("model", "Cure", "", "in doubt"),
        ("model", "Core", "Bold", "“Core” for A100 and “Bold” for B200"),
        ("risk level", "3", "4", "a household has one"),
        ("profile", "lifecycle", "", "between two risk levels"),
        ("target_share", "0.8", "", "no last day"),
    ],
)
def test_a_doubt_leaves_the_whole_household_out(take, columns, first, second, said):
    intake = take(HELD, f"account,household,{columns}\nA100,Lee,{first}\nB200,Lee,{second}\n")
    assert [each.name for each in intake.households] == ["C300"]
    assert intake.problems.keys() == {"A100", "B200"}
    assert said in intake.problems["B200"]


def test_settings_that_no_model_has_make_one_for_all_who_share_them(practice, take):
    intake = take(HELD, "account,band\nA100,0.1\nB200,10%\nC300,\n", are_one_family=False)
    assert "this adds “Core (2)”" in intake.notices[-1]
    intake.apply(practice, True, MONDAY)
    assert [each.model for each in practice.listed()] == ["Core (2)", "Core (2)", "Core"]


def test_a_new_account_joins_the_household_that_its_siblings_are_in(practice, take):
    practice.add(on_the_model("The Lees", "A100"))
    intake = take(HELD, "account,household\nA100,Lee\nB200,Lee\nC300,the lees\n")
    intake.apply(practice, False, MONDAY)
    assert book(practice) == {"The Lees": (("A100", "B200"), "Core", 6, False)}
    assert "has a household called “The Lees”" in intake.problems["C300"]


def test_a_table_alone_changes_only_what_it_states(practice, take):
    ada = practice.add(on_the_model(menu=("VTI", "BND")).replace(taxes={"harvest": True}))
    for name in ("Bob", "Cy"):
        practice.add(on_the_model(name, "IRA"))
    intake = take(table="account,model,capital_rate\nXXXX0042,Bold,20%\nIRA,Bold,\n")
    intake.apply(practice, False, MONDAY)
    expected = ada.client.replace(taxes={"capital_rate": 0.2})
    assert practice.load(ada.id).client.following(ada.client.model) == expected
    assert [each.model for each in practice.listed()] == ["Bold", "Core", "Core"]
    assert "Several households" in intake.problems["IRA"]


def test_households_of_the_visit_are_updated_and_never_stored(practice, take):
    take(HELD, are_one_family=False).apply(visit := Practice(), False, MONDAY)
    later = take(HELD.replace("VTI,100", "VTI,101"), beside=[visit])
    assert (later.households, later.changed, practice.listed()) == ([], 1, [])


def test_all_of_it_is_saved_or_none(practice, take):
    ada = practice.add(on_the_model(number="A100"))
    intake = take(HELD, are_one_family=False)
    practice.save(ada, ada.client.replace(advisor="Me"))
    with pytest.raises(ConflictError):
        intake.apply(practice, False, MONDAY)
    assert list(book(practice)) == ["Ada Example"]


def test_the_book_gives_the_orders_of_the_command_line(practice, etfs):
    held, settings = HOUSEHOLD / "holdings.csv", HOUSEHOLD / "accounts.csv"
    today = etfs.table.index[-1].date()
    files = Files(
        read_holdings("held", held.read_bytes()), read_account_table("rows", settings.read_bytes())
    )
    intake_of(files, [practice], ModelPortfolio(ra.Scenario()), etfs, today).apply(
        practice, True, today
    )
    saved = practice.load(practice.listed()[0].id)  # the command line keeps them unasked
    practice.save(saved, with_open_choices_made(ClientInputs(saved.client, etfs, today), False))
    [found] = examine_all(practice, practice.listed(), lambda _: etfs, today, {}, {})
    assert found.problem == ""
    planned = ra.plan_trades(held, etfs, accounts=settings, today=today).orders
    expected = planned[["account", "symbol", "action", "shares"]].values.tolist()
    assert [[e.account, e.symbol, e.action, e.shares] for e in found.orders] == expected != []


def test_an_export_names_its_own_households_also_beside_a_file_of_lots(practice, models):
    held = "Household Name,Account,Symbol,Quantity\n"
    held += "Lee,A1,VTI,9\nLee,B2,BND,9\nKim,C3,VTI,9\nOh,C3,BND,9\n"
    lots = "account,symbol,quantity,cost,acquired\nA1,VTI,9,90,2015-01-05\n"
    export = join_files([(n, read_holdings(n, t.encode())) for n, t in (("a", held), ("b", lots))])
    intake = intake_of(Files(export), [practice], models["Core"], closes(), MONDAY)
    lee, kim = intake.households
    assert (lee.name, [each.name for each in lee.accounts]) == ("Lee", ["A1", "B2"])
    assert "“Kim” and “Oh”" in kim.accounts[0].doubt


UNREAD = "account,household,symbol,quantity\nA100,Poe,VTI,800\nB200,Poe,BND,abc\n"


@pytest.mark.parametrize("held", [UNREAD, UNREAD.replace("household", "remark")])
def test_a_family_is_not_added_without_its_unreadable_account(take, held):
    intake = take(held, are_one_family=True)
    assert (intake.households, intake.problems.keys()) == ([], {"A100", "B200"})


def test_a_known_household_with_a_new_unreadable_account_gets_no_orders(practice, take):
    key = practice.add(on_the_model("Poe", "A100")).id
    take(UNREAD).apply(practice, False, MONDAY)
    assert "could not be read" in finding(practice, key).problem
    take(UNREAD.replace("abc", "10")).apply(practice, False, MONDAY)
    assert finding(practice, key).orders


def test_the_command_line_stops_such_a_family_too(tmp_path):
    (held := tmp_path / "held.csv").write_text(UNREAD)
    planned = ra.plan_trades(held, closes(), FIXED, today=MONDAY)
    assert (len(planned.orders), planned.problems.keys()) == (0, {"A100", "B200"})


def test_an_exports_model_is_for_new_households_and_only_if_it_is_ours(practice, take):
    practice.add(on_the_model(number="A100"))
    held = "account,model,symbol,quantity\nA100,Bold,VTI,9\nB200,bold,VTI,9\n"
    theirs = take(held.replace("old", "lend"))
    assert (theirs.households[0].model.name, "not read" in theirs.notices[0]) == ("Core", True)
    take(held).apply(practice, False, MONDAY)
    assert [each.model for each in practice.listed()] == ["Core", "Bold"]


def test_a_table_that_would_join_two_households_says_that_it_does_not(practice, take):
    for name, number in (("Lee", "A100"), ("Kim", "B200")):
        practice.add(on_the_model(name, number))
    intake = take(table="account,household\nA100,Lee\nB200,Lee\n")
    assert (intake.changed, "put Kim and Lee in one household" in intake.notices[0]) == (0, True)


def test_two_tabs_cannot_both_add_an_export(practice, take):
    one, two = (take(HELD, are_one_family=False) for _ in range(2))
    one.apply(practice, False, MONDAY)
    with pytest.raises(ConflictError):
        two.apply(practice, False, MONDAY)
