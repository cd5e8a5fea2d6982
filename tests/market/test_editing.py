import numpy as np
import pytest

from roboadvisor import InputError, Scenario
from roboadvisor.market.editing import (
    assets_table,
    classes_table,
    from_tables,
    with_more,
    with_renamed,
)
from roboadvisor.market.uploads import Uploads
from roboadvisor.readers.prices.reader import PriceFile

SHOWN = Scenario(
    assets=[
        {"symbol": "VTI", "name": "US stocks", "asset_class": "growth", "max_weight": 0.57},
        {"symbol": "BND", "name": "US bonds", "asset_class": "defensive", "cost_scale": 2},
    ]
).universe


@pytest.fixture
def tables():
    return assets_table(SHOWN.assets), classes_table(SHOWN.classes)


def applied(assets, classes):
    return Scenario(**from_tables(assets, classes, SHOWN.assets, SHOWN.classes)).universe


def test_untouched_tables_keep_all_but_what_is_looked_up(tables):
    expected = [{"symbol": "VTI", "max_weight": 0.57}, {"symbol": "BND", "cost_scale": 2}]
    assert applied(*tables) == Scenario(assets=expected).universe


def test_a_fund_typed_over_another_does_not_inherit_its_class(tables):
    tables[0].loc[1, "symbol"] = " GLD "
    assert applied(*tables).assets[1] == Scenario(assets=["VTI", "GLD"]).universe.assets[1]


def test_classes_are_added_and_renamed(tables):
    assets, classes = tables
    classes.loc[0, "name"] = "stocks"
    classes.loc[2] = ["gold", "growth", np.nan]
    with pytest.raises(InputError, match="no risk budget"):
        applied(assets, classes)
    universe = applied(assets, classes.assign(budget=[50, 30, 20]))
    assert [asset.asset_class for asset in universe.assets] == ["stocks", "defensive"]
    assert [group.budget for group in universe.classes] == [0.5, 0.3, 0.2]


def test_a_blank_row_is_ignored_and_one_without_a_ticker_is_not(tables):
    assets, classes = tables
    assets = assets.reindex(range(3))
    assert len(applied(assets, classes).assets) == 2
    assets.loc[2, "max_weight"] = 5
    with pytest.raises(InputError, match="has no ticker"):
        applied(assets, classes)


def test_two_downloads_with_one_name_are_both_kept_until_renamed():
    uploads = Uploads()
    for price in (10, 20, 20):
        uploads.add("History.csv", f"Date,Adj Close\n2024-01-02,{price}\n2024-01-03,9".encode())
    assert [type(file) for file in uploads.files.values()] == [PriceFile, PriceFile]
    with pytest.raises(InputError, match="remove one, or rename it"):
        uploads.prices()
    uploads.rename("History.csv (2)", "BBB")
    assert uploads.prices().table.iloc[0].to_dict() == {"History": 10, "BBB": 20}


def test_a_newcomer_leaves_the_neutral_weights_in_place():
    held = Scenario(
        assets=[{"symbol": "A", "neutral_weight": 0.7}, {"symbol": "B", "neutral_weight": 0.3}]
    )
    grown = with_more(held.universe.assets, ["a", "C"])
    assert {asset.symbol: asset.neutral_weight for asset in grown} == {"A": 0.7, "B": 0.3, "C": 0.5}


def test_a_new_name_reaches_every_setting():
    def naming(name):
        views = [{"asset": "B", "versus": name, "annual_return": 0.1}]
        return Scenario(assets=[name, {"symbol": "B", "proxy": name}], benchmark=name, views=views)

    assert Scenario(**with_renamed(naming("old"), "OLD", "new")) == naming("new")
