"""An export's asset class is read, and stays with its holding."""

import tomllib
from dataclasses import replace

import pytest

from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_from_tables, client_to_toml
from roboadvisor.households.editing import with_positions
from roboadvisor.households.joining import joined
from roboadvisor.readers.holdings.reader import read_rows, read_typed
from roboadvisor.trading.valuation import value_account


def read(heading, *rows):
    lines = [f"A,{row},10,1000" for row in rows]
    return read_typed("\n".join([f"Account,Symbol,Description,{heading},Quantity,Value", *lines]))


def classes(accounts):
    return [each.asset_class for account in accounts for each in account.positions]


@pytest.mark.parametrize(
    ("heading", "cell", "is_stated"),
    [
        ("Asset Class", "Fixed Income", True),
        ("ASSET_CLASS", "US Equity", True),
        ("Morningstar Category", "Large Blend", True),
        ("Security Type", "Bond", True),
        ("Security Type", "Equity", False),
        ("Security Type", "Mutual Fund", False),
        ("Asset Type", "ETFs & Closed End Funds", False),
        ("Asset Class", "Stocks & ETFs", False),
        ("Asset Class", "Equity Options", False),
        ("Asset Class", "Balanced", False),
        ("AssetClass", "STK", False),
        ("Asset Category", "Stocks", False),
        ("Type", "Cash", False),
    ],
)
def test_what_states_a_funds_class(heading, cell, is_stated):
    assert classes(read(heading, f"ZZZ,EXAMPLE ETF,{cell}").accounts) == [cell if is_stated else ""]


def test_a_column_that_calls_a_bond_fund_an_equity_says_nothing_of_stocks():
    held = read("Asset Class", "BND,,Equity", "ZZZ,,Equity", "YYY,,Fixed Income")
    assert classes(held.accounts) == ["", "", "Fixed Income"]


def test_the_class_survives_saving_editing_and_another_export():
    held = read("Asset Class", "ZZZZX,EXAMPLE,Fixed Income")
    text = client_to_toml(Client(accounts=held.accounts))
    assert classes(client_from_tables(tomllib.loads(text), "a").accounts) == ["Fixed Income"]
    edited = read_rows([["A", "ZZZZX", "12", "1200", "EXAMPLE"]])
    assert classes(with_positions(held.accounts, edited.accounts)) == ["Fixed Income"]
    assert classes(joined(held, edited).accounts) == ["Fixed Income"]
    assert classes(joined(held, read("Category", "ZZZZX,EXAMPLE,Bonds")).accounts) == ["Bonds"]


def test_a_class_that_comes_later_is_no_deposit():
    held = read("Note", "ZZZZX,EXAMPLE,Bonds")
    held = replace(held, accounts=(replace(held.accounts[0], deposit=500),))
    [account] = joined(held, read("Asset Class", "ZZZZX,EXAMPLE,Bonds")).accounts
    assert (classes([account]), account.doubt) == (["Bonds"], "")


def test_a_kept_fund_counts_by_its_class(consult):
    [account] = read("Asset Class", "ZZZZX,EXAMPLE,Fixed Income").accounts
    [kept] = value_account(consult().price_list, account, {}).kept
    assert kept.mix.classes.bonds == 1
