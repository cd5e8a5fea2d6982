"""Households traded for the least tax: one, one with ten times the lots, and a book of them."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import numpy as np

from benchmarks.timing import Row, at_most, faster, in_turns, once
from roboadvisor import Prices, Scenario
from roboadvisor.households.household import Household, Mandate
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.readers.holdings.reader import read_holdings
from roboadvisor.report.trades import trades_csv
from roboadvisor.trading.book import advise_book
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.notices import household_notices
from roboadvisor.trading.pipeline import plan_orders
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.rebalancer import PricingContext

HOUSEHOLDS, LOTS = 1_000, 200
SCENARIO = Scenario(tax="aware", ordinary_rate=0.32, gains_budget=20_000, harvest=True, cost=0.0005)
# Each account's type, and its share of the lots and of the money.
ACCOUNTS = {
    "Joint": ("taxable", 0.6),
    "Trust": ("taxable", 0.3),
    "IRA": ("tax-deferred", 0.05),
    "Roth IRA": ("tax-free", 0.05),
}
_SAMPLED = 10
_AIM = 0.1


def rows(prices: Prices) -> Iterator[Row]:
    today = date.today()
    context = PricingContext(prices, today)
    few, many = (_Sample(context, lots) for lots in (LOTS, 10 * LOTS))
    stated = SCENARIO.replace(solver="cvxpy")
    works = partial(few.advise, SCENARIO), partial(many.advise, SCENARIO)
    seconds, tenfold, in_cvxpy = (
        total / _SAMPLED for total in in_turns(*works, partial(few.advise, stated), repeats=3)
    )
    work = f"A household of {len(ACCOUNTS)} accounts and {LOTS} lots"
    yield at_most(f"{work}, the mean of {_SAMPLED}", seconds, "the aim", _AIM, 1)
    yield faster("The same", seconds, "its programs in cvxpy", in_cvxpy)
    yield at_most(f"The same with {10 * LOTS:,} lots", tenfold, f"{LOTS} lots", seconds, 10)
    for lots in (LOTS // 5, LOTS):
        files = household_files(prices, today, HOUSEHOLDS, lots)
        seconds = once(partial(trade_file, prices, today, *files))
        work = f"{HOUSEHOLDS:,} households of {lots} lots, from the file to the orders"
        yield at_most(work, seconds, "the aim", 20, 1)


def household_files(prices: Prices, today: date, households: int, lots: int) -> tuple[bytes, bytes]:
    """Holdings and settings. Each has its own mix, and lots of ten years, of which some lose."""
    listed, random = PriceList(prices, latest_market(prices, SCENARIO)), np.random.default_rng(0)
    holdings, settings = ["account,symbol,quantity,value,cost,acquired"], ["account,household,type"]
    for number in range(households):
        wealth, mix = 10 ** random.uniform(5.5, 6.7), random.dirichlet([2] * len(listed.symbols))
        for label, (kind, share) in ACCOUNTS.items():
            name, count = f"H{number} {label}", round(share * lots)
            settings.append(f"{name},H{number},{kind}")
            for fund in np.sort(random.choice(len(mix), count, p=mix)):
                close, days = listed.closes[fund], int(random.integers(1, 3650))
                shares = round(wealth / lots * random.uniform(0.2, 1.8) / close, 3)
                growth = random.normal(0.06 * days / 365, 0.12 * np.sqrt(days / 365))
                holdings.append(
                    f"{name},{listed.symbols[fund]},{shares},{shares * close:.2f},"
                    f"{shares * close * np.exp(-growth):.2f},{today - timedelta(days)}"
                )
            holdings.append(f"{name},CASH,,{wealth * share * random.uniform(0, 0.03):.2f},,")
    return "\n".join(holdings).encode(), "\n".join(settings).encode()


def trade_file(prices: Prices, today: date, holdings: bytes, settings: bytes) -> str:
    read, table = read_holdings("book", holdings), read_account_table("settings", settings)
    book = advise_book(prices, Mandate(SCENARIO), read, today, table)
    assert len(book.outcomes) == len(read.accounts), book.problems
    return trades_csv((outcome.account, outcome.orders) for outcome in book.outcomes)


class _Sample:
    """A few households, already read. Their model portfolio is worked out once, as in a book."""

    def __init__(self, context: PricingContext, lots: int) -> None:
        content, _ = household_files(context.prices, context.today, _SAMPLED, lots)
        accounts, size = read_holdings("sample", content).accounts, len(ACCOUNTS)
        assert [each.type for each in accounts[:size]] == [kind for kind, _ in ACCOUNTS.values()]
        assert sum(len(p.lots) for each in accounts[:size] for p in each.positions) == lots
        self._context = context
        self._households = [
            accounts[first : first + size] for first in range(0, len(accounts), size)
        ]

    def advise(self, scenario: Scenario) -> None:
        mandate = Mandate(scenario)
        for accounts in self._households:
            orders = plan_orders(self._context, Household("", accounts, mandate, scenario.taxes))
            assert orders.sales
            assert household_notices(orders)
