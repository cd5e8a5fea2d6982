"""What must hold for any valid plan."""

import math
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from roboadvisor import Forecast
from roboadvisor.control import solvers
from roboadvisor.control.constraints import (
    Constraints,
    GrowthLimits,
    Target,
    nearest_within,
    tilt_rules,
)
from roboadvisor.control.feasibility import MISSED_LEVEL, MISSED_TARGET, nearest_step_problem
from roboadvisor.control.objectives import MeanVariance, RiskBudget, TradingCost
from roboadvisor.control.plan import FELL_BACK, plan
from roboadvisor.control.solvers import Solver
from roboadvisor.control.solvers.backends import solve_with_clarabel
from roboadvisor.control.solvers.piqp_nearest import NearestStepWorkspace


def examples(count):
    """No shrinking: a problem comes from a seed, and a smaller seed is no simpler."""
    return settings(max_examples=count, phases=[Phase.generate])


@st.composite
def problems(draw):
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    size, steps = draw(st.integers(2, 10)), draw(st.integers(1, 6))
    volatility = random.uniform(0.005, 0.08, size)
    factors = random.normal(size=(size, 3))
    raw = factors @ factors.T + np.diag(random.uniform(0.1, 1, size))
    scale = volatility / np.sqrt(np.diag(raw))
    forecast = Forecast(
        random.normal(0.08, 0.08, size) * volatility * random.uniform(0.8, 1.2, (steps, 1)),
        raw * np.outer(scale, scale) * random.uniform(0.7, 1.5, (steps, 1, 1)),
    )

    held = random.dirichlet(np.ones(size))
    if draw(st.booleans()):
        held[1:] *= random.random(size - 1) < 0.5
        held /= held.sum()

    # The limits are drawn around one portfolio, so that some portfolio meets them all.
    inside = random.dirichlet(np.full(size, 2))
    defensive = np.arange(size) >= draw(st.integers(1, size - 1))
    constraints = Constraints(draw(st.sampled_from([math.inf, 0, 0.001, 0.02, 0.1, 0.5, 3])))
    if draw(st.booleans()):
        upper = np.minimum(inside + random.choice([0, 0.05, 1], size), 1)
        constraints = replace(
            constraints, lower=inside * random.choice([0, 0.5], size), upper=upper
        )
    if draw(st.booleans()):
        classes, limit = np.array([defensive, ~defensive], float), draw(st.sampled_from([0, 0.2]))
        constraints = replace(constraints, tilts=tilt_rules(classes, inside, inside > 0, limit))
    if draw(st.booleans()):
        shares = np.linspace(held @ defensive, draw(st.sampled_from([0, 0.3, 0.8, 1])), steps + 1)[
            1:
        ]
        shares[: draw(st.integers(0, steps - 1))] = np.nan
        constraints = replace(constraints, target=Target(defensive, shares))

    unit = draw(st.sampled_from([0, 1e-6, 5e-4, 0.01, 1])) * random.uniform(0.5, 2, size)
    cost = TradingCost(unit, unit * random.uniform(-1, 1, size) * draw(st.booleans()))
    if draw(st.booleans()):
        objective = MeanVariance(draw(st.sampled_from([0.001, 0.1, 1.5, 25])))
    else:
        objective = RiskBudget(random.dirichlet(np.full(size, 5)), draw(st.sampled_from([0.01, 1])))
    return forecast, objective, held, constraints, cost


def breach(constraints, weights):
    over = np.maximum(constraints.lower - weights, weights - constraints.upper)
    tilted = [] if constraints.tilts is None else constraints.tilts @ weights
    return np.maximum(np.concatenate([over, tilted]), 0).sum()


@examples(300)
@given(problems())
def test_constraints_hold_or_the_shortfall_is_reported(problem):
    _, _, held, constraints, _ = problem
    got = plan(*problem)
    today, cap = got.first_step, constraints.turnover_cap
    reported = {event.text: event.shortfall for event in got.events if event.shortfall}

    assert got.weights.min() >= 0
    assert today.sum() == approx(1, abs=1e-12)
    assert np.abs(today - held).sum() <= cap + 1e-12
    assert got.weights.sum(axis=1) == approx(np.ones(len(got.weights)), abs=1e-6)
    assert np.abs(np.diff(got.weights, axis=0)).sum(axis=1).max(initial=0) <= cap + 1e-5

    assert breach(constraints, today) <= breach(constraints, held) + 1e-4
    if breach(constraints, today) > 1e-3:
        assert reported.keys() - {MISSED_TARGET}
        assert np.abs(today - held).sum() == approx(cap, abs=1e-4)
    if constraints.target is not None and not np.isnan(wanted := constraints.target.shares[0]):
        miss = abs(today @ constraints.target.defensive - wanted)
        assert miss == approx(reported.get(MISSED_TARGET, 0), abs=1e-4)
        if constraints.tilts is None and np.isscalar(constraints.upper):
            reachable = max(abs(held @ constraints.target.defensive - wanted) - cap / 2, 0)
            assert miss == approx(reachable, abs=1e-5)


