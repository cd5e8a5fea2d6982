"""A goal projection, with its schedule of weights."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from benchmarks.timing import Row, at_most, fastest
from roboadvisor import Prices, Scenario
from roboadvisor.accounts.client import Client
from roboadvisor.planning.analysis import ClientAnalysis


def rows(prices: Prices) -> Iterator[Row]:
    today = date.today()
    goal = {"retirement": today + timedelta(round(20 * 365.25)), "years": 10}
    client = Client.checked({"goal": goal, "course": {"end_level": 4, "target_share": 0.7}})

    def project(strategy: str) -> object:
        return ClientAnalysis(client, Scenario(strategy=strategy), prices, today).projection

    for strategy in ("mv-bl", "mrb-bl"):
        work = f"10,000 paths over 30 years, with a lifecycle and a glide, `{strategy}`"
        yield at_most(work, fastest(partial(project, strategy)), "a second", 1, 1)
