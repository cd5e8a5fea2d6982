"""Half a year between a careless advisor and a slow broker, who keeps books of their own."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

import pytest

from roboadvisor import InputError, Prices
from roboadvisor.households.positions import CASH, Account, Holdings, Position, TaxLot
from roboadvisor.practice import fills
from roboadvisor.practice.approval import approve, inputs_with_record
from roboadvisor.practice.open_orders import cancel, last_orders, note_export
from roboadvisor.practice.store import Practice
from roboadvisor.practice.tax_year import bears_on_tax_since
from roboadvisor.practice.update import update_from
from tests.practice.households import CLOSES, LONG_AGO, MONDAY, client, closes

JOINT, IRA = "U0000042", "U0000043"
DAYS = 180
LEVELS = (1.0, 0.92, 0.85, 0.78, 0.7, 0.62)  # of stocks, against the first day


@cache
def prices_at(level):
    return Prices.from_frame(closes().table * [LEVELS[level], 1, LEVELS[level]])


@dataclass
class Lot:
    account: str
    symbol: str
    shares: float
    price: float
    day: date


@dataclass
class Working:
    order: object
    due: date | None  # None if it has been mislaid
    share: float  # that will be filled
    filled: float = 0.0


@dataclass
class Broker:
    lots: list
    cash: dict
    working: list = field(default_factory=list)
    losses: list = field(default_factory=list)
    seen: Counter = field(default_factory=Counter)
    sent: date = MONDAY

    def take(self, orders, day, chance):
        """Orders are for the day. One that is entered late is filled whole, or not at all."""
        assert not self.working, "orders left while the broker still had others"
        fate = chance.choice(["prompt", "prompt", "partial", "late", "missing"])
        self.seen[fate] += 1
        self.sent = day
        for order in orders:
            due, share = next_weekday(day), 1.0
            if fate == "partial":
                share = chance.choice([0.3, 0.5, 0.8, 1.0])
            elif fate == "late":
                due = next_weekday(day + timedelta(chance.randrange(2, 20)))
            elif fate == "missing" and chance.random() < 0.7:
                due = None
            self.working.append(Working(order, due, share))

    def trade(self, day, until):
        """Fills what is due, up to a part of it. By the close, the rest has lapsed."""
        for each in (each for each in self.working if each.due == day):
            is_whole = each.share == 1 and day > next_weekday(self.sent)
            wanted = each.order.shares if is_whole else each.order.shares * each.share * until
            if shares := math.floor(wanted) - each.filled:
                fill = self.buy if each.order.action == "buy" else self.sell
                fill(each.order, each.filled, shares, day)
                each.filled += shares
        self.working = [
            each
            for each in self.working
            if each.filled < each.order.shares and not (until == 1 and each.due == day)
        ]

    def buy(self, order, _, shares, day):
        washed = [sold for name, sold in self.losses if name == order.symbol and near(sold, day)]
        assert not washed, f"{order.symbol} is bought on {day}, after a loss on {washed}"
        self.lots.append(Lot(order.account, order.symbol, shares, order.price, day))
        # A purchase that its sale has not paid for is met by the client.
        self.cash[order.account] = max(self.cash[order.account] - shares * order.price, 0)

    def sell(self, order, done, shares, day):
        self.cash[order.account] += shares * order.price
        held = [e for e in self.lots if (e.account, e.symbol) == (order.account, order.symbol)]
        if order.account == IRA:
            for lot in held:
                lot.shares, shares = max(lot.shares - shares, 0), max(shares - lot.shares, 0)
            return
        if not done:
            self.require_no_replacement(order, day)
        self.losses += [(order.symbol, day) for _ in relieve(held, order, done, shares)]

    def require_no_replacement(self, order, day):
        """Only the rest of the very purchase that is sold may stay (Rev. Rul. 56-602)."""
        lots = [replace(each) for each in self.lots if each.symbol == order.symbol]
        losing = relieve([each for each in lots if each.account == JOINT], order, 0, order.shares)
        staying = {(e.account, e.day) for e in lots if e.shares > 1e-6 and near(e.day, day)}
        assert all(staying <= {(JOINT, each.day)} for each in losing), "the loss is replaced"

    def shares(self):
        held = Counter()
        for lot in self.lots:
            held[lot.account, lot.symbol] += lot.shares
        return {key: round(shares, 6) for key, shares in held.items() if shares > 1e-6}

    def statement(self, day):
        """Positions without costs, as most exports are."""
        held = self.shares().items()
        return Holdings(
            tuple(
                Account(
                    name,
                    (
                        *(Position(s, shares) for (own, s), shares in held if own == name),
                        Position(CASH, None, round(cash, 2)),
                    ),
                    as_of=day,
                )
                for name, cash in self.cash.items()
            )
        )


class Advisor:
    """Clicks anything at any time, in an old tab too. They take care only when they cancel."""

    def __init__(self, broker, chance):
        self.broker, self.chance, self.practice = broker, chance, Practice()
        self.day, self.level, self.old_tab, self.sent = MONDAY, 0, None, set()
        joint, ira = broker.statement(MONDAY).accounts
        costs = {lot.symbol: lot.price for lot in broker.lots if lot.account == JOINT}
        positions = tuple(
            replace(p, lots=(TaxLot(p.quantity, p.quantity * costs[p.symbol], LONG_AGO),))
            for p in joint.positions[:-1]
        )
        someone = client(
            replace(joint, positions=positions, type_stated=True),
            replace(ira, type="tax-deferred", type_stated=True),
            taxes={"tax": "aware", "harvest": True},
        )
        self.key = self.practice.add(someone, today=MONDAY).id

    @property
    def moment(self):
        return datetime.combine(self.day, time(12), UTC)

    def act(self):
        actions = [self.upload, self.approve, self.export, self.change, self.cancel]
        self.chance.choices(actions, [4, 4, 5, 0.3, 0.6])[0]()

    def upload(self):
        export = self.broker.statement(self.chance.choice([self.day, self.day, None]))
        update = update_from(self.practice, export, self.day)
        assert not update.problems
        update.apply(self.practice, self.day)
        saved = self.practice.load(self.key)
        # A deposit that is as large as a purchase looks like cash that has not settled.
        for account in (each for each in saved.client.accounts if "its cash" in each.doubt):
            saved = self.practice.save(saved, saved.client.with_account(account.name, doubt=""))
        joint = saved.client.accounts[0]
        assert not joint.lot_doubt
        cost = sum(e.shares * e.price for e in self.broker.lots if e.account == JOINT)
        assert sum(e.cost for p in joint.positions for e in p.lots) == pytest.approx(cost, abs=1)

    def approve(self):
        saved, record = self.read()
        inputs = inputs_with_record(saved.client, record, prices_at(self.level), self.day)
        try:
            approve(self.practice, saved, inputs, "", self.moment)
        except InputError as error:
            if "still open" not in str(error):
                raise

    def export(self):
        saved, record = self.read()
        seen = self.old_tab
        if record and record[-1].entry.orders and not record[-1].exports:
            self.old_tab = last_orders(saved, record)
            seen = self.old_tab if self.chance.random() < 0.8 else seen
        if seen is None:
            return
        try:
            note_export(self.practice, [seen], self.moment)
        except InputError:
            return
        assert seen.recorded.id not in self.sent, "an order left twice"
        held = seen.recorded.client.accounts
        planned_on = {
            (a.name, p.symbol): p.quantity for a in held for p in a.positions if p.quantity
        }
        assert planned_on == self.broker.shares(), "orders left that rest on outdated holdings"
        self.sent.add(seen.recorded.id)
        self.broker.take(seen.recorded.entry.orders, self.day, self.chance)

    def change(self):
        saved = self.practice.load(self.key)
        override = {"level": self.chance.choice([4, 6, 8]), "day": self.day}
        self.practice.save(saved, saved.client.replace(override=override), self.day)

    def cancel(self):
        self.broker.working = []
        self.upload()
        saved, record = self.read()
        if fills.open_entry(record, saved.client):
            cancel(self.practice, last_orders(saved, record), self.moment)

    def read(self):
        since = bears_on_tax_since(self.day)
        return self.practice.load(self.key), self.practice.record(self.key, since)


def relieve(held, order, done, shares):
    """Takes the order's next shares from the lots that it names, and gives those at a loss."""
    taken = []
    for named in order.lots:
        skipped = min(done, named.shares)
        done, part = done - skipped, min(named.shares - skipped, shares)
        shares, price = shares - part, named.cost / named.shares
        for lot in reversed(held):
            if abs(lot.price - price) < 0.01 and lot.day <= named.acquired and part and lot.shares:
                lot.shares, part = max(lot.shares - part, 0), max(part - lot.shares, 0)
                taken.append(lot)
        assert part < 1e-6, "the order names a lot that is not held"
    return [lot for lot in taken if order.price < lot.price - 0.01]


