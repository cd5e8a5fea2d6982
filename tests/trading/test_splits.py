"""A price that has moved by a split's ratio since the export stops its account."""

from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from roboadvisor import InputError, plan_trades
from roboadvisor.households.positions import Position
from roboadvisor.trading.splits import splits_in, with_shares
from tests.trading.households import KEPT, TODAY, account, advised, ago, lot

EXPORT = Path(__file__).parents[1] / "fixtures" / "orders" / "split_after_export.csv"
SIXTY_FORTY = {"strategy": "fixed", "weights": "VTI 60, BND 40", "today": "2026-07-31"}


def stated_at(price, symbol="VTI", shares=100, **fields):
    """An account whose shares close at 100."""
    held = Position(symbol, shares, shares * price, lots=(lot(shares, 150),))
    return replace(account("Joint", **fields), positions=(held, Position("BND", 100)))


@pytest.mark.parametrize("symbol", ["VTI", "VOO", "XLE"])
@pytest.mark.parametrize("price", [143, 157, 191, 209, 300, 419, 476, 730, 5_000, 66, 50, 21, 1])
def test_a_splits_ratio_stops_the_account(symbol, price):
    with pytest.raises(InputError, match=f"Joint: {symbol} is stated at .* may have split"):
        advised(stated_at(price, symbol))


@pytest.mark.parametrize("price", [106, 142, 158, 189, 211, 350, 474, 75, 57, 40])
def test_any_other_move_is_only_a_notice(price):
    assert "over 5% from the last close" in advised(stated_at(price)).notices


def test_what_no_order_rests_on_stops_nothing():
    [kept] = advised(stated_at(200, KEPT)).planned.accounts[0].valued.kept
    assert kept.value == 20_000
    assert advised(stated_at(200, left_out=True), account("IRA", "tax-deferred", VTI=50)).trades
    assert advised(stated_at(200, shares=0.0001)).trades


def test_a_close_from_before_the_export_asks_for_newer_prices():
    with pytest.raises(InputError, match="Load newer prices"):
        advised(stated_at(50, as_of=ago(-1)))


@pytest.mark.parametrize(("price", "shares"), [(204, 200), (147, 150), (10, 10)])
def test_todays_shares_keep_their_cost_and_date(price, shares):
    held = stated_at(price, as_of=TODAY)
    [split] = splits_in(advised(stated_at(100)).managed.rebalancer.price_list, held)
    assert split.shares == approx(shares)
    for answer in (shares, 100):
        mended = with_shares(held, split, answer)
        assert mended.positions[0].lots == (replace(held.positions[0].lots[0], quantity=answer),)
        assert advised(mended).managed.managed == approx(100 * answer + 10_000)


def test_the_remedy_for_a_file_works(etfs, tmp_path):
    stopped = plan_trades(EXPORT, etfs, **SIXTY_FORTY)
    assert stopped.orders.empty
    assert "today's shares (200 after such a split)" in stopped.problems["Example IRA"]
    mended = tmp_path / "mended.csv"
    mended.write_text(EXPORT.read_text().replace("100,736.42", "200,368.21"))
    orders = plan_trades(mended, etfs, **SIXTY_FORTY).orders
    assert list(zip(orders.symbol, orders.action, strict=True)) == [("VTI", "sell"), ("BND", "buy")]
