"""The proposal: its outline, its first page and its last. All of it speaks to the client."""

from collections.abc import Callable, Iterator

from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import count, figure, joined, listing, long_date
from roboadvisor.funds.shocks import EPISODES
from roboadvisor.households.firm import NO_FIRM, Firm
from roboadvisor.market.prices import Prices
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import Portfolio, bad_year_of, is_fee_assumed, portfolios
from roboadvisor.planning.projection import goal_projection, present_outcome
from roboadvisor.report import client as about
from roboadvisor.report import client_shocks, goal_figures, goals
from roboadvisor.report import portfolios as whole
from roboadvisor.report.account_numbers import masker
from roboadvisor.report.pdf import drawings, holdings, outlook, portfolio, profile, trades
from roboadvisor.report.pdf.letterhead import letterhead
from roboadvisor.report.pdf.typesetting import (
    document,
    figures,
    heading,
    masking,
    paragraphs,
    signature,
    text,
    topics,
)
from roboadvisor.report.people import people_sentence
from roboadvisor.report.shocks import loss_or_gain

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
    inputs: ClientInputs, firm: Firm = NO_FIRM, histories: Prices | None = None
) -> bytes:
    """`histories` are prices that also have the holdings' own, for the backtest."""
    client = inputs.client
    title = f"Proposal for {client.name}" if client.name else "Investment proposal"
    footer = joined(*_marks(inputs), long_date(inputs.today), title, firm.name, by=" · ")
    with masking(masker(client.accounts)):
        story = list(_outline(inputs, firm, histories or inputs.prices))
        return document(story, title, client.advisor or firm.name, footer)


def _outline(inputs: ClientInputs, firm: Firm, histories: Prices) -> Iterator[Flowable]:
    yield from _opening(inputs, firm)
    yield from holdings.today(inputs, firm)
    yield from holdings.kept(inputs)
    yield from holdings.large_stocks(inputs)
    if is_invested := portfolios(inputs).proposed.has_money:
        yield from profile.risk_level(inputs)
        yield from portfolio.comparison(inputs)
    if inputs.client.has_own_goal(inputs.today):
        yield from outlook.goal(inputs, goal_projection(inputs))
    yield from portfolio.costs(inputs, firm)
    yield from trades.order_tables(inputs, firm)
    yield from trades.tax(inputs)
    yield from trades.years_income(inputs)
    if inputs.client.with_backtest:
        yield from outlook.backtest(inputs, histories)
    if is_invested:
        yield from profile.management(inputs)
    if is_invested or inputs.client.with_backtest or inputs.client.has_own_goal(inputs.today):
        yield from _assumptions(inputs)
    yield from _closing(inputs, firm)


def _marks(inputs: ClientInputs) -> dict[str, str]:
    marks = {"Made-up client": about.SAMPLE} if inputs.client.sample else {}
    return marks | ({"Simulated prices": _SIMULATED} if inputs.market.source.is_simulated else {})