def assert_the_solvers_agree(problem):
    fast, stated = plan(*problem, Solver("piqp")), plan(*problem, Solver("cvxpy"))
    assert FELL_BACK not in fast.events
    assert fast.weights == approx(stated.weights, abs=1e-4)
    forecast, *rest = problem  # one of many markets takes another way
    of_a_market = Forecast(forecast.means[None], forecast.covariances[None])
    assert plan(of_a_market, *rest).weights == approx(stated.weights, abs=1e-4)


@examples(60)
@given(problems())
def test_the_two_solvers_agree(problem):
    assert_the_solvers_agree(problem)


@pytest.mark.parametrize(
    ("objective", "quadratic_factor", "linear_factor"),
    [
        pytest.param(MeanVariance(2), 0.5, 1, id="gamma for twice gamma"),
        pytest.param(RiskBudget(np.array([0.8, 0.2]), 0.01), 2, 2, id="half the trading cost"),
    ],
)
def test_a_wrong_fast_path_disagrees(monkeypatch, objective, quadratic_factor, linear_factor):
    forecast = Forecast(np.array([[0.006, 0.002]]), np.diag([0.004, 0.001])[None])
    cost = TradingCost(np.full(2, 0.001), np.zeros(2))
    problem = forecast, objective, np.array([0.1, 0.9]), Constraints(), cost
    assert_the_solvers_agree(problem)

    def wrong_terms(*arguments, right_terms=solvers.objective_terms):
        quadratic, linear = right_terms(*arguments)
        return quadratic_factor * quadratic, linear_factor * linear

    monkeypatch.setattr(solvers, "objective_terms", wrong_terms)
    with pytest.raises(AssertionError, match="approx"):
        assert_the_solvers_agree(problem)


def with_cash(problem, cash):
    forecast, objective, held, *rest = problem
    return forecast, objective, held * (1 - cash), *rest


CASH = st.sampled_from([1, 0.3, 0.01, 1e-5, -1e-5, -0.01, -0.5, -9])


@examples(300)
@given(problems(), CASH)
def test_cash_is_placed_outside_the_cap(problem, cash):
    _, _, held, constraints, _ = problem = with_cash(problem, cash)
    today = plan(*problem).first_step
    assert today.min() >= 0
    assert today.sum() == approx(1, abs=1e-6)
    assert np.abs(today - held).sum() - abs(cash) <= constraints.turnover_cap + 1e-6
    if cash == 1:
        assert breach(constraints, today) < 1e-5


@examples(60)
@given(problems(), CASH)
def test_the_two_solvers_agree_with_cash(problem, cash):
    assert_the_solvers_agree(with_cash(problem, cash))


@examples(40)
@given(problems())
def test_investing_cash_costs_the_plan_nothing(problem):
    forecast, objective, held, _, cost = problem
    one_step, nothing = Forecast(forecast.means[:1], forecast.covariances[:1]), 0 * held
    costly = plan(one_step, objective, nothing, Constraints(0.01), cost)
    assert costly.first_step == approx(plan(one_step, objective, held).first_step, abs=2e-4)


@examples(40)
@given(problems(), problems())
def test_a_solver_remembers_nothing_of_its_last_plan(first, second):
    used = Solver()
    plan(*first, used)
    plan(second[0], second[1], np.roll(second[2], 1), *second[3:], used)
    assert plan(*second, used).weights == approx(plan(*second).weights, abs=1e-6)


def at_a_level(problem, level):
    forecast, objective, held, constraints, cost = problem
    target = constraints.target
    defensive = target.defensive if target else np.arange(len(held)) >= len(held) // 2
    growth = GrowthLimits(defensive, level / 10 - 0.1, level / 10 + 0.1)
    return forecast, objective, held, replace(constraints, growth=growth), cost


