from io import BytesIO

import pytest
from pypdf import PdfReader

from roboadvisor import run_backtest
from roboadvisor.forecast.table import FORECAST_NAMES, FORECASTERS
from roboadvisor.scenario import Scenario
from roboadvisor.ui import limits
from tests.ui.steps import press, scenario, text


@pytest.mark.parametrize("name", FORECASTERS)
def test_a_decision_is_explained_and_every_forecast_scored(open_app, name):
    app = open_app("regimes", forecaster=name, trend="0.1", band="0.05", start="2020-09-01")
    assert FORECASTERS[name](Scenario().forecast).assumes in text(app.caption)
    assert list(app.table[2].value.columns)[-2:] == ["Trend", "With the trend"]
    is_labelled = "Yearly return over cash" in text(app.markdown)
    assert is_labelled == (name != "sample")
    assert [metric.label for metric in app.metric][-4:] == list(FORECAST_NAMES.values())
    assert "free lunch" in text(app.markdown)


def test_the_page_opens_on_the_last_close_and_one_slider_goes_back(open_app):
    app = open_app("regimes", strategy="fixed", weights="VTI 60, BND 40")
    assert text(app.subheader).startswith("Today's call: Fixed")
    assert "At the latest close, 31 Mar 2021" in text(app.caption)
    assert list(app.table[0].value["Wanted"]) == [r"60\.0\%", r"0\.0\%", r"40\.0\%", r"0\.0\%"]
    app.select_slider("explained").set_value("2 Jan 2020").run()
    assert text(app.subheader).startswith("The call on 2 Jan 2020")
    assert "2020-01-02" in app.query_params["date"]
    assert "No trade, because the weights held are those wanted." in text(app.markdown)
    app.select_slider("explained").set_value("31 Mar 2021").run()
    assert "date" not in app.query_params


def test_the_end_of_a_shortened_backtest_is_not_called_today(open_app):
    app = open_app("regimes", strategy="fixed", end="2020-06-30")
    assert text(app.subheader).startswith("The call on 30 Jun 2020")
    assert "latest close" not in text(app.caption)


def test_the_pdf_is_made_when_asked_for_and_goes_with_its_date(open_app):
    app = open_app("regimes", strategy="fixed", years="1")
    session = app.session_state.session
    assert "futures_runs" not in app.session_state
    press(app, "Make the PDF")
    first, second = PdfReader(BytesIO(session.downloads["Download the PDF"]())).pages
    assert "the call on 31 Mar 2021" in first.extract_text()
    assert "In 1 year" in second.extract_text()
    app.select_slider("explained").set_value("2 Jan 2020").run()
    assert "Download the PDF" not in session.downloads


def test_futures_that_are_too_much_work_are_refused_beside_the_button(open_app, monkeypatch):
    app = open_app("regimes", start="2021-01-04")
    monkeypatch.setattr(limits, "MAX_WORK", 100_000)
    assert "could not be made" in text(press(app, "Make the PDF").error)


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
    app.selectbox("view_kind").set_value("annual_return")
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


def test_a_new_view_is_an_extra_and_its_effect_covers_the_whole_period(open_app, table):
    app = open_app("regimes", start="2020-09-01")
    app.number_input("view_return").set_value(3.0).run()
    [view] = scenario(press(app, "Add view")).forecast.views
    assert (view.asset, view.extra_return, view.annual_return) == ("VTI", 0.03, None)
    assert "VTI returns 3% a year more than forecast" in text(app.markdown)
    shown = next(each.value for each in app.table if "Without" in each.value)
    runs = (run_backtest(table, start="2020-09-01", views=views) for views in ([], [view]))
    assert list(shown.iloc[0].str.replace("\\", "")) == [
        f"{run.holdings['VTI'].mean():.1%}" for run in runs
    ]

    # A number that was meant as an extra is not offered as the whole return.
    assert (
        app.selectbox("view_kind")
        .set_value("annual_return")
        .run()
        .number_input("view_return")
        .value
        != 3
    )
    app.number_input("view_return").set_value(-50.0).run()
    assert "against VTI, on 7 of 7 rebalances" in text(press(app, "Add view").caption)


def test_a_heat_map_offers_the_money_weighted_return_only_with_a_contribution(open_app):
    sweep = {"strategy": "fixed", "vary": "band=0.01", "across": "gamma=1", "metric": "irr"}
    assert "not on offer" in text(open_app("sensitivity", **sweep).info)
    app = open_app("sensitivity", contribution="500", **sweep)
    assert "not on offer" not in text(app.info)
    assert len(app.table[0].value.columns) == 9
