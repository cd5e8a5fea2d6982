"""What becomes of a client's entries when more holdings arrive, or a table is edited."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from roboadvisor import InputError, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.settings import Treatment
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.samples import sample_client
from roboadvisor.readers.edited_tables import from_positions_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report.editors import positions_table
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import unmodelled_in, value_account
from tests.client_files import client_from_toml

HELD = read_typed("BRK.B 10 $4,000\nCash $500")
WITH_A_DEPOSIT = Client().with_holdings(HELD).with_account("Account", deposit=900.0)


def test_typed_holdings_join_those_that_are_there():
    [account] = WITH_A_DEPOSIT.with_more(read_typed("VTI 3\nSPAXX $20")).accounts
    assert [each.name for each in account.positions] == ["BRK.B", "CASH", "VTI", "CASH"]
    assert (account.deposit, account.doubt) == (900, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [("VTI 1\nbrk-b 5", "holds brk-b already"), ("Cash $1", "CASH"), ("VTI €9", "are in EUR")],
)
def test_typing_neither_doubles_a_position_nor_mixes_currencies(text, message):
    with pytest.raises(InputError, match=message):
        WITH_A_DEPOSIT.with_account("Account", currency="USD").with_more(read_typed(text))


def test_a_deposit_that_may_have_arrived_stops_the_orders(consult):
    assert WITH_A_DEPOSIT.with_holdings(HELD) == WITH_A_DEPOSIT
    newer = read_typed("Cash $1,400")
    client = WITH_A_DEPOSIT.with_holdings(newer).with_holdings(newer)
    assert client.accounts[0].deposit == 900
    with pytest.raises(InputError, match="may include it already"):
        _ = client_orders(consult(accounts=client.accounts)).accounts


@pytest.mark.parametrize("add", [Client.with_holdings, Client.with_more])
def test_of_a_sample_only_what_was_typed_stays(consult, today, add):
    sample = sample_client(consult().price_list, today)
    assert add(sample, HELD) == add(Client(), HELD)

    typed = {
        "name": "Ann",
        "override": {"level": 2, "day": today},
        "goal": {"retirement": date(2050, 5, 1)},
        "course": {"end_level": 1, "lifecycle_start": today},
    }
    edited = sample.replace(**typed, answers=sample.answers | {"loss": 0}, choices={"A": {}})
    reopened = client_from_toml(client_to_toml(edited).encode())
    assert add(reopened, HELD) == add(Client().replace(**typed, answers={"loss": 0}), HELD)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["IRA", None, None, None, None], "no symbol"),
        (["IRA", None, 5, None, None], "no symbol"),
        (["IRA", None, None, None, "A bond"], "A bond has neither"),
        ([None, "VTI", 5, None, None], "VTI is in no account"),
        (["Account", "brk b", 5, None, None], "two rows of BRK B"),
    ],
)
def test_an_unfinished_row_is_not_dropped_or_guessed_at(row, message):
    table = positions_table(HELD.accounts)
    table.loc[len(table)] = row
    with pytest.raises(InputError, match=message):
        from_positions_table(table)


def test_a_choice_that_stops_its_account_can_still_be_changed(consult, prices, today):
    loaded = replace(prices, table=prices.table.assign(VOO=60.0))
    price_list = PriceList(loaded, consult().market)
    [account], choices = read_typed("VOO 1 $600").accounts, {"VOO": Treatment(action="sell")}
    with pytest.raises(InputError, match="another security"):
        value_account(price_list, account, choices)
    assert [each.action for each in unmodelled_in(price_list, [account], choices)] == ["sell"]


@pytest.mark.parametrize(
    ("change", "in_a_file", "on_screen"),
    [
        (lambda: Scenario(gamma_r=-1.0), "(gamma_r)", "γ_R must be at least 0, not “-1”."),
        (lambda: Scenario(cost=0.6), "(cost)", "cost must be below 5,000 bp, not “6,000 bp”."),
        (
            lambda: Client().replace(goal={"chance": 1.0}),
            "(chance)",
            "Chance wanted must be at most 99%, not “100%”.",
        ),
        (
            lambda: WITH_A_DEPOSIT.with_account("Account", deposit=2e12),
            "accounts.1.deposit",
            "The deposit must be at most",
        ),
    ],
)
def test_a_refusal_names_its_key_in_a_file_and_its_control_on_screen(change, in_a_file, on_screen):
    with pytest.raises(InputError) as refused:
        change()
    assert in_a_file in str(refused.value)
    assert on_screen in refused.value.on_screen


@pytest.mark.parametrize(
    ("symbol", "description"), [(None, None), ("Total", None), (None, "Account total")]
)
def test_no_edited_row_with_an_amount_vanishes(symbol, description):
    rows = [["A", "VTI", 10, None, None], ["A", symbol, None, 70_000, description]]
    with pytest.raises(InputError):
        from_positions_table(pd.DataFrame(rows))
