"""The table of episodes, against the real prices of a large index fund of each kind."""

import pandas as pd
import pytest
from pytest import approx

from roboadvisor.funds.allocation import KINDS
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.shocks import _RETURNS, EPISODES, episode_return, unknown_share

FUNDS = "VTI SPY QQQ VUG VTV VIG VO VB XLE VNQ VEA VWO BND LQD EMB HYG BNDX TIP VTIP TLT IEF SHY "
FUNDS = (FUNDS + "BSV MUB BIL GLD DBC").split()


@pytest.fixture(scope="module")
def closes(real_data):
    files = (real_data / "data" / f"{name}_etfs.csv" for name in ("paper", "more"))
    return pd.concat([pd.read_csv(file, index_col=0) for file in files], axis=1)


def test_each_row_has_a_fund_to_be_checked_against():
    assert sorted(known_fund(symbol).kind for symbol in FUNDS) == sorted(_RETURNS)


@pytest.mark.parametrize("episode", EPISODES, ids=lambda each: each.name)
def test_the_table_is_within_a_point_of_real_prices(closes, episode):
    # VXUS and VT have no row, and are blends of others.
    ends = closes.loc[[str(episode.first), str(episode.last)], [*FUNDS, "VXUS", "VT"]]
    real = (ends.iloc[1] / ends.iloc[0] - 1).dropna().to_dict()
    listed = {symbol: episode_return(known_fund(symbol).holds_in(2026), episode) for symbol in real}
    assert len(real) >= 25
    assert listed == approx(real, abs=0.01)


def test_only_cash_stands_still_without_being_called_unknown():
    still = {kind for kind in KINDS if not any(episode_return({kind: 1}, e) for e in EPISODES)}
    assert {kind for kind in still if not unknown_share({kind: 1})} == {"Cash"}
