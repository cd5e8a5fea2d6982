"""Choices about holdings, and the list of what is unknown, on the Client page and in the Book."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.firm import EnteredMix
from roboadvisor.households.positions import Account, Position
from roboadvisor.practice.shared import saved_firm
from tests.ui.steps import menu, press, proposed, text, tick_all, with_files

CONFIRM, ACCEPT = "Confirm these mixes", "Accept the suggestions"
BONDS = (None, None, 100, None, None, None)


@pytest.fixture
def ada():
    held = Position("VTI", 100), Position("ZZZAX", 9, 90_000, "ACME BOND FUND")
    held += (Position("ZZZBX", 9, 90_000),)
    return Client(
        name="Ada",
        accounts=[Account("IRA", held, "tax-deferred", type_stated=True, as_of=date.today())],
        override={"level": 6, "day": date.today()},
        scenario=Scenario(strategy="fixed", weights="VTI 60, BND 40"),
        choices={"ZZZAX": {}, "ZZZBX": {}},
    )


def is_asked(app):
    return CONFIRM in [button.label for button in app.button]


def mixes(app):
    return {name: facts.mix for name, facts in app.session_state.client.firm.funds.items()}


def test_the_stop_asks_and_a_guess_counts_only_once_it_is_confirmed(open_app, ada):
    app = open_app("client")
    app.session_state.client.client, app.session_state.client.step = ada, 3
    assert "Nothing shows what" in text(app.run().info)
    assert mixes(app) == {}

    app.session_state.typed_mixes["ZZZBX"] = short = (60, None, 30, None, None, None)
    assert "ZZZBX adds up to 90%" in text(press(app, CONFIRM).error)
    assert mixes(app) == {"ZZZAX": EnteredMix(bonds=1)}
    assert app.session_state.typed_mixes == {"ZZZBX": short}

    app.session_state.typed_mixes["ZZZBX"] = BONDS
    assert not is_asked(press(app, CONFIRM))
    assert is_asked(press(app, r"Undo\: the mix of ZZZBX"))


def test_the_book_of_clients_asks_once_and_two_tabs_keep_both_answers(open_app, practice, ada):
    practice.add(ada)
    one, two = open_app("book"), open_app("book")
    press(one, CONFIRM)
    state = two.session_state.client  # as a callback would, before the tab hears of the other
    state.firm = state.firm.replace(funds={"ZZZBX": {"mix": {"cash": 1}}})
    assert not is_asked(two.run())
    assert not is_asked(one.run())
    assert saved_firm(practice).funds.keys() == {"ZZZAX", "ZZZBX"}

    one.session_state.typed_mixes["ZZZBX"] = (None,) * 6
    assert is_asked(press(one, "Confirm the changes"))
    assert saved_firm(practice).funds.keys() == {"ZZZAX"}


def test_the_book_asks_for_a_menu_and_accepts_suggestions_by_account(open_app):
    held = (
        b"account,symbol,quantity,value,total cost\nA,AAPL,10,9000,100\nB,AAPL,10,9000,\nC,VTI,90,,"
    )
    settings = b'account,household,type,menu\nA,X,taxable,\nB,X,roth,\nC,Y,401k,"VTI,ZZZAX"'
    app = press(with_files(open_app("book"), held, settings), "Add 2 households")
    assert is_asked(app)
    app.session_state.typed_mixes["ZZZAX"] = (*BONDS[:-1], 12.5)
    assert not is_asked(press(app, CONFIRM))

    tick_all(app)
    assert "choose what to do" in text(app.error)
    menu(app, "Holdings outside", ACCEPT)
    orders = proposed(app).set_index(["Account", "Action", "Fund"])["Price"]
    assert orders["C", "Buy", "ZZZAX"] == 12.5
    assert [name for name, _, symbol in orders.index if symbol == "AAPL"] == ["B"]
