"""Today's trades for many accounts, each on its own. A bad one does not stop the others."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor._support.parallel import Workers, in_batches
from roboadvisor.accounts.positions import Holdings
from roboadvisor.accounts.settings import Treatment
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.readers.account_table import NO_TABLE, AccountTable, Row
from roboadvisor.scenario.groups import PlanSettings
from roboadvisor.trading.account_settings import Matches, mandate_for, match_rows, settled
from roboadvisor.trading.clerk import Clerk, Outcome
from roboadvisor.trading.mandate import Mandate, latest_market
from roboadvisor.trading.valuation import PriceList, UnmodelledHolding, old_holdings

_BATCH = 500
_STEPS_TO_FIT_A_LEVEL = 20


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
    def notices(self) -> list[str]:
        """Each once, with its accounts unless it holds for them all."""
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
    """In the file's order or, if `ranked`, with the largest drift first.

    Without `choices`, where nobody can be asked, holdings outside the model are all kept.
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
    clerk = Clerk(prices, base, today, choices, ranked)
    if workers:
        clerk.pack(row for _, row in entries)
    with closing(in_batches(clerk, entries, _BATCH, workers)) as outcomes:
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


def planned_steps(
    prices: Prices, base: Mandate, holdings: Holdings, table: AccountTable
) -> Iterator[tuple[PlanSettings, int]]:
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
            yield (
                mandate.scenario.plan,
                accounts * (mandate.scenario.plan.steps + 1) + for_its_level,
            )


def unmodelled_of(
    holdings: Holdings, prices: PriceList, choices: Mapping[str, Treatment]
) -> list[UnmodelledHolding]:
    found = []
    for account in holdings.accounts:
        with suppress(InputError):  # the book reports it
            found += prices.value(account, choices).unmodelled
    return found


def _matches(holdings: Holdings, table: AccountTable) -> Matches:
    return match_rows(table, (*(account.name for account in holdings.accounts), *holdings.problems))
