"""A book's table of per-account settings."""

import pytest

from roboadvisor import InputError
from roboadvisor.readers.account_table import read_account_table


def test_a_code_fence_around_the_table_is_no_account():
    table = read_account_table("accounts.csv", b"```\naccount,risk_level\nA1,4\nB2,\n```\n")
    assert table.rows == {"A1": (("risk_level", 4),), "B2": ()}


def test_a_bank_is_no_misspelt_band():
    table = read_account_table("accounts.csv", b"account,Bank,risk_level\nA1,Chase,4\n")
    assert table.rows == {"A1": (("risk_level", 4),)}
    assert table.notices == ("Not read as settings: “Bank”.",)
    with pytest.raises(InputError, match="did you mean band"):
        read_account_table("accounts.csv", b"account,bands\nA1,5%\n")


def test_only_settings_that_can_change_an_order_are_read():
    table = read_account_table("t.csv", b"account,fee,first_gamma,views,cost\nIRA,1%,2,x,5 bp\n")
    assert table.rows == {"IRA": (("cost", 0.0005),)}
    assert table.notices == ("Not read as settings: “fee”, “first_gamma” and “views”.",)
