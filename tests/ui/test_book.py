"""The one Book: what it plans again, and whose orders it approves."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor._support.formatting import long_date
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import Position
from roboadvisor.practice.model_changes import create
from roboadvisor.ui.book import planning
from tests.practice.households import FIXED, account, client, closes, heavy_in_stocks
from tests.ui.steps import grid, press, proposed, text, tick_all, with_files

HELD = b"account,household,symbol,quantity\nU777777,Lee,VTI,800\nU777777,Lee,BND,400\n"


@pytest.fixture
def open_book(open_app, monkeypatch, tmp_path):
    closes().table.to_csv(prices := tmp_path / "closes.csv")
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices))
    return lambda: open_app("book")


@pytest.fixture
def seven(practice):
    """Each sells 200 VTI and buys 400 BND. The last is a prospect."""
    return [
        practice.add(heavy_in_stocks(name=f"No. {n}", number=f"U000004{n}"), prospect=n == 6)
        for n in range(7)
    ]


@pytest.fixture
def planned(monkeypatch):
    names, examine = [], planning.examine_all

    def counting(practice, listed, *more, **named):
        names.extend(each.name for each in listed)
        return examine(practice, listed, *more, **named)

    monkeypatch.setattr(planning, "examine_all", counting)
    return names


def attention(app):
    return list(grid(app, "Attention").value["Attention"])


def test_one_table_has_every_order_and_a_prospect_is_not_approved(open_book, practice, seven):
    app = tick_all(open_book())
    assert len(proposed(app)) == 14
    totals = grid(app, "Net").value.set_index("Fund")["Net"]
    assert totals.to_dict() == {"VTI": -140_000, "BND": 140_000, "All funds": 0}
    press(app, "Approve 6 households")
    assert [each.entries for each in practice.listed()] == [1] * 6 + [0]
    assert set(proposed(app)["Household"]) == {f"No. {n}" for n in range(6)}  # to be read
    assert "Export 12 orders" in [each.proto.label for each in app.get("download_button")]


def test_a_skipped_order_is_planned_around_and_can_come_back(open_book, practice, seven):
    app = tick_all(open_book())
    app.session_state[grid(app, "Action").key] = {"selection": {"rows": [0]}}
    app.run().session_state[grid(app, "Action").key] = {"selection": {"rows": [0]}}
    press(app, "Skip 1 order")
    assert "No. 0" not in set(proposed(app)["Household"])  # the sale paid for the purchase
    assert "sell VTI in U0000040" in text(app.caption)
    assert len(proposed(press(app, "Bring them back"))) == 14


def test_only_what_has_changed_is_planned_again(open_book, practice, seven, planned):
    app = open_book()
    assert len(planned) == 7
    app.session_state.session.scenario = Scenario(assets=["VTI", "NOSUCH"])
    practice.save(seven[3], seven[3].client.replace(advisor="Me"))
    app.run()
    open_book()  # in another tab
    assert planned[7:] == ["No. 3"]


def test_many_are_given_a_model_at_once(open_book, practice, seven):
    create(practice, "Bold", ModelPortfolio(FIXED.replace(weights="VTI 90, BND 10")), date.today())
    app = tick_all(open_book()).selectbox("model_to_give").set_value("Bold").run()
    assert "It replaces VTI 60, BND 40 for 7." in text(app.markdown)
    press(app, "Give it to 7 households")
    assert set(grid(app, "Attention").value["Model"]) == {"Bold"}
    assert {practice.load(each.id).client.model.name for each in seven} == {"Bold"}


def test_a_tick_that_is_out_of_sight_does_not_count(open_book, practice, seven):
    app = tick_all(open_book()).text_input("client_search").set_value("XXXX-0042").run()
    press(app, "Approve 1 household")
    assert [each.name for each in practice.listed() if each.entries] == ["No. 2"]


def test_a_household_of_the_visit_is_stored_only_once_it_is_a_client(open_book, practice):
    app = press(with_files(open_book(), HELD), "Add them for this visit only")
    assert (attention(app), practice.listed()) == (["Prospect; for this visit only"], [])
    assert len(proposed(app)) > 0
    assert not practice.models.all()
    press(app, "Make a client")
    assert [(each.name, each.prospect) for each in practice.listed()] == [("Lee", False)]
    assert len(attention(app)) == 1


def test_the_book_plans_again_when_its_prices_change(open_book, seven, tmp_path, monkeypatch):
    app, newer = open_book(), tmp_path / "newer.csv"
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(newer))  # which is not there yet
    assert attention(app.run())[0].startswith("Cannot be planned")
    closes().table.iloc[:-1].to_csv(newer)
    assert f"Prices of {long_date(closes().table.index[-2])}." in text(app.run().caption)


def test_the_book_offers_real_prices_where_simulated_ones_stop_its_clients(open_app, practice):
    practice.add(client(account(Position("VTI", 600), as_of=date.today()), scenario=Scenario()))
    app = open_app("book")
    app.session_state.session.simulate = True
    assert attention(app.run())[0].startswith("Cannot be planned")
    assert "Cannot" not in attention(press(app, "Use real prices"))[0]


def test_made_up_money_is_not_counted_for_the_firms_models(open_app, practice):
    create(practice, "Ours", ModelPortfolio(Scenario(gamma=3)), date.today())
    app = tick_all(press(open_app("book"), "Sample practice"))
    press(app.selectbox("model_to_give").set_value("Ours").run(), "Give it to 11")
    models = grid(app.switch_page("pages/models.py").run(), "Their money").value.set_index("Model")
    assert models.loc["Ours", ["Clients", "Their money"]].tolist() == [0, "$0"]
