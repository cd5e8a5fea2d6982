"""The returns and risks shown to a client. They are never historical means."""

import math
from dataclasses import dataclass

import numpy as np

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.forecast.black_litterman import mixture
from roboadvisor.forecast.premiums import UNSCALED, long_run_premiums
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.forecast.store import regimes_at
from roboadvisor.households.settings import Assumptions
from roboadvisor.market.calendar import DAYS_PER_YEAR
from roboadvisor.market.market import Market
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import ForecastSettings

_SET_ASIDE = (
    "Expected returns use the default Black–Litterman settings, because yours rest mostly on "
    "past returns or give growth funds no premium."
)


@dataclass(frozen=True, eq=False)
class CapitalMarketAssumptions:
    """Yearly returns and risks for the long run. Weights below 1 leave the rest in cash."""

    premiums: Vector  # over cash
    cash_rate: float
    regimes: Regimes
    iota: float  # ι: the error in the means has this times the covariance
    notices: tuple[str, ...] = ()

    @property
    def covariance(self) -> Matrix:
        regimes = self.regimes
        normal = np.asarray(regimes.stationary_normal)
        return DAYS_PER_YEAR * mixture(normal, *regimes.means, *regimes.covariances)[1]

    def expected_return(self, weights: Vector) -> float:
        return float(self.cash_rate + weights @ self.premiums)

    def volatility(self, weights: Vector) -> float:
        return math.sqrt(max(float(weights @ self.covariance @ weights), 0))


def capital_market_assumptions(
    market: Market, scenario: Scenario, assumptions: Assumptions
) -> CapitalMarketAssumptions:
    """The long-run means, scaled until the neutral growth mix earns the assumed premium."""
    heeded = policy_for(scenario).uses & {"lambda0", "iota", "alpha", "views"}
    settings = ForecastSettings().model_copy(update={name: scenario[name] for name in heeded})
    means, is_scaled = long_run_premiums(market, settings, assumptions.premium)
    notices = []
    if settings.iota > settings.alpha or not (is_scaled or market.universe.defensive.all()):
        settings = ForecastSettings()
        means, is_scaled = long_run_premiums(market, settings, assumptions.premium)
        notices.append(_SET_ASIDE)
    if not is_scaled:
        notices.append(UNSCALED)
    regimes = regimes_at(market, market.calendar.last)
    return CapitalMarketAssumptions(
        means, assumptions.cash_rate, regimes, settings.iota, tuple(notices)
    )
