"""No shortcut moves a weight from where the plan's statement in cvxpy puts it."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product
from operator import itemgetter

import numpy as np
import pytest
from pytest import approx

from roboadvisor import Forecast, Scenario, run_backtest
from roboadvisor.control import solvers
from roboadvisor.control.constraints import Constraints, GrowthLimits, Target, tilt_rules
from roboadvisor.control.objectives import MeanVariance, RiskBudget, TradingCost
from roboadvisor.control.plan import plan, plan_all
from roboadvisor.control.solvers import Solver
from roboadvisor.control.solvers.backends import Piqp
from roboadvisor.forecast.table import FORECASTERS
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.policies.strategies import planner_for

FORECASTS = [{"forecaster": name} for name in FORECASTERS] + [{"trend": 0.5}]
LIMITS = ("none", "none", "bounds", "glide", "level and tilts", "cash")


@pytest.fixture(scope="module")
def market():
    return run_backtest(simulated_prices(), start="2020-01-02", end="2020-05-01").market


@pytest.fixture
def taken(monkeypatch):
    """How often each shortcut gave an answer."""
    counts = Counter()

    def counted(name, method, answers):
        def call(*arguments):
            counts[name] += np.sum(answers(found := method(*arguments)))
            return found

        return call

    for name in ("one_trade", "pivoted", "in_few_steps"):
        answers = (lambda found: found is not None) if name == "in_few_steps" else itemgetter(1)
        monkeypatch.setattr(solvers, name, counted(name, getattr(solvers, name), answers))
    return counts


def no_answer(program):
    return program.feasible.held, np.array([False]), np.zeros(1)


def drawn(random, market, forecaster, strategy, limits):
    """A problem from weights near the model portfolio, as in a backtest: there plans are short."""
    steps, defensive = random.choice([4, 7, 12]), market.universe.defensive
    forecast = forecaster.at(market, random.choice(market.calendar.rebalances), steps)
    size, mix = len(defensive), random.choice([0, 0.02, 0.2])
    if strategy == "mean-variance":
        objective = MeanVariance(random.choice([0.1, 1.5, 10]))
    else:
        objective = RiskBudget(market.universe.budgets(0.5), random.choice([0.01, 0.1]))
    model = plan(forecast, objective, np.zeros(size)).weights[-1]
    held = (1 - mix) * model + mix * random.dirichlet(np.ones(size))
    unit = random.choice([1e-4, 1e-3, 0.01]) * random.uniform(0.5, 2, size)
    cost = TradingCost(unit, unit * random.uniform(-0.5, 0.5, size))

    share, classes = held @ defensive, np.array([defensive, ~defensive], float)
    glide = np.interp(range(steps), [-1, random.integers(steps)], [share, 0.8 * share + 0.1])
    asked = {
        "bounds": {"lower": held * random.choice([0, 0.95], size), "upper": held + 0.01},
        "glide": {"target": Target(defensive, glide)},
        "level and tilts": {
            "growth": GrowthLimits(defensive, 0.98 - share, 1.02 - share),
            "tilts": tilt_rules(classes, held, np.full(size, True), 0.05),
        },
    }.get(limits, {})
    constraints = Constraints(random.choice([0.02, 0.1, math.inf]), **asked)
    cash = random.choice([0.02, -0.02]) if limits == "cash" else 0
    return forecast, objective, held * (1 - cash), constraints, cost


@pytest.mark.parametrize("strategy", ["mean-variance", "risk budgeting"])
def test_every_forecast_and_limit_agrees_with_the_statement(market, taken, monkeypatch, strategy):
    random = np.random.default_rng(0)
    for settings, limits in product(FORECASTS, LIMITS):
        forecaster = planner_for(Scenario(**settings)).forecaster
        problem = drawn(random, market, forecaster, strategy, limits)
        stated = plan(*problem, Solver("cvxpy")).weights
        assert plan(*problem).weights == approx(stated, abs=1e-4), (settings, limits)
        with monkeypatch.context() as without:  # pivoting alone, as one of many markets meets it
            without.setattr(solvers, "one_trade", no_answer)
            forecast, *rest = problem
            of_a_market = Forecast(forecast.means[None], forecast.covariances[None])
            assert plan(of_a_market, *rest).weights == approx(stated, abs=1e-4), (settings, limits)
    assert taken["pivoted"] >= 5
    assert strategy != "mean-variance" or min(taken["one_trade"], taken["in_few_steps"]) >= 5


@pytest.mark.parametrize("strategy", ["mean-variance", "risk budgeting"])
@pytest.mark.parametrize("has_glide", [False, True])
def test_each_plan_of_a_batch_is_the_stated_one_of_its_own_settings(market, strategy, has_glide):
    random, count, defensive = np.random.default_rng(2), 14, market.universe.defensive
    forecast = planner_for(Scenario()).forecaster.at(market, market.calendar.first, 6)
    aversions = random.choice([0.3, 1.5, 5], count)
    objective = MeanVariance(aversions)
    if strategy == "risk budgeting":
        objective = RiskBudget(market.universe.budgets(aversions), random.choice([0.01, 1], count))
    held = plan_all(forecast, objective, np.zeros((count, 8))).first_step
    held = 0.9 * held + 0.1 * random.dirichlet(np.ones(8), count)
    horizons, caps = random.integers(1, 7, count), random.choice([0, 0.03, 0.3, math.inf], count)
    shares = (held @ defensive)[:, None] * [np.nan, np.nan, 0.98, 0.96, 0.94, 0.92]
    constraints = Constraints(caps, target=Target(defensive, shares) if has_glide else None)
    unit = random.choice([0, 1e-4, 3e-3], (count, 1)) * np.ones(8)
    cost = TradingCost(unit, 0 * unit)

    together = plan_all(forecast, objective, held, replace(constraints, horizons=horizons), cost)
    for number, steps in enumerate(horizons):
        target = Target(defensive, shares[number, :steps]) if has_glide else None
        alone = forecast.first(steps), objective.of(number), held[number]
        stated = plan(
            *alone, Constraints(caps[number], target=target), cost.of(number), Solver("cvxpy")
        )
        assert together[number].weights[:steps] == approx(stated.weights, abs=1e-4), number
        assert [e.text for e in together[number].events] == [e.text for e in stated.events]


def independent(means, eta=0.001):
    """Like assets with a variance of 0.002, held equally, at γ = 2."""
    steps, size = np.shape(means)
    forecast = Forecast(np.array(means), np.tile(0.002 * np.eye(size), (steps, 1, 1)))
    cost = TradingCost(np.full(size, eta), np.zeros(size))
    return forecast, MeanVariance(2), np.full(size, 1 / size), Constraints(), cost


@pytest.mark.parametrize("turn", range(1, 12))
def test_a_trade_that_pays_only_at_a_later_step_is_found(turn):
    """The first asset is the worse one until the turn, and then as much better."""
    problem = independent([[0.0, 0.004]] * turn + [[0.004, 0.0]] * (12 - turn), eta=0.0005)
    # A spell shifts by its summed gap less the cost of its trades, over 4γσ² for each step.
    before = -max(0.004 * turn - 0.002, 0) / (0.016 * turn)
    after = (0.004 * (12 - turn) - 0.001) / (0.016 * (12 - turn))
    expected = 0.5 + np.where(np.arange(12) < turn, before, after)
    assert plan(*problem).weights[:, 0] == approx(expected, abs=1e-5)


def test_a_plan_that_trades_once_or_never_needs_no_solver(monkeypatch):
    monkeypatch.delattr(Piqp, "solve")
    assert (plan(*independent([[0.0012, 0.001]] * 7)).weights == 0.5).all()
    expected = 0.5 + (0.004 - 0.002 / 7) / 0.016
    assert plan(*independent([[0.005, 0.001]] * 7)).weights[:, 0] == approx(expected, abs=1e-12)


def test_twins_are_traded_alike():
    forecast, *rest = independent([[0.006, 0.006, 0.001]] * 7)
    forecast.covariances[:, :2, :2] = 0.002
    first, twin, other = plan(forecast, *rest).first_step
    assert first == approx(twin, abs=1e-4)
    assert other < 0.3


@pytest.mark.parametrize("cap", [0.15, math.inf])
def test_pivoting_agrees_with_the_full_plan_on_many_assets(monkeypatch, taken, cap):
    random, size = np.random.default_rng(1), 30
    factors = random.normal(0.02, 0.01, (size, 2))
    covariance = factors @ factors.T + np.diag(random.uniform(2e-4, 6e-4, size))
    fading = 1 + 0.5 ** np.arange(7)[:, None, None] * np.outer(*[random.random(size)] * 2)
    forecast = Forecast(np.tile(2 * covariance.mean(axis=0), (7, 1)), covariance * fading)
    objective = RiskBudget(np.full(size, 1 / size), 0.1)
    cost = TradingCost(np.full(size, 0.001), np.zeros(size))
    problem = forecast, objective, random.dirichlet(np.full(size, 50)), Constraints(cap), cost
    weights = plan(*problem).weights
    assert taken["pivoted"]
    assert cap == math.inf or np.abs(weights[0] - problem[2]).sum() == approx(cap)
    monkeypatch.setattr(solvers, "_MOST_STEPS_TO_PIVOT", 0)
    assert weights == approx(plan(*problem).weights, abs=2e-5)


def test_a_solver_that_starts_afresh_gives_a_new_ones_plan_to_the_last_digit(market, taken):
    random, forecaster = np.random.default_rng(3), planner_for(Scenario()).forecaster
    used = Solver(afresh=True)
    for _ in range(60):
        forecast, objective, held, constraints, cost = drawn(
            random, market, forecaster, "mean-variance", "level and tilts"
        )
        problem = forecast, objective, held, replace(constraints, turnover_cap=math.inf), cost
        assert (plan(*problem, used).weights == plan(*problem, Solver()).weights).all()
    assert min(taken["one_trade"], taken["in_few_steps"]) >= 5
