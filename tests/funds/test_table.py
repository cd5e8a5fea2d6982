"""The table of well-known funds agrees with itself, and serves those who read it."""

import re
from importlib.resources import files

import pytest
from pytest import approx

from roboadvisor import Prices, Scenario
from roboadvisor.funds.allocation import KINDS, classes_of
from roboadvisor.funds.catalog import (
    COMPANIES,
    FAMILIES,
    FUNDS,
    OLDER_FUNDS,
    PAPER_SYMBOLS,
    SWEEP_FUNDS,
    TABLE_YEAR,
    known_fund,
    older_fund,
)
from roboadvisor.funds.kinds import as_good_as, is_municipal_holding
from roboadvisor.funds.names import MUNICIPAL_WORDS, stated_class
from roboadvisor.funds.taxes import tracked_index, usual_dividends
from roboadvisor.trading.mandate import latest_market


def test_each_row_is_whole_and_stands_once():
    lines = files("roboadvisor.funds").joinpath("funds.csv").read_text().splitlines()
    assert len(lines) - 1 == len(FUNDS)
    assert len(FAMILIES) >= 300
    assert not FUNDS.keys() & {*COMPANIES, *SWEEP_FUNDS}
    assert set(COMPANIES.values()) <= KINDS.keys()
    for symbol, fund in FUNDS.items():
        assert re.fullmatch(r"[A-Z]{2,4}|[A-Z]{4}X|[GFCSI] FUND|L \w+", symbol)
        assert fund.holds.keys() <= KINDS.keys(), symbol
        assert sum(fund.holds.values()) == approx(1), symbol
        assert 0 <= (fund.expense_ratio or 0) <= 0.015, symbol


def test_a_family_holds_one_thing_and_a_partner_is_of_another():
    for family, symbols in FAMILIES.items():
        assert symbols[0] == family
        assert all(FUNDS[each].holds == FUNDS[family].holds for each in symbols), family
    for symbol, fund in FUNDS.items():
        if fund.partner:
            other = FUNDS[fund.partner]
            assert (other.partner, other.kind) == (symbol, fund.kind)
            assert other.family != fund.family


def test_a_funds_name_agrees_with_its_row():
    for symbol, fund in FUNDS.items():
        if (named := stated_class(fund.full_name)) and fund.kind not in ("Treasury bills", "Cash"):
            assert classes_of(fund.holds) == named, symbol
        assert is_municipal_holding(symbol, "", None, ()) == bool(
            MUNICIPAL_WORDS.search(fund.full_name)
        ), symbol
        assert not fund.target_year or str(fund.target_year) in fund.full_name


def test_an_older_fund_is_of_the_side_that_it_stands_in_for():
    assert FUNDS.keys() >= OLDER_FUNDS
    for symbol, fund in FUNDS.items():
        if older := older_fund(symbol):
            assert FUNDS[older].defensive == fund.defensive
    assert older_fund("VTTVX") is None


def test_a_later_target_never_has_fewer_stocks():
    series = {}
    for fund in sorted((f for f in FUNDS.values() if f.target_year), key=lambda f: f.target_year):
        series.setdefault(re.sub(r"\d{4}", "", fund.full_name), []).append(fund)
    assert len(series) >= 8
    for name, funds in series.items():
        stocks = [round(classes_of(fund.holds).stocks, 6) for fund in funds]
        assert stocks == sorted(stocks), name


@pytest.mark.parametrize(
    ("symbol", "earlier"), [("VTTHX", "VTHRX"), ("VFORX", "VTTHX"), ("VFFVX", "VFIFX")]
)
def test_in_five_years_a_target_date_fund_is_as_its_elder_is_now(symbol, earlier):
    fund, elder = FUNDS[symbol], classes_of(FUNDS[earlier].holds)
    assert classes_of(fund.holds_in(TABLE_YEAR + 5)) == approx(elder, abs=0.015)
    assert classes_of(fund.holds_in(TABLE_YEAR)) == approx(classes_of(fund.holds))
    assert classes_of(fund.holds_in(2100)) == approx((0.3, 0.7, 0, 0))


def test_share_classes_of_an_active_fund_are_one_for_wash_sales():
    assert tracked_index("AGTHX") == tracked_index("rgagx") != tracked_index("AMCPX")


def test_a_balanced_fund_has_no_side_and_pays_the_dividends_of_its_parts(table):
    prices = Prices.from_frame(table.rename(columns={"EMB": "VBIAX"}))
    [guessed] = (each for each in latest_market(prices, Scenario()).notices if "guessed" in each)
    assert "VBIAX is" in guessed
    # 60% pays 1.5%, all of it qualified, and 40% pays 3%.
    assert usual_dividends("VBIAX", True) == approx((0.021, 0.43, False))


def test_a_simulated_asset_is_of_a_kind_and_is_no_real_fund():
    fund = known_fund("US bonds")
    assert (fund.full_name, fund.expense_ratio, fund.defensive) == ("US bonds", None, True)


@pytest.mark.parametrize(
    ("symbol", "model", "fund"),
    [
        ("VBTIX", PAPER_SYMBOLS, "BND"),
        ("FXNAX", PAPER_SYMBOLS, "BND"),
        ("FXAIX", PAPER_SYMBOLS, "VTI"),
        ("FXAIX", ("VTI", "SPY"), "SPY"),
        ("AGG", ("BND", "SCHZ"), "SCHZ"),
        ("DOXIX", ("BND", "DODIX"), "DODIX"),
        *((each, PAPER_SYMBOLS, None) for each in ("DODIX", "QQQ", "VBIAX", "VXUS", "ZZZZX")),
        ("XLK", ("XLV", "BND"), None),
    ],
)
def test_what_is_as_good_as_a_fund_of_the_model(symbol, model, fund):
    assert as_good_as(symbol, model) == fund
