"""Who needs attention on Monday, and why."""

from datetime import date, timedelta

import pytest

from roboadvisor import Prices
from roboadvisor.households.client import Client
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.questionnaire import QUESTIONS
from roboadvisor.practice.attention import approve_finding, examine_all
from roboadvisor.practice.samples import sample_practice
from roboadvisor.practice.store import ConflictError
from tests.practice.households import (
    FIXED,
    MONDAY,
    account,
    approve_again,
    approved,
    client,
    closes,
    finding,
    heavy_in_stocks,
    holding,
    on_the_model,
)

GLIDE = {"target_share": 0.44, "target_steps": 2, "glide_end": MONDAY + timedelta(10)}


def at(growth, **fields):
    held = holding("VTI", 10 * growth, 100), holding("BND", 20 * (100 - growth), 50)
    return client(account(*held), **fields)


@pytest.mark.parametrize(
    ("someone", "reasons"),
    [
        (at(60), ()),
        (at(64.9), ()),
        (at(65.1), ("outside the bands",)),
        (on_the_model(cash=500), ()),
        (on_the_model(cash=3_000), ("cash to place",)),
        (on_the_model(deposit=500), ("cash to place",)),
        (client(account(cash=50_000)), ("cash to place",)),
        (on_the_model(deposit=-2_000), ("a withdrawal",)),
        (on_the_model(as_of=MONDAY - timedelta(4)), ()),
        (on_the_model(as_of=MONDAY - timedelta(5)), ("old holdings",)),
        (at(60, course=GLIDE), ("a glide's next step",)),
        (at(63, taxes={"tax": "none"}), ("no bands are set, so any drift is traded",)),
        (
            client(
                account(holding("VTI", 600, 125), holding("BND", 800, 50)),
                taxes={"tax": "aware", "harvest": True},
            ),
            ("a loss to harvest",),
        ),
    ],
)
def test_each_reason_alone(practice, someone, reasons):
    found = finding(practice, practice.add(someone, today=MONDAY).id)
    assert (found.reasons, found.problem) == (reasons, "")
    assert bool(found.orders) == (reasons not in [(), ("old holdings",)])


def test_a_review_is_due_a_year_after_the_last_entry_and_undated_holdings_age(practice):
    key = practice.add(on_the_model(as_of=None), today=MONDAY).id
    days = [MONDAY + timedelta(each) for each in (4, 364, 365)]
    old = ("old holdings",)
    assert [finding(practice, key, day).reasons for day in days] == [
        *((), old, (*old, "a review is due"))
    ]
    approve_again(practice, key, days[-1])
    assert finding(practice, key, days[-1]).reasons == old


def test_a_client_who_cannot_be_planned_says_why(practice):
    key = practice.add(on_the_model().replace(override=None, answers={"aim": 1})).id
    assert "no risk level" in finding(practice, key).problem


@pytest.mark.parametrize(
    ("change", "is_held_back"),
    [
        ({"scenario": FIXED.replace(trend=0.1)}, True),
        ({"scenario": FIXED.replace(rebalance_every=63)}, True),
        ({"scenario": FIXED.replace(cost=0.001)}, True),
        ({"goal": {"retirement": date(2030, 1, 1)}}, True),  # the lifecycle ends then
        ({"assumptions": {"premium": 0.01}}, True),  # the bearable loss limits the level
        ({"rules": {"cash_buffer": 0.1}}, True),
        ({"scenario": FIXED.replace(fee=0.01)}, False),
        ({"goal": {"withdrawal": 9_000}}, False),
    ],
)
def test_an_approval_rests_on_all_that_can_change_its_orders(practice, change, is_held_back):
    answered = {"answers": dict.fromkeys(QUESTIONS, 2), "override": None}
    key = approved(practice, heavy_in_stocks(course={"end_level": 3}, **answered))
    saved = practice.load(key)
    practice.save(saved, saved.client.replace(**change))
    assert bool(finding(practice, key).waiting.withheld) == is_held_back


def test_approved_orders_wait_and_are_held_back_once_the_client_changes(practice):
    key = approved(practice, heavy_in_stocks())
    saved = practice.load(key)
    saved = practice.save(saved, saved.client.replace(proposal={"reason": "Later."}))
    assert finding(practice, key).waiting
    assert not finding(practice, key).needs_attention
    assert finding(practice, key, MONDAY + timedelta(7)).reasons == ("open orders",)
    practice.save(saved, saved.client.with_account("U0000042", never_sell=["VTI"]))
    assert finding(practice, key).waiting.withheld
    assert "not exported" in finding(practice, key).problem


def test_only_the_orders_that_the_list_showed_are_approved(practice):
    saved = practice.add(heavy_in_stocks())
    seen = finding(practice, saved.id)
    moved = closes().from_frame(closes().table * [1.02, 1, 1])
    with pytest.raises(ConflictError):
        approve_finding(practice, seen, lambda *_: moved, MONDAY)
    approve_finding(practice, seen, lambda *_: closes(), MONDAY, "As agreed.")
    [recorded] = practice.record(saved.id)
    assert (recorded.entry.orders, recorded.entry.reason) == (
        *(seen.orders, "Outside the bands. As agreed."),
    )


def test_the_sample_practice_has_every_reason(etfs):
    today = etfs.table.index[-1].date()
    practice = sample_practice(etfs, Client().model, today)
    found = list(examine_all(practice, practice.listed(), lambda *_: etfs, today))
    assert {reason for each in found for reason in each.reasons} == {
        *("outside the bands", "cash to place", "a withdrawal", "a loss to harvest"),
        *("a glide's next step", "old holdings", "a review is due"),
    }
    assert sum(not each.needs_attention for each in found) == 3


def test_a_typed_model_of_municipal_bonds_has_a_fund_for_sheltered_accounts(practice):
    prices = Prices.from_frame(closes().table.assign(MUB=closes().table["BND"]))
    accounts = account(name="IRA", type="tax-deferred", cash=90_000), account(cash=10_000)
    model = ModelPortfolio.fixed("VTI 60, MUB 40")
    practice.add(client(*accounts, override=None).following(model), today=MONDAY)
    (found,) = examine_all(practice, practice.listed(), lambda _: prices, MONDAY)
    stocks = sum(each.amount for each in found.orders if each.symbol == "VTI")
    assert stocks == pytest.approx(60_000, abs=2_500)  # half a band
    assert "in their place BND comes to" in " ".join(found.warnings)
