"""What holds for any household, after rounding. The least tax comes from a program stated here."""

from dataclasses import replace
from datetime import date
from functools import cache
from itertools import permutations

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from roboadvisor.funds.taxes import usual_dividends
from tests.trading.households import (
    COUNTS_AS,
    FUNDS,
    GROWTH,
    KEPT,
    PARTNERS,
    SOLD,
    UNEVEN,
    Books,
    cash_of,
    random_case,
    same_fund,
)

SEEDS = range(80)
DEAREST = max(UNEVEN.values())


@cache
def books_of(seed, losses=True, size=None):
    return Books(random_case(seed, losses, size))


def traded(books):
    return [each for each in books.case.accounts if not each.left_out]


def own_lots(books, owner):
    return [held for held in books.lots if held.account is owner]


def to_raise(books, owner):
    """What an account has to sell for its withdrawal and its buffer."""
    worth = sum(held.shares * held.price for held in own_lots(books, owner) if held.symbol != KEPT)
    buffer = books.case.rules.cash_buffer * (worth + cash_of(owner))
    return max(buffer - cash_of(owner), 0) / (1 - books.case.cost)


def paid(books, owner):
    return books.case.cost * sum(order.amount for order in books.orders[owner.name])


def rounding(books):
    """The money that whole shares and the smallest trade can leave out of place, for one order."""
    return DEAREST + books.case.rules.smallest_trade


@pytest.mark.parametrize("seed", SEEDS)
def test_money_is_conserved_in_each_account(seed):
    books = books_of(seed)
    assert list(books.orders) == [each.name for each in traded(books)]
    for owner, advice in zip(traded(books), books.planned.accounts, strict=True):
        lots, trades = own_lots(books, owner), books.trades.get(owner.name, {})
        assert books.cash[owner.name] >= -0.011
        assert advice.cash == approx(books.cash[owner.name], abs=0.011)
        for symbol in {held.symbol for held in lots} | set(trades):
            named = sum(held.sold for held in lots if held.symbol == symbol)
            assert named == approx(max(-trades.get(symbol, 0), 0), abs=1e-6)

        orders = advice.orders
        assert [o.action for o in orders] == sorted((o.action for o in orders), reverse=True)
        for order in orders:
            own = [each for each in lots if each.symbol == order.symbol]
            # A recent lot has to go whole with its fund's loss.
            whole = (sum(h.shares for h in own), sum(h.shares for h in own if h.is_recent))
            exits = order.action == "sell" and approx(order.shares, abs=1e-6) in whole
            assert order.shares > 0
            assert order.price == UNEVEN[order.symbol]
            assert order.amount == approx(order.shares * order.price, abs=0.0051)
            assert exits or len(order.symbol) == 5 or order.shares == round(order.shares)
            assert exits or order.amount >= books.case.rules.smallest_trade - 0.01

        before = cash_of(owner) + sum(held.shares * held.price for held in lots)
        after = books.managed.locations.loc[owner.name].sum()
        assert after + paid(books, owner) == approx(before, abs=0.2)
        if any(order.action == "buy" for order in orders):
            managed = after - sum(held.shares * held.price for held in lots if held.symbol == KEPT)
            buffer = books.case.rules.cash_buffer * managed * (1 - 25 * books.case.cost)
            assert books.cash[owner.name] >= buffer - books.case.rules.smallest_trade - 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_no_cash_is_left_idle_in_silence(seed):
    books = books_of(seed)
    for owner, advice in zip(traded(books), books.planned.accounts, strict=True):
        idle = books.cash[owner.name] - advice.reserve
        if idle > 3 * rounding(books) and not books.managed.decision.within_bands:
            assert any(owner.name in each and "idle" in each for each in books.notices.splitlines())


@pytest.mark.parametrize("seed", SEEDS)
def test_menus_and_locks_hold(seed):
    books = books_of(seed)
    assert not [held for held in books.lots if held.sold and not held.can_be_sold]
    for owner, symbol, _ in books.bought:
        assert symbol in (owner.menu or (*FUNDS, *PARTNERS))
        assert owner.type == "taxable" or COUNTS_AS[symbol] != "MUB"


