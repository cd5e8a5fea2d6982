"""Backtests and single portfolios, beside the peers on the same forecasts."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import Row, at_most, faster, fastest
from roboadvisor import Forecast, Prices, Scenario, run_backtest
from roboadvisor._support.arrays import Matrix
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.control.objectives import MeanVariance, Objective, RiskBudget
from roboadvisor.control.plan import plan
from roboadvisor.control.solvers import Solver
from roboadvisor.policies.strategies import planner_for
from roboadvisor.scenario import SETTINGS

PEERS = Path(__file__).parents[1] / ".venv-peers" / "bin" / "python"
DATES, TURNS = 56, 5
FRICTIONS = Scenario(eta=0.001, delta=0.1, horizon=7)


def rows(prices: Prices) -> Iterator[Row]:
    market = run_backtest(prices, FRICTIONS).market
    scenario = FRICTIONS.replace(end=market.backtest_days[DATES * market.calendar.step])
    result = run_backtest(prices, scenario)
    market, forecaster = result.market, planner_for(scenario).forecaster
    forecasts = [forecaster.at(market, row, 7) for row in market.calendar.rebalances]
    closes = market.closes.to_numpy()[market.calendar.rows][:: market.calendar.step]
    budgets = market.universe.budgets(scenario["gamma_r"])
    problem = {
        "means": [forecast.means for forecast in forecasts],
        "covariances": [forecast.covariances for forecast in forecasts],
        "returns": closes[1:] / closes[:-1] - 1,
        "first": (result.weights - result.trades).iloc[0],
        "budgets": budgets,
    } | {name: scenario[name] for name in ("gamma", "eta", "delta")}

    # In turns, so that the machine's moods hit all three alike. The median ratio counts.
    turns = [
        (
            _one_more(prices, scenario),
            _one_more(prices, scenario.replace(strategy="mrb-bl")),
            _peer("cvxportfolio", problem, result.weights.to_numpy()),
        )
        for _ in range(TURNS)
    ]
    ratios = sorted(turn[2][1] / turn[0] for turn in turns)
    mean_variance, _, peer = sorted(turns, key=lambda turn: turn[2][1] / turn[0])[TURNS // 2]
    row = faster("One more `mv-bl` backtest in a sweep", mean_variance, *peer, 120)
    yield row._replace(ratio=f"{row.ratio} ({ratios[0]:.0f}–{ratios[-1]:.0f}× in {TURNS} turns)")
    mean_variance, budgeting, _ = sorted(turns, key=lambda turn: turn[1] / turn[0])[TURNS // 2]
    yield at_most("The same for `mrb-bl`", budgeting, "`mv-bl`", mean_variance, 4)

    # Without expected returns, risk budgeting is the peer's problem: meet the budgets.
    for kind, name, objective, reward in (
        ("mean-variance", "PyPortfolioOpt", MeanVariance(scenario["gamma"]), 1),
        ("risk-budget", "skfolio", RiskBudget(budgets, scenario["phi"]), 0),
    ):
        single = [Forecast(reward * each.means[:1], each.covariances[:1]) for each in forecasts]
        ours = partial(_portfolios, single, objective)
        peer = _peer(name, problem, ours())
        yield faster(f"{DATES} single-period {kind} portfolios", fastest(ours), *peer, 20)


def _one_more(prices: Prices, scenario: Scenario) -> float:
    """The mean over every stop of the slider, with the simulation and the metrics."""
    name = planner_for(scenario).risk_setting
    axis = Axis(name, SETTINGS[name].control.steps)
    return fastest(lambda: Sweep(scenario, [axis]).finish(prices)) / len(axis.values)


def _portfolios(forecasts: list[Forecast], objective: Objective) -> Matrix:
    solver, equal = Solver(), np.full(len(forecasts[0].means[0]), 1 / len(forecasts[0].means[0]))
    return np.array([plan(each, objective, equal, solver=solver).first_step for each in forecasts])


def _peer(name: str, problem: dict[str, Any], ours: Matrix) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        asked, answered = Path(folder, "problem.npz"), Path(folder, "answer.npz")
        np.savez(asked, ours=ours, **problem)
        script = Path(__file__).with_name("peers") / "solve.py"
        subprocess.run(
            [PEERS, script, name.lower(), asked, answered], check=True, env={"HOME": folder}
        )
        with np.load(answered) as answer:
            return f"{name} ({answer['setting']}; within {answer['gap']:.0e})", float(
                answer["seconds"]
            )
