"""The real yfinance, handed a session that replays replies and never opens a connection."""

import json
import threading
import time
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
import requests
from pytest import approx

from roboadvisor import InputError, load_prices
from roboadvisor._support.environment import cache_folder
from roboadvisor.funds.catalog import PAPER_SYMBOLS
from roboadvisor.market import sources
from roboadvisor.market.alignment import align
from roboadvisor.market.yahoo import cache, fetcher
from roboadvisor.market.yahoo.load import load_yahoo
from roboadvisor.scenario.universe import UniverseSettings

DAYS = pd.bdate_range("2024-03-04", periods=10)
NOT_FOUND = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
INTERNAL = {"code": "Internal Server Error", "description": "Oops"}


def chart(days=DAYS, currency="USD", zone="America/New_York", closes_at=None):
    """A reply whose adjusted closes are 90, 91, … and whose plain closes are 100, 101, …"""
    stamps = [int((day + pd.Timedelta(hours=9)).tz_localize(zone).timestamp()) for day in days]
    opens_at = stamps[-1] if stamps else 0
    hours = {"timezone": "X", "gmtoffset": 0, "start": opens_at, "end": closes_at or opens_at + 1}
    meta = {
        "currency": currency,
        "instrumentType": "ETF",
        "exchangeTimezoneName": zone,
        "priceHint": 2,
        "validRanges": ["1d", "max"],
        "currentTradingPeriod": dict.fromkeys(("pre", "regular", "post"), hours),
    }
    plain = [100.0 + day for day in range(len(days))]
    quote = dict.fromkeys(("open", "high", "low", "close", "volume"), plain) if stamps else {}
    indicators = {"quote": [quote], "adjclose": [{"adjclose": [price - 10 for price in plain]}]}
    return {
        "chart": {
            "result": [{"meta": meta, "timestamp": stamps, "indicators": indicators}],
            "error": None,
        }
    }


class Replay(requests.Session):
    def __init__(self, **replies):
        super().__init__()
        self.replies, self.asked = replies, []

    def request(self, method, url, **_):
        response = requests.Response()
        response.url, response.status_code, response._content = url, 200, b"crumb"
        if "/chart/" in url:
            self.asked.append(ticker := url.rsplit("/", 1)[1])
            reply = self.replies.get(ticker, 404)
            if isinstance(reply, threading.Event):
                reply.wait(10)
                reply = requests.Timeout()
            if isinstance(reply, Exception):
                raise reply
            if isinstance(reply, int):
                error = NOT_FOUND if reply == 404 else INTERNAL
                response.status_code, reply = reply, {"chart": {"result": None, "error": error}}
            response._content = reply if isinstance(reply, bytes) else json.dumps(reply).encode()
        elif "/finance/quote" in url:
            response.status_code = 401
        elif "/finance/" in url:
            response._content = b"{}"
        return response


@pytest.fixture(autouse=True)
def _online(monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_OFFLINE")


def make_stale(ticker, days):
    quotes = cache.read(ticker)
    cache.write(ticker, replace(quotes, fetched_at=quotes.fetched_at - timedelta(days=days)))


def test_adjusted_closes_with_progress_per_ticker():
    seen = []
    prices = load_yahoo(
        ["aaa"], "SPY", lambda *step: seen.append(step), Replay(AAA=chart(), SPY=chart())
    )
    assert prices.table["AAA"].tolist() == approx(list(range(90, 100)))
    assert list(prices.table.index) == list(DAYS)
    assert seen == [("AAA", 0, 2), ("SPY", 1, 2)]
    assert prices.notices == ()


def test_dates_are_the_exchanges_own():
    session = Replay(**{"FPH.NZ": chart(currency="NZD", zone="Pacific/Auckland")})
    assert list(load_yahoo(["FPH.NZ"], session=session).table.index) == list(DAYS)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (404, "Yahoo does not know AAA"),
        (500, "server answered with an error"),
        (429, "Yahoo is limiting requests"),
        (requests.Timeout(), "Yahoo did not answer in time"),
        (requests.ConnectionError(), "Yahoo could not be reached"),
        (chart(DAYS[:0]), "Yahoo sent no prices for AAA"),
        (b"<html>", "could not be understood"),
    ],
    ids=range(7),
)
def test_each_failure_has_its_message_and_is_not_remembered(reply, message):
    with pytest.raises(InputError, match=message):
        load_yahoo(["AAA"], session=Replay(AAA=reply))
    assert len(load_yahoo(["AAA"], session=Replay(AAA=chart())).table) == 10


