"""Several files of one client or book, joined so that each share counts once in any order.

A file of positions replaces the accounts that it names, and they keep their lots and all that the
advisor entered. A file of lots alone adds its detail to the positions, and removes none.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TypeAlias

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import cents, iso, listing
from roboadvisor.households.lots import (
    has_detail,
    in_one_row,
    total_cost,
    with_detail,
    without_lots,
)
from roboadvisor.households.matching import AccountIndex, likeness, number_in
from roboadvisor.households.positions import (
    CASH,
    DEFAULT_ACCOUNT,
    MAX_DOUBT,
    Account,
    Holdings,
    Position,
    cash_held,
    shares_held,
    with_known_classes,
)

File: TypeAlias = tuple[str, Holdings]  # its name, and what it lists

_DEPOSIT_IN_DOUBT = (
    "The deposit or withdrawal was entered before these positions, which may include it already; "
    "say whether it is still to come."
)
_OTHER_COST = 0.01  # of a position's cost; its lots may be off by a rounding or a commission


def join_files(files: Sequence[File]) -> Holdings:
    """Named files that were given together, so that their order says nothing.

    Of two that differ on an account, the one with the later date counts. Without that, or if any
    file's rows of it cannot be read, the account is set aside.
    """
    if len(files) == 1:
        return files[0][1]
    problems: dict[str, str] = {}
    notices: list[str] = []
    for name, file in files:
        problems |= {account: f"{name}: {text}" for account, text in file.problems.items()}
        notices += [f"{name}: {notice}" for notice in file.notices]
    listed = [(name, account) for name, file in files for account in file.accounts]
    places = {name: place for place, name in enumerate(dict.fromkeys(a.name for _, a in listed))}
    listed.sort(key=lambda each: _turn(*each))
    accounts: dict[str, Account] = {}
    last: dict[tuple[str, str], tuple[str, date | None, object]] = {}
    for name, account in listed:
        for subject, held in _statements(account).items():
            before = last.get((account.name, subject))
            last[account.name, subject] = name, account.as_of, held
            if before is None or before[2] == held:
                continue
            differ = f"{before[0]} and {name} differ on {subject}"
            if before[1] and account.as_of and before[1] < account.as_of:
                notices.append(
                    f"{differ} in {account.name}; {iso(account.as_of)} is the later day."
                )
            else:
                problems[account.name] = (
                    f"{differ}, and no date says which is newer; leave one out or, if they are "
                    "different accounts, give each a column “account”."
                )
        _add(accounts, account, notices)
    sources = defaultdict(set)
    for number, (_, file) in enumerate(files):
        for name in account_names(file):
            sources[name].add(number)
    _match_other_names(accounts, problems, sources, notices)
    read = [each for each in accounts.values() if each.name not in problems]
    read.sort(key=lambda account: places[account.name])
    stated = {name: own for _, file in files for name, own in file.stated.items()}
    stated = {name: own for name, own in stated.items() if name in accounts or name in problems}
    return Holdings(tuple(read), problems, tuple(dict.fromkeys(notices)), stated)


def joined(known: Holdings, new: Holdings) -> Holdings:
    """The holdings after one more file, which counts where it differs from those before it."""
    if not (known.accounts or known.problems):
        return new
    replaced = {account.name for account in new.accounts if not account.only_lots}
    is_all_new = replaced.issuperset(account_names(known))
    notices = [*(() if is_all_new else known.notices), *new.notices]
    accounts = {account.name: account for account in known.accounts}
    for account in new.accounts:
        _add(accounts, account, notices)
    problems = {name: text for name, text in known.problems.items() if name not in replaced}
    problems |= new.problems
    sources = {
        name: {number} for number, file in enumerate((known, new)) for name in account_names(file)
    }
    _match_other_names(accounts, problems, sources, notices, in_turn=True)
    read = tuple(each for each in accounts.values() if each.name not in problems)
    return Holdings(read, problems, tuple(dict.fromkeys(notices)))


def with_known_type(account: Account, known: Account, notices: list[str]) -> Account:
    """The account with the type that it had, unless the new one is better founded."""
    if not known.type_stated and (known.type == "taxable" or account.type_stated):
        return account
    if account.type_stated and account.type != known.type:
        notices.append(
            f"The file says that {account.name} is {account.type}. It was left as "
            f"{known.type}, as stated before; check its type."
        )
    return replace(account, type=known.type, type_stated=known.type_stated)


def may_list(lots: Account, account: Account) -> bool:
    """Whether a file of lots that calls its account otherwise may be about this one."""
    if DEFAULT_ACCOUNT not in (lots.name, account.name):
        return bool(likeness(lots.name, account.name))
    listed, held = shares_held(lots), shares_held(account)
    if len(listed) == 1:
        return listed.keys() <= held.keys()
    return all(math.isclose(n, held.get(key, 0), abs_tol=0.01) for key, n in listed.items())


def account_names(file: Holdings) -> list[str]:
    return [*(account.name for account in file.accounts), *file.problems]


def _turn(file: str, account: Account) -> tuple[bool, date, int, str]:
    """Positions come before lots, the old before the new, and many symbols before one."""
    return account.only_lots, account.as_of or date.min, -len(account.positions), file


def _statements(account: Account) -> dict[str, object]:
    """What a file says of the account, by the subjects on which two files may differ."""
    positions = in_one_row(account.positions)
    said: dict[str, object] = {
        f"the lots of {p.name}": Counter(p.lots) for p in positions if has_detail(p)
    }
    if not account.only_lots:
        said["the positions"] = shares_held(account), round(cash_held(account), 2)
    return said


def _add(accounts: dict[str, Account], new: Account, notices: list[str]) -> None:
    known = accounts.get(new.name)
    accounts[new.name] = _updated(known, new, notices) if known else new


def _match_other_names(
    accounts: dict[str, Account],
    unread: Iterable[str],
    files: Mapping[str, set[int]],
    notices: list[str],
    in_turn: bool = False,
) -> None:
    """Gives lots to their account where their file masks its number, or names none.

    `files` numbers those that name each account, in the order of their coming if `in_turn`. Two
    accounts of one file are never the same.
    """
    if not (apart := [account for account in accounts.values() if account.only_lots]):
        return
    whole = [account for account in accounts.values() if not account.only_lots]
    whole += [Account(name) for name in unread if name not in accounts]
    index = AccountIndex(whole, lambda account: account.name)
    unnamed = [account for account in whole if account.name == DEFAULT_ACCOUNT]
    unnumbered = [account for account in whole if not number_in(account.name)]
    for lots in apart:
        own, number = files[lots.name], number_in(lots.name)
        named = [each for each in index.fitting(lots.name) if each.name != DEFAULT_ACCOUNT]
        near = whole if lots.name == DEFAULT_ACCOUNT else [*named, *unnamed]
        fitting = [a.name for a in near if own.isdisjoint(files[a.name]) and may_list(lots, a)]
        if len(fitting) > 1 and lots.name == DEFAULT_ACCOUNT:
            exact = (a.name for a in near if shares_held(lots).items() <= shares_held(a).items())
            fitting = [name for name in exact if name in fitting] or fitting
        if len(fitting) == 1 and (owner := accounts.get(fitting[0])):
            is_later = max(own) > max(files[owner.name]) or not in_turn
            earlier, later = (owner, lots) if is_later else (lots, owner)
            accounts[owner.name] = replace(_updated(earlier, later, notices), name=owner.name)
            del accounts[lots.name]
            listed = listing(dict.fromkeys(position.name for position in lots.positions))
            source = (
                "with no account" if lots.name == DEFAULT_ACCOUNT else f"in {quoted(lots.name)}"
            )
            notices.append(f"The lots of {listed} {source} were given to {quoted(owner.name)}.")
            continue
        if not fitting and number and number.is_masked:  # the positions may go by a nickname
            others = (each for each in unnumbered if own.isdisjoint(files[each.name]))
            fitting = [a.name for a in others if shares_held(lots).keys() <= shares_held(a).keys()]
        if fitting:
            doubt = (
                f"These lots may be those of {listing(map(quoted, fitting), 'or', 4)}, and so be "
                "counted twice; give the account one name in both files."
            )
            accounts[lots.name] = replace(lots, doubt=doubt[:MAX_DOUBT])


def _updated(known: Account, new: Account, notices: list[str]) -> Account:
    """The account after another file about it. All that the file does not give stays."""
    new = with_known_classes(new, [known])
    if new.only_lots and not known.only_lots:
        read = _with_lots_of(known, new, notices)
    elif known.only_lots and not new.only_lots:
        read = _with_lots_of(new, known, notices, lots_are_new=False)
    elif new.only_lots:
        read = _with_more_lots(known, new)
    else:
        told = notices if known.type == "taxable" else []  # no tax rests on a sheltered lot
        read = replace(new, positions=_with_known_lots(new, known, told))
    read = with_known_classes(read, [new])
    doubt = read.doubt
    may_have_come = _DEPOSIT_IN_DOUBT in known.doubt or _amounts(read) != _amounts(known)
    if known.deposit and may_have_come and _DEPOSIT_IN_DOUBT not in doubt:
        doubt = f"{_DEPOSIT_IN_DOUBT} {doubt}".strip()[:MAX_DOUBT]
    is_found_a_childs = new.for_a_child and not known.for_a_child
    typed = with_known_type(new, known, notices)
    return replace(
        known,
        positions=read.positions,
        type=typed.type,
        type_stated=typed.type_stated,
        currency=read.currency,
        as_of=read.as_of,
        doubt=doubt,
        only_lots=read.only_lots,
        label=known.label or new.label,
        for_a_child=known.for_a_child or new.for_a_child,
        left_out=known.left_out or is_found_a_childs,
    )


def _amounts(account: Account) -> tuple[Position, ...]:
    rows = without_lots(in_one_row(account.positions, shares_held(account)))
    return tuple(replace(each, asset_class="") for each in rows)


def _holdings(account: Account) -> dict[str, Position]:
    """Each holding's row. One that has a quantity comes before one that has only a value."""
    rows = sorted(
        in_one_row(account.positions, shares_held(account)), key=lambda p: bool(p.quantity)
    )
    return {each.identity: each for each in rows if each.symbol != CASH}


