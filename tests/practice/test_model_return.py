"""The model's return over a review's days."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import Prices, Scenario
from roboadvisor.practice.review.model_return import model_return
from tests.practice.households import FIXED, closes
from tests.practice.reviews import day, entry, held, now, prices_to, review, with_level


def test_it_is_the_weights_times_the_funds_returns_less_the_fee():
    start = entry(0, held(0), scenario=FIXED.replace(fee=0.01))
    found = model_return(review(start, now(14, held(14))), lambda _: prices_to(14, 110, 49))
    assert found.rate == approx((1 + 0.6 * 0.1 - 0.4 * 0.02) * (1 - 0.01 / 252) ** 10 - 1)


@pytest.mark.parametrize(("level", "stocks"), [(3, 0.3), (None, 0.8)])
def test_it_is_chained_where_the_level_or_the_model_changed(level, stocks):
    table = prices_to(14, 121).table.copy()
    table.loc[str(day(7)) : str(day(13)), "VTI"] = 110
    second = entry(7, held(7), scenario=FIXED.replace(weights="VTI 80, BND 20"))
    whole = review(entry(0, held(0)), with_level(second, level), now(14, held(14)))
    found = model_return(whole, lambda _: Prices.from_frame(table))
    assert found.rate == approx(1.06 * (1 + stocks * 0.1) - 1)


def test_an_entry_that_changes_nothing_rebalances_nothing():
    table = prices_to(14, 121).table.copy()
    table.loc[str(day(7)) : str(day(13)), "VTI"] = 110
    whole = review(entry(0, held(0)), entry(7, held(7)), now(14, held(14)))
    assert model_return(whole, lambda _: Prices.from_frame(table)).rate == approx(0.6 * 0.21)


@pytest.mark.parametrize("level", [6, None])
def test_no_later_price_changes_an_earlier_day(level):
    start = entry(0, held(0))
    dynamic = start.client.replace(scenario=Scenario(assets=["VTI", "BND"]))
    whole = review(with_level(replace(start, client=dynamic), level), now(70, held(70)))
    table, found = prices_to(100).table.copy(), []
    random = np.random.default_rng(0)
    for since in (day(1), day(40)):
        later = table.index >= pd.Timestamp(since)
        table.loc[later] *= np.exp(random.normal(0, 0.01, (later.sum(), 3)).cumsum(axis=0))
        found.append(model_return(whole, lambda _: Prices.from_frame(table)).growth)
    before = slice(None, str(day(39)))
    assert list(found[0][before]) == approx(list(found[1][before]), abs=1e-9)
    assert found[0].iloc[-1] != approx(found[1].iloc[-1], abs=1e-4)


def test_prices_that_do_not_cover_the_days_give_a_reason_and_no_figure():
    whole = review(entry(0, held(0)), now(14, held(14), vti=110))
    for prices in (closes(), prices_to(11)):
        found = model_return(whole, lambda _, prices=prices: prices)
        assert (found.rate, whole.rate) == (None, approx(0.06))
        assert "do not cover 5 Apr 2021 to 19 Apr 2021" in found.problem


def _rate_with(course, *later):
    """Stocks gain 10% on day 56. The one rebalance is 22 trading days in, on day 30."""
    whole = review(entry(0, held(0), course=course), *later, now(56, held(56)))
    return model_return(whole, lambda _: prices_to(56, 110)).rate


def test_it_follows_a_lifecycle():
    course = {"end_level": 2, "lifecycle_start": day(-70), "lifecycle_end": day(130)}
    assert _rate_with(course) == approx(0.1 * 0.4)  # on day 30 it is half-way from 60% to 20%


def test_it_follows_a_glide_that_is_under_way():
    began = {"account": "U0000042", "day": day(-200), "share": 0.4}
    course = {"target_share": 0.8, "target_steps": 4, "glide_end": day(70), "glide_starts": [began]}
    assert _rate_with(course) == approx(0.1 * 0.3)  # day 30 has the third of four steps from 60%


def test_it_follows_a_glide_that_begins_meanwhile():
    course = {"target_share": 0.8, "target_steps": 2, "glide_end": day(70)}
    assert _rate_with(course) == approx(0.1 * 0.4)  # day 30 has the first of two


def test_it_is_chained_where_a_lifecycle_was_switched_on():
    ended = {"end_level": 2, "lifecycle_start": day(-100), "lifecycle_end": day(-1)}
    assert _rate_with({}, entry(7, held(7), course=ended)) == approx(0.1 * 0.2)
