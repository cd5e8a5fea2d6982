"""A client's profile, as the tables and sentences of the page and the proposal."""

import pandas as pd

from roboadvisor._support.formatting import exact, figure, listing, long_date
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.questionnaire import QUESTIONS, asked, bearable_loss
from roboadvisor.market.market import Market
from roboadvisor.planning.goal_returns import BAD_YEAR
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_mandate
from roboadvisor.planning.portfolios import net_of_fee
from roboadvisor.planning.risk import RiskProfile, is_undecided, risk_profile
from roboadvisor.planning.valuations import valued_accounts
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.policies.strategies import policy_for
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.scenario.portfolios import spelled
from roboadvisor.trading.valuation import coverage

SAMPLE = "This client is made up."


def model_summary(model: ModelPortfolio, market: Market | None) -> str:
    """The strategy and its funds: "Fixed portfolio, in VTI 60% and BND 40%"."""
    scenario = model.scenario
    funds = (market or scenario).universe.symbols
    if policy_for(scenario).risk_setting is None and scenario.plan.weights:
        funds = tuple(spelled((pair,)) for pair in scenario.plan.weights)
    strategy = STRATEGY_NAMES[scenario.plan.strategy]
    return f"{strategy}, in {listing(funds, most=4)}." if funds else f"{strategy}."


def level_name(level: int | None) -> str:
    return f"level {level}" if level else "no level"


def growth_of(risk: RiskProfile) -> str:
    """Of a model that is held as it stands: "63% in growth funds"."""
    return f"{risk.growth_share:.0%} in growth funds"


def as_it_stands(inputs: ClientInputs) -> str:
    """Empty if there is a risk level."""
    if inputs.client.risk_level:
        return ""
    is_fixed = policy_for(inputs.scenario).forecaster is None
    moves = "" if is_fixed else " in the long run, and more or less as its forecast changes"
    growth = growth_of(risk_profile(inputs))
    course = inputs.client.course
    how = "is held" if course.end_level is None and course.target_share is None else "starts"
    return f"There is no risk level, so the model {how} as it stands: {growth}{moves}."


def unfinished_answers(inputs: ClientInputs) -> str:
    """Empty unless the questions hold back the orders."""
    if not is_undecided(inputs.client):
        return ""
    return (
        f"{len(inputs.client.answers.keys() & QUESTIONS)} of {len(QUESTIONS)} questions are "
        "answered. There are no orders until the rest are, or you choose a level or none."
    )


def level_sentences(inputs: ClientInputs) -> list[str]:
    client, messages = inputs.client, []
    assessment, override = client.assessment, client.override
    if assessment:
        messages.append(
            f"The answers give level {assessment.willingness} for willingness to take risk and "
            f"level {assessment.capacity} for capacity to bear it."
        )
    if override:
        instead = f", in place of the questionnaire's {assessment.level}" if assessment else ""
        reason = f"The reason: {override.reason}" if override.reason else "No reason was recorded."
        day = long_date(override.day)
        messages.append(f"The advisor set {level_name(override.level)} on {day}{instead}. {reason}")
    return messages if client.risk_level else [*messages, as_it_stands(inputs)]


def level_warnings(inputs: ClientInputs) -> list[str]:
    """Sentences on where the level differs from what the client's answers ask for."""
    risk = risk_profile(inputs)
    client, level = inputs.client, risk.level
    loss, wanted = bearable_loss(client.answers), client.risk_level
    conflict = client.assessment.conflict if client.assessment else None
    warnings = [conflict] if conflict else []
    if loss is None or is_undecided(client):
        return warnings
    bearable = f"the {loss:.0%} that the client said they could bear"
    gross = " before the fee" if inputs.scenario.account.fee else ""
    if level and wanted and level < wanted:
        warnings.append(
            f"At level {wanted} a bad year would lose {-risk.bad_year_at(wanted):.1%}{gross}, "
            f"more than {bearable}, so the level is {level}."
        )
    if risk.could_lose_too_much:
        lead = "Even at level 1"
        if client.override:
            lead = f"At level {level}" if level else "In the model as it stands"
        remedy = "" if client.override else " Consider safer funds, or keeping more in cash."
        warnings.append(
            f"{lead} a bad year would lose {-risk.bad_year:.2%}{gross}, more than "
            f"{bearable}.{remedy}"
        )
    return warnings