def test_a_reply_that_never_comes(monkeypatch):
    monkeypatch.setattr(fetcher, "SECONDS_PER_TICKER", 0.2)
    release = threading.Event()
    with pytest.raises(InputError, match="did not answer in time"):
        load_yahoo(["AAA"], session=Replay(AAA=release))
    release.set()


def test_only_a_ticker_is_ever_asked_for():
    session = Replay()
    with pytest.raises(InputError, match="is not a ticker"):
        load_yahoo(["AAA", "../my fund"], session=session)
    assert session.asked == []


def test_mixed_currencies_are_refused_by_name():
    with pytest.raises(InputError, match="AAA in USD; BBB in EUR"):
        load_yahoo(["AAA", "BBB"], session=Replay(AAA=chart(), BBB=chart(currency="EUR")))


def test_pence_become_pounds_and_a_dollar_benchmark_is_left_out():
    session = Replay(AAA=chart(currency="GBp"), BBB=chart(currency="GBP"), SPY=chart())
    prices = load_yahoo(["AAA", "BBB"], "SPY", session=session)
    assert prices.table.iloc[0].to_dict() == approx({"AAA": 0.9, "BBB": 90})
    assert prices.source.currency == "GBP"
    assert "SPY is left out: it is in USD" in prices.notices[0]
    assert "AAA is quoted in pence" in prices.notices[1]


def test_an_asset_that_trades_on_weekends():
    session = Replay(AAA=chart(), COIN=chart(pd.date_range(DAYS[0], DAYS[-1]), zone="UTC"))
    aligned, [notice] = align(load_yahoo(["AAA", "COIN"], session=session).table)
    assert aligned["COIN"].tolist() == approx([90, 91, 92, 93, 94, 97, 98, 99, 100, 101])
    assert "Weekend prices of COIN" in notice


def test_an_unfinished_bar_is_left_out():
    prices = load_yahoo(["AAA"], session=Replay(AAA=chart(closes_at=int(time.time()) + 3600)))
    assert prices.table.index[-1] == DAYS[-2]
    assert "for 2024-03-15 was left out" in prices.notices[0]


def test_fresh_prices_come_from_the_cache():
    first, silent = load_yahoo(["AAA"], session=Replay(AAA=chart())), Replay()
    assert load_yahoo(["AAA"], session=silent).digest == first.digest
    assert silent.asked == []


def test_a_new_history_replaces_the_old_whole():
    load_yahoo(["AAA"], session=Replay(AAA=chart()))
    make_stale("AAA", 1)
    load_yahoo(["AAA"], session=Replay(AAA=chart(DAYS[5:])))
    assert cache.read("AAA").closes.tolist() == approx([90, 91, 92, 93, 94])


def test_a_rate_limit_stops_the_asking_and_stale_prices_say_their_age():
    load_yahoo(["AAA", "BBB"], session=Replay(AAA=chart(), BBB=chart()))
    make_stale("AAA", 3)
    make_stale("BBB", 3)
    session = Replay(AAA=429, BBB=chart())
    [notice] = load_yahoo(["AAA", "BBB"], session=session).notices
    assert set(session.asked) == {"AAA"}
    assert "limiting" in notice
    assert "AAA and BBB are the ones saved 3 days ago" in notice


def test_offline_asks_nothing(monkeypatch):
    load_yahoo(["AAA"], session=Replay(AAA=chart()))
    make_stale("AAA", 5)
    monkeypatch.setenv("ROBOADVISOR_OFFLINE", "1")
    session = Replay(AAA=chart())
    assert "5 days ago" in load_yahoo(["AAA"], session=session).notices[0]
    assert session.asked == []


@pytest.mark.parametrize("damage", [b"", b'{"closes": {"2024-03-04": 9', b"[]", b"\xff\x00"])
def test_a_damaged_cache_file_is_replaced(damage):
    load_yahoo(["AAA"], session=Replay(AAA=chart()))
    [file] = (cache_folder() / "yahoo").iterdir()
    file.write_bytes(damage)
    assert len(load_yahoo(["AAA"], session=Replay(AAA=chart())).table) == 10
    assert cache.read("AAA") is not None


