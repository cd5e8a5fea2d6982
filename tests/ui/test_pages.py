import json
import re

import pytest

from roboadvisor import Scenario
from roboadvisor.backtest.sweep import Axis
from roboadvisor.replication.experiments import EXPERIMENTS
from roboadvisor.replication.replication import TABLES
from roboadvisor.ui.session import OFFERED_GRIDS
from tests.ui.steps import press, scenario, text

CORNERS = {
    "one day": {"start": "2021-03-30"},
    "yearly and myopic": {"rebalance_every": "252", "strategy": "mv-est-myopic"},
    "growth only": {"assets": '["VTI","VNQ"]', "strategy": "mrb-bl"},
    "never trading": {"delta": "0", "target_share": "1", "tilt_limit": "0"},
    "three years and more": {"start": "2017-06-01", "rebalance_every": "63"},
}


def assert_clean(app):
    assert not app.exception
    assert not app.error
    shown = [text(app.markdown), text(app.caption), text(app.metric), text(app.subheader)]
    shown += [table.value.to_string() for table in app.table]
    assert not re.search(r"\b(nan|NaN|None)\b", " ".join(shown))


@pytest.mark.parametrize("page", ["compare", "sensitivity", "regimes", "data"])
@pytest.mark.parametrize("query", CORNERS.values(), ids=CORNERS)
def test_pages_hold_up_in_the_corners(open_app, page, query):
    assert_clean(open_app(page, **query))


@pytest.mark.parametrize("page", ["compare", "regimes", "data"])
def test_pages_hold_up_with_a_price_that_never_moves(open_app, page, table, tmp_path, monkeypatch):
    table.assign(CASH=1.0).to_csv(tmp_path / "cash.csv")
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(tmp_path / "cash.csv"))
    assets = '[{"symbol":"CASH","min_weight":1},"VTI"]'
    assert_clean(open_app(page, assets=assets))


@pytest.mark.parametrize("name", OFFERED_GRIDS)
def test_every_setting_can_be_swept(open_app, name):
    app = open_app("sensitivity", start="2020-11-02").selectbox("axis_0").set_value(name).run()
    assert_clean(app)
    assert len(app.table[0].value) == len(OFFERED_GRIDS[name])


def test_ones_own_values_and_a_mistake_in_them(open_app):
    app = open_app("sensitivity", vary="delta=0.02,inf")
    assert list(app.table[0].value.index) == [r"δ 2\%", "δ No cap"]
    app.text_input("axis_values_0").set_value("1%, lots").run()
    assert "not “lots”" in text(app.error)
    assert app.session_state.session.axes == [Axis.parse("delta=0.02,inf")]
    app.text_input("axis_values_0").set_value(" ".join(map(str, range(26)))).run()
    assert "the limit here is 25" in text(app.error)


def test_a_damaged_sweep_in_a_link_is_named_and_reset(open_app):
    app = open_app("sensitivity", vary="gamma=1,x", eta="0.001")
    assert "“x”" in text(app.warning)
    assert scenario(app) == Scenario(eta=0.001)


def test_views_are_added_and_removed(open_app):
    app = open_app("regimes")
    app.selectbox("view_asset").set_value("VNQ")
    app.selectbox("view_versus").set_value("BND")
    app.number_input("view_return").set_value(4.0)
    app = press(app, "Add view")
    assert scenario(app) == Scenario(
        views=[{"asset": "VNQ", "versus": "BND", "extra_return": 0.04, "spread": False}]
    )
    assert "hindsight" in text(app.warning)
    assert_clean(app)
    assert scenario(press(app, "Remove")) == Scenario()


def test_on_the_simulated_market_the_paper_shows_only_its_own_figures(open_app):
    app = open_app("paper", prices="simulated")
    assert "need real prices" in text(app.info)
    assert all(label.endswith("Paper") for label in app.dataframe[0].value["Source"])
    assert "Holds" not in text(app.markdown)


@pytest.mark.slow
def test_every_table_and_figure_of_the_paper_is_drawn(open_app, real_data, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(real_data / "data" / "paper_etfs.csv"))
    app = open_app("paper")
    figures = app.selectbox("choice_figure").options
    assert len(figures) == len(EXPERIMENTS) + 3
    for number, figure in enumerate(figures):
        app.selectbox("choice_table").set_value(TABLES[number % len(TABLES)].name)
        assert_clean(app.selectbox("choice_figure").set_value(figure).run())
        assert (app.dataframe or app.table)[0].value["Source"].str.endswith("Ours").any()
        assert app.get("plotly_chart")


def test_a_view_on_a_fund_that_has_gone(open_app):
    views = [{"asset": name, "annual_return": 0.1} for name in ("VNQ", "VTI")]
    app = open_app(
        "regimes", strategy="mv-est-mpc", assets='["VTI","BND"]', views=json.dumps(views)
    )
    assert_clean(app)
    app.selectbox("strategy").set_value("mv-bl").run()
    assert "A view names “VNQ”" in text(app.error)
    assert [view.asset for view in scenario(press(app, "Remove that view")).forecast.views] == [
        "VTI"
    ]


def test_a_link_from_uploads_keeps_its_settings_for_the_files(open_app):
    app = open_app("data", prices="upload-12345678", benchmark="MINE", start="2010-01-04")
    assert scenario(app) == Scenario(benchmark="MINE", start="2010-01-04")


def test_an_uploaded_benchmark_beside_the_default_funds(open_app, table):
    app = open_app(prices="upload", benchmark="MINE")
    app.session_state.session.uploads.add("mine.csv", table["VTI"].rename("MINE").to_csv().encode())
    assert_clean(app.run())
    assert list(app.table[0].value.columns)[-1] == "MINE"


def test_the_way_back_never_undoes_later_work(open_app):
    session = open_app(gamma="3").session_state.session
    session.look_at(Scenario(gamma=1))
    session.change("fee", fee=0.01)
    session.look_at(Scenario(gamma=2))
    session.look_at(Scenario(gamma=4))
    session.come_back()
    assert session.scenario == Scenario(gamma=1, fee=0.01)


def test_a_sweep_is_shared_with_its_values(open_app):
    [link] = open_app("sensitivity", vary="eta=0,0.01", gamma="2").code
    assert "gamma=2&vary=eta%3D0,0.01&prices=file-" in link.value
