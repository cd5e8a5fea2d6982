"""Shocks in words and tables, for a strategy and for a client alike."""

from collections.abc import Iterable

from roboadvisor._support.formatting import count, exact, figure, listing, long_date
from roboadvisor.backtest.futures.shocks import OwnShock, Shock, can_replay
from roboadvisor.backtest.futures.way_down import WayDown
from roboadvisor.market.market import Market
from roboadvisor.report.tables import WORTH_SHOWING, trading_dates


def described(shock: Shock) -> str:
    if not isinstance(shock, OwnShock):
        return f"{shock.name} runs from {long_date(shock.first)} to {long_date(shock.last)}."
    points, verb = f"{100 * abs(shock.rate_rise):g}", "fall" if shock.rate_rise < 0 else "rise"
    rates = f"{verb} by {points} point{'' if points == '1' else 's'}"
    return (
        f"In your own shock, stocks fall by {exact(shock.stock_fall, 'percent')} and rates {rates} "
        f"over {count(shock.months, 'month')}. A bond fund loses its duration times the rise, "
        "and gold and cash stand still."
    )


def from_the_table(shocks: Iterable[Shock], market: Market) -> str:
    """Names the episodes that the prices lack; empty if they have them all."""
    if not (lacking := [each.name for each in shocks if not can_replay(each, market)]):
        return ""
    return f"{_lack(lacking, market)}, so each fund has the return that its kind had then."


def no_days_sentence(shock: Shock, market: Market) -> str:
    """For a shock that cannot be replayed."""
    return (
        f"{_lack([shock.name], market)}, so there is no way down to show. Your own shock has one."
    )


def _lack(names: Iterable[str], market: Market) -> str:
    why = "Simulated prices have no" if market.source.is_simulated else "The prices do not reach"
    return f"{why} {listing(map(str.lower, names), 'or')}"


def loss_or_gain(share: float) -> str:
    """Where a loss is expected, a gain must show its sign."""
    return f"{'+' if share >= 0.0005 else ''}{figure(share, 'percent')}"


def money_moved(amount: float, currency: str) -> str:
    return f"{'+' if amount >= 0.5 else ''}{figure(amount, 'money', currency)}"


def way_down_sentence(way: WayDown, amount: float, currency: str) -> str:
    def money(share: float) -> str:
        return figure(amount * share, "money", currency)

    dates = len(trading_dates(way.trades))
    became = f"{money(1)} would become {money(way.followed[-1])}"
    if not dates:
        return f"The strategy would not trade on the way down: {became}."
    into_growth = float(way.trades.to_numpy().sum(axis=0) @ ~way.universe.defensive)
    moved = "with no net move into or out of growth funds"
    if abs(into_growth) > WORTH_SHOWING:
        verb = "buying" if into_growth > 0 else "selling"
        moved = f"{verb} {money(abs(into_growth))} of growth funds on balance"
    return (
        f"On the way down the strategy would trade on {count(dates, 'date')}, {moved}. "
        f"{became}, against {money(way.held_still[-1])} by holding still."
    )


def way_down_note(shock: Shock) -> str:
    knows = "and the strategy knows only what has come so far. No money is paid in or drawn."
    if isinstance(shock, OwnShock):
        return (
            f"It begins at the last close, {knows} An even fall shows the forecast no turbulence."
        )
    return f"Its days are replayed after the last close, {knows}"
