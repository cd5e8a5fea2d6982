"""Orders as a custodian takes them: an Interactive Brokers basket, or the advisor's own columns."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

from roboadvisor._support.formatting import cents, listing
from roboadvisor.funds.taxes import is_mutual_fund
from roboadvisor.practice.layout import Content, Layout
from roboadvisor.practice.record import ApprovedOrder, Recorded
from roboadvisor.report.exports import plain_number, rows_to_csv, to_the_cent
from roboadvisor.report.trades import ByAccount, lots_csv, mark, trades_csv
from roboadvisor.trading.book import Book
from roboadvisor.trading.lot_sales import Order
from roboadvisor.trading.valuation import Caution

IBKR_COLUMNS = (
    *("Action", "Quantity", "Symbol", "SecType", "Exchange"),
    *("Currency", "TimeInForce", "OrderType", "Account"),
)
UNTRIED = "No format has been tried with a custodian; check the orders there before you send them."
_NO_LOTS = "A basket has no place for lots; print them with --lots, and tell the broker."
_IBKR_ACCOUNT = re.compile(r"\b(?:D?[UF]|I)\d{5,}\b")
_US_TICKER = re.compile(r"[A-Z]{1,5}(?:[-./ ][ABC])?")


class Basket(NamedTuple):
    csv: str
    left_out: Sequence[str] = ()  # a sentence for each order that it cannot express
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class Batch:
    """The approved orders of several clients, in one file."""

    orders: tuple[ApprovedOrder, ...]
    currencies: Mapping[str, str]  # by account
    note: str | None  # if anything in it is made up

    @classmethod
    def of(cls, entries: Sequence[Recorded]) -> Self:
        """Where two clients call an account alike, such as "IRA", each gets its owner's name."""
        holders = Counter(a for e in entries for a in {order.account for order in e.entry.orders})
        orders, currencies, note = [], {}, None
        for each in entries:
            client = each.client
            note = note or mark(each.entry.simulated, client.sample)
            for order in each.entry.orders:
                is_shared = holders[order.account] > 1
                name = f"{client.name}: {order.account}" if is_shared else order.account
                orders.append(order.model_copy(update={"account": name}))
                currencies[name] = each.entry.currency
        return cls(tuple(orders), currencies, note)

    @property
    def by_account(self) -> ByAccount:
        found = defaultdict(list)
        for each in self.orders:
            found[each.account].append(each.order)
        return list(found.items())

    @property
    def cautions(self) -> dict[str, list[Caution]]:
        found = defaultdict[str, list[Caution]](list)
        for each in self.orders:
            found[each.account] += [Caution(each.symbol, brief, brief) for brief in each.cautions]
        return found

    def trades_csv(self) -> str:
        return trades_csv(self.by_account, self.note, self.cautions)

    def lots_csv(self) -> str:
        """The sales alone, lot by lot."""
        sales = [(a, [o for o in own if o.action == "sell"]) for a, own in self.by_account]
        lots = (sale for order in self.orders for sale in order.sales)
        return lots_csv(sales, lots, self.note, self.cautions)


def ibkr_basket(orders: ByAccount, currencies: Mapping[str, str]) -> Basket:
    """Market orders for the day. `currencies` are by account."""
    rows, left_out, unnumbered, unfunded = [], [], [], []
    for account, own in orders:
        number = _IBKR_ACCOUNT.search(account)
        faults = [_inexpressible(order, currencies[account]) for order in own]
        placed = [order for order, fault in zip(own, faults, strict=True) if not fault]
        left_out += [f"{_named(account, o)}: {f}." for o, f in zip(own, faults, strict=True) if f]
        rows += [
            (
                *(order.action.upper(), order.shares),
                re.sub(r"[-./]", " ", order.symbol.upper()),  # BRK.B is "BRK B" there
                *("STK", "SMART", "USD", "DAY", "MKT", number[0] if number else account),
            )
            for order in placed
        ]
        if placed and not number:
            unnumbered.append(account)
        has_sale_out = any(order.action == "sell" and order not in placed for order in own)
        if has_sale_out and any(order.action == "buy" for order in placed):
            unfunded.append(account)
    notices = []
    if unfunded:
        notices.append(
            f"In {listing(unfunded, most=4)}, a sale that the basket lacks pays for its purchases; "
            "place that sale first."
        )
    if unnumbered:
        notices.append(
            f"No account number such as U1234567 is known for {listing(unnumbered, most=4)}, so "
            "the basket has the name; put the number in its place."
        )
    return Basket(rows_to_csv(IBKR_COLUMNS, rows), left_out, notices)


def book_basket(book: Book) -> Basket:
    orders, currency = list(book.orders), book.market.source.currency
    basket = ibkr_basket(orders, {account: currency for account, _ in orders})
    lots = [_NO_LOTS] if any(sale.term for sale in book.sales) else []
    return basket._replace(notices=[*basket.notices, *lots, UNTRIED])


def own_basket(orders: ByAccount, layout: Layout, today: date) -> Basket:
    layout.require_complete()
    rows = (
        [c.text if c.holds == "text" else cells[c.holds] for c in layout.columns]
        for account, own in orders
        for cells in (_cells(account, order, layout, today) for order in own)
    )
    headings = [column.heading for column in layout.columns]
    return Basket(rows_to_csv(headings if layout.headings else (), rows))


def to_check(cautions: Mapping[str, Iterable[Caution]]) -> list[str]:
    """What stands beside an order in our own CSV, and has no place in a basket."""
    accounts = defaultdict(list)
    for account, own in cautions.items():
        for caution in own:
            accounts[caution.symbol, caution.brief].append(account)
    return [
        f"Check {symbol} in {listing(names, most=4)} first: {brief}"
        for (symbol, brief), names in accounts.items()
    ]


def _inexpressible(order: Order, currency: str) -> str:
    if currency != "USD":
        return f"it is priced in {currency}, and the basket is for US listings"
    if is_mutual_fund(order.symbol):
        return "a mutual fund is not traded on an exchange"
    if not _US_TICKER.fullmatch(order.symbol.upper()):
        return "that is not the ticker of a US stock or ETF"
    return "" if order.shares == round(order.shares) else "the basket takes whole shares"


def _named(account: str, order: Order) -> str:
    what = f"{order.action.capitalize()} {plain_number(order.shares)} {order.symbol}"
    return f"{what} in {account}, for {cents(order.amount)}"


def _cells(account: str, order: Order, layout: Layout, today: date) -> dict[Content, object]:
    is_buy = order.action == "buy"
    return {
        "account": account,
        "action": layout.buy if is_buy else layout.sell,
        "symbol": order.symbol,
        "shares": order.shares,
        "signed shares": order.shares if is_buy else -order.shares,
        "price": order.price,
        "amount": to_the_cent(order.amount),
        "date": today,
    }
