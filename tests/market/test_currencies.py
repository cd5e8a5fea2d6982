import pytest

from roboadvisor import InputError, load_prices
from roboadvisor.market.uploads import Uploads
from roboadvisor.scenario.universe import UniverseSettings

FILES = {
    "dollars.csv": "Date,A,B\n2024-01-02,$10.00,$20.00\n2024-01-03,$11.00,$21.00",
    "euros.csv": "Date,E,F\n2024-01-02,€30.00,€40.00\n2024-01-03,€31.00,€41.00",
    "bare.csv": "Date,VTI,X\n2024-01-02,50,60\n2024-01-03,51,61",
}


@pytest.fixture
def uploads():
    uploads = Uploads()
    for name, text in FILES.items():
        uploads.add(name, text.encode())
    return uploads


@pytest.mark.parametrize(
    ("funds", "currency", "symbols"),
    [
        ((), "USD", "A B VTI X"),
        (("A", "X"), "USD", "A B VTI X"),
        (("VTI", "X"), "USD", "A B VTI X"),
        (("E", "F"), "EUR", "E F VTI X"),
        (("E", "X"), "EUR", "E F VTI X"),
    ],
)
def test_only_the_files_of_the_funds_decide_the_currency(uploads, funds, currency, symbols):
    prices = uploads.prices_for(UniverseSettings(assets=funds))
    assert (prices.source.currency, prices.symbols) == (currency, symbols.split())


@pytest.mark.parametrize(
    ("settings", "dollars"),
    [
        ({"assets": ["A", "E"]}, "dollars.csv"),
        ({"assets": ["VTI", "E"]}, "VTI"),
        ({"assets": [{"symbol": "A", "proxy": "E"}, "B"]}, "dollars.csv"),
        ({"assets": ["A", "B"], "benchmark": "E"}, "dollars.csv"),
    ],
)
def test_a_used_file_in_another_currency_is_named(uploads, settings, dollars):
    with pytest.raises(InputError, match=f"euros.csv in EUR; {dollars} in USD.*without E"):
        uploads.prices_for(UniverseSettings(**settings))


def test_a_portfolio_or_a_holding_gets_no_price_in_another_currency(uploads):
    prices = uploads.prices_for(UniverseSettings(assets=["A", "B"]))
    assert prices.unloaded["E"] == "euros.csv is in EUR, not USD"
    assert "E" not in uploads.prices("USD").last_closes
    assert uploads.prices("EUR").last_closes["E"].price == 31


def test_a_script_is_told_which_file_is_in_which_currency(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"euros\.csv in EUR; dollars\.csv in USD"):
        load_prices(*tmp_path.iterdir())
