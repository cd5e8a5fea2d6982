"""Today's trades for many accounts, each on its own. A bad one does not stop the others."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import date

from roboadvisor.advice.account_table import NO_TABLE, AccountTable, Row, mandate_for, settled
from roboadvisor.advice.clerk import Clerk, Outcome
from roboadvisor.advice.holdings.positions import Holdings
from roboadvisor.advice.mandate import Mandate, latest_market
from roboadvisor.advice.outside import Choice
from roboadvisor.advice.valuation import Outsider, PriceList
from roboadvisor.errors import InputError
from roboadvisor.formatting import listing
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Prices
from roboadvisor.parallel import Workers, in_batches
from roboadvisor.scenario.groups import PlanSettings

_BATCH = 500
_STEPS_TO_FIT_A_LEVEL = 20


@dataclass
class Book:
    market: Market
    price_day: date
    staleness: str | None
    outcomes: list[Outcome] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)
    general_notices: list[str] = field(default_factory=list)

    @property
    def notices(self) -> list[str]:
        """Each once, with its accounts unless it holds for them all."""
        accounts = defaultdict(list)
        for outcome in self.outcomes:
            for notice in outcome.notices:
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
    choices: Mapping[str, Choice] | None = None,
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
    book = Book(
        market, price_list.day, price_list.staleness(today), problems=dict(holdings.problems)
    )
    book.general_notices += [
        *market.lasting_notices,
        *holdings.notices,
        *_mismatches(holdings, table),
    ]

    entries = []
    for account in holdings.accounts:
        if problem := table.problems.get(key := account.name.casefold()):
            book.problems[account.name] = problem
        else:
            entries.append((account, table.rows.get(key, ())))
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
    for account in holdings.accounts:
        with suppress(InputError):  # the book reports it
            rows[settled(account, table.rows.get(account.name.casefold(), ()))[1]] += 1
    for row, accounts in rows.items():
        with suppress(InputError):
            mandate = mandate_for(base, row, prices)
            for_its_level = _STEPS_TO_FIT_A_LEVEL if mandate.risk_level else 0
            yield (
                mandate.scenario.plan,
                accounts * (mandate.scenario.plan.steps + 1) + for_its_level,
            )


def outsiders_of(
    holdings: Holdings, prices: PriceList, choices: Mapping[str, Choice]
) -> list[Outsider]:
    found = []
    for account in holdings.accounts:
        with suppress(InputError):  # the book reports it
            found += prices.value(account, choices).outsiders
    return found


def _mismatches(holdings: Holdings, table: AccountTable) -> list[str]:
    """A spreadsheet drops an account number's leading zeros, and then nothing matches."""
    if table is NO_TABLE:
        return []
    held = {n.casefold(): n for n in (*(a.name for a in holdings.accounts), *holdings.problems)}
    notices = list(table.notices)
    if unset := [name for key, name in held.items() if key not in table.names]:
        notices.append(f"No settings are given for {listing(unset)}; the common ones were used.")
    if idle := [name for key, name in table.names.items() if key and key not in held]:
        notices.append(f"There are settings but no holdings for {listing(idle)}.")
    return notices
