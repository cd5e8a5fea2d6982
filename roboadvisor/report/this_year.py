"""This year's step in words: required distributions, monthly withdrawals, and the room left."""

from dataclasses import replace
from typing import NamedTuple

from roboadvisor._support.formatting import exact, joined, listing
from roboadvisor.households.people import birth_dates
from roboadvisor.households.required import RequiredDistribution, required_distributions
from roboadvisor.households.transfers import distributed_today, owners_of
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.valuations import valued_accounts, worth
from roboadvisor.scenario.taxes import BEFORE_TAX
from roboadvisor.tax.ages import MEDICARE_LAG
from roboadvisor.tax.law import MEDICARE_YEAR
from roboadvisor.tax.year_so_far import YearSoFar


class RoomLeft(NamedTuple):
    where: str
    for_what: str
    before: float  # today's sales
    after: float | None  # None if the gain of some is not known
    budget: float  # for the year's gains, that fills it


def required(inputs: ClientInputs) -> list[RequiredDistribution]:
    return required_distributions(inputs.client.people, inputs.client.accounts, inputs.today)


def required_sentence(inputs: ClientInputs, each: RequiredDistribution) -> str:
    year, money, people = inputs.today.year, inputs.money, inputs.client.people
    subject = f"The required distribution for {year} from {listing(a.title for a in each.accounts)}"
    if each.amount is None:
        is_unowned = any(owners_of(account, len(people))[1:] for account in each.accounts)
        owner = "whose each account is, and " if is_unowned else ""
        return f"{subject} is not known yet. Enter {owner}the balance of 31 December {year - 1}."
    parts = [f"{money(each.taken)} has been taken"] if each.taken else []
    if each.monthly_to_come:
        parts.append(f"the monthly withdrawal will take {money(each.monthly_to_come)}")
    if each.today:
        parts.append(f"today's distribution takes {money(each.today)}")
    due = f"1 April {year + 1}, as it is the first" if each.is_first else "31 December"
    rest = "That covers it."
    if each.unplanned:
        rest = f"{money(each.unplanned)} is still to be taken by {due}."
    taken = f"Of that, {listing(parts)}." if parts else ""
    return joined(f"{subject} is {money(each.amount)}.", taken, rest)


def monthly_sentences(inputs: ClientInputs) -> list[str]:
    said, born = [], birth_dates(inputs.client.people)
    for account in (each for each in inputs.client.accounts if not each.left_out):
        if account.monthly is None:
            continue
        amount, taxed = account.monthly.amount, ""
        if account.type == "tax-deferred":
            one = replace(account, deposit=-amount, transfers=())
            penalty = distributed_today([one], born, inputs.today).penalty
            early = f", with a penalty of {inputs.money(penalty)} before 59½" if penalty else ""
            taxed = f" Each payment is ordinary income{early}."
        said.append(
            f"{account.title} pays {inputs.money(amount)} a month, and keeps up to "
            f"{inputs.money(account.monthly_reserve)} in cash for that.{taxed}"
        )
    return said


def instructions_summary(inputs: ClientInputs) -> str:
    """What is entered, on one line."""
    accounts, money = inputs.client.accounts, inputs.money
    parts = [f"a {each.kind} of {money(each.amount)}" for a in accounts for each in a.transfers]
    if monthly := sum(each.monthly.amount for each in accounts if each.monthly):
        parts.append(f"{money(monthly)} a month")
    has_deferred = any(each.type == "tax-deferred" for each in accounts)
    label = "Distributions, conversions and monthly" if has_deferred else "Monthly"
    return f"{label} withdrawals: {listing(parts) if parts else 'none'}"


@once
def rooms(inputs: ClientInputs) -> list[RoomLeft]:
    """After today's distributions and conversions. None without a return."""
    orders = client_orders(inputs)
    if (year := _return(inputs)) is None:
        return []
    earlier, later = orders.earlier_gains.as_income, orders.years_gains.as_income
    before, after = year.room(earlier), year.room(later)
    found = [("in the 0% band", "long-term gains", before.zero_band, after.zero_band)]
    if before.bracket is not None:
        name = f"in the {exact(before.bracket_rate, 'percent')} bracket"
        left = year.room_in(before.bracket_rate, later)
        found.append((name, "ordinary income", before.bracket, left))
    if before.medicare is not None:
        left = after.medicare or 0.0
        left = 0.0 if year.surcharge(later) > year.surcharge(earlier) else left
        found.append(("below Medicare's next step", "any income", before.medicare, left))
    so_far = orders.household.tax_year.gains_in(year.year)
    return [
        RoomLeft(
            where, what, room, None if orders.sells_untaxed else left, max((so_far + room) // 1, 0)
        )
        for where, what, room, left in found
    ]


def room_sentence(inputs: ClientInputs) -> str:
    """For the client. Empty without a return."""
    left = [
        f"{inputs.money(each.after)} of {each.for_what} {each.where}"
        for each in rooms(inputs)
        if each.after
    ]
    return f"After these trades there is room for {listing(left, 'or')}." if left else ""


def return_sentence(inputs: ClientInputs) -> str:
    """What the return starts from, so that nothing is counted twice unseen."""
    if (year := _return(inputs)) is None:
        return ""
    income, gains = year.income, client_orders(inputs).earlier_gains
    amounts = {
        "of Social Security": income.social_security,
        "of qualified dividends": income.qualified_dividends,
        "of exempt interest": income.exempt_interest,
        "taken or still required from tax-deferred accounts": income.retirement_income,
        "that leaves tax-deferred accounts today": year.distributed,
        "of net gains so far" if sum(gains) > 0 else "of net losses": abs(sum(gains)),
    }
    parts = [f"{inputs.money(amount)} {what}" for what, amount in amounts.items() if amount]
    listed = listing([f"{inputs.money(income.wages)} of income", *parts], most=len(amounts) + 1)
    said = f"Before the sales, the return has {listed}, and owes "
    said += f"{inputs.money(year.tax(gains.as_income))}."
    if any(each.amount is None for each in required(inputs)):
        said += " It lacks the required distribution that is not known yet."
    if not year.ages:
        return f"{said} With no birth date, nobody is taken to be 65."
    if year.on_medicare:
        said += (
            f" Medicare's steps are those of {MEDICARE_YEAR}; this income sets the premiums of "
            f"{year.year + MEDICARE_LAG}."
        )
    return said


def planned_conversion(inputs: ClientInputs) -> str:
    """This year's step of the goal's conversions. Empty if it has none."""
    bracket, year = inputs.client.goal.conversions, _return(inputs)
    if not (bracket and any(each.type == "tax-deferred" for each in inputs.client.accounts)):
        return ""
    said = f"The goal converts to the top of the {exact(bracket, 'percent')} bracket."
    if year is None:
        return f"{said} For this year's amount, enter the year's income in the tax settings."
    room = year.room_in(bracket, client_orders(inputs).years_gains.as_income)
    deferred = (each for each in valued_accounts(inputs) if each.account.type == "tax-deferred")
    if 0 < (held := sum(map(worth, deferred))) < room:
        return f"{said} All of the {inputs.money(held)} that is left fits this year."
    return f"{said} {f'{inputs.money(room)} more' if room else 'Nothing more'} fits this year."


def _return(inputs: ClientInputs) -> YearSoFar | None:
    household = client_orders(inputs).household
    return None if household.stated_taxes.tax == BEFORE_TAX else household.year_so_far
