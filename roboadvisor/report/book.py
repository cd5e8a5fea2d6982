"""The Book's list of households, and its figures."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from roboadvisor._support.formatting import count, figure, joined, listing, long_date
from roboadvisor.market.prices import Source
from roboadvisor.practice.attention import OPEN, Finding, Priced
from roboadvisor.practice.store import Listed

DRIFT = "Drift is the share of the money that is not where the model portfolio has it."
_NUMBERS = ("Value", "Level", "Drift", "Traded", "Estimated tax")


class Line(NamedTuple):
    listed: Listed
    finding: Finding | None  # until it is planned, and for one that is archived
    is_unsaved: bool = False  # it is there for this visit alone

    @property
    def is_a_client(self) -> bool:
        return not (self.listed.prospect or self.listed.archived)

    @property
    def needs_attention(self) -> bool:
        return self.is_a_client and self.finding is not None and self.finding.needs_attention

    @property
    def value(self) -> float | None:
        """At today's prices or, until that is known, as the holdings state it."""
        planned = self.finding.value if self.finding else None
        return self.listed.value if planned is None else planned


def price_lines(priced: Sequence[Priced]) -> list[tuple[Source, str]]:
    """Each source that households were planned on, with the days of its prices."""
    lines = []
    for label, source in {each.source.label: each.source for each in priced}.items():
        days = sorted({each.day for each in priced if each.source.label == label})
        lines.append((source, f"Prices of {listing(map(long_date, days))}."))
    return lines


def money_of(lines: Sequence[Line]) -> str:
    """All of their money, which is not added up across currencies."""
    currencies = {each.finding.currency for each in lines if each.finding} or {"USD"}
    if len(currencies) > 1:
        return "Several currencies"
    total = figure(sum(each.value or 0.0 for each in lines), "money", currencies.pop())
    return f"Over {total}" if any(e.value is None and e.listed.accounts for e in lines) else total


def book_figures(lines: Sequence[Line]) -> dict[str, str]:
    """Of the clients. Prospects are only counted."""
    clients = [each for each in lines if each.is_a_client]
    figures = {count(len(clients), "client"): money_of(clients)} if clients else {}
    if prospects := [e for e in lines if e.listed.prospect and not e.listed.archived]:
        figures[count(len(prospects), "prospect")] = money_of(prospects)
    if not clients:
        return figures
    findings = [each.finding for each in clients if each.finding]
    if len(findings) < len(clients):
        return figures | {"Planned so far": f"{len(findings):,} of {len(clients):,}"}
    due = [each for each in findings if each.needs_attention]
    figures["Need attention"] = f"{len(due):,} of {len(clients):,}"
    if len(currencies := {each.currency for each in due if each.orders}) == 1:
        currency = currencies.pop()
        traded = sum(order.amount for each in due for order in each.orders)
        figures["To buy and sell"] = figure(traded, "money", currency)
        if taxes := [each.tax for each in due if each.tax is not None]:
            figures["Estimated tax"] = figure(sum(taxes), "money", currency)
    return figures


def households_table(lines: Sequence[Line]) -> pd.DataFrame:
    """Its numbers stay numbers, so that the columns sort."""

    def row(line: Line) -> tuple[object, ...]:
        listed, found = line.listed, line.finding
        planned = found if found and found.is_planned else None
        return (
            listed.name,
            line.value,
            listed.model,
            planned.level if planned else listed.level,
            planned and planned.drift and 100 * planned.drift,
            _attention(line),
            planned and planned.traded,
            planned and planned.tax,
            listed.last_entry,
        )

    columns = ["Household", "Value", "Model", "Level", "Drift", "Attention", *_NUMBERS[3:]]
    table = pd.DataFrame(map(row, lines), columns=[*columns, "Last advised"])
    table = table.astype(dict.fromkeys(_NUMBERS, float))
    return table.round(dict.fromkeys(("Value", "Traded", "Estimated tax"), 0))


def why(finding: Finding) -> str:
    if finding.waiting and not finding.problem:
        return "Exported" if finding.waiting.recorded.exports else "Approved, not exported"
    problem = "cannot be planned" if finding.problem and OPEN not in finding.reasons else ""
    check = "an order to check first" if any(order.cautions for order in finding.orders) else ""
    return joined(problem, *finding.reasons, check, by="; ").capitalize()


def _attention(line: Line) -> str:
    if line.listed.archived:
        return "Archived"
    if line.listed.prospect:
        stopped = "cannot be planned" if line.finding and line.finding.problem else ""
        return joined(
            "Prospect", "for this visit only" if line.is_unsaved else "", stopped, by="; "
        )
    return why(line.finding) if line.finding else "Not planned yet"
