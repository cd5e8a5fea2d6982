"""The order in which sources give prices."""

import pandas as pd
import pytest

from roboadvisor import InputError
from roboadvisor.funds.catalog import PAPER_SYMBOLS
from roboadvisor.market.prices import Prices
from roboadvisor.market.sources import PublicPrices
from roboadvisor.scenario.universe import UniverseSettings

DAYS = pd.bdate_range("2024-03-12", periods=3)
PAIR = UniverseSettings(assets=["AAA", "BBB"], benchmark="IDX")


def table(price, *symbols):
    return pd.DataFrame(float(price), index=DAYS, columns=symbols)


def uploaded(*symbols):
    return Prices.from_frame(table(1, *symbols))


def first_row(prices):
    return prices.table.iloc[0].to_dict()


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("ROBOADVISOR_OFFLINE", "1")
    monkeypatch.setenv("ROBOADVISOR_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("ROBOADVISOR_PRICES", raising=False)


@pytest.fixture
def default_file(offline, monkeypatch, tmp_path):
    table(2, "AAA", "BBB").to_csv(tmp_path / "default.csv")
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(tmp_path / "default.csv"))


def test_uploads_come_first_and_the_default_file_gives_the_rest(default_file):
    prices = PublicPrices().for_visitor(PAIR, uploaded("AAA", "IDX"))
    assert first_row(prices) == {"AAA": 1, "IDX": 1, "BBB": 2}


def test_only_the_benchmark_is_taken_from_uploads_beside_the_default_funds(default_file):
    prices = PublicPrices().for_visitor(UniverseSettings(benchmark="IDX"), uploaded("AAA", "IDX"))
    assert first_row(prices) == {"IDX": 1, "AAA": 2, "BBB": 2}


def test_an_uploaded_benchmark_is_not_mixed_with_the_simulated_market():
    prices = PublicPrices().for_visitor(UniverseSettings(benchmark="IDX"), uploaded("IDX"))
    assert prices.source.is_simulated
    assert "IDX" not in prices.table


def test_the_simulated_market_never_tops_up_uploads():
    universe = UniverseSettings(assets=[*PAPER_SYMBOLS, "AAA"])
    with pytest.raises(InputError, match="no saved prices"):
        PublicPrices().for_visitor(universe, uploaded("AAA"))


def test_the_simulated_market_is_given_on_request_though_real_prices_are_there(default_file):
    assert PublicPrices().for_visitor(PAIR, simulate=True).source.is_simulated


def test_a_missing_series_is_named_and_a_proxy_with_its_fund():
    with pytest.raises(InputError, match="IDX has no saved prices") as refusal:
        PublicPrices().for_visitor(PAIR, uploaded("AAA", "BBB"))
    assert refusal.value.symbol == "IDX"
    universe = UniverseSettings(assets=["AAA", {"symbol": "BBB", "proxy": "OLD"}])
    with pytest.raises(InputError, match=r"^BBB's proxy: .* OLD has no saved prices") as refusal:
        PublicPrices().for_visitor(universe, uploaded("AAA", "BBB"))
    assert refusal.value.symbol == "OLD"
