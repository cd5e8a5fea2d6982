"""Made-up households, and books that are kept from their orders alone."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, cached_property

import numpy as np
import pandas as pd
from pytest import approx

from roboadvisor import Prices, Scenario
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.positions import Account, LossSale, Position, TaxLot
from roboadvisor.households.settings import SkippedOrder, TaxYear, TradeRules, Treatment
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.notices import account_notices, household_notices
from roboadvisor.trading.pipeline import plan_orders
from roboadvisor.trading.rebalancer import PricingContext

TODAY = date(2026, 7, 31)
ORDINARY, CAPITAL = 0.32, 0.2
FUNDS = ("VTI", "VEA", "VWO", "VNQ", "BND", "EMB", "MUB", "LQD")
GROWTH = FUNDS[:4]
PARTNERS = {"ITOT": "VTI", "IEFA": "VEA", "IEMG": "VWO", "SCHH": "VNQ"}
PARTNERS |= {"VWOB": "EMB", "VTEB": "MUB", "VCIT": "LQD"}
COUNTED = {"VOO": "VTI", "SPY": "VTI", "AAPL": "VTI", "FXAIX": "VTI", "VTSAX": "VTI"}
COUNTED |= {"FSPSX": "VEA", "FXNAX": "BND"}
COUNTS_AS = {fund: fund for fund in FUNDS} | PARTNERS | COUNTED
SOLD, KEPT = "XLE", "GLD"
CHOICES = {symbol: Treatment(action="count", asset=fund) for symbol, fund in COUNTED.items()}
CHOICES |= {SOLD: Treatment(action="sell"), KEPT: Treatment()}
SAME_FUND = {"SPY": "VOO", "FXAIX": "VOO", "VTSAX": "VTI"}

EVEN = dict.fromkeys((*COUNTS_AS, SOLD, KEPT), 100.0)  # so that a case can be worked by hand
UNEVEN = dict(
    zip(
        EVEN,
        (
            *(368.21, 70.62, 58.75, 98.95, 72.23, 94.66, 105.64, 106.25),
            *(163.07, 98.25, 77.61, 23.4, 66.13, 49.6, 81.26),
            *(686.65, 747.03, 300.0, 260.0, 177.31, 66.0, 10.4, 59.55, 371.54),
        ),
        strict=True,
    )
)


@cache
def _context(even: bool, today: date) -> PricingContext:
    simulated = simulated_prices().table.iloc[-1400:]
    like = dict(zip(FUNDS, simulated.to_numpy().T, strict=False))
    paths = {s: like[COUNTS_AS.get(s, "VWO")] for s in EVEN}
    closes = EVEN if even else UNEVEN
    table = pd.DataFrame({s: (path * closes[s] / path[-1]).round(4) for s, path in paths.items()})
    table.index = pd.bdate_range(end=today, periods=len(table))
    return PricingContext(Prices.from_frame(table), today)


def ago(days: int) -> date:
    return TODAY - timedelta(days)


def lot(shares, each=None, days=1000, long_term=None) -> TaxLot:
    """Shares that were bought at `each`, so many days ago or on that date."""
    acquired = ago(days) if isinstance(days, int) else days
    return TaxLot(shares, None if each is None else shares * each, acquired, long_term)


def account(name, kind="taxable", cash=0.0, **fields) -> Account:
    """A keyword in capitals is a holding: its shares, a lot, or a list of lots."""
    positions = []
    for symbol in [key for key in fields if key.isupper()]:
        held = fields.pop(symbol)
        lots = (held,) if isinstance(held, TaxLot) else tuple(held) if type(held) is list else ()
        shares = sum(each.quantity for each in lots) if lots else held
        positions.append(Position(symbol, shares, lots=lots))
    positions.append(Position("CASH", None, cash))
    return Account(name, tuple(positions), kind, type_stated=True, **fields)


@dataclass(frozen=True)
class Case:
    accounts: tuple[Account, ...]
    weights: dict[str, float] | None
    taxes: dict = field(default_factory=dict)
    scenario: dict = field(default_factory=dict)
    rules: TradeRules = field(default_factory=TradeRules)
    own_rules: dict[str, TradeRules] | None = None  # by account
    year: TaxYear = field(default_factory=TaxYear)
    level: int | None = None
    today: date = TODAY
    even: bool = True
    skipped: tuple[SkippedOrder, ...] = ()

    @property
    def settings(self) -> TaxSettings:
        rates = {"ordinary_rate": ORDINARY, "capital_rate": CAPITAL}
        return TaxSettings(**{"tax": "aware"} | rates | self.taxes)

    @property
    def cost(self) -> float:
        return self.scenario.get("cost", 0.0)

    @property
    def closes(self) -> dict[str, float]:
        return EVEN if self.even else UNEVEN

    @property
    def budget(self) -> float:
        budget = self.taxes.get("gains_budget")
        used = self.year.gains_so_far if self.year.gains_year == self.today.year else 0
        return np.inf if budget is None else max(budget - used, 0)

    def planned(self):
        strategy = {"strategy": "fixed", "weights": self.weights} if self.weights else {}
        scenario = Scenario(**{"assets": FUNDS, "cost": 0} | strategy | self.scenario)
        mandate = Mandate(scenario, self.level, rules=self.rules)
        own = {name: replace(mandate, rules=r) for name, r in (self.own_rules or {}).items()}
        household = Household(
            "Lee", self.accounts, mandate, self.settings, CHOICES, self.year, own_mandates=own
        )
        return plan_orders(
            _context(self.even, self.today), replace(household, skipped=self.skipped)
        )


def alone(context, held, mandate, choices=None):
    """One account's orders, before tax."""
    household = Household("", (held,), mandate, TaxSettings(tax="none"), choices or {})
    return plan_orders(context, household).accounts[0]


