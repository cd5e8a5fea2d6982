"""A portfolio of one's own under the 5/25 rule, by every way in."""

import json

import numpy as np
import pytest

from roboadvisor import InputError, Scenario, run_backtest, run_futures
from roboadvisor.backtest.models import as_benchmark
from roboadvisor.practice.models import of_a_portfolio
from roboadvisor.scenario.bands import read_bands, spelled_bands
from roboadvisor.scenario.files import from_toml, to_toml
from roboadvisor.scenario.links import from_query, to_query
from roboadvisor.scenario.portfolios import Portfolio

WEIGHTS = {"VTI": 0.46, "VNQ": 0.04, "BND": 0.44, "EMB": 0.06}
PLAIN = {"name": "Plain", "weights": WEIGHTS, "band": 0.05}
MINE = PLAIN | {"name": "Mine", "relative_band": 0.25}


def by_hand(closes, relative):
    """The last wealth from 100, in shares: look every 22 days, and trade only on a breach."""
    prices, target = closes[list(WEIGHTS)].to_numpy(), np.array(list(WEIGHTS.values()))
    shares = 100 * target / prices[0]
    for today in prices[22:-1:22]:
        wealth = shares @ today
        off = shares * today / wealth - target
        if abs(off[:2].sum()) > 0.05 or (abs(off) > np.minimum(0.05, relative * target)).any():
            shares = wealth * target / today
    return shares @ prices[-1]


@pytest.fixture(scope="module")
def expected(table):
    narrow, wide = (by_hand(table["2016-01-04":], relative) for relative in (0.25, np.inf))
    assert abs(narrow - wide) > 0.05
    return narrow, wide


def test_the_backtest_follows_the_rule(table, expected):
    result = run_backtest(
        table, strategy="fixed", start="2016-01-04", cost=0, portfolios=[MINE, PLAIN]
    )
    ends = [result.benchmarks[name].wealth.iloc[-1] for name in ("Mine", "Plain")]
    assert ends == pytest.approx(expected, rel=1e-9)


def test_the_command_line_takes_bands_after_the_weights(command, prices_file, expected, table):
    typed = "Mine: VTI 46, VNQ 4, BND 44, EMB 6 within "
    flags = ["--prices", prices_file, "--strategy", "fixed", "--start", "2016-01-04", "--cost", 0]
    answer = json.loads(command("backtest", *flags, "--portfolio", typed + "5/25", "--json").out)
    years = (table.index[-1] - table["2016-01-04":].index[0]).days / 365.25
    assert 100 * (1 + answer["benchmarks"]["Mine"]["cagr"]) ** years == pytest.approx(expected[0])
    assert "is not a band" in command("backtest", *flags, "--portfolio", typed + "5 25").err


def test_the_futures_follow_the_rule(table):
    futures = run_futures(table, years=5, markets=3, strategy="fixed", cost=0, portfolios=[MINE])
    narrow, wide = ([by_hand(futures.prices(k), r) for k in range(3)] for r in (0.25, np.inf))
    assert narrow != pytest.approx(wide, rel=1e-4)
    assert list(futures.benchmarks["Mine"]["end"]) == pytest.approx(narrow, rel=1e-5)


def test_links_files_and_models_keep_both_bands():
    scenario = Scenario(portfolios=[MINE])
    assert from_query(to_query(scenario)) == (scenario, [])
    assert from_toml(to_toml(scenario).encode()) == scenario
    model = of_a_portfolio(Portfolio(**MINE))
    assert (model.scenario["band"], model.scenario["relative_band"]) == (0.05, 0.25)
    assert as_benchmark(model) == Portfolio(**MINE)


@pytest.mark.parametrize(
    ("typed", "bands"),
    [
        ("5/25", (0.05, 0.25)),
        ("5% / 25%", (0.05, 0.25)),
        ("±2.5", (0.025, None)),
        ("0", (0, None)),
        ("", (None, None)),
    ],
)
def test_typed_bands_are_percents(typed, bands):
    assert tuple(read_bands(typed).values()) == bands
    assert read_bands(spelled_bands(*bands)) == read_bands(typed)


@pytest.mark.parametrize("typed", ["5-25", "5 25", "5,25", "5:25", "525", "5/", "5/25/1", "-5"])
def test_no_other_text_becomes_a_number(typed):
    with pytest.raises(InputError, match="is not a band"):
        read_bands(typed)
    with pytest.raises(InputError):
        Scenario(portfolios=[PLAIN | {"band": typed}])
    with pytest.raises(InputError):
        Scenario(band=typed)


def test_a_relative_band_needs_a_band():
    with pytest.raises(InputError, match="no band for it to narrow"):
        Scenario(portfolios=[MINE | {"band": None}])
