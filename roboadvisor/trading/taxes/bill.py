"""What sales owe: each lot's gain and tax, and their total after netting."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, NamedTuple

from roboadvisor._support.errors import InputError, naming
from roboadvisor._support.formatting import figure, iso, listing
from roboadvisor.households.positions import Account, TaxLot
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.orders import Order
from roboadvisor.trading.rebalancer import Advice
from roboadvisor.trading.taxes.rules import Gains, long_term_from, years_tax
from roboadvisor.trading.valuation import PriceList

SOON = 60  # days, within which a lot's turning long-term is pointed out
_ROUNDING = 1e-6  # of a share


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
    tax: float  # a loss's is its share of what the netting saves
    harvested: bool = False
    disallowed: float = 0.0


@dataclass(frozen=True)
class TaxBill:
    sales: tuple[LotSale, ...]
    gains: Gains
    tax: float  # below zero, a saving
    withdrawn: float  # from tax-deferred accounts
    withdrawal_tax: float
    notices: tuple[str, ...]

    @property
    def gain(self) -> float:
        return round(sum(self.gains), 2)


class Turning(NamedTuple):
    """A lot that is sold short-term, and would soon be long-term."""

    account: str
    symbol: str
    acquired: date
    day: date
    shares: float
    saving: float


class SoldLot(NamedTuple):
    lot: TaxLot
    shares: float
    harvested: bool = False
    disallowed: float = 0.0


def tax_lots(
    account: Account, symbol: str, quantity: float, prices: PriceList, today: date
) -> list[TaxLot]:
    """The lots of so many shares of a holding. Those that no lot covers are one more."""
    asset, lots = prices.asset(symbol), list[TaxLot]()
    for position in account.positions:
        if position.name == symbol or (
            asset is not None and prices.asset(position.symbol) == asset
        ):
            if position.lot_fault:
                raise InputError(position.lot_fault, "accounts")
            lots += position.lots
    for lot in lots:
        if lot.acquired and lot.acquired > today:
            raise InputError(
                f"A lot of {symbol} is dated {iso(lot.acquired)}, which is in the future.",
                "accounts",
            )
    covered = sum(lot.quantity for lot in lots)
    if covered > quantity:  # by a broker's rounding, or by the close where there is only a value
        lots = [
            TaxLot(e.quantity * quantity / covered, e.cost, e.acquired, e.long_term) for e in lots
        ]
    return [*lots, TaxLot(quantity - covered)] if quantity - covered > _ROUNDING else lots


def lot_sales(
    account: Account, order: Order, sold: Sequence[SoldLot], today: date
) -> list[LotSale]:
    """A row for each lot, with amounts that add up to the order's. `tax_bill` adds their tax."""
    sales, so_far, paid = [], 0.0, 0.0
    for place, (lot, shares, harvested, disallowed) in enumerate(sold, 1):
        so_far += shares
        upto = order.amount if place == len(sold) else round(so_far * order.price, 2)
        amount, paid = round(upto - paid, 2), upto
        cost = None if lot.cost is None else round(lot.cost * shares / lot.quantity, 2)
        sale = LotSale(
            account.name, order.symbol, round(shares, 6), order.price, amount, lot.acquired, cost,
            None, None, 0.0, harvested, round(disallowed, 2),
        )  # fmt: skip
        if account.type == "taxable":
            is_long = today >= long_term_from(lot.acquired) if lot.acquired else lot.long_term
            gain = amount - (cost or 0.0)
            gain = round(min(gain + disallowed, 0.0) if disallowed else gain, 2) + 0.0
            sale = sale._replace(gain=gain, term="long" if is_long else "short")
        sales.append(sale)
    return sales


