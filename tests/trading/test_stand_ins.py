"""Where municipal bonds cannot be held, a fund like them is, and the orders say so."""

import pytest

from roboadvisor._support.errors import InputError
from tests.trading.households import account, advised, lot

JOINT, IRA = account("Joint", cash=10_000), account("IRA", "tax-deferred", cash=90_000)


def test_of_the_funds_with_no_weight_only_the_stand_in_is_bought():
    books = advised(JOINT, IRA, weights="VTI 50, VEA 20, MUB 30")
    assert books.trades["Joint"] == {"MUB": 100}
    assert books.trades["IRA"].keys() == {"VTI", "VEA", "BND"}
    assert (
        "so MUB comes to 10.0% against the model's 30.0%, and in their place BND" in books.notices
    )


@pytest.mark.parametrize("tax", ["aware", "none"])
@pytest.mark.parametrize("weights", [{"VTI": 70, "MUB": 25, "EMB": 5}, {"VTI": 70, "MUB": 30}])
def test_with_no_stand_in_nothing_riskier_is_bought(weights, tax):
    with pytest.raises(InputError, match=r"no fund is like MUB; add a|no defensive fund; add"):
        advised(JOINT, IRA, weights=weights, assets=tuple(weights), tax=tax)


@pytest.mark.parametrize(("accounts", "tax"), [((JOINT, IRA), "none"), ((IRA,), "aware")])
def test_a_risky_bond_fund_keeps_its_own_weight(accounts, tax):
    books = advised(*accounts, weights="VTI 60, MUB 35, EMB 5", tax=tax)
    assert books.trades["IRA"] == {"VTI": 540, "BND": 315, "EMB": 45}


def test_a_lone_sheltered_account_holds_the_stand_in_and_is_told():
    books = advised(IRA, weights="VTI 50, MUB 30, BND 10, LQD 10")
    assert books.trades["IRA"] == {"VTI": 450, "BND": 360, "LQD": 90}
    assert "so BND takes MUB's weight" in books.notices


@pytest.mark.parametrize("assets", [("VTI", "MUB"), ("VTI", "MUB", "BND")])
def test_with_room_for_them_nothing_stands_in(assets):
    accounts = account("Joint", cash=40_000), account("IRA", "tax-deferred", cash=60_000)
    books = advised(*accounts, weights="VTI 60, MUB 40", assets=assets)
    assert books.trades == {"Joint": {"MUB": 400}, "IRA": {"VTI": 600}}
    assert "municipal" not in books.notices


def test_a_fund_with_no_weight_that_a_menu_calls_for_is_pointed_out():
    plan = account("Plan", "tax-deferred", cash=100_000, menu=("VTI", "LQD"))
    books = advised(plan)
    assert books.trades["Plan"].keys() == {"VTI", "LQD"}
    assert "none of the model's own funds to buy on that side, so LQD comes to" in books.notices


def test_a_household_is_told_why_it_buys_no_municipal_bonds():
    books = advised(
        account("Joint", MUB=lot(100, 90), cash=90_000), weights=None, ordinary_rate=0.24
    )
    assert "since its tax rate on income is under 32%. Its holding of MUB counts" in books.notices
