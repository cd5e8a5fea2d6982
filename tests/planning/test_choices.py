"""What is suggested for each account's holdings, and where the choices are kept."""

from dataclasses import replace
from datetime import timedelta

import pytest
from pytest import approx

from roboadvisor import InputError
from roboadvisor.households.choosing import with_choices
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Account, Holdings, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.valuations import bare_household
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.readers.edited_tables import changed_choices, from_positions_table
from roboadvisor.readers.fund_table import with_mixes
from roboadvisor.readers.holdings.reader import read_holdings_path
from roboadvisor.report.changes import client_changes
from roboadvisor.report.choices import choices_table
from roboadvisor.report.editors import positions_table
from roboadvisor.trading.account_settings import settled
from roboadvisor.trading.unknown import unknown_holdings
from roboadvisor.trading.unmodelled import weighed
from tests.practice.households import LONG_AGO, MONDAY, account, client, closes

KEEP, SELL, AS_VTI = Treatment(), Treatment(action="sell"), Treatment(action="count", asset="VTI")
PRICED = {"price": {"price": 10, "day": MONDAY}}
ENTERED = Firm(
    funds={
        "STOCX": {"mix": {"us_stocks": 1}} | PRICED,
        "BONDX": {"mix": {"bonds": 1}} | PRICED,
        "MIXDX": {"mix": {"us_stocks": 0.6, "bonds": 0.4}},
        "912828ZT0": {"mix": {"bonds": 1}},
        "ACME TRUST": {"mix": {"us_stocks": 1}},
    }
).funds
TRUST = Position("", 100, 10_000, "Acme Trust")
IRA = {"name": "IRA", "type": "tax-deferred"}


def held(symbol, cost=None, bought=LONG_AGO):
    """$10,000 of it."""
    return Position(symbol, 100, 10_000, lots=(TaxLot(100, cost, bought),) if cost else ())


def inputs_for(*accounts, **fields):
    return ClientInputs(client(*accounts, **fields), closes(), MONDAY, entered=ENTERED)


def rows(*accounts, **fields):
    inputs = inputs_for(*accounts, **fields)
    return weighed(inputs.price_list, bare_household(inputs), MONDAY)


@pytest.mark.parametrize(
    ("position", "settings", "suggested"),
    [
        (held("ZZZZX"), IRA, KEEP),
        (held("912828ZT0"), IRA, KEEP),
        (Position("STOCX", None, 10_000), IRA, KEEP),
        (replace(held("MIXDX"), description="VARIABLE ANNUITY"), IRA, KEEP),
        (held("VTSAX", 1_000), {}, AS_VTI),
        (held("STOCX", 1_000), IRA, SELL),
        (held("STOCX"), IRA | {"name": "Her 401(k)"}, KEEP),
        (held("STOCX"), IRA | {"menu": ("STOCX", "BONDX")}, AS_VTI),
        (held("MIXDX"), IRA | {"menu": ("MIXDX", "STOCX", "BONDX")}, SELL),
        (held("MIXDX"), IRA | {"menu": ("MIXDX", "STOCX")}, KEEP),
        (held("MIXDX"), IRA | {"menu": ("MIXDX",)}, KEEP),
        (TRUST, IRA | {"menu": ("STOCX", "BONDX")}, SELL),
        (TRUST, IRA | {"menu": ("ACME TRUST", "BONDX")}, AS_VTI),
        (held("STOCX", 11_000), {}, SELL),
        (held("STOCX", 11_000, MONDAY), {}, SELL),  # selling all of it undoes its own purchase
        (held("STOCX", 9_750), {}, SELL),
        (held("STOCX", 9_650), {}, KEEP),
        (held("STOCX"), {}, KEEP),
    ],
)
def test_the_suggestion(position, settings, suggested):
    assert [each.suggested for each in rows(account(position, **settings))] == [suggested]


@pytest.mark.parametrize(("days", "suggested"), [(30, KEEP), (31, SELL)])
def test_a_loss_that_would_be_washed_is_kept(days, suggested):
    other = account(held("STOCX", 9_000, MONDAY - timedelta(days)), **IRA, left_out=True)
    [row] = rows(account(held("STOCX", 11_000)), other)
    assert (row.suggested, row.share) == (suggested, 0.5)


def test_a_plan_buys_a_trust_from_its_menu_and_nobody_is_asked_about_a_childs_money():
    plan = account(TRUST, cash=40_000, **IRA, menu=("ACME TRUST", "BONDX"))
    college = account(held("ZZZZX"), name="529", left_out=True, for_a_child=True)
    inputs = inputs_for(plan, college, choices={"Acme Trust": AS_VTI})
    placed = {each.symbol: each.amount for each in client_orders(inputs).accounts[0].orders}
    assert placed == approx({"Acme Trust": 20_000, "BONDX": 20_000}, abs=200)
    assert unknown_holdings(inputs.price_list, inputs.client.accounts, inputs.client.choices) == []


