"""Yahoo's wrong prices and partial failures, and the closes of holdings, on replayed replies."""

import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests
from pytest import approx

from roboadvisor import InputError, load_prices
from roboadvisor.funds.catalog import PAPER_SYMBOLS
from roboadvisor.market import sources
from roboadvisor.market.yahoo import fetcher, load
from roboadvisor.market.yahoo.fetcher import Outage
from roboadvisor.market.yahoo.load import latest_closes, load_yahoo
from tests.market.test_yahoo import DAYS, Replay, chart, make_stale

YEAR = pd.bdate_range("2023-01-02", periods=250)
SERVER_ERROR = {"chart": {"result": None, "error": {"code": "Internal", "description": "Oops"}}}


@pytest.fixture(autouse=True)
def _online(monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_OFFLINE")


def priced(close, adjusted, days=DAYS, **facts):
    reply = chart(days, **facts)
    indicators = reply["chart"]["result"][0]["indicators"]
    indicators["quote"][0]["close"] = list(close)
    indicators["adjclose"][0]["adjclose"] = list(adjusted)
    return reply


def fund(paid, dividend_includes_gain, adjusts_for_gain=True):
    """A mutual fund's reply and its true daily returns. `paid` has (income, gain) by row."""
    returns = np.random.default_rng(1).normal(0, 0.008, len(YEAR))
    close, factor = np.full(len(YEAR), 100.0), np.ones(len(YEAR))
    events = {"dividends": {}, "capitalGains": {}}
    stamps = chart(YEAR)["chart"]["result"][0]["timestamp"]
    for row in range(1, len(YEAR)):
        income, gain = paid.get(row, (0, 0))
        close[row] = close[row - 1] * (1 + returns[row]) - income - gain
        dividend = income + gain * dividend_includes_gain
        factor[:row] *= 1 - (dividend + gain * adjusts_for_gain) / close[row - 1]
        for kind, amount in (("dividends", dividend), ("capitalGains", gain)):
            if amount:
                events[kind][str(stamps[row])] = {"amount": amount, "date": stamps[row]}
    reply = priced(close, close * factor, YEAR)
    reply["chart"]["result"][0]["meta"]["instrumentType"] = "MUTUALFUND"
    reply["chart"]["result"][0]["events"] = events
    return reply, returns[1:]


@pytest.mark.parametrize(
    ("paid", "includes", "adjusts", "notice"),
    [
        ({120: (1.4, 6.4)}, True, True, "gain of FUND twice on 2023-06-19"),
        ({120: (0, 6.4)}, True, True, "twice"),
        ({60: (0.5, 0.3), 120: (1.4, 6.4), 249: (0.2, 3)}, True, True, "twice"),
        ({60: (0.5, 0.3)}, True, True, "twice"),
        ({120: (1.4, 6.4)}, False, False, "leaves out the capital gain of FUND"),
    ],
)
def test_a_capital_gain_is_counted_once(paid, includes, adjusts, notice):
    reply, true_returns = fund(paid, includes, adjusts)
    for session in (Replay(FUND=reply), Replay()):  # the second load is from the cache
        prices = load_yahoo(["FUND"], session=session)
        closes = prices.table["FUND"]
        assert closes.pct_change().to_numpy()[1:] == approx(true_returns, abs=1e-9)
        assert closes.iloc[-1] == prices.last_close("FUND").price
        [messages] = prices.notices
        assert notice in messages


@pytest.mark.parametrize(
    ("paid", "includes", "adjusts"),
    [
        ({120: (1.4, 6.4)}, False, True),
        ({120: (5, 4)}, False, True),
        ({60: (0.5, 0.3), 120: (1.4, 6.4)}, False, True),
        ({120: (1.4, 6.4)}, True, False),
    ],
)
def test_a_capital_gain_that_yahoo_counts_once_is_left_alone(paid, includes, adjusts):
    reply, _ = fund(paid, includes, adjusts)
    prices = load_yahoo(["FUND"], session=Replay(FUND=reply))
    [sent] = reply["chart"]["result"][0]["indicators"]["adjclose"]
    assert prices.table["FUND"].tolist() == approx(sent["adjclose"], rel=1e-12)
    assert prices.notices == ()


@pytest.mark.parametrize("bad", [float("inf"), "Infinity", 0, -3.5])
@pytest.mark.parametrize("row", [0, 4, 9])
def test_one_bad_price_costs_only_its_day(bad, row):
    adjusted = [bad if day == row else 90 + day for day in range(10)]
    prices = load_yahoo(["AAA"], session=Replay(AAA=priced(range(100, 110), adjusted)))
    assert prices.table["AAA"].to_dict() == {DAYS[day]: 90 + day for day in range(10) if day != row}
    assert f"AAA on {DAYS[row]:%Y-%m-%d} is infinite or not above zero" in prices.notices[0]


def test_a_bad_last_close_prices_no_order():
    reply = priced([*range(100, 109), float("inf")], range(90, 100))
    assert load_yahoo(["AAA"], session=Replay(AAA=reply)).last_close("AAA") == (DAYS[8], 108)


def test_a_history_starts_after_a_long_run_of_bad_prices():
    reply = priced(range(100, 110), [1e200, *[-1] * 6, 97, 98, 99])
    prices = load_yahoo(["AAA"], session=Replay(AAA=reply))
    assert prices.table["AAA"].tolist() == [97, 98, 99]
    assert "AAA before 2024-03-13 was left out" in prices.notices[0]
    with pytest.raises(InputError, match="BBB are all infinite or not above zero"):
        load_yahoo(["BBB"], session=Replay(BBB=priced(range(100, 110), [-1] * 10)))


def test_a_missing_currency_is_never_assumed_in_silence():
    london = chart(currency=None, zone="Europe/London")
    session = Replay(AAA=chart(currency=None), **{"BBB.L": london})
    assert "no currency for AAA" in load_yahoo(["AAA"], session=session).notices[0]
    with pytest.raises(InputError, match=r"in which currency BBB\.L is priced"):
        load_yahoo(["BBB.L"], session=session)
    assert latest_closes(["AAA", "BBB.L"], "USD", session) == {}


@pytest.mark.parametrize(
    ("ticker", "reply", "message"),
    [
        ("BAD", 500, r"server answered with an error \(Oops\).*try again later"),
        ("SPY", 503, "server answered with an error"),
        ("BAD", SERVER_ERROR, "server answered with an error"),
        ("BAD", b"<html>", "could not be understood"),
        ("BAD", requests.Timeout(), "did not answer in time"),
        ("US0000000001", 404, "does not know US0000000001"),
    ],
    ids=range(6),
)
def test_one_tickers_failure_is_its_own(monkeypatch, ticker, reply, message):
    monkeypatch.setattr(fetcher, "SECONDS_TO_CONFIRM", 60)
    shared = Outage()
    session = Replay(**{"AAA": chart(), "SPY": chart(), "VTI": chart(), ticker: reply})
    with pytest.raises(InputError, match=message):
        load_yahoo([ticker], session=session, outage=shared)
    assert len(load_yahoo(["AAA"], session=session, outage=shared).table) == 10


def test_the_others_are_still_asked_for_after_a_server_error(monkeypatch):
    monkeypatch.setattr(fetcher, "SECONDS_TO_CONFIRM", 60)
    load_yahoo(["AAA"], session=Replay(AAA=chart()))
    make_stale("AAA", 3)
    prices = load_yahoo(["AAA", "BBB"], session=Replay(AAA=500, BBB=chart(), SPY=chart()))
    assert list(prices.table) == ["AAA", "BBB"]
    assert "(Oops), so the prices of AAA are the ones saved 3 days ago" in prices.notices[0]


def test_a_server_error_for_every_ticker_is_an_outage(monkeypatch):
    shared, session = Outage(), Replay(**dict.fromkeys((*PAPER_SYMBOLS, "SPY"), 500))
    monkeypatch.setattr(sources, "load_yahoo", partial(load_yahoo, session=session))
    assert load_prices().source.is_simulated
    with pytest.raises(InputError):
        load_yahoo(["VTI"], session=session, outage=shared)
    assert shared.is_on


def test_an_outage_ends_though_one_well_known_ticker_keeps_failing(monkeypatch):
    shared, session = Outage(), Replay(SPY=500, VTI=chart())
    with monkeypatch.context() as patch:
        patch.setattr(fetcher, "RETRY_AFTER", 0)
        shared.begin("Yahoo could not be reached")
    deadline = time.monotonic() + 60
    while shared.cause(session) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not shared.is_on


def test_an_isin_that_yahoo_knows_is_loaded():
    class Searching(Replay):
        def request(self, method, url, **options):
            response = super().request(method, url, **options)
            if url.endswith("/search") and options["params"]["q"] == "US0000000001":
                response._content = b'{"quotes": [{"symbol": "AAA"}]}'
            return response

    prices = load_yahoo(["US0000000001"], session=Searching(AAA=chart()))
    assert prices.table["US0000000001"].tolist() == list(range(90, 100))


def test_hanging_cookie_hosts_leave_time_for_the_prices():
    waits = []

    class NoCookies(Replay):
        def request(self, method, url, **options):
            if "/chart/" not in url:
                waits.append(options["timeout"])
                raise requests.Timeout
            return super().request(method, url, **options)

    with pytest.raises(InputError):  # a refusal makes yfinance drop the cookie of an earlier test
        load_yahoo(["BAD"], session=NoCookies())
    waits.clear()
    assert len(load_yahoo(["AAA"], session=NoCookies(AAA=chart())).table) == 10
    assert 0 < sum(waits) < fetcher.SECONDS_PER_TICKER - 3


def test_yfinances_damaged_databases_do_no_harm_and_a_refused_quote_is_no_outage(tmp_path):
    """In a process of its own, since yfinance opens its databases and asks for a quote once."""
    files = [tmp_path / name for name in ("tkr-tz.db", "cookies.db", "isin-tkr.db")]
    for file in files:
        file.write_bytes(b"damaged" * 500)
    program = f"""
import pytest, yfinance
from tests.market.test_yahoo import InputError, Replay, chart, load_yahoo

yfinance.set_tz_cache_location({str(tmp_path)!r})
assert len(load_yahoo(["AAA"], session=Replay(AAA=chart())).table) == 10
with pytest.raises(InputError, match="does not know BAD"):
    load_yahoo(["BAD"], session=Replay())
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=Path(__file__).parents[2])
    assert {file.read_bytes() for file in files} == {b"damaged" * 500}


@pytest.fixture
def patient(monkeypatch):
    """So that a busy machine does not run into the deadline."""
    monkeypatch.setattr(load, "SECONDS_FOR_CLOSES", 60)
    monkeypatch.setattr(fetcher, "SECONDS_TO_CONFIRM", 30)


def test_latest_closes_are_actual_finished_and_in_the_currency(patient):
    trading = chart(closes_at=int(time.time()) + 3600)
    session = Replay(VOO=chart(), OPEN=trading, **{"BP.L": chart(currency="GBp")})
    symbols = ["voo", "OPEN", "BP.L", "NONE"]
    assert latest_closes(symbols, "USD", session) == {"voo": (DAYS[9], 109), "OPEN": (DAYS[8], 108)}
    assert latest_closes(symbols, "GBP", session) == {"BP.L": (DAYS[9], 1.09)}


def test_only_tickers_are_asked_for_in_yahoos_spelling(patient):
    spellings = ["BRK.B", "BRK/B", "BRK B", "BRK-B"]
    others = ["912828XM2", "037833100", "US0378331005", "Gold", "MY OLD FUND", "", "../x"]
    others += ["AAPL250117C00150000", "-AAPL250117C150", "AAPL 01/17/2025 150.00 C"]
    session = Replay(**{"BRK-B": chart()})
    closes = latest_closes([*spellings, *others], "USD", session)
    assert closes == dict.fromkeys(spellings, (DAYS[9], 109))
    assert set(session.asked) == {"BRK-B"}


def test_offline_closes_come_only_from_the_cache(monkeypatch):
    load_yahoo(["AAA"], session=Replay(AAA=chart()))
    make_stale("AAA", 5)
    monkeypatch.setenv("ROBOADVISOR_OFFLINE", "1")
    session = Replay(AAA=chart(), BBB=chart())
    assert latest_closes(["AAA", "BBB"], "USD", session) == {"AAA": (DAYS[9], 109)}
    assert session.asked == []


@pytest.mark.parametrize("failure", [404, 500, b"<html>", requests.Timeout()], ids=range(4))
def test_a_failed_holding_is_not_asked_for_again_and_stops_no_other(patient, failure):
    shared, session = Outage(), Replay(BAD=failure, AAA=chart(), SPY=chart())
    assert list(latest_closes(["BAD", "AAA"], "USD", session, shared)) == ["AAA"]
    assert not shared.is_on
    session.asked.clear()
    assert list(latest_closes(["BAD", "AAA"], "USD", session, shared)) == ["AAA"]
    assert session.asked == []


def test_closes_share_one_deadline(monkeypatch):
    monkeypatch.setattr(load, "SECONDS_FOR_CLOSES", 0.3)
    tickers, hanging, shared = (
        [f"A{letter}" for letter in "ABCDEFGHIJ"],
        threading.Event(),
        Outage(),
    )
    session = Replay(**dict.fromkeys(tickers, hanging))
    assert latest_closes(tickers, "USD", session, shared) == {}
    assert len(session.asked) < len(tickers)
    assert not shared.is_on
    hanging.set()
