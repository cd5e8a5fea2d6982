"""Going straight to the model is for a client's first trades, and ends with them."""

from datetime import timedelta

from roboadvisor.planning.orders import client_orders
from tests.practice.households import (
    FIXED,
    MONDAY,
    approved,
    bring,
    export,
    exported,
    heavy_in_stocks,
    inputs_of,
)

FRIDAY, STRAIGHT = MONDAY + timedelta(4), {"straight": True}


def begun(practice):
    """The orders sell 200 VTI and buy 400 BND."""
    key = approved(practice, heavy_in_stocks(scenario=FIXED.replace(band=0.05), rules=STRAIGHT))
    export(practice, key)
    return key


def test_once_they_are_filled_the_bands_hold(practice):
    key = begun(practice)
    assert not bring(practice, key, exported(day=FRIDAY, VTI=600, BND=800)).rules.straight
    bring(practice, key, exported(day=FRIDAY, VTI=660, BND=800))  # 62% in stocks
    assert client_orders(inputs_of(practice, key, FRIDAY)).accounts[0].orders == []


def test_until_then_it_stays_on(practice):
    key = begun(practice)
    assert bring(practice, key, exported(day=MONDAY, VTI=800, BND=400)).rules.straight
    assert bring(practice, key, exported(day=FRIDAY, VTI=700, BND=600)).rules.straight


def test_switched_on_again_it_outlasts_the_next_export(practice):
    key = begun(practice)
    bring(practice, key, exported(day=FRIDAY, VTI=600, BND=800))
    saved = practice.load(key)
    practice.save(saved, saved.client.replace(rules=STRAIGHT))
    assert bring(practice, key, exported(day=FRIDAY, VTI=620, BND=760)).rules.straight
