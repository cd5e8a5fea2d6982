"""How much of a change in value prices do not explain, and how much income and fees may."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from roboadvisor.funds.taxes import usual_dividends
from roboadvisor.households.positions import CASH, Account
from roboadvisor.market.prices import spelling
from roboadvisor.practice.fills import counterparts
from roboadvisor.practice.review.snapshots import Held, Snapshot, days_between
from roboadvisor.practice.review.traded import Traded

DAYS_A_YEAR = 365.25
_A_QUARTER = 93  # days, at the most; its dividends or its fee may fall on any one of them
_HIGHER_YIELDS = 1.25  # the usual ones are round figures
_OTHER_PRICES = 0.01  # of the orders' purchases or their sales, whichever are more
_SMALL_CHANGE = 0.001  # of the value
_LEAST_SPLIT = 1.4


class Range(NamedTuple):
    low: float
    high: float

    def miss(self, amount: float) -> float:
        return round(max(self.low - amount, amount - self.high, 0.0), 2)

    def widened(self, by: float) -> "Range":
        return Range(self.low - by, self.high + by)


def not_from_prices(
    start: Snapshot, end: Snapshot, traded: Sequence[Traded], splits: Mapping[str, float]
) -> tuple[float, float]:
    """With the shares that no order moved at their earlier prices, and at their later ones."""
    bought, paid = defaultdict[str, float](float), defaultdict[str, float](float)
    for order, shares, _ in traded:
        bought[spelling(order.symbol)] += shares
        paid[spelling(order.symbol)] += shares * order.price
    early = late = end.value - start.value
    for key in sorted({*start.held, *end.held}):
        old, new = start.held.get(key, Held()), end.held.get(key, Held())
        if not (old.is_priced and new.is_priced):
            continue  # a bare value does not tell a gain from a deposit
        ratio = splits.get(old.name, 1.0)
        first = start.prices.get(key, 0.0) / ratio or end.prices.get(key, 0.0)
        unordered = new.shares - (old.shares + bought[key]) * ratio
        grown = new.value - old.value - paid[key]
        early += unordered * first - grown
        late += unordered * (end.prices.get(key) or first) - grown
    return early, late


def allowances(start: Snapshot, end: Snapshot, traded: Sequence[Traded]) -> tuple[Range, Range]:
    """What income and fees usually come to in that time, and the most that they and fills can."""
    rate = max(each.client.scenario.account.fee for each in (start, end))
    later = counterparts(start.accounts, end.accounts)
    usual, most = np.zeros(2), np.zeros(2)
    for old in start.accounts:
        new = later.get(old.name, Account(old.name))
        first, last = days_between(start, old, end, new)
        days = max((last - first).days, 0)
        fee = rate * max(abs(start.worth(old)), abs(end.worth(new)))
        income = max(_yearly_income(start, old), _yearly_income(end, new))
        usual += np.array([-fee, income]) * days / DAYS_A_YEAR
        most += np.array([-fee, _HIGHER_YIELDS * income]) * math.ceil(days / _A_QUARTER) / 4
    amounts = [each.shares * each.order.price for each in traded]
    larger_side = (sum(map(abs, amounts)) + abs(sum(amounts))) / 2
    small = _OTHER_PRICES * larger_side + _SMALL_CHANGE * max(abs(start.value), abs(end.value))
    return Range(*usual.tolist()), Range(*most.tolist()).widened(small)


def possible_splits(start: Snapshot, end: Snapshot) -> dict[str, float]:
    """By holding whose shares and price have moved far and in opposite ways, its new for one."""
    found = {}
    for key, old in start.held.items():
        new = end.held.get(key, Held())
        if min(old.shares, new.shares, old.value, new.value) > 0:
            shares, value = math.log(new.shares / old.shares), math.log(new.value / old.value)
            if abs(shares) > max(math.log(_LEAST_SPLIT), 2 * abs(value)):
                ratio = round(size) if (size := math.exp(abs(shares))) > math.sqrt(3) else 1.5
                found[old.name] = ratio if shares > 0 else 1 / ratio
    return found


def accounts_changed(start: Snapshot, end: Snapshot) -> tuple[list[str], list[str]]:
    """Those with money that came, and that went. One that was renamed did neither."""
    later = counterparts(start.accounts, end.accounts)
    stayed = {each.name for each in later.values()}
    return (
        [each.title for each in end.accounts if end.worth(each) and each.name not in stayed],
        [each.title for each in start.accounts if start.worth(each) and each.name not in later],
    )


def _yearly_income(snapshot: Snapshot, account: Account) -> float:
    return sum(
        usual_dividends(each.name, each.symbol == CASH).yearly * max(snapshot.value_of(each), 0.0)
        for each in account.positions
    )
