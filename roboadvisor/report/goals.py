"""A goal projection in words."""

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import (
    count,
    exact,
    figure,
    joined,
    listing,
    long_date,
)
from roboadvisor.households.questionnaire import REVIEW
from roboadvisor.planning.goal_returns import PATHS
from roboadvisor.planning.goals import Projection
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.off_target import has_lasting_limit, off_target
from roboadvisor.planning.orders import client_orders, model_notices
from roboadvisor.planning.portfolios import present_portfolio
from roboadvisor.planning.projection import (
    goal_amounts,
    goal_projection,
    present_outcome,
    staying,
)
from roboadvisor.planning.risk import risk_profile
from roboadvisor.planning.valuations import own_money
from roboadvisor.report.client import (
    as_it_stands,
    growth_of,
    returns_assumption,
    unfinished_answers,
)
from roboadvisor.report.flows import ages, flow_sentences, month_and_ages
from roboadvisor.report.goal_figures import chance, headlines, solved_headlines
from roboadvisor.report.goal_taxes import lifetime_sentence, tax_assumptions, tax_warnings
from roboadvisor.report.people import people_warnings
from roboadvisor.report.taxes import off_risk_warning

_STAYING = (
    "What stays as it is keeps its share of today's money, is drawn on in proportion, and bears "
    "the fee only if it is managed. What is paid in later buys the model's funds."
)
_HELD_BACK = "Today's money nears its target only as far as the menus and the gains budget allow."
_AT_TARGET = "It takes the money that may be traded to be at its target from today."


def summary(inputs: ClientInputs, projection: Projection) -> tuple[str, str]:
    """Two paragraphs: the plan, and what comes of it."""
    plan = joined(
        plan_sentence(inputs, projection), _for_a_child(inputs), invested_sentence(inputs)
    )
    return plan, joined(
        verdict(inputs, projection), present_sentence(inputs), lifetime_sentence(inputs, projection)
    )


def goal_report(inputs: ClientInputs) -> str:
    """All of it, for a terminal."""
    projection = goal_projection(inputs)
    figures = [*headlines(inputs, projection), *solved_headlines(inputs, goal_amounts(inputs))]
    source = inputs.market.source
    width = max(len(each.label) for each in figures)
    return joined(
        joined(inputs.client.name, long_date(inputs.today), source.label, by=" · "),
        "\n".join(f"{each.label:{width}}  {each.value}" for each in figures),
        *summary(inputs, projection),
        "\n".join(flow_sentences(projection.goal, source.currency)),
        goal_basis(inputs, projection),
        by="\n\n",
    )


def goal_notices(inputs: ClientInputs, projection: Projection) -> list[str]:
    """For the command line and the library, which have no page to show these in their places."""
    client, goal = inputs.client, inputs.client.goal
    no_money = goal.wealth is None and not client.accounts
    said = [
        example_sentence(inputs),
        *people_warnings(inputs),
        REVIEW if client.assessment and client.assessment.is_former else "",
        unfinished_answers(inputs),
        as_it_stands(inputs),
        "With no holdings and no starting wealth, the scenario's amount is used."
        if no_money
        else "",
        _unvalued(inputs).strip(),
        invested_sentence(inputs) if staying(inputs) else "",
        _for_a_child(inputs),
        *tax_warnings(inputs),
        off_risk_warning(inputs),
        *projection.notices,
        *model_notices(inputs),
    ]
    return list(filter(None, said))


def plan_sentence(inputs: ClientInputs, projection: Projection) -> str:
    goal, parts = projection.goal, [f"starts with {inputs.money(projection.wealth)}"]
    retires = month_and_ages(goal, goal.retirement)
    ends = month_and_ages(goal, goal.retirement.replace(year=goal.last_year, day=1))
    is_working = projection.is_saving
    if goal.contribution and is_working:
        parts.append(f"saves {inputs.money(goal.contribution)} a month until {retires}")
    if goal.withdrawal and projection.retires < projection.days[-1]:
        verb = "withdraws" if goal.withdrawal_tax == 0 and not goal.flows else "spends"
        start = f" from {retires}" if is_working and not goal.contribution else ""
        parts.append(f"{verb} {inputs.money(goal.withdrawal)} a month{start} until {ends}")
    if goal.target:
        parts.append(f"aims to end with {inputs.money(goal.target)}")
    return f"The plan {listing(parts)}, all in today's money.{_unvalued(inputs)}{_more(projection)}"


def _more(projection: Projection) -> str:
    said = ""
    if names := dict.fromkeys(flow.name for flow in projection.flows):
        said += f" It also counts {listing(names)}."
    if rate := projection.goal.withdrawal_tax:
        said += f" What the portfolio supplies is taxed at an estimated {exact(rate, 'percent')}."
    return said


def _unvalued(inputs: ClientInputs) -> str:
    if inputs.client.goal.wealth is not None or not inputs.client.accounts:
        return ""
    try:
        own_money(inputs)
    except InputError:
        return " The holdings cannot be valued, so that starting amount is only an example."
    return ""


