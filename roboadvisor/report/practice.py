"""A practice's clients, a custodian's update and Monday morning's list, as tables and in words."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from roboadvisor._support.formatting import cents, count, exact, figure, joined, listing, long_date
from roboadvisor.households.positions import SHARE_NOISE, cash_held, shares_held
from roboadvisor.market.prices import Source
from roboadvisor.practice.attention import OPEN, Finding, Priced
from roboadvisor.practice.store import Listed
from roboadvisor.practice.update import AccountChange, Update
from roboadvisor.report.exports import rows_to_csv

DRIFT = "Drift is the share of the money that is not where the model portfolio has it."
_AS_ON_ITS_PAGE = "Each household is planned as on its own page, with its own settings."


def clients_csv(everyone: Sequence[Listed]) -> str:
    rows = (
        (e.name, "; ".join(e.accounts), e.entries, e.last_entry, "yes" if e.archived else "no")
        for e in everyone
    )
    return rows_to_csv(("name", "accounts", "entries", "last_entry", "archived"), rows)


def clients_table(everyone: Sequence[Listed]) -> pd.DataFrame:
    rows = ((e.name, ", ".join(e.accounts), e.last_entry, e.entries) for e in everyone)
    return pd.DataFrame(rows, columns=["Client", "Accounts", "Last advised", "Entries"])


def update_figures(update: Update, changed: int) -> dict[str, str]:
    """`changed` counts the rows of `changes_table`."""
    numbers = {
        "Changed": changed,
        "The same shares": len(update.matched) - changed,
        "New": len(update.new),
        "Missing": len(update.missing),
        "Not updated": len(update.problems),
    }
    return {label: f"{number:,}" for label, number in numbers.items()}


def changes_table(update: Update) -> pd.DataFrame:
    """A row for each account in which more than the prices has changed."""
    rows = (
        (change.client, change.after.title, text)
        for change in update.matched
        if (text := _what_changed(change))
    )
    return pd.DataFrame(rows, columns=["Client", "Account", "What changes"])


def update_remarks(update: Update) -> dict[str, list[str]]:
    """The lines under each heading that has any."""
    missing = defaultdict(list)
    for client, account in update.missing:
        missing[client].append(account)
    stopped = (
        f"{change.client}, {change.after.name}: {doubt}"
        for change in update.matched
        if (doubt := change.after.doubt or change.after.lot_doubt)
    )
    remarks = {
        "Not updated": [f"{name}: {why}" for name, why in update.problems.items()],
        "In doubt afterwards, until it is settled on the client's page": list(stopped),
        "Missing from the file, and left as they were": [
            f"{client.name}: {listing(names)}" for client, names in missing.items()
        ],
        "Notices": update.notices,
    }
    return {heading: lines for heading, lines in remarks.items() if lines}


def price_lines(priced: Sequence[Priced]) -> list[tuple[Source, str]]:
    """Each source that households were planned on, with the days of its prices."""
    lines = []
    for label, source in {each.source.label: each.source for each in priced}.items():
        days = sorted({each.day for each in priced if each.source.label == label})
        lines.append((source, f"Prices of {listing(map(long_date, days))}. {_AS_ON_ITS_PAGE}"))
    return lines


def book_figures(findings: Sequence[Finding]) -> dict[str, str]:
    due = [each for each in findings if each.needs_attention]
    figures = {
        "Need attention": f"{len(due):,} of {len(findings):,}",
        "Approved": f"{sum(each.waiting is not None for each in findings):,}",
    }
    if len(currencies := {each.currency for each in due if each.orders}) == 1:
        currency = currencies.pop()
        traded = sum(order.amount for each in due for order in each.orders)
        figures["To buy and sell"] = figure(traded, "money", currency)
        if taxes := [each.tax for each in due if each.tax is not None]:
            figures["Estimated tax"] = figure(sum(taxes), "money", currency)
    return figures


def attention_table(due: Sequence[Finding]) -> pd.DataFrame:
    """Its numbers stay numbers, so that the columns sort."""
    table = pd.DataFrame(
        {
            "Household": each.name,
            "Why": why(each),
            "Drift": None if each.drift is None else 100 * each.drift,
            "Orders": None if each.problem else len(each.orders),
            "Traded": None if each.problem else round(sum(order.amount for order in each.orders)),
            "Estimated tax": None if each.tax is None else round(each.tax),
            "Value": None if each.value is None else round(each.value),
        }
        for each in due
    )
    return table.astype(dict.fromkeys(table.columns[2:], float))


def why(finding: Finding) -> str:
    problem = "cannot be planned" if finding.problem and OPEN not in finding.reasons else ""
    check = "an order to check first" if any(order.cautions for order in finding.orders) else ""
    return joined(problem, *finding.reasons, check, by="; ").capitalize()


def everyone_else(findings: Sequence[Finding]) -> str:
    quiet = [each.name for each in findings if not (each.needs_attention or each.waiting)]
    if not quiet:
        return ""
    return f"Nothing to do for {count(len(quiet), 'household')}: {listing(quiet, most=5)}."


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