@pytest.mark.parametrize("seed", SEEDS)
def test_only_cash_that_has_to_be_raised_breaks_the_budget(seed):
    books = books_of(seed)
    if books.budget_used <= books.case.budget + 0.011:
        return
    assert "budget" in books.notices
    least = 0.0
    bought = books.symbols_bought | {held.symbol for held in books.lots if held.is_recent}

    def is_free(held):
        return same_fund(held.symbol) not in map(same_fund, bought)

    for owner in traded(books):
        lots = [held for held in own_lots(books, owner) if held.can_be_sold]
        asked = [held for held in lots if held.symbol == SOLD]
        least += sum(max(held.gain, 0) for held in asked)
        needed = to_raise(books, owner) - sum(held.sold * held.price for held in asked)
        needed += rounding(books) * (needed > 0)
        usable = [h for h in lots if h.symbol != SOLD and (h.gain_a_share >= 0 or is_free(h))]
        for held in sorted(usable, key=lambda held: held.gain_a_share / held.price):
            amount = min(max(needed, 0), held.shares * held.price)
            least += amount * max(held.gain_a_share, 0) / held.price
            needed -= amount
    assert books.budget_used <= least + 0.011


@pytest.mark.parametrize("seed", SEEDS)
def test_no_sale_is_a_wash_sale_unless_it_is_forced_and_shown(seed):
    books = books_of(seed)
    bought = set(map(same_fund, books.symbols_bought))
    today, earlier = books.case.today, books.case.year.loss_sales
    assert not bought & {same_fund(s.symbol) for s in earlier if (today - s.day).days <= 30}
    barred = {symbol: each.until for each in books.planned.barred for symbol in each.symbols}
    for held in books.lots:
        if held.gain >= -0.011:
            assert held.disallowed <= 0.011
            continue
        fund = same_fund(held.symbol)
        replacing = [
            other
            for other in books.lots
            if same_fund(other.symbol) == fund and other.is_recent
            if not other.is_taxable or other.shares - other.sold > 1e-6
        ]
        if held.disallowed or fund in bought or [other for other in replacing if other is not held]:
            assert to_raise(books, held.account) or held.symbol == SOLD
            assert held.disallowed <= -held.gain + 0.011
            assert any(h.disallowed for h in books.lots if same_fund(h.symbol) == fund)
        if held.disallowed < -held.gain - 0.011:
            assert (barred[held.symbol] - today).days == 30


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bill_is_that_of_the_lots(seed):
    books = books_of(seed)
    bill, gains = books.bill, [0.0, 0.0]
    for held in books.lots:
        gains[held.is_long_term] += held.gain + held.disallowed
    assert bill.gains == approx([*gains, 0], abs=0.3)
    assert sum(sale.tax for sale in bill.sales) == approx(bill.tax, abs=0.3)
    assert bill.tax <= books.tax_on_gains + 0.3
    if min(gains) >= 0:
        assert bill.tax == approx(0.32 * gains[0] + 0.2 * gains[1], abs=0.3)
    for held in books.lots:
        if held.harvested:
            assert books.case.taxes["harvest"]
            assert held.each is not None
            assert held.acquired or held.is_averaged  # where the oldest have to go first


@pytest.mark.parametrize("seed", SEEDS)
def test_average_cost_sells_the_oldest_shares(seed):
    averaged = [held for held in books_of(seed).lots if held.is_averaged]
    for one, other in permutations(averaged, 2):
        is_older = (one.acquired or date.min) < (other.acquired or date.min)
        if is_older and other.sold and (one.account, one.symbol) == (other.account, other.symbol):
            assert one.sold == approx(one.shares, abs=1e-6)


