"""Flows as an advisor enters them, in $1,000,000 whose allowance for income could hide any of them.

Prices stand still, so the gain is the income that is put into the cash.
"""

from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from roboadvisor.households.client_format import client_from_tables, client_tables
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.households.positions import Holdings, MonthlyWithdrawal, Transfer
from roboadvisor.households.transfers import once_made, with_deposit, with_monthly, without_transfer
from roboadvisor.practice.approval import has_changed
from roboadvisor.practice.merging import Change
from roboadvisor.report.review import cautions
from tests.practice.households import FIXED, MONDAY, client
from tests.practice.reviews import day, entry, held, now, review

SCENARIO = FIXED.replace(fee=0.01)


class Life:
    """An IRA from 5 April 2021 on."""

    def __init__(self):
        self.today, self.cash, self.shares, self.ends = 0, 100_000, {"VTI": 5_400, "BND": 7_200}, []
        self.account = self.statement()

    def statement(self):
        return held(self.today, *self.shares.values(), self.cash, type="tax-deferred")

    def on(self, today):
        self.today = (today - MONDAY).days if isinstance(today, date) else today
        return self

    def edit(self, change, *given):
        self.account = change(self.account, *given, day(self.today))
        return self

    def set(self, **fields):
        self.account = replace(self.account, **fields)
        return self

    def distribute(self, amount):
        return self.set(transfers=(Transfer("distribution", amount, "", 0.1, day(self.today)),))

    def bring(self, cash):
        """Holdings with so much more cash."""
        self.cash += cash
        [self.account] = client(self.account).with_holdings(Holdings((self.statement(),))).accounts
        return self

    def confirm(self):
        return self.edit(once_made).set(doubt="")

    def approve(self, is_filled=False):
        self.ends.append(entry(self.today, self.account, orders=is_filled, scenario=SCENARIO))
        for order in self.ends[-1].recorded.entry.orders:
            sign = 1 if order.action == "buy" else -1
            self.shares[order.symbol] += sign * order.shares
            self.cash -= sign * order.amount
        return self

    def review(self, **options):
        return review(*self.ends, now(self.today, self.account, scenario=SCENARIO), **options)


def flows(found):
    return [(each.day, each.amount) for each in found.flows]


def answer(number, amount):
    return PastFlow(after_entry=1, day=day(number), amount=amount)


@pytest.mark.parametrize(
    ("amount", "enter"),
    [
        (7_000, lambda life: life.edit(with_deposit, 7_000)),
        (-9_000, lambda life: life.edit(with_deposit, -9_000)),
        (-9_000, lambda life: life.distribute(9_000)),
    ],
)
def test_the_same_amount_each_year_counts_each_year(amount, enter):
    life = Life()
    for start in (0, 364, 728):
        enter(life.on(start)).approve().on(start + 3).bring(amount).confirm()
        life.on(start + 364).bring(10_000)
    found = life.review()
    assert flows(found) == [(day(n), amount) for n in (0, 364, 728)]
    assert found.rate == approx(30_000 / (1e6 + amount * (1 + 2 / 3 + 1 / 3)))
    assert cautions(found) == []


@pytest.mark.parametrize("amount", [7_000, -9_000])
def test_so_it_does_in_a_record_without_a_history_which_says_that_it_guessed(amount):
    life = Life()
    for start in (0, 364):
        life.on(start).set(deposit=amount, doubt="").approve(is_filled=True)
        life.on(start + 364).bring(amount + 10_000)
    found = life.set(deposit=0, doubt="").review()
    assert flows(found) == [(day(0), amount), (day(364), amount)]
    assert found.margin == approx(2 * abs(amount) / (1e6 + 1.5 * amount))
    assert "on 5 Apr 2021 (counted)" in cautions(found)[0]


def test_the_same_amount_twice_in_a_day_counts_twice():
    life = Life().approve().on(100)
    for _ in range(2):
        life.edit(with_deposit, 500).bring(500).confirm()
    assert life.review().deposits == 1_000


def test_a_distribution_with_no_approval_counts_from_its_day_and_in_its_step_alone():
    life = Life().approve().on(91).distribute(8_000).on(95).bring(-8_000).confirm()
    life.on(364).bring(10_000).approve()
    assert life.review().rate == approx(10_000 / (1e6 - 0.75 * 8_000))
    assert life.on(728).bring(10_000).review(first=1).flows == []


def test_a_deposit_that_is_still_to_come_is_not_counted_until_it_is_made():
    life = Life().edit(with_deposit, 5_000).approve(is_filled=True).on(364).bring(10_000)
    assert (life.set(doubt="").approve().review().flows, life.review().doubts) == ([], [])
    assert flows(life.on(728).bring(15_000).confirm().review()) == [(day(364), 5_000)]


def test_one_that_is_confirmed_only_after_the_next_entry_counts_once():
    life = Life().edit(with_deposit, 30_000).approve().on(7).bring(30_000)
    life.ends.append(now(7, life.set(doubt="").account, scenario=SCENARIO))
    assert flows(life.confirm().on(728).bring(40_000).review()) == [(day(0), 30_000)]


def test_a_deposit_that_is_cleared_after_newer_holdings_counts_and_is_said_to_be_a_guess():
    life = Life().approve().on(91).edit(with_deposit, 5_000).on(364).bring(15_000)
    found = life.edit(with_deposit, 0).set(doubt="").review()
    assert (flows(found), found.margin) == ([(day(91), 5_000)], approx(5_000 / 1_003_750))


