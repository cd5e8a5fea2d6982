from datetime import date
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from roboadvisor import run_backtest, run_futures
from roboadvisor.backtest.attribution import reasons
from roboadvisor.backtest.explanation import Explanation, call_days
from roboadvisor.households.firm import Firm
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.report import today
from roboadvisor.report.pdf.committee import committee_pdf
from roboadvisor.report.reasons import largest
from roboadvisor.report.today import weights_note
from tests.backtest.test_attribution import SETTINGS, last_close, stock_rises

MADE = date(2021, 4, 1)


def pages(why, **options):
    futures = run_futures(why.result.prices, why.result.scenario, years=1, markets=10)
    read = PdfReader(BytesIO(committee_pdf(why, futures, MADE, **options)))
    return [" ".join(page.extract_text().split()) for page in read.pages]


def test_a_trade_and_its_one_reason_in_words():
    why = last_close(stock_rises({"2020-03-30": 150}))
    assert today.trade_sentence(why) == "The trade moves 9.2% of the money from VTI to BND."
    assert largest(why, reasons(why)) == {
        "Drift, 9.2%": "With prices, the weight of VTI rose from 60.0% to 69.2%. "
        "Money would go from VTI to BND."
    }
    row = ["60.0%", "60.0%", "69.2%", "-9.2 pts"]
    assert today.weights_table(why).loc["VTI"].tolist() == row
    assert "3 trading days later" in today.timing(why, date(2020, 4, 1))
    assert "ago" not in today.timing(why, date(2020, 4, 1))
    assert "30 days ago" in today.timing(why, date(2020, 4, 30))


def test_no_trade_says_why_and_how_far_the_weights_wanted_are():
    assert today.trade_sentence(last_close(stock_rises({"2020-03-30": 110}, band=0.05))) == (
        "No trade, because every weight is inside its band. Reaching the weights wanted would "
        "move 2.3% of the money."
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"eta": 100}, "No trade, because the gain does not outweigh the trading reluctance."),
        ({"delta": 0.002, "eta": 0}, "short of the weights wanted, because the turnover cap"),
        ({"tax": "aware", "start": "2021-01-04"}, "That is before tax"),
    ],
)
def test_what_stops_a_trade_short_is_named(table, settings, words):
    assert words in today.trade_sentence(last_close(run_backtest(table, **settings)))


def test_later_steps_are_changes_and_only_shown_if_there_are_any(table):
    glide = {"target_share": 1, "target_steps": 3, "rebalance_every": 63, "horizon": 3}
    result = run_backtest(table, **glide)
    why = Explanation(result, len(result.weights) - 3)
    steps, third = today.later_steps(why), why.held[:2].sum() / 3
    assert list(steps.index) == ["This trade", "In 1 quarter", "In 2 quarters"]
    assert steps[["BND", "EMB"]].sum(axis=1).tolist() == pytest.approx([third] * 3, abs=1e-5)
    assert today.later_steps(last_close(run_backtest(table, eta=100))).empty


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
def test_every_call_has_words_and_at_most_three_reasons(table, settings):
    result = run_backtest(table, **settings)
    for number in {0, 1, len(call_days(result)) - 2, len(call_days(result)) - 1}:
        why = Explanation(result, number)
        shown = largest(why, reasons(why))
        sizes = [float(name.split(", ")[1].rstrip("%")) for name in shown]
        assert sizes == sorted(sizes, reverse=True)[:3]
        said = " ".join([*shown.values(), today.trade_sentence(why), today.later_sentence(why)])
        assert not any(word in said for word in ("nan", "None", "  "))


def test_the_pdf_says_what_it_is(table):
    result = run_backtest(table, fee=0.01, views=[{"asset": "VNQ", "annual_return": 0.1}])
    first, second = pages(last_close(result), title="Core <b>v3", firm=Firm(name="Oak & Ash"))
    assert first.count("Oak & Ash") == first.count("Core <b>v3") == 2  # at the head and the foot
    assert "the call on 31 Mar 2021" in first
    assert "Hypothetical backtest, net of 5 bp trading cost and a 1% yearly fee" in second
    assert all(part in second for part in ("only lucky?", "10 made-up markets", "hindsight"))
    assert "not as of" not in second


@pytest.mark.parametrize("end", [None, "2020-06-30"])
def test_the_pdf_of_a_past_date_says_what_came_later(table, end):
    result = run_backtest(table, strategy="fixed", end=end)
    first, second = pages(last_close(result) if end else Explanation(result, 0))
    day = "30 Jun 2020" if end else "2 Jan 2020"
    assert f"the call on {day}" in first
    assert f"This page is not as of {day}" in second
    assert "go on from the prices up to 31 Mar 2021" in second


def test_the_pdf_names_the_simulated_market_on_both_pages():
    result = run_backtest(simulated_prices(), strategy="fixed", start="2025-06-02")
    assert all("Simulated market" in page for page in pages(last_close(result)))


def test_forty_funds_with_long_names_take_two_pages():
    days = pd.bdate_range("2019-01-01", "2021-03-31")
    moves = np.random.RandomState(0).normal(3e-4, np.linspace(0.002, 0.02, 40), (len(days), 40))
    names = [f"The Very Long Name of Global Fund No {n}" for n in range(40)]
    result = run_backtest(pd.DataFrame(np.exp(moves.cumsum(0)), days, names), strategy="fixed")
    firm = Firm(name="Partners " * 8, contact="A line of the address\n" * 15)
    first, second = pages(last_close(result), title="A long title " * 12, firm=firm)
    assert "29 other funds" in first
    assert "The plan" in first
    assert "no forecast" in second


def test_a_call_with_a_glide_does_not_pass_for_a_models(table):
    result = run_backtest(table, target_share=0.9, target_steps=4)
    note = weights_note(Explanation(result, len(call_days(result)) - 1))
    assert "a glide to 90.0% defensive, which no model has" in note
