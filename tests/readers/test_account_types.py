"""An account's name and type. A sale is never guessed to be free of tax."""

import io

import pandas as pd
import pytest

from roboadvisor.households.positions import assumed_types
from roboadvisor.readers.holdings.reader import read_holdings_path
from tests.readers.test_holdings_exports import FILES, only

ORDERS = FILES / "../orders"


def account(name, registration=""):
    return only(f'Account,Registration,Symbol,Value\n"{name}","{registration}",VTI,1\n')


def test_an_account_keeps_its_name_beside_its_number():
    accounts = read_holdings_path(FILES / "exports" / "prospect.csv").accounts
    assert [(a.name, a.title, a.type) for a in accounts] == [
        ("X11110001", "Joint WROS X11110001", "taxable"),
        ("211110002", "Rollover IRA 211110002", "tax-deferred"),
        ("211110003", "ROTH IRA 211110003", "tax-free"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "David Roth",
        "David Roth TOD",
        "Roth Family Trust",
        "Ira Roth",
        "Goldberg, Ira",
        "IRA GOLDBERG",
        "JANE & IRA SMITH",
        "Non-Qualified Account",
        "Nonqualified annuity",
        "NQ deferred",
        "Not qualified",
        "Non-IRA brokerage",
        "Tax-exempt bonds",
        "Traditional values",
        "Simple growth",
        "Qualified dividends",
        "Pension savings",
        "Sep 2026",
        "Smith 457 Joint",
    ],
)
def test_what_only_resembles_a_plan_is_taxable_as_a_name_and_as_a_registration(text):
    assert account(text).type == account("1234", text).type == "taxable"


@pytest.mark.parametrize(
    ("kind", "texts"),
    {
        "tax-deferred": "IRA; IRA Smith; IRA FBO PAT; SMITH IRA; Rollover Ira; SEP; SEP 1234; "
        "Acme 401(k); 403b; City 457 Plan; Thrift Savings Plan; Non-Roth IRA",
        "tax-free": "Roth IRA; Roth Ira; Pat_Roth_IRA; Roth 401(k); HSA; Health Savings Account",
    }.items(),
)
def test_a_plans_own_words_shelter_it(kind, texts):
    assert {account(text).type for text in texts.split("; ")} == {kind}


def test_roth_alone_is_a_type_only_in_a_column_for_it():
    assert (account("Pat", "Roth").type, account("Roth").type) == ("tax-free", "taxable")
    assert "Taken as taxable until a type is stated" in assumed_types([account("Roth")])[0]


@pytest.mark.parametrize(
    ("name", "registration", "is_a_childs"),
    [
        ("Emma 529", "", True),
        ("1234", "529", True),
        ("Emma", "UTMA", True),
        ("Custodial ...042", "", True),
        ("Emma", "Coverdell ESA", True),
        ("Joint ...529", "", False),
        ("Example College 403(b)", "Custodial", False),
    ],
)
def test_a_childs_money_is_left_out(name, registration, is_a_childs):
    read = account(name, registration)
    assert (read.left_out, read.for_a_child) == (is_a_childs, is_a_childs)


def test_a_label_may_show_a_childs_account():
    accounts = read_holdings_path(FILES / "exports" / "college_plan.csv").accounts
    assert [each.left_out for each in accounts] == [False, True, True]


@pytest.fixture
def trades(command, real_data):
    def run(name, level):
        table = ORDERS / f"{name}.accounts.csv"
        ran = command(
            *("trades", "--prices", real_data / "data" / "paper_etfs.csv", "--today", "2026-07-31"),
            *("--tax", "aware", "--risk-level", level, "--holdings", ORDERS / f"{name}.csv"),
            *(("--accounts", table) if table.exists() else ()),
        )
        return pd.read_csv(io.StringIO(ran.out)), ran.err

    return run


def test_a_non_qualified_account_is_taxable_so_only_the_ira_trades(trades):
    orders, told = trades("non_qualified", 6)
    assert set(orders.account) == {"Smith IRA"}
    assert "estimated tax $0" in told


def test_mr_roth_pays_tax_on_his_sale(trades):
    orders, told = trades("surname_roth", 6)
    (sale,) = orders[orders.action == "sell"].itertuples()
    gain = sale.shares * (sale.price - 150_000 / 2_000)
    assert f"Gain ${gain:,.0f}, estimated tax ${0.15 * gain:,.0f}" in told


def test_a_college_plan_gets_no_orders_and_is_named(trades):
    orders, told = trades("college", 7)
    assert set(orders.account) == {"IRA"}
    assert "for a child or for college: Emma 529 Plan" in told
