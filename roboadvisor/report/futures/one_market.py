"""One of the markets in a sentence, and its trades."""

import pandas as pd

from roboadvisor._support.formatting import count, figure, long_date
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.backtest.result import Backtest
from roboadvisor.report.futures.figures import share_of_markets
from roboadvisor.report.tables import WORTH_SHOWING, trading_dates


def market_sentence(futures: Futures, number: int, market: Backtest) -> str:
    own, worse = market.strategy, share_of_markets(futures.strategy.share_worse_than(number))
    if day := own.runs_out_on:
        return (
            f"Market {number} runs out of money on {long_date(day)}; {worse} of the markets go "
            "worse. The weights, falls and trades after that day are the strategy's, with no money."
        )
    became = f"ends with {figure(own.balance.iloc[-1], 'money', futures.currency)}"
    dates = len(trading_dates(market.trades))
    return (
        f"Market {number} {became}; {worse} of the markets go worse. Its max drawdown is "
        f"{figure(own.metrics['max_drawdown'], 'percent')}, and the strategy trades on {dates} of "
        f"its {count(len(market.trades), 'rebalancing date')}."
    )


def trades_table(market: Backtest) -> pd.DataFrame:
    """In percent of the money, on the dates that have any."""
    trades = trading_dates(market.trades)
    table = (100 * trades.where(trades.abs() > WORTH_SHOWING / 10)).round(2)
    return table.set_axis(pd.DatetimeIndex(trades.index).strftime("%Y-%m-%d").rename("Date"))
