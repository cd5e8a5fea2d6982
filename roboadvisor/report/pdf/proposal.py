"""The proposal: its outline, its first page and its last. All of it speaks to the client."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import count, figure, listing, long_date
from roboadvisor.households.firm import NO_FIRM, Firm
from roboadvisor.households.logo import read_logo
from roboadvisor.market.prices import Prices
from roboadvisor.planning.analysis import ClientAnalysis
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.holdings import managed_money
from roboadvisor.report import client as about
from roboadvisor.report import goals
from roboadvisor.report.pdf import drawings, outlook, portfolio, profile, trades
from roboadvisor.report.pdf.typesetting import (
    document,
    figures,
    heading,
    letterhead,
    paragraphs,
    signature,
    text,
    topics,
)

_SIMULATED = "The prices are simulated, and say nothing about real funds."
_DISCLOSURES = (
    "Investments can fall as well as rise, and you may get back less than you put in. Past "
    "performance does not predict future results.",
    "Expected returns, past falls and projections are hypothetical. They come from a model and its "
    "assumptions, not from money that was managed, and will differ from what happens.",
    "Orders are sized at the prices shown, and will be filled at other prices.",
    "This proposal rests on the answers and holdings that you gave us. It is not tax or legal "
    "advice.",
)


def proposal_pdf(
    analysis: ClientAnalysis,
    with_backtest: bool = False,
    firm: Firm = NO_FIRM,
    histories: Prices | None = None,
) -> bytes:
    """`histories` are prices that also have the holdings' own, for the backtest."""
    client = analysis.client
    story = [
        *_opening(analysis, firm),
        *portfolio.holdings(analysis, firm),
        *profile.risk_level(analysis),
        *portfolio.comparison(analysis),
        *portfolio.costs(analysis, firm),
        *trades.orders(analysis, firm),
        *trades.tax(analysis),
        *(outlook.goal(analysis) if client.has_own_goal(analysis.today) else ()),
        *(outlook.backtest(analysis, histories or analysis.prices) if with_backtest else ()),
        *profile.management(analysis),
        *_closing(analysis, firm),
    ]
    title = f"Proposal for {client.name}" if client.name else "Investment proposal"
    parts = [*_marks(analysis), long_date(analysis.today), title, firm.name]
    return document(story, title, client.advisor or firm.name, " · ".join(filter(None, parts)))


def _marks(analysis: ClientAnalysis) -> dict[str, str]:
    marks = {"Made-up client": about.SAMPLE} if analysis.client.sample else {}
    return marks | ({"Simulated prices": _SIMULATED} if analysis.market.source.is_simulated else {})


def _opening(analysis: ClientAnalysis, firm: Firm) -> Iterator[Flowable]:
    client = analysis.client
    if firm.name or firm.contact or firm.logo:
        yield letterhead(firm.name, firm.contact, read_logo(firm.logo_file) if firm.logo else None)
    by = f" by {client.advisor}" if client.advisor else ""
    yield text("Investment proposal", "label")
    yield text(client.name or "Your portfolio", "title")
    yield text(f"Prepared{by} on {long_date(analysis.today)}")
    if marks := _marks(analysis):
        yield text(" ".join(marks.values()), "warning")
    yield figures(_headlines(analysis))
    if client.proposal.reason:
        yield from heading("Why we propose this")
        yield from paragraphs(client.proposal.reason)
    yield from heading("In short", 160)
    yield topics(_summary(analysis, firm))
    if not (shares := portfolio.allocation(analysis)).empty:
        yield drawings.allocation_bars(shares, analysis.market.universe)


def _headlines(analysis: ClientAnalysis) -> dict[str, str]:
    managed = managed_money(analysis.advice)
    shown = {"Managed money": about.money(analysis, managed)}
    shown["Risk level"] = f"{analysis.level} of 10"
    if managed >= 1:
        when = "after fee" if analysis.scenario.account.fee else "a year"
        expected = about.expected_return(analysis, analysis.portfolios[1])
        shown[f"Expected return {when}"] = figure(expected, "percent")
    if analysis.client.has_own_goal(analysis.today):
        shown["Chance of your goal"] = goals.chance(analysis.projection.chance).capitalize()
    return shown


def _summary(analysis: ClientAnalysis, firm: Firm) -> dict[str, str]:
    said = {"Mix": portfolio.mix_sentence(analysis), "Trades": _trades_sentence(analysis)}
    if managed_money(analysis.advice) >= 1:
        said["Risk"] = profile.bad_year_sentence(analysis)
        said["Cost"] = portfolio.cost_sentence(analysis, *yearly_costs(analysis, firm))
    if analysis.client.has_own_goal(analysis.today):
        said["Goal"] = outlook.goal_sentence(analysis)
    return {topic: sentence for topic, sentence in said.items() if sentence}


def _trades_sentence(analysis: ClientAnalysis) -> str:
    traded = [each for each in analysis.advice if each.trades.orders]
    if not traded:
        return "No trade is proposed today."
    actions = [order.action for each in traded for order in each.trades.orders]
    kinds = {"sell": "sale", "buy": "purchase"}
    orders = [count(actions.count(key), noun) for key, noun in kinds.items() if key in actions]
    where = f" in {count(len(traded), 'account')}" * (len(analysis.advice) > 1)
    return f"We propose {listing(orders)}{where}. {trades.tax_sentence(analysis)}"


def _closing(analysis: ClientAnalysis, firm: Firm) -> Iterator[Flowable]:
    yield from heading("Disclosures", 380)  # so that the signatures do not stand on a page alone
    yield from (text(disclosure, "small") for disclosure in _DISCLOSURES)
    yield from paragraphs(firm.disclosures, "small")
    client = analysis.client
    advisor = ", ".join(filter(None, [client.advisor, firm.name]))
    yield KeepTogether(
        [
            text("Signatures", "heading"),
            text("By signing, you confirm that you have read this proposal and agree with it."),
            signature(f"Client: {client.name}" if client.name else "Client"),
            signature("Joint client, if any"),
            signature(f"Advisor: {advisor}" if advisor else "Advisor"),
        ]
    )
