"""A client's goal: the kinds of money, the pin, ages, and what was entered."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, load_client
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import CASH, Account, Position, TaxLot
from roboadvisor.planning import goal_returns
from roboadvisor.planning.ages import ending_at, retiring_in
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.pins import as_pin, with_pin
from roboadvisor.planning.projection import goal_plan, goal_projection
from roboadvisor.planning.risk import risk_profile
from roboadvisor.planning.samples import sample_client
from roboadvisor.planning.starters import STARTERS, starter
from roboadvisor.planning.valuations import total_wealth
from roboadvisor.readers.flow_table import from_flows_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report.flows import flows_table
from roboadvisor.report.goal_changes import since_pinned
from roboadvisor.report.goals import summary
from tests.client_files import client_from_toml

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(autouse=True)
def _fewer_paths(monkeypatch):
    monkeypatch.setattr(goal_returns, "PATHS", 500)


def reopened(client):
    return client_from_toml(client_to_toml(client).encode())


def test_a_college_plan_is_no_retirement_money(consult):
    own = Account("IRA", (Position(CASH, None, 70_000),), "tax-deferred")
    plan = Account("529", (Position(CASH, None, 30_000),), "tax-free", for_a_child=True)
    found = consult(accounts=[own, replace(plan, left_out=True)])
    assert (total_wealth(found), goal_plan(found).terms.savings.deferred) == (70_000, (70_000, 0))
    assert "saved for a child, in 529" in summary(found, goal_projection(found))[0]
    assert total_wealth(consult(accounts=[own, plan])) == 100_000


def test_the_accounts_give_the_kinds_of_money_and_their_gain(consult, prices):
    close = prices.table["VTI"].iloc[-1]
    lots = (TaxLot(60, 20 * close), TaxLot(30, 35 * close))  # and 10 shares with no cost
    taxable = (
        Position("VTI", 100, lots=lots),
        Position("SOLD", 5, 50 * close, lots=(TaxLot(5, 30 * close),)),
        Position("AAPL", 5, 100 * close, lots=(TaxLot(5, 35 * close),)),
        Position(CASH, None, 50 * close),
    )
    accounts = [
        Account("Joint", taxable),
        Account("At a loss", (Position("VTI", 100, lots=(TaxLot(100, 150 * close),)),)),
        Account("IRA", (Position("VTI", 500),), "tax-deferred"),
        Account("Roth", (Position("VTI", 100),), "tax-free"),
    ]
    fields = {"accounts": accounts, "choices": {"SOLD": {"action": "sell"}, "AAPL": {}}}
    savings = goal_plan(consult(**fields)).terms.savings
    in_shares = [each / close for each in (*savings[:2], *savings.deferred, *savings[3:])]
    assert in_shares == approx([400, 45 + 20 + 65 - 50, 500, 0, 100, 10])
    half = goal_plan(consult(**fields, goal={"wealth": 500 * close})).terms.savings
    assert (half.gain, half.free) == approx((40 * close, 50 * close))


def test_a_client_of_format_1_pays_no_tax_even_when_saved_again():
    client = load_client(FIXTURES / "format-1" / "client.toml").client
    assert reopened(client).goal.withdrawal_tax == 0
    assert client.has_own_goal(date(2027, 1, 4))
    assert reopened(Client()).goal.withdrawal_tax is None


def test_a_goal_is_the_example_until_each_part_is_entered(today):
    client = Client().replace(goal={"withdrawal": 4_000, "chance": 0.9})
    assert reopened(client).goal_on(today).still_example(today) == ["contribution", "retirement"]
    assert not client.replace(goal={"contribution": 0}).has_own_goal(today)
    assert client.replace(goal={"retirement": today}).has_own_goal(today)  # nothing is saved
    usual = {"contribution": 1_000, "retirement": client.goal.retirement}
    assert reopened(client.replace(goal=usual)).has_own_goal(today)
    by_hand = client_to_toml(client).replace("contribution = 1000.0", "contribution = 7")
    assert client_from_toml(by_hand.encode()).goal.example == ("retirement",)


def test_a_pinned_plan_keeps_its_result_in_the_file(consult, prices, today):
    answers = {"aim": 4, "loss": 1, "fall": 4, "experience": 4}
    answers |= {"horizon": 4, "reliance": 4, "income": 4, "reserve": 4}
    first = consult(
        Scenario(fee=0.01),
        override=None,
        answers=answers,
        course={"end_level": 10},
        goal={"years": 3, "flows": [{"name": "Rent", "amount": 5, "start": "retirement"}]},
    )
    assert risk_profile(first).end_level < 10  # the loss that they can bear limits it
    client = first.client.replace(pinned=as_pin(first))
    client = client.replace(
        override={"level": 9, "day": today},
        course={"end_level": None},
        scenario=Scenario(),
        goal={"years": 4, "withdrawal": 900, "flows": ()},
    )
    now = ClientInputs(reopened(client), prices, today)
    assert now.client == client
    pinned = with_pin(now, now.client.pinned, lambda _: prices)
    assert goal_projection(pinned).fan.equals(goal_projection(first).fan)
    assert since_pinned(pinned, now) == (
        f"Risk level {risk_profile(first).level} → 9; Monthly withdrawal $1,250 → $900; Years in "
        "retirement 3 → 4; removing Rent; Lifecycle off; Yearly fee 1% → 0%. The plan now ends in "
        "2035, not 2034."
    )


def test_a_pin_keeps_its_model_its_funds_and_its_lack_of_a_level(consult, prices, today):
    def load(client):
        return Prices.from_frame(prices.table[list(client.scenario.universe.symbols)])

    def consulted(client):
        return ClientInputs(client, load(client), today)

    def counted_as(fund):
        return {"ACME": {"action": "count", "asset": fund}}

    core = replace(ModelPortfolio.fixed("VTI 60, BND 40", rebalance_every=63), name="Core")
    other = replace(ModelPortfolio.fixed("VNQ 80, MUB 20"), name="Property")
    held = read_typed("ACME 400 $40,000\nCash $300,000").accounts
    own = {"override": None, "accounts": held, "choices": counted_as("VTI"), "goal": {"years": 3}}
    first = consulted(consult(**own).client.following(core))
    client = first.client.replace(pinned=as_pin(first)).following(other)
    client = client.replace(override={"level": 4, "day": today}, choices=counted_as("VNQ"))
    now = consulted(reopened(client))
    assert now.client == client
    pinned = with_pin(now, now.client.pinned, load)
    assert pinned.client.model == core
    assert goal_projection(pinned).fan.equals(goal_projection(first).fan)
    assert since_pinned(pinned, now) == "Risk level none → 4; Model “Core” → “Property”."


def test_a_pin_of_format_2_is_its_strategy_on_todays_funds(prices, today):
    client = load_client(FIXTURES / "format-2" / "pinned.toml").client
    changed = client.scenario.replace(assets=["VTI", "VNQ", "BND"], delta=0.3, rebalance_every=63)
    now = ClientInputs(reopened(client.replace(scenario=changed)), prices, today)
    pinned = with_pin(now, now.client.pinned, lambda _: prices)
    assert pinned.scenario.differences(changed).keys() <= {"delta", "views"}
    assert (pinned.scenario["delta"], pinned.client.risk_level) == (0.1, 6)


def test_a_samples_pin_goes_with_it(consult, today):
    sample = sample_client(consult().price_list, today).replace(pinned=as_pin(consult()))
    assert sample.without_sample() == Client()


def test_retiring_later_keeps_the_age_at_the_end():
    goal = HouseholdGoal(birth_year=1966, retirement=date(2032, 2, 29), years=29)
    assert retiring_in(goal, 2033) == {"retirement": date(2033, 2, 28), "years": 28}
    assert ending_at(goal, 100) == {"years": 34}
    with pytest.raises(InputError, match="ends in 2061"):
        retiring_in(goal, 2061)
    with pytest.raises(InputError, match="Retirement is at 66"):
        ending_at(goal, 65)


def test_starters_keep_their_kind_in_the_table_and_the_file(today):
    client = Client().replace(goal={"birth_year": 1960, "partner_birth_year": 1963})
    for kind in (*STARTERS, *STARTERS[:2]):
        flows = (*client.goal.flows, starter(kind, client.goal_on(today), today))
        client = client.replace(goal={"flows": flows})
    table = flows_table(reopened(client).goal.flows, {})
    assert table[["Name", "Kind", "From"]].to_numpy().tolist() == [
        ["Social Security", "Social Security", "age 67"],
        ["Pension", "Pension", "retirement"],
        ["Purchase", "Spending", "2026-01-01"],
        ["Tuition", "Spending", "2026-09-01"],
        ["Partner's Social Security", "Social Security", "partner 67"],
        ["Pension 2", "Pension", "retirement"],
    ]
    assert from_flows_table(table) == client.goal.flows
    filled = from_flows_table(table.assign(Amount=5.0))
    assert [flow.amount for flow in filled] == [5, 5, -5, -5, 5, 5]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ({"Name": " "}, "A row has no name"),
        ({"Name": "x" * 81}, "at most 80"),
        ({"Kind": None}, "“Pension”: Choose whether"),
        ({"Amount": -5.0}, "without a sign"),
        ({"From": ""}, "Say from when"),
        ({"Until": "soon"}, "“Until” must be a date .* but is “soon”"),
    ],
)
def test_a_row_that_cannot_be_read_is_named(today, cell, message):
    table = flows_table([starter("Pension", Client().goal_on(today), today)], {})
    with pytest.raises(InputError, match=message):
        from_flows_table(table.assign(**cell))