def _with_known_lots(new: Account, known: Account, notices: list[str]) -> tuple[Position, ...]:
    """The new positions, with the lots that they had unless the file says as much."""
    had = {key: each for key, each in _holdings(known).items() if each.lots or each.lot_doubt}
    if new.positions == known.positions:
        return known.positions  # rows that may repeat one another stay apart, to be checked
    positions, sized = [], {each.identity for each in new.positions if each.quantity}
    for position in in_one_row(new.positions, had):
        is_its_row = position.quantity or position.identity not in sized
        old = had.pop(position.identity, None) if is_its_row else None
        says_enough = has_detail(position) or (position.lots and not (old and has_detail(old)))
        if old and not says_enough:
            position = _detailed(position, old, new.name, notices)
        positions.append(position)
    return tuple(positions)


def _with_lots_of(
    account: Account, lots: Account, notices: list[str], lots_are_new: bool = True
) -> Account:
    """The account with the detail of a file of lots. Its quantities stay."""
    listed, doubt = _holdings(lots), lots.doubt
    if None not in (account.currency, lots.currency) and account.currency != lots.currency:
        doubt = (
            f"The lots are in {lots.currency}, the positions in {account.currency}; convert one."
        )
    positions, sized = [], {each.identity for each in account.positions if each.quantity}
    for position in in_one_row(account.positions, listed):
        is_its_row = position.quantity or position.identity not in sized
        detail = listed.pop(position.identity, None) if is_its_row else None
        if detail and (detail.lots or detail.lot_doubt):
            is_better = lots_are_new and has_detail(detail)
            if is_better or not has_detail(position):
                detail = replace(detail, lot_doubt=detail.lot_doubt or doubt)
                position = _detailed(position, detail, account.name, notices)
        positions.append(position)
    account = replace(account, positions=tuple(positions))
    if not listed:
        return account
    names = listing(each.name for each in listed.values())
    if lots.as_of and account.as_of and lots.as_of < account.as_of:
        notices.append(
            f"The lots of {names} were left out: the later positions of {account.name} have none."
        )
        return account
    doubt = (
        f"A file of lots has {names}, which the positions lack; export both again on one day, or "
        "remove what is no longer held."
    )
    return replace(
        account, positions=(*positions, *listed.values()), doubt=account.doubt or doubt[:MAX_DOUBT]
    )


