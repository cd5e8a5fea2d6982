"""The goal on all of the money: what is kept, its own risk, and the holdings as they are now."""

import json
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.funds.catalog import known_fund
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.planning import goal_returns, goals
from roboadvisor.planning.projection import goal_projection, present_outcome
from roboadvisor.report.goal_result import goal_json, goal_result
from roboadvisor.report.goals import invested_sentence
from tests.planning.test_goals import MIX, TODAY, annuity, capital_market

COSTS = 1e-4  # of a share: the trades cost a little of the money that is managed
RETIRED = {"retirement": date(2021, 1, 1), "withdrawal": 4_000, "years": 20, "withdrawal_tax": 0}


@pytest.fixture
def household(consult, monkeypatch):
    """An IRA of a million, with these amounts kept and the rest in cash."""
    monkeypatch.setattr(goal_returns, "PATHS", 1_000)

    def made(kept, level=4, fee=0.0, others=(), **fields):
        held = [Position(symbol, 100, value) for symbol, value in kept.items()]
        cash = Position(CASH, None, 1e6 - sum(kept.values()))
        usual = {
            "accounts": [Account("IRA", (*held, cash), "tax-deferred", type_stated=True), *others],
            "choices": {symbol: {} for symbol in kept},
            "override": level and {"level": level, "day": date(2021, 4, 1)},
            "goal": RETIRED,
        }
        return consult(Scenario(fee=fee), **usual | fields)

    return made


def growth_share(inputs):
    return goal_projection(inputs).schedule[0] @ ~inputs.market.universe.defensive


def test_a_holdings_own_risk_is_lognormal_around_the_same_mean():
    spread = NormalDist().inv_cdf(0.05) * 0.25
    found = goal_returns.bad_year(capital_market(0, 0), MIX, own_variance=0.25**2)
    assert found == approx(1.06 * np.exp(spread - 0.25**2 / 2) - 1, abs=0.01)


def test_betas_give_the_risk_and_the_mix_gives_the_return():
    assert goal_returns.bad_year(capital_market(), MIX, betas=0 * MIX) == approx(0.06)


def test_savings_buy_the_model_and_withdrawals_take_from_both():
    goal = HouseholdGoal(
        retirement=date(2040, 1, 1), contribution=500, withdrawal=0, years=1, inflation=0
    )
    goal = HouseholdGoal(
        **dict(goal) | {"flows": [{"name": "Car", "amount": -9e3, "start": "2040", "once": True}]}
    )
    days = goals.month_starts(goal, TODAY)
    model = np.tile(MIX, (132, 1))
    in_cash = goal_returns.Held(70_000, 0 * model, 0 * model, 0.0, 0.0)
    found = goals.project(
        goals.GoalPlan(goal, 1e5, 0.0, capital_market(0, 0), model, days, in_cash)
    )
    monthly = 1.06 ** (1 / 12)
    old = 70_000 * 1.03 ** (121 / 12)
    new = (30_000 + 500 * annuity(monthly, 120)) * monthly**121
    left = (1 - 9e3 / (old + new)) * (old * 1.03 ** (11 / 12) + new * monthly**11)
    assert found.median_end == approx(left)


@pytest.mark.parametrize("level", [4, None])
def test_a_kept_stock_is_in_the_wealth_the_mix_and_the_risk(household, level):
    stock, fund = household({"AAPL": 7e5}, level), household({"FXAIX": 7e5}, level)
    assert goal_projection(stock).wealth == 1e6
    assert [growth_share(stock), growth_share(fund)] == approx([0.7, 0.7], abs=0.005)
    assert goal_projection(stock).chance < goal_projection(fund).chance - 0.05


def test_the_rest_is_planned_around_a_small_holding(household):
    assert growth_share(household({"AAPL": 1e5})) == approx(growth_share(household({})))


def test_a_stock_that_is_sold_is_a_risk_of_the_present_plan_alone(household):
    sold = household({"AAPL": 1e6}, choices={"AAPL": {"action": "sell"}})
    assert goal_projection(sold).chance == approx(goal_projection(household({})).chance, abs=0.002)
    assert present_outcome(sold).chance < goal_projection(sold).chance - 0.1


def test_where_everything_is_kept_both_plans_have_the_same_paths(household):
    kept = household({"AAPL": 4e5, "FXNAX": 6e5}, fee=0.01)
    proposed = goal_projection(kept)
    assert present_outcome(kept) == approx(proposed.outcome)


