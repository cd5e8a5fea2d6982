"""The proposal, section by section."""

from collections.abc import Iterator

import pandas as pd
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from roboadvisor._support.formatting import exact, figure, long_date
from roboadvisor.accounts.client import Client
from roboadvisor.accounts.positions import ACCOUNT_TYPES
from roboadvisor.charts.palette import NEUTRAL, SIXTY_FORTY, STRATEGY
from roboadvisor.market.simulated import NOTICE as SIMULATED
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.report import client as about
from roboadvisor.report import goals, taxes, trades, wording
from roboadvisor.report.flows import flow_sentence
from roboadvisor.report.pdf import drawings
from roboadvisor.report.pdf.typesetting import document, figures, table, text, unprintable
from roboadvisor.report.tables import metrics_table

_DISCLOSURES = (
    "Investments can fall as well as rise, and you may get back less than you put in. Past "
    "performance does not predict future results.",
    "Expected returns, past falls and the goal projection are hypothetical. They come from a model "
    "and its assumptions, not from money that was managed, and will differ from what happens.",
    "Orders are sized at the prices shown, and will be filled at other prices.",
    "This proposal rests on the answers and holdings that were given. It is not tax or legal "
    "advice.",
)


def proposal_pdf(analysis: ClientAnalysis, with_backtest: bool = False) -> bytes:
    client = analysis.client
    story = [
        *_opening(analysis),
        *_profile(analysis),
        *_portfolios(analysis),
        *_trades(analysis),
        *_goal(analysis),
        *(_backtest(analysis) if with_backtest else ()),
        *_assumptions(analysis),
    ]
    title = f"Proposal for {client.name}" if client.name else "Investment proposal"
    footer = " · ".join([*_marks(analysis), long_date(analysis.today), title])
    return document(story, title, client.advisor, footer)


def unprintable_names(client: Client) -> str:
    """The characters in what the advisor has typed that the font lacks."""
    holdings = (p.name for account in client.accounts for p in account.positions)
    reason = client.override.reason if client.override else ""
    accounts = (account.name for account in client.accounts)
    flows = (flow.name for flow in client.goal.flows)
    names = [client.name, client.advisor, reason, *accounts, *holdings, *flows]
    return unprintable(" ".join(names))


def _marks(analysis: ClientAnalysis) -> dict[str, str]:
    marks = {"Made-up client": about.SAMPLE} if analysis.client.sample else {}
    return marks | ({"Simulated prices": SIMULATED} if analysis.market.source.is_simulated else {})


def _opening(analysis: ClientAnalysis) -> Iterator[Flowable]:
    client, proposed = analysis.client, analysis.portfolios[1]
    by = f" by {client.advisor}" if client.advisor else ""
    yield text("Investment proposal", "label")
    yield text(client.name or "Your portfolio", "title")
    yield text(f"Prepared{by} on {long_date(analysis.today)}")
    if marks := _marks(analysis):
        yield text(" ".join(marks.values()), "warning")
    yield figures(
        {
            "Managed money": about.money(analysis, proposed.managed),
            "Risk level": f"{analysis.level} of 10",
            "Expected return a year": figure(
                analysis.capital_market.expected_return(proposed.exposures), "percent"
            ),
            "Chance of the goal": goals.chance(analysis.projection.chance).capitalize(),
        }
    )


def _profile(analysis: ClientAnalysis) -> Iterator[Flowable]:
    level = analysis.level
    yield text("Your profile", "heading")
    stands_for = f"Risk level {level} stands for {10 * level}% in growth funds over the long run."
    yield text(" ".join([stands_for, *about.level_sentences(analysis)]))
    if warnings := about.level_warnings(analysis):
        yield text(" ".join(warnings))
    yield text(about.bad_year_sentence(analysis))
    if off_risk := taxes.off_risk_warning(analysis):
        yield text(off_risk, "warning")
    if course := about.course_sentences(analysis):
        yield text(" ".join(course))
    if analysis.client.answers:
        yield table(about.answers_table(analysis), 0.58, "Question")


def _portfolios(analysis: ClientAnalysis) -> Iterator[Flowable]:
    yield CondPageBreak(200)
    yield text("Current against proposed", "heading")
    overall = about.overall_risk_sentence(analysis)
    yield text(f"{about.MODEL_NOTE} {about.coverage_sentence(analysis)} {overall}")
    yield drawings.allocation_bars(analysis.allocation, analysis.market.universe)
    yield KeepTogether([table(about.allocation_table(analysis), 0.2, "Of the managed money")])
    yield KeepTogether([table(about.split_table(analysis), corner="Of all the money")])
    notes = text(about.comparison_notes(analysis), "note")
    yield KeepTogether([table(about.comparison_table(analysis), corner="Return and risk"), notes])


