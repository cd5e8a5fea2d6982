"""The advice pages under a fixed portfolio."""

from tests.ui.steps import press, text


def test_a_portfolio_that_cannot_serve_a_client_is_refused_in_a_sentence(open_app):
    app = open_app("goals", strategy="fixed", weights="VTI 100")
    press(app.selectbox("client_model").set_value("").run(), "Sample client")
    assert not app.exception
    assert "the fixed portfolio holds none; add one to its weights" in text(app.error)
