import pytest

from roboadvisor.forecast.table import FORECAST_NAMES, FORECASTERS
from roboadvisor.scenario import Scenario
from tests.ui.steps import press, scenario, text


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_decision_is_explained_and_every_forecast_scored(open_app, name):
    app = open_app("regimes", forecaster=name, trend="0.1", band="0.05", start="2020-09-01")
    assert FORECASTERS[name](Scenario().forecast).assumes in text(app.caption)
    assert list(app.table[0].value.columns)[-2:] == ["Trend", "With the trend"]
    assert [metric.label for metric in app.metric][-4:] == list(FORECAST_NAMES.values())
    assert "free lunch" in text(app.markdown)


def test_a_fixed_portfolio_forecasts_nothing_and_has_its_band_varied(open_app):
    assert "forecasts nothing" in text(open_app("regimes", strategy="fixed").caption)
    app = open_app("sensitivity", start="2020-09-01")
    assert app.selectbox("axis_0").value == "gamma"
    assert app.selectbox("strategy").set_value("fixed").run().selectbox("axis_0").value == "band"


@pytest.mark.parametrize("day", ["soon", "2020-13-01", "1999-01-04"])
def test_an_unusable_date_gets_a_notice(open_app, day):
    app = open_app("regimes", date=day)
    assert f"“{day}” is not a date from 2020-01-02 to 2021-03-31" in text(app.info)
    assert "date" not in app.query_params


def test_a_number_that_became_a_view_is_not_offered_for_another_fund(open_app):
    app = open_app("regimes", start="2020-09-01")
    offered = app.selectbox("view_asset").set_value("BND").run().number_input("view_return").value
    app.number_input("view_return").set_value(9.0).run()
    app.selectbox("view_asset").set_value("VTI").run()
    [view] = scenario(press(app, "Add view")).forecast.views
    assert (view.asset, view.annual_return, view.spread) == ("VTI", 0.09, False)
    app.selectbox("view_asset").set_value("BND").run()
    assert app.number_input("view_return").value == offered
    app.toggle("view_spread").set_value(True)
    assert [view.spread for view in scenario(press(app, "Add view")).forecast.views] == [
        False,
        True,
    ]


def test_a_heat_map_offers_the_money_weighted_return_only_with_a_contribution(open_app):
    sweep = {"strategy": "fixed", "vary": "band=0.01", "across": "gamma=1", "metric": "irr"}
    assert "not on offer" in text(open_app("sensitivity", **sweep).info)
    app = open_app("sensitivity", contribution="500", **sweep)
    assert "not on offer" not in text(app.info)
    assert len(app.table[0].value.columns) == 9