def least_tax(books, growth, leeway=None):
    """The least tax with which the accounts, with the same cash and costs, hold `growth` in growth.

    With a `leeway`, the least of the tax plus the money by which they miss that by more.
    """
    owners = traded(books)
    lots = [held for held in books.lots if not held.account.left_out and held.symbol != KEPT]
    sides = [
        (owner, side)
        for owner in owners
        for side in {COUNTS_AS[s] in GROWTH for s in owner.menu or FUNDS}
    ]
    values = np.array([held.shares * held.price for held in lots])
    gains = np.array([held.gain_a_share / held.price for held in lots])
    grows = np.array([COUNTS_AS.get(held.symbol) in GROWTH for held in lots], float)
    balances = [
        [held.account is owner for held in lots]
        + [-(buyer is owner) for buyer, _ in sides]
        + [0, *(other is owner for other in owners)]
        for owner in owners
    ]
    moved = np.array([*-grows, *(side for _, side in sides)], float)
    wanted, rest, cents = growth - grows @ values, [0] * len(sides), [0] * len(owners)
    budget = min(max(books.case.budget, books.budget_used), values.sum()) + 0.01
    bounds = [
        (held.sold * held.price,) * 2 if held.symbol == SOLD else (0, value * held.can_be_sold)
        for held, value in zip(lots, values, strict=True)
    ]
    bounds += [(0, None)] * len(sides) + [(0, 1 if leeway is None else None)]
    bounds += [(-0.05, 0.05)] * len(owners)  # orders are rounded to the cent
    result = linprog(
        [*(gains * [books.rate(held) for held in lots]), *rest, 1, *cents],
        [[*moved, -1, *cents], [*-moved, -1, *cents], [*gains, *rest, 0, *cents]],
        [wanted + (leeway or 0), (leeway or 0) - wanted, budget],
        balances,
        [books.cash[owner.name] + paid(books, owner) - cash_of(owner) for owner in owners],
        bounds,
    )
    assert result.success, result.message
    return result.fun


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_no_other_lots_reach_the_same_growth_share_for_less_tax(seed):
    books = books_of(seed, losses=False)
    growth = sum(books.money[fund] for fund in GROWTH)
    orders = sum(map(len, books.orders.values()))
    assert books.bill.tax == approx(books.tax_on_gains, abs=0.3)
    assert books.tax_on_gains <= least_tax(books, growth) + 0.32 * orders * rounding(books) + 0.3


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_tax_is_paid_as_far_as_half_the_band_and_no_further(seed):
    books = books_of(seed, losses=False, size=1e8)
    if books.managed.decision.within_bands or not books.money.total():
        return
    if books.budget_used > books.case.budget + 0.011:
        return
    wealth = books.money.total()
    target = wealth * sum(books.case.weights.get(fund, 0) for fund in GROWTH)
    leeway = wealth * books.case.scenario["band"] / 2
    excess = max(abs(wealth * books.growth - target) - leeway, 0)
    slack = 10 * rounding(books) + books.case.cost * books.turnover
    assert books.tax_on_gains + excess <= least_tax(books, target, leeway) + slack


@pytest.mark.parametrize("seed", SEEDS)
def test_running_it_again_trades_next_to_nothing(seed):
    first = books_of(seed)
    if any(held.sold and held.is_recent and not held.is_taxable for held in first.lots):
        return  # the purchase that stopped a loss is no longer among the lots
    again = Books(first.afterwards())
    orders = sum(map(len, first.orders.values()))
    slack = 2 * (orders + 1) * rounding(first) + 4 * first.case.cost * first.turnover
    assert again.turnover <= slack
    assert again.budget_used <= again.case.budget + 0.011


def placement(books):
    """The third program's objective."""
    total = max(books.case.cost, 0.0005) * books.turnover
    kept = [(held.account, held.symbol, held.shares - held.sold) for held in books.lots]
    for owner, symbol, shares in (*kept, *books.bought):
        grows, value = COUNTS_AS.get(symbol) in GROWTH, shares * UNEVEN[symbol]
        yearly, qualified, exempt = usual_dividends(symbol, not grows)
        if owner.type == "taxable" and not exempt:
            total += value * yearly * (0.2 * qualified + 0.32 * (1 - qualified))
        total -= 0.002 * value * (grows and owner.type == "tax-free")
    return total


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_the_fast_path_equals_the_programs_as_stated(seed):
    """The accounts are so large that rounding is nothing beside them."""
    fast = books_of(seed, size=1e9)
    stated = Books(replace(fast.case, scenario=fast.case.scenario | {"solver": "cvxpy"}))
    wealth, costs = fast.money.total(), fast.case.cost * fast.turnover  # whoever trades pays
    assert fast.tax_on_gains == approx(stated.tax_on_gains, abs=1e-5 * wealth)
    assert [fast.money[f] for f in FUNDS] == approx(
        [stated.money[f] for f in FUNDS], abs=1e-4 * wealth + costs
    )
    assert placement(fast) == approx(placement(stated), abs=2e-6 * wealth + 0.02 * costs)