def near(earlier, later):
    return (later - earlier).days <= 30


def next_weekday(day):
    return day + timedelta({4: 3, 5: 2}.get(day.weekday(), 1))


def live(seed):
    chance = random.Random(seed)
    held = [(JOINT, "VTI", 500), (JOINT, "BND", 400), (IRA, "VTI", 100), (IRA, "BND", 400)]
    lots = [Lot(name, symbol, shares, CLOSES[symbol], LONG_AGO) for name, symbol, shares in held]
    broker = Broker(lots, {JOINT: 0.0, IRA: 0.0})
    advisor = Advisor(broker, chance)
    for day in (MONDAY + timedelta(number) for number in range(DAYS)):
        advisor.day = day
        if chance.random() < 0.12:
            step = chance.choice([1, 1, -1])
            advisor.level = min(max(advisor.level + step, 0), len(LEVELS) - 1)
        if chance.random() < 0.08:
            broker.cash[chance.choice([JOINT, IRA])] += chance.randrange(3_000, 9_000)
        for part_of_the_day in (0.5, 1):  # the advisor is there before the open, and at noon
            if chance.random() < 0.6:
                advisor.act()
            broker.trade(day, part_of_the_day)
    return broker


def test_no_order_leaves_twice_and_none_is_a_wash_sale():
    brokers = [live(seed) for seed in range(6)]
    seen = sum((each.seen for each in brokers), Counter())
    assert min(seen[fate] for fate in ("prompt", "partial", "late", "missing")) >= 3
    assert sum(len(each.losses) for each in brokers) >= 6
