"""Each walk of the guide has the labels that it names, and gives its example's figures."""

import re
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from pypdf import PdfReader
from pytest import approx

from scripts.visitor import Visitor
from scripts.walks import WALKS

GUIDE = (Path(__file__).parents[2] / "docs" / "guide.md").read_text(encoding="utf-8")


def numbers(text):
    found = re.findall(r"[−+-]?\$?\d[\d,]*(?:\.\d+)?", text.replace("60/40", ""))
    return [float(re.sub("[$,]", "", each.replace("−", "-"))) for each in found]


def number(text):
    return numbers(text)[0]


@pytest.fixture
def walk(new_tab, server):
    """Takes a walk. Gives its visitor, its example's table, and the numbers of its sentences."""

    def taken(name):
        [section] = (each for each in GUIDE.split("\n## ") if f"pictures/{name}.webp" in each)
        visitor = Visitor(new_tab(1280, 900), server)
        WALKS[name](visitor)
        labels = re.findall(r"\*\*(.+?)\*\*", " ".join(section.split()))
        assert [label for label in labels if label not in visitor.text] == []

        example = section.split("\n### ")[1].splitlines()[1:]
        rows = [line[2:-2].split(" | ") for line in example if re.match(r"\| [^|]", line)]
        for label, *figures in rows:
            assert [each[label] for each in visitor.readings if label in each] == figures
        table = {label: [number(each) for each in figures] for label, *figures in rows}
        return visitor, table, numbers(" ".join(x for x in example if not x.startswith("|")))

    return taken


def test_exploring_a_strategy(walk):
    visitor, table, (cost, gap, funds, timing, lead, low, high) = walk("explore")
    first, calmer = table["$100,000 became"]
    assert cost == first - calmer
    growth = [100 * ((end / 100_000) ** (1 / 6) - 1) for end in (first, calmer)]
    assert table["Annualized return"] == approx(growth, abs=0.06)

    said = f"−{gap} points a year: −{funds} from holding other funds and +{timing} from timing"
    assert said in visitor.text
    assert gap == approx(funds - timing)
    compared = visitor.tables[0][1]
    assert numbers(compared["Difference"] + compared["90% interval"]) == [lead, low, high]


def test_looking_at_its_futures(walk):
    visitor, table, (price, gain) = walk("futures")
    assert price == table["Median end"][0] - table["Median end"][1]
    assert gain == table["Bad end, 1 in 10"][1] - table["Bad end, 1 in 10"][0]

    markets = pd.read_csv(visitor.downloads[0])
    for column, name in enumerate(("Pinned", markets["portfolio"][0])):
        own = markets[markets["portfolio"] == name]
        assert len(own) == 1000
        assert table["Median end"][column] == round(own["balance"].median())
        assert table["Bad end, 1 in 10"][column] == round(own["balance"].quantile(0.1))
        late = 100 * own["late_drawdown"].quantile(0.9)
        assert table["Late fall, 1 in 10"][column] == round(late, 1)


def test_taking_on_a_client(walk):
    visitor, table, (long, long_rate, short, short_rate, saved) = walk("client")
    [tax], [alone] = table["Estimated tax"], table["Each account alone"]
    assert [long + short] == table["Gain realised"]
    assert tax == round((long * long_rate + short * short_rate) / 100)
    assert saved == alone - tax

    for term, gain in (("Long", long), ("Short", short)):
        lots = [lot for lot in visitor.tables[0] if lot["Term"] == term]
        made = sum(number(lot["Proceeds"]) - number(lot["Cost"]) for lot in lots)
        assert gain == approx(made, abs=len(lots))  # each amount is shown to the dollar
    assert "Sell US stocks" in visitor.text.rpartition("Tax-deferred (IRA")[2]
    proposal = " ".join(page.extract_text() for page in PdfReader(visitor.downloads[0]).pages)
    assert f"${tax:,.0f}" in proposal


def test_planning_a_retirement(walk):
    visitor, _, (drawn, share, years, floor) = walk("retirement")
    assert drawn == approx(3_600 / (1 - 0.1))
    assert share == approx(100 * 12 * drawn / 1_000_000)
    assert floor == approx(3_600 * (1 - 0.2))
    assert numbers(visitor.readings[1]["Range of spending"]) == [floor, 3_600]
    [last] = set(re.findall(r"spends \$3,600 a month until \w+ (\d+)", visitor.text))
    assert int(last) - date.today().year == years


def test_running_the_book(walk):
    visitor, _, (drift, sold, bought, traded, tax, left) = walk("book")
    households, orders = visitor.tables
    alder = households[0]
    assert (alder["Household"], round(float(alder["Drift"]), 1)) == ("Sample Alder", drift)
    assert (float(alder["Traded"]), float(alder["Estimated tax"])) == (traded, tax)
    assert number(visitor.readings[0]["Need attention"]) == left == len(households) - 1

    sent = pd.read_csv(visitor.downloads[0])
    assert sent["shares"].tolist() == [float(order["Shares"]) for order in orders]
    assert set(sent["account"]) == {"Alder IRA"}
    amounts = (sent["shares"] * sent["price"]).groupby(sent["action"]).sum()
    assert [round(amounts["sell"]), round(amounts["buy"])] == [sold, bought]
    assert round(amounts.sum()) == traded