def test_a_trial_is_not_counted_and_one_that_was_left_for_days_is_named():
    life = Life().approve().on(91).edit(with_deposit, 4_000).edit(with_deposit, 5_000)
    life.edit(with_deposit, 0).distribute(3_000)
    life.edit(without_transfer, life.account.transfers[0])
    assert life.account == life.ends[0].client.accounts[0]
    found = (
        life.edit(with_deposit, 5_000).on(98).edit(with_deposit, 0).on(364).bring(9_000).review()
    )
    assert found.flows == []
    assert "+$5,000 on 5 Jul 2021 (not counted)" in cautions(found)[0]


def test_one_that_is_cleared_before_the_holdings_show_it_counts_when_they_do():
    life = Life().approve().on(7).edit(with_deposit, 50_000).on(14).edit(with_deposit, 0).approve()
    assert flows(life.on(21).bring(50_000).review()) == [(day(14), 50_000)]


def test_a_corrected_amount_takes_the_place_of_the_approved_one():
    life = Life().edit(with_deposit, 5_000).approve().on(3).bring(4_000)
    found = life.edit(with_deposit, 4_000).confirm().on(364).bring(10_000).review()
    assert (found.deposits, found.gain) == (4_000, 10_000)


def test_an_answer_takes_the_place_of_the_same_flow_and_of_no_other():
    life = Life().edit(with_deposit, 2_000).approve().on(3).bring(2_000).confirm()
    life.on(364).bring(10_000)
    assert flows(life.review(answers=[answer(2, 2_000)])) == [(day(2), 2_000)]
    assert life.review(answers=[answer(2, 2_000)] * 2).deposits == 4_000
    later = life.review(answers=[answer(200, 2_000)])
    assert (later.deposits, len(later.doubts)) == (4_000, 1)


def test_a_renamed_account_counts_nothing_again():
    life = Life().approve().on(7).edit(with_deposit, 2_000).bring(2_000).confirm().approve()
    life.on(364).bring(10_000).set(name="New", former_names=(life.account.name,))
    assert life.review().deposits == 2_000


def test_a_monthly_withdrawal_that_was_raised_counts_at_both_amounts():
    life = Life().approve().on(date(2021, 5, 20)).edit(with_monthly, 2_000)
    life.on(date(2021, 12, 3)).edit(with_monthly, 2_200).on(364).bring(10_000 - 20_800)
    assert [each.amount for each in life.review().flows] == [-2_000] * 6 + [-2_200] * 4


def test_one_that_was_stopped_and_begun_again_counts_while_it_ran():
    life = Life().set(monthly=MonthlyWithdrawal(2_000)).approve()
    life.on(date(2021, 7, 20)).edit(with_monthly, 0).on(date(2022, 1, 20)).edit(with_monthly, 500)
    found = life.on(364).bring(10_000 - 9_000).review()
    assert [each.day.month for each in found.flows] == [4, 5, 6, 7, 2, 3]
    assert found.gain == 10_000


def test_one_that_was_approved_and_taken_out_on_one_day_never_ran():
    life = Life().edit(with_monthly, 300).approve().edit(with_monthly, 0)
    assert life.on(364).bring(10_000).review().flows == []


def test_one_that_the_record_begins_with_is_taken_to_be_running_and_that_is_said():
    life = Life().edit(with_monthly, 4_000).approve().on(91).bring(2_000 - 12_000)
    assert (life.review().withdrawals, life.review().gain) == (-12_000, 2_000)
    assert "the monthly $4,000 of Apr 2021 (counted)" in cautions(life.review())[0]
    answered = life.review(answers=[answer(15, -4_000)])
    assert (answered.withdrawals, "Apr" in " ".join(cautions(answered))) == (-12_000, False)


def test_the_side_of_an_entry_on_which_a_month_fell_matters_only_at_the_reviews_ends():
    life = Life().set(monthly=MonthlyWithdrawal(2_000)).approve()
    life.on(182).bring(5_000 - 12_000).approve().on(364).bring(5_000 - 12_000)
    for first, months in ((0, [4, 4]), (1, [10, 4])):
        assert [each.flow.day.month for each in life.review(first=first).doubts] == months


def test_a_guess_that_hardly_moves_the_return_is_not_mentioned():
    life = Life().set(monthly=MonthlyWithdrawal(300)).approve().on(364).bring(10_000)
    assert (life.review().withdrawals, cautions(life.review())) == (-3_600, [])


def test_the_history_is_saved_and_bears_on_no_order():
    life = Life().edit(with_deposit, 900).approve().on(1).edit(with_deposit, 0)
    life.edit(with_deposit, 900).edit(with_monthly, 50).edit(with_monthly, 0)
    later = client(life.account, scenario=SCENARIO)
    assert (len(life.account.former_flows), len(life.account.former_monthly)) == (1, 1)
    assert not has_changed(life.ends[0].recorded, later)
    assert client_from_tables(client_tables(later), "File") == later


@pytest.mark.parametrize("overwrite", [False, True])
def test_two_tabs_leave_a_deposit_either_standing_or_made(overwrite):
    life = Life().edit(with_deposit, 900).on(3).bring(900)
    before = client(life.account)
    mine = before.with_changed(once_made(life.account, day(3)))
    [merged] = Change(before, mine).onto(client(life.on(4).bring(1).account), overwrite).accounts
    assert (merged.deposit, len(merged.former_flows)) == ((0, 1) if overwrite else (900, 0))
