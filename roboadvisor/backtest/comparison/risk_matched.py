"""The fair rival: a fixed mix of the same funds that took the same risk."""

from dataclasses import dataclass

import numpy as np

from roboadvisor.backtest.benchmarks import fixed_mix
from roboadvisor.backtest.performance import Performance
from roboadvisor.backtest.result import Backtest


@dataclass(frozen=True, eq=False)
class RiskMatchedBenchmark:
    performance: Performance
    growth_share: float
    is_matched: bool  # else no mix has the strategy's volatility, and this is the nearest


def risk_matched_benchmark(result: Backtest) -> RiskMatchedBenchmark | None:
    """Within growth and within defensive, it holds the neutral weights of the first day."""
    from scipy.optimize import brentq  # slow to import

    market, wanted = result.market, result.strategy.metrics["volatility"]
    if market.universe.missing_side or np.isnan(wanted):
        return None
    neutral = market.neutral_weights[market.calendar.first]
    growth, defensive = (market.universe.within(neutral, side) for side in (False, True))

    def mix(share: float) -> Performance:
        weights = share * growth + (1 - share) * defensive
        return fixed_mix("Same-risk mix", weights, market, result.scenario.account)

    def excess(share: float) -> float:
        return mix(share).metrics["volatility"] - wanted

    # Volatility dips before it rises with the growth share; of two matches, take the bolder.
    shares = np.linspace(0, 1, 11)
    excesses = np.array([excess(share) for share in shares])
    crossings = np.flatnonzero(excesses[:-1] * excesses[1:] <= 0)
    if crossings.size:
        low, high = shares[crossings[-1] :][:2].tolist()
        share = float(brentq(excess, low, high, xtol=1e-7))
    else:
        share = float(shares[np.abs(excesses).argmin()])
    return RiskMatchedBenchmark(mix(share), share, abs(excess(share)) < 1e-5)
