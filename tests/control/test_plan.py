"""Plans whose answer is known."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from roboadvisor import Forecast, InputError
from roboadvisor.control import approximation
from roboadvisor.control.constraints import Constraints, Target, tilt_rules
from roboadvisor.control.feasibility import MISSED_BOUNDS, MISSED_TARGET
from roboadvisor.control.objectives import MeanVariance, RiskBudget, TradingCost
from roboadvisor.control.plan import FELL_BACK, UNSETTLED, plan
from roboadvisor.control.risk_shares import risk_shares, risk_shares_and_jacobian
from roboadvisor.control.solvers import Solver, SolverError
from roboadvisor.control.solvers.backends import Piqp
from roboadvisor.control.solvers.piqp_nearest import NearestStepWorkspace

VOLATILITY = np.array([0.05, 0.06, 0.012, 0.02])
SIGMA = np.outer(VOLATILITY, VOLATILITY) * np.array(
    [[1, 0.7, 0, 0.3], [0.7, 1, 0.1, 0.4], [0, 0.1, 1, 0.5], [0.3, 0.4, 0.5, 1]]
)
MEAN = np.array([0.006, 0.005, 0.001, 0.002])
HELD = np.full(4, 0.25)
BUDGETS = np.array([0.4, 0.3, 0.2, 0.1])
DEFENSIVE = np.array([False, False, True, True])
CLASSES = np.array([~DEFENSIVE, DEFENSIVE], dtype=float)
OBJECTIVES = [MeanVariance(2), RiskBudget(BUDGETS, 0.1)]


def steady(steps=1, mean=MEAN, covariance=SIGMA):
    return Forecast(np.tile(mean, (steps, 1)), np.tile(covariance, (steps, 1, 1)))


def cost(eta, skew=0.0, assets=4):
    return TradingCost(np.full(assets, eta), eta * np.broadcast_to(skew, assets))


@pytest.fixture(params=["piqp", "cvxpy"])
def solver(request):
    return Solver(request.param)


def test_market_implied_returns_give_back_the_market(solver):
    neutral = np.array([0.45, 0.15, 0.3, 0.1])
    forecast = steady(3, mean=2 * 1.7 * SIGMA @ neutral)
    assert plan(forecast, MeanVariance(1.7), HELD, solver=solver).first_step == approx(
        neutral, abs=1e-6
    )


@pytest.mark.parametrize(("steps", "skew"), [(1, 0), (4, 0), (1, 0.5), (1, -1)])
def test_a_trade_stops_where_its_gain_meets_its_cost(solver, steps, skew):
    """Two like assets: each step gains (Δμ − 2γσ²(2x − 1)) per unit moved, which costs η(2 + c)."""
    forecast = steady(steps, np.array([0.006, 0.002]), 0.002 * np.eye(2))
    expected = 0.5 + (0.004 - 0.001 * (2 + skew) / steps) / (4 * 2 * 0.002)
    trading = cost(0.001, [skew, 0], assets=2)
    got = plan(forecast, MeanVariance(2), np.array([0.5, 0.5]), cost=trading, solver=solver)
    assert got.first_step[0] == approx(expected, abs=1e-6)


def test_strict_budgets_are_met(solver):
    weights = plan(steady(), RiskBudget(BUDGETS, 1e4), HELD, solver=solver).first_step
    assert risk_shares(weights, SIGMA) == approx(BUDGETS, abs=1e-4)


def test_strict_budgets_on_independent_assets():
    weights = plan(
        steady(covariance=np.diag(VOLATILITY**2)), RiskBudget(BUDGETS, 1e4), HELD
    ).first_step
    expected = np.sqrt(BUDGETS) / VOLATILITY
    assert weights == approx(expected / expected.sum(), abs=1e-5)


def test_risk_budgeting_finds_what_a_general_optimiser_does():
    def loss(x):
        shares = x * (SIGMA @ x) / (x @ SIGMA @ x)
        return 22 * 0.01 * ((shares - BUDGETS) ** 2).sum() - MEAN @ x

    whole = {"type": "eq", "fun": lambda x: x.sum() - 1}
    best = minimize(loss, HELD, bounds=[(0, 1)] * 4, constraints=whole, tol=1e-14)
    assert plan(steady(), RiskBudget(BUDGETS, 0.01), HELD).first_step == approx(best.x, abs=2e-4)


def test_the_papers_stop_falls_short_of_the_budgets():
    def miss(early):
        weights = plan(steady(), RiskBudget(BUDGETS, 0.1, stop_early=early), HELD).first_step
        return np.abs(risk_shares(weights, SIGMA) - BUDGETS).max()

    assert miss(early=False) < 0.01 < 0.05 < miss(early=True)


def test_the_jacobian_holds_the_derivatives_of_the_shares():
    nudged = [
        risk_shares(BUDGETS + h, SIGMA) - risk_shares(BUDGETS - h, SIGMA) for h in 1e-6 * np.eye(4)
    ]
    assert risk_shares_and_jacobian(BUDGETS, SIGMA)[1] == approx(
        np.array(nudged).T / 2e-6, abs=1e-7
    )


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_huge_cost_or_a_zero_cap_never_trades(objective, solver):
    assert (
        plan(steady(3), objective, HELD, cost=cost(2000), solver=solver).first_step == HELD
    ).all()
    assert (plan(steady(3), objective, HELD, Constraints(0), solver=solver).weights == HELD).all()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_free_trading_makes_the_horizon_idle(objective):
    changing = Forecast(
        MEAN * np.linspace(1, -1, 6)[:, None], SIGMA * np.arange(1, 7)[:, None, None]
    )
    assert plan(changing, objective, HELD).first_step == approx(
        plan(steady(), objective, HELD).first_step, abs=1e-5
    )


def test_the_cap_counts_buys_and_sells(solver):
    weights = plan(steady(3), MeanVariance(0), HELD, Constraints(0.1), solver=solver).weights
    assert weights[:, 0] == approx([0.3, 0.35, 0.4], abs=1e-6)


def test_bounds_out_of_reach_are_approached_at_full_speed(solver):
    limits = Constraints(0.1, upper=np.array([0.12, 1, 1, 1]))
    got = plan(steady(4), MeanVariance(0.1), HELD, limits, solver=solver)
    assert got.weights[:, 0] == approx([0.2, 0.15, 0.12, 0.12], abs=1e-5)
    assert [(e.text, e.shortfall) for e in got.events] == [(MISSED_BOUNDS, approx(0.08, abs=1e-5))]


def test_bounds_come_before_the_target(solver):
    """The cap allows one move: out of the overweight bond, though the target wants more bonds."""
    limits = Constraints(
        0.1, upper=np.array([1, 1, 0.1, 0.25]), target=Target(DEFENSIVE, np.array([0.9]))
    )
    got = plan(steady(), MeanVariance(2), HELD, limits, solver=solver)
    assert got.first_step[2:] == approx([0.2, 0.25], abs=1e-5)
    assert {e.text: e.shortfall for e in got.events} == approx(
        {MISSED_BOUNDS: 0.1, MISSED_TARGET: 0.45}, abs=1e-5
    )


def test_a_plan_does_not_set_out_early_for_a_target(solver):
    target = Target(DEFENSIVE, np.array([np.nan, np.nan, 0.8, 0.9]))
    got = plan(steady(4), MeanVariance(0.1), HELD, Constraints(0.1, target=target), solver=solver)
    assert got.weights @ DEFENSIVE == approx([0.45, 0.5, 0.55, 0.6], abs=1e-5)
    assert got.events == ()


def test_the_tilt_limit_caps_a_share_of_the_class(solver):
    tilts = tilt_rules(CLASSES, np.array([0.3, 0.3, 0.1, 0.3]), np.full(4, True), 0.2)
    weights = plan(
        steady(), MeanVariance(25), HELD, Constraints(tilts=tilts), solver=solver
    ).first_step
    assert weights[2] / weights[2:].sum() == approx(0.25 + 0.2, abs=1e-6)


def test_a_barred_asset_leaves_its_neutral_share_to_its_class():
    tilts = tilt_rules(CLASSES, HELD, np.array([True, True, True, False]), 0)
    assert tilts @ np.array([0.2, 0.2, 0.6, 0]) == approx(np.zeros(4))


def test_bounds_that_contradict_the_tilt_limit_are_refused():
    tilts = tilt_rules(CLASSES, HELD, np.full(4, True), 0.1)
    with pytest.raises(InputError, match="raise the tilt limit"):
        plan(
            steady(),
            MeanVariance(2),
            HELD,
            Constraints(lower=np.array([0.7, 0, 0, 0]), tilts=tilts),
        )


def test_a_fallback_is_reported(monkeypatch):
    problem = steady(2), MeanVariance(2), HELD, Constraints(0.02)
    expected = plan(*problem).first_step

    def fail(*_):
        raise SolverError

    monkeypatch.setattr(Piqp, "solve", fail)
    got = plan(*problem)
    assert got.first_step == approx(expected, abs=1e-6)
    assert got.events == (FELL_BACK,)


def test_running_out_of_rounds_is_reported(monkeypatch):
    monkeypatch.setattr(approximation, "MAX_ITERATIONS", 2)
    assert plan(steady(3), RiskBudget(BUDGETS, 0.1), HELD, Constraints(0.02)).events == (UNSETTLED,)


def test_the_way_to_the_bounds_is_found_without_the_fast_solver_too(monkeypatch):
    def fail(*_):
        raise SolverError

    monkeypatch.setattr(NearestStepWorkspace, "solve", fail)
    limits = Constraints(0.1, upper=np.array([0.12, 1, 1, 1]))
    weights = plan(steady(4), MeanVariance(0.1), HELD, limits).weights
    assert weights[:, 0] == approx([0.2, 0.15, 0.12, 0.12], abs=1e-5)


def test_the_fast_solver_never_imports_cvxpy():
    script = """
import sys
import numpy as np
from roboadvisor.control.constraints import Constraints
from roboadvisor.control.objectives import RiskBudget
from roboadvisor.control.plan import plan
from roboadvisor.forecast.base import Forecast

halves, out_of_reach = np.full(2, 0.5), Constraints(0.1, upper=np.array([0.1, 1]))
plan(Forecast(np.zeros((1, 2)), np.eye(2)[None]), RiskBudget(halves, 0.1), halves, out_of_reach)
assert "cvxpy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