def _opening(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    client = inputs.client
    yield from letterhead(firm)
    by = f" by {client.advisor}" if client.advisor else ""
    yield text("Investment proposal", "label")
    yield text(client.name or "Your portfolio", "title")
    yield text(f"Prepared{by} on {long_date(inputs.today)}")
    if marks := _marks(inputs):
        yield text(" ".join(marks.values()), "warning")
    yield figures(*_headlines(inputs))
    now, proposed = portfolios(inputs)
    if proposed.has_money:
        net = "after the fee and before tax" if proposed.fee else "before tax"
        same = ", at the same fee" if is_fee_assumed(inputs) else ""
        beneath = f" “Now” is what you hold today{same}." if now.has_money else ""
        yield text(
            f"As proposed, for all of your money. Returns are yearly, {net}.{beneath}", "note"
        )
    if not (shares := whole.visible(whole.classes((now, proposed)))).empty:
        yield drawings.class_bars(shares)
    if client.proposal.reason:
        yield from heading("Why we propose this")
        yield from paragraphs(client.proposal.reason)
    yield from heading("In short", 160)
    yield topics(_summary(inputs, firm))


def _headlines(inputs: ClientInputs) -> tuple[dict[str, str], dict[str, str]]:
    """The figures as proposed, and what stands beneath each: mostly, what it is now."""
    now, proposed = portfolios(inputs)
    moved = round(sum(each.account.deposit for each in client_orders(inputs).accounts))
    money = inputs.money(proposed.total if moved else now.total)
    after = f"after your {'deposit' if moved > 0 else 'withdrawal'}" if moved else "today"
    rows = {"All of your money": (money, after)}

    def beside(label: str, show: Callable[[Portfolio], str]) -> None:
        rows[label] = show(proposed), f"{show(now)} now" if now.has_money else ""

    if proposed.has_money:
        assumed = inputs.capital_market
        beside("In stocks", lambda each: f"{each.classes.stocks:.0%}")
        beside("Expected return", lambda each: figure(each.expected_return(assumed), "percent"))
        beside("A bad year", lambda each: loss_or_gain(bad_year_of(inputs, each)))
    if inputs.client.has_own_goal(inputs.today):
        chance, present = (
            goal_figures.chance(goal_projection(inputs).chance),
            present_outcome(inputs),
        )
        before = f"{goal_figures.chance(present.chance)} now" if present else ""
        rows["Chance of your goal"] = chance.capitalize(), before
    return {k: row[0] for k, row in rows.items()}, {k: row[1] for k, row in rows.items()}


def _summary(inputs: ClientInputs, firm: Firm) -> dict[str, str]:
    is_invested = portfolios(inputs).proposed.has_money
    said = {
        "You": joined(
            people_sentence(inputs), profile.level_sentence(inputs) if is_invested else ""
        ),
        "Mix": portfolio.mix_sentence(inputs),
        "Kept": holdings.kept_sentence(inputs),
        "Left out": whole.left_out_sentence(inputs),
        "Trades": _trades_sentence(inputs),
    }
    if is_invested:
        said["Risk"] = portfolio.risk_sentence(inputs)
        said["Cost"] = portfolio.cost_sentence(inputs, *yearly_costs(inputs, firm))
    if inputs.client.has_own_goal(inputs.today):
        said["Goal"] = outlook.goal_sentence(inputs, goal_projection(inputs))
    return {topic: sentence for topic, sentence in said.items() if sentence}


def _trades_sentence(inputs: ClientInputs) -> str:
    orders = client_orders(inputs)
    traded = [each for each in orders.accounts if each.orders]
    if not traded:
        return "No trade is proposed today."
    actions = [order.action for each in traded for order in each.orders]
    kinds = {"sell": "sale", "buy": "purchase"}
    counted = [count(actions.count(key), noun) for key, noun in kinds.items() if key in actions]
    where = f" in {count(len(traded), 'account')}" if len(orders.accounts) > 1 else ""
    return f"We propose {listing(counted)}{where}. {trades.tax_sentence(inputs)}"


def _assumptions(inputs: ClientInputs) -> Iterator[Flowable]:
    """Each is said here, once, for all the sections that rest on it."""
    both = portfolios(inputs)
    returns = about.returns_assumption(inputs)
    if inputs.client.has_own_goal(inputs.today):
        returns = goals.goal_assumptions(inputs, goal_projection(inputs))
    said = [
        joined(whole.fee_sentence(both), returns),
        client_shocks.method_note(inputs, both, EPISODES),
        whole.other_sentence(inputs),
    ]
    yield from heading("What the figures assume")
    yield from (text(each, "small") for each in said if each)


def _closing(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    yield from heading("Disclosures", 380)  # so that the signatures do not stand on a page alone
    yield from (text(disclosure, "small") for disclosure in _DISCLOSURES)
    yield from paragraphs(firm.disclosures, "small")
    client = inputs.client
    advisor = joined(client.advisor, firm.name, by=", ")
    yield KeepTogether(
        [
            text("Signatures", "heading"),
            text("By signing, you confirm that you have read this proposal and agree with it."),
            signature(f"Client: {client.name}" if client.name else "Client"),
            signature("Joint client" if client.people[1:] else "Joint client, if any"),
            signature(f"Advisor: {advisor}" if advisor else "Advisor"),
        ]
    )