def _trades(analysis: ClientAnalysis) -> Iterator[Flowable]:
    yield CondPageBreak(360)
    yield text("Today's trades", "heading")
    priced = trades.priced_sentence(analysis.price_list.day, analysis.advice)
    yield text(f"{priced} {taxes.basis_sentence(analysis)}")
    if warnings := about.trade_warnings(analysis):
        yield text(" ".join(warnings), "warning")
    yield from _tax(analysis)
    for advice in analysis.advice:
        account, orders = advice.valued.account, advice.trades.orders
        currency = analysis.market.source.currency
        yield CondPageBreak(100)
        yield text(f"{account.name} · {ACCOUNT_TYPES[account.type]}", "subheading")
        shown = trades.orders_table(orders, currency, advice.cautions)
        yield table(shown, 0.25 if advice.cautions else 0.46) if orders else text(trades.NO_TRADE)
        if advice.cautions:
            yield text(" ".join(trades.caution_sentences(advice.cautions)), "warning")
        if sales := taxes.taxable_sales(analysis.tax_bill, account.name):
            yield table(taxes.sold_lots_table(analysis, sales), None, "Lots sold")
        yield text(" ".join([trades.aftermath(advice), *advice.notices]), "note")


def _tax(analysis: ClientAnalysis) -> Iterator[Flowable]:
    if (bill := analysis.tax_bill) is None:
        return
    yield figures(taxes.tax_figures(analysis, bill))
    if household := analysis.household:
        universe, currency = household.rebalancer.market.universe, analysis.market.source.currency
        yield text(taxes.risk_sentence(household))
        if len(household.locations) > 1:
            title = text("Which account holds what, after the trades", "subheading")
            yield KeepTogether(
                [title, drawings.location_bars(household.locations, universe, currency)]
            )
        if household.transition:
            yield CondPageBreak(100)
            yield text("The transition, year by year", "subheading")
            yield text(taxes.transition_sentence(analysis, household))
            yield table(taxes.transition_table(analysis, household), corner="Year")
    if remarks := taxes.remarks(analysis):
        yield CondPageBreak(70)
        yield text("Before the orders are placed", "subheading")
        yield from (text(remark, "note") for remark in remarks)


def _goal(analysis: ClientAnalysis) -> Iterator[Flowable]:
    projection, market = analysis.projection, analysis.market
    yield CondPageBreak(380)
    yield text("Will the money last?", "heading")
    yield text(f"{goals.plan_sentence(analysis)} {goals.verdict(analysis)}")
    for flow in projection.flows:
        yield text(flow_sentence(flow, projection.goal, market.source.currency), "note")
    yield figures(goals.goal_figures(analysis))
    yield drawings.fan_chart(projection, market.source.currency)
    title = text("The allocation through the years", "subheading")
    yield KeepTogether([title, drawings.schedule_chart(projection, market.universe)])


def _backtest(analysis: ClientAnalysis) -> Iterator[Flowable]:
    result = analysis.backtest
    shown = [result.strategy, *filter(None, map(result.benchmarks.get, ("60/40", "index")))]
    wealth = pd.concat([each.wealth for each in shown], axis=1) * analysis.wealth / 100
    account = result.scenario.account
    fee = (
        f"a {exact(account.fee, 'percent')} yearly fee"
        if account.fee
        else "no advisory fee was entered"
    )
    yield CondPageBreak(440)
    yield text("Hypothetical backtest, net of fees", "heading")
    yield text(
        f"No money was run this way. It is what risk level {analysis.level}, held constant, "
        f"would have done from {wording.period(result)}, net of fees ({fee}) and of "
        f"{exact(account.cost, 'basis points')} trading cost, and before taxes."
    )
    if analysis.household:
        yield text("It is of one account that is not managed for tax, so it trades differently.")
    wealth = wealth.rename(columns={result.strategy.name: "This strategy"})
    yield drawings.wealth_chart(
        wealth, (STRATEGY, SIXTY_FORTY, NEUTRAL), result.market.source.currency
    )
    yield table(metrics_table(shown), 0.25)
    own = [notice for notice in result.notices if notice not in analysis.notices]
    yield text(" ".join([wording.metrics_note(result), *own]), "note")


def _assumptions(analysis: ClientAnalysis) -> Iterator[Flowable]:
    scenario, source = analysis.main_rebalancer.scenario, analysis.market.source
    policy = analysis.main_rebalancer.policy
    yield CondPageBreak(280)
    yield text("Assumptions", "heading")
    yield text(goals.goal_assumptions(analysis))
    yield text(" ".join([*about.strategy_sentences(analysis), f"Prices: {source.label}."]))
    for view in scenario.forecast.views if "views" in policy.uses else ():
        yield text(f"The advisor's view: {wording.view_sentence(view)}")
    for notice in (*analysis.client.holdings_notices, *analysis.notices):
        yield text(notice, "note")
    yield CondPageBreak(120)
    yield text("Disclosures", "heading")
    yield from (text(disclosure) for disclosure in _DISCLOSURES)
