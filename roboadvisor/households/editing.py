"""A client's accounts after the advisor's additions and edits. Nothing entered is lost."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import fields, replace
from datetime import date

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import iso, listing
from roboadvisor.households.choosing import with_word, word_on
from roboadvisor.households.joining import may_list, with_known_type
from roboadvisor.households.lots import has_detail, in_one_row
from roboadvisor.households.positions import CASH, Account, Position, TaxLot


def with_more(
    known: Sequence[Account], more: Iterable[Account], notices: list[str]
) -> list[Account]:
    """The accounts with more positions beside those held. Nothing is replaced, or doubled."""
    accounts = {account.name: account for account in known}
    for account in more:
        if old := accounts.get(account.name):
            account = with_known_type(_extended(old, account), old, notices)
        accounts[account.name] = account
    return list(accounts.values())


def with_positions(known: Sequence[Account], edited: Sequence[Account]) -> list[Account]:
    """The accounts with all positions replaced. Accounts keep their settings, rows their lots.

    Lots stay whole under a smaller quantity, and in doubt until the advisor says which went.
    """
    before = [position for account in known for position in account.positions]
    origins = _origins(known, edited)
    accounts = {each.name: replace(each, positions=()) for each in known}
    remaining = {each.name for each in edited}
    emptied = {each.name: each for each in known if each.name not in remaining}
    for new in edited:
        account = accounts.get(new.name) or _split_off(new, known, emptied)
        # An account whose rows have all come here, at once or one by one, has been renamed.
        former = emptied.get(account.former_names[0]) if account.former_names else None
        if former and _has_rows_of(new, former):
            account = _renamed(accounts.pop(emptied.pop(former.name).name), account)
        held = []
        for place, position in enumerate(new.positions):
            if origin := origins.get((new.name, place)):
                source, old = origin
                position = replace(position, lots=old.lots, lot_doubt=old.lot_doubt)
                if old.identity == position.identity:
                    position = replace(position, asset_class=old.asset_class)
                if word := word_on(source, old.name):
                    account = with_word(account, position.name, word)
            held.append(_with_value_following(position, before))
        accounts[new.name] = replace(
            account, positions=tuple(p for p in held if p.quantity or p.value)
        )
    return [each for each in accounts.values() if each.positions or each.deposit]


def with_lots(account: Account, symbol: str, lots: tuple[TaxLot, ...], today: date) -> Account:
    """The account with all the lots of one position replaced, which ends any doubt of them."""
    wanted = Position(symbol).identity
    positions = list(in_one_row(account.positions, [wanted]))
    held = (n for n, p in enumerate(positions) if p.identity == wanted and p.symbol != CASH)
    if (place := next(held, None)) is None:
        raise InputError(
            f"{quoted(account.name)} has no shares of {quoted(symbol)}; add the position first."
        )
    positions[place] = position = replace(positions[place], lots=lots, lot_doubt="")
    with naming(account.name):
        if position.lot_fault:
            raise InputError(position.lot_fault)
        if late := [lot.acquired for lot in lots if lot.acquired and lot.acquired > today]:
            raise InputError(
                f"A lot of {position.name} is dated {iso(late[0])}, which is in the future; "
                "correct it."
            )
    return replace(account, positions=tuple(positions))


def is_detail(new: Account, accounts: Sequence[Account]) -> bool:
    """Whether it lists only lots of positions that are held, and have none yet."""
    owners = [each for each in accounts if each.name == new.name]
    owners = owners or [each for each in accounts if may_list(new, each)]
    bare = {p.identity for each in owners for p in each.positions if not has_detail(p)}
    return new.only_lots and all(position.identity in bare for position in new.positions)


def _extended(known: Account, more: Account) -> Account:
    held = {position.identity for position in known.positions}
    if twice := [position.name for position in more.positions if position.identity in held]:
        raise InputError(
            f"{quoted(known.name)} holds {listing(twice)} already, so nothing was added; to change "
            "an amount, use “See and edit the positions”."
        )
    if known.currency and more.currency and known.currency != more.currency:
        raise InputError(
            f"{quoted(known.name)} is in {known.currency} and these are in {more.currency}; "
            "convert them."
        )
    return replace(
        known,
        positions=known.positions + more.positions,
        type=more.type,
        type_stated=more.type_stated,
        currency=known.currency or more.currency,
        as_of=min(filter(None, (known.as_of, more.as_of)), default=None),
        doubt=known.doubt or more.doubt,
    )


def _has_rows_of(new: Account, old: Account) -> bool:
    def marks(account: Account) -> set[object]:
        return {(each.identity, each.quantity or each.value) for each in account.positions}

    return not marks(new).isdisjoint(marks(old))


def _split_off(new: Account, known: Sequence[Account], emptied: Container[str]) -> Account:
    """Rows that are given a new account's name are still as old, and as doubtful."""
    if not (sources := [each for each in known if _has_rows_of(new, each)]):
        return new
    old = max(sources, key=lambda each: each.name in emptied)
    kept = {name: getattr(old, name) for name in ("currency", "as_of", "doubt", "household")}
    return replace(new, **kept, former_names=(old.name, *old.former_names))


