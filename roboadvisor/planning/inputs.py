"""What a client's risk profile, orders and goal are worked out from."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

from roboadvisor._support.formatting import figure
from roboadvisor.households.client import Client
from roboadvisor.households.firm import EnteredFunds
from roboadvisor.households.settings import Approved
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.planning.assumptions import CapitalMarketAssumptions, capital_market_assumptions
from roboadvisor.scenario import Scenario
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.rebalancer import PricingContext

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False)
class ClientInputs:
    client: Client
    prices: Prices
    today: date
    approved: Approved = field(default_factory=Approved)
    entered: EnteredFunds = field(default_factory=dict)  # by the firm, for all its clients
    shared: PricingContext | None = None  # of the same day, funds' prices and entered funds
    results: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def is_the_same_as(self, other: "ClientInputs") -> bool:
        """Whether the other's results hold for these too."""
        return (
            self.prices.table is other.prices.table
            and self.prices.on_holdings == other.prices.on_holdings
            and (self.client, self.today, self.approved, self.entered)
            == (other.client, other.today, other.approved, other.entered)
        )

    @property
    def scenario(self) -> Scenario:
        return self.client.scenario

    @cached_property
    def market(self) -> Market:
        return latest_market(self.prices, self.scenario)

    @property
    def currency(self) -> str:
        return self.market.source.currency

    def money(self, amount: float) -> str:
        return figure(amount, "money", self.currency)

    @cached_property
    def context(self) -> PricingContext:
        shared = self.shared or PricingContext(self.prices, self.today, self.entered)
        own = shared.for_household(self.prices)
        own.price_list(self.market)  # the model's own, and not that of whichever account is first
        return own

    @cached_property
    def price_list(self) -> PriceList:
        return self.context.price_list(self.market)

    @cached_property
    def capital_market(self) -> CapitalMarketAssumptions:
        return capital_market_assumptions(self.market, self.scenario, self.client.assumptions)


def once(function: Function) -> Function:
    """Keeps a function's result on the inputs that it takes first, so that it ends with them.

    What is passed by name, such as a way to show progress, must not change the result.
    """

    @wraps(function)
    def kept(inputs: ClientInputs, *more: Hashable, **named: Any) -> Any:
        if (key := (function, *more)) not in inputs.results:
            inputs.results[key] = function(inputs, *more, **named)
        return inputs.results[key]

    return cast(Function, kept)
