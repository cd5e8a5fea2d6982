"""Common flows, with likely dates and no amount, for the advisor to fill in."""

from datetime import date
from itertools import count

from roboadvisor.households.flows import BENEFIT, CLIENT, PARTNER, RETIREMENT, Flow
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.households.people import FULL_RETIREMENT_AGE

STARTERS = SOCIAL_SECURITY, PENSION, PURCHASE, TUITION = (
    "Social Security",
    "Pension",
    "Purchase",
    "Tuition",
)
_YEARS_AHEAD = 5
_TO_SPEND = -0.0


def starter(kind: str, goal: HouseholdGoal, today: date) -> Flow:
    taken, year = {flow.name for flow in goal.flows}, today.year + _YEARS_AHEAD
    claimed = {flow.claim[0] for flow in goal.flows if flow.claim}
    whose, born = CLIENT, goal.birth_year
    if kind == SOCIAL_SECURITY and goal.partner_birth_year and CLIENT in claimed:
        whose, born = PARTNER, goal.partner_birth_year
    base = f"Partner's {kind}" if whose == PARTNER else kind
    names = (base if number == 1 else f"{base} {number}" for number in count(1))
    name = next(name for name in names if name not in taken)
    if kind == SOCIAL_SECURITY:
        start = f"{whose} {FULL_RETIREMENT_AGE}" if born else RETIREMENT
        return Flow(name=name, amount=0, start=start, kind=BENEFIT)
    if kind == PENSION:
        return Flow(name=name, amount=0, start=RETIREMENT, indexed=False, kind="pension")
    if kind == PURCHASE:
        return Flow(name=name, amount=_TO_SPEND, start=date(year, 1, 1), once=True)
    return Flow(name=name, amount=_TO_SPEND, start=date(year, 9, 1), end=date(year + 4, 9, 1))
