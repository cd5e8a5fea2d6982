import numpy as np
import pytest

from roboadvisor import InputError, Scenario, run_backtest
from roboadvisor.backtest.after_tax.editing import taxes_table, with_taxes
from roboadvisor.market.editing import (
    assets_table,
    classes_table,
    from_tables,
    left_dangling,
    remedy,
    with_more,
    with_renamed,
)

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
    return Scenario(**from_tables(assets, classes, SHOWN.assets)).universe


def test_untouched_tables_keep_all_but_what_is_looked_up(tables):
    expected = [{"symbol": "VTI", "max_weight": 0.57}, {"symbol": "BND", "cost_scale": 2}]
    assert applied(*tables) == Scenario(assets=expected).universe


def test_a_fund_typed_over_another_does_not_inherit_its_class(tables):
    tables[0].loc[1, "symbol"] = " GLD "
    assert applied(*tables).assets[1] == Scenario(assets=["VTI", "GLD"]).universe.assets[1]


def test_classes_are_added_and_renamed(tables):
    assets, classes = tables
    classes.loc[0, "name"] = "stocks"
    classes.loc[2] = ["gold", "growth", np.nan, np.nan]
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


def test_a_row_keeps_what_is_not_shown_when_the_one_above_it_goes(tables):
    assets = tables[0].drop(index=0).reset_index(drop=True)
    assets.loc[1, "symbol"] = "GLD"
    expected = Scenario(assets=[{"symbol": "BND", "cost_scale": 2}, "GLD"])
    assert applied(assets, tables[1]) == expected.universe


@pytest.mark.parametrize(
    ("table", "column", "typed", "said"),
    [
        (0, "max_weight", 150, "BND's maximum is 150%; give 100% or less."),
        (0, "min_weight", -0.5, "BND's minimum is -0.5%; give 0% or more."),
        (0, "neutral_weight", -40, "BND's neutral weight is -40%; give 0% or more."),
        (1, "budget", -1, "defensive's risk budget is -1%; give 0% or more."),
    ],
)
def test_a_refusal_is_in_the_words_of_the_table(tables, table, column, typed, said):
    tables[table].loc[1, column] = typed
    with pytest.raises(InputError) as refusal:
        applied(*tables)
    assert str(refusal.value) == said


def mended(table, **settings):
    with pytest.raises(InputError) as refusal:
        run_backtest(table, **settings)
    found = remedy(Scenario(**settings), refusal.value)
    return found and (found.label, Scenario(**settings).replace(**found.changes))


def test_the_remedy_for_a_missing_series_changes_nothing_else(table):
    capped, lent = {"symbol": "VTI", "max_weight": 0.5}, {"symbol": "EMB", "proxy": "BND"}
    rest = Scenario(assets=[capped, lent])
    assert mended(table, assets=[capped | {"proxy": "oops"}, lent]) == (
        "Remove the proxy of VTI",
        rest,
    )
    assert mended(table, assets=[capped, "oops", lent]) == ("Remove oops from the funds", rest)
    assert mended(table, assets=["VTI", "oops"]) is None


def test_views_and_weights_do_without_a_dropped_fund():
    views = [{"asset": "A", "versus": other, "annual_return": 0.1} for other in "BC"]
    scenario = Scenario(views=views, weights="A 30, B 10, C 60")
    assert not left_dangling(scenario, ["a", "B", "C"])
    for _, changes in left_dangling(scenario, ["A", "B"]).values():
        scenario = scenario.replace(**changes)
    assert scenario == Scenario(views=views[:1], weights="A 75, B 25")


def test_a_newcomer_leaves_the_neutral_weights_in_place():
    held = Scenario(
        assets=[{"symbol": "A", "neutral_weight": 0.7}, {"symbol": "B", "neutral_weight": 0.3}]
    )
    grown = with_more(held.universe.assets, ["a", "C"])
    assert {asset.symbol: asset.neutral_weight for asset in grown} == {"A": 0.7, "B": 0.3, "C": 0.5}


def test_a_new_name_reaches_every_setting():
    def naming(name):
        views = [{"asset": "B", "versus": name, "annual_return": 0.1}]
        return Scenario(
            assets=[name, {"symbol": "B", "proxy": name}],
            benchmark=name,
            views=views,
            risk_free=name,
            weights={name: 0.7, "B": 0.3},
            portfolios=[{"name": "Mine", "weights": {name: 1}}],
        )

    assert Scenario(**with_renamed(naming("old"), "OLD", "new")) == naming("new")


def test_what_is_said_of_taxes_is_edited_and_outlives_other_edits(tables):
    taxes = taxes_table(SHOWN.assets, SHOWN.classes)
    assert taxes.iloc[0].tolist() == ["VTI", 1.5, 100, False, "ITOT"]
    assert with_taxes(SHOWN.assets, SHOWN.classes, taxes) == SHOWN.assets
    taxes.loc[0, ["dividend_yield", "partner"]] = 0, " SCHB "
    taxes.loc[1, "exempt"] = True
    edited = with_taxes(SHOWN.assets, SHOWN.classes, taxes)

    tables[0].loc[0, "max_weight"] = 70
    stocks, bonds = Scenario(**from_tables(*tables, edited)).universe.assets
    assert (stocks.dividend_yield, stocks.qualified, stocks.partner) == (0, None, "SCHB")
    assert (stocks.max_weight, bonds.exempt) == (0.7, True)
    tables[0].loc[0, "symbol"] = "GLD"
    gold = Scenario(**from_tables(*tables, edited)).universe.assets[0]
    assert (gold.dividend_yield, gold.partner) == (None, None)

    taxes.loc[0, ["dividend_yield", "partner"]] = np.nan, "ITOT"
    assert with_taxes(edited, SHOWN.classes, taxes)[0] == SHOWN.assets[0]
    taxes.loc[1, "dividend_yield"] = 60
    with pytest.raises(InputError, match="BND's yield is 60%"):
        with_taxes(edited, SHOWN.classes, taxes)
