"""An order is priced at the latest close, or says which price it has."""

import io
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, load_prices
from roboadvisor.funds.catalog import PAPER_SYMBOLS
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import Account, Holdings, Position
from roboadvisor.households.settings import Treatment
from roboadvisor.market import sources
from roboadvisor.market.sources import PublicPrices
from roboadvisor.market.yahoo.load import latest_closes
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import trade_warnings
from roboadvisor.readers.edited_tables import from_positions_table
from roboadvisor.readers.holdings.reader import read_holdings_path, read_typed
from roboadvisor.report import trades
from roboadvisor.report.editors import positions_table
from roboadvisor.report.pdf.proposal import proposal_pdf
from roboadvisor.report.proposal_checks import warnings
from roboadvisor.trading.notices import account_notices
from roboadvisor.trading.rebalancer import PricingContext
from roboadvisor.trading.unmodelled import needing_a_close
from tests.market.test_yahoo import Replay, chart
from tests.trading.households import alone

FUNDS = Scenario(assets=["VTI", "VNQ", "BND", "MUB"])
SELL = {"VOO": Treatment(action="sell")}
EXPORTED = Account(
    "A", (Position("VOO", 500, 313_405.0),), type_stated=True, as_of=date(2021, 3, 1)
)


def with_series(prices, name, close, until=None):
    series = pd.Series(close, prices.table.loc[:until].index)
    return Prices.from_frame(prices.table.assign(**{name: series}))


def advised(prices, today, account=EXPORTED, choices=SELL):
    return alone(PricingContext(prices, today), account, Mandate(FUNDS), choices)


def test_a_holding_outside_the_model_is_sold_at_its_close(prices, today):
    advice = advised(with_series(prices, "voo", 500.25), today)
    sale, *buys = advice.orders
    assert sale == ("VOO", "sell", 500, 500.25, 250_125)
    assert 249_000 < sum(order.amount for order in buys) < 250_125
    assert advice.cautions == []
    assert "VOO (626.81, not 500.25)" in " ".join(account_notices(advice))
    assert "except" not in trades.priced_sentence(today, [advice])


@pytest.mark.parametrize(
    ("until", "exported", "price", "mark"),
    [
        ("2000-01-01", date(2021, 3, 1), 626.81, "The export's price, of 1 Mar 2021"),
        ("2000-01-01", None, 626.81, "The export's price, with no date"),
        ("2019-12-31", date(2021, 3, 1), 626.81, "The export's price, of 1 Mar 2021"),
        ("2021-03-15", date(2021, 3, 1), 500, "The close of 15 Mar 2021"),
    ],
)
def test_any_other_price_is_marked_with_its_date(prices, today, until, exported, price, mark):
    loaded = with_series(prices, "VOO", 500.0, until)
    advice = advised(loaded, today, replace(EXPORTED, as_of=exported))
    assert advice.orders[0].price == price
    shown = trades.orders_table(advice.orders, "USD", advice.cautions)
    assert [each for each in shown.index if "(" in each] == [f"Sell VOO (check first: {mark})"]
    written = trades.trades_csv([("A", advice.orders)], None, {"A": advice.cautions})
    assert pd.read_csv(io.StringIO(written))["note"].dropna().tolist() == [mark]
    assert "except where an order is marked" in trades.priced_sentence(today, [advice])


def test_the_proposal_marks_the_exports_price(consult):
    pdf = proposal_pdf(inputs := consult(accounts=[EXPORTED], choices=SELL))
    text = " ".join(" ".join(p.extract_text() for p in PdfReader(io.BytesIO(pdf)).pages).split())
    assert "except where an order is marked" in text
    assert "Priced as stated with your holdings on 1 Mar 2021" in text
    assert "VOO: No close was found" in " ".join(warnings(inputs, Firm()))


def test_a_real_export_is_sold_at_the_close_in_the_files(real_data):
    prices = load_prices(*(real_data / "data" / f"{name}_etfs.csv" for name in ("paper", "more")))
    held = read_holdings_path(real_data / "imports" / "fidelity_positions.csv").accounts[0]
    context, mandate = (
        PricingContext(prices, date(2026, 8, 1)),
        Mandate(Scenario(assets=PAPER_SYMBOLS)),
    )
    assert alone(context, held, mandate, SELL).orders[0][:4] == ("VOO", "sell", 590.669, 686.65)


@pytest.mark.parametrize("source", ["upload", "default file"])
def test_a_close_is_found_in_files_that_hold_no_fund(prices, today, source, tmp_path, monkeypatch):
    own = Prices.from_frame(with_series(prices, "VOO", 480.0).table[["VOO"]])
    if source == "default file":
        own.table.to_csv(tmp_path / "default.csv")
        monkeypatch.setenv("ROBOADVISOR_PRICES", str(tmp_path / "default.csv"))
    symbols = needing_a_close([EXPORTED], SELL)
    loaded = PublicPrices().with_closes(prices, symbols, own if source == "upload" else None)
    assert advised(loaded, today).orders[0].price == 480


def test_only_what_may_be_sold_or_has_no_value_needs_a_close():
    held = read_typed("VOO 5 $3,000\nAAPL 5 $1,000\nKO 7\nCash $5").accounts
    assert needing_a_close(held, SELL | {"AAPL": Treatment()}) == ["KO", "VOO"]