@dataclass
class Held:
    """A lot, with the shares of it that today's orders sell."""

    account: Account
    symbol: str
    shares: float
    price: float
    each: float | None  # what a share cost
    acquired: date | None
    said_long_term: bool | None
    today: date
    sold: float = 0.0
    harvested: bool = False
    disallowed: float = 0.0
    is_averaged: bool = False

    @property
    def is_taxable(self) -> bool:
        return self.account.type == "taxable"

    @property
    def is_long_term(self) -> bool:
        if (day := self.acquired) is None:
            said = self.said_long_term
            return bool(self.account.undated_long_term if said is None else said)
        return (day.year + 1, day.month, day.day) < self.today.timetuple()[:3]

    @property
    def is_recent(self) -> bool:
        return self.acquired is not None and (self.today - self.acquired).days <= 30

    @property
    def can_be_sold(self) -> bool:
        is_locked = self.account.left_out or self.symbol in self.account.never_sell
        return not is_locked and self.symbol != KEPT

    @property
    def gain_a_share(self) -> float:
        gain = self.is_taxable * (self.price - (self.each or 0))
        return gain if gain >= 0 else min(gain + self.exempt_dividends, 0)

    @property
    def exempt_dividends(self) -> float:
        """On a municipal share of six months or less: 2.5% a year, paid as each month begins."""
        if self.symbol not in ("MUB", "VTEB") or self.acquired is None:
            return 0.0
        if pd.Timestamp(self.today) >= self.acquired + timedelta(1) + pd.DateOffset(months=6):
            return 0.0
        paid = pd.date_range(self.acquired + timedelta(1), self.today, freq="MS")
        return len(paid) * self.price * 0.025 / 12

    @property
    def gain(self) -> float:
        return self.sold * self.gain_a_share


def lots_of(case: Case) -> list[Held]:
    found = []
    for owner in case.accounts:
        for position in owner.positions:
            if position.symbol == "CASH":
                continue
            rest = position.quantity - sum(each.quantity for each in position.lots)
            is_averaged = (
                owner.type == "taxable" and owner.average_cost and position.symbol[4:] == "X"
            )
            for each in (*position.lots, *[TaxLot(rest)] * (rest > 1e-6)):
                paid = each.cost and each.cost / each.quantity
                if is_averaged and (costs := [e.cost for e in position.lots if e.cost is not None]):
                    paid = sum(costs) / position.quantity
                symbol, dating = position.symbol, (each.acquired, each.long_term, case.today)
                found.append(Held(owner, symbol, each.quantity, case.closes[symbol], paid, *dating))
                found[-1].is_averaged = bool(is_averaged)
    return found


def cash_of(owner: Account) -> float:
    return owner.deposit + sum(p.value for p in owner.positions if p.symbol == "CASH")


def same_fund(symbol: str) -> str:
    return SAME_FUND.get(symbol, symbol)