def test_an_account_that_is_left_out_stays_as_it_is(household):
    savings = Account("Savings", (Position(CASH, None, 1e6),), left_out=True)
    both = household({}, others=[savings])
    assert goal_projection(both).wealth == 2e6
    assert growth_share(both) == approx(growth_share(household({})) / 2, abs=COSTS)


def test_the_present_plan_pays_the_present_fee(household):
    goal = RETIRED | {"withdrawal": 0, "inflation": 0, "retirement": date(2021, 4, 5)}
    in_cash = household({}, goal=goal, proposal={"present_fee": 0.01})
    expected = 1e6 * (1.03 * (1 - 0.01 / 252) ** 252) ** 20
    assert json.loads(goal_json(goal_result(in_cash)))["present_median_end"] == approx(expected)


def alone(household, *positions, kind="tax-deferred", client=None, **account):
    only = Account("Only", positions, kind, type_stated=True, **account)
    return household({}, accounts=[only], **client or {})


def test_a_menu_holds_the_goal_where_it_holds_the_orders(household):
    stuck = alone(household, Position("BND", None, 1e6), menu=("BND",))
    assert goal_projection(stuck).schedule[-1] @ ~stuck.market.universe.defensive == approx(0)
    assert goal_projection(stuck).chance == approx(present_outcome(stuck).chance, abs=0.002)


@pytest.mark.parametrize("budget", [0, 100_000])
def test_a_gains_budget_gives_way_in_the_goal_year_by_year(household, budget):
    all_gain = Position("VTI", 1e6 / household({}).price_list.closes[0])
    taxes = {"tax": "aware", "gains_budget": budget}
    inputs = alone(household, all_gain, kind="taxable", client={"taxes": taxes})
    growth = goal_projection(inputs).schedule @ ~inputs.market.universe.defensive
    assert growth[:48:12] == approx(1 - budget / 1e6 * np.arange(1, 5), abs=0.005)
    assert growth[-1] == approx(growth_share(household({})) if budget else 1, abs=0.005)


def test_the_cash_buffer_is_not_invested_in_the_goal(household):
    buffered = household({}, rules={"cash_buffer": 0.2})
    assert growth_share(buffered) == approx(0.8 * growth_share(household({})), abs=COSTS)


def test_the_present_plan_leaves_a_deposit_in_cash(household):
    stock, kept = Position("AAPL", 100, 3e4), {"choices": {"AAPL": {}}}
    to_come = alone(household, stock, deposit=1e6, client=kept)
    arrived = alone(household, stock, Position(CASH, None, 1e6), client=kept)
    assert present_outcome(to_come) == approx(present_outcome(arrived))


def test_no_deposit_is_made_in_an_account_that_is_left_out(household):
    savings = Account("Savings", (Position(CASH, None, 1e6),), left_out=True, deposit=5e5)
    assert goal_projection(household({}, others=[savings])).wealth == 2e6


def test_a_dear_fund_earns_less_by_what_it_costs_more(household):
    goal = RETIRED | {"withdrawal": 0, "retirement": date(2021, 4, 5)}
    dear, cheap = (present_outcome(household({s: 1e6}, goal=goal)) for s in ("SPY", "VOO"))
    more = known_fund("SPY").expense_ratio - known_fund("VTI").expense_ratio
    assert more > 0
    assert dear.median_end / cheap.median_end == approx((1 - more / 252) ** (252 * 20))


def test_unknown_money_is_never_growth_and_too_much_of_it_stops_the_goal(household):
    assert growth_share(household({"ZZZZX": 9e4})) == approx(
        0.91 * growth_share(household({})), abs=COSTS
    )
    for projected in (goal_projection, present_outcome):
        with pytest.raises(InputError, match="ZZZZX"):
            projected(household({"ZZZZX": 11e4}))


def test_a_holding_with_no_choice_yet_is_said_to_count_as_kept(household):
    assert "until a choice is made" in invested_sentence(household({"AAPL": 7e5}, choices={}))
    assert "until a choice" not in invested_sentence(household({"AAPL": 7e5}))


def test_with_no_holdings_there_is_no_present_plan(household):
    result = goal_result(household({}, None, accounts=[]))
    assert (result.present_chance, result.present_median_end) == (None, None)
