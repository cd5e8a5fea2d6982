"""The box for the bands of a portfolio of one's own."""

from tests.ui.steps import scenario, text


def test_the_box_takes_5_25_and_refuses_what_only_looks_like_it(open_app):
    def box():
        return next(each for each in app.text_input if each.label.startswith("Bands of"))

    def bands():
        [mine] = scenario(app).universe.portfolios
        return mine.band, mine.relative_band

    app = open_app(strategy="fixed")
    app.text_input("new_portfolio").set_value("VTI 60, BND 40").run()
    box().set_value("5/25").run()
    assert (bands(), box().value) == ((0.05, 0.25), "Bands 5%/25%")
    box().set_value("5 25").run()
    assert (bands(), box().value) == ((0.05, 0.25), "5 25")
    assert "is not a band" in text(app.sidebar.error)
    box().set_value("3").run()
    assert bands() == (0.03, None)
