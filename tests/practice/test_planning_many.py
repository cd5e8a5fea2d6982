"""The list gives each household the orders of its own page, whoever was planned before."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.settings import SkippedOrder
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice.attention import approve_finding, examine_all
from roboadvisor.practice.record import orders_of
from roboadvisor.readers.prices.series import Close
from tests.practice.households import (
    MONDAY,
    account,
    approved,
    client,
    closes,
    finding,
    heavy_in_stocks,
    holding,
    orders,
)
from tests.trading.households import CHOICES, FUNDS, TODAY, _context, random_case

MODELS = (
    Scenario(assets=FUNDS),
    Scenario(assets=[{"symbol": "VTI", "partner": "VOO"}, *({"symbol": s} for s in FUNDS[1:])]),
    Scenario(assets=FUNDS, strategy="fixed", weights="VTI 40, VEA 20, BND 30, LQD 10"),
)


def untidy(seed):
    case = random_case(seed, size=3e7)
    course = {"end_level": 3, "lifecycle_start": date(2020, 1, 1)} if seed % 7 == 0 else {}
    return Client.checked(
        {
            "name": f"Household {seed}",
            "scenario": MODELS[seed // 2 % 3],
            "accounts": [replace(each, name=f"{each.name} of {seed}") for each in case.accounts],
            "choices": CHOICES,
            "override": {"level": 5 + seed % 2, "day": TODAY},
            "goal": {"retirement": date(2030 + seed % 9, 1, 1)},
            "course": course,
            "taxes": {"tax": "none"} if seed % 5 == 0 else case.taxes,
            "rules": case.rules,
        }
    )


def prices_for(someone):
    """Some have a close of their own for a holding outside the model."""
    prices, number = _context(False, TODAY).prices, int(someone.name.split()[-1])
    own = {"AAPL": Close(prices.table.index[-1], 300.0 + number)}
    return prices.for_holdings(other_closes=own) if number % 3 else prices


def on_their_page(someone):
    try:
        planned = client_orders(ClientInputs(someone, prices_for(someone), TODAY))
    except InputError as error:
        return (), None, error.on_screen
    # The drift has all of a solver's digits, which only now and then come to a share.
    return orders_of(planned), max(each.drift for each in planned.rebalances), ""


@pytest.mark.parametrize("step", [1, -1])
def test_the_orders_are_exactly_those_of_the_clients_page(practice, step):
    expected = {practice.add(untidy(seed)).id: on_their_page(untidy(seed)) for seed in range(60)}
    assert sum(bool(own) for own, *_ in expected.values()) > 45
    listed = practice.listed()[::step]
    found = list(examine_all(practice, listed, prices_for, TODAY))
    assert [each.id for each in found] == [each.id for each in listed]
    assert {each.id: (each.orders, each.drift, each.problem) for each in found} == expected


def test_each_is_yielded_before_the_next_is_planned(practice):
    for number in "12":
        practice.add(heavy_in_stocks(name=number, number=f"U{number}"))
    asked = []
    next(examine_all(practice, practice.listed(), lambda c: asked.append(c) or closes(), MONDAY))
    assert len(asked) == 1


def test_a_change_is_planned_and_not_saved(practice):
    saved = practice.add(heavy_in_stocks(cost_a_share=50))
    bolder = saved.client.replace(override={"level": 8})
    [now], [then] = (
        examine_all(practice, practice.listed(), lambda _: closes(), MONDAY, change=change)
        for change in (None, lambda _: bolder)
    )
    sold = now.orders[0].shares
    assert (now.level, now.value, now.gain) == (6, 100_000, approx(50 * sold))
    assert (then.level, then.orders, then.gain) == (8, (), 0)
    assert practice.load(saved.id) == saved


def test_a_change_that_a_client_cannot_take_is_their_problem_alone(practice):
    practice.add(heavy_in_stocks())
    change = lambda each: each.following(ModelPortfolio.fixed("VTI 60, NOSUCH 40"))  # noqa: E731
    [found] = examine_all(practice, practice.listed(), lambda _: closes(), MONDAY, change=change)
    assert "NOSUCH" in found.problem


def test_a_household_without_a_plan_still_has_its_value(practice):
    waiting = finding(practice, approved(practice, heavy_in_stocks()))
    assert (waiting.value, waiting.level, waiting.orders) == (100_000, 6, ())
    overdrawn = client(account(holding("VTI", 10), name="U2", deposit=-5_000), name="Bo")
    found = finding(practice, practice.add(overdrawn).id)
    assert (found.value, bool(found.problem)) == (1_000, True)


def test_a_skip_keeps_its_household_on_the_list_for_the_day(practice):
    skip = SkippedOrder(account="U0000042", symbol="BND", action="buy", day=MONDAY)
    saved = practice.add(heavy_in_stocks(skipped=[skip]), today=MONDAY)
    found = finding(practice, saved.id)
    assert (found.orders, found.skipped) == ((), (skip,))
    assert found.reasons == ("outside the bands", "an order was skipped")
    assert any("the purchase of BND in U0000042" in each for each in found.warnings)
    tomorrow = finding(practice, saved.id, date(2021, 4, 6))
    assert orders(tomorrow) == [("sell", 200, "VTI"), ("buy", 400, "BND")]
    approve_finding(practice, found, lambda _: closes(), MONDAY)
    assert "an order was skipped" in practice.record(saved.id)[0].entry.reason
