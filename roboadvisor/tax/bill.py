"""What sales owe: each lot's gain and tax, and their total after netting."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from roboadvisor.tax.lots import long_term_from
from roboadvisor.tax.rates import Gains, Rates, tax_on, years_tax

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
    disallowed: float = 0.0


@dataclass(frozen=True)
class TaxBill:
    sales: tuple[LotSale, ...]
    gains: Gains
    tax: float  # below zero, a saving
    carried: float  # the loss that is more than a year's income can take
    withdrawn: float  # from tax-deferred accounts
    withdrawal_tax: float

    @property
    def gain(self) -> float:
        return round(sum(self.gains), 2)


class Turning(NamedTuple):
    """A lot that is sold short-term, and would soon be long-term."""

    sale: LotSale
    day: date
    saving: float


def tax_bill(sales: Sequence[LotSale], withdrawn: float, rates: Rates) -> TaxBill:
    """The tax of these sales as if they were the year's only ones."""
    gains = _gains(sales)
    netted = years_tax(gains, rates)
    taxes = [_by_itself(sale, rates) for sale in sales]
    losses = [max(-(sale.gain or 0.0), 0) for sale in sales]
    saving = (sum(taxes) - netted.tax) / (sum(losses) or 1)
    taxes = [round(tax - saving * loss, 2) + 0.0 for tax, loss in zip(taxes, losses, strict=True)]
    taxed = tuple(sale._replace(tax=tax) for sale, tax in zip(sales, taxes, strict=True))
    on_withdrawals = round(tax_on(rates, ordinary=withdrawn), 2)
    return TaxBill(
        taxed, gains, round(sum(taxes), 2), -sum(netted.carried), withdrawn, on_withdrawals
    )


def turning_long_term(bill: TaxBill, rates: Rates, today: date) -> list[Turning]:
    """The saving is what the netted tax would fall by, at today's price."""
    found = []
    for sale in bill.sales:
        if sale.term == "short" and sale.acquired and (gain := sale.gain or 0.0) > 0:
            later = years_tax(bill.gains.plus(Gains(-gain, gain)), rates)
            saving = round(years_tax(bill.gains, rates).tax - later.tax, 2)
            if ((day := long_term_from(sale.acquired)) - today).days <= SOON and saving > 0:
                found.append(Turning(sale, day, saving))
    return found


def _by_itself(sale: LotSale, rates: Rates) -> float:
    gain = max(sale.gain or 0.0, 0)
    return tax_on(rates, long_term=gain) if sale.term == "long" else tax_on(rates, ordinary=gain)


def _gains(sales: Sequence[LotSale]) -> Gains:
    return Gains(*(sum(s.gain or 0.0 for s in sales if s.term == term) for term in Gains._fields))
