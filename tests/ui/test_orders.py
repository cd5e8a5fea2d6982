"""Approving and cancelling on the Client page."""

import pytest

from tests.practice.households import closes, heavy_in_stocks
from tests.ui.steps import press, text


@pytest.fixture(autouse=True)
def _round_prices(open_app, tmp_path, monkeypatch):
    closes().table.to_csv(path := tmp_path / "closes.csv")
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(path))


def at_the_trades(open_app, practice, name):
    someone = heavy_in_stocks(name=name, number="Joint XXXX-4242")
    app = open_app("client", client=practice.add(someone).id)
    app.session_state.client.step = 3
    return app.run()


def labels(app):
    return [each.label for each in (*app.button, *app.get("download_button"))]


def test_a_masked_number_is_asked_about_and_only_approved_orders_are_offered(open_app, practice):
    at_the_trades(open_app, practice, "Ada")
    app = at_the_trades(open_app, practice, "Bob")
    assert "may also be saved under Ada" in text(app.error)
    assert "Approve these orders" not in labels(app)
    press(app, "They are different accounts")
    assert [each.label for each in app.get("download_button")] == ["Save"]
    press(app, "Approve these orders")
    assert any(each.startswith("Export ") for each in labels(app))
    assert "Approve these orders" in labels(press(app, "Cancel them"))