def soft_limits(constraints, size):
    """The bounds, the level and the tilts, each as rows @ x ≤ most."""
    growth, share = constraints.growth, 1.0 * ~constraints.growth.defensive
    lower, upper = np.full(size, constraints.lower), np.full(size, constraints.upper)
    tilts = np.zeros((1, size)) if constraints.tilts is None else constraints.tilts
    return [
        (np.vstack([-np.eye(size), np.eye(size)]), np.concatenate([-lower, upper])),
        (np.array([-share, share]), np.array([-growth.low, growth.high])),
        (tilts, np.zeros(len(tilts))),
    ]


def least_misses(held, cap, limits):
    """Of each kind of limit in turn, keeping what those before it reached.

    The variables are the buys, the sales and each row's miss.
    """
    rows, most = (np.concatenate(part) for part in zip(*limits, strict=True))
    size, kinds = len(held), [kind for kind, (_, each) in enumerate(limits) for _ in each]
    net = np.concatenate([np.ones(size), -np.ones(size), np.zeros(len(rows))])
    kept = np.vstack([np.hstack([rows, -rows, -np.eye(len(rows))]), np.abs(net)])
    at_most = [*(most - rows @ held), min(cap, 2)]
    ranges = [(0, None)] * size + [(0, weight) for weight in held] + [(0, None)] * len(rows)
    least = []
    for kind in range(len(limits)):
        miss = np.concatenate([np.zeros(2 * size), np.equal(kinds, kind)])
        least.append(linprog(miss, kept, at_most, [net], [0], ranges).fun)
        kept, at_most = np.vstack([kept, miss]), [*at_most, least[-1] + 1e-7]
    return least


@examples(150)
@given(problems(), st.integers(1, 10))
def test_a_level_ranks_below_the_cap_and_bounds_and_above_the_tilts(problem, level):
    _, _, held, constraints, _ = problem = at_a_level(problem, level)
    got = plan(*problem)
    reported = {event.text: event.shortfall for event in got.events}
    if constraints.target is not None and not np.isnan(constraints.target.shares[0]):
        without = plan(*problem[:3], replace(constraints, growth=None), problem[4])
        shares = [each.first_step @ constraints.target.defensive for each in (got, without)]
        assert shares[0] == approx(shares[1], abs=1e-4)
        assert MISSED_LEVEL not in reported
        return
    limits = soft_limits(constraints, len(held))
    least = least_misses(held, constraints.turnover_cap, limits)
    misses = [np.maximum(rows @ got.first_step - most, 0).sum() for rows, most in limits]
    assert misses == approx(least, abs=1e-4)
    assert reported.get(MISSED_LEVEL, 0) == approx(least[1], abs=1e-4)


@examples(20)
@given(problems(), st.integers(1, 10))
def test_the_two_solvers_agree_at_a_level(problem, level):
    assert_the_solvers_agree(at_a_level(problem, level))


@examples(40)
@given(problems(), st.integers(1, 10), st.just(0) | CASH)
def test_the_fast_nearest_step_solves_the_stated_one(problem, level, cash):
    forecast, _, held, constraints, _ = with_cash(at_a_level(problem, level), cash)
    limits, last = Solver().limits(constraints, len(forecast), len(held)), len(forecast) - 1
    fast = NearestStepWorkspace(len(held), limits.max_tilt.shape[1] + 1).solve(limits, last, held)
    stated, x = nearest_step_problem(limits, last, held)
    # The distance term is a millionth of the penalties, so it fixes the weights only roughly.
    assert fast == approx(solve_with_clarabel(stated, x), abs=1e-3)
    least, x.value = stated.value, np.maximum(fast, 0)
    assert stated.objective.value == approx(least, rel=1e-7, abs=1e-4)


@examples(40)
@given(problems())
def test_the_nearest_portfolio_inside_the_bounds(problem):
    _, _, held, constraints, _ = problem
    lower, upper = np.broadcast_arrays(constraints.lower, constraints.upper, held)[:2]
    x = cp.Variable(len(held))
    inside = [cp.sum(x) == 1, x >= lower, x <= upper]
    cp.Problem(cp.Minimize(cp.sum_squares(x - held)), inside).solve(cp.CLARABEL)
    assert nearest_within(held, lower, upper) == approx(x.value, abs=1e-4)
