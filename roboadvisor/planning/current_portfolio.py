"""A client's present holdings as a benchmark. They never enter the scenario, and so no link."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.backtest.benchmarks import OnProgress, portfolio_performance
from roboadvisor.backtest.metrics import Performance
from roboadvisor.backtest.result import Backtest
from roboadvisor.households.client import Client
from roboadvisor.market.portfolio import portfolio_market
from roboadvisor.market.prices import Prices
from roboadvisor.scenario.portfolios import CLIENTS_HOLDINGS, MAX_FUNDS, Portfolio, read_weights
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import value_account

LEAST_COVERED = 0.5


@dataclass(frozen=True, eq=False)
class BesideHoldings(Backtest):
    plain: Backtest = field(repr=False)
    present: Performance = field(repr=False)
    is_yardstick: bool
    coverage: str

    @cached_property
    def benchmarks(self) -> dict[str, Performance]:
        return self.plain.benchmarks | {CLIENTS_HOLDINGS: self.present}

    @property
    def yardstick(self) -> tuple[str, Performance]:
        return (CLIENTS_HOLDINGS, self.present) if self.is_yardstick else self.plain.yardstick


def beside_holdings(
    result: Backtest,
    client: Client,
    load: Callable[[UniverseSettings], Prices],
    is_yardstick: bool,
    on_progress: OnProgress | None = None,
) -> BesideHoldings:
    """The result with today's weights of the holdings that have prices for its whole period."""
    price_list = PriceList(result.prices, result.market)
    price_list.require_real(client.accounts)
    values, cash = _values(client, price_list)
    largest = sorted(values, key=values.__getitem__, reverse=True)[:MAX_FUNDS]
    if not largest:
        raise InputError("The client holds only cash.")
    wanted = as_portfolio({name: values[name] for name in largest})
    prices = load(result.scenario.universe.model_copy(update={"portfolios": (wanted,)}))
    covered = {name: values[name] for name in largest if has_history(name, prices, result)}

    share = sum(covered.values()) / (sum(values.values()) + cash)
    left_out = [name for name in values if name not in covered] + (["cash"] if cash > 0 else [])
    lacking = f", without {listing(left_out, most=5)}" if left_out else ""
    if share < LEAST_COVERED:
        raise InputError(
            f"Only {share:.0%} of the client's money has prices for this period{lacking}; load "
            "more prices, or choose a later start."
        )
    coverage = (
        f"“{CLIENTS_HOLDINGS}” are {share:.0%} of their money{lacking}, held at today's weights. "
        "That flatters whatever has risen most."
    )
    account, taxes = result.scenario.account, result.scenario.taxes
    if taxes.is_taxed:
        coverage += " They are taxed as if bought on the first day, not from the client's own lots."
    held = as_portfolio(covered)
    present = portfolio_performance(held, prices, result.market, account, taxes, on_progress)
    parts = {each.name: getattr(result, each.name) for each in fields(Backtest)}
    parts["notices"] = (*result.notices, coverage)
    return BesideHoldings(
        **parts, plain=result, present=present, is_yardstick=is_yardstick, coverage=coverage
    )


def _values(client: Client, price_list: PriceList) -> tuple[dict[str, float], float]:
    """What each holding is worth in all but a child's accounts together, and the cash."""
    values, cash = defaultdict[str, float](float), 0.0
    for account in (a for a in client.accounts if not a.is_set_aside):
        if account.doubt:
            raise InputError(f"The positions of {account.name} are in doubt; check them first.")
        valued = value_account(price_list, account, {})
        cash += valued.cash
        for symbol, value in zip(price_list.symbols, valued.values, strict=True):
            values[symbol] += value
        for holding in valued.unmodelled:
            values[holding.position.name[:80].upper()] += holding.value
    return {name: value for name, value in values.items() if value > 0}, max(cash, 0)


def as_portfolio(values: dict[str, float]) -> Portfolio:
    total = sum(values.values())
    weights = read_weights({name: value / total for name, value in values.items()})
    return Portfolio.model_construct(name=CLIENTS_HOLDINGS, weights=weights)


def has_history(name: str, prices: Prices, result: Backtest) -> bool:
    try:
        portfolio_market(as_portfolio({name: 1}), prices, result.market)
    except InputError:
        return False
    return True
