"""Where municipal bonds cannot be held, a fund like them is, and the orders say so."""

import pytest

from tests.trading.households import account, advised

JOINT, IRA = account("Joint", cash=10_000), account("IRA", "tax-deferred", cash=90_000)


def test_of_the_funds_with_no_weight_only_the_stand_in_is_bought():
    books = advised(JOINT, IRA, weights="VTI 50, VEA 20, MUB 30")
    assert books.trades["Joint"] == {"MUB": 100}
    assert books.trades["IRA"].keys() == {"VTI", "VEA", "BND"}
    assert (
        "so MUB comes to 10.0% against the model's 30.0%, and in their place BND" in books.notices
    )


def test_with_no_stand_in_the_orders_say_what_takes_their_place():
    weights = {"VTI": 70, "MUB": 25, "EMB": 5}
    books = advised(JOINT, IRA, weights=weights, assets=tuple(weights))
    assert "EMB comes to" in books.notices.partition("in their place")[2]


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
