"""Plans many households in batches, and keeps of their orders only what a book shows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, listing
from roboadvisor._support.workers import Workers, in_batches
from roboadvisor.forecast.cache import ForecastCache
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds
from roboadvisor.households.household import Household
from roboadvisor.market.prices import Prices
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario import Scope
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.bill import LotSale, TaxBill
from roboadvisor.trading.grouping import refusals
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.notices import account_notices, band_notice, household_notices
from roboadvisor.trading.orders import Orders
from roboadvisor.trading.pipeline import Prepared, decide_together, finish, prepare, tax_if_alone
from roboadvisor.trading.rebalance import AccountOrders, GrowthShares, Rebalance
from roboadvisor.trading.rebalancer import PricingContext
from roboadvisor.trading.transition import Transition
from roboadvisor.trading.valuation import Caution, coverage

MAX_WITH_TRANSITIONS = 25  # households in a book, since each transition solves for many years
_BATCH, _BATCH_OF_MANAGED = 500, 50


class Outcome(NamedTuple):
    """What a book keeps of one account's orders."""

    account: str
    orders: list[Order]
    managed: float
    kept: float
    coverage: float  # the share of its money that the model manages
    cost: float
    cash: float  # after the trades
    drift: float  # of the accounts that it was decided with
    strategy: str  # its name
    risk_level: int | None
    risk_setting: str | None
    risk_aversion: float
    notices: tuple[str, ...]
    cautions: tuple[Caution, ...]
    sales: tuple[LotSale, ...]  # where taxes are ignored, only if it has costs, and with no tax


class HouseholdOutcome(NamedTuple):
    """What a book keeps of a household whose tax was worked out."""

    name: str
    accounts: tuple[str, ...]
    settings: TaxSettings
    gain: float
    tax: float
    withdrawal_tax: float
    oldest_first_tax: float
    long_term_tax: float | None  # if its undated shares are long-term, until that is said
    alone_tax: float | None  # if it is managed, of trading each account alone
    growth: GrowthShares
    misses_risk: bool  # it is managed, and the growth share reached is outside its range
    transition: Transition | None
    notices: tuple[str, ...]


class Planned(NamedTuple):
    """All that came of one household."""

    outcomes: list[Outcome]
    problems: dict[str, str]
    household: HouseholdOutcome | None = None


def run_book(
    prices: Prices,
    households: Sequence[Household],
    today: date,
    on_progress: Callable[[int, int], None] | None = None,
    workers: Workers | None = None,
    entered: EnteredFunds = NOTHING_ENTERED,
) -> Iterator[Planned]:
    """By name, since a solver's last digits depend on what it solved before."""
    households = sorted(households, key=lambda each: min(a.name for a in each.accounts))
    managed = sum(each.taxes.is_managed for each in households)
    forecasts = _forecasts_for(prices, households if workers else ())
    job = _BatchJob(prices, today, entered, managed <= MAX_WITH_TRANSITIONS, forecasts)
    # Even a few households can be slow, and progress is told between batches.
    size = min(_BATCH_OF_MANAGED, len(households) // 10 + 1) if managed else _BATCH
    with closing(in_batches(job, households, size, workers)) as results:
        for done, planned in enumerate(results):
            if on_progress and done % size == 0:
                on_progress(done, len(households))
            yield planned


@dataclass(frozen=True)
class _BatchJob:
    """What all batches share. It is sent to each worker."""

    prices: Prices
    today: date
    entered: EnteredFunds
    with_transitions: bool
    forecasts: ForecastCache

    def __call__(self, households: Sequence[Household]) -> list[Planned]:
        self.forecasts.load()
        # A context of its own, so that no result depends on which worker did what before.
        context = PricingContext(self.prices, self.today, self.entered)
        prepared: list[Prepared | InputError] = []
        for household in households:
            try:
                prepared.append(prepare(context, household))
            except InputError as error:
                prepared.append(error)
        decide_together(each for each in prepared if isinstance(each, Prepared))
        return [self._planned(context, *each) for each in zip(households, prepared, strict=True)]

    def _planned(
        self, context: PricingContext, household: Household, prepared: Prepared | InputError
    ) -> Planned:
        try:
            if isinstance(prepared, InputError):
                raise prepared
            orders = finish(context, prepared)
            taxed = self._taxed(orders, orders.bill) if orders.bill else None
        except InputError as error:
            return Planned([], refusals(household.name, household.accounts, str(error)))
        shared = () if taxed else household_notices(orders)
        return Planned([_outcome(each, orders, shared) for each in orders.accounts], {}, taxed)

    def _taxed(self, orders: Orders, bill: TaxBill) -> HouseholdOutcome:
        managed, household = orders.managed, orders.household
        accounts = [each for each in orders.accounts if each.rebalance in orders.taxed]
        return HouseholdOutcome(
            household.name or household.accounts[0].name,
            tuple(each.account.name for each in accounts),
            household.taxes,
            bill.gain,
            bill.tax,
            orders.withdrawal_tax or 0.0,
            orders.oldest_first_tax,
            asked.if_yes if (asked := orders.undated_long_term) else None,
            tax_if_alone(orders),
            orders.growth,
            managed is not None and not managed.is_at_risk,
            managed.transition if managed and self.with_transitions else None,
            (*(_on_the_plan(managed) if managed else ()), *household_notices(orders)),
        )


def _on_the_plan(rebalance: Rebalance) -> list[str]:
    rebalancer, bands = rebalance.rebalancer, band_notice(rebalance)
    return [*rebalancer.notices, *rebalancer.schedule_notices, *filter(None, [bands])]


def _outcome(each: AccountOrders, orders: Orders, shared: Sequence[str]) -> Outcome:
    rebalance, rebalancer, name = each.rebalance, each.rebalance.rebalancer, each.account.name
    notices = [] if rebalance.pool.taxes.is_managed else _on_the_plan(rebalance)
    notices += [*account_notices(each), *shared]
    kept = sum([holding.value for holding in each.valued.kept])
    if each.valued.kept:
        names = listing(holding.position.name for holding in each.valued.kept)
        notices.append(f"Kept, worth {cents(kept)}, and planned around: {names}.")
    return Outcome(
        name,
        each.orders,
        each.investable + each.reserve,
        kept,
        coverage([each.valued]),
        each.cost,
        each.cash,
        rebalance.drift,
        rebalancer.policy.name,
        rebalancer.fits[0].level if rebalancer.fits else None,
        rebalancer.policy.risk_setting,
        rebalancer.risk_aversion,
        tuple(notices),
        tuple(each.cautions),
        tuple([sale for sale in orders.sales if sale.account == name]),
    )


def _forecasts_for(prices: Prices, households: Iterable[Household]) -> ForecastCache:
    """The forecasts that these households will ask for. A worker makes any that it lacks."""
    cache = ForecastCache()
    mandates = {id(own): own for each in households for own in map(each.mandate_of, each.accounts)}
    asked = {tuple(e.scenario.settings(Scope.FORECASTS).values()): e for e in mandates.values()}
    for mandate in asked.values():
        with suppress(InputError):  # its accounts will report it
            market, policy = latest_market(prices, mandate.scenario), policy_for(mandate.scenario)
            if (own := policy.forecaster) is None:
                continue
            for forecaster, steps in ((own, policy.horizon), (own, 1), (own.long_run(), 1)):
                cache.add(market, [market.calendar.last], forecaster, steps)
    return cache
