"""The proposal's sections on the client's risk level, and on how the money will be managed."""

from collections.abc import Iterator
from datetime import date

from reportlab.platypus import Flowable

from roboadvisor._support.formatting import exact, figure, long_date
from roboadvisor.households.questionnaire import bearable_loss
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders, main_rebalancer
from roboadvisor.planning.portfolios import bad_year_of, proposed_portfolio
from roboadvisor.planning.risk import risk_profile
from roboadvisor.policies.schedule import LEEWAY
from roboadvisor.report import client as about
from roboadvisor.report.pdf.typesetting import heading, table, text
from roboadvisor.report.views import view_sentence
from roboadvisor.scenario.groups import REBALANCING_NAMES


def level_sentence(inputs: ClientInputs) -> str:
    """For the first page."""
    risk, model = risk_profile(inputs), _model(inputs)
    moves = (end := risk.end_level) not in (None, risk.level)
    glides = ", until a glide changes the mix in steps" if risk.target_share is not None else ""
    if risk.level is None:
        if moves:
            return (
                f"You start in {model} as it stands, and move to risk level {end} of 10 over time."
            )
        return f"You follow {model} as it stands, with no risk level of your own{glides}."
    follows = f" You follow {model}." if inputs.client.follows else ""
    if moves:
        return (
            f"Your risk level starts at {risk.level} of 10, and moves to {end} over time.{follows}"
        )
    return f"Your risk level is {risk.level} of 10{glides}.{follows}"


def _model(inputs: ClientInputs) -> str:
    follows = inputs.client.follows
    return f"our model “{follows.name}”" if follows else "our model portfolio"


def risk_level(inputs: ClientInputs) -> Iterator[Flowable]:
    risk, answers = risk_profile(inputs), about.answers_table(inputs)
    yield from heading("Your risk level" if risk.level else "Your risk", 130 + 17 * len(answers))
    lead = f"Level {risk.level} of 10 stands for"
    if risk.level is None:
        lead = f"No risk level is set for you. As it stands, {_model(inputs)} holds"
        if main_rebalancer(inputs).policy.forecaster:
            lead += ", in the long run, about"
    stands_for = f"{lead} {risk.growth_share:.0%} in growth investments, such as stocks."
    yield text(" ".join([stands_for, *_level_sentences(inputs)]))
    if course := list(_course_sentences(inputs)):
        yield text(" ".join(course))
    if not answers.empty:
        answers = answers.rename(columns={"Answer": "You said"})
        yield table(answers, "We asked", (0.6, 0.4), words=answers.columns)


def _level_sentences(inputs: ClientInputs) -> Iterator[str]:
    risk = risk_profile(inputs)
    client, loss = inputs.client, bearable_loss(inputs.client.answers)
    if assessment := client.assessment:
        lower = "; the lower one counts" if assessment.willingness != assessment.capacity else ""
        yield (
            f"Your answers put your willingness to take risk at {assessment.willingness}, and your "
            f"capacity to bear it at {assessment.capacity}{lower}."
        )
    if override := client.override:
        is_another = assessment and assessment.level != override.level
        instead = f", in place of {assessment.level}" if assessment and is_another else ""
        yield f"We set {about.level_name(override.level)} on {long_date(override.day)}{instead}."
        if override.reason:
            yield f"The reason: {override.reason.rstrip('.')}."
    if loss is None:
        return
    bearable = f"the {loss:.0%} that you said you could live with"
    if (asked := client.risk_level) and risk.level != asked:
        yield (
            f"At level {asked} a bad year would lose more than {bearable}, so we use level "
            f"{risk.level}."
        )
    if (lost := -bad_year_of(inputs, proposed_portfolio(inputs))) > loss:
        shown = figure(lost, "percent") if lost - loss >= 0.001 else f"{lost:.2%}"
        net = " after the fee" if inputs.scenario.account.fee else ""
        yield f"As proposed, a bad year would lose {shown}{net}, more than {bearable}."


def _course_sentences(inputs: ClientInputs) -> Iterator[str]:
    risk = risk_profile(inputs)
    goal, course = inputs.client.goal_on(inputs.today), inputs.client.course

    def by(own: date | None) -> str:
        """A retirement date that nobody entered is not the client's."""
        if own is None and "retirement" in goal.example:
            return "by your retirement"
        return f"by {own or goal.retirement:%B %Y}"

    if risk.end_level not in (None, risk.level):
        bolder = " That adds risk over time." if risk.lifecycle_adds_risk else ""
        when = by(course.lifecycle_end)
        moves = f"Your level moves steadily to {risk.end_level}"
        if risk.level is None:
            moves = f"The share in growth moves steadily to {risk.last_growth_share:.0%}"
        yield f"{moves} {when}.{bolder}"
    if course.target_share is not None:
        bolder = " That adds risk." if risk.glide_adds_risk else ""
        yield (
            "The share in defensive investments, such as bonds, moves in steps to "
            f"{exact(course.target_share, 'percent')} {by(course.glide_end)}.{bolder}"
        )


def management(inputs: ClientInputs) -> Iterator[Flowable]:
    yield from heading("How the money is managed")
    yield text(" ".join(_strategy_sentences(inputs)))
    if client_orders(inputs).managed:
        yield text(" ".join(_tax_sentences(inputs)))
    rebalancer = main_rebalancer(inputs)
    for view in rebalancer.scenario.forecast.views if "views" in rebalancer.policy.uses else ():
        yield text(f"Our view: {view_sentence(view)}")


def _strategy_sentences(inputs: ClientInputs) -> Iterator[str]:
    scenario, policy = main_rebalancer(inputs).scenario, main_rebalancer(inputs).policy
    client = inputs.client
    if client.follows:
        yield f"Your money follows {_model(inputs)}, version {client.follows.version}."
    yield f"We review the portfolio {REBALANCING_NAMES[scenario.period.rebalance_every].lower()}."
    if policy.forecaster is None:
        scaled = ", scaled to your risk level," if client.risk_level else ""
        yield f"It aims at a fixed mix of funds{scaled} and uses no forecast."
    else:
        whose = "your level's" if client.risk_level else "the planned"
        near = f", within {100 * LEEWAY:.0f} percentage points of {whose} share in growth"
        if client.course.target_share is not None:  # a glide takes it further
            near = ""
        elif not (client.risk_level or client.course.end_level):
            near = ", so the share in growth can move far from its long-run value"
        yield (
            f"Its target follows a forecast of the funds' returns and risks{near}. The forecast "
            "can be wrong."
        )
        if scenario.forecast.trend:
            yield "It assumes that each fund's last twelve months will partly go on."
    if bands := policy.bands:
        points = exact(round(100 * bands.band, 6))
        yield f"Small drifts, of at most {points} percentage points, may be left alone."
    yield "Deposits and withdrawals are placed whenever you make them."


def _tax_sentences(inputs: ClientInputs) -> Iterator[str]:
    orders = client_orders(inputs)
    settings = orders.household.taxes
    if len(orders.accounts) > 1:
        yield "Your accounts are managed as one portfolio, so each alone may look unbalanced."
    if all(each.account.type != "taxable" for each in orders.accounts):
        return
    yield (
        "We realise a taxable gain only to raise cash, to sell what is marked for sale, or to "
        "bring the portfolio near its target."
    )
    if settings.gains_budget is not None:
        yield f"The budget for a year's gains is {inputs.money(settings.gains_budget)}."
    if settings.harvest:
        yield "We may swap a fund that has fallen for a similar one, so the loss lowers your tax."
