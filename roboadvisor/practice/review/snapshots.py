"""A client's money at one end of a review: on the day of an entry, or now."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

from roboadvisor.households.client import Client
from roboadvisor.households.positions import CASH, Account, Position, cash_held, shares_held
from roboadvisor.market.prices import spelling
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.practice.fills import day_of_change
from roboadvisor.practice.record import Recorded, Standing, prices_used, standing

_CLASS_OF_A_SIDE = {"Growth": "Stocks", "Defensive": "Bonds"}  # as older entries have them


class Held(NamedTuple):
    """One security, in all the accounts."""

    name: str = ""
    shares: float = 0.0
    value: float = 0.0
    is_priced: bool = True  # or else it has only a value


@dataclass(frozen=True, eq=False)
class Snapshot:
    """It is from before that day's orders, deposits and withdrawals."""

    day: date
    client: Client
    standing: Standing
    price_day: date
    prices: dict[str, float]  # by `spelling`
    currency: str
    simulated: bool
    recorded: Recorded | None = None  # None for now

    @classmethod
    def of(cls, recorded: Recorded) -> Self:
        entry = recorded.entry
        mix = {_CLASS_OF_A_SIDE.get(name, name): each for name, each in entry.standing.mix.items()}
        return cls(
            entry.day,
            recorded.client,
            entry.standing.model_copy(update={"mix": mix}),
            entry.price_day,
            {spelling(name): price for name, price in entry.prices.items()},
            entry.currency,
            entry.simulated,
            recorded,
        )

    @classmethod
    def now(cls, inputs: ClientInputs) -> Self:
        return cls(
            inputs.today,
            inputs.client,
            standing(inputs),
            inputs.price_list.day,
            {spelling(name): price for name, price in prices_used(inputs).items()},
            inputs.currency,
            inputs.market.source.is_simulated,
        )

    @property
    def value(self) -> float:
        return self.standing.value

    @cached_property
    def accounts(self) -> list[Account]:
        """Those that are in its value, which in an older entry has none that is left out."""
        is_older = self.recorded and self.recorded.entry.standing.mix.keys() & _CLASS_OF_A_SIDE
        return [a for a in self.client.accounts if not (a.left_out if is_older else a.is_set_aside)]

    def day_of(self, account: Account) -> date:
        return min(account.as_of or self.day, self.day)

    @property
    def oldest_day(self) -> date:
        """Of its holdings."""
        return min(map(self.day_of, self.accounts), default=self.day)

    def value_of(self, position: Position) -> float:
        price = None if position.symbol == CASH else self.prices.get(spelling(position.name))
        return price * position.quantity if price and position.quantity else position.value or 0.0

    def worth(self, account: Account) -> float:
        return sum(map(self.value_of, account.positions))

    @cached_property
    def held(self) -> dict[str, Held]:
        """By `spelling`, and without the cash."""
        found = defaultdict[str, Held](Held)
        for each in (p for account in self.accounts for p in account.positions if p.symbol != CASH):
            key, value = spelling(each.name), self.value_of(each)
            price, more = self.prices.get(key), found[key]
            shares = more.shares + (value / price if price else 0.0)
            found[key] = Held(each.name, shares, more.value + value, bool(price))
        return dict(found)


def has_moved(old: Account, new: Account) -> bool:
    return (shares_held(old), cash_held(old)) != (shares_held(new), cash_held(new))


def days_between(start: Snapshot, old: Account, end: Snapshot, new: Account) -> tuple[date, date]:
    """Those of an account's two holdings. In one that has not moved, no time has passed."""
    first = start.day_of(old)
    return first, min(day_of_change(old, new, end.day), end.day) if has_moved(old, new) else first
