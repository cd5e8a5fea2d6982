"""A goal projection, with its schedule of weights and both of its answers."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from benchmarks.timing import Row, at_most, fastest
from roboadvisor import Prices, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.positions import CASH, Account, Position
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import goal_projection, present_outcome


def rows(prices: Prices) -> Iterator[Row]:
    today = date(date.today().year, 1, 1)
    flows = [
        {"name": "Social Security", "amount": 3_200, "start": "age 67"},
        {"name": "Pension", "amount": 1_800, "start": "retirement", "indexed": False},
        {"name": "Tuition", "amount": -2_500, "start": "age 57", "end": "age 61"},
        {"name": "House", "amount": -150_000, "start": "age 68", "once": True},
    ]
    goal = {"birth_year": today.year - 55, "retirement": date(today.year + 10, 1, 1), "years": 30}
    goal |= {"wealth": 1_200_000, "withdrawal": 9_000, "withdrawal_tax": 0.17, "flows": flows}
    client = Client.checked({"goal": goal, "course": {"end_level": 4, "target_share": 0.7}})

    def project(strategy: str, flexibility: float) -> object:
        asked = client.replace(
            goal={"flexibility": flexibility}, scenario=Scenario(strategy=strategy)
        )
        return goal_projection(ClientInputs(asked, prices, today))

    for strategy in ("mv-bl", "mrb-bl"):
        work = (
            "10,000 paths over 40 years and both answers, with flows, tax, a lifecycle and a "
            f"glide, `{strategy}`"
        )
        yield at_most(work, fastest(partial(project, strategy, 0)), "a second", 1, 1)
    flexible = fastest(partial(project, "mv-bl", 0.2))
    yield at_most("The same for `mv-bl` with flexible spending", flexible, "a second", 1, 3)

    held = Position("AAPL", 1_000, 300_000), Position(CASH, None, 900_000)
    keeping = client.replace(
        accounts=[Account("IRA", held, "tax-deferred", type_stated=True)],
        choices={"AAPL": {"action": "keep"}},
        override={"level": 6, "day": today},
    )

    def both() -> object:
        inputs = ClientInputs(keeping, prices, today)
        return goal_projection(inputs), present_outcome(inputs)

    work = "The first with a kept stock, its orders, and the chance as held now"
    yield at_most(work, fastest(both), "a second", 1, 2)
