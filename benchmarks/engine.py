"""Futures, backtests and single portfolios, beside the peers on the same forecasts."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.timing import Row, at_most, faster, fastest
from roboadvisor import Forecast, Prices, Scenario, run_backtest, run_futures
from roboadvisor._support.arrays import Matrix
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.control.objectives import MeanVariance, Objective, RiskBudget
from roboadvisor.control.plan import plan_all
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

    # In turns, so that the machine's moods hit all alike. The median ratio counts.
    budgeting = {"strategy": "mrb-bl"}
    turns = [
        {
            "sweep": _one_more(prices, scenario, "gamma"),
            "grid": _one_more(prices, scenario, "gamma", "eta"),
            "budgeting": _one_more(prices, scenario.replace(**budgeting), "gamma_r"),
            "alone": fastest(lambda: run_backtest(prices, scenario).metrics),
            "futures": _a_rebalance(prices, FRICTIONS, repeats=3),
            "peer": (peer := _peer("cvxportfolio", problem, result.weights.to_numpy()))[1],
            "futures, budgeting": _a_rebalance(prices, FRICTIONS.replace(**budgeting), repeats=1),
        }
        for _ in range(TURNS)
    ]

    def median(ours: str, other: str) -> tuple[float, float]:
        turn = sorted(turns, key=lambda turn: turn[ours] / turn[other])[TURNS // 2]
        return turn[ours], turn[other]

    def beside_the_peer(work: str, key: str, aim: float | None, dates: int = DATES) -> Row:
        ours, theirs = median(key, "peer")
        row = faster(work, ours, peer[0], theirs * dates / DATES, aim)
        ratios = sorted(turn["peer"] * dates / DATES / turn[key] for turn in turns)
        return row._replace(ratio=f"{row.ratio} ({ratios[0]:.0f}–{ratios[-1]:.0f}×)")

    yield beside_the_peer("A rebalance in 1,000 markets of ten years, `mv-bl`", "futures", 900, 1)
    ours, other = median("futures, budgeting", "futures")
    yield at_most("The same for `mrb-bl`", ours, "`mv-bl`", other, 6)
    yield beside_the_peer("One more `mv-bl` backtest in a sweep of γ", "sweep", 300)
    yield beside_the_peer("The same in a sweep of γ and η", "grid", 300)
    yield beside_the_peer("A backtest alone", "alone", None)
    ours, other = median("budgeting", "sweep")
    yield at_most("One more `mrb-bl` backtest in a sweep", ours, "`mv-bl`", other, 4)

    # Without expected returns, risk budgeting is the peer's problem: meet the budgets.
    for kind, name, objective, reward in (
        ("mean-variance", "PyPortfolioOpt", MeanVariance(scenario["gamma"]), 1),
        ("risk-budget", "skfolio", RiskBudget(budgets, scenario["phi"]), 0),
    ):
        means, covariances = (np.array(problem[part])[:, :1] for part in ("means", "covariances"))
        solve = partial(_portfolios, Forecast(reward * means, covariances), objective)
        work = f"{DATES} single-period {kind} portfolios"
        yield faster(work, fastest(solve), *_peer(name, problem, solve()), 20)


def _one_more(prices: Prices, scenario: Scenario, *names: str) -> float:
    """The mean over every stop of the sliders, with the simulation and the metrics."""
    axes = [Axis(name, SETTINGS[name].control.steps) for name in names]
    seconds = fastest(lambda: Sweep(scenario, axes).finish(prices), 5 // len(names))
    return seconds / len(Sweep(scenario, axes).points)


def _a_rebalance(prices: Prices, scenario: Scenario, repeats: int) -> float:
    """With drawing the markets, the forecasts, the simulation and the metrics."""
    dates = len(run_futures(prices, scenario, markets=1).weights(0))
    return fastest(lambda: run_futures(prices, scenario).metrics, repeats) / (1_000 * dates)


def _portfolios(forecast: Forecast, objective: Objective) -> Matrix:
    equal = np.full(forecast.means[:, 0].shape, 1 / forecast.means.shape[-1])
    return plan_all(forecast, objective, equal).first_step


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
