import io
import re
from dataclasses import replace

import pytest
from pypdf import PdfReader

from roboadvisor import Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.planning.samples import sample_client
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report.pdf.proposal import proposal_pdf
from roboadvisor.report.proposal_checks import unprintable_names
from roboadvisor.report.trades import aftermath

HELD = read_typed("VNQ 400\nCash $20,000").accounts
UNTAXED = {"tax": "none"}


def pages(inputs, with_backtest=False, **options):
    if with_backtest:
        inputs = replace(inputs, client=inputs.client.replace(with_backtest=True))
    reader = PdfReader(io.BytesIO(proposal_pdf(inputs, **options)))
    assert not any(page.images for page in reader.pages)
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def test_it_holds_the_client_the_trades_and_the_assumptions(consult, today):
    override = {"level": 4, "day": today, "reason": "Sells her firm"}
    consulted = consult(
        name="Зоя Łuka-Ñúñez", advisor="Søren Öz", accounts=HELD, override=override, taxes=UNTAXED
    )
    text = " ".join(pages(consulted))
    expected = ["Зоя Łuka-Ñúñez", "Søren Öz", "set level 4 on 1 Apr 2021", "Sells her firm"]
    expected += ["cash earns 3%", "4.5% more", "Taxes are not considered", "Disclosures"]
    for order in client_orders(consulted).accounts[0].orders:
        assert re.search(rf"{order.action.title()} {order.symbol} \D+ {order.shares:.0f} \$", text)
    assert [words for words in expected if words not in text] == []
    assert "backtest" not in text.lower()


def test_an_account_too_small_to_trade_is_not_called_close_to_the_plan(consult):
    [small] = client_orders(
        consult(accounts=read_typed("Cash $37.50").accounts, taxes=UNTAXED)
    ).accounts
    [large] = client_orders(
        consult(accounts=read_typed("Cash $1,000,000").accounts, taxes=UNTAXED)
    ).accounts
    untraded = 100 * small.rebalance.decision.first_step.max()
    assert f"leave a weight {untraded:.0f} points from the plan" in aftermath(small)
    assert "Every weight ends within" in aftermath(large)


def test_a_backtest_is_labelled(consult):
    text = " ".join(pages(consult(Scenario(fee=0.0075), accounts=HELD), with_backtest=True))
    assert "Hypothetical backtest, net of fees" in text
    assert "0.75% yearly fee" in text


def test_users_text_is_not_markup(consult):
    name = '<b>A</b> &amp; <img src="x"/> <para'
    assert name in pages(consult(name=name, accounts=HELD))[0]


def test_letters_that_the_font_lacks_are_told(consult):
    assert unprintable_names(consult(name="李 Zoe\u0308 Ж"), Firm(contact="京")) == "李京"


def test_every_page_of_the_sample_says_that_it_is_made_up(today):
    blank = ClientInputs(Client(), simulated_prices(), today)
    sample = ClientInputs(sample_client(blank.price_list, today), blank.prices, today)
    assert all("Made-up client · Simulated prices" in page for page in pages(sample))


@pytest.mark.parametrize(
    "fields",
    [
        {"goal": {"wealth": 0, "contribution": 0}},
        {"goal": {"retirement": "2021-05-01", "years": 0, "target": 1e12}},
        {
            "accounts": [
                {"name": "W" * 120, "positions": [{"symbol": "CASH", "value": 5}], "deposit": -5}
            ]
        },
        {
            "name": "W" * 120,
            "accounts": read_typed("\n".join(f"X{n} 1 $9" for n in range(150))).accounts,
            "choices": {f"X{n}": {"action": "count", "asset": "VTI"} for n in range(150)},
        },
    ],
)
def test_odd_clients_still_get_a_proposal(consult, fields):
    text = " ".join(pages(consult(**{"accounts": HELD} | fields)))
    assert "Disclosures" in text
    assert "nan" not in text.lower().split()


def test_it_describes_a_fixed_portfolio_and_its_bands(consult):
    scenario = Scenario(strategy="fixed", weights="VTI 80, BND 20", band=0.05, contribution=-9e3)
    text = " ".join(pages(consult(scenario, accounts=HELD, taxes=UNTAXED), with_backtest=True))
    expected = ["a fixed mix of funds, scaled to your risk level, and uses no forecast"]
    expected += ["from 83% to 60%", "at most 5 percentage points"]
    assert [words for words in expected if words not in text] == []
    assert [words for words in ("must promise", "ahead", "ran out") if words in text] == []