def test_a_write_that_fails_halfway_leaves_the_old_file(monkeypatch):
    load_yahoo(["AAA"], session=Replay(AAA=chart()))
    make_stale("AAA", 1)

    def disk_full(path, content):
        path.write_text(content[:20].decode())
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    prices = load_yahoo(["AAA"], session=Replay(AAA=chart(DAYS[5:])))
    assert "No space left" in prices.notices[0]
    assert (len(prices.table), len(cache.read("AAA").closes)) == (5, 10)
    assert len(list((cache_folder() / "yahoo").iterdir())) == 1


def test_the_default_funds_come_from_yahoo_or_else_the_simulation(monkeypatch):
    down = Replay(VTI=requests.ConnectionError())
    monkeypatch.setattr(sources, "load_yahoo", partial(load_yahoo, session=down))
    assert load_prices().source.is_simulated
    assert set(down.asked) == {"VTI"}

    up = Replay(**{ticker: chart() for ticker in (*PAPER_SYMBOLS, "SPY")})
    monkeypatch.setattr(sources, "load_yahoo", partial(load_yahoo, session=up))
    assert list(load_prices().table.columns) == [*PAPER_SYMBOLS, "SPY"]


@pytest.mark.parametrize(
    ("ticker", "currency", "first", "divisor"),
    [
        ("MSFT", "USD", "2021-02-01", 1),
        ("NVDA", "USD", "2021-02-01", 1),
        ("BTC-USD", "USD", "2020-01-01", 1),
        ("OCDO.L", "GBP", "2020-01-02", 100),
        ("WSU.DE", "EUR", "2023-08-04", 1),
    ],
)
def test_real_replies(real_data, ticker, currency, first, divisor):
    body = (real_data / "yahoo" / f"{ticker}.json").read_bytes()
    adjusted = json.loads(body)["chart"]["result"][0]["indicators"]["adjclose"][0]["adjclose"]
    prices = load_yahoo([ticker], session=Replay(**{ticker: body}))
    assert prices.table[ticker].tolist() == approx([p / divisor for p in adjusted if p is not None])
    assert (prices.source.currency, prices.table.index[0]) == (currency, pd.Timestamp(first))


def test_the_last_close_is_the_actual_one_also_from_the_cache():
    session = Replay(AAA=chart(), BBB=chart(currency="GBp"))
    for _ in range(2):
        assert load_yahoo(["AAA"], session=session).last_close("AAA") == (DAYS[-1], 109)
        assert load_yahoo(["BBB"], session=session).last_close("BBB").price == approx(1.09)


@pytest.mark.parametrize("failure", [429, requests.Timeout()], ids=["limiting", "down"])
def test_one_visitor_meets_an_outage_and_real_prices_return_by_themselves(monkeypatch, failure):
    yahoo = Replay(**dict.fromkeys((*PAPER_SYMBOLS, "SPY", "AAA"), failure))
    monkeypatch.setattr(sources, "load_yahoo", partial(load_yahoo, session=yahoo))
    monkeypatch.setattr(sources, "KEPT_IN_AN_OUTAGE", 0)
    server, default = sources.PublicPrices(), UniverseSettings()
    assert server.for_visitor(default).source.is_simulated
    asked = len(yahoo.asked)

    assert server.for_visitor(default).source.is_simulated
    with pytest.raises(InputError, match="AAA has no saved prices"):
        server.for_visitor(UniverseSettings(assets=["AAA", "VTI"]))
    assert len(yahoo.asked) == asked

    # The next question goes out in the background: its answer is held up, and no visitor is.
    yahoo.replies["SPY"] = hanging = threading.Event()
    monkeypatch.setattr(fetcher, "RETRY_AFTER", 0.05)
    server._outage.begin("Yahoo could not be reached")
    deadline = time.monotonic() + 30
    while len(yahoo.asked) == asked and time.monotonic() < deadline:
        assert server.for_visitor(default).source.is_simulated
    assert set(yahoo.asked[asked:]) == {"SPY"}

    yahoo.replies = dict.fromkeys(yahoo.replies, chart())
    hanging.set()
    while server.for_visitor(default).source.is_simulated and time.monotonic() < deadline:
        time.sleep(0.02)
    assert server.for_visitor(default).source.kind == "yahoo"
