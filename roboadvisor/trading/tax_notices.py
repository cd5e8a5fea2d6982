"""What an advisor is told of the tax on a household's orders, and of wash sales."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from roboadvisor._support.formatting import dollars, exact, iso, listing
from roboadvisor.tax.ages import MEDICARE_LAG
from roboadvisor.tax.bill import LotSale
from roboadvisor.tax.law import stand_in_notice
from roboadvisor.tax.lots import NO_DATE
from roboadvisor.tax.rates import collectibles_rate
from roboadvisor.trading.orders import Orders


def tax_notices(orders: Orders) -> list[str]:
    kinds = _on_the_bill, _on_withdrawals, _on_the_return, _on_wash_sales
    return [notice for kind in kinds for notice in kind(orders)]


def _on_the_bill(orders: Orders) -> Iterator[str]:
    if (bill := orders.bill) is None:
        return
    taxable = [sale for sale in bill.sales if sale.term]
    if not orders.managed:
        if costless := _named(orders, (sale for sale in taxable if sale.cost is None)):
            yield f"No cost is known for {costless}, so the whole sale is taxed as a gain."
    elif abs(orders.oldest_first_tax - bill.tax) >= 1:
        yield (
            f"The tax of {dollars(bill.tax)} holds only if the broker is told these lots by "
            f"settlement. If it sells the oldest first, the tax is "
            f"{dollars(orders.oldest_first_tax)}."
        )
    elif not all(sale.averaged for sale in taxable):
        yield (
            "The tax holds only if the broker is told these lots by settlement, or sells the "
            "oldest first."
        )
    if briefly := [sale for sale in taxable if sale.exempt_loss]:
        yield (
            f"About {dollars(sum(sale.exempt_loss for sale in briefly))} of the loss on "
            f"{_named(orders, briefly)} is disallowed: the shares were held for six months or "
            "less, and paid that much in exempt dividends."
        )
    if gold := _named(orders, (sale for sale in taxable if sale.is_taxed_as_a_collectible)):
        rate = exact(collectibles_rate(orders.household.taxes), "percent")
        yield f"The long-term gain on {gold} is taxed at {rate}, as one on collectibles."
    household, year = orders.household, orders.today.year
    if (lapsed := household.taxes.carried_losses) and household.tax_year.losses_year not in (
        None,
        year,
    ):
        yield (
            f"The carried losses of {dollars(lapsed)} were entered for another year, and are not "
            f"in this tax; enter what is left of them for {year}."
        )
    if round(bill.offset) > 0:
        yield f"Losses of this year or carried forward cover {dollars(bill.offset)} of the gain."
    elif round(bill.offset) < 0:
        yield f"{dollars(-bill.offset)} of the loss is set against this year's earlier gains."
    for sale, day, saving in orders.turning:
        yield (
            f"The lot of {_named(orders, [sale])} from {iso(sale.acquired or day)} turns "
            f"long-term on {iso(day)}. Selling it then would save about {dollars(saving)}."
        )
    if round(bill.carried):
        yield (
            f"{dollars(bill.carried)} of the loss is more than a year's income can take. It "
            "offsets other gains or is carried on, and its saving is not counted here."
        )


def open_questions(orders: Orders) -> list[str]:
    """Each with the tax under both answers, for a book, whose table of settings answers them."""
    found = []
    if asked := orders.undated_long_term:
        found.append(
            f"Shares in {listing(asked.accounts)} have no date. The tax is "
            f"{dollars(asked.if_no)} if they are short-term, as is assumed, and "
            f"{dollars(asked.if_yes)} if they were held for over a year. Say which in a column "
            "“undated_long_term” of the accounts' settings."
        )
    if asked := orders.average_cost:
        found.append(
            f"The mutual funds of {listing(asked.accounts)} may be on average cost. The tax is "
            f"{dollars(asked.if_yes)} if they are, and {dollars(asked.if_no)} if not. Say which in "
            "a column “average_cost” of the accounts' settings."
        )
    return found


def distribution_sentence(orders: Orders) -> str:
    """Empty if nothing leaves a tax-deferred account."""
    taken, tax = orders.distributed, orders.withdrawal_tax
    if not taken.amount:
        return ""
    deferred = (each for each in orders.household.traded if each.type == "tax-deferred")
    sources = listing(each.title for each in deferred if each.deposit < 0 or each.transfers)
    verb = "taken or converted" if taken.converted else "withdrawn"
    said = f"The {dollars(taken.amount)} {verb} from {sources} is ordinary income"
    said += "." if tax is None else f", with a tax of about {dollars(tax)}."
    if taken.penalty:
        said += (
            f" {'There is' if tax is None else 'That includes'} a penalty of "
            f"{dollars(taken.penalty)} before the age of 59½, unless an exception applies."
        )
    elif taken.may_be_early:
        said += " A penalty may apply before the age of 59½."
    if not taken.withheld:
        return said
    said += f" {dollars(taken.withheld)} is withheld"
    if tax is None:
        return f"{said}."
    if (rest := tax - taken.withheld) >= 0:
        return f"{said}, which leaves about {dollars(rest)} to pay."
    return f"{said}, which is about {dollars(-rest)} more than that tax."


def surcharge_sentence(orders: Orders) -> str:
    """Empty unless today's sales and distributions raise Medicare's premiums."""
    if (year := orders.household.taxes.year_so_far) is None:
        return ""
    before = year._replace(distributed=0.0).surcharge(orders.earlier_gains.as_income)
    if (more := year.surcharge(orders.years_gains.as_income) - before) <= 0:
        return ""
    return (
        f"Today's income passes one of Medicare's steps, which adds about {dollars(more)} to the "
        f"premiums of {year.year + MEDICARE_LAG}. That is not in the tax."
    )


def _on_withdrawals(orders: Orders) -> Iterator[str]:
    if said := distribution_sentence(orders):
        yield said
    if any(each.transfers for each in orders.household.traded):
        yield "The orders raise the cash, and do not move it: ask the custodian for that."


def _on_the_return(orders: Orders) -> Iterator[str]:
    if (year := orders.household.taxes.year_so_far) is None or orders.whole_tax is None:
        return
    if notice := stand_in_notice(year.year):
        yield notice
    if (entered := orders.household.tax_year.income_year) not in (None, year.year):
        yield f"The year's income was entered for {entered}; check that it still holds."
    if said := surcharge_sentence(orders):
        yield said


def _on_wash_sales(orders: Orders) -> Iterator[str]:
    if washed := [sale for sale in orders.sales if sale.disallowed]:
        yield (
            f"{dollars(sum(sale.disallowed for sale in washed))} of the loss on "
            f"{listing(dict.fromkeys(sale.symbol for sale in washed))} is disallowed as a wash "
            "sale: the sale cannot be avoided, and the fund is bought within 30 days of it."
        )
    alone = defaultdict(list)  # by day, since a client may sell hundreds of stocks
    for (symbol, *same), until in orders.barred:
        if same:
            others = listing(same, "or", most=len(same))
            yield _barred(f"{symbol}, or what counts as the same fund ({others}),", until)
        else:
            alone[until].append(symbol)
    yield from (_barred(listing(own, "or", most=len(own)), until) for until, own in alone.items())
    yield from _on_unknown_funds(orders)
    if any(sale.gain and sale.gain < 0 for sale in orders.sales):
        names = [
            orders.household.title_of(given.accounts[place].name)
            for given in (each.given for each in orders.rebalances)
            for place in np.unique(given.lots.account[given.lots.acquired == NO_DATE])
        ]
        where = f"undated purchases in {listing(names)}" if names else "other accounts"
        yield (
            f"The wash-sale check cannot see {where}, or dividends that the broker reinvests. "
            "Check both before a loss is sold."
        )


def _barred(funds: str, until: date) -> str:
    return f"No account of the household may buy {funds} until after {iso(until)}."


def _on_unknown_funds(orders: Orders) -> Iterator[str]:
    """Those that are taken for a fund on which there is a loss, or was lately."""
    if not (same := orders.household.same_funds).taken_for:
        return
    losing = {same.key(each.symbols[0]) for each in orders.barred}
    for given in (each.given for each in orders.rebalances):
        securities = np.unique(given.lots.security[given.gain_rates < 0])
        losing |= {same.key(given.securities[each].symbol) for each in securities}
    unknown = defaultdict(list)
    for name, fund in same.taken_for.items():
        if same.key(fund) in losing:
            unknown[fund].append(name)
    for fund, names in unknown.items():
        yield (
            f"The wash-sale rule takes {listing(names)} for the same fund as {fund}, since nothing "
            "shows otherwise. Mark any that is on another index as distinct."
        )


def _named(orders: Orders, sales: Iterable[LotSale]) -> str:
    title_of = orders.household.title_of
    names = dict.fromkeys(f"{sale.symbol} in {title_of(sale.account)}" for sale in sales)
    return listing(names) if names else ""
