"""A practice's clients, and what files would do to them, as tables and in words."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from roboadvisor._support.formatting import cents, count, exact, listing
from roboadvisor.households.client import Client
from roboadvisor.households.positions import SHARE_NOISE, cash_held, shares_held
from roboadvisor.practice.intake import Intake
from roboadvisor.practice.store import Listed
from roboadvisor.practice.update import AccountChange
from roboadvisor.report.changes import fields_changed
from roboadvisor.report.exports import rows_to_csv


def clients_csv(everyone: Sequence[Listed]) -> str:
    rows = (
        (e.name, "; ".join(e.accounts), e.entries, e.last_entry, "yes" if e.archived else "no")
        for e in everyone
    )
    return rows_to_csv(("name", "accounts", "entries", "last_entry", "archived"), rows)


def intake_figures(intake: Intake) -> dict[str, str]:
    matched = [each for update in intake.updates.values() for each in update.matched]
    changed = sum(map(bool, map(_what_changed, matched)))
    numbers = {
        "New households": len(intake.households),
        "Accounts changed": changed,
        "The same shares": len(matched) - changed,
        "Missing": sum(len(update.missing) for update in intake.updates.values()),
        "Left out": len(intake.problems),
    }
    return {label: f"{number:,}" for label, number in numbers.items()}


def changes_table(intake: Intake) -> pd.DataFrame:
    """A row for each account in which more than the prices has changed, and for other changes."""
    rows = []
    for update in intake.updates.values():
        rows += [
            (e.client, e.after.title, text) for e in update.matched if (text := _what_changed(e))
        ]
        rows += [(new.name, "", "; ".join(fields_changed(old, new))) for old, new in update.edits]
    return pd.DataFrame(rows, columns=["Household", "Account", "What changes"])


def new_households_table(households: Sequence[Client]) -> pd.DataFrame:
    rows = (
        (
            each.name,
            "; ".join(f"{account.title} ({account.type})" for account in each.accounts),
            each.stated_value,
            each.follows and each.follows.name,
            each.risk_level,
        )
        for each in households
    )
    table = pd.DataFrame(rows, columns=["Household", "Accounts", "Value", "Model", "Level"])
    return table.astype({"Value": float, "Level": float})


def intake_remarks(intake: Intake) -> dict[str, list[str]]:
    """The lines under each heading that has any."""
    missing, left_out, stopped = defaultdict(list), defaultdict(list), []
    for update in intake.updates.values():
        for client, account in update.missing:
            missing[client].append(account)
        stopped += [(change.client, change.after) for change in update.matched]
    stopped += [
        (client.name, account) for client in intake.households for account in client.accounts
    ]
    for account, why in intake.problems.items():
        left_out[why].append(account)
    remarks = {
        "Left out": [f"{listing(names)}: {why}" for why, names in left_out.items()],
        "In doubt afterwards, until it is settled on the household's page": [
            f"{name}, {account.name}: {doubt}"
            for name, account in stopped
            if (doubt := account.doubt or account.lot_doubt)
        ],
        "Missing from the file, and left as they were": [
            f"{client.name}: {listing(names)}" for client, names in missing.items()
        ],
        "Notices": list(dict.fromkeys(intake.notices)),
    }
    return {heading: lines for heading, lines in remarks.items() if lines}


def saving_label(intake: Intake) -> str:
    updating = f", and update {intake.changed:,}" if intake.changed else ""
    return f"Add {count(len(intake.households), 'household')}{updating}"


def saved_sentence(intake: Intake) -> str:
    done = {"Added": len(intake.households), "Updated": intake.changed}
    return " ".join(f"{verb} {count(n, 'household')}." for verb, n in done.items() if n)


def _what_changed(change: AccountChange) -> str:
    before, after = shares_held(change.before), shares_held(change.after)
    names = {each.identity: each.name for each in change.before.positions + change.after.positions}
    found = [] if change.before.positions else ["a new account"]
    for identity in {**before, **after}:
        old, new = before.get(identity, 0.0), after.get(identity, 0.0)
        if abs(new - old) > SHARE_NOISE:
            found.append(f"{names[identity]} {exact(round(old, 4))} → {exact(round(new, 4))}")
    if abs((old := cash_held(change.before)) - (new := cash_held(change.after))) >= 0.005:
        found.append(f"cash {cents(old)} → {cents(new)}")
    return "; ".join(found)
