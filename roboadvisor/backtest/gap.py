"""Why a strategy's return differs from a benchmark's: its funds, its timing and its tax."""

from dataclasses import dataclass, replace

from roboadvisor.backtest.benchmarks import fixed_mix
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.same_risk import risk_matched_benchmark


@dataclass(frozen=True)
class Gap:
    """Yearly returns before tax, on the way from the benchmark's to the strategy's."""

    benchmark: float
    same_risk_mix: float  # the step to here comes from holding other funds
    strategy: float  # and this one from timing


def gap_to(result: Backtest, benchmark: Performance) -> Gap | None:
    """None where there is no same-risk mix to stand between the two."""
    if (mix := risk_matched_benchmark(result, before_tax=True)) is None:
        return None
    return Gap(*map(return_before_tax, (benchmark, mix.performance, result.strategy)))


def return_of_average_weights(result: Backtest) -> float:
    """Before tax, of a fixed mix that only hindsight could have chosen."""
    weights = result.simulation.holdings.mean(axis=0)
    return return_before_tax(fixed_mix("", weights, result.market, result.scenario.account))


def leading_return(performance: Performance) -> str:
    """The metric that says what the money earned: with cash flows, the money-weighted one."""
    return "irr" if performance.contribution else "cagr"


def return_before_tax(performance: Performance) -> float:
    if tax := performance.tax:
        performance = replace(performance, daily_returns=tax.gross_returns, tax=None)
    return performance.metrics[leading_return(performance)]
