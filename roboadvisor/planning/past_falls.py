"""What a portfolio would have lost in well-known falls, if bought at their start and left alone."""

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor.market.market import Market
from roboadvisor.planning.holdings import Holding
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.portfolios import Portfolio, net_of_fee

EPISODES = {
    "2008": ("2007-12-31", "2008-12-31"),
    "Early 2020 (19 Feb to 23 Mar)": ("2020-02-19", "2020-03-23"),
    "2022": ("2021-12-31", "2022-12-30"),
}
_LONG_WEEKEND = pd.Timedelta(days=4)


def past_falls(inputs: ClientInputs, portfolio: Portfolio) -> dict[str, float]:
    """Net of the fee, in each fall that the funds' prices reach.

    A holding whose own prices reach it has its own return. Any other moves with the funds, by its
    betas, so that cash stands still.
    """
    closes_of = inputs.price_list.look_through.closes

    def change(holding: Holding, episode: str, of_funds: Vector) -> float:
        closes = None if holding.role in ("fund", "cash") else closes_of(holding.position)
        own = None if closes is None else _own_return(closes, episode)
        return max(float(holding.risk.betas @ of_funds), -1.0) if own is None else own

    found = {}
    for episode, of_funds in episode_returns(inputs.market).items():
        moved = sum(each.value * change(each, episode, of_funds) for each in portfolio.holdings)
        first, last = map(pd.Timestamp, EPISODES[episode])
        years = (last - first).days / 365.25
        found[episode] = net_of_fee(portfolio.share(moved), portfolio.fee, years)
    return found


def episode_returns(market: Market) -> dict[str, Vector]:
    """Each fund's return, in the episodes that real prices reach."""
    if market.source.is_simulated:
        return {}
    found = {}
    for name, (first, last) in EPISODES.items():
        if market.days[0] <= pd.Timestamp(first) and market.days[-1] >= pd.Timestamp(last):
            before, after = (market.closes.loc[:day].to_numpy()[-1] for day in (first, last))
            found[name] = np.asarray(after / before - 1)
    return found


def _own_return(closes: "pd.Series[float]", episode: str) -> float | None:
    days = map(pd.Timestamp, EPISODES[episode])
    before, after = (closes.loc[day - _LONG_WEEKEND : day] for day in days)
    return None if before.empty or after.empty else float(after.iloc[-1] / before.iloc[-1] - 1)
