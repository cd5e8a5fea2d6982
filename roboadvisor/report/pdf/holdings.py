"""The proposal's sections on what is held, what is kept of it, and the large single stocks."""

from collections.abc import Iterable, Iterator

from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import listing, long_date
from roboadvisor.households.firm import Firm
from roboadvisor.households.positions import Account, AccountType
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import portfolios
from roboadvisor.planning.valuations import valued_accounts
from roboadvisor.report import holdings as held
from roboadvisor.report import portfolios as whole
from roboadvisor.report.pdf.typesetting import heading, table, text

_TYPES: dict[AccountType, str] = {
    "taxable": "Taxable",
    "tax-deferred": "Tax-deferred",
    "tax-free": "Tax-free",
}


def account_title(account: Account) -> str:
    return f"{account.title} · {_TYPES[account.type]}" if account.type_stated else account.title


def today(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    accounts = valued_accounts(inputs)
    is_all_cash = not any(any(each.positions) or each.unmodelled for each in accounts)
    yield from heading("What you hold today", 230)
    yield text(" ".join(_worth_sentences(inputs)))
    for valued in accounts if len(accounts) > 1 or not is_all_cash else ():
        account, shown = valued.account, held.holdings_table(inputs, valued, firm)
        if len(shown) > 1:
            detail = f" · as of {long_date(account.as_of)}" if account.as_of else ""
            if account.left_out:
                detail += " · in none of the figures" if account.for_a_child else " · not traded"
            room = min(60 + 17 * len(shown), 150)
            yield from heading(account_title(account) + detail, room, "subheading")
            widths = 0.1, 0.42, 0.24, 0.11, 0.13
            yield table(shown, "Holding", widths, words=("Name", "Made of"), strong=[-1])


def _worth_sentences(inputs: ClientInputs) -> Iterator[str]:
    now = portfolios(inputs).current
    if now.securities:
        day = long_date(inputs.price_list.day)
        close_of = inputs.price_list.close_of
        held = (each for each in now.holdings if each.role != "cash")
        priced = {close_of(each.position, each.account.as_of) is not None for each in held}
        at = {
            (True,): f"at the prices of {day}",
            (False,): "as last stated",
            (False, True): f"at the prices of {day} or, where we have none, as last stated",
        }
        yield f"Your holdings are worth {inputs.money(now.total)}, {at[tuple(sorted(priced))]}."
    elif round(now.total):
        yield f"You hold {inputs.money(now.total)} in cash, and no investments."
    else:
        yield "You hold no investments yet."
    if round(deposit := sum(each.account.deposit for each in client_orders(inputs).accounts)):
        kind = "deposit" if deposit > 0 else "withdrawal"
        yield f"That is before your {kind} of {inputs.money(abs(deposit))}."


def kept_sentence(inputs: ClientInputs) -> str:
    """For the first page; empty if nothing is kept."""
    proposed = portfolios(inputs).proposed
    if not (kept := held.kept_holdings(proposed)):
        return ""
    worth = sum(each.value for each in kept)
    names = list(dict.fromkeys(held.spoken_name(each.position) for each in kept))
    rest = " The rest is planned around it." if proposed.managed >= 1 else ""
    return (
        f"{inputs.money(worth)}, or {proposed.share(worth):.0%} of your money, stays as it is in "
        f"{listing(names, most=6 if _are_tickers(names) else 3)}.{rest}"
    )


def kept(inputs: ClientInputs) -> Iterator[Flowable]:
    if (shown := held.kept_table(inputs)).empty:
        return
    yield from heading("What we keep, and why", min(90 + 17 * len(shown), 220))
    first = 0.09 if _are_tickers(shown.index) else 0.3
    yield table(shown, "Holding", (first, 0.19, 0.7 - first, 0.11), words=("Account", "Why"))
    sales = (e.if_sold for e in held.kept_choices(inputs) if not held.has_another_reason(e))
    if any(gain is not None and least < most - 1 for gain, least, most in sales):
        yield text(
            "Where the tax is a range, it is lowest if the shares are over a year old.", "note"
        )


def _are_tickers(names: Iterable[str]) -> bool:
    return max(map(len, names)) <= held.LONGEST_TICKER


def large_stocks(inputs: ClientInputs) -> Iterator[Flowable]:
    if (shown := whole.large_stocks_table(inputs, portfolios(inputs))).empty:
        return
    yield KeepTogether(
        [
            text("Large single stocks", "heading"),
            text(f"One company can fall much further than the market. {whole.LARGE_STOCK_NOTE}"),
            table(shown, "Stock", (0.1, 0.25, 0.21, 0.21, 0.23)),
        ]
    )