def _with_more_lots(known: Account, new: Account) -> Account:
    """Lots alone, from two files. Those of a symbol replace the ones that it had."""
    had, listed = _holdings(known), _holdings(new)
    others = [each for each in known.positions if each.identity not in listed]
    doubt = new.doubt or (known.doubt if others else "")
    # A file of many symbols may be a newer export, made after a sale.
    if others and len(listed) > 1 and had.keys() & listed.keys():
        doubt = doubt or (
            f"An earlier file of lots has {listing(dict.fromkeys(each.name for each in others))}, "
            "which a later one lacks; remove what is no longer held, or add the positions' export."
        )
    days = (new.as_of, known.as_of if others else None)
    return replace(
        new,
        positions=(*others, *new.positions),
        currency=new.currency or known.currency,
        as_of=min(filter(None, days), default=None),
        doubt=doubt[:MAX_DOUBT],
    )


def _detailed(position: Position, detail: Position, account: str, notices: list[str]) -> Position:
    """The position with the lots, and a notice where the two do not agree."""
    is_all = math.isclose(position.value or math.nan, detail.value or math.nan, rel_tol=0.005)
    if position.quantity is None and is_all:
        position = replace(position, quantity=detail.quantity)
    fitted, where = with_detail(position, detail), f"{position.name} in {account}"
    stated, listed = total_cost(position), total_cost(fitted)
    if detail.lots and (rest := replace(fitted, lots=detail.lots).uncovered) >= 0.01:
        notices.append(f"The files gave no date for {rest:,.10g} shares of {where}.")
    elif stated and listed and abs(listed - stated) > _OTHER_COST * stated:
        notices.append(
            f"The lots of {where} cost {cents(listed)}, but its position gives {cents(stated)}. "
            "The lots were used; check that they are still those held."
        )
    return fitted