def tax_bill(sales: Sequence[LotSale], accounts: Iterable[Account], rates: TaxSettings) -> TaxBill:
    """The tax of these sales as if they were the year's only ones."""
    gains = _gains(sales)
    netted = years_tax(gains, rates)
    rate = {"short": rates.ordinary_rate, "long": rates.capital_rate, None: 0.0}
    taxes = [max(sale.gain or 0.0, 0) * rate[sale.term] for sale in sales]
    losses = [max(-(sale.gain or 0.0), 0) for sale in sales]
    saving = (sum(taxes) - netted.tax) / (sum(losses) or 1)
    taxes = [round(tax - saving * loss, 2) + 0.0 for tax, loss in zip(taxes, losses, strict=True)]
    taxed = tuple(sale._replace(tax=tax) for sale, tax in zip(sales, taxes, strict=True))

    drawn = [each for each in accounts if each.type == "tax-deferred" and each.deposit < 0]
    withdrawn = -sum(account.deposit for account in drawn) + 0.0
    withdrawal_tax, notices = round(withdrawn * rates.ordinary_rate, 2), []
    if drawn:
        notices.append(
            f"The {dollars(withdrawn)} withdrawn from {listing(each.name for each in drawn)} is "
            f"ordinary income, with a tax of about {dollars(withdrawal_tax)}. A penalty may apply "
            "before the age of 59½."
        )
    if carried := round(-sum(netted.carried)):
        notices.append(
            f"{dollars(carried)} of the loss is more than a year's income can take. It offsets "
            "other gains or is carried on, and its saving is not counted here."
        )
    return TaxBill(taxed, gains, round(sum(taxes), 2), withdrawn, withdrawal_tax, tuple(notices))


def oldest_first(advice: Sequence[Advice], settings: TaxSettings) -> TaxBill:
    """The tax of the orders if the broker sells the oldest lots. A lot with no date goes first."""
    sales = []
    for each in advice:
        account, today = each.valued.account, each.rebalancer.today
        held = {
            lot.symbol: lot for lots in (*each.valued.lots, each.valued.to_sell) for lot in lots
        }
        for order in each.trades.orders:
            if order.action == "buy":
                continue
            lots = [TaxLot(order.shares)]
            if account.type == "taxable":
                with naming(account.name):
                    quantity = held[order.symbol].quantity
                    lots = tax_lots(
                        account, order.symbol, quantity, each.rebalancer.price_list, today
                    )
            sold, left = [], order.shares
            for lot in sorted(lots, key=lambda lot: lot.acquired or date.min):
                if left > _ROUNDING:
                    sold.append(SoldLot(lot, min(left, lot.quantity)))
                    left -= lot.quantity
            sales += lot_sales(account, order, sold, today)
    bill = tax_bill(sales, [each.valued.account for each in advice], settings)
    return replace(bill, notices=(*_assumptions(sales), *bill.notices))


def turning_long_term(sales: Sequence[LotSale], rates: TaxSettings, today: date) -> list[Turning]:
    """The saving is what the netted tax would fall by, at today's price."""
    gains, found = _gains(sales), []
    for sale in sales:
        if sale.term == "short" and sale.acquired and (gain := sale.gain or 0.0) > 0:
            later = Gains(gains.short - gain, gains.long + gain)
            saving = round(years_tax(gains, rates).tax - years_tax(later, rates).tax, 2)
            if ((day := long_term_from(sale.acquired)) - today).days <= SOON and saving > 0:
                found.append(
                    Turning(sale.account, sale.symbol, sale.acquired, day, sale.shares, saving)
                )
    return found


def dollars(amount: float) -> str:
    return figure(amount, "money")


def _gains(sales: Sequence[LotSale]) -> Gains:
    return Gains(*(sum(s.gain or 0.0 for s in sales if s.term == term) for term in Gains._fields))


def _assumptions(sales: Sequence[LotSale]) -> list[str]:
    def named(found: Iterable[LotSale]) -> str:
        return listing(dict.fromkeys(f"{sale.symbol} in {sale.account}" for sale in found))

    notices = []
    if losing := [sale for sale in sales if (sale.gain or 0.0) < 0]:
        notices.append(f"The loss on {named(losing)} is not checked for a wash sale.")
    if costless := [sale for sale in sales if sale.term and sale.cost is None]:
        notices.append(
            f"No cost is known for {named(costless)}, so the whole sale is taxed as a gain."
        )
    if undated := [sale for sale in sales if sale.term == "short" and sale.acquired is None]:
        notices.append(
            f"No date is known for {named(undated)}, so the sale is taxed as short-term."
        )
    return notices
