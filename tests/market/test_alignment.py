import numpy as np
import pandas as pd
import pytest

from roboadvisor import InputError
from roboadvisor.market.alignment import align


@pytest.fixture
def closes():
    days = pd.bdate_range("2024-01-01", periods=60)
    return pd.DataFrame({name: 100.0 + np.arange(60) for name in "ABC"}, index=days)


def test_clean_prices_pass_untouched(closes):
    aligned, notices = align(closes)
    assert aligned.equals(closes)
    assert notices == []


def test_the_asset_that_cuts_the_range_is_named(closes):
    closes.iloc[:5, 0] = closes.iloc[-2:, 2] = np.nan
    aligned, notices = align(closes)
    assert len(aligned) == 53
    assert notices == [
        "The shared history starts on 2024-01-08, the first price of A.",
        "The shared history ends on 2024-03-20, the last price of C.",
    ]


def test_a_day_that_most_assets_skip_is_dropped(closes):
    closes.iloc[10, :2] = np.nan
    assert closes.index[10] not in align(closes)[0].index


def test_five_rows_are_carried_and_six_are_not(closes):
    closes.iloc[10:15, 1] = np.nan
    aligned, [notice] = align(closes)
    assert aligned["B"].iloc[9:16].tolist() == [109] * 6 + [115]
    assert notice.startswith("B has no price on 2024-01-15")
    closes.iloc[15, 1] = np.nan
    with pytest.raises(InputError, match="B has no price for 6 trading days from 2024-01-15"):
        align(closes)


def test_weekend_prices_are_left_out(closes):
    every_day = closes.asfreq("D")
    every_day["A"] = every_day["A"].interpolate()
    aligned, [notice] = align(every_day)
    assert aligned.index.equals(closes.index)
    assert notice.startswith("Weekend prices of A")


def test_a_hole_in_all_assets(closes):
    with pytest.raises(InputError, match="between 2024-01-12 and 2024-01-29"):
        align(closes.drop(closes.index[10:20]))


@pytest.mark.parametrize(("every", "bars"), [(5, "weekly"), (21, "monthly")])
def test_bars_that_are_not_daily(closes, every, bars):
    with pytest.raises(InputError, match=f"B has {bars} prices"):
        align(closes.assign(B=closes["B"][::every]))


def test_assets_that_never_overlap(closes):
    with pytest.raises(
        InputError, match=r"A ends on 2024-01-12 and B starts on .* share no history"
    ):
        align(closes.assign(A=closes["A"][:10], B=closes["B"][20:]))


def test_suspect_moves_are_flagged_and_kept(closes):
    closes.iloc[30:, 0] /= 2  # a split
    closes.iloc[20, 1] *= 1.25  # a bad tick
    closes.iloc[40:, 2] *= 0.78  # a crash, not undone
    aligned, notices = align(closes)
    assert aligned.equals(closes)
    assert [notice.split(",")[0] for notice in notices] == [
        "A moves -50% on 2024-02-12",
        "B moves +26% on 2024-01-29",
    ]
