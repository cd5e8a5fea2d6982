"""The weights that the orders leave past their limits, and why."""

from typing import NamedTuple

from roboadvisor.trading.rebalance import Rebalance

NOTICEABLE = 0.005  # of a weight


class MissedLimit(NamedTuple):
    symbol: str
    weight: float
    limit: float
    why: str  # a clause that a client can read


def missed_limits(rebalance: Rebalance) -> list[MissedLimit]:
    found = []
    assets = rebalance.given.universe.assets if rebalance.reached.any() else ()
    for fund, (asset, weight) in enumerate(zip(assets, rebalance.reached.tolist(), strict=False)):
        limit = min(max(weight, asset.min_weight), asset.max_weight)
        if abs(weight - limit) > NOTICEABLE:
            found.append(MissedLimit(asset.symbol, weight, limit, _why(rebalance, fund, limit)))
    return found


def _why(rebalance: Rebalance, fund: int, limit: float) -> str:
    """The first cause that is enough by itself. For a fund that is short, others are too large."""
    given, trades, weight = rebalance.given, rebalance.trades, rebalance.reached[fund]
    is_over = weight > limit
    if (rebalance.decision.first_step[fund] - limit) * (weight - limit) > NOTICEABLE**2:
        return "the turnover cap allows only a part of the way today"
    if trades.is_the_decision:
        return "whole shares and the smallest trade come no nearer"
    if rebalance.has_skips:
        return "an order was left out today"
    is_own = given.funds[given.lots.security] == fund
    left = (given.values - trades.proceeds) * (is_own if is_over else ~is_own)
    stuck = 0.0 if given.kept is None else given.kept[fund]
    if not is_over:
        stuck = given.kept_money - stuck
    room = (limit if is_over else 1 - limit) * rebalance.wealth
    if stuck > room:
        return "the holdings that are kept count towards it" if is_over else "too much is kept"
    if (stuck := stuck + left @ given.is_locked) > room:
        return "too much is kept, or never to be sold"
    if stuck + left @ (~given.is_locked & (given.tax_rates > 0)) > room:
        return "coming nearer would take a sale that is taxed"
    return "a menu, the wash-sale rule or whole shares allow no more"
