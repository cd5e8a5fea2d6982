"""Two changes to one client: both are kept, or the field is in dispute and is named."""

from dataclasses import asdict
from itertools import permutations

import pytest

from roboadvisor import Scenario
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.practice.merging import Change
from roboadvisor.report.changes import fields_changed
from tests.practice.households import MONDAY, account, client, holding

ADA = client(account(holding("VTI", 10), name="Joint"), account(holding("BND", 5), name="IRA"))


def setting(**changes):
    return lambda each: each.replace(scenario=each.scenario.replace(**changes))


def following(name, version=1, **settings):
    return lambda each: each.following(ModelPortfolio(Scenario(**settings), name, version))


def changing(**changes):
    return lambda each: each.replace(**changes)


def of_account(name, **changes):
    return lambda each: each.with_account(name, **changes)


def shares(number):
    return of_account("Joint", positions=[asdict(holding("VTI", number))])


APART = [
    changing(name="Ada Lovelace"),
    changing(override={"level": 3, "day": MONDAY}),
    changing(goal={"contribution": 50}),
    changing(goal={"withdrawal": 70}),
    changing(taxes={"harvest": True}),
    lambda each: each.replace(choices=each.choices | {"GLD": {"action": "sell"}}),
    lambda each: each.replace(choices=each.choices | {"TLT": {"action": "sell"}}),
    setting(fee=0.02),
    setting(gamma=3),
    shares(11),
    of_account("Joint", never_sell=["VTI"]),
    of_account("IRA", deposit=500),
]


def test_changes_to_different_fields_come_to_what_one_tab_would_have_made():
    for mine, theirs in permutations(APART, 2):
        for overwrite in (False, True):
            assert Change(ADA, mine(ADA)).onto(theirs(ADA), overwrite) == mine(theirs(ADA))


@pytest.mark.parametrize(
    ("mine", "theirs", "named"),
    [
        (changing(advisor="Me"), changing(advisor="You"), ["the advisor's name"]),
        (changing(override=None), changing(override={"level": 2}), ["the client's risk level"]),
        (
            changing(override={"reason": "For level 6"}),
            changing(override={"level": 2}),
            ["the client's risk level"],
        ),
        (following("Mine", gamma=2), following("Theirs", horizon=4), ["the model Theirs → Mine"]),
        (shares(11), shares(12), ["the positions of Joint"]),
        (
            shares(11),
            of_account("Joint", deposit=100),
            ["the positions of Joint", "the deposit of Joint"],
        ),
        (
            lambda each: each.replace(accounts=[*each.accounts, account(name="Roth")]),
            lambda each: each.replace(accounts=[*each.accounts, account(name="Roth IRA")]),
            ["adding Roth", "removing Roth IRA"],
        ),
        (shares(11), lambda each: each.without_account("Joint"), ["adding Joint"]),
        (
            changing(course={"lifecycle_start": "2040-01-01"}),
            changing(course={"lifecycle_end": "2030-01-01"}),
            ["the client's from", "the client's until"],
        ),
    ],
)
def test_a_dispute_touches_only_what_is_named(mine, theirs, named):
    fee, saving = setting(fee=0.02), changing(goal={"contribution": 50})
    change, saved = Change(ADA, fee(mine(ADA))), saving(theirs(ADA))
    kept, overwritten = (change.onto(saved, overwrite) for overwrite in (False, True))
    assert (kept, overwritten) == (fee(saved), saving(fee(mine(ADA))))
    assert fields_changed(kept, overwritten) == named


def test_the_year_that_is_stamped_on_an_amount_is_not_named_as_a_change():
    stamped = ADA.replace(
        taxes={"carried_losses": 5_000},
        tax_year={"gains_so_far": 100, "gains_year": 2026, "losses_year": 2026},
    )
    named = ["the client's losses carried forward", "the client's gains so far this year"]
    assert fields_changed(ADA, stamped) == named


def test_a_model_that_is_chosen_is_not_mixed_with_a_new_version_of_the_last():
    before, mine = following("Old")(ADA), following("Mine", gamma=2)(ADA)
    assert Change(before, mine).onto(following("Old", 2, horizon=4)(ADA), overwrite=False) == mine
