"""A client's taxes on the Trades step."""

from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.positions import Account, Position, TaxLot
from tests.ui.steps import press, scenario, text, with_popover


@pytest.fixture
def trades(open_app, table):
    """The step for $1,000,000 in stocks, of which half is gain, at risk level 6."""

    def opened(**fields):
        lot = TaxLot(shares := 1e6 / table["VTI"].iloc[-1], 5e5, date(2015, 3, 2))
        held = Account("Joint", (Position("VTI", shares, lots=(lot,)),), type_stated=True)
        app = open_app("client")
        fixed = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0)
        level = {"level": 6, "day": date.today()}
        app.session_state.client.client = Client(
            accounts=[held], override=level, scenario=fixed
        ).replace(**fields)
        app.session_state.client.step = 3
        assert not app.run().exception
        return app

    return opened


def amount(app, label):
    [value] = [metric.value for metric in app.metric if metric.label == label]
    return int("".join(filter(str.isdigit, value)))


def test_managing_for_tax_takes_effect_and_undo_takes_it_back(trades):
    app = trades(taxes={"tax": "none"})
    before, query = scenario(app), dict(app.query_params)
    assert "realise an estimated gain of" in text(app.markdown)
    app.selectbox("taxes_tax").set_value("aware").run()
    assert amount(app, "Estimated tax") == pytest.approx(0.15 * 187_500, abs=100)
    assert not app.toggle("rules_straight").disabled

    app.select_slider("budget_on_chart").set_value(40_000).run()
    assert amount(app, "Estimated tax") == pytest.approx(0.15 * 40_000, abs=100)
    assert app.number_input("taxes_gains_budget").value == 40_000
    assert "over 5 calendar years" in text(app.markdown)
    assert (scenario(app), dict(app.query_params)) == (before, query)
    press(press(app, "Undo"), "Undo")
    assert list(app.metric) == []


def test_gains_of_another_year_leave_the_budget_whole(trades):
    last_year = {"gains_so_far": 30_000, "gains_year": date.today().year - 1}
    app = trades(taxes={"gains_budget": 40_000}, tax_year=last_year)
    assert app.number_input("tax_year_gains_so_far").value == 0
    assert amount(app, "Gain realised") == pytest.approx(40_000, abs=500)
    app.number_input("tax_year_gains_so_far").set_value(30_000).run()
    assert amount(app, "Gain realised") == pytest.approx(10_000, abs=500)


def test_carried_losses_lower_the_tax_in_their_own_year_only(trades):
    app = trades(taxes={"carried_losses": 50_000}, tax_year={"losses_year": date.today().year - 1})
    whole = amount(app, "Estimated tax")
    assert "50,000 were entered for another year" in text(app.caption)
    app.number_input("taxes_carried_losses").set_value(40_000).run()
    assert amount(app, "Estimated tax") == pytest.approx(whole - 0.15 * 40_000, abs=1)
    assert app.session_state.client.client.tax_year.losses_year == date.today().year


def test_each_account_is_asked_once_about_its_undated_shares(trades, table):
    held = (Position("VTI", shares := 5e5 / table["VTI"].iloc[-1], lots=(TaxLot(shares, 2e5),)),)
    app = trades(accounts=[Account("Joint", held)])
    gain = amount(app, "Gain realised")
    assert amount(app, "Estimated tax") == pytest.approx(0.24 * gain, abs=1)
    assert amount(app, r"Estimated tax if long\-term") == pytest.approx(0.15 * gain, abs=1)
    press(app, "Long-term")
    assert amount(app, "Estimated tax") == pytest.approx(0.15 * gain, abs=1)
    assert "Long-term" not in [button.label for button in app.button]

    app.session_state.client.step = 1
    [box] = [
        each
        for each in with_popover(app, "limits").selectbox
        if each.label == "Shares with no date are"
    ]
    assert box.value == "Long-term"
    box.set_value("Not known").run()
    assert app.session_state.client.client.accounts[0].undated_long_term is None


def test_an_unknown_fund_stays_distinct_when_its_row_is_accepted_again(trades):
    held = Position("ZZBIX", 10, 1_000), Position("ZZZ", 10, 1_000)
    counted = {"ZZBIX": {"action": "count", "asset": "BND"}}
    app = trades(accounts=[Account("Joint", held)], choices=counted)
    app.session_state.client.step = 1
    app.run().multiselect("choices_distinct").set_value(["ZZBIX"]).run()
    press(app, "Accept the suggestions")
    assert app.session_state.client.client.choices["ZZBIX"].distinct


def test_a_split_is_mended_with_one_click(trades, table):
    close = table["VTI"].iloc[-1]
    lot = TaxLot(100, 100 * close, date(2015, 3, 2))
    app = trades(accounts=[Account("Joint", (Position("VTI", 100, 200 * close, lots=(lot,)),))])
    assert "may have split" in text(app.info)
    press(press(app, "Go to Holdings"), "Use these shares")
    [position] = app.session_state.client.client.accounts[0].positions
    assert (position.quantity, position.lots) == (200, (TaxLot(200, lot.cost, lot.acquired),))
    app.session_state.client.step = 3
    assert amount(app.run(), "Gain realised") > 0


def test_lots_in_doubt_stop_the_trades_until_they_are_confirmed(trades):
    doubted = Position("VTI", 100, lots=(TaxLot(100, 900),), lot_doubt="A date is unreadable.")
    app = trades(accounts=[Account("Joint", (doubted,))])
    assert "A date is unreadable" in text(app.info)
    press(press(app, "Go to Holdings"), "Use the lots as they are shown")
    app.session_state.client.step = 3
    assert amount(app.run(), "Gain realised") > 0


def box(app, label):
    return next(each for each in app.number_input if each.label.startswith(label))


def test_the_room_in_the_zero_band_becomes_the_budget_with_one_click(trades):
    app = trades(people=[{"birth_date": "1980-01-01"}])
    box(app, "Income this year").set_value(30_000).run()
    room = amount(app, "In the 0% band")
    assert amount(press(app, "Make it the gains budget"), "Estimated tax") == 0
    assert amount(app, "Gain realised") == pytest.approx(room, abs=200)
    assert not app.query_params


def test_a_conversion_is_entered_once_and_refused_beside_its_box(trades):
    kinds = {"IRA": "tax-deferred", "Roth IRA": "tax-free"}
    cash = (Position("CASH", None, 100_000),)
    app = trades(accounts=[Account(n, cash, kind, type_stated=True) for n, kind in kinds.items()])
    box(app, "Convert today").set_value(200_000).run()
    assert "IRA has $100,000 to take or convert" in text(app.error)
    box(app, "Convert today").set_value(20_000).run()
    box(app, "Withheld on conversion").set_value(10).run()
    assert amount(app, "Estimated tax on conversions") == 0.24 * 20_000
    assert "conversion of $18,000.00 from IRA" in text(app.caption)
    assert not box(app, "Convert today").set_value(None).run().error
    assert not app.session_state.client.client.accounts[0].transfers
