"""Orders as CSV, as tables and in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import cents, count, exact, joined, listing, long_date
from roboadvisor.households.transfers import own_deposits
from roboadvisor.report import households
from roboadvisor.report.exports import rows_to_csv, to_the_cent
from roboadvisor.report.tables import percents
from roboadvisor.scenario import Scenario
from roboadvisor.tax.bill import LotSale
from roboadvisor.trading.book import Book
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.notices import band_notice
from roboadvisor.trading.rebalance import AccountOrders, Rebalance
from roboadvisor.trading.valuation import Caution

ORDER_COLUMNS = ("account", *Order._fields)
LOT_COLUMNS = (*ORDER_COLUMNS, "acquired", "cost", "gain", "term", "tax")
NO_TAXES = "Taxes are not considered: a sale in a taxable account may realise a gain."
NO_RECORD = (
    "A book from files keeps no record. Nothing stops these orders from being sent twice, or a "
    "fund that they sell at a loss from being bought back; saved clients have that protection."
)
NO_TRADE = "No trade needed."
_STEPS_SHOWN = 6
_FAR_FROM_PLAN = 0.02
_ALL_INVESTED = 0.995

ByAccount = Iterable[tuple[str, Sequence[Order]]]


def trades_csv(
    orders: ByAccount,
    note: str | None = None,
    cautions: Mapping[str, Sequence[Caution]] | None = None,
) -> str:
    """The orders as CSV, with a column `note` if there is a note or any caution."""
    rows = ((name, *order) for name, own in orders for order in own)
    return _orders_csv(ORDER_COLUMNS, rows, note, cautions)


def lots_csv(
    orders: ByAccount,
    sales: Iterable[LotSale],
    note: str | None = None,
    cautions: Mapping[str, Sequence[Caution]] | None = None,
) -> str:
    """As `trades_csv`, with a row for each purchase and for each lot that is sold."""
    rows = (
        (*order, acquired, to_the_cent(cost), to_the_cent(gain), term, to_the_cent(tax))
        for *order, acquired, cost, gain, term, tax in lot_rows(orders, sales)
    )
    return _orders_csv(LOT_COLUMNS, rows, note, cautions)


def lot_rows(orders: ByAccount, sales: Iterable[LotSale]) -> Iterator[tuple[Any, ...]]:
    """Rows of `LOT_COLUMNS`. A sale whose lots are not known stays one row."""
    lots = defaultdict(list)
    for sale in sales:
        lots[sale.account, sale.symbol].append(sale)
    for name, own in orders:
        for order in own:
            sold = lots.get((name, order.symbol), []) if order.action == "sell" else []
            if not sold:
                yield (name, *order, None, None, None, None, None)
            for lot in sold:
                size = lot.shares, lot.price, lot.amount
                taxed = lot.acquired, lot.cost, lot.gain, lot.term, lot.tax
                yield (name, order.symbol, "sell", *size, *taxed)


def _orders_csv(
    heading: Sequence[str],
    rows: Iterable[tuple[Any, ...]],
    note: str | None,
    cautions: Mapping[str, Sequence[Caution]] | None,
) -> str:
    briefs = {name: _briefs(own) for name, own in (cautions or {}).items() if own}
    has_notes, written = bool(note or briefs), []
    for name, symbol, action, shares, price, amount, *more in rows:
        if has_notes:
            more.append(joined(note, briefs.get(name, {}).get(symbol), by="; "))
        written.append((name, symbol, action, shares, price, to_the_cent(amount), *more))
    return rows_to_csv((*heading, "note") if has_notes else heading, written)


def mark(is_simulated: bool, is_sample: bool) -> str | None:
    """What a download must say about itself, so that nobody places its orders."""
    if is_simulated:
        return "Simulated prices and made-up holdings"
    return "Made-up holdings" if is_sample else None


def priced_sentence(day: date, accounts: Sequence[AccountOrders]) -> str:
    """The sentence on the orders' prices, which claims the close only for those that have it."""
    marked = (each.price_cautions for each in accounts)
    others = ", except where an order is marked" if any(marked) else ""
    has_both = any(len({order.action for order in each.orders}) > 1 for each in accounts)
    return f"At the closing prices of {long_date(day)}{others}." + (
        " Sales come first." if has_both else ""
    )