def test_the_tax_if_sold_says_what_is_not_known():
    lots = TaxLot(50, 1_000, LONG_AGO), TaxLot(50, 4_000, MONDAY)
    dated = Position("AAPL", 100, 10_000, lots=lots)
    joint = account(dated, held("STOCX", 6_000, None), held("BONDX"), held("MIXDX", 11_000))
    table = choices_table(rows(joint, account(held("STOCX", 1), cash=50_000, **IRA)))
    taxes = [f"{0.15 * 4_000 + 0.24 * 1_000:.0f}", "600–960", "Cost unknown", "0", "Sheltered"]
    assert table["Tax if sold"].tolist() == taxes
    assert table["Gain"].dropna().tolist() == [5_000, 4_000, -1_000]
    assert set(table["Share"]) == {10}
    assert table["Mix"].tolist()[2:4] == ["Bonds", "60% stocks, 40% bonds"]


def test_one_fund_is_kept_where_it_is_taxed_and_replaced_where_it_is_not():
    accounts = account(held("STOCX", 1_000)), account(held("STOCX"), **IRA)
    changes = {(each.account.name, "STOCX"): each.suggested for each in rows(*accounts)}
    orders = client_orders(inputs_for(*with_choices(accounts, {}, changes)[0]))
    placed = {(e.account.name, o.symbol): o.amount for e in orders.accounts for o in e.orders}
    # 40% of $20,000 belongs in bonds, and the IRA must buy them all.
    expected = {("IRA", "STOCX"): 10_000, ("IRA", "BND"): 8_000, ("IRA", "VTI"): 2_000}
    assert placed == approx(expected, abs=100)


@pytest.mark.parametrize("stored", [SELL, AS_VTI, Treatment(defensive=True)])
@pytest.mark.parametrize("label", ["Keep", "Sell"])
def test_an_edit_changes_its_own_row_only(stored, label):
    accounts, choices = [account(held("STOCX")), account(held("STOCX"), **IRA)], {"STOCX": stored}
    before = choices_table(rows(*accounts, choices=choices))
    edited = before.assign(Choice=[label, before["Choice"][1]])
    accounts, choices = with_choices(accounts, choices, changed_choices(before, edited, ["VTI"]))
    after = choices_table(rows(*accounts, choices=choices))
    assert after["Choice"].tolist() == edited["Choice"].tolist()
    assert after["Chosen"].all()


def test_a_choice_is_taken_back_with_its_tick():
    for own, stored in (({"sell": ("STOCX",)}, {}), ({}, {"STOCX": AS_VTI}), ({}, {"STOCX": KEEP})):
        accounts = [account(held("STOCX"), **own)]
        table = choices_table(rows(*accounts, choices=stored))
        changes = changed_choices(table, table.assign(Chosen=False), ["VTI"])
        assert with_choices(accounts, stored, changes) == ([account(held("STOCX"))], {})


def test_what_an_account_sells_outlasts_uploads_and_edits():
    ada = client(account(held("STOCX"), held("BONDX"), name="A", sell=("STOCX",)))
    assert client_changes(ada, ada.with_account("A", sell=())) == ["what A sells"]
    ada = ada.with_holdings(Holdings((Account("A", ada.accounts[0].positions),))).renamed("A", "B")
    ada = ada.with_positions(
        from_positions_table(positions_table(ada.accounts).assign(Account="C"))
    )
    assert [(each.name, each.sell) for each in ada.accounts] == [("C", ("STOCX",))]
    moved = from_positions_table(positions_table(ada.accounts).assign(Account=["D", "C"]))
    assert {a.name: a.sell for a in ada.with_positions(moved).accounts}["D"] == ("STOCX",)


def test_the_table_of_settings_says_what_an_account_sells():
    text = b'account,Sell,never sell\nA,"stocx, BONDX",AAPL\nB,STOCX,stocx\n'
    table = read_account_table("accounts.csv", text)
    own, rest = settled(account(held("STOCX")), table.rows["A"])
    assert (own.sell, own.never_sell, rest) == (("STOCX", "BONDX"), ("AAPL",), ())
    with pytest.raises(InputError, match="both to sell and never to sell STOCX"):
        settled(account(held("STOCX")), table.rows["B"])


def test_each_row_of_mixes_is_taken_or_named():
    typed = {
        "THIRDS": (33.33, 33.33, 33.34, None, None, 12.5),
        "SHORT": (60, None, 30, None, None, None),
        "BELOW": (110, None, -10, None, None, None),
        "FREE": (100, None, None, None, None, 0),
        "BONDX": (None, None, None, None, None, 10),
    }
    funds, faults = with_mixes(ENTERED, typed, later := MONDAY + timedelta(1))
    assert list(faults) == ["SHORT", "BELOW", "FREE"]
    assert "SHORT adds up to 90%" in faults["SHORT"]
    assert (funds["THIRDS"].mix.bonds, funds["THIRDS"].price.day) == (0.3334, later)
    assert (funds["BONDX"].mix, funds["BONDX"].price.day) == (None, MONDAY)


def test_the_suggestions_for_a_real_account_sell_no_large_gain(etfs, real_data, today):
    holdings = read_holdings_path(real_data / "imports" / "fidelity_positions.csv")
    inputs = ClientInputs(Client().with_holdings(holdings), etfs, today)
    found = weighed(inputs.price_list, bare_household(inputs), today)
    assert len(found) == 22
    counted = {e.holding.position.name: e.suggested.asset for e in found if e.suggested.asset}
    assert counted == {"VOO": "VTI", "SPY": "VTI"}
    for each in (e for e in found if e.suggested == SELL and e.account.type == "taxable"):
        assert sum(lot.cost for lot in each.holding.position.lots) >= 0.97 * each.holding.value