def _renamed(old: Account, new: Account) -> Account:
    """The old account under the new one's name, with whatever was entered for that meanwhile."""
    blank = Account(new.name)
    entered = {f.name: getattr(new, f.name) for f in fields(Account)}
    entered = {name: value for name, value in entered.items() if value != getattr(blank, name)}
    typed = new if new.type_stated else with_known_type(new, old, [])
    return replace(
        replace(old, **entered),
        name=new.name,
        type=typed.type,
        type_stated=typed.type_stated,
        deposit=old.deposit + new.deposit,
        never_sell=tuple(dict.fromkeys((*old.never_sell, *new.never_sell))),
        sell=tuple(dict.fromkeys((*old.sell, *new.sell))),
    )


def _origins(
    before: Sequence[Account], after: Sequence[Account]
) -> dict[tuple[str, int], tuple[Account, Position]]:
    """What each edited row was before, by its account and its place there.

    A row is known by its name or, where its account or symbol was corrected, by its other cells.
    """
    edited = {account.name: account.positions for account in after}
    left = [(a, p) for a in before for p in _rows_kept(a, edited.get(a.name, ()))]
    rows = {(a.name, n): p for a in after for n, p in enumerate(a.positions) if p.symbol != CASH}
    marks: list[Callable[[str, Position], object]] = [
        lambda account, p: (account, p.identity),
        lambda account, p: (p.identity, p.quantity),
        lambda account, p: (account, p.quantity, p.value, p.description),
    ]
    origins: dict[tuple[str, int], tuple[Account, Position]] = {}
    for mark in marks:
        known = {mark(a.name, p): n for n, (a, p) in reversed(list(enumerate(left)))}
        found = {key: known.pop(mark(key[0], p), None) for key, p in rows.items()}
        origins |= {key: left[n] for key, n in found.items() if n is not None}
        taken = set(found.values())
        left = [each for n, each in enumerate(left) if n not in taken]
        rows = {key: position for key, position in rows.items() if key not in origins}
    return origins


def _rows_kept(account: Account, edited: Sequence[Position]) -> tuple[Position, ...]:
    """Its holdings before an edit, each in one row, without the repeats that were deleted."""
    rows, kept = defaultdict(list), {(each.identity, each.quantity) for each in edited}
    for position in account.positions:
        if position.symbol != CASH:
            rows[position.identity].append(position)
    for identity, own in rows.items():
        if len(same := {each for each in own if (identity, each.quantity) in kept}) == 1:
            rows[identity] = list(same)
    return in_one_row([position for own in rows.values() for position in own])


def _with_value_following(position: Position, before: list[Position]) -> Position:
    """Where only a position's quantity was edited, its price stays and its value changes."""
    quantity, value = position.quantity, position.value
    same_value = [
        old
        for old in before
        if old.value == value and old.quantity and _is_the_same_holding(old, position)
    ]
    if None in (quantity, value) or not same_value or quantity in [p.quantity for p in same_value]:
        return position
    return replace(position, value=(quantity or 0) * same_value[0].stated_price)


def _is_the_same_holding(one: Position, other: Position) -> bool:
    return one.name == other.name or (one.description == other.description != "")
