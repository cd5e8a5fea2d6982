"""Records whose reviews can be worked out by hand. They begin with VTI at $100 and BND at $50."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from roboadvisor import Prices
from roboadvisor.households.positions import CASH, Position
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.practice.record import Recorded, entry_for
from roboadvisor.practice.review.period import review_between
from roboadvisor.practice.review.snapshots import Snapshot
from tests.practice.households import MONDAY, account, at_ten, client, closes


def day(number):
    return MONDAY + timedelta(number)


def prices_to(number, vti=100.0, bnd=50.0):
    """Flat from the last close of `closes`, with the whole move on the last day."""
    table = closes().table
    days = pd.bdate_range(MONDAY, day(number))
    more = pd.DataFrame(np.tile(table.iloc[-1], (len(days), 1)), days, table.columns)
    more.iloc[-1, :2] = vti, bnd
    return Prices.from_frame(pd.concat([table, more]))


def held(number, vti=600, bnd=800, cash=0, more=(), **fields):
    """An account on that day. By default it is 60/40 of $100,000."""
    shares = (Position(symbol, n) for symbol, n in (("VTI", vti), ("BND", bnd)) if n)
    money = [Position(CASH, None, cash)] * bool(cash)
    return account(*shares, *more, *money, **{"as_of": day(number)} | fields)


def inputs_on(number, *accounts, vti=100.0, bnd=50.0, prices=None, **fields):
    prices = prices or prices_to(number, vti, bnd)
    return ClientInputs(client(*accounts, **fields), prices, day(number))


def entry(number, *accounts, orders=False, **fields):
    """Its orders are left out unless they are asked for."""
    made = entry_for(inputs_on(number, *accounts, **fields), "Because.", at_ten(day(number)))
    return Snapshot.of(Recorded(made if orders else made.model_copy(update={"orders": ()})))


def now(number, *accounts, **fields):
    return Snapshot.now(inputs_on(number, *accounts, **fields))


def review(*snapshots, answers=(), first=0):
    return review_between(snapshots, answers, first, len(snapshots) - 1)


def with_level(snapshot, level):
    return replace(snapshot, standing=snapshot.standing.model_copy(update={"level": level}))
