from datetime import date

import pytest

from roboadvisor import Prices, Scenario
from roboadvisor.advice.adviser import Desk
from roboadvisor.advice.client import Client
from roboadvisor.advice.consultation import Consultation


@pytest.fixture(scope="session")
def today():
    """The day after the last close of `table`."""
    return date(2021, 4, 1)


@pytest.fixture(scope="session")
def prices(table):
    return Prices.from_frame(table.rename(columns={"EMB": "MUB"}).round(2))


@pytest.fixture(scope="session")
def desk(prices, today):
    return Desk(prices, today)


@pytest.fixture
def consult(prices, today):
    def consulted(scenario=None, on=today, **fields):
        fields = {"override": {"level": 6, "day": today}} | fields
        goal = {"retirement": date(2031, 4, 1)} | fields.pop("goal", {})
        return Consultation(
            Client.checked(fields | {"goal": goal}), scenario or Scenario(), prices, on
        )

    return consulted
