"""A client's accounts taken together: as they are, after today's trades, and in the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.market.market import Market
from roboadvisor.trading.rebalance import AccountOrders
from roboadvisor.trading.valuation import UnmodelledHolding

_NOTICEABLE = 0.05  # of the growth share
EPISODES = {
    "2008": ("2007-12-31", "2008-12-31"),
    "Early 2020 (19 Feb to 23 Mar)": ("2020-02-19", "2020-03-23"),
    "2022": ("2021-12-31", "2022-12-30"),
}


@dataclass(frozen=True, eq=False)
class Portfolio:
    name: str
    values: Vector  # in each of the model's assets
    cash: float
    kept: Sequence[UnmodelledHolding]
    to_sell: Sequence[UnmodelledHolding] = ()
    stand_ins: Vector | float = 0.0  # those to sell, as the neutral mix of their side

    @property
    def managed(self) -> float:
        return float(self.values.sum()) + self.cash + sum(each.value for each in self.to_sell)

    @property
    def total(self) -> float:
        return self.managed + sum(each.value for each in self.kept)

    @property
    def weights(self) -> Vector:
        return self._shares(self.values)

    @property
    def exposures(self) -> Vector:
        """The weights by which its risk is judged."""
        return self._shares(self.values + self.stand_ins)

    def risk_shares(self, covariance: Matrix) -> tuple[Vector, float]:
        """The share of risk of each fund, and of all that is to be sold; NaN without risk."""
        marginal = covariance @ self.exposures
        variance = float(self.exposures @ marginal) or np.nan
        sold = float((self.exposures - self.weights) @ marginal)
        return self.weights * marginal / variance, sold / variance

    def stress_returns(self, market: Market) -> dict[str, float]:
        """Its return in each past fall that the prices reach, if bought at the start and held."""
        return {name: float(self.exposures @ r) for name, r in episode_returns(market).items()}

    def split(self, defensive: Mask) -> dict[str, float]:
        """All of the client's money by side, kept holdings included."""
        sides = [float(self.values[~defensive].sum()), float(self.values[defensive].sum())]
        for holding in (*self.kept, *self.to_sell):
            sides[holding.defensive] += holding.value
        amounts = {"Growth": sides[0], "Defensive": sides[1], "Cash": self.cash}
        total = sum(amounts.values())
        return {name: amount / total if total > 0 else 0.0 for name, amount in amounts.items()}

    def _shares(self, values: Vector) -> Vector:
        return values / self.managed if self.managed >= 0.01 else np.zeros(len(values))


def current(accounts: Sequence[AccountOrders], market: Market) -> Portfolio:
    valued = [each.valued for each in accounts]
    to_sell = [o for account in valued for o in account.unmodelled if o.action == "sell"]
    neutral = market.neutral_weights[market.calendar.last]
    stand_ins = np.zeros(len(market.universe))
    for holding in to_sell:
        stand_ins += holding.value * market.universe.within(neutral, holding.defensive)
    values = np.sum([account.values for account in valued], axis=0, dtype=float)
    cash = sum(account.cash for account in valued)
    return Portfolio("Current", values, cash, _kept(accounts), to_sell, stand_ins)


def proposed(accounts: Sequence[AccountOrders]) -> Portfolio:
    values = np.sum([each.values for each in accounts], axis=0)
    return Portfolio("Proposed", values, sum(each.cash for each in accounts), _kept(accounts))


def model(accounts: Sequence[AccountOrders]) -> Portfolio:
    values = np.sum([each.rebalance.model * each.investable for each in accounts], axis=0)
    return Portfolio("Model", values, sum(each.reserve for each in accounts), _kept(accounts))


def allocation_of(portfolios: Sequence[Portfolio], symbols: Sequence[str]) -> pd.DataFrame:
    """Each portfolio's shares of its managed money: the funds, what is to be sold, and cash."""
    funds = pd.DataFrame({each.name: each.weights for each in portfolios}, list(symbols))
    to_sell = [sum(holding.value for holding in each.to_sell) for each in portfolios]
    amounts = {"To be sold": to_sell} if any(to_sell) else {}
    amounts["Cash"] = [each.cash for each in portfolios]
    managed = [each.managed if each.managed >= 0.01 else np.inf for each in portfolios]
    return pd.concat([funds, pd.DataFrame(amounts, funds.columns).T / managed])


def growth_with_kept(after: Portfolio, market: Market, level: int) -> float | None:
    """The growth share of all the money, where kept holdings take it away from the level."""
    growth = after.split(market.universe.defensive)["Growth"]
    return growth if after.kept and abs(growth - level / 10) >= _NOTICEABLE else None


def episode_returns(market: Market) -> dict[str, Vector]:
    """Each asset's return, in the episodes that real prices reach."""
    if market.source.is_simulated:
        return {}
    found = {}
    for name, (first, last) in EPISODES.items():
        if market.days[0] <= pd.Timestamp(first) and market.days[-1] >= pd.Timestamp(last):
            before, after = (market.closes.loc[:day].to_numpy()[-1] for day in (first, last))
            found[name] = np.asarray(after / before - 1)
    return found


def episode_years(name: str) -> float:
    first, last = map(pd.Timestamp, EPISODES[name])
    return (last - first).days / 365.25


def _kept(accounts: Sequence[AccountOrders]) -> list[UnmodelledHolding]:
    return [holding for each in accounts for holding in each.valued.kept]
