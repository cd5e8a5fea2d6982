"""A client's money today, in the three kinds that are taxed differently."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from roboadvisor.households.positions import CASH, Position
from roboadvisor.households.transfers import owners_of
from roboadvisor.planning.valuations import worth
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import Valuation


class Savings(NamedTuple):
    taxable: float = 0.0
    gain: float = 0.0  # in the taxable money, not yet realised; below zero, a loss
    deferred: tuple[float, float] = (0.0, 0.0)  # of each person
    free: float = 0.0
    cost_unknown: float = 0.0  # of the taxable money, which then counts as all gain

    @property
    def total(self) -> float:
        return self.taxable + sum(self.deferred) + self.free

    def scaled_to(self, wealth: float) -> "Savings":
        """The same shares of another sum. With no money to go by, all of it is taxable cash."""
        if self.total < 1:
            return Savings(wealth)
        taxable, gain, first, second, free, unknown = (
            each * wealth / self.total for each in (*self[:2], *self.deferred, *self[3:])
        )
        return Savings(taxable, gain, (first, second), free, unknown)


def savings_in(valuations: Sequence[Valuation], prices: PriceList, people: int) -> Savings:
    """After today's deposits. A tax-deferred account whose owner is not said is the client's."""
    taxable = gain = free = unknown = 0.0
    deferred = [0.0, 0.0]
    for valued in valuations:
        if valued.account.type == "tax-deferred":
            deferred[owners_of(valued.account, people)[0]] += worth(valued)
        elif valued.account.type == "tax-free":
            free += worth(valued)
        else:
            taxable += worth(valued)
            for position, value in _positions(valued, prices):
                lots = () if position.lot_fault else position.lots
                known = [lot for lot in lots if lot.cost is not None]
                gain += value - sum(lot.cost or 0.0 for lot in known)
                unknown += value * (1 - sum(e.quantity for e in known) / (position.quantity or 1))
    return Savings(taxable, gain, (deferred[0], deferred[1]), free, min(unknown, taxable))


def _positions(valued: Valuation, prices: PriceList) -> Iterator[tuple[Position, float]]:
    """Each position other than cash, with its value."""
    others = {each.position.name: each for each in valued.unmodelled}
    for position in valued.account.positions:
        if position.symbol == CASH:
            continue
        if (asset := prices.asset(position.symbol)) is not None:
            quantity = position.quantity
            yield position, quantity * prices.closes[asset] if quantity else position.value or 0.0
        elif whole := others.get(position.name):  # several rows of one name are valued as one
            yield position, whole.value * (position.quantity or 0) / (whole.position.quantity or 1)
