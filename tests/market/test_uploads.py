import pytest

from roboadvisor import Scenario
from roboadvisor.market.roles import offers
from roboadvisor.market.uploads import Uploads


def uploaded(*files, onto=None):
    """Each file is a name and the first price of each column."""
    uploads = onto or Uploads()
    for name, prices in files:
        rows = (prices, map(str, prices.values()), ["9"] * len(prices))
        text = "Date,{}\n2024-01-02,{}\n2024-01-03,{}".format(*map(",".join, rows))
        uploads.add(name, text.encode())
    return uploads


def history(price):
    return "History.csv", {"Adj Close": price}


def in_use(uploads):
    return uploads.prices().table.iloc[0].to_dict()


def test_two_funds_whose_downloads_have_one_name():
    uploads = uploaded(history(10), history(11), history(11))
    assert (len(uploads.files), in_use(uploads)) == (2, {"History": 10})
    uploads.keep_both("History.csv (2)")
    assert in_use(uploads) == {"History": 10, "History (2)": 11}


def test_files_of_one_name_that_name_their_own_funds_need_no_question():
    assert in_use(uploaded(("a.csv", {"X": 10}), ("a.csv", {"Y": 11}))) == {"X": 10, "Y": 11}


def test_a_correction_takes_the_place_and_the_ticker_of_the_file_that_it_replaces():
    uploads = uploaded(history(10))
    uploads.rename("History.csv", "MINE")
    uploaded(history(11), onto=uploads).replace_with("History.csv (2)", "History.csv")
    assert (list(uploads.files), in_use(uploads)) == (["History.csv"], {"MINE": 11})


def test_a_correction_under_another_name_replaces_only_what_it_disputes():
    uploads = uploaded(("a.csv", {"X": 10, "Y": 10}), ("b.csv", {"Z": 10}))
    uploaded(("c.csv", {"x": 11, "Z": 11}), onto=uploads).replace_with("c.csv", "a.csv")
    assert in_use(uploads) == {"Y": 10, "Z": 10}
    uploads.replace_with("c.csv", "b.csv")
    assert (list(uploads.files), in_use(uploads)) == (
        ["a.csv", "c.csv"],
        {"Y": 10, "x": 11, "Z": 11},
    )


@pytest.mark.parametrize(
    ("symbol", "settings"),
    [
        ("VTSMX", {"long_history": True}),
        ("OLD", {"assets": [{"symbol": "VTI", "proxy": "old"}, "BND"]}),
        ("AGG", {"portfolios": [{"name": "Mine", "weights": "VTI 60, AGG 40"}]}),
        ("SHY", {"risk_free": "SHY"}),
        ("BIL", {}),
    ],
)
def test_a_file_that_serves_otherwise_is_neither_offered_nor_called_unused(symbol, settings):
    uploads = uploaded(("a.csv", {symbol: 10}), ("b.csv", {"X": 11}), ("c.csv", {"Y": 12}))
    [offer] = offers(uploads.read, Scenario(**settings))
    assert (offer.files, offer.idle, offer.funds) == (["b.csv", "c.csv"], ["X", "Y"], ["X", "Y"])


def test_each_file_of_several_funds_is_asked_about_once():
    uploads = uploaded(
        ("a.csv", {"X": 10, "Y": 11, "SPX": 12}), ("b.csv", {"VTSMX": 10, "Z": 11, "VTI": 12})
    )
    uploads.add("update.csv", b"Date,X,Y\n2024-01-03,9,9\n2024-01-04,8,8")
    assert len(uploads.read) == 3
    assert offers(uploads.read, Scenario(assets=["VTI", "BND"])) == [
        (["a.csv"], ["X", "Y"], [], ["X", "Y"]),
        (["b.csv"], ["VTSMX", "Z"], ["VTSMX"], ["VTSMX", "Z", "VTI"]),
    ]
