"""Holdings' histories and profiles, through the real yfinance and made-up replies."""

import json
import threading
import time
from dataclasses import replace
from datetime import timedelta

import pytest
from pytest import approx

from roboadvisor import Prices, Scenario
from roboadvisor._support.environment import cache_folder
from roboadvisor.households.positions import Account, Position
from roboadvisor.market import sources
from roboadvisor.market.yahoo import fetcher
from roboadvisor.market.yahoo.fetcher import Fetcher, Outage
from roboadvisor.market.yahoo.lookups import Lookups
from roboadvisor.trading.look_through import LookThrough, MixSource
from roboadvisor.trading.mandate import latest_market
from tests.market.test_yahoo import Replay, chart


def fund(category="Moderate Allocation", ratio=0.0062, **held):
    held = held or {"stock": 0.58, "bond": 0.33, "cash": 0.05, "preferred": 0.04}
    return {
        "quoteType": {"quoteType": "MUTUALFUND"},
        "summaryProfile": {"longBusinessSummary": "A made-up fund."},
        "topHoldings": {f"{name}Position": share for name, share in held.items()},
        "fundProfile": {
            "categoryName": category,
            "feesExpensesInvestment": {"annualReportExpenseRatio": ratio},
        },
    }


def company(name, country):
    about = {"quoteType": "EQUITY", "longName": name}
    return {"quoteType": about, "summaryProfile": {}, "assetProfile": {"country": country}}


class Yahoo(Replay):
    def __init__(self, profiles, **charts):
        super().__init__(**charts)
        self.profiles, self.profiled = profiles, []

    def request(self, method, url, **more):
        response = super().request(method, url, **more)
        if "/quoteSummary/" in url:
            self.profiled.append(ticker := url.rsplit("/", 1)[1])
            reply = self.profiles.get(ticker, 404)
            response.status_code = reply if isinstance(reply, int) else 200
            response._content = json.dumps({"quoteSummary": {"result": [reply]}}).encode()
        elif "/finance/quote" in url:
            response.status_code, response._content = 200, b'{"quoteResponse": {"result": []}}'
        return response


@pytest.fixture(autouse=True)
def _online(monkeypatch):
    monkeypatch.delenv("ROBOADVISOR_OFFLINE")


@pytest.fixture
def look_up(monkeypatch, prices):
    def looked_up(yahoo, *symbols, **how):
        monkeypatch.setattr(sources, "Lookups", lambda outage: Lookups(outage, yahoo))
        account = Account("A", tuple(map(Position, symbols)))
        return sources.PublicPrices().with_histories(prices, [account], **how)

    return looked_up


def seeing(prices):
    return LookThrough(prices, latest_market(prices, Scenario()), {})


def test_a_funds_profile_gives_its_mix_and_expenses(look_up, prices):
    found = look_up(Yahoo({"ZZZZX": fund()}, ZZZZX=chart()), "ZZZZX")
    seen, held = seeing(found), Position("ZZZZX")
    assert seen.mix(held).source is MixSource.PROFILE
    assert seen.mix(held).classes == approx((0.6, 0.35, 0.05, 0))
    assert seen.expense_ratio(held) == 0.0062
    assert seen.closes(held).tolist() == approx(list(range(90, 100)))
    assert found.key == prices.key
    assert found.on_holdings != prices.on_holdings


@pytest.mark.parametrize(
    ("reply", "classes"),
    [
        (fund("Multisector Bond", bond=1.9, cash=-0.9), (0, 1, 0, 0)),
        (fund(stock={"raw": 1.0, "fmt": "100%"}, bond=None), (1, 0, 0, 0)),
        (fund("Trading--Inverse Equity", cash=1.0), None),
        (fund("Commodities Broad Basket", cash=0.9, other=0.1), None),
        (fund(stock=0, bond=0), None),
        ({"quoteType": {"quoteType": "INDEX"}}, None),
        ({}, None),
    ],
)
def test_odd_profiles(look_up, reply, classes):
    mix = seeing(look_up(Yahoo({"ZZZZX": reply}, SPY=chart()), "ZZZZX")).mix(Position("ZZZZX"))
    assert (mix and mix.classes) == classes


