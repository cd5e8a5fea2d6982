"""What a client's holdings would lose in a shock, if they were left alone."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from roboadvisor._support.arrays import Vector
from roboadvisor.backtest.futures.shocks import (
    Shock,
    change_of,
    fund_changes,
    months_of,
    own_change,
)
from roboadvisor.funds.shocks import Episode, unknown_share
from roboadvisor.planning.holdings import Holding
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.portfolios import Portfolio, net_of_fee


class Basis(Enum):
    """What a holding's change rests on, in the order in which they count. For the page."""

    PRICES = "Its prices"
    KINDS = "Funds of its kind"
    BETAS = "Funds it follows"
    NOTHING = "Unknown"


class HoldingChange(NamedTuple):
    holding: Holding
    change: float
    basis: Basis
    unknown: float = 0.0  # the share of it that stands still only because nothing is known

    @property
    def moved(self) -> float:
        return self.holding.value * self.change


@dataclass(frozen=True, eq=False)
class Shocked:
    """A portfolio after a shock. Cash stands still, and so is not among the holdings."""

    portfolio: Portfolio
    holdings: list[HoldingChange]
    fee: float  # the money that is charged while the shock lasts

    @property
    def moved(self) -> float:
        """In money, net of the fee."""
        return math.fsum(each.moved for each in self.holdings) - self.fee

    @property
    def change(self) -> float:
        return self.portfolio.share(self.moved)


@once
def shocked(inputs: ClientInputs, portfolio: Portfolio, shock: Shock) -> Shocked:
    holdings = [_change(inputs, each, shock) for each in portfolio.securities]
    left = max(portfolio.total + math.fsum(each.moved for each in holdings), 0.0)
    return Shocked(portfolio, holdings, -left * net_of_fee(0, portfolio.fee, months_of(shock) / 12))


@once
def model_fund_changes(inputs: ClientInputs, shock: Shock) -> Vector:
    return fund_changes(shock, inputs.market, inputs.price_list.look_through.fund_kinds)


def _change(inputs: ClientInputs, holding: Holding, shock: Shock) -> HoldingChange:
    if isinstance(shock, Episode) and (own := _by_prices(inputs, holding, shock)) is not None:
        return HoldingChange(holding, own, Basis.PRICES)
    mix = holding.mix
    if holding.role == "count":  # high-yield bonds that are counted as a bond fund fall no less
        mix = inputs.price_list.look_through.mix(holding.position) or mix
    if mix.kinds is not None:
        unknown = unknown_share(mix.kinds)
        basis = Basis.NOTHING if math.isclose(unknown, 1) else Basis.KINDS
        return HoldingChange(holding, change_of(shock, mix.kinds), basis, unknown)
    if not holding.is_known:
        return HoldingChange(holding, 0.0, Basis.NOTHING, 1.0)
    change = float(holding.risk.betas @ model_fund_changes(inputs, shock))
    return HoldingChange(holding, max(change, -1.0), Basis.BETAS)


def _by_prices(inputs: ClientInputs, holding: Holding, episode: Episode) -> float | None:
    """A model fund's closes in the market come first, since they have any borrowed history."""
    if inputs.market.source.is_simulated:
        return None
    in_market = inputs.market.closes[holding.symbol] if holding.role == "fund" else None
    sources = in_market, inputs.price_list.look_through.closes(holding.position)
    found = (own_change(episode, closes) for closes in sources if closes is not None)
    return next((each for each in found if each is not None), None)
