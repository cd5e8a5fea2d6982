"""A book's table of per-account settings."""

from roboadvisor.readers.account_table import read_account_table


def test_a_code_fence_around_the_table_is_no_account():
    table = read_account_table("accounts.csv", b"```\naccount,risk_level\nA1,4\nB2,\n```\n")
    assert table.rows == {"A1": (("risk_level", 4),), "B2": ()}
