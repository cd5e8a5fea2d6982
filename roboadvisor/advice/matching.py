"""Which row of a table of settings belongs to which account."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from roboadvisor.advice.account_table import NO_TABLE, AccountTable, Row
from roboadvisor.errors import quoted
from roboadvisor.formatting import listing


@dataclass(frozen=True)
class Matches:
    rows: dict[str, Row]  # by account
    problems: dict[str, str]  # by an account whose settings are in doubt
    warnings: list[str]  # on rows without an account, and accounts without a row


def match_rows(table: AccountTable, accounts: Iterable[str]) -> Matches:
    """A row goes to one account: by its exact name, in any case, or without leading zeros."""
    if table is NO_TABLE:
        return Matches({}, {}, [])
    names = list(accounts)
    rows: dict[str, Row] = {}
    problems: dict[str, str] = {}
    idle = list(table.rows)
    for spell in (str, str.casefold, _bare):
        index = defaultdict(list)
        for account in names:
            if spell is not _bare or (account not in rows and account not in problems):
                index[spell(account)].append(account)
        found = {name: index.get(spell(name), []) for name in idle}
        idle = [name for name, fitting in found.items() if not fitting]
        for name, fitting in found.items():
            if len(fitting) > 1:
                either = listing(map(quoted, fitting), "or")
                doubt = f"The settings for {quoted(name)} could be for {either}; name one exactly."
                problems |= dict.fromkeys(fitting, doubt)
            elif fitting and name in table.problems:
                problems[fitting[0]] = table.problems[name]
            elif fitting and rows.setdefault(fitting[0], table.rows[name]) != table.rows[name]:
                problems[fitting[0]] = (
                    f"{quoted(name)} gives it a second row of settings; keep one."
                )

    warnings = []
    if idle:
        warnings.append(f"There are settings but no holdings for {listing(idle)}.")
    if unset := [name for name in names if name not in rows and name not in problems]:
        warnings.append(f"No settings are given for {listing(unset)}; the common ones were used.")
    return Matches(rows, problems, warnings)


def _bare(name: str) -> str:
    """An account number as a spreadsheet saves it."""
    return re.sub(r"^0+(?=\d+$)", "", name.casefold())
