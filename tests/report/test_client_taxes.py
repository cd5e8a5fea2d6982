"""What a client is told of the tax of their trades. Expected amounts are worked out by hand."""

import re
from datetime import date

import pytest

from roboadvisor import Scenario
from roboadvisor.charts.taxes import frontier_chart, location_bars
from roboadvisor.households.positions import Account, DistributionYear, Position, TaxLot, Transfer
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.projection import goal_projection
from roboadvisor.report import taxes
from roboadvisor.report.client import coverage_sentence
from roboadvisor.report.goals import plan_sentence
from roboadvisor.report.trades import NO_TAXES
from tests.report.test_proposal import pages

FIXED = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0)
RATES = {"ordinary_rate": 0.3, "capital_rate": 0.2}
OLD, NEW = TaxLot(60, 1_000, date(2015, 3, 2)), TaxLot(30, 3_500, date(2020, 5, 1))
SELL = {"AAPL": {"action": "sell"}}


def selling(consult, tax, *lots):
    """A sale of 100 shares at $100."""
    held = Account("Joint", (Position("AAPL", 100, 10_000, lots=lots),), type_stated=True)
    return consult(FIXED, accounts=[held], choices=SELL, taxes={"tax": tax} | RATES)


@pytest.fixture
def too_bold(consult, prices):
    """$1,000,000 in stocks, of which half is gain, and a budget of $50,000."""
    lot = TaxLot(shares := 1e6 / prices.table["VTI"].iloc[-1], 5e5, date(2015, 3, 2))
    held = Account("Joint <b>$1", (Position("VTI", shares, lots=(lot,)),), type_stated=True)
    return consult(FIXED, accounts=[held], taxes={"tax": "aware", "gains_budget": 5e4} | RATES)


@pytest.mark.parametrize("tax", ["blind", "aware"])
def test_each_lot_shows_its_gain_and_tax(consult, tax):
    inputs = selling(consult, tax, OLD, TaxLot(30, 2_500, NEW.acquired))
    table = taxes.sold_lots_table(taxes.taxable_sales(client_orders(inputs).sales, "Joint"), "USD")
    assert sorted(table[["Acquired", "Cost", "Gain", "Term", "Estimated tax"]].values.tolist()) == [
        ["", "", "$6,500", "", "$1,450"],
        ["1 May 2020", "$2,500", "$500", "Short", "$150"],
        ["2 Mar 2015", "$1,000", "$5,000", "Long", "$1,000"],
        ["Unknown", "Unknown", "$1,000", "Short", "$300"],
    ]
    assert taxes.tax_figures(inputs)["Estimated tax"] == "$1,450"
    assert "No cost is known" in " ".join(taxes.remarks(inputs))


def test_a_loss_is_called_a_saving(consult):
    inputs = selling(consult, "blind", TaxLot(100, 12_000, OLD.acquired))
    figures = taxes.tax_figures(inputs)
    assert figures == {"Estimated tax saved": "$600", "Loss realised": "$2,000"}


def test_ignored_taxes_give_the_gain_where_costs_are_known(consult):
    def basis(*lots):
        inputs = selling(consult, "none", *lots)
        return taxes.basis_sentence(inputs)

    said = basis(OLD, NEW)
    assert "the sales whose cost is known realise an estimated gain of $4,500" in said
    assert basis() == NO_TAXES
    assert basis(OLD, OLD) == NO_TAXES  # too many shares


def test_the_proposal_gives_the_tax_and_the_years_that_remain(too_bold):
    """Each year sells a tenth. 62.5% needs gains of $187,500, so four years; 60% needs $200,000."""
    text = " ".join(pages(too_bold))
    expected = ["not tax or legal advice", "growth share of 60.0%", "comes near its target in 2024"]
    expected += [
        "to 90%. That is above the target of 60%, because the gains are spread",
        "2 Mar 2015",
        "broker is told",
    ]
    expected += ["budget for a year's gains is $50,000", "Joint <b>$1"]
    assert [words for words in expected if words not in text] == []
    tax = re.search(r"Estimated tax \$([\d,]+)", text).group(1)
    assert int(tax.replace(",", "")) == pytest.approx(1e4, abs=100)
    shown = taxes.tax_figures(too_bold)["Each account alone"]
    assert int(shown.strip("$").replace(",", "")) == pytest.approx(4e4, abs=100)
    untrue = ["Taxes are not considered", "must promise", "points of the plan"]
    assert [words for words in untrue if words in text] == []


def test_the_charts_plot_the_tax_of_each_distance_and_names_as_text(too_bold):
    household = client_orders(too_bold).managed
    curve, chosen = frontier_chart(household, 1e4, [""] * len(household.frontier), "USD").data
    # A point nearer the target is a sale of $10,000, half of it gain, at 20%.
    assert curve["y"] == pytest.approx([1_000 * (40 - points) for points in curve["x"]], abs=1)
    assert (curve["x"][0], curve["x"][-1]) == pytest.approx((40, 2.5), abs=1e-3)
    assert chosen["x"][0] == pytest.approx(30, abs=0.1)
    bars = location_bars(household.locations, too_bold.market.universe, "USD")
    assert list(bars.layout.yaxis.ticktext) == ["Joint &lt;b&gt;&#36;1"]


def test_an_account_that_is_left_out_is_named(consult):
    held = [Account(name, (Position("CASH", value=5_000),), left_out=name == "B") for name in "AB"]
    inputs = consult(accounts=held)
    assert "Without B, the holdings are worth $5,000" in coverage_sentence(inputs)
    assert "starts with $10,000" in plan_sentence(inputs, goal_projection(inputs))
    assert "The figures include B" in pages(inputs)[0]
    assert "B is left out, so it gets no orders." in taxes.remarks(inputs)


def test_the_proposal_has_this_years_step(consult):
    cash, paid = (
        (Position("CASH", None, 404_000),),
        Transfer("distribution", 5_000, withholding=0.1),
    )
    known = DistributionYear(2026, 404_000)
    held = Account(
        "IRA 12345678",
        cash,
        "tax-deferred",
        type_stated=True,
        transfers=(paid,),
        distributions=known,
    )
    people = [{"birth_date": "1946-03-01"}]
    inputs = consult(
        FIXED, date(2026, 10, 5), accounts=[held], people=people, taxes={"income": 30_000}
    )
    said = " ".join(" ".join(pages(inputs)).split())
    assert "is $20,000. Of that, today's distribution takes $5,000. $15,000 is still to be" in said
    assert "with a tax of about $600. $500 is withheld, which leaves about $100 to pay" in said
    assert "$23,600 of long-term gains in the 0% band" in said
    assert "12345678" not in said