def orders_table(
    orders: Sequence[Order], currency: str, cautions: Sequence[Caution] = ()
) -> pd.DataFrame:
    rows = [
        (exact(round(o.shares, 6)), price_text(o.price, currency), cents(o.amount, currency))
        for o in orders
    ]
    briefs = _briefs(cautions)
    labels = [order_label(order, briefs.get(order.symbol, "")) for order in orders]
    return pd.DataFrame(rows, labels, ["Shares", "Price", "Amount"])


def order_label(order: Order, caution: str) -> str:
    """A caution stands in the label, since a phone cuts off a table's last column."""
    label = f"{order.action.capitalize()} {order.symbol}"
    return f"{label} (check first: {caution})" if caution else label


def caution_sentences(cautions: Sequence[Caution]) -> list[str]:
    """Each warning once, with all of its symbols."""
    symbols: dict[str, list[str]] = {}
    for caution in cautions:
        symbols.setdefault(caution.warning, []).append(caution.symbol)
    return [f"{listing(names)}: {warning}" for warning, names in symbols.items()]


def money_moved(advice: AccountOrders) -> list[str]:
    """What goes into an account or out of it today: "conversion of $20,000.00 to Roth IRA"."""
    household, name = advice.rebalance.pool.household, advice.account.name
    money = partial(cents, currency=advice.rebalance.rebalancer.market.source.currency)
    moves = []
    if deposit := own_deposits(household.traded)[name]:
        moves.append(f"{'deposit' if deposit > 0 else 'withdrawal'} of {money(abs(deposit))}")
    for source, each in ((a, own) for a in household.traded for own in a.transfers):
        if source.name == name:
            to = f" to {household.title_of(each.to)}" if each.to else ""
            withheld = f" ({money(each.withheld)} of it withheld)" if each.withheld else ""
            moves.append(f"{each.kind} of {money(each.amount)}{to}{withheld}")
        elif each.to == name:
            moves.append(f"{each.kind} of {money(each.amount - each.withheld)} from {source.title}")
    return moves


def aftermath(each: AccountOrders) -> str:
    """What the orders cost, and what rounding leaves."""
    rebalance, messages = each.rebalance, []
    money = partial(cents, currency=rebalance.rebalancer.market.source.currency)
    if moves := money_moved(each):
        messages.append(f"This includes the {listing(moves)}.")
    if each.orders:
        rate = exact(rebalance.given.cost, "basis points")
        messages.append(f"The cost, {money(each.cost)} at {rate}, is set aside.")
    left = f"{money(each.cash)} stays in cash"
    if (aside := min(each.reserve, each.cash)) > 0:
        purpose = " or for tax" if rebalance.pool.household.tax_year.pay_tax else ""
        purpose += " or for the monthly withdrawal" if each.account.monthly else ""
        left += f", {money(aside)} of it as the buffer{purpose}"
    messages.append(f"{left}.")
    if rebalance.trades.is_the_decision and each.investable and not rebalance.decision.within_bands:
        gap = np.abs(rebalance.reached - rebalance.decision.first_step).max()
        messages.append(
            f"Every weight ends within {100 * gap + 0.005:.2f} points of the plan."
            if gap < _FAR_FROM_PLAN
            else f"Whole shares and the smallest trade leave a weight {100 * gap:.0f} points "
            "from the plan."
        )
    return " ".join(messages)


def bands_sentence(rebalance: Rebalance) -> str | None:
    if rebalance.wealth < 1:  # everything is withdrawn, whatever the bands
        return None
    is_traded = any(each.orders for each in rebalance.accounts)
    if (breach := rebalance.decision.breach) is None or not is_traded:
        return band_notice(rebalance)
    if rebalance.to_be_sold.any():
        return "Apart from the holdings that are to be sold, the money is outside its bands."
    # With as many decimals as it takes to show that the weight is outside.
    edge = min(max(breach.weight, breach.low), breach.high)
    digits = next((n for n in (1, 2) if f"{breach.weight:.{n}%}" != f"{edge:.{n}%}"), 3)
    low, weight, high = (
        f"{min(max(share, 0), 1):.{digits}%}" for share in (breach.low, breach.weight, breach.high)
    )
    if rebalance.held.sum() < _ALL_INVESTED:
        weight += " of what stays invested"
    return f"{breach.what} is at {weight}, outside {breach.range_name} of {low} to {high}."


