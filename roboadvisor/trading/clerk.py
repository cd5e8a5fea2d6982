"""A batch of a book's accounts, advised wherever it is sent."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, TypeAlias

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, listing
from roboadvisor.accounts.positions import Account, AccountType
from roboadvisor.accounts.settings import Treatment
from roboadvisor.forecast.cache import ForecastCache
from roboadvisor.forecast.rolling import strategy_forecaster
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import Row
from roboadvisor.scenario.groups import ForecastSettings, Strategy
from roboadvisor.trading.account_settings import mandate_for, settled
from roboadvisor.trading.mandate import Mandate, latest_market
from roboadvisor.trading.orders import Order
from roboadvisor.trading.rebalancer import PricingContext, Rebalancer
from roboadvisor.trading.valuation import Caution, require_choices

Entry: TypeAlias = tuple[Account, Row]

_SHAPING_FORECASTS = {
    "strategy",
    "horizon",
    "rebalance_every",
    "assets",
    "defensive",
    *ForecastSettings.model_fields,
}


class Outcome(NamedTuple):
    account: str
    orders: list[Order]
    managed: float
    kept: float
    cost: float
    cash: float  # after the trades
    drift: float | None  # where it was asked for
    strategy: Strategy
    risk_level: int | None
    risk_aversion: float
    notices: tuple[str, ...]
    cautions: tuple[Caution, ...]


@dataclass(frozen=True)
class Clerk:
    prices: Prices
    base: Mandate
    today: date
    choices: Mapping[str, Treatment] | None
    ranked: bool
    parcel: ForecastCache = field(default_factory=ForecastCache)

    def pack(self, rows: Iterable[Row]) -> None:
        """Computes the forecasts that these rows of settings will ask for."""
        for row in {tuple(item for item in row if item[0] in _SHAPING_FORECASTS) for row in rows}:
            with suppress(InputError):  # its accounts will report it
                scenario = mandate_for(self.base, row, self.prices).scenario
                market = latest_market(self.prices, scenario)
                for long_run, steps in ((False, scenario.plan.full_horizon), (False, 1), (True, 1)):
                    forecaster = strategy_forecaster(scenario, long_run)
                    self.parcel.add(market, [market.calendar.last], forecaster, steps)

    def __call__(self, entries: Sequence[Entry]) -> list[Outcome | str]:
        """Each account's outcome, or the reason why it has none.

        A batch has a desk of its own, so no result depends on which worker did what before.
        """
        self.parcel.unpack()
        context = PricingContext(self.prices, self.today)
        rebalancers: dict[tuple[Row, AccountType], Rebalancer] = {}
        outcomes: list[Outcome | str] = []
        for entry in entries:
            try:
                account, row = settled(*entry)
                if (key := (row, account.type)) not in rebalancers:
                    mandate = mandate_for(self.base, row, self.prices)
                    rebalancers[key] = Rebalancer(context, mandate, account.type)
                outcomes.append(self._outcome(rebalancers[key], account))
            except InputError as error:
                outcomes.append(str(error))
        return outcomes

    def _outcome(self, rebalancer: Rebalancer, account: Account) -> Outcome:
        advice = rebalancer.advise(account, self.choices)
        if self.choices is not None:
            require_choices([advice.valued])
        notices = [*rebalancer.notices, *rebalancer.dated_notices, *advice.notices]
        kept = sum([each.value for each in advice.valued.kept])
        if advice.valued.kept:
            names = listing(each.position.name for each in advice.valued.kept)
            notices.append(f"Kept outside the managed money, worth {cents(kept)}: {names}.")
        trades = advice.trades
        return Outcome(
            account.name,
            trades.orders,
            advice.investable + trades.reserve,
            kept,
            trades.cost,
            trades.cash,
            advice.drift if self.ranked else None,
            rebalancer.scenario.plan.strategy,
            rebalancer.fits[0].level if rebalancer.fits else None,
            rebalancer.timeline.risk_aversion(rebalancer.today),
            tuple(notices),
            tuple(advice.cautions),
        )
