"""Every part that asks whether two accounts are the same gives one answer."""

import re
from itertools import product

import pytest

from roboadvisor.households.joining import joined
from roboadvisor.households.matching import AccountIndex, Likeness, likeness
from roboadvisor.households.positions import Account, Holdings
from roboadvisor.practice.twins import twins, twins_of
from roboadvisor.practice.update import update_from
from roboadvisor.readers.account_table import AccountTable
from roboadvisor.readers.holdings.reader import read_holdings
from roboadvisor.trading.account_settings import match_rows
from tests.practice.households import MONDAY, exported, holding, on_the_model

NONE, ENDING, NAME, NUMBER = Likeness
PAIRS = [
    ("Joint 1234-0042", "12340042", NUMBER),
    ("Joint 12345678", "Brokerage 12345678", NUMBER),
    ("U0000042", "Joint U0000042", NUMBER),
    ("Z12345678", "12345678", NUMBER),
    ("0012345678", "Joint 12345678", NUMBER),
    ("IRA-0012345678", "12345678", NUMBER),
    ("00000042", "42", NAME),
    ("Her 401(k)", "her 401k", NAME),
    ("Roth 123.", "ROTH 123", NAME),
    ("XXXX-0042", "xxxx0042", NAME),
    ("Joint 1234-0042", "XXXX-0042", ENDING),
    ("Joint ...042", "XXXX-0042", ENDING),
    ("Pat IRA -0042", "****0042", ENDING),
    ("0042", "XXXX-0042", ENDING),
    ("Joint 1234-1042", "XXXX-0042", NONE),
    ("Joint 1234-0042", "0042", NONE),
    ("Roth ...678", "Joint ...678", NONE),
    ("12345678", "92345678", NONE),
    ("Z12345678", "Y12345678", NONE),
    ("5AB-123456", "7CD-123456", NONE),
    ("U0000042", "00000042", NONE),
    ("Ann 529", "Bob and Ann 529", NONE),
    ("0A1", "A1", NONE),
    ("IRA", "Roth IRA", NONE),
]
CASES = [*PAIRS, *((other, one, how) for one, other, how in PAIRS)]
each_case = pytest.mark.parametrize(("known", "given", "how"), CASES)
ROW = (("risk_level", 3.0),)


def lots_of(name):
    return Holdings((Account(name, (holding("VTI", 600, 90),), only_lots=True),))


def test_the_index_finds_all_that_a_comparison_of_every_pair_does():
    names = sorted({name for name, _, _ in CASES})
    index = AccountIndex(names)
    found = {(name, other, how) for name in names for other, how in index.alike(name)}
    assert found == {(*pair, how) for pair in product(names, names) if (how := likeness(*pair))}


@each_case
def test_the_likeness(known, given, how):
    assert likeness(known, given) is how


@each_case
def test_a_row_of_settings(known, given, how):
    matches = match_rows(AccountTable({given: ROW}, {}), [known])
    assert matches.rows == ({known: ROW} if how else {})
    assert bool(matches.warnings) == (how in (NONE, ENDING))


@each_case
def test_a_file_of_lots(known, given, how):
    both = joined(Holdings((exported(known, VTI=600),)), lots_of(given))
    assert [each.name for each in both.accounts] == ([known] if how else [known, given])


@each_case
def test_a_summary_above_the_positions(known, given, how):
    text = f"Account,Tax status\n{given},Roth\n\nAccount,Symbol,Quantity\n{known},VTI,600\n"
    [account] = read_holdings("positions.csv", text.encode()).accounts
    assert account.type_stated == bool(how)


@each_case
def test_the_custodians_export(practice, known, given, how):
    practice.add(on_the_model(number=known))
    update = update_from(practice, Holdings((exported(given, VTI=601),)), MONDAY)
    assert [each.after.name for each in update.matched] == ([known] if how else [])
    assert len(update.new) == len(update.missing) == (0 if how else 1)


@each_case
@pytest.mark.parametrize("other", ["Ada", "Bob"])
def test_an_account_that_is_saved_twice(practice, known, given, how, other):
    ada = practice.add(on_the_model("Ada", known))
    practice.add(on_the_model(other, given))
    are_numbered = all(re.search(r"\d{4}|\.\.\.", name) for name in (known, given))
    is_twice = how and (other == "Ada" or are_numbered)
    found = twins(practice, practice.listed(), MONDAY).get(ada.id, [])
    assert [each.is_certain for each in found] == ([how is NUMBER] if is_twice else [])
    assert twins_of(practice, ada, MONDAY) == found


def test_a_name_that_fits_two_accounts_is_given_to_neither(practice):
    two, masked = ["Joint 1234-0042", "Roth 5678-0042"], "XXXX-0042"
    for rows in ({masked: ROW}, {masked: ROW, two[0]: ()}):
        assert list(match_rows(AccountTable(rows, {}), two).problems) == two

    both = joined(Holdings(tuple(exported(name, VTI=600) for name in two)), lots_of(masked))
    assert [each.name for each in both.accounts if each.doubt] == [masked]

    for name in two:
        practice.add(on_the_model(name, name))
    update = update_from(practice, Holdings((exported(masked, VTI=1),)), MONDAY)
    assert (update.clients, list(update.problems)) == ({}, [masked])


def test_a_full_number_comes_before_a_masked_one(practice):
    for name in ("11115678", "Joint ...5678"):
        practice.add(on_the_model(name, name))
    export = Holdings((exported("11115678", VTI=1), exported("22225678", VTI=2)))
    update = update_from(practice, export, MONDAY)
    shares = {each.after.name: each.after.positions[0].quantity for each in update.matched}
    assert shares == {"11115678": 1, "Joint ...5678": 2}