@pytest.mark.parametrize("ratio", [0, None, 0.62])
def test_a_ratio_that_cannot_be_one_is_unknown(ratio):
    profile = Fetcher(5, Yahoo({"ZZZZX": fund(ratio=ratio)}), None).profile("ZZZZX")
    assert profile.expense_ratio is None


def test_a_company_is_a_single_stock_and_a_closed_end_fund_is_not(look_up):
    replies = {"ZZA": company("Example", "Taiwan"), "ZZB": company("Example Income Fund", "")}
    found = look_up(Yahoo(replies), "ZZA", "ZZB")
    assert found.profiles["zza"].country == "Taiwan"
    assert [seeing(found).is_single_stock(Position(s)) for s in replies] == [True, False]


def test_only_what_needs_it_is_asked_for(look_up):
    held = ("VTI", "CASH", "VOO", "AAPL", "ZZZZX", "91282CAA1", "Stable Fund")
    look_up(yahoo := Yahoo({"ZZZZX": fund()}, ZZZZX=chart(), VOO=chart(), AAPL=chart()), *held)
    assert (set(yahoo.asked), yahoo.profiled) == ({"ZZZZX"}, ["ZZZZX"])
    yahoo.asked.clear()
    assert look_up(yahoo, *held, for_risk=True).histories.keys() == {"voo", "aapl", "zzzzx"}
    assert (set(yahoo.asked), yahoo.profiled) == ({"VOO", "AAPL"}, ["ZZZZX"])


def test_a_history_in_another_currency_is_not_used(look_up):
    assert not look_up(Yahoo({}, ZZZ=chart(currency="CAD")), "ZZZ").histories


def test_an_old_profile_serves_while_yahoo_refuses_and_that_is_no_outage(monkeypatch):
    first = Fetcher(5, Yahoo({"ZZZZX": fund()}), None).profile("ZZZZX")
    monkeypatch.setattr(fetcher, "PROFILE_FRESH_FOR", timedelta(0))
    yahoo, outage = Yahoo({"ZZZZX": 401}, SPY=chart()), Outage()
    assert Fetcher(5, yahoo, outage).profile("ZZZZX") == first
    assert yahoo.profiled
    assert not outage.is_on


def test_a_damaged_profile_is_fetched_again():
    first = Fetcher(5, Yahoo({"ZZZZX": fund()}), None).profile("ZZZZX")
    next(cache_folder().rglob("profile-*")).write_text("{")
    assert Fetcher(5, Yahoo({"ZZZZX": fund()}), None).profile("ZZZZX") == first


def test_a_rate_limit_ends_the_asking():
    yahoo = Yahoo({"ZZA": 429, "ZZB": fund()})
    asking = Fetcher(5, yahoo, outage := Outage())
    assert [asking.profile("ZZA"), asking.profile("ZZB")] == [None, None]
    assert outage.is_on
    assert "ZZB" not in yahoo.profiled


def test_a_slow_reply_is_waited_for_once_and_used_when_it_comes():
    arrived = threading.Event()

    class Slow(Yahoo):
        def request(self, method, url, **more):
            arrived.wait(10)
            return super().request(method, url, **more)

    lookups = Lookups(Outage(), Slow({"ZZZZX": fund()}, ZZZZX=chart()))
    assert lookups.get({"ZZZZX": True}, 0.3) == {}
    again = time.monotonic()
    assert lookups.get({"ZZZZX": True}, 0.3) == {}
    assert time.monotonic() - again < 0.3
    arrived.set()
    assert lookups.get({"ZZZZX": True}, 10)["ZZZZX"].profile.expense_ratio == 0.0062


def test_an_upload_gives_a_holdings_prices_without_joining_the_model(look_up, prices):
    own = Prices.from_frame(prices.table[["BND"]].rename(columns={"BND": "zzzzx"}))
    found = look_up(Yahoo({}), "ZZZZX", own=own)
    assert found.table is prices.table
    assert seeing(found).mix(Position("ZZZZX")).classes == approx((0, 1, 0, 0), abs=1e-4)
    abroad = replace(own, source=replace(own.source, stated_currency="EUR"))
    assert not look_up(Yahoo({}), "ZZZZX", own=abroad).histories