def test_a_fund_whose_prices_stop_is_named(prices, today):
    table = prices.table.copy()
    table.loc["2021-02-01":, "VNQ"] = np.nan
    advice = advised(Prices.from_frame(table), today, Account("A", (Position("VNQ", 900),)))
    assert advice.rebalance.rebalancer.price_list.staleness(today) == (
        "The price of VNQ is from 2021-01-29, and the other prices are from 2021-03-31. Load "
        "newer ones before you trade."
    )
    assert ("VNQ", "The close of 29 Jan 2021") in [each[:2] for each in advice.cautions]


@pytest.mark.parametrize(
    ("edits", "positions"),
    [
        ({"Quantity": 300}, [("VOO", 300, 188_043)]),
        ({"Quantity": 300, "Value": 150_000}, [("VOO", 300, 150_000)]),
        ({"Value": 300_000}, [("VOO", 590.669, 300_000)]),
        ({"Quantity": 300, "Account": "B"}, [("VOO", 300, 188_043)]),
        ({"Quantity": 0}, []),
    ],
)
def test_the_value_follows_an_edited_quantity(edits, positions):
    client = Client.checked({"accounts": [Account("A", (Position("VOO", 590.669, 370_237.23),))]})
    table = positions_table(client.accounts).assign(**edits)
    edited = client.with_positions(from_positions_table(table)).accounts
    found = [(p.symbol, p.quantity, p.value) for account in edited for p in account.positions]
    assert found == [(symbol, quantity, approx(value)) for symbol, quantity, value in positions]


def test_each_account_keeps_its_own_date(prices, today):
    client = Client().with_holdings(Holdings((EXPORTED,), notices=("About A.",)))
    client = client.with_holdings(read_typed("Cash $5,000"))
    client = client.with_positions(from_positions_table(positions_table(client.accounts)))
    assert client.holdings_notices == ("About A.",)
    assert trade_warnings(ClientInputs(client.replace(scenario=FUNDS), prices, today)) == [
        "The holdings of A are from 2021-03-01; check that they are still the same."
    ]


def test_an_account_in_doubt_gets_no_orders_under_any_name(prices, today):
    client = Client.checked({"accounts": [replace(EXPORTED, doubt="Its total is off.")]})
    renamed = positions_table(client.accounts).assign(Account="B")
    for each in (client, client.with_positions(from_positions_table(renamed))):
        with pytest.raises(InputError, match="Its total is off"):
            advised(prices, today, each.accounts[0])


@pytest.mark.parametrize("stated", [False, True])
def test_municipal_bonds_need_a_stated_type(prices, today, stated):
    cash = Account("A", (Position("CASH", None, 1e5),), type_stated=stated)
    scenario = Scenario(assets=["VTI", {"symbol": "MUB", "min_weight": 0.1}])
    advice = alone(PricingContext(prices, today), cash, Mandate(scenario))
    expected = [] if stated else [("MUB", "Is the account taxable?")]
    assert [each[:2] for each in advice.cautions] == expected


@pytest.mark.parametrize(
    ("known", "new", "kind"),
    [
        (("tax-deferred", False), ("taxable", True), "taxable"),
        (("taxable", False), ("tax-free", True), "tax-free"),
        (("taxable", True), ("tax-deferred", False), "taxable"),
        (("tax-free", False), ("taxable", False), "tax-free"),
    ],
)
def test_a_stated_type_outlasts_a_guess_in_another_upload(known, new, kind):
    client = Client()
    for type_, stated in (known, new):
        client = client.with_holdings(
            Holdings((replace(EXPORTED, type=type_, type_stated=stated),))
        )
    assert client.accounts[0].type == kind


def test_a_close_that_cannot_be_the_holdings_stops_its_sale(prices, today):
    loaded = with_series(prices, "VOO", 60.0)
    with pytest.raises(InputError, match=r"626\.81 a share and its close of .* is 60\.00"):
        advised(loaded, today)
    assert advised(loaded, today, choices={}).valued.kept[0].value == 313_405


def test_a_close_is_asked_of_yahoo(prices, today, monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_OFFLINE")
    session = Replay(VOO=chart(pd.bdate_range(end="2021-03-31", periods=400)))
    monkeypatch.setattr(sources, "latest_closes", partial(latest_closes, session=session))
    held = replace(EXPORTED, positions=(*EXPORTED.positions, Position("GONE", 10, 1_000.0)))
    choices = SELL | {"GONE": Treatment(action="sell")}
    loaded = PublicPrices().with_closes(prices, needing_a_close([held], choices), None)
    advice = advised(loaded, today, held, choices)
    # The reply's plain closes run from 100, and its adjusted ones are 10 lower.
    assert [order[:4] for order in advice.orders[:2]] == [
        ("VOO", "sell", 500, 499),
        ("GONE", "sell", 10, 100),
    ]
    assert [each[:2] for each in advice.cautions] == [("GONE", "The export's price, of 1 Mar 2021")]


def test_euros_buy_no_us_funds_although_the_prices_name_no_currency(prices, today):
    euros = Account("A", (Position("CASH", None, 40_000),), currency="EUR")
    with pytest.raises(InputError, match="holdings are in EUR and the prices in USD"):
        advised(prices, today, euros)
