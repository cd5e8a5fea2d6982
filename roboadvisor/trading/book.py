"""Today's trades for many accounts, each on its own. A bad one does not stop the others."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents, listing
from roboadvisor._support.workers import Workers, in_batches
from roboadvisor.accounts.positions import Account, AccountType, Holdings
from roboadvisor.accounts.settings import Treatment
from roboadvisor.forecast.cache import ForecastCache
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.policies.base import Policy
from roboadvisor.policies.strategies import policy_for
from roboadvisor.readers.account_table import NO_TABLE, AccountTable, Row
from roboadvisor.scenario.groups import ForecastSettings
from roboadvisor.trading.account_settings import Matches, mandate_for, match_rows, settled
from roboadvisor.trading.mandate import Mandate, latest_market
from roboadvisor.trading.orders import Order
from roboadvisor.trading.rebalancer import PricingContext, Rebalancer
from roboadvisor.trading.valuation import (
    LEAST_COVERAGE,
    Caution,
    PriceList,
    coverage,
    old_holdings,
)

_BATCH = 500
_STEPS_TO_FIT_A_LEVEL = 20
# Only for speed: a worker makes any forecast that it was not sent.
_SHAPING_FORECASTS = {"strategy", "horizon", "rebalance_every", "assets", "defensive"}
_SHAPING_FORECASTS |= set(ForecastSettings.model_fields)


class Outcome(NamedTuple):
    """What a book keeps of one account's advice."""

    account: str
    orders: list[Order]
    managed: float
    kept: float
    coverage: float  # the share of its money that the model manages
    cost: float
    cash: float  # after the trades
    drift: float | None  # where it was asked for
    strategy: str  # its name
    risk_level: int | None
    risk_setting: str | None
    risk_aversion: float
    notices: tuple[str, ...]
    cautions: tuple[Caution, ...]


@dataclass
class Book:
    market: Market
    price_day: date
    price_dates: str  # a sentence, without its full stop
    staleness: str | None
    mismatches: list[str]  # between the accounts and the rows of settings
    outcomes: list[Outcome] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)
    old_holdings: list[str] = field(default_factory=list)
    general_notices: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """What to check before any of the orders is placed."""
        return [*self.mismatches, *filter(None, [self.staleness]), *self.old_holdings]

    @property
    def coverage_warnings(self) -> list[str]:
        """A warning that names the accounts of which much is kept outside the model."""
        ranked = sorted(self.outcomes, key=lambda outcome: outcome.coverage)
        low = [f"{o.account} ({o.coverage:.1%})" for o in ranked if o.coverage < LEAST_COVERAGE]
        if not low:
            return []
        return [
            f"The model covers under {LEAST_COVERAGE:.0%} of the money in {listing(low)}. The "
            "orders balance that part alone, and the other holdings are kept as they are."
        ]

    @property
    def notices(self) -> list[str]:
        """Every notice once, with its accounts unless it holds for them all."""
        accounts = defaultdict(list)
        for outcome in self.outcomes:
            for notice in (
                *(f"{each.symbol}: {each.warning}" for each in outcome.cautions),
                *outcome.notices,
            ):
                accounts[notice].append(outcome.account)
        return self.general_notices + [
            notice if len(names) == len(self.outcomes) else f"{listing(names, most=4)}: {notice}"
            for notice, names in accounts.items()
        ]


