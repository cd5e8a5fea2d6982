from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from roboadvisor import InputError
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.goal_answers import solved_amounts
from roboadvisor.planning.goal_returns import Held, bad_year, monthly_growth
from roboadvisor.planning.goals import GoalPlan, month_starts, project, proposed_paths

TODAY = date(2030, 1, 1)
MIX = np.array([0.6, 0.4])
SHAPE = np.array([[0.04, 0.003], [0.003, 0.0025]]) / 252


def capital_market(calm=1.0, turbulent=1.0, doubt=0.0, stays=(0.98, 0.9), means=(0, 0)):
    covariances = np.array([calm * SHAPE, turbulent * SHAPE])
    regimes = Regimes(
        np.outer(means, [1, 0]), covariances, *stays, 1.0, np.eye(2), np.array([]), ()
    )
    return CapitalMarketAssumptions(np.array([0.05, 0.0]), 0.03, regimes, doubt)  # the mix earns 6%


def planned(market, saving_years=10, wealth=100_000.0, fee=0.0, **goal):
    fields = {"contribution": 0, "withdrawal": 0, "years": 0, "inflation": 0} | goal
    goal = HouseholdGoal(retirement=TODAY + timedelta(round(365.25 * saving_years)), **fields)
    days = month_starts(goal, TODAY)
    return GoalPlan(goal, wealth, fee, market, np.tile(MIX, (len(days) - 1, 1)), days)


def projected(*terms, **goal):
    return project(planned(*terms, **goal))


def solved(plan):
    return solved_amounts(proposed_paths(plan))


def growth_of_the_mix(market, months):
    schedule = np.tile(MIX, (months, 1))
    return np.concatenate(list(monthly_growth(market, Held(1.0, schedule, schedule))))


def annuity(monthly, months):
    """What one unit at each month's end is worth at the start."""
    return (1 - monthly**-months) / (monthly - 1)


def test_without_volatility_it_is_an_annuity():
    plan = planned(
        capital_market(0, 0),
        contribution=500,
        withdrawal=900,
        years=20,
        inflation=0.025,
        fee=0.01,
        target=5_000,
    )
    found, amounts = project(plan), solved(plan)
    monthly = (1.06 / 1.025) ** (1 / 12) * (1 - 0.01 / 252) ** 21
    at_retirement = (100_000 + 500 * annuity(monthly, 120)) * monthly**120
    at_the_end = (at_retirement - 900 * annuity(monthly, 240)) * monthly**240
    assert found.fan.loc[str(found.retires)].tolist() == approx([at_retirement] * 5)
    assert found.fan.iloc[-1].tolist() == approx([at_the_end] * 5)
    assert (found.chance, found.shortfall) == (1, None)

    spare = (at_the_end - 5_000) / monthly**240
    assert amounts.withdrawal_allowed == np.floor(900 + spare / annuity(monthly, 240))
    assert amounts.contribution_needed == np.ceil(
        500 - spare / monthly**120 / annuity(monthly, 120)
    )


def test_a_path_that_runs_out_stays_at_zero():
    plan = planned(
        capital_market(0, 0), 0, 10_500.0, withdrawal=1_000, years=2, inflation=0.06, target=300
    )
    found = project(plan)
    assert found.fan[90].tolist() == approx([max(10_500 - 1_000 * month, 0) for month in range(25)])
    assert found.chance == 0
    assert found.shortfall.amount == approx(24_000 - 10_500 + 300)
    assert found.shortfall.runs_out == found.days[11]
    assert solved(plan).contribution_needed is None


@pytest.mark.parametrize("doubt", [0, 0.03])
def test_a_fixed_mix_without_flows_is_lognormal(doubt):
    found, variance = (
        projected(capital_market(doubt=doubt), 30, target=400_000),
        252 * MIX @ SHAPE @ MIX,
    )
    spread = np.sqrt(30 * variance + 30**2 * doubt * variance)
    law = stats.lognorm(spread, scale=100_000 * np.exp(30 * (np.log(1.06) - variance / 2)))
    # Three standard errors of a share among 10,000 paths.
    assert law.cdf(found.fan.iloc[-1]) == approx([0.1, 0.25, 0.5, 0.75, 0.9], abs=0.015)
    assert found.chance == approx(law.sf(400_000), abs=0.015)


def test_a_bad_year_is_the_fifth_percentile():
    spread = np.sqrt(252 * MIX @ SHAPE @ MIX)
    law = stats.lognorm(spread, scale=1.06 * np.exp(-(spread**2) / 2))
    assert law.cdf(1 + bad_year(capital_market(), MIX)) == approx(0.05, abs=0.007)


def test_months_have_the_tails_of_the_daily_regimes():
    market = capital_market(0.5, 5, means=(0.001, -0.003))
    ours = growth_of_the_mix(market, 24)
    random = np.random.default_rng(0)
    turbulent, by_day = random.random(240_000) < 1 / 6, 0
    for _ in range(21):
        turbulent = random.random(240_000) < np.where(turbulent, 0.9, 0.02)
        spread = np.sqrt(np.where(turbulent, 5, 0.5) * (MIX @ SHAPE @ MIX))
        by_day += random.normal(0.6 * np.where(turbulent, -0.003, 0.001), spread)
    logs = np.log(ours).ravel()
    assert ours.mean() == approx(1.06 ** (1 / 12), abs=3e-4)
    assert logs.std() == approx(by_day.std(), rel=0.01)
    assert stats.skew(logs) == approx(stats.skew(by_day), abs=0.06)
    assert stats.kurtosis(logs) == approx(stats.kurtosis(by_day), rel=0.1)
    assert stats.kurtosis(logs) > 1


def test_the_solved_amounts_just_give_the_chance_wanted():
    goal = {"contribution": 300, "withdrawal": 1_500, "years": 15, "target": 20_000, "chance": 0.8}

    def chance(**changes):
        return projected(capital_market(0.5, 5, 0.03), **goal | changes).chance

    saving, spending = solved(planned(capital_market(0.5, 5, 0.03), **goal))
    assert chance(contribution=saving - 1) < 0.8 <= chance(contribution=saving)
    assert chance(withdrawal=spending + 1) < 0.8 <= chance(withdrawal=spending)


def test_a_longer_goal_has_the_same_first_years():
    short, long = (
        projected(capital_market(0.5, 5, 0.03), 10),
        projected(capital_market(0.5, 5, 0.03), 11),
    )
    assert long.fan.loc[short.fan.index].equals(short.fan)


@pytest.mark.parametrize(
    ("saving", "years", "message"), [(-1, 0, "no month left"), (50, 60, "limit is 100")]
)
def test_an_impossible_span_is_refused(saving, years, message):
    with pytest.raises(InputError, match=message):
        projected(capital_market(), saving, years=years)
