"""A client's proposal, from the holdings to the PDF, with many positions and ten times as many."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from string import ascii_uppercase

import numpy as np

from benchmarks.timing import Row, at_most, in_turns
from roboadvisor import Prices
from roboadvisor.households.client import MAX_POSITIONS, Client
from roboadvisor.households.firm import NO_FIRM
from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.report.pdf.proposal import proposal_pdf
from roboadvisor.report.proposal_checks import warnings
from roboadvisor.trading.mandate import latest_market
from roboadvisor.trading.price_list import PriceList


def rows(prices: Prices) -> Iterator[Row]:
    today, few = date.today(), MAX_POSITIONS // 10
    for action, done in (
        ("sell", "all sold"),
        ("keep", "all kept"),
        ("count", "counted as a fund, with harvesting and a budget"),
    ):
        clients = (with_stocks(prices, today, n, action) for n in (few, MAX_POSITIONS))
        seconds, tenfold = in_turns(
            *(partial(propose, c, prices, today) for c in clients), repeats=2
        )
        work = f"A proposal for {MAX_POSITIONS:,} stocks, {done}"
        yield at_most(work, tenfold, f"{few} stocks", seconds, 10)


def with_stocks(prices: Prices, today: date, positions: int, action: str) -> Client:
    """A taxable account of single stocks with two lots each, of which some lose, and an IRA."""
    listed = PriceList(prices, latest_market(prices, Client().scenario))
    random, fund, held = np.random.default_rng(0), listed.symbols[0], []
    for number in range(positions - 1):
        value = round(random.uniform(2_000, 20_000), 2)
        costs, ages = value / 2 * random.uniform(0.4, 1.3, 2), random.integers(1, 1_500, 2)
        lots = tuple(
            TaxLot(50, round(cost, 2), today - timedelta(days))
            for cost, days in zip(costs.tolist(), ages.tolist(), strict=True)
        )
        symbol = "Q" + "".join(ascii_uppercase[number // 26**place % 26] for place in range(3))
        held.append(Position(symbol, 100, value, f"Example {number} Inc", lots))
    is_counted = action == "count"
    choice = Treatment.model_validate({"action": action, "asset": fund if is_counted else None})
    accounts = [
        Account(
            "Joint",
            tuple(held),
            deposit=0.0 if action == "keep" else -100.0 * positions,
            type_stated=True,
        ),
        Account("IRA", (Position(fund, positions),), "tax-deferred", type_stated=True),
    ]
    return Client.checked(
        {
            "name": "Example",
            "accounts": accounts,
            "choices": {position.name: choice for position in held},
            "override": {"level": 4, "day": today},
            "taxes": {"harvest": True, "gains_budget": 100 * positions} if is_counted else {},
        }
    )


def propose(client: Client, prices: Prices, today: date) -> None:
    inputs = ClientInputs(client, prices, today)
    warnings(inputs, NO_FIRM)
    assert proposal_pdf(inputs)
    traded = [choice for choice in client.choices.values() if choice.action != "keep"]
    assert len(client_orders(inputs).sales) >= len(traded) / 4
