"""The change in value between two entries. Day 0 is a Monday, and day 100 a Wednesday."""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from roboadvisor import InputError
from roboadvisor.households.client_format import client_from_tables, client_tables
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.households.positions import MonthlyWithdrawal, Position, Transfer
from roboadvisor.practice.record import Standing
from roboadvisor.practice.review.period import review_between
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.practice.store import Practice
from tests.practice.households import FIXED, account, holding, orders
from tests.practice.reviews import day, entry, held, inputs_on, now, prices_to, review
from tests.practice.whole import released


def said(number, amount, kind="flow", after_entry=1):
    return PastFlow(after_entry=after_entry, day=day(number), amount=amount, kind=kind)


def amounts(found):
    return [each.amount for each in found.flows]


def test_modified_dietz_by_hand():
    ends = entry(0, held(0)), entry(100, held(100, cash=15_000), vti=110)
    found = review(*ends, answers=[said(25, 20_000), said(60, -5_000)])
    assert (found.deposits, found.withdrawals, found.gain) == (20_000, -5_000, 6_000)
    assert found.rate == approx(6_000 / (100_000 + 0.75 * 20_000 - 0.4 * 5_000))
    assert found.yearly(found.rate) is None


def test_only_a_year_or_more_is_annualised():
    found = review(entry(0, held(0)), now(730, held(730), vti=135))
    assert found.rate == approx(0.21)
    assert found.yearly(found.rate) == approx(0.1, abs=1e-4)


@pytest.mark.parametrize("amount", [25_000, -9_000])
def test_an_unexplained_movement_has_no_return_until_it_is_answered(amount):
    ends = entry(0, held(0, cash=10_000)), now(100, held(100, cash=10_000 + amount), vti=110)
    found = review(*ends)
    assert (found.obstacle, found.gain, found.rate) == ("unexplained", None, None)
    assert found.gaps[0].suggestion == said(50, amount)
    as_flow, as_return = (review(*ends, answers=[said(50, amount, k)]) for k in ("flow", "return"))
    assert as_flow.rate == approx(6_000 / (110_000 + amount / 2))
    assert (as_return.flows, as_return.rate) == ([], approx((6_000 + amount) / 110_000))
    assert review(*ends, answers=[said(50, amount / 10)]).rate is None


@pytest.mark.parametrize(("cash", "passes"), [(1_435, 1), (1_445, 0), (-595, 1), (-605, 0)])
def test_the_allowance_for_income_and_fees_is_as_stated(cash, passes):
    """100 days begin two quarters, and 0.1% is for small change.

    Up: 1.25 × ½ × (1.5% of 60,000 + 3% of 41,440) + 101 = 1,441. Down: ½ × 1,000 + 100 = 600.
    """
    scenario = FIXED.replace(fee=0.01)
    found = review(entry(0, held(0), scenario=scenario), now(100, held(100, cash=cash)))
    assert found.rate == (approx(cash / 100_000) if passes else None)
    if cash == -595:  # it might be the most income, 1,412.50, and a withdrawal
        assert (found.income, found.tolerance) == (-595, approx(595 + 1_412.5))


def test_reinvested_dividends_are_return():
    found = review(entry(0, held(0)), now(100, held(100, 602, 806), vti=110))
    assert found.gain == 602 * 110 + 806 * 50 - 100_000


def test_an_account_that_was_not_updated_widens_no_allowance():
    old = held(-700, name="Elsewhere")
    found = review(entry(0, held(0), old), now(7, held(7, cash=3_000), old))
    assert found.obstacle == "unexplained"


def test_a_deposit_counts_from_its_entry_whose_value_is_before_it():
    start = entry(0, held(0, deposit=50_000), orders=True)
    found = review(start, now(100, held(100, 900, 1_200), vti=110))
    assert (found.start.value, found.deposits, found.gain) == (100_000, 50_000, 9_000)
    assert found.rate == approx(0.06)


@pytest.mark.parametrize("amount", [500, 50_000])
def test_a_deposit_that_stands_in_two_entries_counts_once_when_it_comes(amount):
    both = entry(0, held(0, deposit=amount)), entry(30, held(30, cash=100, deposit=amount))
    found = review(*both, now(100, held(100, cash=100 + amount)))
    assert [(each.day, each.amount) for each in found.flows] == [(day(30), amount)]
    assert (review(*both).flows, found.gain) == ([], 100)


