"""One export from the custodian, against the saved accounts."""

from datetime import timedelta

import pytest

from roboadvisor.households.positions import Holdings
from roboadvisor.practice.intake import Intake
from roboadvisor.practice.store import ConflictError
from roboadvisor.practice.update import update_from
from roboadvisor.readers.holdings.reader import read_holdings
from roboadvisor.report.practice import changes_table, intake_figures
from tests.practice.households import MONDAY, exported, finding, on_the_model

LATER = MONDAY + timedelta(7)


def compared(practice, *accounts):
    return update_from(practice, Holdings(accounts), LATER)


def test_it_shows_what_is_new_missing_and_changed_and_saves_only_when_asked(practice):
    someone = on_the_model(menu=("VTI", "BND"), never_sell=("BND",), type="tax-free")
    someone = someone.replace(choices={"AAPL": {"action": "keep"}})
    ada = practice.add(someone)
    for name, number in (("Bob", "U0000043"), ("Cy", "U0000044")):
        practice.add(on_the_model(name, number))
    export = read_holdings(
        "all.csv",
        b"account,symbol,quantity,value\nU0000042,VTI,610,61000\nU0000042,BND,800,40000\n"
        b"U0000042,CASH,,75\nU0000043,VTI,600,61200\nU0000043,BND,800,39000\nU0000099,VTI,1,100\n",
    )
    update = update_from(practice, export, LATER)
    changes = changes_table(intake := Intake({practice: update}, problems=update.problems))
    assert list(intake_figures(intake).values()) == ["0", "1", "1", "1", "0"]
    assert [each.name for each in update.new] == ["U0000099"]
    assert changes.values.tolist() == [
        ["Ada Example", "U0000042", "VTI 600 → 610; cash 0.00 → 75.00"]
    ]
    assert [(each.client.name, each.name) for each in update.missing] == [("Cy", "U0000044")]
    assert practice.load(ada.id) == ada

    update.apply(practice, LATER)
    after = practice.load(ada.id).client
    [account], [before] = after.accounts, someone.accounts
    assert (after.choices, account.as_of) == (someone.choices, LATER)
    assert (account.menu, account.never_sell, account.type) == (
        ("VTI", "BND"),
        ("BND",),
        "tax-free",
    )
    assert [each.lots for each in account.positions[:2]] == [p.lots for p in before.positions]
    given = update_from(practice, export, LATER, given={"U0000099": ada.id})
    assert changes_table(Intake({practice: given})).values.tolist() == [
        ["Ada Example", "U0000099", "a new account; VTI 0 → 1"]
    ]
    assert practice.load(ada.id).client == after
    given.apply(practice, LATER)
    assert update_from(practice, export, LATER).new == []


@pytest.mark.parametrize(
    ("saved", "listed", "said"),
    [
        (["IRA", "IRA"], ["IRA"], "It may be"),
        (["11115678", "22225678"], ["XXXX5678"], "It may be"),
        (["...5678"], ["11115678", "22225678"], "More than one"),
        (["Account"], ["Account"], "names no account"),
    ],
)
def test_an_account_that_may_be_anothers_is_not_updated(practice, saved, listed, said):
    for place, number in enumerate(saved):
        practice.add(on_the_model(f"Client {place}", number))
    update = compared(practice, *(exported(number, VTI=1) for number in listed))
    assert not update.clients
    assert [said in update.problems[number] for number in listed] == [True] * len(listed)


def test_a_renamed_account_is_found_under_its_number(practice):
    twice = on_the_model().renamed("U0000042", "Holliday").renamed("Holliday", "Holiday fund")
    assert len(twice.with_holdings(Holdings((exported(VTI=601),))).accounts) == 1
    ada = practice.add(twice)
    compared(practice, exported("U0000042", VTI=601)).apply(practice, LATER)
    [account] = practice.load(ada.id).client.accounts
    assert (account.name, account.positions[0].quantity) == ("Holiday fund", 601)


def test_an_older_export_and_an_archived_client_are_left_alone(practice):
    practice.add(on_the_model())
    practice.archive(practice.add(on_the_model("Bob", "U0000043")).id)
    old = exported(day=MONDAY - timedelta(1), VTI=1)
    update = compared(practice, old, exported("U0000043", VTI=1))
    assert not update.clients
    assert "The file is from 2021-04-04" in update.problems["U0000042"]
    assert "archived" in update.problems["U0000043"]


def test_an_account_that_cannot_be_read_gets_no_orders_from_its_old_holdings(practice):
    key = practice.add(on_the_model(cash=9_000)).id
    update = update_from(practice, Holdings((), {"U0000042": "Row 3 has no quantity."}), MONDAY)
    update.apply(practice, MONDAY)
    assert "Row 3 has no quantity" in finding(practice, key).problem


def test_a_deposit_that_the_export_may_include_stops_the_orders(practice):
    key = practice.add(on_the_model(deposit=5_000)).id
    compared(practice, exported(VTI=600, BND=800, cash=5_000)).apply(practice, LATER)
    assert "may include it already" in finding(practice, key, LATER).problem


def test_an_update_is_saved_whole_or_not_at_all(practice):
    ada, bob = (practice.add(on_the_model(n, f"U00000{n}")) for n in ("42", "43"))
    update = compared(practice, *(exported(f"U00000{n}", VTI=700) for n in ("42", "43")))
    practice.save(bob, bob.client.replace(advisor="Me"))
    with pytest.raises(ConflictError):
        update.apply(practice, LATER)
    assert practice.load(ada.id) == ada
