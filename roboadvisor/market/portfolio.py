"""A named portfolio's funds on a backtest's days, which they never cut."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import pandas as pd

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import count, iso, listing
from roboadvisor._support.memo import memoize
from roboadvisor.funds.catalog import known_fund, older_fund
from roboadvisor.funds.mixes import CLASSIC_MIXES
from roboadvisor.market.alignment import on_days, suspect_moves
from roboadvisor.market.calendar import DAYS_PER_YEAR, Calendar
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices, spelling
from roboadvisor.market.proxies import in_one_sentence, with_proxies
from roboadvisor.market.selection import find_fund, refuse_rates, require, series_for
from roboadvisor.market.simulated import simulated_asset_for
from roboadvisor.market.universe import classify
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.portfolios import Portfolio, read_weights
from roboadvisor.scenario.universe import DEFENSIVE, GROWTH, TWO_CLASSES, Asset


class NotCoveredError(InputError):
    """A portfolio cannot be followed through all of the period."""

    def __init__(self, portfolio: Portfolio, why: str) -> None:
        super().__init__(f"{quoted(portfolio.name)} is left out: {why}.", "portfolios")

    @classmethod
    def because(cls, portfolio: Portfolio, error: InputError) -> Self:
        return cls(portfolio, error.on_screen.removesuffix("."))


class ShortPricesError(NotCoveredError):
    """Its funds have prices, but not for all of the period."""


def fund_weights(portfolio: Portfolio, prices: Prices) -> "pd.Series[float]":
    """The weights above zero, scaled to 1, by their funds' names in the prices."""
    held = [weight for _, weight in portfolio.weights if weight]
    weights = pd.Series(held, index=_names(portfolio, prices))
    return weights.groupby(level=0, sort=False).sum() / weights.sum()


def _names(portfolio: Portfolio, prices: Prices) -> list[str]:
    """Its `symbols` as the prices spell them."""
    refuse_rates(portfolio.symbols, prices, "portfolios")
    names = {symbol: _name(symbol, prices) for symbol in portfolio.symbols}
    for symbol in (symbol for symbol, name in names.items() if name is None):
        if why := prices.unloaded.get(symbol):
            raise NotCoveredError(portfolio, f"{why}, so load {symbol}'s prices from a file")
        if prices.source.is_simulated and known_fund(symbol):
            raise NotCoveredError(
                portfolio, f"it needs real prices, as nothing like {symbol} is simulated"
            )
        require(symbol, prices.symbols, "portfolios", f"in the portfolio {quoted(portfolio.name)}")
    return list(filter(None, names.values()))


def _name(symbol: str, prices: Prices) -> str | None:
    found = find_fund(symbol, prices.symbols)
    return found or (simulated_asset_for(symbol) if prices.source.is_simulated else None)


def stand_in_note(portfolio: Portfolio, prices: Prices) -> str:
    """Which simulated assets take its tickers' places. Empty if none does."""
    symbols = portfolio.symbols if prices.source.is_simulated else ()
    names = {
        s: name for s in symbols if (name := _name(s, prices)) and spelling(name) != spelling(s)
    }
    swaps = [f"{symbol} is “{name}”" for symbol, name in names.items()]
    return f"On the simulated market, {listing(swaps)}." if swaps else ""


def classic_mixes(prices: Prices | None) -> dict[str, str]:
    """Those that are on offer: on the simulated market, the ones that it can stand in for."""
    if prices is None or not prices.source.is_simulated:
        return CLASSIC_MIXES
    return {
        name: mix
        for name, mix in CLASSIC_MIXES.items()
        if all(_name(symbol, prices) for symbol, _ in read_weights(mix))
    }


@memoize(
    megabytes=16,
    size=lambda market: 8 * (2 * market.closes.size + market.prices.size),
    key=lambda portfolio, prices, market: (
        portfolio,
        prices.key,
        market.prices.key,
        market.settings,
        market.calendar,
    ),
)
def portfolio_market(portfolio: Portfolio, prices: Prices, market: Market) -> Market:
    """A market of the portfolio's funds, on the days of `market`'s backtest."""
    if portfolio.model:
        own = _of_a_model(portfolio, portfolio.model, prices, market)
    else:
        own = _of_weights(portfolio, prices, market)
    notices = filter(None, (stand_in_note(portfolio, prices), *own.notices))
    return replace(own, notices=tuple(f"{quoted(portfolio.name)}: {n}" for n in notices))