def test_a_deposit_that_came_and_was_left_standing_counts_once():
    first, second = held(0, deposit=1_000), held(1, cash=1_000, deposit=1_000, as_of=day(0))
    ends = entry(0, first), entry(0, second), now(365, held(365, cash=3_000))
    found = review(*ends)
    assert (amounts(found), found.gain) == ([1_000], 2_000)
    assert review(*ends, first=1).flows == []


def test_the_same_deposit_twice_counts_twice():
    ends = entry(0, held(0, deposit=9_000)), entry(30, held(30, cash=9_000, deposit=9_000))
    assert amounts(review(*ends, now(60, held(60, cash=18_000)))) == [9_000, 9_000]


@pytest.mark.parametrize(("amount", "cash"), [(-900, 0), (-900, 300), (-30_000, 300), (8_000, 0)])
def test_a_flow_whose_orders_were_never_filled_is_not_counted(amount, cash):
    found = review(entry(0, held(0, deposit=amount), orders=True), now(100, held(100, cash=cash)))
    assert (found.flows, found.gain) == ([], cash)
    assert [each.amount for each in found.steps[0].uncounted] == [amount]


def test_a_deposit_of_another_size_is_asked_for_and_takes_the_planned_ones_place():
    ends = entry(0, held(0, deposit=50_000)), now(100, held(100, cash=30_000))
    assert review(*ends).rate is None
    assert amounts(review(*ends, answers=[said(3, 30_000)])) == [30_000]


@pytest.mark.parametrize(
    ("transfer", "arrives", "flow"),
    [
        (Transfer("conversion", 20_000, "Roth"), 20_000, []),
        (Transfer("conversion", 20_000, "Roth", 0.2), 16_000, [-4_000]),
        (Transfer("distribution", 20_000, "", 0.2), 0, [-20_000]),
    ],
)
def test_of_a_transfer_only_what_leaves_the_household_is_a_flow(transfer, arrives, flow):
    ira, roth = {"name": "IRA", "type": "tax-deferred"}, {"name": "Roth", "type": "tax-free"}
    start = entry(0, held(0, cash=20_000, transfers=(transfer,), **ira), held(0, **roth))
    found = review(start, now(100, held(100, **ira), held(100, cash=arrives, **roth)))
    assert (amounts(found), found.gain) == (flow, 0)


@pytest.mark.parametrize("payday", [1, 15, 28])
def test_each_monthly_withdrawal_counts_once_whatever_its_day(payday):
    def paid_by(number):
        return sum(date(2021, month, payday) <= day(number) for month in range(4, 13))

    monthly, numbers = MonthlyWithdrawal(1_000, since=date(2021, 1, 4)), (0, 15, 46, 100, 182)
    ends = [entry(n, held(n, cash=20_000 - 1_000 * paid_by(n), monthly=monthly)) for n in numbers]
    for first, number in enumerate(numbers[:-1]):
        found = review(*ends, first=first)
        assert (found.withdrawals, found.gain) == (-1_000 * (paid_by(182) - paid_by(number)), 0)


def test_a_monthly_withdrawal_counts_from_the_month_after_it_began_and_until_it_ended():
    monthly = MonthlyWithdrawal(2_000, since=date(2021, 5, 3))
    began = entry(0, held(0, cash=20_000)), entry(112, held(112, cash=16_000, monthly=monthly))
    assert [each.day for each in review(*began).flows] == [date(2021, 6, 15), date(2021, 7, 15)]
    assert amounts(review(*began, now(301, held(301, cash=12_000)), first=1)) == [-2_000] * 2


def test_no_monthly_withdrawal_is_counted_in_holdings_that_were_not_updated():
    same = held(0, cash=9_000, monthly=MonthlyWithdrawal(100))
    found = review(entry(0, same), now(100, same, vti=110))
    assert (found.flows, found.gain) == ([], 6_000)


def test_fills_at_other_prices_are_return():
    start = entry(0, held(0, 800, 400), orders=True)  # sells 200 VTI, and buys 400 BND
    assert review(start, now(100, held(100, cash=-250), vti=130)).gain == 18_000 - 250


def test_a_large_trade_without_an_order_is_asked_about_since_its_price_is_not_known():
    ends = entry(0, held(0)), now(100, held(100, 100, 1_900), vti=120)  # sold at 110
    [gap] = review(*ends).gaps
    assert review(*ends, answers=[gap.suggestion]).gain == 7_000


