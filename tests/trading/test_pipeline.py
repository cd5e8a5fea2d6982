"""What holds on the one way to orders, under every tax setting and by the strategy's own plan."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from roboadvisor.households.positions import LossSale
from roboadvisor.households.settings import TaxYear, TradeRules
from roboadvisor.policies.base import RiskTarget
from roboadvisor.policies.strategies import policy_for
from roboadvisor.trading.placement.place import by_the_programs
from tests.trading.households import (
    COUNTS_AS,
    FUNDS,
    UNEVEN,
    Books,
    Case,
    account,
    advised,
    ago,
    cash_of,
    lot,
    random_case,
    same_fund,
)

SEEDS = range(100, 130)
MODES = [None, "none", "blind", "aware"]


def under(case, tax):
    return replace(case, taxes=case.taxes | {"tax": tax})


@cache
def books_of(seed, tax):
    return Books(under(random_case(seed), tax))


def shuffled(case, seed):
    random = np.random.default_rng(seed)

    def mixed(items):
        return tuple(items[n] for n in random.permutation(len(items)))

    accounts = (
        replace(
            each,
            positions=mixed([replace(p, lots=mixed(p.lots)) for p in each.positions]),
            menu=mixed(each.menu),
        )
        for each in case.accounts
    )
    return replace(case, accounts=mixed(list(accounts)))


@pytest.mark.parametrize("tax", MODES)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_accounts_rows_and_lots_changes_nothing(seed, tax):
    books = books_of(seed, tax)
    other = Books(shuffled(books.case, seed))
    assert other.orders == books.orders
    assert Counter(map(repr, other.planned.sales)) == Counter(map(repr, books.planned.sales))


@pytest.mark.parametrize("tax", MODES[:3])
@pytest.mark.parametrize("seed", SEEDS)
def test_cash_menus_locks_and_the_wash_sale_rule_hold_under_every_setting(seed, tax):
    books = books_of(seed, tax)
    assert min(books.cash.values()) >= -0.011
    for owner, symbol, _ in books.bought:
        assert not owner.menu or symbol in owner.menu
        assert owner.type == "taxable" or COUNTS_AS[symbol] != "MUB"
    for owner in books.case.accounts:
        assert all(books.trades.get(owner.name, {}).get(s, 0) >= 0 for s in owner.never_sell)
    bought = set(map(same_fund, books.symbols_bought))
    for held in (held for held in books.lots if held.gain < -0.02):
        others = (each for each in books.lots if each is not held and each.is_recent)
        staying = {same_fund(e.symbol) for e in others if e.shares - e.sold * e.is_taxable > 1e-6}
        if same_fund(held.symbol) in bought | staying:
            assert cash_of(held.account) < 0 or held.symbol == "XLE"
            assert held.disallowed > 0


@pytest.mark.parametrize("tax", ["none", "blind"])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_account_that_is_not_managed_sells_its_oldest_lots(seed, tax):
    books = books_of(seed, tax)
    lots, named = (
        books.lots,
        {
            (a.account.name, c.symbol)
            for a in books.planned.accounts
            for c in a.cautions
            if "recent" in c.brief
        },
    )
    for held in (held for held in lots if held.sold and held.acquired):
        if held.is_recent and (held.account.name, held.symbol) in named:
            continue
        own = (e for e in lots if e.account is held.account and e.symbol == held.symbol)
        older = [each for each in own if not each.acquired or each.acquired < held.acquired]
        assert [each.sold for each in older] == approx([each.shares for each in older], abs=1e-5)


def settled(seed):
    """A random household in the middle of its bands, with its cash spent."""
    case = random_case(seed, losses=False, size=1e7)
    accounts = [
        replace(each, deposit=0.0, menu=(), positions=kept)
        for each in case.accounts
        if (kept := tuple(p for p in each.positions if COUNTS_AS.get(p.symbol, "MUB") != "MUB"))
    ]
    money = Counter()
    for each in accounts:
        for position in () if each.left_out else each.positions:
            money[COUNTS_AS[position.symbol]] += position.quantity * UNEVEN[position.symbol]
    weights = {fund: amount / money.total() for fund, amount in money.items()}
    return replace(case, accounts=tuple(accounts), weights=weights, rules=TradeRules())


@pytest.mark.parametrize("deposit", [50, 500, 5_000])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_small_deposit_is_only_placed(seed, deposit):
    case = settled(seed)
    first, *others = case.accounts
    assert not Books(case).trades
    books = Books(replace(case, accounts=(replace(first, deposit=deposit), *others)))
    assert set(books.trades) <= {first.name}
    assert all(order.action == "buy" for order in books.orders[first.name])
    assert 0 <= books.cash[first.name] < UNEVEN["VTI"] + 100 * len(FUNDS)
    assert bool(books.trades) == (deposit > 100)


@pytest.mark.parametrize("seed", SEEDS)
def test_one_account_does_not_sell_what_another_buys_for_nothing(seed):
    """Sheltered accounts of one type owe no tax, so only one that is lopsided has a reason."""
    case = random_case(seed)
    sheltered = {"type": "tax-deferred", "menu": (), "never_sell": (), "deposit": 0.0}
    accounts = tuple(replace(each, **sheltered) for each in case.accounts)
    books = Books(replace(case, accounts=accounts, rules=TradeRules(), year=TaxYear()))
    bought, model = {COUNTS_AS[symbol] for symbol in books.symbols_bought}, books.managed.model
    small = {fund for fund, weight in zip(FUNDS, model, strict=True) if weight < 0.15}
    for owner in accounts:
        own = [held for held in books.lots if held.account is owner and held.symbol != "GLD"]
        shares = [held.shares * held.price * (COUNTS_AS.get(held.symbol) in small) for held in own]
        if sum(shares) <= sum(held.shares * held.price for held in own) / 2:
            assert not bought & {COUNTS_AS.get(held.symbol) for held in own if held.sold}


@pytest.mark.parametrize(("bonds", "swaps"), [(100, False), (1_000, True)])
def test_bonds_move_to_the_ira_only_where_that_saves_enough(bonds, swaps):
    """A dollar of BND owes 0.96 cents a year, one of VTI 0.3, and the four trades cost 0.2."""
    books = advised(
        account("Joint", BND=lot(bonds, 100)),
        account("IRA", "tax-deferred", VTI=3 * bonds),
        weights="VTI 60, BND 40",
    )
    assert ("Joint" in books.trades) == swaps


PLANS = [
    {},
    {"eta": 0.004, "horizon": 2},
    {"delta": 0.1},
    {"strategy": "mrb-bl", "delta": 0.3},
    {"target_share": 0.9, "target_steps": 3},
]
SHARES = {"VTI": 50_000, "VNQ": 300_000, "BND": 100_000, "EMB": 50_000}


@pytest.mark.parametrize("tax", MODES)
@pytest.mark.parametrize("plan", PLANS[:4], ids=str)
def test_one_sheltered_account_gets_the_policys_own_decision(plan, tax):
    case = Case((account("IRA", "tax-deferred", **SHARES),), None, {"tax": tax}, plan)
    books = Books(case)
    rebalancer, total = books.planned.rebalances[0].rebalancer, sum(SHARES.values())
    policy, market = policy_for(rebalancer.scenario), rebalancer.market
    held = np.array([SHARES.get(fund, 0) / total for fund in FUNDS])
    risk = RiskTarget(rebalancer.scenario[policy.risk_setting])
    decided = policy.decide(market, market.calendar.last, held, risk).first_step
    after = held + [books.trades["IRA"].get(fund, 0) / total for fund in FUNDS]
    assert after == approx(decided, abs=2e-5)
    assert np.abs(decided - held).sum() > 0.09


@pytest.mark.parametrize("plan", PLANS, ids=str)
def test_the_programs_come_to_that_decision_too(plan):
    case = Case((account("IRA", "tax-deferred", 1e6, **SHARES),), None, {}, plan)
    given = case.planned().managed.given
    assert by_the_programs(given).held == approx(given.aim.amounts, abs=1e-6 * given.wealth)


def couple(**plan):
    return advised(
        account("Joint", VTI=lot(30_000, 90), VNQ=lot(20_000, 95)),
        account("Plan", "tax-deferred", FXAIX=30_000, menu=("FXAIX", "FXNAX")),
        account("Roth", "tax-free", VWO=20_000),
        weights=None,
        **plan,
    )


@pytest.mark.parametrize("cap", [0.02, 0.1, 0.3])
def test_a_households_weights_change_by_at_most_the_cap(cap):
    before = {"VTI": 6e6, "VNQ": 2e6, "VWO": 2e6}
    money = couple(delta=cap, gamma=6).money
    moved = sum(abs(money[fund] - before.get(fund, 0)) for fund in FUNDS) / 1e7
    assert moved == approx(cap, abs=2e-4)
    assert moved <= cap + 1e-9


def test_reluctance_and_the_horizon_act_on_a_household():
    turnover = [couple(eta=eta, horizon=h).turnover for eta, h in ((0, 1), (0.008, 7), (0.008, 1))]
    assert turnover[0] > turnover[1] > turnover[2]
    assert couple(eta=1).turnover == 0
    assert couple(eta=1, rules=TradeRules(straight=True)).turnover == approx(turnover[0], rel=1e-3)


def test_a_glides_step_has_no_half_band():
    """From 20% to 60% in bonds in four steps, so 30% today."""
    joint = account("Joint", VTI=lot(800, 50), BND=lot(200, 100))
    books = advised(joint, target_share=0.6, target_steps=4)
    assert books.trades == {"Joint": {"VTI": -100, "BND": 100}}


def test_a_fund_that_the_model_leaves_at_zero_is_not_bought_for_a_barred_one():
    barred = TaxYear(loss_sales=[LossSale(symbol, ago(5)) for symbol in ("VTI", "ITOT")])
    books = advised(account("Joint", cash=100_000), year=barred)
    assert books.symbols_bought == {"BND"}
    assert books.cash["Joint"] > 50_000
    assert "idle" in books.notices


def test_a_deposit_that_a_menu_would_take_out_of_the_bands_is_rebalanced_at_once():
    plan = account("Plan", "tax-deferred", deposit=30_000, menu=("VTI",))
    books = advised(plan, account("IRA", "tax-deferred", VTI=600, BND=400))
    assert books.trades == {"Plan": {"VTI": 300}, "IRA": {"VTI": -120, "BND": 120}}


def test_a_loss_that_is_forced_on_one_account_bars_its_fund_in_another_that_is_forced_too():
    first = account("A", VTI=lot(900, 50), deposit=-1_000)
    second = account("B", BND=lot(100, 120), deposit=-5_000)
    books = advised(first, second, tax="blind")
    assert "BND" not in books.symbols_bought
    assert books.lots[1].sold >= 50
    assert not books.lots[1].disallowed


def test_losses_that_need_not_be_sold_make_room_beside_a_sale_that_was_asked_for():
    """XLE's gain of $10,000 is over the budget alone, but VEA's loss is twice that."""
    held = {"XLE": lot(200, 50), "VEA": lot(200, 200), "VTI": lot(600, 50)}
    books = advised(account("Joint", **held), weights="VTI 30, BND 70", gains_budget=0)
    assert books.trades["Joint"]["VTI"] == -200
    assert books.bill.gain == 0


@pytest.mark.parametrize("seed", [303, 491, 611, 650, 673, 746])
def test_rounding_keeps_the_budget_and_leaves_the_planned_sales(seed):
    books = Books(random_case(seed))
    assert books.budget_used <= books.case.budget + 0.011
    again = Books(books.afterwards())
    assert math.isclose(again.growth, books.growth, abs_tol=0.005)


STUCK = {
    "gains": (
        account("Joint", VTI=lot(4_000, 30), VNQ=lot(1_500, 50)),
        account("IRA", "tax-deferred", BND=2_000, VTI=3_000),
    ),
    "a lock": (
        account("IRA", "tax-deferred", VNQ=2_000, VTI=4_000, BND=4_000, never_sell=("VNQ",)),
    ),
    "a menu": (account("Plan", "tax-deferred", FXAIX=9_000, menu=("FXAIX", "FXNAX", "FSPSX")),),
}


@pytest.mark.parametrize("level", [None, 4, 7])
@pytest.mark.parametrize("held_back_by", STUCK)
def test_a_household_that_cannot_reach_the_model_trades_once(held_back_by, level):
    """The plan asks for the same impossible sale every time, and no other fund is to pay for it."""
    first = Books(Case(STUCK[held_back_by], None, level=level))
    assert first.turnover > 50_000
    after = first.afterwards()
    assert not Books(after).trades
    one, *others = after.accounts
    topped_up = Books(replace(after, accounts=(replace(one, deposit=100), *others)))
    assert topped_up.turnover <= 300


def test_cash_in_a_taxable_account_makes_a_household_managed_from_its_first_day():
    plan = account("Plan", "tax-deferred", FXAIX=6_000, menu=("FXAIX",))
    books = advised(account("Joint", cash=400_000), plan, tax=None)
    assert books.trades == {"Joint": {"BND": 4_000}}


@pytest.mark.parametrize("tax", ["none", "blind"])
def test_a_reinvested_dividend_is_named_so_that_it_does_not_lock_a_loss(tax):
    bonds = [lot(4_985, 110, 2_000), lot(15, 100, 23)]
    books = advised(account("Joint", BND=bonds, VTI=lot(1_000, 50)), tax=tax)
    assert books.trades == {"Joint": {"BND": -2_600, "VTI": 2_600}}
    assert [held.sold for held in books.lots] == [2_585, 15, 0]
    assert [each.brief for each in books.planned.accounts[0].cautions] == [
        "Sell the recent lots first"
    ]


def test_the_purchase_that_holds_a_loss_back_is_named_with_its_last_day():
    books = advised(
        account("Joint", BND=lot(9_000, 101)),
        account("IRA", "tax-deferred", VTI=1_000, BND=lot(1, 100, 23)),
    )
    assert "Joint" not in books.trades
    assert "since IRA bought it on 2026-07-08" in books.notices
    assert "until after 2026-08-07" in books.notices