def level_change(inputs: ClientInputs) -> str | None:
    """The warning for a client whose file was saved with another level."""
    saved = inputs.client.saved_level
    risk = risk_profile(inputs)
    if saved is None or risk.level in (saved, None):
        return None
    return (
        f"This client was saved at risk level {saved} and is now at level {risk.level}. "
        "A level's bad year may be no worse than the loss that they said they could bear, at "
        "today's risks. To go back, set the level yourself on the Profile step."
    )


def net_bad_year(inputs: ClientInputs) -> float:
    return net_of_fee(risk_profile(inputs).bad_year, inputs.scenario.account.fee)


def bad_year_sentence(inputs: ClientInputs, wealth: float) -> str:
    change = net_bad_year(inputs)
    outcome, extent = ("lose", "more") if change < 0 else ("gain only", "less")
    net = ", after the fee" if inputs.scenario.account.fee else ""
    size = figure(abs(change), "percent")
    whatever = "a portfolio at this level" if inputs.client.risk_level else "the model"
    subject = inputs.money(wealth) if wealth >= 1 else whatever
    if abs(change) * wealth >= 1:
        size = f"{inputs.money(abs(change) * wealth)} ({size})"
    return (
        f"In one year out of {1 / BAD_YEAR:.0f}, {subject} would {outcome} {size} or "
        f"{extent}{net}. A crash can be worse than that."
    )


def course_sentences(inputs: ClientInputs) -> list[str]:
    course, dates = inputs.client.course, client_mandate(inputs).dates
    messages = []
    risk = risk_profile(inputs)
    end_level = risk.end_level
    if end_level is not None and dates.lifecycle_start and dates.lifecycle_end:
        bolder = " That adds risk over time." if risk.lifecycle_adds_risk else ""
        if end_level != course.end_level:
            bolder += f" Level {course.end_level} could lose more than the client can bear."
        moves = f"risk level moves from {risk.level} to {end_level}"
        if risk.level is None:
            moves = (
                f"growth share moves from the model's own {risk.growth_share:.0%} to level "
                f"{end_level}'s {10 * end_level}%"
            )
            if policy_for(inputs.scenario).forecaster:
                bolder += f" From today it stays within {100 * LEEWAY:.0f} points of that path."
        messages.append(
            f"Between {long_date(dates.lifecycle_start)} and {long_date(dates.lifecycle_end)} the "
            f"{moves}.{bolder}"
        )
    if course.target_share is not None and dates.glide_end:
        bolder = " That adds risk." if risk.glide_adds_risk else ""
        messages.append(
            f"A glide takes the defensive share to {exact(course.target_share, 'percent')} by "
            f"{long_date(dates.glide_end)}, over at most {course.target_steps} rebalances.{bolder}"
        )
        messages += [
            f"In {start.account} it set out from {start.share:.1%} on {long_date(start.day)}."
            for start in course.glide_starts
        ]
    return messages


def answers_table(inputs: ClientInputs) -> pd.DataFrame:
    answers = inputs.client.answers
    given = {q.text: q.answers[answers[key]] for key, q in asked(answers).items() if key in answers}
    return pd.DataFrame({"Answer": given})


def coverage_sentence(inputs: ClientInputs) -> str:
    traded = [each for each in valued_accounts(inputs) if not each.account.left_out]
    kept = [holding for each in traded for holding in each.kept]
    total = sum(each.managed for each in traded) + sum(o.value for o in kept)
    share = figure(coverage(traded), "percent")
    left_out = [each.title for each in inputs.client.accounts if each.left_out]
    if left_out and not traded:
        return "Every account is left out."
    lead = f"Without {listing(left_out)}, the" if left_out else "The"
    covered = f"{lead} holdings are worth {inputs.money(total)}, and the model covers {share}."
    if not kept:
        return covered
    names = listing(dict.fromkeys(each.position.name for each in kept), most=5)
    worth = inputs.money(sum(each.value for each in kept))
    return f"{covered} {worth} is kept as it is: {names}."


def returns_assumption(inputs: ClientInputs) -> str:
    assumed = inputs.client.assumptions
    return (
        f"Expected returns assume that cash earns {exact(assumed.cash_rate, 'percent')} a year and "
        f"the market's mix of growth funds {exact(assumed.premium, 'percent')} more, before fees "
        "and taxes. They are not past averages. A fund that is known to cost more than the model's "
        "earns that much less."
    )
