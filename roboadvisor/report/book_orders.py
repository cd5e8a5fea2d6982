"""Many households' orders, as tables and in words. Numbers stay numbers, so that columns sort."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd

from roboadvisor._support.formatting import count, figure, joined, listing
from roboadvisor.practice.attention import Finding
from roboadvisor.practice.record import ApprovedOrder
from roboadvisor.practice.store import Listed

Named: TypeAlias = Sequence[tuple[str, ApprovedOrder]]  # each with its household


def household_label(listed: Listed) -> str:
    return f"{listed.name} (prospect)" if listed.prospect else listed.name


def orders_table(orders: Named) -> pd.DataFrame:
    rows = (
        (name, e.account, e.action.capitalize(), e.symbol, e.shares, e.price, e.amount, _gain(e))
        for name, e in orders
    )
    columns = ["Household", "Account", "Action", "Fund", "Shares", "Price", "Amount", "Gain"]
    table = pd.DataFrame(rows, columns=columns).astype({"Gain": float})
    if any(order.cautions for _, order in orders):
        cautions = ["; ".join(order.cautions) for _, order in orders]
        table.insert(1, "Check first", cautions)  # in view on a phone
    return table


def totals_by_fund(orders: Named) -> pd.DataFrame:
    """The most traded first, and then all together."""
    rows = (
        (e.symbol, 1, *((e.amount, 0.0) if e.action == "buy" else (0.0, e.amount)))
        for _, e in orders
    )
    sums = pd.DataFrame(rows, columns=["Fund", "Orders", "Bought", "Sold"]).groupby("Fund").sum()
    sums = sums.loc[(sums["Bought"] + sums["Sold"]).sort_values(ascending=False).index]
    sums.loc["All funds"] = sums.sum()
    return sums.assign(Net=sums["Bought"] - sums["Sold"]).round(2).reset_index()


def lots_table(orders: Named) -> pd.DataFrame:
    rows = (
        (name, e.account, e.symbol, lot.acquired, lot.shares, lot.amount, lot.cost, lot.gain, term)
        for name, e in orders
        for lot in e.lots
        if (term := (lot.term or "").capitalize())
    )
    columns = ["Household", "Account", "Fund", "Acquired", "Shares", "Amount", "Cost", "Gain"]
    return pd.DataFrame(rows, columns=[*columns, "Term"]).astype({"Cost": float})


def proposed_sentence(ready: Sequence[tuple[Listed, Finding]]) -> str:
    findings = [finding for _, finding in ready]
    orders, trading = [o for e in findings for o in e.orders], [e for e in findings if e.orders]
    said = f"{count(len(orders), 'order')} for {count(len(trading), 'household')}"
    if len(currencies := {each.currency for each in trading}) > 1:
        said += f", in {listing(sorted(currencies))}, which the totals do not convert"
    elif currencies:
        currency, taxes = currencies.pop(), [e.tax for e in findings if e.tax is not None]
        said += f", buying and selling {figure(sum(e.amount for e in orders), 'money', currency)}"
        if taxes:
            said += f", with an estimated tax of {figure(sum(taxes), 'money', currency)}"
    untaxed = [each.name for each in trading if each.tax is None]
    quiet = [listed.name for listed, e in ready if not (e.orders or listed.prospect)]
    prospects = [listed.name for listed, _ in ready if listed.prospect]
    return joined(
        f"{said}." if orders else "No trade is needed.",
        naming_some("No tax is worked out for {}.", untaxed),
        naming_some("For {}, approving records a review with no orders.", quiet),
        naming_some("A prospect's orders cannot be approved: {}.", prospects),
    )


def warnings(findings: Sequence[Finding]) -> list[str]:
    """Each once, with its households. That the prices are old is said above the list."""
    names = defaultdict(list)
    for finding in findings:
        for warning in finding.warnings:
            if not (finding.priced and warning == finding.priced.staleness):
                names[warning].append(finding.name)
    return [f"{listing(own, most=4)}: {warning}" for warning, own in names.items()]


def skipped_sentence(findings: Sequence[Finding]) -> str:
    skipped = (f"{o.action} {o.symbol} in {o.account}" for e in findings for o in e.skipped)
    return f"Skipped for today: {listing(skipped, most=6)}."


def why_none(finding: Finding) -> str:
    return f"{finding.name}: {finding.problem or 'Its approved orders are still open.'}"


def naming_some(sentence: str, names: Sequence[str]) -> str:
    return sentence.format(listing(names, most=3)) if names else ""


def _gain(order: ApprovedOrder) -> float | None:
    gains = [lot.gain for lot in order.lots if lot.gain is not None]
    return round(sum(gains), 2) if gains else None
