"""Holding periods and a year's netting, worked by hand."""

from datetime import date, timedelta

import pytest
from pytest import approx

from roboadvisor.funds.taxes import tracked_index, usual_partner
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.lots import long_term_before, long_term_from
from roboadvisor.tax.rates import Gains, years_tax

RATES = TaxSettings(ordinary_rate=0.3, capital_rate=0.1)


@pytest.mark.parametrize(
    ("acquired", "first_day"),
    [
        ("2025-07-31", "2026-08-01"),
        ("2025-12-31", "2027-01-01"),
        ("2023-02-28", "2024-02-29"),
        ("2023-03-01", "2024-03-02"),  # 367 days later
        ("2024-02-28", "2025-03-01"),
        ("2024-02-29", "2025-03-01"),
    ],
)
def test_a_sale_is_long_term_after_the_anniversary(acquired, first_day):
    assert long_term_from(date.fromisoformat(acquired)) == date.fromisoformat(first_day)


def test_both_readings_of_the_anniversary_agree_across_a_leap_year():
    for number in range(3 * 366):
        acquired = date(2022, 6, 1) + timedelta(number)
        first_day = long_term_from(acquired)
        assert long_term_before(first_day - timedelta(1)) <= acquired < long_term_before(first_day)


@pytest.mark.parametrize(
    ("short", "long", "tax", "carried"),
    [
        (0, 0, 0, (0, 0)),
        (1_000, 2_000, 300 + 200, (0, 0)),
        (-1_000, 5_000, 400, (0, 0)),
        (5_000, -1_000, 1_200, (0, 0)),
        (4_000, -4_000, 0, (0, 0)),
        (-3_000, 1_000, -600, (0, 0)),
        (-10_000, 2_000, -900, (-5_000, 0)),
        (2_000, -10_000, -900, (0, -5_000)),
        (-1_000, -5_000, -900, (0, -3_000)),  # the short-term loss is deducted first
        (-4_000, -5_000, -900, (-1_000, -5_000)),
    ],
)
def test_a_years_gains_are_netted(short, long, tax, carried):
    year = years_tax(Gains(short, long), RATES)
    assert (year.tax, year.carried.short, sum(year.carried[1:])) == approx((tax, *carried))


def test_a_loss_is_carried_with_its_kind_until_it_is_used_up():
    carried, taxes = Gains(), []
    for short, long in [(-5_000, -9_000), (0, 0), (1_000, 0), (2_000, 10_000)]:
        tax, carried = years_tax(Gains(short, long).plus(carried), RATES)
        taxes.append(tax)
    # 8,000 and then 4,000 of long-term loss are left; the last comes off the long-term gain.
    assert taxes == approx([-900, -900, -900, 600 + 600])
    assert carried == Gains()


def test_funds_on_one_index_are_the_same_and_partners_are_not():
    assert len({tracked_index(symbol) for symbol in ("VOO", "spy", "IVV", "FXAIX")}) == 1
    pairs = {"VTI": "ITOT", "VEA": "IEFA", "VWO": "IEMG", "VNQ": "SCHH", "MUB": "VTEB"}
    for fund, partner in pairs.items():
        assert (usual_partner(fund), usual_partner(partner)) == (partner, fund)
        assert tracked_index(fund) != tracked_index(partner)


@pytest.mark.parametrize(
    ("gains", "tax"),
    [
        (Gains(0, 1_000, 2_000), 100 + 560),
        (Gains(-1_500, 1_000, 2_000), 100 + 140),  # a short-term loss comes off gold first
        (Gains(-2_500, 1_000, 2_000), 50),
        (Gains(0, -500, 2_000), 420),
        (Gains(0, 3_000, -2_000), 100),
        (Gains(1_000, -2_500, 2_000), 150),
        (Gains(0, 1_000, 2_000).plus(Gains.earlier(0, carried_losses=1_500)), 100 + 140),
        (Gains(0, 1_000, 2_000).plus(Gains.earlier(-500, carried_losses=0)), 50 + 560),
    ],
)
def test_gold_is_netted_as_on_schedule_d(gains, tax):
    assert years_tax(gains, RATES).tax == approx(tax)