def steps_table(rebalance: Rebalance) -> pd.DataFrame:
    """The weights now, at each planned step, after the orders, and in the model portfolio."""
    rebalancer, (today, *later) = rebalance.rebalancer, rebalance.decision.weights[:_STEPS_SHOWN]
    columns = {"Now": rebalance.held, "After the orders": rebalance.reached, "Today's step": today}
    for step, weights in enumerate(later, start=1):
        day = rebalancer.today + timedelta(round(step * rebalancer.schedule.step))
        columns[f"{day:%b %Y}"] = weights
    universe = rebalancer.market.universe
    table = pd.DataFrame(columns | {"Model": rebalance.model}, list(universe.symbols))
    table.loc["Growth share"] = ~universe.defensive @ table
    table.loc["Growth share", "Now"] = rebalance.growth.held  # with what is to be sold
    return percents(table)


def book_remarks(book: Book, scenario: Scenario) -> list[str]:
    """All that is to be said about a book, with the warnings first."""
    remarks = [*book.warnings, *book.coverage_warnings, *households.risk_warnings(book)]
    remarks += book.notices
    if scenario.plan.weights and all(outcome.risk_setting for outcome in book.outcomes):
        remarks.insert(0, "No account has the fixed strategy, so the weights were not used.")
    if not book.staleness:
        remarks.append(f"{book.price_dates}.")
    if scenario.period.start or scenario.period.end:
        remarks.append(
            "Trades rest on the latest close. A start and an end only date a lifecycle or a glide."
        )
    currency = book.market.source.currency
    remarks += [f"{h.name}: {households.household_sentence(h, currency)}" for h in book.households]
    if any(outcome.orders for outcome in book.outcomes):
        remarks.append(NO_RECORD)
    return [*remarks, book_summary(book), *tax_remarks(book)]


def tax_remarks(book: Book) -> list[str]:
    """What the tax figures rest on, and where taxes were ignored."""
    remarks = [households.basis(book.households)] if book.households else [NO_TAXES]
    if book.households and book.untaxed:
        remarks.append(f"{listing((each.account for each in book.untaxed), most=4)}: {NO_TAXES}")
    return [*remarks, gain] if (gain := ignored_gain(book)) else remarks


def ignored_gain(book: Book) -> str | None:
    sales = (sale for each in book.untaxed for sale in each.sales)
    return households.untaxed_gain(sales, book.market.source.currency)


def book_summary(book: Book) -> str:
    currency, outcomes = book.market.source.currency, book.outcomes
    kept = sum(outcome.kept for outcome in outcomes)
    outside = f" {cents(kept, currency)} is kept outside the managed money." if kept else ""
    if not (trading := [outcome for outcome in outcomes if outcome.orders]):
        return NO_TRADE + outside
    orders = sum(len(outcome.orders) for outcome in trading)
    cost, cash = sum(each.cost for each in outcomes), sum(each.cash for each in outcomes)
    return (
        f"{count(orders, 'order')} in {count(len(trading), 'account')} will cost "
        f"{cents(cost, currency)} and leave {cents(cash, currency)} in cash.{outside}"
    )


def _briefs(cautions: Sequence[Caution]) -> dict[str, str]:
    briefs: dict[str, list[str]] = {}
    for caution in cautions:
        briefs.setdefault(caution.symbol, []).append(caution.brief)
    return {symbol: "; ".join(each) for symbol, each in briefs.items()}


def price_text(price: float, currency: str) -> str:
    """A price to the cent, or with more decimals where it has them, as a bond's does."""
    return cents(price, currency, next((n for n in (2, 4) if round(price, n) == price), 6))