def _of_a_model(portfolio: Portfolio, model: Scenario, prices: Prices, market: Market) -> Market:
    """The market of its own backtest over those days, with the history before them."""
    days, is_whole = market.backtest_days, market.calendar.first == 0  # the futures' has no before
    long_history = model.universe.long_history or market.settings.long_history
    names = _names(portfolio, prices)
    others = (find_fund(symbol, prices.symbols) for symbol in series_for(portfolio, long_history))
    own_prices = replace(
        prices,
        table=pd.concat({name: prices.closes(name) for name in names}, axis=1, sort=True),
        extras={name: prices.closes(name) for name in others if name and name not in names},
        notices=(),
    )
    dates = {} if is_whole else {"start": days[0], "end": days[-1]}
    model = model.replace(long_history=long_history, benchmark=None, **dates)
    try:
        own = build_market(own_prices, model.universe, model.period)
    except InputError as error:
        raise NotCoveredError.because(portfolio, error) from None
    closes, notices = own.closes, [n for n in own.lasting_notices if n not in market.notices]
    if is_whole or not own.backtest_days.equals(days):
        closes, carried = _other_closes(portfolio, own.universe.assets, prices, days, long_history)
        notices = list(dict.fromkeys([*notices, *carried]))
        if not is_whole:
            closes = pd.concat([own.closes[own.days < days[0]], closes])
    first = int(closes.index.searchsorted(days[0]))
    calendar = Calendar(first, first + len(days) - 1, own.calendar.step)
    own = replace(own, closes=closes, calendar=calendar, index=None, notices=tuple(notices))
    try:
        own.risk_free_returns(model.account.risk_free)
    except InputError as error:
        raise NotCoveredError.because(portfolio, error) from None
    return own


def _of_weights(portfolio: Portfolio, prices: Prices, market: Market) -> Market:
    """It has the strategy's rebalances, and a fund of both keeps its closes, side and tax."""
    days, symbols = market.backtest_days, list(fund_weights(portfolio, prices).index)
    sides = dict(zip(market.universe.symbols, market.universe.defensive.tolist(), strict=True))
    closes, notices = market.closes.loc[days], list[str]()
    if others := [Asset.model_construct(symbol=s) for s in symbols if s not in sides]:
        more, notices = _other_closes(portfolio, others, prices, days, market.settings.long_history)
        closes = pd.concat([closes, more], axis=1)
    closes = closes[symbols]
    classes = {symbol: DEFENSIVE if side else GROWTH for symbol, side in sides.items()}
    shared = dict(zip(market.universe.symbols, market.universe.assets, strict=True))
    assets = tuple(_for_tax(symbol, classes.get(symbol), shared.get(symbol)) for symbol in symbols)
    universe, guesses = classify(assets, TWO_CLASSES, closes.head(DAYS_PER_YEAR).pct_change())
    if guesses and portfolio.band is not None:  # only a band looks at the sides
        defensive = universe.named(universe.defensive) if universe.defensive.any() else "no fund"
        notices.append(f"Its band takes {defensive} for defensive, partly by volatility.")
    return replace(
        market,
        universe=universe,
        closes=closes,
        calendar=Calendar(0, len(days) - 1, market.calendar.step),
        prices=prices,
        notices=tuple(notices),
    )


def _for_tax(symbol: str, side: str | None, shared: Asset | None) -> Asset:
    asset = shared or Asset.model_construct(symbol=symbol)
    return asset.model_copy(update={"asset_class": side, "min_weight": 0.0, "max_weight": 1.0})


def _other_closes(
    portfolio: Portfolio,
    assets: Sequence[Asset],
    prices: Prices,
    days: pd.DatetimeIndex,
    long_history: bool,
) -> tuple[pd.DataFrame, list[str]]:
    """The closes of the funds that the strategy does not hold, and what was done to them."""
    history = with_proxies(prices, assets, long_history)
    own = {symbol: history.table[symbol].dropna() for symbol in history.table.columns}
    closes = pd.DataFrame({symbol: on_days(series, days) for symbol, series in own.items()})
    if short := {symbol: own[symbol] for symbol in closes.columns[closes.isna().any()]}:
        raise ShortPricesError(portfolio, _why_short(short, closes, long_history))
    notices = in_one_sentence(history.since(days[0]))
    gaps = history.table.reindex(days).isna()
    if gaps.to_numpy().any():
        carried = count(int(gaps.any(axis=1).sum()), "day")
        notices.append(
            f"The last price of {listing(gaps.columns[gaps.any()])} was carried over {carried}."
        )
    return closes, notices + suspect_moves(closes)


def _why_short(
    short: dict[str, "pd.Series[float]"], closes: pd.DataFrame, long_history: bool
) -> str:
    """Which fund falls short of the period, and which period would do."""
    if empty := [symbol for symbol, series in short.items() if series.empty]:
        return f"there are no prices for {listing(empty)}"
    youngest = max(short, key=lambda symbol: short[symbol].index[0])
    if (born := short[youngest].index[0]) > closes.index[0]:
        older = older_fund(youngest)
        other_way = f", or load {older} for long history" if long_history else ", or long history"
        return (
            f"{youngest} has prices only from {iso(born)}; choose a start on or after that day"
            f"{other_way if older else ''}"
        )
    symbol = min(short, key=lambda symbol: int(closes[symbol].isna().to_numpy().argmax()))
    hole = closes.index[closes[symbol].isna().to_numpy()][0]
    if (last := short[symbol].index[-1]) < hole:
        return f"{symbol} has prices only until {iso(last)}; choose an end on or before that day"
    return f"{symbol} has no price near {iso(hole)}; fill that gap with daily prices"
