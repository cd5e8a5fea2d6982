import json

import pytest

from roboadvisor import Scenario
from roboadvisor.replication.replication import TABLES
from tests.ui.steps import press, scenario, text

OWN = {"assets": '["VTI","BND","VEA"]', "start": "2022-01-03"}


@pytest.fixture
def open_paper(open_app, real_data, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(real_data / "data" / "paper_etfs.csv"))
    return lambda **query: open_app("paper", figure="Lifecycle", **query)


def upload(app, prices):
    app.session_state.session.uploads.add("mine.csv", prices.to_csv().encode())
    assert not app.run().exception


def test_a_dropped_fund_that_a_view_and_the_weights_name(open_app):
    views = [{"asset": name, "annual_return": 0.1, "spread": False} for name in ("VNQ", "VTI")]
    app = open_app("data", views=json.dumps(views), weights="VTI=0.3,VNQ=0.6,BND=0.1")
    app.session_state.session.choose_funds(assets=["VTI", "BND"])
    assert "A view names VNQ" in text(app.run().warning)
    press(press(app, "Remove the view on VNQ"), "Leave out VNQ")
    assert scenario(app) == Scenario(
        assets=["VTI", "BND"], views=views[1:], weights="VTI 75, BND 25"
    )
    assert not app.warning


def test_a_ready_list_changes_only_the_funds(open_app):
    portfolios = json.dumps([{"name": "Mine", "weights": {"VTI": 0.5, "BND": 0.5}}])
    app = open_app("data", portfolios=portfolios, measured_against="Mine", long_history="true")
    before = scenario(app)
    assert before.universe.portfolios
    assert scenario(press(app, "Three funds")).differences(before).keys() == {"assets"}


def test_uploads_leave_the_papers_rows_alone_and_an_experiment_says_why_it_differs(
    open_paper, etfs
):
    app = open_paper(table=TABLES[0].name)
    before = app.table[0].value
    upload(app, etfs.table["VEA"].rename("VTI"))
    assert app.table[0].value.equals(before)
    assert "your prices of VTI" in text(app.caption)
    assert "your prices of VTI" in text(press(app, "Open in the Explorer").warning)


def test_uploads_of_all_eight_serve_the_paper_when_nothing_else_does(open_app, etfs):
    app = open_app("paper", figure="Lifecycle")
    assert "need real prices" in text(app.info)
    upload(app, etfs.table)
    assert "come from your own files" in text(app.info)
    assert "0.174 (+0.008)" in " ".join(app.dataframe[0].value["Volatility"])
    assert "may differ" not in text(app.caption)


@pytest.mark.parametrize("button", ["Open in the Explorer with my funds", "MV"])
def test_the_papers_buttons_and_titles_open_with_my_own_funds(open_paper, button):
    app = open_paper(own_funds="on", **OWN)
    own = scenario(app)
    opened = scenario(press(app, button))
    assert (opened.universe, opened.period) == (own.universe, own.period)
    assert opened["profile"] == "lifecycle"


def test_older_funds_and_bills_are_at_most_one_click_from_use(open_app, real_data, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(real_data / "data" / "paper_etfs.csv"))
    app = open_app("data")
    files = sorted((real_data / "history").glob("*.csv"))
    app.file_uploader[0].set_value([(f.name, f.read_bytes(), "text/csv") for f in files]).run()
    assert scenario(app) == Scenario()
    assert scenario(press(app, "Use for long history")) == Scenario(long_history=True)
    assert "DTB3 is the risk-free rate." in text(app.caption)
    assert "from older_funds.csv: VFISX and VIPSX." in text(app.markdown)
