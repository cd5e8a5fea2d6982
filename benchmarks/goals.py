"""A goal's chance, and then its two solved amounts and the best bracket for conversions."""

from collections.abc import Iterator
from datetime import date

from benchmarks.timing import Row, at_most, fastest
from roboadvisor import Prices, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import goal_amounts, goal_conversions, goal_projection

_REPEATS = 3


def rows(prices: Prices) -> Iterator[Row]:
    today = date(date.today().year, 1, 1)
    flows = [
        {"name": "Benefit", "amount": 3_200, "start": "age 70", "kind": "social-security"},
        {"name": "Partner's", "amount": 1_500, "start": "partner 67", "kind": "social-security"},
        {"name": "Pension", "amount": 1_800, "start": "retirement", "kind": "pension"},
        {"name": "House", "amount": -150_000, "start": "age 68", "once": True},
    ]
    born = {"birth_year": today.year - 62, "partner_birth_year": today.year - 60}
    goal = born | {"retirement": date(today.year + 3, 1, 1), "years": 27, "withdrawal": 13_000}
    accounts = [
        Account("Joint", (Position(CASH, None, 600_000),), type_stated=True),
        Account("IRA", (Position(CASH, None, 1_600_000),), "tax-deferred", type_stated=True),
    ]
    client = Client.checked(
        {
            "accounts": accounts,
            "override": {"level": 6, "day": today},
            "taxes": {"income": 150_000},
            "goal": goal | {"flows": flows, "conversions": 0.12},
        }
    )
    kept = Account("Roth", (Position("AAPL", 1_000, 300_000),), "tax-free", type_stated=True)
    hardest = client.replace(
        accounts=[*accounts, kept],
        choices={"AAPL": {"action": "keep"}},
        course={"end_level": 4, "target_share": 0.7},
        goal={"flexibility": 0.2},
        scenario=Scenario(strategy="mrb-bl"),
    )
    work = "A couple's orders and chance, now and proposed: 10,000 paths of 30 years, converting"
    yield from _timed(work, client, prices, today)
    work = "The same with `mrb-bl`, a lifecycle, a glide, a kept stock and flexible spending"
    yield from _timed(work, hardest, prices, today)


def _timed(work: str, client: Client, prices: Prices, today: date) -> Iterator[Row]:
    def projected() -> ClientInputs:
        goal_projection(inputs := ClientInputs(client, prices, today))
        return inputs

    yield at_most(work, fastest(projected, _REPEATS), "a second", 1, 1)
    ready = [projected() for _ in range(_REPEATS)]

    def answered() -> object:
        return goal_amounts(inputs := ready.pop()), goal_conversions(inputs)

    work = "Then its two solved amounts and the best bracket"
    yield at_most(work, fastest(answered, _REPEATS), "five seconds", 5, 1)
