"""What an upload does to the funds, and which funds a practice opens with."""

import json

import pytest

from roboadvisor import InputError, Scenario
from roboadvisor.households.firm import Firm
from roboadvisor.practice import restoring
from roboadvisor.practice.fund_list import FUND_LIST, NAME
from roboadvisor.practice.shared import Copy
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import Import, exported, zipped
from roboadvisor.scenario.links import to_query
from tests.ui.steps import press, scenario, text

EDITED = Scenario(
    assets=[
        {
            "symbol": "VTI",
            "asset_class": "Stocks",
            "max_weight": 0.7,
            "proxy": "VNQ",
            "yield": 0.02,
        },
        {"symbol": "BND", "asset_class": "Bonds", "name": "Safe", "min_weight": 0.1},
    ],
    classes=[
        {"name": "Stocks", "defensive": False, "budget": 0.8},
        {"name": "Bonds", "defensive": True, "budget": 0.2},
    ],
    benchmark="EMB",
    long_history=True,
    risk_free=0.02,
)


def drop(app, **tables):
    files = [(f"{name}.csv", each.to_csv().encode(), "text/csv") for name, each in tables.items()]
    assert not app.file_uploader[0].set_value(files).run().exception
    return app


def funds(app):
    return scenario(app).universe.symbols


def saved(practice):
    return Copy(practice, FUND_LIST).refresh().get(NAME)


def set_benchmark(app, symbol):
    return next(e for e in app.text_input if e.label == "Benchmark").set_value(symbol).run()


@pytest.fixture
def mine(table):
    return table[["VTI", "BND"]].set_axis(["A", "B"], axis=1)


@pytest.fixture
def with_a_list(open_app, practice, mine):
    return press(drop(open_app("data"), mine=mine), "Hold only this file's 2 funds")


def test_no_upload_changes_the_funds_until_it_is_said_what_it_is_for(open_app, table, mine):
    app = drop(open_app("data"), mine=mine, more=table.add_prefix("M"))
    assert scenario(app) == Scenario()
    assert funds(press(app, "Hold only this file's 2 funds")) == ("A", "B")
    assert funds(drop(app, C=table["VNQ"].rename("C"))) == ("A", "B")
    assert funds(press(app, "Add 1 fund to my 2")) == ("A", "B", "C")


def test_an_unused_file_in_euros_stops_nothing_and_a_used_one_is_named(open_app, table, mine):
    app = drop(open_app("data"), mine=mine.map("${:.2f}".format))
    press(app, "Hold only")
    assert not drop(app, euros=table["VNQ"].map("€{:.2f}".format).rename("E")).error
    assert "euros.csv in EUR; mine.csv in USD" in text(press(app, "Add 1 fund").error)
    assert funds(press(app, "Remove E from the funds")) == ("A", "B")
    for page in ("app.py", "pages/book.py", "pages/client.py"):
        assert not app.switch_page(page).run().exception
        assert not app.error


def test_a_fresh_start_has_all_that_was_saved(open_app, practice):
    press(open_app("data", gamma="3", **to_query(EDITED)), "Save as the practice's")
    assert scenario(open_app("data")) == saved(practice) == EDITED


def test_each_edit_and_its_undo_are_saved(open_app, with_a_list, practice):
    set_benchmark(with_a_list, "EMB")
    assert scenario(open_app()) == Scenario(assets=["A", "B"], benchmark="EMB")
    with_a_list.button("undo").click().run()
    assert saved(practice) == Scenario(assets=["A", "B"])
    with_a_list.button("undo").click().run()
    assert saved(practice) is None


@pytest.mark.parametrize("query", [{"assets": "VTI,BND"}, {"gamma": "2"}, {"prices": "file-1"}])
def test_a_link_keeps_its_meaning_and_never_replaces_the_list(
    open_app, with_a_list, practice, query
):
    app = open_app("data", **query)
    assert ",".join(funds(app)) == query.get("assets", "")
    assert "This link has funds of its own" in text(app.info)
    assert "not your practice's list" in text(set_benchmark(app, "EMB").info)
    assert saved(practice) == Scenario(assets=["A", "B"])
    press(app, "Back to the practice's")
    assert scenario(app) == Scenario(
        assets=["A", "B"], gamma=query.get("gamma", Scenario()["gamma"])
    )


def test_looking_at_other_funds_saves_nothing(with_a_list, practice):
    with_a_list.session_state.session.look_at(Scenario(assets=["VTI", "BND"], long_history=True))
    with_a_list.run().switch_page("app.py").run()
    assert saved(practice) == Scenario(assets=["A", "B"])


def test_saving_a_links_list_can_be_undone(open_app, with_a_list, practice):
    app = press(open_app("data", assets="VTI,BND"), "Save as the practice's")
    assert saved(practice) == Scenario(assets=["VTI", "BND"])
    app.button("undo").click().run()
    assert saved(practice) == Scenario(assets=["A", "B"])


def test_two_tabs_follow_each_other_and_the_first_edit_wins(open_app, with_a_list, practice):
    first, second, linked = with_a_list, open_app("data"), open_app("data", assets="VTI,BND")
    set_benchmark(first, "EMB")
    assert scenario(second.run())["benchmark"] == "EMB"
    assert second.button("undo").disabled
    assert scenario(linked.run()) == Scenario(assets=["VTI", "BND"])
    set_benchmark(first, "VNQ")
    assert "Another tab had changed the same fund list" in text(set_benchmark(second, "VTI").info)
    assert saved(practice)["benchmark"] == scenario(second)["benchmark"] == "VNQ"


def test_files_without_a_list_ask_for_one_in_place_of_the_simulated_market(
    open_app, practice, mine, monkeypatch
):
    drop(open_app("data"), mine=mine)
    assert not open_app("data").info
    monkeypatch.delenv("ROBOADVISOR_PRICES")
    app = open_app("data")
    assert "price files, but no list of funds yet" in text(app.info)
    assert saved(practice) is None
    press(app, "Hold only this file's 2 funds")
    assert funds(open_app("data")) == ("A", "B")


def test_the_list_comes_back_with_a_backup(with_a_list, practice, open_app, tmp_path):
    backup = tmp_path / "copy.sqlite"
    backup.write_bytes(practice.path.read_bytes())
    set_benchmark(with_a_list, "EMB")
    restoring.restore(practice.path, backup)
    assert scenario(with_a_list.run()) == scenario(open_app("data")) == Scenario(assets=["A", "B"])


def test_the_list_moves_with_an_export_and_replaces_none():
    source, empty, taken = Practice(), Practice(), Practice()
    Copy(source, FUND_LIST).save({NAME: EDITED})
    Copy(taken, FUND_LIST).save({NAME: Scenario(assets=["A", "B"])})
    (given := Import()).read("all.zip", zipped(exported(source, Firm())))
    assert given.into(empty) == ([], [])
    assert "keeps its own, where these differ: fund list" in given.into(taken)[1][0]
    assert (saved(empty), saved(taken)) == (EDITED, Scenario(assets=["A", "B"]))


@pytest.mark.parametrize("document", [[], {"universe": {"assets": ["A"]}}, {"other": 1}])
def test_a_damaged_list_is_not_imported(document):
    content = json.dumps({"format": 1, "shared": {"fund list": {NAME: document}}})
    with pytest.raises(InputError, match=r"practice\.json"):
        Import().read("practice.json", content.encode())
