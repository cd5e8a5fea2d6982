"""The firm, the holdings and the cost in a proposal. Expected amounts are worked out by hand."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.firm import Firm
from roboadvisor.planning.costs import yearly_costs
from roboadvisor.planning.portfolios import portfolios
from roboadvisor.planning.present_backtest import present_backtest
from roboadvisor.practice.client_file import read_client_file
from roboadvisor.readers.fund_table import NAME, RATIO, edited_funds
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report import holdings
from roboadvisor.report.pdf.proposal import proposal_pdf
from roboadvisor.report.portfolios import comparison_table
from tests.client_files import client_from_toml
from tests.report.test_proposal import pages

CHARGED = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0, fee=0.009)
OWN = read_typed("VOO 100 $60,000\nACME 400 $40,000").accounts
AS_STOCKS = {symbol: {"action": "count", "asset": "VTI"} for symbol in ("VOO", "ACME")}
CASH = read_typed("Cash $250,000").accounts


def picture(size=(40, 20), kind="PNG"):
    Image.new("RGB", size, "teal").save(file := io.BytesIO(), kind)
    return file.getvalue()


@pytest.fixture
def owner(consult):
    """$60,000 in a well-known fund and $40,000 in an unknown one, both counted as VTI."""

    def consulted(scenario=CHARGED, **fields):
        return consult(scenario, accounts=OWN, choices=AS_STOCKS, taxes={"tax": "none"}, **fields)

    return consulted


def test_holdings_stand_under_their_own_names(owner):
    text = " ".join(pages(owner()))
    assert "VOO Vanguard S&P 500 ETF US stocks 100 $60,000" in text
    assert "ACME US stocks 400 $40,000" in text
    assert not re.search(r"VTI \d+\.\d%", text)


def test_the_yearly_cost_is_the_fee_and_the_known_expenses(owner):
    inputs = owner(proposal={"present_fee": 0.0125})
    now, proposed = yearly_costs(inputs, Firm(funds={"voo": {"expense_ratio": 0.002}}))
    assert (now.fee, now.expenses, now.unknown) == (approx(1250), approx(120), {"ACME": 40_000})
    assert proposed.fee == approx(900)
    column = holdings.costs_table(inputs, now, proposed)["Now"]
    assert column.tolist() == ["$1,250 (1.25% of $100,000)", "At least $120", "At least $1,370"]
    known = Firm(funds={"ACME": {"expense_ratio": 0}})
    assert holdings.total_cost(inputs, yearly_costs(inputs, known)[0]) == "$1,268"


def test_a_fee_that_was_not_entered_is_not_passed_off_as_paid(owner, consult):
    known = Firm(funds={"ACME": {"expense_ratio": 0}, "VOO": {"expense_ratio": 0.002}})
    assert "against $1,020 for what you hold now, at the same fee" in pages(owner(), firm=known)[0]
    cheaper = owner(proposal={"present_fee": 0.001})
    assert "since the expenses on 40% of your money are unknown" in pages(cheaper)[0]
    saver = consult(CHARGED, accounts=CASH)
    assert yearly_costs(saver, Firm())[0].total == 0
    assert comparison_table(saver, portfolios(saver)).loc["Expected return a year", "Now"] == "3.0%"


def test_returns_are_net_of_the_fee(owner):
    free, charged = owner(CHARGED.replace(fee=0)), owner()
    gross, net = (
        portfolios(each).proposed.expected_return(each.capital_market) for each in (free, charged)
    )
    assert 1 + net == approx((1 + gross) * np.exp(-0.009), abs=1e-6)
    assert f"Expected return {net:.1%}" in pages(charged)[0]
    assert "after the fee" in pages(charged)[0]
    assert f"{gross:.1%}" not in pages(charged)[0]


def test_the_present_portfolio_earns_its_own_returns_less_its_own_fee(consult, prices):
    held = read_typed("VNQ 400").accounts
    inputs = consult(CHARGED, accounts=held, proposal={"present_fee": 0.02})
    wealth = present_backtest(inputs, inputs.prices).performance.wealth
    closes = prices.table["VNQ"][wealth.index]
    kept = (1 - 0.02 / 252) ** (len(wealth) - 1)
    assert wealth.iloc[-1] / 100 == approx(closes.iloc[-1] / closes.iloc[0] * kept)
    assert "Present portfolio" in " ".join(pages(inputs, with_backtest=True))


def test_only_a_goal_that_was_entered_is_printed(consult):
    assert "Chance" not in " ".join(pages(consult(accounts=CASH)))
    flows = [{"name": "Pension", "amount": 700, "start": "retirement", "indexed": False}]
    goal = {"contribution": 500, "withdrawal": 2_000, "flows": flows}
    text = " ".join(pages(consult(accounts=CASH, goal=goal)))
    assert "Chance of your goal" in text
    assert "Pension +$700 a month From April 2031 Stays fixed" in text


@pytest.mark.parametrize("tax", ["none", "aware"])
@pytest.mark.parametrize("held", ["Cash $250,000", "VNQ 400\nCash $20,000", "Cash $0.20"])
def test_nothing_is_said_to_the_advisor(consult, today, held, tax):
    late = today.replace(year=today.year + 1)
    inputs = consult(on=late, accounts=read_typed(held).accounts, taxes={"tax": tax})
    text = " ".join(pages(inputs, with_backtest=True))
    internal = ["Load newer", "must promise", " bp", ".csv", "γ", "the client", "$0 would"]
    assert [words for words in internal if words in text] == []


def test_the_firm_the_reason_and_the_lines_to_sign(owner):
    firm = Firm(name="<b>Oak</b> & Co", contact="1 Elm St\n555 0100", disclosures="We <i>say so")
    inputs = owner(name="Ann", advisor="Cy", proposal={"reason": "You retire <soon>."})
    read = PdfReader(io.BytesIO(proposal_pdf(inputs, firm=firm.with_logo(picture())))).pages
    text = " ".join(" ".join(page.extract_text().split()) for page in read)
    expected = ["1 Elm St 555 0100", "We <i>say so", "You retire <soon>.", "Client: Ann Date"]
    expected += ["Advisor: Cy, <b>Oak</b> & Co Date"]
    assert [words for words in expected if words not in text] == []
    assert [each.image.size for each in read[0].images] == [(40, 20)]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "not a PNG or JPEG"),
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a PNG or JPEG"),
        (picture(kind="GIF"), "not a PNG or JPEG"),
        (picture()[:50], "damaged"),
        (picture((3_001, 1)), "3,001 by 1 pixels"),
        (picture() + bytes(500_000), "the limit is 500 kB"),
    ],
    ids=["empty", "svg", "gif", "cut", "wide", "heavy"],
)
def test_a_bad_logo_is_refused(content, reason):
    with pytest.raises(InputError, match=reason):
        Firm().with_logo(content)


def test_the_firm_travels_in_the_file_without_another_clients_holdings():
    funds = {"ACME": {"name": "Acme"}, "OTHER": {"name": "Theirs"}, "VTI": {"expense_ratio": 0.001}}
    firm = Firm(name="Oak", funds=funds).with_logo(picture(kind="JPEG"))
    client = Client(accounts=OWN)
    content = client_to_toml(client, firm.for_a_file(client.symbols)).encode()
    saved = read_client_file("client.toml", content).firm
    assert client_from_toml(content) == client
    assert (saved.letterhead, set(saved.funds)) == (firm.letterhead, {"ACME", "VTI"})
    assert Firm().completed_by(saved) == saved
    assert Firm(name="Elm").completed_by(saved).letterhead == Firm(name="Elm").letterhead


def test_only_the_cells_that_were_edited_are_kept(owner):
    shown = holdings.facts_table(owner(), ["VOO", "ACME", "BND"], Firm())
    edited = shown.copy()
    edited.loc[0, [NAME, RATIO]] = "Acme Inc.", 0.0
    edited.loc[2, RATIO] = 0.07
    firm = Firm(funds=edited_funds(Firm(), shown, edited))
    assert pd.isna(shown.loc[0, RATIO])
    assert firm.model_dump(exclude_none=True)["funds"] == {
        "ACME": {"name": "Acme Inc.", "expense_ratio": 0},
        "VOO": {"name": "", "expense_ratio": 0.0007},
    }
    with pytest.raises(InputError, match=r"expense ratio of .?VOO.? is 70%"):
        firm.replace(funds={"VOO": {"expense_ratio": 0.7}})
