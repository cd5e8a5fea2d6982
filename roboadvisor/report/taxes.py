"""The tax of a client's trades, as figures, tables and sentences."""

import math
from collections.abc import Iterable
from functools import partial

import pandas as pd

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import DASH, exact, figure, joined, listing, long_date
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.planning.off_target import is_held_off, is_in_range, off_target
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.portfolios import proposed_portfolio
from roboadvisor.planning.valuations import bare_household
from roboadvisor.report.account_numbers import masker
from roboadvisor.report.households import rates_sentence, untaxed_gain
from roboadvisor.report.portfolios import beside_target
from roboadvisor.report.trades import NO_TAXES, bands_sentence
from roboadvisor.scenario.taxes import BEFORE_TAX, MANAGED, TAX_NAMES, TAXED, TaxMode
from roboadvisor.tax.bill import LotSale, TaxBill
from roboadvisor.trading.notices import household_notices
from roboadvisor.trading.pipeline import tax_if_alone
from roboadvisor.trading.rebalance import Rebalance

MODE_NAMES: dict[TaxMode | None, str] = dict(
    [(None, "Managed where costs are known"), *TAX_NAMES.items()]
)
MODE_NOTES: dict[TaxMode | None, str] = {
    None: "Where they are, the accounts are one portfolio, traded for the least tax.",
    BEFORE_TAX: "Each account is decided on its own, and taxes are ignored.",
    TAXED: "Each account is decided on its own, and is taken to sell its oldest lots first.",
    MANAGED: "A household's accounts are one portfolio, traded to its risk for the least tax.",
}
NO_BUDGET = "No limit"
_ALONE = "“Each account alone” is the tax of trading each with no regard to tax."
PICTURE_NOTE = "In the mix, a kept holding counts as the funds that it is made of."


def settings_summary(inputs: ClientInputs) -> str:
    """The settings that are in effect, on one line."""
    household = bare_household(inputs)
    settings = household.taxes
    parts = [TAX_NAMES[settings.mode].lower()]
    if settings.is_taxed:
        rates = (exact(rate, "percent") for rate in (settings.ordinary_rate, settings.capital_rate))
        parts.append("by the return" if settings.year_so_far else f"at {listing(rates)}")
        if carried := household.carried_losses(inputs.today.year):
            parts.append(f"carrying losses of {inputs.money(carried)}")
    if settings.gains_budget is not None:
        parts.append(f"with a budget of {inputs.money(settings.gains_budget)}")
    if settings.harvest:
        parts.append("harvesting losses")
    return f"Tax settings: {', '.join(parts)}"


def tax_figures(inputs: ClientInputs) -> dict[str, str]:
    """None of them if taxes are ignored."""
    orders, on_withdrawals = client_orders(inputs), {}
    if (taken := orders.distributed).amount and orders.withdrawal_tax is not None:
        what = "conversions and withdrawals" if taken.paid - taken.withheld >= 1 else "conversions"
        label = f"Estimated tax on {what if taken.converted else 'withdrawals'}"
        on_withdrawals[label] = inputs.money(orders.withdrawal_tax)
    if (bill := orders.bill) is None:
        return on_withdrawals
    label = "Estimated tax saved" if round(bill.tax) < 0 else "Estimated tax"
    figures = {f"{label} on sales" if on_withdrawals else label: inputs.money(abs(bill.tax))}
    if undated := orders.undated_long_term:
        figures["Estimated tax if long-term"] = inputs.money(undated.if_yes)
    if (alone := alone_tax(inputs)) is not None:
        label = "Saved with each account alone" if round(alone) < 0 else "Each account alone"
        figures[label] = inputs.money(abs(alone))
    label = "Loss realised" if round(bill.gain) < 0 else "Gain realised"
    figures[label] = inputs.money(abs(bill.gain))
    figures |= on_withdrawals
    if orders.managed and orders.managed.wealth >= 1:
        growth = orders.managed.growth
        whole = proposed_portfolio(inputs).weights @ ~inputs.market.universe.defensive
        of = "" if abs(whole - growth.reached) < 0.005 else " of the money planned together"
        label = f"Growth share{of} (target {figure(growth.target, 'percent')})"
        figures[label] = figure(growth.reached, "percent")
    return figures


def open_questions(inputs: ClientInputs) -> dict[str, tuple[tuple[str, ...], str]]:
    """By the account's setting that answers it: the accounts, and the question with both taxes."""
    orders, money, found = client_orders(inputs), inputs.money, {}
    if asked := orders.undated_long_term:
        said = (
            f"Some shares have no date. The tax is {money(asked.if_no)} if they are "
            f"short-term, as is assumed, and {money(asked.if_yes)} if they are over a year old."
        )
        found["undated_long_term"] = asked.accounts, said
    if asked := orders.average_cost:
        said = (
            f"The tax is {money(asked.if_yes)} if the broker keeps mutual funds at average cost, "
            f"and {money(asked.if_no)} if it keeps them by lot."
        )
        found["average_cost"] = asked.accounts, said
    return found


@once
def alone_tax(inputs: ClientInputs) -> float | None:
    """None where it is unknown, or where neither way of trading owes anything."""
    alone = tax_if_alone(orders := client_orders(inputs))
    return alone if alone or orders.tax else None


def off_risk_warning(inputs: ClientInputs) -> str | None:
    """Where today's trades leave all of the money away from its target."""
    try:
        off = off_target(inputs)
    except InputError:  # the Trades step says why
        return None
    return off and (
        f"Today's trades leave {off.reached:.0%} of all the money in growth, which is "
        f"{beside_target(off)}."
    )


