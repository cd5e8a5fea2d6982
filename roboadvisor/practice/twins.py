"""Accounts that are saved under two clients, and would be traded twice."""

from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

from roboadvisor.households.matching import AccountIndex, Likeness, number_in
from roboadvisor.practice.store import Listed


def twins(everyone: Sequence[Listed]) -> dict[str, list[str]]:
    """By a client's id, the names of the others who have one of their accounts."""
    held = [(each, account) for each in everyone if not each.archived for account in each.accounts]
    # Of the thousands who may have an "IRA", only namesakes need to be compared.
    in_full = (pair for pair in held if (number := number_in(pair[1])) and number.is_full)
    numbered = AccountIndex(in_full, itemgetter(1))
    by_name, found = defaultdict(list), defaultdict(set)
    for each, account in held:
        by_name[each.name.casefold()].append((each, account))
    for own in by_name.values():
        namesakes = AccountIndex(own, itemgetter(1))
        for each, account in own:
            for (other, _), how in (*namesakes.alike(account), *numbered.alike(account)):
                if other.id != each.id and _is_held_twice(how, each.name, other.name):
                    found[each.id].add(other.name)
    return {key: sorted(names) for key, names in found.items()}


def _is_held_twice(accounts: Likeness, client: str, other: str) -> bool:
    """Strangers' accounts often share a name or a masked ending, so there only a number counts."""
    return accounts is Likeness.NUMBER or client.casefold() == other.casefold()
