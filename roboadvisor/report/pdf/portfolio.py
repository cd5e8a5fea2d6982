"""The proposal's sections on what is held, how the proposed portfolio differs, and its cost."""

from collections.abc import Iterator

from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import exact, listing, long_date
from roboadvisor.funds import published
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Account, AccountType
from roboadvisor.planning.costs import YearlyCost, yearly_costs
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders, off_risk
from roboadvisor.planning.past_falls import episode_returns
from roboadvisor.planning.portfolios import is_fee_assumed, portfolios
from roboadvisor.planning.valuations import valued_accounts
from roboadvisor.report import holdings as held
from roboadvisor.report import portfolios as whole
from roboadvisor.report.pdf.typesetting import heading, table, text
from roboadvisor.report.tables import percents

_BESIDE = 0.5, 0.25, 0.25  # the widths of a table of now and proposed
_TYPES: dict[AccountType, str] = {
    "taxable": "Taxable",
    "tax-deferred": "Tax-deferred",
    "tax-free": "Tax-free",
}


def account_title(account: Account) -> str:
    return f"{account.title} · {_TYPES[account.type]}" if account.type_stated else account.title


def holdings(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    yield from heading("What you hold today", 230)
    yield text(" ".join(_worth_sentences(inputs)))
    for valued in valued_accounts(inputs):
        account, shown = valued.account, held.holdings_table(inputs, valued, firm)
        if len(shown) == 1 or _has_only_cash(inputs, 1):
            continue
        dated = f" · as of {long_date(account.as_of)}" if account.as_of else ""
        yield from heading(account_title(account) + dated, 105, "subheading")
        widths = 0.12, 0.42, 0.2, 0.12, 0.14
        yield table(shown, "Holding", widths, words=("Name", "Made of"), strong=[-1])


def _has_only_cash(inputs: ClientInputs, most_accounts: int) -> bool:
    valued = valued_accounts(inputs)
    return len(valued) <= most_accounts and not any(
        any(v.positions) or v.unmodelled for v in valued
    )


def _worth_sentences(inputs: ClientInputs) -> Iterator[str]:
    """Leads from all that is held to the managed money."""
    valued, traded = (
        valued_accounts(inputs),
        [each.valued for each in client_orders(inputs).accounts],
    )
    total = sum(each.managed + sum(kept.value for kept in each.kept) for each in valued)
    kept = total - sum(each.managed for each in traded)
    deposit = sum(each.account.deposit for each in traded)
    if not _has_only_cash(inputs, len(valued)):
        day = long_date(inputs.price_list.day)
        yield f"Your holdings are worth {inputs.money(total)} at the prices of {day}."
        if any(each.unmodelled for each in valued):
            yield "One with no such price is shown as last stated."
    elif round(total):
        yield f"You hold {inputs.money(total)} in cash, and no investments."
    else:
        yield "You hold no investments yet."
    changes = [f"leaving out the {inputs.money(kept)} that is kept as it is"] if round(kept) else []
    if round(deposit):
        kind = "adding your deposit" if deposit > 0 else "taking out your withdrawal"
        changes.append(f"{kind} of {inputs.money(abs(deposit))}")
    if changes:
        managed = portfolios(inputs).proposed.managed
        left = inputs.money(managed) if managed >= 1 else "nothing"
        yield f"After {listing(changes)}, {left} is managed under this proposal."


def mix_sentence(inputs: ClientInputs) -> str:
    now, proposed = portfolios(inputs)
    if proposed.total < 1:
        return "No money stays under management."
    before, after = (f"{each.classes.stocks:.0%}" for each in (now, proposed))
    if not proposed.securities:
        return "The money stays in cash for now."
    if not now.securities:
        said = f"Your cash is invested, {after} of it in stocks."
    else:
        moves = f"stays at {after}" if before == after else f"goes from {before} to {after}"
        said = f"The share in stocks {moves}."
    if household := off_risk(inputs):
        said += f" That is not yet the target of {household.growth.target:.0%}."
        if len(household.transition.years) > 1:
            said += " The gains are spread over several years."
    return said


def comparison(inputs: ClientInputs) -> Iterator[Flowable]:
    if portfolios(inputs).proposed.total < 1:
        return
    shares, universe = (
        whole.visible(whole.allocation(inputs, portfolios(inputs))),
        inputs.market.universe,
    )
    widths = [0.75, 0.25] if len(shares.columns) == 1 else _BESIDE
    mix = percents(shares.rename(index=held.class_names(universe)))
    yield from heading("Now and as proposed", min(110 + 17 * len(mix), 330))
    yield table(mix, "Share of all your money", widths)

    risks = whole.comparison_table(inputs, portfolios(inputs))
    names = {name: f"In {name[0].lower()}{name[1:]}" for name in episode_returns(inputs.market)}
    names["Volatility"] = "Volatility (a typical year's swing)"
    shown = table(risks[shares.columns].rename(index=names), "Return and risk", widths)
    yield KeepTogether([shown, text(whole.comparison_notes(inputs), "note")])


def cost_sentence(inputs: ClientInputs, now: YearlyCost, proposed: YearlyCost) -> str:
    """Empty if nothing is known."""
    fee = f"advisory fee of {exact(proposed.portfolio.fee_rate, 'percent')}"
    if proposed.unknown and not proposed.ratios:
        known = f"The {fee} comes to {inputs.money(proposed.fee)} a year."
        return f"{known} The funds' own expenses are extra." if proposed.portfolio.fee_rate else ""
    if not round(proposed.total):
        return ""
    after, before = (held.total_cost(inputs, each).lower() for each in (proposed, now))
    what = (
        f"The {fee} and the funds' expenses"
        if proposed.portfolio.fee_rate
        else "The funds' expenses"
    )
    if not now.ratios or now.total < 1:
        return f"{what} come to {after} a year."
    when = "for what you hold now, at the same fee" if is_fee_assumed(inputs) else "now"
    return f"{what} come to {after} a year, against {before} {when}."


def costs(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    now, proposed = yearly_costs(inputs, firm)
    if proposed.portfolio.total < 1:
        return
    notes = [held.unknown_sentence(inputs, now, proposed)]
    if not proposed.portfolio.fee_rate:
        notes.append("No advisory fee is included in the proposed cost.")
    elif is_fee_assumed(inputs) and now.portfolio.total >= 1:
        notes.append("The same advisory fee is applied to what you hold now, for comparison.")
    yield from heading("What it costs each year", 170)
    yield table(held.costs_table(inputs, now, proposed), "", _BESIDE, strong=[-1])
    if any(notes):
        yield text(" ".join(notes), "note")
    if not (funds := held.funds_table(inputs, now, proposed, firm)).empty:
        yield from heading("Holding by holding", min(70 + 17 * len(funds), 200), "subheading")
        yield table(funds, "Holding", (0.11, 0.42, 0.15, 0.14, 0.18), words=("Name",))
        notes = ["An expense ratio is what a fund charges each year, out of its own price."]
        known = {*now.ratios, *proposed.ratios}
        if any(firm.facts(symbol).expense_ratio is None for symbol in known):
            notes.append(f"Some date from {published.YEAR}; each fund's prospectus has today's.")
        yield text(" ".join(notes), "note")
