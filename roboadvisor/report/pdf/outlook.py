"""The proposal's sections that look ahead to the goal, and back over a backtest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import DASH, exact, figure, listing
from roboadvisor.backtest.metrics import Performance
from roboadvisor.charts.palette import NEUTRAL, STRATEGY
from roboadvisor.market.prices import Prices
from roboadvisor.planning.goal_returns import PATHS
from roboadvisor.planning.goals import Projection
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import present_portfolio, proposed_portfolio
from roboadvisor.planning.present_backtest import PresentBacktest, present_backtest
from roboadvisor.planning.projection import goal_amounts, present_outcome
from roboadvisor.planning.risk import risk_profile
from roboadvisor.report import goal_figures, goals, wording
from roboadvisor.report.flows import month_and_ages
from roboadvisor.report.goal_taxes import lifetime_sentence
from roboadvisor.report.pdf import drawings
from roboadvisor.report.pdf.typesetting import figures, heading, table, text

_ROUND_AMOUNT = 100_000.0  # for a backtest, where there is no money


def goal_sentence(inputs: ClientInputs, projection: Projection) -> str:
    """For the first page. A chance that is bought with cuts in spending says so."""
    chance = goal_figures.chance(projection.chance)
    said = f"Your plan succeeds in {chance} of {PATHS:,} simulated futures"
    if (present := present_outcome(inputs)) and (
        before := goal_figures.chance(present.chance)
    ) != chance:
        said += f", against {before} with what you hold now"
    if (cuts := projection.cuts) and cuts.share:
        return (
            f"{said}. That is if you spend less after bad years; if you do not, it succeeds in "
            f"{goal_figures.chance(cuts.chance_without)}."
        )
    return f"{said}."


def goal(inputs: ClientInputs, projection: Projection) -> Iterator[Flowable]:
    market = inputs.market
    yield from heading("Will the money last?", 400)
    yield text(goals.plan_sentence(inputs, projection))
    if projection.flows:
        widths, words = (0.25, 0.19, 0.41, 0.15), ("When", "With inflation")
        yield table(_flows_table(inputs, projection), "Income and spending", widths, words)
    yield figures(*_goal_figures(inputs, projection))
    yield text(" ".join([goals.verdict(inputs, projection), *_remedy(inputs, projection)]))
    if taxes := lifetime_sentence(inputs, projection):
        yield text(taxes)
    if projection.fan.to_numpy().any():
        title = text("What the portfolio may be worth, in today's money", "subheading")
        yield KeepTogether([title, drawings.fan_chart(projection, market.source.currency)])
    if np.ptp(projection.schedule, axis=0).max() > 0.005:
        title = text("The mix through the years", "subheading")
        yield KeepTogether([title, drawings.schedule_chart(projection, market.universe)])


def _flows_table(inputs: ClientInputs, projection: Projection) -> pd.DataFrame:
    plan, rows = projection.goal, []
    for flow in map(plan.as_paid, projection.flows):
        when = month_and_ages(plan, plan.day_of(flow.start))
        until = f" until {month_and_ages(plan, plan.day_of(flow.end))}" if flow.end else ""
        amount = ("+" if flow.is_income else "") + inputs.money(flow.amount)
        before_tax = ", before tax" if flow.kind else ""
        rows.append(
            (
                f"{amount} {'once' if flow.once else 'a month'}{before_tax}",
                when if flow.once else f"From {when}{until}",
                "Rises" if flow.indexed else "Stays fixed",
            )
        )
    names = [flow.name for flow in projection.flows]
    return pd.DataFrame(rows, names, ["Amount", "When", "With inflation"])


def _goal_figures(inputs: ClientInputs, projection: Projection) -> tuple[dict[str, str], ...]:
    """As proposed, and beneath them with the present holdings."""
    chance, left = "Chance of success", "Left at the end, in the median future"
    shown = {chance: goal_figures.chance(projection.chance).capitalize()}
    if cuts := projection.cuts:
        spending = goal_figures.spending_range(inputs, projection, cuts.bad_case_withdrawal)
        shown["Monthly spending, bad case to plan"] = spending
    if round(projection.median_end - projection.outcome.median_end_after_tax):
        left = "Median left at the end, after the heirs' tax"
    shown[left] = inputs.money(projection.outcome.median_end_after_tax)
    if (present := present_outcome(inputs)) is None:
        return shown, {}
    now = {
        chance: goal_figures.chance(present.chance),
        left: inputs.money(present.median_end_after_tax),
    }
    return shown, {label: f"{value} with what you hold now" for label, value in now.items()}


def _remedy(inputs: ClientInputs, projection: Projection) -> Iterator[str]:
    """What would give the chance that is wanted."""
    wanted, ways = exact(projection.goal.chance, "percent"), []
    saving, spending = goal_amounts(inputs)
    if projection.chance >= projection.goal.chance:
        if spending and spending > projection.goal.withdrawal:
            most = inputs.money(spending)
            yield f"You could spend up to {most} a month and keep a chance of {wanted}."
        return
    if saving:
        ways.append(f"save {inputs.money(saving)} a month")
    if spending:
        ways.append(f"spend {inputs.money(spending)} a month in retirement")
    if ways:
        yield f"For a chance of {wanted}, you could {', or '.join(ways)}."
    if spending is None and projection.goal.years:
        yield "Even with no monthly withdrawal, the plan lacks the chance wanted."


def backtest(inputs: ClientInputs, histories: Prices) -> Iterator[Flowable]:
    result, present = level_backtest(inputs), present_backtest(inputs, histories)
    total = proposed_portfolio(inputs).total
    amount = total if total >= 1 else _ROUND_AMOUNT
    shown = {"Proposed strategy": result.strategy}
    shown |= {"Present portfolio": present.performance} if present else {}

    def column(each: Performance) -> dict[str, str]:
        became = inputs.money(each.wealth.iloc[-1] * amount / 100)
        labels = {"cagr": "Growth a year", "volatility": "Volatility", "max_drawdown": "Worst fall"}
        rows = {label: figure(each.metrics[name], "percent") for name, label in labels.items()}
        return {f"{inputs.money(amount)} would have become": became} | rows

    beside = ", beside your present portfolio" if present else ""
    level = risk_profile(inputs).level
    what = (
        f"the strategy, at a constant risk level of {level}," if level else "the model as it stands"
    )
    yield from heading("Hypothetical backtest, net of fees", 420)
    yield text(
        f"No money was run this way. It is what {what} would have done from "
        f"{wording.period(result)}{beside}."
    )
    wealth = pd.DataFrame({name: each.wealth for name, each in shown.items()}) * amount / 100
    yield drawings.wealth_chart(wealth, (STRATEGY, NEUTRAL), result.market.source)
    columns = {name: column(each) for name, each in reversed(shown.items())}
    widths = [1 - len(shown) / 4, *[0.25] * len(shown)]
    yield table(pd.DataFrame(columns).fillna(DASH), "", widths)
    yield text(" ".join(_backtest_notes(inputs, present)), "note")


def _backtest_notes(inputs: ClientInputs, present: PresentBacktest | None) -> Iterator[str]:
    result = level_backtest(inputs)
    if cost := result.scenario.account.cost:
        yield f"Each trade costs {exact(cost, 'percent')} of its amount."
    if (proposed := proposed_portfolio(inputs)).managed < proposed.total - 1:
        yield "The strategy is shown as if it ran all of the money, with nothing kept or left out."
    if client_orders(inputs).managed:
        yield "The backtest takes no account of tax, so your portfolio would trade differently."
    yield result.market.borrowed_summary
    if present is None:
        return
    if present.cash_share < 1:
        yield "Your present portfolio is held at today's weights, which flatters past winners."
    if present.stood_in_for:
        yield (
            f"For want of a price history, broad funds of their kind stand in for "
            f"{listing(present.stood_in_for, most=6)}, {present.stood_in_share:.0%} of it."
        )
    if present.cash_share >= 0.005:
        rate = result.strategy.mean_risk_free
        earns = f"{figure(rate, 'percent')} a year" if rate else "no interest, which understates it"
        what = (
            "Your cash and “other” are"
            if present_portfolio(inputs).classes.other
            else "Your cash is"
        )
        yield f"{what} taken to earn {earns}."
