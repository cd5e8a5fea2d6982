"""Exports of one fund from different days. The whole history is the answer, up to its scale."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, load_prices
from roboadvisor.market.sources import PublicPrices
from roboadvisor.market.uploads import Aside, Uploads
from roboadvisor.scenario.universe import UniverseSettings

DAYS = pd.bdate_range("2022-01-03", periods=400, name="Date")
WHOLE = pd.DataFrame(
    80 * np.exp(np.random.default_rng(0).normal(0, 0.01, (400, 2)).cumsum(axis=0)),
    DAYS,
    ["AAA", "BBB"],
)
# Dividends since have lowered the earlier closes of the newer exports.
OLD, MIDDLE, NEW = WHOLE[:200] * [1.03, 1.01], WHOLE[150:320] * [1.02, 1.005], WHOLE[280:]
# A plain close is above the adjusted one by every later dividend: here 0.15% a quarter.
PLAIN = WHOLE.mul(1.0015 ** ((399 - np.arange(400)) // 63), axis=0)


def uploaded(*files, onto=None):
    uploads = onto or Uploads()
    for name, table in files:
        uploads.add(name, table.to_csv().encode())
    return uploads


def loaded(folder, *tables):
    paths = [folder / f"{number}.csv" for number in range(len(tables))]
    for path, table in zip(paths, tables, strict=True):
        table.to_csv(path)
    return load_prices(*paths)


def waiting(uploads):
    return [key for key, file in uploads.files.items() if isinstance(file, Aside)]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_exports_are_joined_by_their_returns_in_any_order(tmp_path, order):
    tables = [(OLD, MIDDLE, NEW)[number] for number in order]
    uploads = uploaded(*(("prices.csv", table) for table in tables))
    assert not waiting(uploads)
    for prices in (uploads.prices(), loaded(tmp_path, *tables)):
        assert prices.table.to_numpy() == approx(WHOLE.to_numpy(), rel=1e-12)
        assert all(n.startswith("AAA and BBB: ") and "their returns" in n for n in prices.notices)
        assert prices.notices


@pytest.mark.parametrize("decimals", [2, 4, 6])
def test_seventeen_real_years_outlast_a_newer_export(tmp_path, etfs, decimals):
    whole = etfs.table
    old = (whole.loc[:"2025-12-31"] * np.linspace(1, 1.04, 9)).round(decimals)
    new = whole.loc["2024-12-02":].round(decimals)
    joined = loaded(tmp_path, new, old).table
    assert joined.index.equals(whole.index)
    assert joined.loc[new.index].equals(new)
    before = old.loc[: new.index[0]]
    assert joined.loc[before.index].pct_change()[1:].to_numpy() == approx(
        before.pct_change()[1:].to_numpy(), abs=1e-12
    )


def test_real_closes_without_dividends_are_not_joined_to_adjusted_ones(real_data):
    plain = real_data / "imports" / "semicolon_ishares_TLT.csv"
    with pytest.raises(InputError, match=r"TLT has different returns in semicolon.* and more_etfs"):
        load_prices(real_data / "data" / "more_etfs.csv", plain)


def test_a_split_and_a_last_price_from_before_the_close_are_no_disagreement(tmp_path):
    old = 4 * WHOLE[:300]
    old.iloc[-1] *= 1.01
    assert loaded(tmp_path, old, NEW).table.to_numpy() == approx(WHOLE.to_numpy(), rel=1e-12)


@pytest.mark.parametrize(
    ("new", "why"),
    [
        (PLAIN[100:].round(2), "AAA has different returns in .*they part on 2022-07-2"),
        (WHOLE[100:].set_axis(["BBB", "AAA"], axis=1), "has different returns"),
        (WHOLE[197:], "share only 3 days"),
    ],
    ids=["no dividends", "another fund", "too few days"],
)
def test_what_cannot_be_shown_to_agree_is_refused_or_asked_about(tmp_path, new, why):
    with pytest.raises(InputError, match=why):
        loaded(tmp_path, OLD, new)
    uploads = uploaded(("old.csv", OLD), ("new.csv", new))
    assert waiting(uploads) == ["new.csv"]
    assert uploads.prices().table.to_numpy() == approx(OLD.to_numpy())


@pytest.mark.parametrize("step", [1, -1])
def test_joining_anyway_keeps_the_early_years_and_takes_the_later_files_returns(step):
    uploads = uploaded(*[("old.csv", OLD), ("new.csv", PLAIN[100:])][::step])
    uploads.join_anyway(*waiting(uploads))
    returns = pd.concat([WHOLE.pct_change()[1:101], PLAIN.pct_change()[101:]])
    prices = uploads.prices()
    assert prices.table.pct_change()[1:].to_numpy() == approx(returns.to_numpy(), abs=1e-12)
    assert prices.last_close("AAA").price == approx(PLAIN["AAA"].iloc[-1])
    assert "by your choice" in prices.notices[0]


def test_pieces_with_no_day_in_common_wait_for_an_answer():
    uploads = uploaded(("old.csv", WHOLE[:280]), ("new.csv", NEW))
    assert "no day in common" in uploads.doubts(uploads.files["new.csv"].file)["AAA"]
    uploads.join_anyway("new.csv")
    assert uploads.prices().table.to_numpy() == approx(WHOLE.to_numpy())
    assert "old.csv and new.csv were joined with no day in common" in uploads.prices().notices[0]


def test_a_whole_new_export_takes_the_place_of_its_namesake():
    uploads = uploaded(("prices.csv", OLD), ("prices.csv", WHOLE))
    assert list(uploads.files) == ["prices.csv"]
    assert uploads.prices().table.to_numpy() == approx(WHOLE.to_numpy())


def test_an_export_that_names_no_fund_finds_its_own_by_its_returns():
    def history(closes):
        return "History.csv", closes.rename("Adj Close")

    uploads = uploaded(history(OLD["AAA"]))
    uploads.rename("History.csv", "AAA")
    uploaded(history(OLD["BBB"]), onto=uploads).keep_both("History.csv (2)")
    uploads.rename("History.csv (2)", "BBB")
    uploaded(history(WHOLE["BBB"][150:]), history(WHOLE["AAA"][150:]), onto=uploads)
    assert uploads.prices().table.to_numpy() == approx(WHOLE.to_numpy())


def test_a_rate_is_never_rescaled():
    rate = (WHOLE["AAA"] / 20).rename("DTB3")
    assert waiting(uploaded(("a.csv", rate[:200] * 1.1), ("b.csv", rate[100:]))) == ["b.csv"]


def test_a_clash_that_a_change_of_ticker_made_stops_only_those_who_hold_it():
    uploads = uploaded(("a.csv", WHOLE), ("b.csv", WHOLE["AAA"].rename("X")))
    uploaded(("c.csv", WHOLE["BBB"].rename("Y")), onto=uploads).rename("c.csv", "X")
    assert uploads.prices_for(UniverseSettings(assets=["AAA", "BBB"])).symbols == ["AAA", "BBB"]
    with pytest.raises(InputError, match=r"X has different returns in .\.csv and .\.csv"):
        uploads.prices_for(UniverseSettings(assets=["AAA", "X"]))


@pytest.mark.parametrize(
    ("new", "expected", "notice"),
    [
        (WHOLE[150:], WHOLE, "the years before your files begin are from default.csv"),
        (PLAIN[100:], PLAIN[100:], "the earlier years in default.csv are not used"),
        (NEW, NEW, "the earlier years in default.csv are not used"),
    ],
    ids=["agrees", "no dividends", "no day in common"],
)
def test_an_upload_extends_the_default_file_where_they_agree(
    tmp_path, monkeypatch, new, expected, notice
):
    OLD.to_csv(tmp_path / "default.csv")
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(tmp_path / "default.csv"))
    universe = UniverseSettings(assets=["AAA", "BBB"])
    prices = PublicPrices().for_visitor(universe, uploaded(("new.csv", new)).prices_for(universe))
    assert prices.table.to_numpy() == approx(expected.to_numpy(), rel=1e-12)
    assert notice in prices.notices[0]
