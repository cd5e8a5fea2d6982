"""The proposal's sections on the orders, and on their tax."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

import pandas as pd
from reportlab.platypus import Flowable, KeepTogether

from roboadvisor._support.formatting import cents, exact, joined, listing, long_date
from roboadvisor.households.firm import Firm
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.off_target import is_in_range
from roboadvisor.planning.orders import client_orders
from roboadvisor.report import households, taxes, this_year, trades
from roboadvisor.report.holdings import symbol_and_name
from roboadvisor.report.pdf import drawings
from roboadvisor.report.pdf.holdings import account_title
from roboadvisor.report.pdf.typesetting import figures, heading, table, text
from roboadvisor.tax.bill import TaxBill
from roboadvisor.tax.rates import collectibles_rate
from roboadvisor.trading.rebalance import AccountOrders, Rebalance
from roboadvisor.trading.tax_notices import distribution_sentence, surcharge_sentence

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def order_tables(inputs: ClientInputs, firm: Firm) -> Iterator[Flowable]:
    orders = client_orders(inputs)
    if not (traded := [each for each in orders.accounts if each.orders]):
        return
    currency = inputs.currency

    said = trades.priced_sentence(inputs.price_list.day, traded)
    if idle := [each.account.title for each in orders.accounts if not each.orders]:
        said += f" Nothing is traded in {listing(idle, 'or')}."
    yield from heading("The trades", 280)
    yield text(said)
    cautions = dict.fromkeys(c.for_the_client for each in traded for c in each.cautions)
    marks = {caution: str(n).translate(_RAISED) for n, caution in enumerate(cautions, start=1)}
    if marks:
        yield text(" ".join(f"{mark} {caution}." for caution, mark in marks.items()), "note")
    for advice in traded:
        own = advice.orders
        shown = trades.orders_table(own, currency)
        shown["Shares"] = [exact(round(order.shares, 3)) for order in own]
        called = {order.symbol: symbol_and_name(inputs, order.symbol, firm) for order in own}
        shown.index = pd.Index(joined(o.action.capitalize(), called[o.symbol][0]) for o in own)
        names = {symbol: name for symbol, (_, name) in called.items()}
        for caution in advice.cautions:
            names[caution.symbol] = joined(names[caution.symbol], marks[caution.for_the_client])
        shown.insert(0, "Name", list(names.values()))
        title = account_title(advice.account)
        yield from heading(title, min(80 + 17 * len(own), 170), "subheading")
        yield table(shown, "Order", (0.13, 0.48, 0.11, 0.13, 0.15), words=("Name",))
        yield text(" ".join(_aftermath(advice, currency)), "note")
    if (household := orders.managed) and len(household.locations) > 1 and household.wealth >= 1:
        title_of_bars = text("Which account holds what, after the trades", "subheading")
        bars = drawings.location_bars(
            taxes.locations(inputs, household), inputs.market.universe, currency
        )
        yield KeepTogether([title_of_bars, bars])


def _aftermath(advice: AccountOrders, currency: str) -> Iterator[str]:
    if moves := trades.money_moved(advice):
        yield f"This includes your {listing(moves)}."
    if advice.cost >= 0.005:
        yield f"Trading is estimated to cost {cents(advice.cost, currency)}."
    if advice.cash >= 1:
        yield f"{cents(advice.cash, currency)} stays in cash."


def tax_sentence(inputs: ClientInputs) -> str:
    """For the first page."""
    orders, said = client_orders(inputs), _tax_on_sales(inputs)
    if not (taken := orders.distributed).amount:
        return said
    what = "conversion" if taken.converted else "withdrawal"
    if orders.withdrawal_tax is None:
        ignored = f"Taxes are not considered, and your {what} may be taxed."
        return said if orders.sells_untaxed else ignored
    if taken.converted and taken.paid - taken.withheld >= 1:
        what = "conversion, with your withdrawal,"
    return f"{said} Your {what} owes an estimated {inputs.money(orders.withdrawal_tax)} of tax."


def _tax_on_sales(inputs: ClientInputs) -> str:
    orders = client_orders(inputs)
    bill, said = orders.bill, "No taxable gain is realised."
    if bill is None:
        return taxes.basis_sentence(inputs) if orders.sells_untaxed else said
    if round(bill.tax) > 0:
        said = f"The tax is estimated at {inputs.money(bill.tax)}."
    elif round(bill.tax) < 0:
        said = f"A realised loss saves an estimated {inputs.money(-bill.tax)} of tax."
    elif round(bill.gain) > 0:
        said = "The estimated tax is nil."
    if orders.sells_untaxed:
        said = f"{said[:-1]}, apart from the sales whose cost is not known."
    if asked := orders.undated_long_term:
        if_long = inputs.money(asked.if_yes)
        said += f" If the shares without a date are over a year old, the tax can be {if_long}."
    return said


def tax(inputs: ClientInputs) -> Iterator[Flowable]:
    orders = client_orders(inputs)
    bill, household = orders.bill, orders.managed
    if bill is None:
        return
    is_taxed = orders.distributed.amount or any(sale.gain is not None for sale in bill.sales)
    alone = taxes.alone_tax(inputs) or 0.0
    if not (is_taxed or alone >= 1 or (household and len(household.transition.years) > 1)):
        return
    yield from heading("The tax on the trades", 170)
    shown = taxes.tax_figures(inputs)
    if is_taxed:
        yield figures({k: v for k, v in shown.items() if k.startswith(("Estim", "Gain", "Loss"))})
    said = [] if is_taxed else ["Nothing is sold in a taxable account, so no gain is taxed."]
    if household and is_in_range(household) and alone >= max(bill.tax, 0) + 1:
        how = "each account on its own" if len(orders.accounts) > 1 else "all the way"
        said.append(
            f"Trading {how} to the target, with no regard to tax, would cost an estimated "
            f"{inputs.money(alone)}."
        )
    yield text(" ".join([*said, f"{households.tax_basis(orders.household.taxes)}."]))
    for advice in orders.accounts:
        if sales := taxes.taxable_sales(bill.sales, advice.account.name):
            yield from heading(f"The shares sold in {advice.account.title}", 105, "subheading")
            lots = taxes.sold_lots_table(sales, inputs.currency)
            yield table(lots, "Holding", strong=[-1] if len(sales) > 1 else [])
    if notes := joined(*_tax_notes(inputs, bill)):
        yield text(notes, "note")
    if household and len(household.transition.years) > 1:
        yield from _transition(inputs, household)


def _tax_notes(inputs: ClientInputs, bill: TaxBill) -> Iterator[str | None]:
    orders = client_orders(inputs)
    household, sales = orders.managed, [sale for sale in bill.sales if sale.gain is not None]
    if household and not all(sale.averaged for sale in sales):
        yield "The estimate holds if your broker is told to sell these very shares."
    elif sales:
        yield "The estimate assumes that the oldest shares are sold first."
    if any(sale.cost is None for sale in sales):
        yield "Where the cost is unknown, the whole sale is counted as a gain."
    if any(sale.acquired is None and sale.term == "short" for sale in sales):
        yield "Where the date is unknown, a gain or loss counts as short-term."
    if asked := orders.average_cost:
        yield (
            f"The tax is {inputs.money(asked.if_yes)} if your broker keeps mutual funds at average "
            f"cost, and {inputs.money(asked.if_no)} if not."
        )
    if round(bill.offset) > 0:
        yield f"Your earlier losses cover {inputs.money(bill.offset)} of the gain."
    if any(sale.is_taxed_as_a_collectible for sale in sales):
        rate = exact(collectibles_rate(orders.household.taxes), "percent")
        yield f"A long-term gain on gold or other bullion is taxed at {rate}."
    if lost := sum(sale.exempt_loss for sale in sales):
        yield (
            f"About {inputs.money(lost)} of the loss on municipal funds cannot be deducted, since "
            "the shares were held for six months or less."
        )
    yield taxes.harvest_sentence(inputs, bill)
    for until, barred in groupby(orders.barred, attrgetter("until")):
        symbols = [symbol for each in barred for symbol in each.symbols]
        yield (
            f"To keep the loss, please buy no {listing(symbols, 'or', most=len(symbols))} in any "
            f"account, even by reinvesting dividends, until after {long_date(until)}."
        )
    for sale, day, saving in orders.turning:
        yield (
            f"Waiting until {long_date(day)} to sell the {sale.symbol} bought on "
            f"{long_date(sale.acquired or day)} would save about {inputs.money(saving)}."
        )
    if household and (over := household.trades.over_budget):
        yield f"The gains are {inputs.money(over)} over this year's budget."


def years_income(inputs: ClientInputs) -> Iterator[Flowable]:
    """Required distributions, what is taken or converted today, and the room that is left."""
    orders = client_orders(inputs)
    said = [
        *(this_year.required_sentence(inputs, each) for each in this_year.required(inputs)),
        joined(*this_year.monthly_sentences(inputs)),
        distribution_sentence(orders),
        this_year.room_sentence(inputs),
        surcharge_sentence(orders),
    ]
    if any(said):
        yield from heading(f"Your income in {inputs.today.year}", 120)
        yield from map(text, filter(None, said))


def _transition(inputs: ClientInputs, household: Rebalance) -> Iterator[Flowable]:
    budget, transition = inputs.money(household.given.taxes.gains_budget or 0), household.transition
    outcome = households.transition_sentence(transition, inputs.currency)
    room = min(100 + 17 * len(transition.years), 200)
    yield from heading("The transition, year by year", room, "subheading")
    yield text(
        f"To keep each year's gains within {budget}, we move in steps to a growth share of "
        f"{household.growth.target:.1%}. {outcome}"
    )
    yield table(taxes.transition_table(inputs, household), "Year", [1] * 4)
