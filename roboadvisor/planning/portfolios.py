"""A client's accounts taken together: as they are, after today's trades, and in the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Mask, Matrix, Vector
from roboadvisor.market.market import Market
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.costs import fees, net_of_fee
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.risk import risk_profile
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
    fee: float  # the advisor's, as a yearly rate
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

    def expected_return(self, assumed: CapitalMarketAssumptions) -> float:
        """Net of the fee."""
        return net_of_fee(assumed.expected_return(self.exposures), self.fee)

    def stress_returns(self, market: Market) -> dict[str, float]:
        """Net of the fee, in each past fall that the prices reach, if bought at its start."""
        return {
            name: net_of_fee(float(self.exposures @ returns), self.fee, _years(name))
            for name, returns in episode_returns(market).items()
        }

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


class Portfolios(NamedTuple):
    current: Portfolio
    proposed: Portfolio
    model: Portfolio


@once
def portfolios(inputs: ClientInputs) -> Portfolios:
    accounts, market = client_orders(inputs).accounts, inputs.market
    valued, (present_fee, fee) = [each.valued for each in accounts], fees(inputs)
    kept = [holding for each in valued for holding in each.kept]
    to_sell = [o for each in valued for o in each.unmodelled if o.action == "sell"]
    neutral = market.neutral_weights[market.calendar.last]
    stand_ins = sum(o.value * market.universe.within(neutral, o.defensive) for o in to_sell)
    held = np.sum([each.values for each in valued], axis=0, dtype=float)
    after = np.sum([each.values for each in accounts], axis=0)
    model = np.sum([each.rebalance.model * each.investable for each in accounts], axis=0)
    cash = sum(each.cash for each in valued)
    return Portfolios(
        Portfolio("Current", held, cash, present_fee, kept, to_sell, stand_ins),
        Portfolio("Proposed", after, sum(each.cash for each in accounts), fee, kept),
        Portfolio("Model", model, sum(each.reserve for each in accounts), fee, kept),
    )


def allocations(inputs: ClientInputs) -> pd.DataFrame:
    """Each portfolio's shares of its managed money: the funds, what is to be sold, and cash."""
    three, symbols = portfolios(inputs), list(inputs.market.universe.symbols)
    funds = pd.DataFrame({each.name: each.weights for each in three}, symbols)
    to_sell = [sum(holding.value for holding in each.to_sell) for each in three]
    amounts = {"To be sold": to_sell} if any(to_sell) else {}
    amounts["Cash"] = [each.cash for each in three]
    managed = [each.managed if each.managed >= 0.01 else np.inf for each in three]
    return pd.concat([funds, pd.DataFrame(amounts, funds.columns).T / managed])


def growth_with_kept(inputs: ClientInputs) -> float | None:
    """The growth share of all the money, where kept holdings take it away from the level."""
    after, level = portfolios(inputs).proposed, risk_profile(inputs).level
    growth = after.split(inputs.market.universe.defensive)["Growth"]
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


def _years(episode: str) -> float:
    first, last = map(pd.Timestamp, EPISODES[episode])
    return (last - first).days / 365.25
