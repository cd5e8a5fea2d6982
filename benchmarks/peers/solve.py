"""Runs in the peers' own environment: `solve.py NAME PROBLEM.npz ANSWER.npz`.

Each peer is tried with several settings. The fastest whose weights agree with ours is reported.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

AGREEMENT = 1e-4
REPEATS = 3
_SOLVERS: dict[str, dict[str, Any]] = {
    "Clarabel": {"solver": "CLARABEL"},
    "Clarabel, tight": {"solver": "CLARABEL", "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11},
    "OSQP": {"solver": "OSQP"},
    "OSQP, tight": {"solver": "OSQP", "eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 100_000},
}

Attempts = Iterator[tuple[str, Callable[[], Any]]]


def cvxportfolio(problem: Any) -> Attempts:
    """It steps from one rebalance to the next, and so is spared the days between."""
    import cvxportfolio as cvx

    dates, steps, size = problem["means"].shape
    days = pd.date_range("2020-01-02", periods=dates + steps, freq="31D")
    assets = [f"A{number}" for number in range(size)]
    returns = pd.DataFrame(problem["returns"], days[:dates], assets).reindex(days, fill_value=0.0)
    market = cvx.UserProvidedMarketData(
        returns.assign(cash=0.0), cash_key="cash", min_history=pd.Timedelta(0)
    )
    scale = 1 / np.trace(problem["covariances"][0, 0])  # or the tolerances swallow the moments
    by_asset = pd.MultiIndex.from_product([days[:dates], assets])

    def backtest(options: dict[str, Any]) -> Any:
        objectives = [
            cvx.ReturnsForecast(pd.DataFrame(scale * problem["means"][:, h], days[:dates], assets))
            - float(scale * problem["gamma"])
            * cvx.FullCovariance(
                pd.DataFrame(problem["covariances"][:, h].reshape(-1, size), by_asset, assets)
            )
            - cvx.TransactionCost(a=float(scale * problem["eta"]))
            for h in range(steps)
        ]
        limits = [
            [cvx.LongOnly(), cvx.NoCash(), cvx.TurnoverLimit(float(problem["delta"]) / 2)]
            for _ in range(steps)
        ]
        policy = cvx.MultiPeriodOptimization(
            objectives, limits, include_cash_return=False, **options
        )
        held = pd.Series([*problem["first"], 0.0], [*assets, "cash"])
        result = cvx.MarketSimulator(market_data=market).backtest(
            policy, days[0], days[dates], h=held
        )
        _ = result.sharpe_ratio, result.drawdown, result.turnover
        return result.w_plus[assets].to_numpy()[:dates]

    for name, options in _SOLVERS.items():
        yield name, partial(backtest, options)


def pyportfolioopt(problem: Any) -> Attempts:
    from pypfopt import EfficientFrontier

    def portfolios(solver: str, **options: Any) -> Any:
        found = []
        for mean, covariance in zip(
            problem["means"][:, 0], problem["covariances"][:, 0], strict=True
        ):
            scale = 1 / np.trace(covariance)
            frontier = EfficientFrontier(
                scale * mean, scale * covariance, solver=solver, solver_options=options
            )
            frontier.max_quadratic_utility(2 * float(problem["gamma"]))  # it halves the variance
            found.append(frontier.weights)
        return np.array(found)

    for name, options in _SOLVERS.items():
        yield name, partial(portfolios, **options)


def skfolio(problem: Any) -> Attempts:
    from skfolio.optimization import RiskBudgeting
    from skfolio.prior import BasePrior, ReturnDistribution

    class Given(BasePrior):  # type: ignore[misc]
        """Hands over the moments, so that nothing is estimated."""

        def __init__(self, covariance: Any = None) -> None:
            self.covariance = covariance

        def fit(self, returns: Any, *_: Any, **__: Any) -> "Given":
            mean = np.zeros(len(self.covariance))
            self.return_distribution_ = ReturnDistribution(
                mean, self.covariance, np.asarray(returns)
            )
            return self

    def portfolios(solver: str, **options: Any) -> Any:
        models = (
            RiskBudgeting(
                risk_budget=problem["budgets"],
                prior_estimator=Given(covariance / np.trace(covariance)),
                solver=solver,
                solver_params=options,
            )
            for covariance in problem["covariances"][:, 0]
        )
        return np.array([model.fit(problem["returns"][:2]).weights_ for model in models])

    for name in ("Clarabel", "Clarabel, tight"):  # OSQP has no cones
        yield name, partial(portfolios, **_SOLVERS[name])


def main(peer: str, problem_file: str, answer_file: str) -> None:
    warnings.simplefilter("ignore")
    problem, agreeing = dict(np.load(problem_file)), []
    for name, solve in globals()[peer](problem):
        gap = np.abs(solve() - problem["ours"]).max()  # which also warms it up
        if gap < AGREEMENT:
            seconds = []
            for _ in range(REPEATS):
                started = time.perf_counter()
                solve()
                seconds.append(time.perf_counter() - started)
            agreeing.append((min(seconds), gap, name))
    if not agreeing:
        raise SystemExit(f"{peer} does not agree with our weights under any setting.")
    fastest, gap, name = min(agreeing)
    np.savez(answer_file, seconds=fastest, gap=gap, setting=name)


if __name__ == "__main__":
    main(*sys.argv[1:])
