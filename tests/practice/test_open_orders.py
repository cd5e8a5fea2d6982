"""Approved orders leave once, and only while all that they rested on still holds."""

from datetime import date, timedelta

import pytest

from roboadvisor import InputError
from roboadvisor.households.positions import TaxLot
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.open_orders import cancel, note_export
from roboadvisor.practice.transfer import import_client
from roboadvisor.practice.twins import say_different, twins, twins_of
from tests.practice.households import (
    FIXED,
    LONG_AGO,
    MONDAY,
    account,
    approve_again,
    approved,
    as_shown,
    bring,
    cancel_last,
    client,
    export,
    exported,
    finding,
    heavy_in_stocks,
    holding,
    orders,
)


def changing(change):
    def act(practice, key):
        saved = practice.load(key)
        practice.save(saved, change(saved.client))

    return act


def replacing(practice, key):
    cancel_last(practice, key)
    approve_again(practice, key)


@pytest.mark.parametrize(
    ("meanwhile", "said"),
    [
        (export, "were exported on 5 Apr 2021 at 10:00, in another tab"),
        (cancel_last, "changed in another tab"),
        (replacing, "changed in another tab"),
        (lambda practice, key: practice.archive(key), "archived"),
        (lambda practice, key: practice.delete(key), "deleted"),
        (lambda practice, _: practice.add(heavy_in_stocks(name="Cy")), "also saved under Cy"),
        (lambda *who: bring(*who, exported(day=MONDAY, VTI=600, BND=800)), "no longer open"),
        (lambda *who: bring(*who, exported(day=MONDAY, VTI=600, BND=400)), "still open"),
        (changing(lambda c: c.replace(scenario=FIXED.replace(trend=0.1))), "has been changed"),
        (
            changing(lambda c: c.with_lots("U0000042", "VTI", [TaxLot(800, 8_000, LONG_AGO)])),
            "has been changed",
        ),
    ],
)
def test_an_old_tab_exports_nothing_of_its_batch(practice, meanwhile, said):
    other = approved(practice, heavy_in_stocks(name="Bo", number="U0000043"))
    key = approved(practice, heavy_in_stocks())
    batch = [as_shown(practice, other), as_shown(practice, key)]
    meanwhile(practice, key)
    with pytest.raises(InputError, match=said):
        note_export(practice, batch)
    assert practice.record(other)[0].exports == []


def test_the_same_shares_at_other_prices_and_in_another_order_hold_nothing_back(practice):
    key = approved(practice, heavy_in_stocks())
    bring(practice, key, exported(day=MONDAY.replace(day=6), BND=400, VTI=800))
    export(practice, key)
    assert len(practice.record(key)[0].exports) == 1


def test_an_old_tab_cannot_cancel_what_has_been_exported_since(practice):
    key = approved(practice, heavy_in_stocks())
    seen = as_shown(practice, key)
    export(practice, key)
    with pytest.raises(InputError, match="were exported"):
        cancel(practice, seen)


def test_an_account_under_two_clients_is_traded_for_neither(practice):
    one = practice.add(heavy_in_stocks(name="Ada", number="U0000042"))
    two = practice.add(heavy_in_stocks(name="Bob", number="Joint U0000042"))
    for name in ("Cy", "Di"):
        practice.add(heavy_in_stocks(name=name, number="IRA"))
        practice.add(heavy_in_stocks(name=f"{name} junior", number="College 529"))
    assert twins(practice, practice.listed(), MONDAY).keys() == {one.id, two.id}
    say_different(
        practice, twins_of(practice, one, MONDAY)[0]
    )  # a full number is no matter of opinion
    with pytest.raises(InputError, match="is also saved under Bob"):
        approve_again(practice, one.id)
    practice.archive(two.id)
    approve_again(practice, one.id)


def test_a_masked_number_under_two_clients_is_asked_about_once(practice):
    ada, bob = (practice.add(heavy_in_stocks(name=n, number="Joint XXXX-4242")) for n in "AB")
    with pytest.raises(InputError, match="may also be saved under B"):
        approve_again(practice, ada.id)
    say_different(practice, twins_of(practice, bob, MONDAY)[0])
    assert twins(practice, practice.listed(), MONDAY) == {}
    cy = practice.add(heavy_in_stocks(name="C", number="Joint 1234-4242"))
    assert [each.other.client.name for each in twins_of(practice, cy, MONDAY)] == ["A", "B"]


def test_archiving_a_client_with_open_orders_does_not_free_their_account(practice):
    practice.archive(old := approved(practice, heavy_in_stocks()))
    new = practice.add(heavy_in_stocks(name="Bob"))
    with pytest.raises(InputError, match="who is archived"):
        approve_again(practice, new.id)
    cancel_last(practice, old)
    approve_again(practice, new.id)


def test_an_archived_clients_fills_hold_their_account_for_thirty_days(practice):
    old = approved(practice, heavy_in_stocks(125))
    bring(practice, old, exported(day=MONDAY, VTI=600, BND=800))
    practice.archive(old)
    new = practice.add(heavy_in_stocks(name="Ada and Bob"))
    held = [twins_of(practice, new, MONDAY + timedelta(days)) for days in (30, 31)]
    assert [[each.until for each in own] for own in held] == [[MONDAY + timedelta(30)], []]


def test_an_older_file_of_a_client_stays_their_twin_under_any_name(practice):
    someone = heavy_in_stocks(number="Brokerage")
    practice.add(someone.replace(advisor="Since then"))
    copy = import_client(practice, ClientFile(someone)).saved
    with pytest.raises(InputError, match="under another client of this name"):
        approve_again(practice, copy.id)
    practice.save(copy, someone.replace(name="Ada (copy)"))
    with pytest.raises(InputError, match="under Ada Example"):
        approve_again(practice, copy.id)


@pytest.mark.parametrize("left", [{"ITOT": 0.00067}, {}])
def test_a_sale_of_all_but_the_last_decimals_is_filled_and_done_with(practice, left):
    held = holding("VTI", 600, 100), holding("BND", 800, 50), holding("ITOT", 2.34567, 10)
    key = approved(practice, client(account(*held, sell=("ITOT",))))
    assert orders(practice.record(key)[0].entry) == [("sell", 2.345, "ITOT")]
    day = date(2021, 4, 7)
    bring(practice, key, exported(day=day, cash=46.9, VTI=600, BND=800, **left))
    assert [each.status for each in as_shown(practice, key).fills] == ["filled"]
    found = finding(practice, key, day)
    assert (found.orders, found.reasons, found.problem) == ((), (), "")
