"""The default period on short histories, and which asset a too-short history is blamed on."""

import numpy as np
import pandas as pd
import pytest

from roboadvisor import InputError, Scenario
from roboadvisor.market.market import build_market
from roboadvisor.market.prices import Prices


def closes(rows, end="2026-07-31"):
    moves = np.random.default_rng(0).normal(0, [0.01, 0.003, 0.012], (rows, 3))
    days = pd.bdate_range(end=end, periods=rows)
    return pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), days, ["VTI", "BND", "VWO"])


def market(table, **settings):
    scenario = Scenario().replace(**settings)
    return build_market(Prices.from_frame(table), scenario.universe, scenario.period)


def is_called_short(built):
    return any("under a year" in notice for notice in built.notices)


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        (254, 252),
        (600, 252),
        (1261, 252),
        (1262, 1261 - 4 * 252),
        (1400, 1399 - 4 * 252),
        (1512, 1511 - 4 * 252),
        (1513, 1260),
    ],
)
def test_a_default_period_under_a_year_starts_earlier(rows, first):
    built = market(closes(rows))
    assert (built.calendar.first, built.calendar.last) == (first, rows - 1)
    assert is_called_short(built) == (rows == 254)


def test_so_does_one_that_the_prices_end_soon_after_the_default_start():
    assert market(closes(2000, end="2020-03-31")).calendar.first == 1999 - 4 * 252


@pytest.mark.parametrize(
    ("settings", "start", "is_short"),
    [
        ({"start": "2026-06-01"}, "2026-06-01", True),
        ({"end": "2020-06-30"}, "2020-01-02", True),
        ({"start": "2025-07-31"}, "2025-07-31", False),
    ],
)
def test_a_chosen_period_is_kept_and_a_short_one_gets_a_notice(settings, start, is_short):
    built = market(closes(3000), **settings)
    assert built.backtest_days[0] == pd.Timestamp(start)
    assert is_called_short(built) == is_short
    assert built.lasting_notices == ()


@pytest.mark.parametrize(
    ("kept", "settings", "message"),
    [
        (
            slice("2026-02-10", None),
            {},
            r"124 days of prices \(VWO starts on 2026-02-10\).*ove VWO",
        ),
        (slice(None, "2015-06-30"), {}, r"days of prices \(VWO ends on 2015-06-30\).*remove VWO"),
        (slice("2024-01-02", None), {"start": "2024-03-01"}, r"it \(VWO starts on 2024-01-02\)"),
        (slice("2024-01-02", None), {"end": "2024-03-01"}, r"from \(VWO starts on 2024-01-02\)"),
        (slice(None, "2024-01-02"), {"start": "2025-01-02"}, r"\(VWO ends on 2024-01-02\)"),
    ],
)
def test_the_asset_that_cuts_the_history_short_is_named(kept, settings, message):
    table = closes(3000)
    with pytest.raises(InputError, match=message):
        market(table.assign(VWO=table["VWO"].loc[kept]), **settings)


def test_no_asset_is_blamed_when_all_are_as_short():
    with pytest.raises(InputError, match=r"only 124 days of prices, and .* longer history\.$"):
        market(closes(124))