class Books:
    """A household after its orders, each sale taken from the lots that the bill names."""

    def __init__(self, case: Case) -> None:
        self.case, self.planned, self.lots = case, case.planned(), lots_of(case)
        self.bill, self.managed = self.planned.bill, self.planned.managed
        self.orders = {each.account.name: each.orders for each in self.planned.accounts}
        self.cash = {each.name: cash_of(each) for each in case.accounts}
        self.trades = defaultdict(dict)  # by account and symbol, in shares; a sale is below zero
        for name, orders in self.orders.items():
            for order in orders:
                sign = 1 if order.action == "buy" else -1
                assert order.symbol not in self.trades[name], "two orders for one symbol"
                self.trades[name][order.symbol] = sign * order.shares
                self.cash[name] -= (sign + case.cost) * order.amount
        self.trades = dict(self.trades)
        for sale in self.planned.sales:
            self._take(sale)

    def _take(self, sale) -> None:
        def fits(held: Held) -> bool:
            if (held.account.name, held.symbol, held.acquired) != (*sale[:2], sale.acquired):
                return False
            if held.sold or (held.each is None) != (sale.cost is None):
                return False
            return sale.cost is None or sale.cost == approx(sale.shares * held.each, abs=0.011)

        held = next(filter(fits, self.lots), None)
        assert held, f"No such lot: {sale}"
        assert sale.shares <= held.shares + 1e-6, f"More than the lot has: {sale}"
        held.sold, held.harvested, held.disallowed = sale.shares, sale.harvested, sale.disallowed
        if held.is_taxable:
            assert sale.term == ("long" if held.is_long_term else "short")
            assert sale.gain == approx(held.gain + sale.disallowed, abs=0.021)

    @cached_property
    def bought(self) -> list[tuple[Account, str, float]]:
        return [
            (owner, symbol, shares)
            for owner in self.case.accounts
            for symbol, shares in self.trades.get(owner.name, {}).items()
            if shares > 0
        ]

    @property
    def symbols_bought(self) -> set[str]:
        return {symbol for _, symbol, _ in self.bought}

    @cached_property
    def money(self) -> Counter:
        """In each of the model's funds."""
        money = Counter()
        for held in self.lots:
            if held.symbol in COUNTS_AS and not held.account.left_out:
                money[COUNTS_AS[held.symbol]] += (held.shares - held.sold) * held.price
        for _, symbol, shares in self.bought:
            money[COUNTS_AS[symbol]] += shares * self.case.closes[symbol]
        return money

    @property
    def growth(self) -> float:
        return sum(self.money[fund] for fund in GROWTH) / self.money.total()

    @property
    def turnover(self) -> float:
        return sum(order.amount for orders in self.orders.values() for order in orders)

    @property
    def budget_used(self) -> float:
        """Gains, less the losses that are allowed."""
        return sum(held.gain + held.disallowed for held in self.lots)

    @property
    def tax_on_gains(self) -> float:
        """With a loss counted as no tax."""
        return sum(max(held.gain, 0) * self.rate(held) for held in self.lots)

    @property
    def notices(self) -> str:
        said = household_notices(self.planned)
        for each in self.planned.accounts:
            said += [*account_notices(each), *each.rebalance.rebalancer.notices]
        return "\n".join(said)

    def rate(self, held: Held) -> float:
        rates = self.case.settings
        return rates.capital_rate if held.is_long_term else rates.ordinary_rate

    def afterwards(self) -> Case:
        """The household once the orders are filled, with what is left of the budget."""
        case, accounts = self.case, []
        for owner in case.accounts:
            lots = defaultdict(list)
            for held in self.lots:
                if held.account is owner and (left := held.shares - held.sold) > 1e-6:
                    lots[held.symbol] += [lot(left, held.each, held.acquired, held.said_long_term)]
            for symbol, shares in self.trades.get(owner.name, {}).items():
                if shares > 0:
                    lots[symbol].append(lot(shares, case.closes[symbol], case.today))
            filled = account(owner.name, cash=round(self.cash[owner.name], 2), **lots)
            accounts.append(replace(owner, positions=filled.positions, deposit=0.0))
        losing = sorted({held.symbol for held in self.lots if held.gain < -0.01})
        sales = (*case.year.loss_sales, *(LossSale(symbol, case.today) for symbol in losing))
        left = None if np.isinf(case.budget) else max(case.budget - self.budget_used, 0)
        return replace(
            case,
            accounts=tuple(accounts),
            taxes=case.taxes | {"gains_budget": left},
            year=TaxYear(loss_sales=sales),
        )