def risk_sentence(household: Rebalance) -> str:
    if household.wealth < 1:
        return "Nothing stays invested."
    held, reached, target = (figure(share, "percent") for share in household.growth)
    moves = f"stays at {held}" if held == reached else f"goes from {held} to {reached}"
    verdict = "within" if is_in_range(household) else "outside"
    said = f"The growth share {moves}, which is {verdict} its range around the target of {target}."
    if verdict == "outside" and is_held_off(household):
        said += " The holdings that are kept put the target out of reach."
    kept = (each for valued in household.pool.valued for each in valued.kept)
    apart = sum(abs(each.value) * (each.mix.other if each.mix else 1) for each in kept)
    if apart > 0.01 * household.wealth:
        said += " These shares leave out gold, and whatever else is like none of the funds."
    return said


def harvest_sentence(inputs: ClientInputs, bill: TaxBill) -> str | None:
    if not (sales := [sale for sale in bill.sales if sale.harvested]):
        return None
    loss = -sum(sale.gain or 0 for sale in sales)
    symbols = listing(dict.fromkeys(sale.symbol for sale in sales))
    return f"A loss of {inputs.money(loss)} is harvested from {symbols}."


def remarks(inputs: ClientInputs) -> list[str]:
    """What to know before the orders are placed."""
    orders = client_orders(inputs)
    left_out = [
        f"{account.title} is left out, so it gets no orders"
        + (", even for its deposit or withdrawal." if account.deposit else ".")
        for account in inputs.client.accounts
        if account.left_out
    ]
    bands = bands_sentence(orders.managed) if orders.managed else None
    harvest = harvest_sentence(inputs, orders.bill) if orders.bill else None
    return [*filter(None, [bands, harvest]), *household_notices(orders, asks=False), *left_out]


def basis_sentence(inputs: ClientInputs) -> str:
    """What the tax figures rest on or, where there are none, the gain that is ignored."""
    orders = client_orders(inputs)
    rates = rates_sentence(orders.household.taxes)
    if orders.bill is None:
        gain = untaxed_gain(orders.sales, inputs.currency)
        if orders.distributed.amount and orders.withdrawal_tax is not None:
            return joined("No tax on sales is considered.", gain, rates)
        return f"Taxes are not considered. {gain}" if gain else NO_TAXES
    return rates if alone_tax(inputs) is None else f"{_ALONE} {rates}"


def taxable_sales(sales: Iterable[LotSale], account: str) -> list[LotSale]:
    """An account's sales whose tax was worked out."""
    own = (sale for sale in sales if sale.account == account)
    return [sale for sale in own if sale.gain is not None and not math.isnan(sale.tax)]


def sold_lots_table(sales: list[LotSale], currency: str) -> pd.DataFrame:
    """A row for each lot that is sold, and their total."""
    money = partial(figure, unit="money", currency=currency)

    def remark(sale: LotSale) -> dict[str, str]:
        if sale.disallowed:
            return {"Note": f"Wash sale: {money(sale.disallowed)} disallowed"}
        if sale.exempt_loss:
            return {"Note": f"Exempt dividends: {money(sale.exempt_loss)} disallowed"}
        if sale.harvested:
            return {"Note": "Harvested"}
        return {"Note": "Average cost"} if sale.averaged else {}

    rows = [
        {
            "Acquired": long_date(sale.acquired) if sale.acquired else "Unknown",
            "Shares": exact(round(sale.shares, 6)),
            "Proceeds": money(sale.amount),
            "Cost": "Unknown" if sale.cost is None else money(sale.cost),
            "Gain": money(sale.gain or 0),
            "Term": (sale.term or DASH).capitalize(),
            "Estimated tax": money(sale.tax),
        }
        | remark(sale)
        for sale in sales
    ]
    labels = [sale.symbol for sale in sales]
    if len(sales) > 1:
        totals = {
            "Proceeds": sum(sale.amount for sale in sales),
            "Gain": sum(sale.gain or 0 for sale in sales),
            "Estimated tax": sum(sale.tax for sale in sales),
        }
        rows.append({name: money(total) for name, total in totals.items()})
        labels.append("Total")
    return pd.DataFrame(rows, labels).fillna("")


def mix(household: Rebalance) -> pd.DataFrame:
    """The household's weights: now, after the trades, and in the target."""
    weights = {"Now": household.held, "After": household.reached, "Target": household.model}
    table = pd.DataFrame(weights, list(household.rebalancer.market.universe.symbols))
    table.loc["To be sold"] = [household.to_be_sold.sum(), 0.0, 0.0]
    return table


def locations(inputs: ClientInputs, household: Rebalance) -> pd.DataFrame:
    """The money in each account after the trades, by the names and in the order of the client's."""
    masked, held = masker(inputs.client.accounts), household.locations
    titles = {e.name: masked(e.title) for e in inputs.client.accounts if e.name in held.index}
    return held.loc[list(titles)].rename(index=titles, columns={"Other": "Kept"})


def budget_label(inputs: ClientInputs, budget: float) -> str:
    return NO_BUDGET if math.isinf(budget) else inputs.money(budget)


def transition_table(inputs: ClientInputs, household: Rebalance) -> pd.DataFrame:
    years = household.transition.years
    rows = [
        (inputs.money(year.gain), inputs.money(year.tax), figure(year.growth, "percent"))
        for year in years
    ]
    labels = [str(year.year) for year in years]
    return pd.DataFrame(rows, labels, ["Gain", "Estimated tax", "Growth share"])
