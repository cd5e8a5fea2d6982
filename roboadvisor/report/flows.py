"""A goal's other income and spending: as a table to edit, and in words with dates and ages."""

from collections.abc import Mapping, Sequence
from datetime import date

import pandas as pd

from roboadvisor._support.formatting import figure
from roboadvisor.households.flows import RETIREMENT, Flow
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.readers.flow_table import FLOW_COLUMNS, INCOME_KINDS, MONTHLY, ONCE, SPENDING


def flows_table(flows: Sequence[Flow], spellings: Mapping[date | str, str]) -> pd.DataFrame:
    """`spellings` are dates and ages as they were typed."""
    rows = [
        (
            flow.name,
            INCOME_KINDS[flow.kind] if flow.is_income else SPENDING,
            abs(flow.amount) or None,
            ONCE if flow.once else MONTHLY,
            *(spellings.get(when, str(when)) if when else "" for when in (flow.start, flow.end)),
            flow.indexed,
        )
        for flow in flows
    ]
    return pd.DataFrame(rows, columns=list(FLOW_COLUMNS)).astype(FLOW_COLUMNS)


def ages(goal: HouseholdGoal, year: int) -> str:
    """The ages that the living reach in a year: "age 67", "ages 67 and 64", or nothing."""
    own, partners = (born and year - born for born in (goal.birth_year, goal.partner_birth_year))
    if goal.first_death and year > goal.first_death.year:
        own, partners = (None, partners) if goal.first_death.survivor else (own, None)
    if own is None:
        return "" if partners is None else f"partner {partners}"
    return f"age {own}" if partners is None else f"ages {own} and {partners}"


def month_and_ages(goal: HouseholdGoal, day: date) -> str:
    return f"{day:%B %Y} ({aged})" if (aged := ages(goal, day.year)) else f"{day:%B %Y}"


def flow_sentence(flow: Flow, goal: HouseholdGoal, currency: str) -> str:
    def spelled(when: date | str) -> str:
        month = month_and_ages(goal, goal.day_of(when))
        return f"retirement in {month}" if when == RETIREMENT else month

    claimed = ""
    if flow.claim:
        at_full_age = figure(flow.amount, "money", currency)
        claimed = f" That is the benefit of {at_full_age} at full age, claimed at {flow.claim[1]}."
    flow = goal.as_paid(flow)
    amount = figure(abs(flow.amount), "money", currency)
    what = f"{'income' if flow.is_income else 'spending'} of {amount}"
    what += " before tax" if flow.kind else ""
    if flow.once:
        when = f"once, {'at' if flow.start == RETIREMENT else 'in'} {spelled(flow.start)}"
    else:
        until = f" until {spelled(flow.end)}" if flow.end else ""
        when = f"a month from {spelled(flow.start)}{until}"
    kind = "in today's money" if flow.indexed else "a fixed amount that inflation wears down"
    return f"{flow.name}: {what} {when}, {kind}.{claimed}"


def flow_sentences(goal: HouseholdGoal, currency: str) -> list[str]:
    return [flow_sentence(flow, goal, currency) for flow in goal.flows if flow.amount]