def _for_a_child(inputs: ClientInputs) -> str:
    accounts = inputs.client.accounts if inputs.client.goal.wealth is None else ()
    if children := [each.title for each in accounts if each.is_set_aside]:
        return f"It leaves out what is saved for a child, in {listing(children)}."
    return ""


def invested_sentence(inputs: ClientInputs) -> str:
    """At which level, and what stays as it is."""
    risk = risk_profile(inputs)
    how = f"at risk level {risk.level}"
    if risk.level is None:
        how = f"in the model as it stands, with {growth_of(risk)}"
        if risk.end_level:
            start = f"the model's own {growth_of(risk)}"
            how = f"along a lifecycle from {start} to risk level {risk.end_level}"
    elif risk.end_level not in (None, risk.level):
        how = f"along a lifecycle from risk level {risk.level} to {risk.end_level}"
    if risk.target_share is not None:
        how += f", with a glide to {exact(risk.target_share, 'percent')} defensive"
    if not (fixed := staying(inputs)):
        return f"It is invested {how}."
    names = dict.fromkeys(e.account.title if e.account.left_out else e.symbol for e in fixed)
    traded = (each for each in own_money(inputs) if not each.account.left_out)
    is_open = any(holding.choice is None for each in traded for holding in each.unmodelled)
    waiting = " A holding counts as kept until a choice is made for it." if is_open else ""
    share = present_portfolio(inputs).share(sum(each.value for each in fixed))
    return (
        f"It aims to be invested {how}, around the {figure(share, 'percent')} of the money that "
        f"stays as it is, with its own risk: {listing(names, most=4)}.{waiting}"
    )


def present_sentence(inputs: ClientInputs) -> str:
    """Empty with no holdings."""
    if (present := present_outcome(inputs)) is None:
        return ""
    said = f"With the holdings as they are now, it succeeds in {chance(present.chance)} of them."
    if present_portfolio(inputs).classes.cash > 0.5:
        said += " Cash and inflation are taken as certain there, so that hides the risk of cash."
    return said


def verdict(inputs: ClientInputs, projection: Projection) -> str:
    messages = [f"It succeeds in {chance(projection.chance)} of {PATHS:,} simulated futures."]
    if cuts := _cuts(inputs, projection):
        messages.append(cuts)
    if shortfall := projection.shortfall:
        dry = ""
        if day := shortfall.runs_out:
            aged = ages(projection.goal, day.year)
            dry = f"runs out in {day.year}{f' ({aged})' if aged else ''}, and "
        messages.append(
            f"Where it fails, the money typically {dry}falls short by "
            f"{inputs.money(shortfall.amount)} in all."
        )
    return " ".join(messages)


def _cuts(inputs: ClientInputs, projection: Projection) -> str:
    if (cuts := projection.cuts) is None:
        return ""
    if not cuts.share:
        return "None of them needs a cut in spending."
    median, bad_case = (
        inputs.money(each) for each in (cuts.median_withdrawal, cuts.bad_case_withdrawal)
    )
    return (
        f"With no cuts in spending that would be {chance(cuts.chance_without)}. Spending is cut in "
        f"{chance(cuts.share)} of the futures, typically for {count(round(cuts.years), 'year')}; "
        f"at its lowest it is {median} a month in the median future, and {bad_case} in one in ten."
    )


def example_sentence(inputs: ClientInputs) -> str:
    """Empty if the goal is the client's own."""
    controls = inputs.client.goal.controls()
    names = inputs.client.goal_on(inputs.today).still_example(inputs.today)
    if not (labels := [f"the {controls[name].label.lower()}" for name in names]):
        return ""
    return f"{listing(labels).capitalize()} {'are' if labels[1:] else 'is'} still the example's."


def goal_basis(inputs: ClientInputs, projection: Projection) -> str:
    """The assumptions with their cautions, wherever no disclosures give those."""
    tax = "" if projection.goal.withdrawal_tax == 0 else " The tax is an estimate, not tax advice."
    return f"{goal_assumptions(inputs, projection)}{tax} It is hypothetical, and no promise."


def goal_assumptions(inputs: ClientInputs, projection: Projection) -> str:
    inflation, fee = inputs.client.goal.inflation, inputs.scenario.account.fee
    on = "simulated prices" if inputs.market.source.is_simulated else "prices"
    return joined(
        returns_assumption(inputs),
        f"The projection takes off {exact(inflation, 'percent')} inflation and a "
        f"{exact(fee, 'percent')} yearly fee.",
        tax_assumptions(inputs),
        _STAYING if staying(inputs) else "",
        _on_the_target(inputs),
        f"Its risks, with calm and turbulent spells, are fitted on {on} up to "
        f"{long_date(inputs.market.days[-1])}.",
    )


def _on_the_target(inputs: ClientInputs) -> str:
    try:
        off, plans = off_target(inputs), client_orders(inputs).rebalances
    except InputError:  # there are no orders yet
        return ""
    if any(map(has_lasting_limit, plans)):
        return _HELD_BACK
    return _AT_TARGET if off and off.cause in ("budget", "limits") else ""
