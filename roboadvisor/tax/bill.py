"""What sales owe: each lot's gain and tax, and their total after netting."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from roboadvisor.funds.taxes import is_collectible
from roboadvisor.tax.lots import long_term_from
from roboadvisor.tax.rates import Gains, Rates, added_tax, tax_on, years_tax

SOON = 60  # days, within which a lot's turning long-term is pointed out


class LotSale(NamedTuple):
    account: str
    symbol: str
    shares: float
    price: float
    amount: float
    acquired: date | None
    cost: float | None
    gain: float | None  # without a disallowed loss; None in a sheltered account, like the term
    term: Literal["short", "long"] | None
    tax: float  # a loss's is its share of what the netting saves; NaN where tax is ignored
    harvested: bool = False
    disallowed: float = 0.0  # as a wash sale
    exempt_loss: float = 0.0  # disallowed, up to the exempt dividends of a lot held briefly
    averaged: bool = False  # its cost is its holding's average

    @property
    def is_taxed_as_a_collectible(self) -> bool:
        return self.term == "long" and self.tax > 0 and is_collectible(self.symbol)


@dataclass(frozen=True)
class TaxBill:
    sales: tuple[LotSale, ...]
    gains: Gains
    earlier: Gains  # this year's so far, and the losses carried into it
    tax: float  # that the sales add to the year's; below zero, a saving
    carried: float  # of their loss, what is more than a year's income can take

    @property
    def gain(self) -> float:
        return round(sum(self.gains), 2)

    @property
    def offset(self) -> float:
        """Of the net gain, what earlier losses cover; below zero, of a loss, what gains take."""
        gain, earlier = self.gain, sum(self.earlier)
        return math.copysign(min(abs(gain), abs(earlier)), gain) if gain * earlier < 0 else 0.0


class Turning(NamedTuple):
    """A lot that is sold short-term, and would soon be long-term."""

    sale: LotSale
    day: date
    saving: float


def tax_bill(sales: Sequence[LotSale], earlier: Gains, rates: Rates) -> TaxBill:
    """The gaining lots share what earlier losses save, and the losing lots what they save."""
    each = [as_gains(sale) for sale in sales]
    gains, gaining = Gains().plus(*each), Gains().plus(*(own for own in each if sum(own) > 0))
    on_gains = added_tax(gaining, earlier, rates)
    share = on_gains / (tax_on(rates, *gaining) or 1)
    saving = (on_gains - added_tax(gains, earlier, rates)) / (sum(gaining) - sum(gains) or 1)
    taxes = [
        round(share * tax_on(rates, *own) if sum(own) > 0 else saving * sum(own), 2) + 0.0
        for own in each
    ]
    before, after = (sum(years_tax(e, rates).carried) for e in (earlier, earlier.plus(gains)))
    return TaxBill(
        tuple(sale._replace(tax=tax) for sale, tax in zip(sales, taxes, strict=True)),
        gains,
        earlier,
        round(sum(taxes), 2),
        max(before - after, 0.0),
    )


def turning_long_term(bill: TaxBill, rates: Rates, today: date) -> list[Turning]:
    """The saving is what the netted tax would fall by, at today's price."""
    found, now = [], added_tax(bill.gains, bill.earlier, rates)
    for sale in bill.sales:
        if sale.term != "short" or not sale.acquired or (gain := sale.gain or 0.0) <= 0:
            continue
        if ((day := long_term_from(sale.acquired)) - today).days <= SOON:
            later = bill.gains.plus(Gains(short=-gain), as_gains(sale._replace(term="long")))
            if (saving := round(now - added_tax(later, bill.earlier, rates), 2)) > 0:
                found.append(Turning(sale, day, saving))
    return found


def as_gains(sale: LotSale) -> Gains:
    gain = sale.gain or 0.0
    if sale.term != "long":
        return Gains(short=gain)
    return Gains(collectibles=gain) if is_collectible(sale.symbol) else Gains(long=gain)
