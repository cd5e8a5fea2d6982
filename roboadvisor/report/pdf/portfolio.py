"""The proposal's sections on how the proposed portfolio differs, and on its cost."""

from collections.abc import Iterator, Sequence

from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import exact, figure, joined, listing, long_date
from roboadvisor.funds.catalog import TABLE_YEAR
from roboadvisor.funds.shocks import EPISODES
from roboadvisor.households.firm import Firm
from roboadvisor.planning.costs import YearlyCost, yearly_costs
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.off_target import off_target
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import Portfolio, bad_year_of, is_fee_assumed, portfolios
from roboadvisor.report import client_shocks
from roboadvisor.report import holdings as held
from roboadvisor.report import portfolios as whole
from roboadvisor.report.pdf.typesetting import heading, table, text
from roboadvisor.report.tables import percents
from roboadvisor.trading.limits import missed_limits

_BESIDE = 0.44, 0.28, 0.28  # the widths of a table of now and proposed
_COMPARABLE = 0.1  # the most of the money whose expenses may be unknown
_BY_MARKET = (
    "Each holding counts as the markets that it is most like, so short-term bonds count partly as "
    "cash."
)


def mix_sentence(inputs: ClientInputs) -> str:
    now, proposed = portfolios(inputs)
    if not proposed.has_money:
        return "Everything is withdrawn." if now.has_money else "There is no money to invest yet."
    if not proposed.securities:
        return "The money stays in cash for now." if not now.securities else "What is left is cash."
    before, after = (f"{each.classes.stocks:.0%}" for each in (now, proposed))
    if not now.securities:
        said = f"Your cash is invested, {after} of it in stocks."
    else:
        moves = f"stays at {after}" if before == after else f"goes from {before} to {after}"
        said = f"The share of your money in stocks {moves}."
    if off := off_target(inputs):
        reached = f"{off.reached:.0%}"
        lead = "That is" if reached == after else f"Growth investments come to {reached}, which is"
        said += f" {lead} {whole.beside_target(off)}."
    return said


def risk_sentence(inputs: ClientInputs) -> str:
    now, proposed = portfolios(inputs)
    after, before = (bad_year_of(inputs, each) for each in (proposed, now))
    if after >= 0:
        return ""
    lost = f"{inputs.money(-after * proposed.total)} ({figure(-after, 'percent')})"
    said = f"In one year out of 20, you could lose {lost} or more"
    if before < 0 and figure(before, "percent") != figure(after, "percent"):
        said += f", against {figure(-before, 'percent')} with what you hold now"
    said += ". A crash can be worse than that."
    if large := proposed.large_stocks:
        share = proposed.share(sum(each.value for each in large))
        names, verb = listing((e.symbol for e in large), most=4), "make" if large[1:] else "makes"
        said += f" {names} alone {verb} up {share:.0%} of your money."
    return said


def comparison(inputs: ClientInputs) -> Iterator[Flowable]:
    shown = [each for each in portfolios(inputs) if each.has_money]
    widths = _BESIDE if len(shown) > 1 else (0.72, 0.28)
    names = {whole.VOLATILITY: "Volatility (a typical year's swing)"}
    risks = whole.comparison_table(inputs, shown).rename(index=names)
    yield from heading("Now and as proposed", 90 + 17 * len(risks))
    yield table(risks, "Hypothetical return and risk", widths)
    yield _episodes(inputs, shown, widths)
    classes = whole.visible(whole.classes(shown))
    yield KeepTogether([table(percents(classes), "What the money is in", widths)])
    if len(by_fund := whole.visible(whole.allocation(inputs, shown))) > len(classes):
        by_fund = percents(by_fund.rename(index=held.class_names(inputs.market.universe)))
        yield KeepTogether(
            [
                text("The same money, by market", "subheading"),
                table(by_fund, "Market", widths),
                text(_BY_MARKET, "note"),
            ]
        )
    if missed := list(_missed_limits(inputs)):
        yield text(" ".join(missed), "note")


def _episodes(
    inputs: ClientInputs, shown: Sequence[Portfolio], widths: Sequence[float]
) -> Flowable:
    names = {each.name: f"{each.known_as} ({each.name.lower()})" for each in EPISODES}
    losses = client_shocks.losses_table(inputs, shown, EPISODES).rename(index=names)
    spans = listing(f"{long_date(each.first)} to {long_date(each.last)}" for each in EPISODES)
    note = f"What the money would lose if left alone, as from {spans}. The next fall may be worse."
    unknown = client_shocks.unknown_sentence(inputs, shown, EPISODES)
    return KeepTogether(
        [table(losses, "If a past fall came again", widths), text(joined(note, unknown), "note")]
    )


def _missed_limits(inputs: ClientInputs) -> Iterator[str]:
    plans, names = client_orders(inputs).rebalances, held.class_names(inputs.market.universe)
    for plan in plans:
        where = f" in {listing(each.account.title for each in plan.accounts)}" if plans[1:] else ""
        for symbol, weight, limit, why in missed_limits(plan):
            yield (
                f"The share of {names[symbol]}{where} is {100 * abs(weight - limit):.1f} points "
                f"{'over' if weight > limit else 'under'} its limit of {exact(limit, 'percent')}: "
                f"{why}."
            )


def cost_sentence(inputs: ClientInputs, now: YearlyCost, proposed: YearlyCost) -> str:
    """Empty if nothing is known."""
    rate = proposed.portfolio.fee_rate
    fee = f"advisory fee of {exact(rate, 'percent')}"
    if (billed := proposed.portfolio.billed) < proposed.portfolio.total - 1:
        fee += f" on {inputs.money(billed)}"
    if proposed.unknown and not proposed.expenses:
        known = f"The {fee} comes to {inputs.money(proposed.fee)} a year."
        return f"{known} The funds' own expenses are extra." if proposed.fee else ""
    if not round(proposed.total):
        return ""
    after, before = (held.total_cost(inputs, each).lower() for each in (proposed, now))
    what = f"The {fee} and the funds' expenses" if proposed.fee else "The funds' expenses"
    unknown = now.portfolio.share(sum(now.unknown.values()))
    if unknown > _COMPARABLE and now.total < proposed.total:  # the floor would make it look cheaper
        return (
            f"{what} come to {after} a year. We cannot say what you pay now, since the expenses on "
            f"{unknown:.0%} of your money are unknown."
        )
    if now.total < 1 or after == before:
        return f"{what} come to {after} a year."
    when = "for what you hold now, at the same fee" if is_fee_assumed(inputs) else "now"
    return f"{what} come to {after} a year, against {before} {when}."


def costs(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    now, proposed = yearly_costs(inputs, firm)
    if not proposed.portfolio.has_money:
        return
    yield from heading("What it costs each year", 170)
    yield table(held.costs_table(inputs, now, proposed), "", _BESIDE, strong=[-1])
    yield text(joined(held.fee_basis(inputs), held.unknown_sentence(inputs, now, proposed)), "note")
    funds = held.funds_table(inputs, now, proposed, firm)
    if not funds.empty:
        yield from heading("Fund by fund", min(70 + 17 * len(funds), 200), "subheading")
        yield table(funds, "Fund", (0.1, 0.5, 0.14, 0.13, 0.13), words=("Name",))
        notes = ["An expense ratio is what a fund charges each year, out of its own price."]
        charging = {s for each in (now, proposed) for s, ratio in each.ratios.items() if ratio}
        if any(firm.facts(symbol).expense_ratio is None for symbol in charging):
            notes.append(f"Some date from {TABLE_YEAR}; each fund's prospectus has today's.")
        yield text(" ".join(notes), "note")