def test_a_deposit_invested_without_an_order_is_accepted_at_any_price_between():
    ends = entry(0, held(0)), now(100, held(100, 1_100), vti=120)
    assert review(*ends).gaps[0].suggestion.amount == 55_000
    assert review(*ends, answers=[said(10, 51_000)]).gain == 12_000 + 9_000


@pytest.mark.parametrize("size", [5, 600])
def test_an_account_that_comes_or_goes_is_asked_about_however_small_and_earns_nothing(size):
    def other(number):
        return held(number, size, 0, name="IRA", type="tax-deferred")

    came = entry(0, held(0)), now(100, held(100, cash=1), other(100), vti=110)
    went = entry(0, held(0), other(0)), now(100, held(100, cash=1), vti=110)
    for ends, flow in ((came, said(100, 110 * size + 1)), (went, said(0, 1 - 100 * size))):
        assert review(*ends).gaps[0].suggestion == flow
        assert review(*ends, answers=[flow]).rate == approx(0.06, abs=1e-6)
        assert not review(*ends, answers=[flow.model_copy(update={"kind": "return"})]).gaps


def test_a_new_name_or_a_move_between_own_accounts_is_no_flow():
    start = entry(0, held(0), held(0, name="IRA"))
    end = now(
        100,
        held(100, 1_100, name="Joint", former_names=("U0000042",)),
        held(100, 100, name="IRA"),
        vti=110,
    )
    assert review(start, end).rate == approx(0.06)


def test_a_childs_account_is_no_part_of_it_and_one_that_is_left_out_is():
    def accounts(number, cash):
        child = held(number, cash=cash, name="529", left_out=True, for_a_child=True)
        other = account(Position("ITOT", 1_000, 19_000), name="Plan", left_out=True)
        return held(number), child, other

    found = review(entry(0, *accounts(0, 0)), entry(100, *accounts(100, 50_000), vti=110))
    assert found.rate == approx(6_000 / 120_000)


@pytest.mark.parametrize(("shares", "price"), [(1_200, 55), (900, 110 / 1.5), (60, 1_100)])
def test_a_split_is_asked_about_and_hides_no_deposit(shares, price):
    start = entry(0, held(0))
    ends = start, now(100, held(100, shares), vti=price)
    assert (review(*ends).rate, review(*ends).gaps[0].splits) == (None, ["VTI"])
    split = [said(100, 0, "split")]
    assert review(*ends, answers=split).rate == approx(0.06, abs=1e-6)
    [gap] = review(start, now(100, held(100, shares, cash=5_000), vti=price), answers=split).gaps
    assert (gap.splits, gap.suggestion.amount) == ([], approx(5_000, abs=0.1))


def test_a_holding_with_only_a_value_is_asked_about_and_one_with_shares_has_a_price():
    def ends(shares):
        kept = [[Position("ACME", shares, value)] for value in (10_000, 15_500)]
        return entry(0, held(0, more=kept[0])), now(100, held(100, more=kept[1]))

    assert review(*ends(None)).gaps[0].suggestion.amount == 5_500
    assert review(*ends(100)).rate == approx(0.05)


def test_two_entries_of_one_day_have_flows_and_no_return():
    ends = entry(0, held(0)), entry(0, held(0, cash=500))
    assert review(*ends).obstacle == "unexplained"
    found = review(*ends, answers=[said(0, 500)])
    assert (found.obstacle, found.deposits, found.gain, found.rate) == ("no time", 500, 0, None)


def test_the_suggested_day_is_no_later_than_the_holdings():
    found = review(entry(0, held(0)), now(100, held(20, cash=9_000)))
    assert found.gaps[0].suggestion.day == day(10)


def test_an_answer_from_another_record_is_not_counted():
    assert review(entry(0, held(0)), now(100, held(100)), answers=[said(-90, 50)]).flows == []


def test_an_answer_belongs_to_one_step():
    ends = entry(0, held(0)), entry(0, held(0, cash=9_000)), now(100, held(100, cash=9_000))
    assert review(*ends, answers=[said(0, 9_000)]).deposits == 9_000
    assert review(*ends, answers=[said(0, 9_000)], first=1).deposits == 0


