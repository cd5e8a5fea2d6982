"""Each person's required distribution for this year, and how much of it is still to be taken."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import cents
from roboadvisor.households.people import Person, birth_dates
from roboadvisor.households.positions import Account
from roboadvisor.households.transfers import distributed_today, owners_of, with_transfers_made
from roboadvisor.tax.ages import first_required_year, required_share


class RequiredDistribution(NamedTuple):
    person: int  # by place
    accounts: tuple[Account, ...]  # that are theirs, or may be
    amount: float | None  # None while an owner or a closing balance is not known
    taken: float
    monthly_to_come: float  # by the year's end
    today: float  # entered, and not yet made
    is_first: bool  # so that it may wait until 1 April

    @property
    def short(self) -> float:
        """Today's distribution counts only once it has been made."""
        return round(max((self.amount or 0.0) - self.taken - self.monthly_to_come, 0.0), 2)

    @property
    def left_after_today(self) -> float:
        return max((self.amount or 0.0) - self.taken - self.today, 0.0)

    @property
    def unplanned(self) -> float:
        """What nothing that is entered will take."""
        return round(max(self.short - self.today, 0.0), 2)


def required_distributions(
    people: Sequence[Person], accounts: Sequence[Account], today: date
) -> list[RequiredDistribution]:
    """For each who is old enough: one of all their IRAs, and one of each workplace plan."""
    deferred = [a for a in with_transfers_made(accounts) if a.type == "tax-deferred"]
    found = []
    for place, born in enumerate(birth_dates(people)):
        possible = [a for a in deferred if place in owners_of(a, len(people))]
        pools = [[a for a in possible if not a.is_workplace_plan]]
        pools += [[a] for a in possible if a.is_workplace_plan]
        if required_share(born, today.year):
            found += [_required(place, born, pool, len(people), today) for pool in pools if pool]
    return found


def _required(
    place: int, born: date, pool: Sequence[Account], people: int, today: date
) -> RequiredDistribution:
    own, year = [each for each in pool if owners_of(each, people) == [place]], today.year
    years = [each.year_of_distributions(year) for each in own]
    balances = [each.closing_balance for each in years if each.closing_balance is not None]
    monthly = [each.monthly for each in own if each.monthly]
    paid = sum(each.paid_in(year, today.month) for each in monthly)
    return RequiredDistribution(
        place,
        tuple(pool),
        round(required_share(born, year) * sum(balances), 2)
        if len(balances) == len(pool)
        else None,
        paid + sum(each.taken for each in years),
        sum(each.paid_in(year) for each in monthly) - paid,
        distributed_today([each for each in own if not each.left_out], (), today).paid,
        year == first_required_year(born),
    )


def require_taken_before_converting(
    people: Sequence[Person], accounts: Sequence[Account], today: date
) -> None:
    """The law takes a year's first dollars for the required ones, which cannot be converted."""
    if not any(each.transfers for each in accounts):
        return
    for each in required_distributions(people, accounts, today):
        converting = [a.title for a in each.accounts if any(t.converted for t in a.transfers)]
        if not converting:
            continue
        if each.amount is None:
            remedy = "say whose each tax-deferred account is, and its last closing balance"
        elif (left := each.left_after_today) >= 0.01:
            remedy = f"enter a distribution of the {cents(left, 'USD')} that is left"
        else:
            continue
        raise InputError(
            f"Nothing can be converted from {converting[0]} before the year's required "
            f"distribution is taken; {remedy}.",
            "taxes",
        )
