"""Today's trades for many accounts or households. A bad one does not stop the others."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import iso, listing
from roboadvisor._support.workers import Workers
from roboadvisor.households.firm import NOTHING_ENTERED, EnteredFunds
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import Holdings, assumed_types
from roboadvisor.households.settings import Treatment
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import NO_TABLE, AccountTable
from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY
from roboadvisor.tax.bill import LotSale
from roboadvisor.trading.grouping import group_accounts
from roboadvisor.trading.kinship import washed_if_related
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.runner import HouseholdOutcome, Outcome, run_book
from roboadvisor.trading.valuation import LEAST_COVERAGE, old_holdings


@dataclass
class Book:
    market: Market
    price_day: date
    price_dates: str  # a sentence, without its full stop
    staleness: str | None
    mismatches: list[str]  # between the accounts and the rows of settings
    outcomes: list[Outcome] = field(default_factory=list)
    households: list[HouseholdOutcome] = field(default_factory=list)  # those that are taxed
    problems: dict[str, str] = field(default_factory=dict)
    old_holdings: list[str] = field(default_factory=list)
    general_notices: list[str] = field(default_factory=list)

    @property
    def orders(self) -> list[tuple[str, list[Order]]]:
        return [(outcome.account, outcome.orders) for outcome in self.outcomes]

    @property
    def sales(self) -> list[LotSale]:
        return [sale for outcome in self.outcomes for sale in outcome.sales]

    @property
    def untaxed(self) -> list[Outcome]:
        """The accounts whose taxes were ignored."""
        taxed = {account for household in self.households for account in household.accounts}
        return [outcome for outcome in self.outcomes if outcome.account not in taxed]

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
            "other holdings are kept as they are, and the orders are planned around them."
        ]

    @property
    def notices(self) -> list[str]:
        """Every notice once, with its households or accounts unless it holds for them all."""
        of_households = [(each.name, each.notices) for each in self.households]
        of_accounts = [
            (o.account, (*(f"{each.symbol}: {each.warning}" for each in o.cautions), *o.notices))
            for o in self.outcomes
        ]
        return [
            *self.general_notices,
            # Every household is named, since a notice may bar its purchases.
            *_each_once(of_households, len(of_households), may_hold_for_all=not self.untaxed),
            *_each_once(of_accounts, 4),
        ]


def day_of_trades(given: date | str | None) -> date:
    if given is None:
        return date.today()
    try:
        day = date.fromisoformat(iso(given) if isinstance(given, date) else given.strip())
    except ValueError:
        raise InputError(f"Today must be a date such as 2026-07-31, not {quoted(given)}.") from None
    if not FIRST_DAY <= day <= LAST_DAY:
        raise InputError(f"Today must be from {FIRST_DAY} to {LAST_DAY}, not {day}.")
    return day


def advise_book(
    prices: Prices,
    base: Mandate,
    holdings: Holdings,
    today: date,
    table: AccountTable = NO_TABLE,
    choices: Mapping[str, Treatment] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    workers: Workers | None = None,
    entered: EnteredFunds = NOTHING_ENTERED,
) -> Book:
    """Advises every account, in the file's order.

    A holding outside the model is kept, unless `choices` says otherwise.
    """
    market = latest_market(prices, base.scenario)
    price_list = PriceList(prices, market)
    if holdings.accounts:
        price_list.require_real(holdings.accounts)
    grouping = group_accounts(holdings, table, base, prices, choices or {})
    book = Book(
        market,
        price_list.day,
        price_list.dates,
        price_list.staleness(today),
        grouping.warnings,
        problems=grouping.problems,
        old_holdings=old_holdings(holdings.accounts, today),
    )
    if today < price_list.day and not market.source.is_simulated:
        book.general_notices.append(
            f"The prices are from {iso(price_list.day)}, which is later than the day of the "
            f"trades, {iso(today)}."
        )
    households = grouping.households
    book.general_notices += [*market.lasting_notices, *holdings.notices, *table.notices]
    book.general_notices += assumed_types(a for each in households for a in each.accounts)

    planned = run_book(prices, households, today, on_progress, workers, entered)
    for outcomes, problems, household in planned:
        book.outcomes += outcomes
        book.problems |= problems
        book.households += [household] if household else []
    _stop(book, washed_if_related(holdings, table, book.outcomes, today, households))

    places = {account.name: place for place, account in enumerate(holdings.accounts)}
    book.problems = dict(sorted(book.problems.items(), key=lambda each: places.get(each[0], -1)))
    book.outcomes.sort(key=lambda outcome: places[outcome.account])
    book.households.sort(key=lambda household: min(places[name] for name in household.accounts))
    return book


def _stop(book: Book, problems: dict[str, str]) -> None:
    book.problems |= problems
    book.outcomes = [each for each in book.outcomes if each.account not in problems]
    book.households = [each for each in book.households if each.accounts[0] not in problems]


def _each_once(
    notices: Sequence[tuple[str, Iterable[str]]], most: int, may_hold_for_all: bool = True
) -> list[str]:
    owners = defaultdict(list)
    for name, own in notices:
        for notice in dict.fromkeys(own):
            owners[notice].append(name)
    everyone = len(notices) if may_hold_for_all else None
    return [
        notice if len(names) == everyone else f"{listing(names, most=most)}: {notice}"
        for notice, names in owners.items()
    ]
