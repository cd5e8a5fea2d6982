"""Where choices about holdings are kept.

To keep or to sell is each account's own word. What a holding counts as is the household's, and
holds in every account that has no word on it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal, TypeAlias

from roboadvisor.households.positions import Account, Position
from roboadvisor.households.settings import Treatment

Word: TypeAlias = Literal["keep", "sell"]
# By the account's name and the holding's. None takes a choice back.
ChoiceChanges: TypeAlias = Mapping[tuple[str, str], Treatment | None]


def word_on(account: Account, holding: str) -> Word | None:
    if _without(account.never_sell, holding) != account.never_sell:
        return "keep"
    return "sell" if _without(account.sell, holding) != account.sell else None


def with_word(account: Account, holding: str, word: Word | None) -> Account:
    if word_on(account, holding) == word:
        return account
    kept, sold = _without(account.never_sell, holding), _without(account.sell, holding)
    return replace(
        account,
        never_sell=(*kept, holding) if word == "keep" else kept,
        sell=(*sold, holding) if word == "sell" else sold,
    )


def with_choices(
    accounts: Sequence[Account], choices: Mapping[str, Treatment], changes: ChoiceChanges
) -> tuple[list[Account], dict[str, Treatment]]:
    """The accounts and the household's choices, after those changes."""
    found, shared = {account.name: account for account in accounts}, dict(choices)
    holders: dict[str, list[str]] = {holding: [] for _, holding in changes}
    for account in accounts:
        for position in account.positions:
            holders.get(position.name, []).append(account.name)

    def without_a_word(holding: str) -> list[str]:
        return [name for name in holders[holding] if not word_on(found[name], holding)]

    for holding in holders:  # an older file keeps or sells it in every account at once
        if (old := shared.get(holding)) and old.action != "count":
            for name in without_a_word(holding):
                found[name] = with_word(found[name], holding, old.action)
            del shared[holding]
    for (name, holding), choice in changes.items():
        if choice and choice.action != "count":
            found[name] = with_word(found[name], holding, choice.action)
            continue
        if choice and choice.asset != (shared.get(holding) or Treatment()).asset:
            shared[holding] = choice
        elif not (choice or word_on(found[name], holding)):
            shared.pop(holding, None)
        found[name] = with_word(found[name], holding, None)
    for holding in holders:  # what no account counts any longer goes by its own mix again
        if holding in shared and not without_a_word(holding):
            del shared[holding]
    return list(found.values()), shared


def _without(names: tuple[str, ...], holding: str) -> tuple[str, ...]:
    return tuple(name for name in names if _identity(name) != _identity(holding))


@lru_cache(maxsize=4096)
def _identity(name: str) -> str:
    return Position(name).identity
