"""The fixed mix of a strategy's funds that has the strategy's volatility."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebpts1

from roboadvisor._support.memo import memoize
from roboadvisor.backtest.benchmarks import fixed_mix
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.market.market import Market
from roboadvisor.scenario.groups import AccountSettings
from roboadvisor.scenario.taxes import UNTAXED, TaxSettings

_TRIES, _UNSEEN = 3, 5e-4  # to match a volatility after tax, and a miss that no table shows
_SHARES = np.linspace(0, 1, 101)
_DEGREE = 8


@dataclass(frozen=True, eq=False)
class RiskMatchedBenchmark:
    performance: Performance
    growth_share: float
    is_matched: bool  # else no mix has the strategy's volatility, and this is the nearest


def risk_matched_benchmark(
    result: Backtest, before_tax: bool = False
) -> RiskMatchedBenchmark | None:
    """Within growth and within defensive, it holds the neutral weights of the first day."""
    market, account = result.market, result.scenario.account
    taxes, wanted = UNTAXED if before_tax else result.scenario.taxes, result.strategy.metrics
    aim = wanted["volatility"]
    if market.universe.missing_side or np.isnan(aim):
        return None

    # A managed mix drifts from its share and is slow to run, so each try corrects an untaxed one.
    tolerance = _UNSEEN if taxes.is_taxed else 1e-5
    for _ in range(_TRIES if taxes.is_taxed else 1):
        share = _share_with(_variance(market, account), aim**2)
        found = _mix(share, market, account, taxes)
        if abs(miss := found.metrics["volatility"] - wanted["volatility"]) < tolerance:
            break
        aim -= miss
    return RiskMatchedBenchmark(found, share, abs(miss) < tolerance)


def _mix(
    share: float, market: Market, account: AccountSettings, taxes: TaxSettings = UNTAXED
) -> Performance:
    neutral = market.neutral_weights[market.calendar.first]
    growth, defensive = (market.universe.within(neutral, side) for side in (False, True))
    weights = share * growth + (1 - share) * defensive
    return fixed_mix("Same-risk mix", weights, market, account, taxes)


@memoize(
    megabytes=1,
    size=lambda _: 0,
    key=lambda market, account: (market.digest, market.universe, market.calendar, account),
)
def _variance(market: Market, account: AccountSettings) -> Chebyshev:
    """The mix's variance by its growth share. It is all but a parabola, so a few mixes fix it."""
    shares = (chebpts1(_DEGREE + 1) + 1) / 2
    variances = [_mix(share, market, account).metrics["volatility"] ** 2 for share in shares]
    return Chebyshev.fit(shares, variances, _DEGREE, domain=[0, 1])


def _share_with(variance: Chebyshev, wanted: float) -> float:
    """The growth share with that variance, or else the nearest."""
    roots = np.asarray((variance - wanted).roots(), complex)
    matches = [root.real for root in roots if not root.imag and 0 <= root.real <= 1]
    # Variance dips before it rises with the growth share; of two matches, take the bolder.
    return float(max(matches, default=_SHARES[np.abs(variance(_SHARES) - wanted).argmin()]))
