"""What Sharpe ratios are net of, in words."""

import re
from collections.abc import Iterable

from roboadvisor._support.formatting import exact, figure
from roboadvisor.backtest.result import Backtest
from roboadvisor.funds.catalog import BILL_FUNDS
from roboadvisor.market.market import Market, build_market
from roboadvisor.market.prices import Prices
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.groups import AUTO_RATE

_BILL_RATES = re.compile(r"DTB\w+|DGS\dMO|TB\dMS|\^?IRX", re.IGNORECASE)


def risk_free_phrase(result: Backtest) -> str:
    """As in "net of Treasury bills (^IRX, 2.9% on average)"."""
    return net_of_cash(
        result.market, result.scenario.account.risk_free, result.strategy.mean_risk_free
    )


def risk_free_note(result: Backtest) -> str:
    """A sentence and, where the default found no bills, another on how to get them."""
    return sharpe_note(
        result.market, result.scenario.account.risk_free, result.strategy.mean_risk_free
    )


def sweep_note(prices: Prices, scenarios: Iterable[Scenario]) -> str:
    """One note for backtests that have run, whose periods may have different bills."""
    asked = dict.fromkeys((s.universe, s.period, s.account.risk_free) for s in scenarios)
    notes = (sharpe_note(build_market(prices, funds, days), rate) for funds, days, rate in asked)
    return " In other rows: ".join(dict.fromkeys(notes))


def sharpe_note(market: Market, setting: float | str, mean: float | None = None) -> str:
    why = market.risk_free_series(AUTO_RATE).why_none if setting == AUTO_RATE else ""
    return f"Sharpe ratios are {net_of_cash(market, setting, mean)}. {why}".strip()


def net_of_cash(market: Market, setting: float | str, mean: float | None = None) -> str:
    """`mean` is what a series averaged, a year."""
    rate = market.risk_free_in_effect(setting)
    if not isinstance(rate, str):
        return f"against a risk-free rate of {exact(rate, 'percent')}"
    name = market.risk_free_series(rate).name or rate
    is_bills = name.upper() in BILL_FUNDS or _BILL_RATES.fullmatch(name)
    average = "" if mean is None else f", {figure(mean, 'percent')} on average"
    return f"net of {'Treasury bills' if is_bills else 'cash'} ({name}{average})"