@pytest.mark.parametrize("taken", [100_000, 105_000])
def test_next_to_no_capital_gives_a_gain_and_no_rate(taken):
    ends = entry(0, held(0)), now(100, held(100, 0, 0, 106_000 - taken), vti=120)
    found = review(*ends, answers=[said(1, -taken)])
    assert (found.obstacle, found.gain, found.rate) == ("no capital", 6_000, None)


def test_a_client_who_starts_with_nothing_has_the_return_of_their_deposit():
    start = entry(0, held(0, 0, 0, deposit=100_000), orders=True)
    assert review(start, now(100, held(100), vti=110)).rate == approx(0.06)


def test_flows_are_weighted_over_the_days_of_the_prices():
    ends = entry(0, held(0)), now(140, held(140, cash=40_000), prices=prices_to(100, 110))
    assert review(*ends, answers=[said(75, 40_000)]).rate == approx(6_000 / 110_000)
    assert review(*ends, answers=[said(130, 40_000)]).rate == approx(0.06)


def test_values_at_real_and_at_simulated_prices_give_no_return():
    found = review(replace(entry(0, held(0)), simulated=True), now(100, held(100)))
    assert (found.obstacle, found.gain) == ("other prices", None)


def test_gains_are_those_of_the_shares_that_were_sold_in_that_span():
    heavy = account(holding("VTI", 800, 40), holding("BND", 400, 50))
    start = entry(0, heavy, orders=True, rules={"straight": True}, taxes={"tax": "blind"})
    assert orders(start.recorded.entry) == [("sell", 200, "VTI"), ("buy", 400, "BND")]
    ends = start, entry(7, held(7, 750, 500)), now(14, held(14))
    assert review(start, now(7, heavy)).realised() == 0
    assert review(*ends[:2]).realised() == 50 * 60
    assert review(*ends, first=1).realised() == 150 * 60
    assert (review(*ends).realised("long"), review(*ends).realised("short")) == (200 * 60, 0)


@pytest.mark.parametrize(
    ("cost", "tax", "kind", "gain"),
    [(None, "blind", "taxable", None), (40, "none", "taxable", None), (40, "none", "tax-free", 0)],
)
def test_gains_are_not_known_where_costs_or_tax_were_ignored(cost, tax, kind, gain):
    heavy = account(holding("VTI", 800, cost), holding("BND", 400, 50), type=kind)
    start = entry(0, heavy, orders=True, taxes={"tax": tax})
    assert review(start, now(7, held(7, type=kind))).realised() == gain


def test_a_record_of_the_last_release_is_reviewed(path):
    """It sold 100 VTI that cost $40, and bought 200 BND."""
    practice = Practice(released(path))
    [recorded] = practice.record(next(e.id for e in practice.listed() if e.name == "Ada Example"))
    practice.database.close()
    found = review(Snapshot.of(recorded), now(100, held(100, 700, 600), vti=110))
    assert (found.rate, found.realised()) == (approx(0.07), 6_000)
    assert found.start.standing.mix == {"Stocks": 0.8, "Bonds": 0.2, "Cash": 0}


def test_the_last_releases_value_lacks_the_accounts_that_are_left_out():
    def accounts(number):
        return held(number), held(number, 500, 0, name="Plan", left_out=True)

    recorded = entry(0, *accounts(0)).recorded
    as_kept = Standing(value=100_000, mix={"Growth": 0.6, "Defensive": 0.4, "Cash": 0}, level=6)
    older = replace(recorded, entry=recorded.entry.model_copy(update={"standing": as_kept}))
    ends = Snapshot.of(older), now(100, *accounts(100), vti=110)
    assert review(*ends).gaps[0].suggestion == said(100, 55_000)
    assert review(*ends, answers=[said(100, 55_000)]).rate == approx(0.06)


def test_bad_ends_and_answers_are_refused_and_good_ones_are_saved():
    ends = entry(0, held(0)), now(100, held(100))
    with pytest.raises(InputError, match="to a later one"):
        review_between(ends, (), 1, 1)
    [step] = review(*ends).steps
    for given in ((day(101), 1.0), (None, 1.0), (day(5), None), (day(5), float("nan"))):
        with pytest.raises(InputError):
            step.answer(*given)
    client = inputs_on(0, held(0), past_flows=[step.answer(day(5), -1.5)]).client
    assert client_from_tables(client_tables(client), "File").past_flows == (said(5, -1.5),)
