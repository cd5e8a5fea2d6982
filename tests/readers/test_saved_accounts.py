"""A saved account through a rename, and through a newer export that spells it otherwise."""

from dataclasses import fields, replace

import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import (
    Account,
    DistributionYear,
    EnteredFlow,
    MonthlyWithdrawal,
    Transfer,
)
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.readers.holdings.reader import read_rows
from tests.readers.test_holdings import read
from tests.readers.test_holdings_exports import JULY_31

ENTERED = {
    "type": "tax-free",
    "type_stated": True,
    "deposit": -3_000.0,
    "household": "Pat",
    "menu": ("VTI",),
    "never_sell": ("BND",),
    "sell": ("ZZZZX",),
    "left_out": True,
    "average_cost": True,
    "undated_long_term": False,
    "label": "Savings",
    "for_a_child": True,
    "owner": "partner",
    "transfers": (Transfer("distribution", 900.0),),
    "monthly": MonthlyWithdrawal(500.0),
    "distributions": DistributionYear(2026, 40_000.0),
    "deposit_day": JULY_31,
    "former_flows": (EnteredFlow("deposit", 2_000.0, JULY_31, JULY_31, "made"),),
    "former_monthly": (EnteredFlow("monthly", -400.0, until=JULY_31),),
}
FROM_THE_FILE = {"name", "former_names", "positions", "currency", "as_of", "doubt", "only_lots"}
OLD = "12340042"


def rows(*names):
    held = (("VTI", "100", "37000"), ("BND", "100", "7400"))
    return read_rows([[name, *row] for name, row in zip(names, held, strict=False)])


@pytest.fixture
def client():
    start = {"account": OLD, "day": JULY_31, "share": 0.2}
    saved = Client().with_holdings(rows(OLD, OLD)).with_account(OLD, **ENTERED)
    return saved.replace(course={"glide_starts": [start]})


def test_these_tests_know_every_field_of_an_account():
    assert {each.name for each in fields(Account)} == ENTERED.keys() | FROM_THE_FILE


RENAMES = {
    "by its button": lambda client: client.renamed(OLD, "New"),
    "in the table": lambda client: client.with_positions(rows("New", "New")),
    "a row at a time": lambda c: c.with_positions(rows("New", OLD)).with_positions(
        rows("New", "New")
    ),
}


@pytest.mark.parametrize("rename", RENAMES.values(), ids=RENAMES)
def test_a_renamed_account_keeps_all_that_was_entered_and_its_next_export_finds_it(client, rename):
    renamed = rename(client)
    assert renamed.accounts == (replace(client.accounts[0], name="New", former_names=(OLD,)),)
    assert renamed.course.glide_starts[0].account == "New"
    assert renamed.with_holdings(rows(OLD, OLD)).accounts == renamed.accounts


def test_a_row_that_is_moved_takes_neither_the_shelter_nor_the_withdrawal(client):
    split = client.with_positions(rows("New", OLD))
    for edited in (split, split.with_positions(rows("New"))):
        old, new = edited.accounts
        assert (old.deposit, new.deposit, new.type) == (-3_000, 0, "taxable")


def test_a_name_that_is_taken_is_refused(client):
    with pytest.raises(InputError, match="2 accounts called"):
        client.with_holdings(rows("Other")).renamed("Other", OLD)


@pytest.mark.parametrize("name", [OLD, "Joint 1234-0042", "XXXX-0042", "12340042 (joint)"])
def test_a_newer_export_replaces_the_positions_and_nothing_else(client, name):
    (account,) = client.with_holdings(rows(name)).accounts
    assert (account.name, len(account.positions)) == (OLD, 1)
    assert {key: getattr(account, key) for key in ENTERED} == ENTERED


def test_an_account_saved_under_its_bare_number_gains_its_name():
    export = read(f"Account Number,Account Name,Symbol,Value\n{OLD},Rollover IRA,VTI,1\n")
    (account,) = Client().with_holdings(rows(OLD)).with_holdings(export).accounts
    assert (account.title, account.type) == (f"Rollover IRA {OLD}", "tax-deferred")


def test_an_export_that_fits_two_accounts_replaces_neither():
    client = Client().with_holdings(rows(OLD, "56780042")).with_holdings(rows("XXXX-0042"))
    assert ["counted twice" in each.doubt for each in client.accounts] == [False, False, True]


def test_a_file_that_names_no_account_waits_until_it_is_said_to_be_another(client):
    twice = client.with_holdings(rows("")).with_holdings(rows(""))
    assert ["names no account" in each.doubt for each in twice.accounts] == [False, True]
    assert twice.with_account("Account", doubt="").with_holdings(rows("")).accounts[1].doubt == ""


def test_the_firms_layouts_are_in_no_clients_file(client):
    firm = Firm(name="Example", layouts={"abc123": {"symbol": 0}})
    written = ClientFile(client, firm).to_toml()
    assert ("Example" in written, "abc123" in written) == (True, False)
    assert Firm().completed_by(firm).layouts == {}
