"""Deep falls, on made-up paths and in the S&P 500's record."""

import numpy as np
import pandas as pd
from pytest import approx

from roboadvisor import run_backtest
from roboadvisor.backtest.falls import deep_falls
from roboadvisor.backtest.metrics import Performance

DAYS = pd.bdate_range("2010-01-04", periods=1001)


def path(name, corners):
    """Straight lines between the wealth at some rows."""
    wealth = np.interp(np.arange(len(DAYS)), list(corners), list(corners.values()))
    return Performance(name, DAYS, wealth[1:] / wealth[:-1] - 1, None, 0.0)


def rows(loss):
    days = (loss.peak, loss.trough, loss.recovered_on)
    return tuple(None if day is None else DAYS.get_loc(day) for day in days)


def test_a_rally_splits_no_fall_and_a_slow_recovery_hides_none():
    corners = {0: 90, 100: 100, 150: 70, 200: 90, 300: 50, 500: 80, 550: 64, 750: 100, 800: 110}
    index = path("Index", corners | {850: 100, 900: 120, 1000: 90})
    falls = [fall.reference for fall in deep_falls([index], index)]
    assert [loss.depth for loss in falls] == approx([0.5, 0.2, 0.25])
    assert list(map(rows, falls)) == [(100, 300, 750), (500, 550, 639), (900, 1000, None)]
    assert [falls[0].days_to_recover, falls[2].days_to_recover] == [650 * 7 / 5, None]


def test_each_portfolio_has_its_own_peak_low_and_recovery():
    index = path("Index", {0: 90, 300: 100, 400: 60, 600: 100, 1000: 120})
    early = path("Early", {0: 90, 280: 100, 420: 80, 500: 100, 800: 120, 900: 60})
    rising = path("Rising", {0: 100, 1000: 110})
    [fall] = deep_falls([early, rising], index)
    assert (fall.losses["Early"].depth, rows(fall.losses["Early"])) == (
        approx(0.2),
        (280, 420, 500),
    )
    assert (fall.losses["Rising"].depth, fall.losses["Rising"].days_to_recover) == (0, 0)


def test_without_an_index_the_boldest_portfolio_marks_the_falls():
    bold, mild = path("Bold", {0: 100, 9: 80, 1000: 99}), path("Mild", {0: 100, 9: 95, 1000: 99})
    [fall] = deep_falls([mild, bold])
    assert fall.reference == fall.losses["Bold"]
    assert deep_falls([mild]) == []


def test_the_bear_markets_of_2020_and_2022(etfs):
    result = run_backtest(etfs, strategy="fixed", end="2024-12-31")
    falls = deep_falls(result.performances, result.benchmarks["index"])
    found = [
        (f"{loss.peak:%F} {loss.trough:%F} {loss.recovered_on:%F}", round(loss.depth, 3))
        for loss in (fall.reference for fall in falls)
    ]
    # The S&P 500's closes fell from 3,386.15 to 2,237.40, and from 4,796.56 to 3,577.03.
    assert found == [
        ("2020-02-19 2020-03-23 2020-08-18", 0.339),
        ("2022-01-03 2022-10-12 2024-01-19", 0.254),
    ]
    for each in result.performances:
        worst = max(fall.losses[each.name].depth for fall in falls)
        assert worst == approx(each.metrics["max_drawdown"])