def advised(*accounts, weights="VTI 60, BND 40", **given) -> Books:
    """The books of a case. Keywords are its fields, or settings of its taxes or its scenario."""
    taxes = {name: given.pop(name) for name in TaxSettings.model_fields if name in given}
    own = {name: given.pop(name) for name in Case.__dataclass_fields__ if name in given}
    return Books(Case(accounts, weights, taxes, given, **own))


def random_case(seed: int, losses: bool = True, size: float | None = None) -> Case:
    random = np.random.default_rng(seed)

    def one_of(*options):
        return options[random.integers(len(options))]

    def some(symbols, chance):
        return tuple(symbol for symbol in symbols if random.random() < chance)

    def random_lots(symbol, money):
        ages = {one_of(5, 30, 31, 200, 340, 365, 366, 900, 2000, 4000) for _ in range(4)}
        found = []
        for days in random.permutation([*sorted(ages), None])[: one_of(1, 1, 2, 4)]:
            shares = round(money * random.random() / UNEVEN[symbol], one_of(0, 0, 3))
            paid = one_of(0.1, 0.5, 0.8, 0.97, *[1.02, 1.1, 1.5] * losses) - 0.02 * random.random()
            each = None if random.random() < 0.05 else round(paid * UNEVEN[symbol], 2)
            found += [lot(shares, each, days)] * (shares > 0)
        return found

    size = size or 10 ** random.uniform(3, 8)
    accounts = []
    for number in range(one_of(1, 2, 2, 3, 4)):
        kind = one_of("taxable", "taxable", *["tax-deferred", "tax-free"] * (number > 0))
        kind = "tax-deferred" if random.random() < 0.05 else kind
        money = size * one_of(0.02, 0.3, 0.3, 1) / 4
        symbols = (*some(FUNDS, 0.45), *some((*PARTNERS, *COUNTED, SOLD, KEPT), 0.08))
        dated = kind == "taxable" or random.random() < 0.4
        held = {symbol: lots for symbol in symbols if (lots := random_lots(symbol, money))}
        shares = {symbol: sum(each.quantity for each in lots) for symbol, lots in held.items()}
        locked = some([symbol for symbol in held if symbol != SOLD], one_of(0, 0, 0.3))
        cash = round(money * one_of(0, 0, 0.001, 0.05, 2), 2)
        free = cash + sum(q * UNEVEN[s] for s, q in shares.items() if s not in (*locked, KEPT))
        menu = ()
        if random.random() < (0.1 if kind == "taxable" else 0.4):
            menu = one_of(("FXAIX", "FXNAX", "FSPSX"), ("VOO", "BND"), ("VTI",), FUNDS[1:5])
        is_left_out = number > 0 and random.random() < 0.1
        flow = 0 if is_left_out else one_of(0, 0, 0, 0, 0.02, 1, -0.02, -0.4, -0.95)
        accounts.append(
            account(
                f"A{number}",
                kind,
                cash,
                deposit=round(flow * free, 2),
                menu=menu,
                never_sell=locked,
                left_out=is_left_out,
                average_cost=(seed + number) % 2 == 1,
                undated_long_term=(None, True, False)[(seed + number) % 3],
                **held if dated else shares,
            )
        )
    weights = random.dirichlet(np.ones(8)) * [1, *random.integers(0, 2, 3), 1, 1, 1, 1]
    weights *= np.repeat([one_of(0.3, 1, 5), 1], 4)
    sold_lately = some(EVEN, one_of(0, 0, 0.15)) if losses else ()
    return Case(
        tuple(accounts),
        {s: w for s, w in zip(FUNDS, (weights / weights.sum()).tolist(), strict=True) if w},
        taxes={
            "gains_budget": one_of(None, None, 0, round(size * 0.002), round(size * 0.03)),
            "harvest": one_of(False, True),
        },
        scenario={"cost": one_of(0, 0.0005, 0.0005, 0.01), "band": one_of(0.05, 0.05, 0.02)},
        rules=TradeRules(cash_buffer=one_of(0, 0, 0.02), smallest_trade=one_of(0, 100, 100, 1000)),
        year=TaxYear(loss_sales=[LossSale(s, ago(one_of(1, 30, 31))) for s in sold_lately]),
        even=False,
    )