def advise_book(
    prices: Prices,
    base: Mandate,
    holdings: Holdings,
    today: date,
    table: AccountTable = NO_TABLE,
    choices: Mapping[str, Treatment] | None = None,
    ranked: bool = False,
    on_progress: Callable[[int, int], None] | None = None,
    workers: Workers | None = None,
) -> Book:
    """Advises every account, in the file's order or, if `ranked`, with the largest drift first.

    A holding outside the model is kept, unless `choices` says otherwise.
    """
    market = latest_market(prices, base.scenario)
    price_list = PriceList(prices, market)
    if holdings.accounts:
        price_list.require_real(holdings.accounts)
    matches = _matches(holdings, table)
    book = Book(
        market,
        price_list.day,
        price_list.dates,
        price_list.staleness(today),
        matches.warnings,
        problems=dict(holdings.problems),
        old_holdings=old_holdings(holdings.accounts, today),
    )
    book.general_notices += [*market.lasting_notices, *holdings.notices, *table.notices]

    entries = []
    for account in holdings.accounts:
        if problem := matches.problems.get(account.name):
            book.problems[account.name] = problem
        else:
            entries.append((account, matches.rows.get(account.name, ())))
    forecasts = _forecasts_for(prices, base, (row for _, row in entries if workers))
    job = partial(rebalance_batch, prices, base, today, choices, ranked, forecasts)
    with closing(in_batches(job, entries, _BATCH, workers)) as outcomes:
        for done, ((account, _), outcome) in enumerate(zip(entries, outcomes, strict=True)):
            if on_progress and done % _BATCH == 0:
                on_progress(done, len(entries))
            if isinstance(outcome, str):
                book.problems[account.name] = outcome
            else:
                book.outcomes.append(outcome)
    if ranked:
        book.outcomes.sort(key=lambda outcome: -(outcome.drift or 0))
    return book


def rebalance_batch(
    prices: Prices,
    base: Mandate,
    today: date,
    choices: Mapping[str, Treatment] | None,
    ranked: bool,
    forecasts: ForecastCache,
    entries: Sequence[tuple[Account, Row]],
) -> list[Outcome | str]:
    """Each account's outcome, or the reason why it has none.

    A batch has a context of its own, so no result depends on which worker did what before.
    """
    forecasts.load()
    context = PricingContext(prices, today)
    rebalancers: dict[tuple[Row, AccountType], Rebalancer] = {}
    outcomes: list[Outcome | str] = []
    for entry in entries:
        try:
            account, row = settled(*entry)
            if (key := (row, account.type)) not in rebalancers:
                rebalancers[key] = Rebalancer(context, mandate_for(base, row, prices), account.type)
            outcomes.append(_outcome(rebalancers[key], account, choices, ranked))
        except InputError as error:
            outcomes.append(str(error))
    return outcomes


def planned_steps(
    prices: Prices, base: Mandate, holdings: Holdings, table: AccountTable
) -> Iterator[tuple[Policy, int]]:
    """Roughly how much there is to solve, by each distinct row of settings."""
    rows: Counter[Row] = Counter()
    matches = _matches(holdings, table)
    for account in holdings.accounts:
        with suppress(InputError):  # the book reports it
            rows[settled(account, matches.rows.get(account.name, ()))[1]] += 1
    for row, accounts in rows.items():
        with suppress(InputError):
            mandate = mandate_for(base, row, prices)
            for_its_level = _STEPS_TO_FIT_A_LEVEL if mandate.risk_level else 0
            policy = policy_for(mandate.scenario)
            yield policy, accounts * (policy.steps + 1) + for_its_level


def _outcome(
    rebalancer: Rebalancer, account: Account, choices: Mapping[str, Treatment] | None, ranked: bool
) -> Outcome:
    advice = rebalancer.advise(account, choices)
    notices = [*rebalancer.notices, *rebalancer.schedule_notices, *advice.notices]
    notices += filter(None, [advice.band_notice])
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
        coverage([advice.valued]),
        trades.cost,
        trades.cash,
        advice.drift if ranked else None,
        rebalancer.policy.name,
        rebalancer.fits[0].level if rebalancer.fits else None,
        rebalancer.policy.risk_setting,
        rebalancer.risk_aversion,
        tuple(notices),
        tuple(advice.cautions),
    )


def _forecasts_for(prices: Prices, base: Mandate, rows: Iterable[Row]) -> ForecastCache:
    """The forecasts that these rows of settings will ask for."""
    cache = ForecastCache()
    for row in {tuple(item for item in row if item[0] in _SHAPING_FORECASTS) for row in rows}:
        with suppress(InputError):  # its accounts will report it
            scenario = mandate_for(base, row, prices).scenario
            market, policy = latest_market(prices, scenario), policy_for(scenario)
            if (own := policy.forecaster) is None:
                continue
            for forecaster, steps in ((own, policy.horizon), (own, 1), (own.long_run(), 1)):
                cache.add(market, [market.calendar.last], forecaster, steps)
    return cache


def _matches(holdings: Holdings, table: AccountTable) -> Matches:
    return match_rows(table, (*(account.name for account in holdings.accounts), *holdings.problems))
