"""Any holding as the model's funds, by each source in its turn."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import Prices, Scenario, load_prices
from roboadvisor.funds.allocation import AssetClasses
from roboadvisor.funds.catalog import FUNDS, PAPER_SYMBOLS, SIMULATED_TICKERS
from roboadvisor.funds.profiles import Profile
from roboadvisor.households.firm import EnteredMix, FundFacts
from roboadvisor.households.positions import CASH, Position
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.market.style import Weeks, regression, style
from roboadvisor.readers.holdings.reader import read_holdings_path
from roboadvisor.trading.look_through import LookThrough, MixSource
from roboadvisor.trading.mandate import latest_market

EIGHT = simulated_prices().table[list(SIMULATED_TICKERS)].rename(columns=SIMULATED_TICKERS)
FUND = Position("ZZZZX")


def seeing(model=PAPER_SYMBOLS, own=None, profile=None, entered=None):
    """A model that borrows the eight's prices under its own names, and what is known of ZZZZX."""
    columns = {s: EIGHT[s] if s in EIGHT else EIGHT.iloc[:, n % 8] for n, s in enumerate(model)}
    prices = Prices.from_frame(pd.DataFrame(columns))
    market = latest_market(prices, Scenario())
    histories = {} if own is None else {"zzzzx": own}
    prices = replace(prices, histories=histories, profiles={"zzzzx": profile} if profile else {})
    return LookThrough(prices, market, entered or {})


def made_of(noise=0.0, seed=0, **weights):
    returns = EIGHT.pct_change().fillna(0)[list(weights)] @ pd.Series(weights)
    returns += np.random.default_rng(seed).normal(0, noise / np.sqrt(252), len(returns))
    return 10 * (1 + returns).cumprod()


def shares(mix, model=PAPER_SYMBOLS):
    named = dict(zip((*model, "cash", "other"), (*mix.funds, mix.cash, mix.other), strict=True))
    return {name: round(float(share), 3) for name, share in named.items() if share > 5e-4}


@pytest.fixture(scope="module")
def eight():
    return seeing()


@pytest.mark.parametrize("seed", range(5))
def test_a_70_30_fund_with_noise_is_recovered(seed):
    mix = seeing(own=made_of(0.02, seed, VTI=0.5, VEA=0.2, BND=0.3)).mix(FUND)
    assert mix.source is MixSource.STYLE
    assert mix.classes.stocks == approx(0.7, abs=0.03)
    assert mix.funds.sum() + mix.cash == approx(1)


@pytest.mark.parametrize("stocks", [0.5, 1.2])
def test_style_is_the_optimum_of_its_program(stocks):
    sample = Weeks(EIGHT).sample(made_of(0.03, VTI=stocks, BND=0.3))
    weights = cp.Variable(8, nonneg=True)
    variance = cp.sum_squares(100 * (sample.own - sample.funds @ weights))
    cp.Problem(cp.Minimize(variance), [cp.sum(weights) <= 1]).solve()
    assert style(sample) == approx([*weights.value, 1 - weights.value.sum()], abs=1e-5)


@pytest.mark.parametrize(
    "closes",
    [
        made_of(VTI=1).tail(5 * 51),
        made_of(VTI=1).head(0),
        made_of(VTI=1).loc[:"2025-06-30"],
        made_of(VTI=1).resample("ME").last(),
        made_of(VTI=1).resample("QS").transform("first"),
        made_of(VTI=0),
        made_of(0.2, VTI=0.1),
    ],
    ids=["short", "empty", "stale", "monthly", "appraised", "flat", "unexplained"],
)
def test_a_history_that_says_too_little_is_unknown(closes):
    assert seeing(own=closes).mix(FUND) is None


def test_the_first_source_that_has_a_mix_counts():
    own, profile = made_of(VTI=1), Profile(allocation=AssetClasses(0.6, 0.4))
    entered = dict.fromkeys(("ZZZZX", "VOO"), FundFacts(mix=EnteredMix(cash=1)))
    stated = replace(FUND, asset_class="Fixed Income")
    mixes = [
        seeing(own=own, profile=profile, entered=entered).mix(stated),
        seeing(entered=entered).mix(Position("VOO")),
        seeing().mix(Position("VOO", asset_class="Fixed Income")),
        seeing(own=own, profile=profile).mix(stated),
        seeing(own=own).mix(stated),
        seeing(own=own).mix(FUND),
    ]
    sources = ["ENTERED", "ENTERED", "TABLE", "PROFILE", "EXPORT", "STYLE"]
    assert [mix.source.name for mix in mixes] == sources
    assert [mix.classes.stocks for mix in mixes] == approx([0, 0, 1, 0.6, 0, 1], abs=1e-4)


def test_prices_split_each_stated_side_among_its_funds():
    own, stated = made_of(VEA=0.6, LQD=0.3), AssetClasses(0.6, 0.3, 0.1)
    mix = seeing(own=own, profile=Profile(allocation=stated)).mix(FUND)
    assert shares(mix) == approx({"VEA": 0.6, "LQD": 0.3, "cash": 0.1}, abs=0.01)
    assert mix.classes == approx(stated)


@pytest.mark.parametrize(
    ("description", "asset_class", "expected"),
    [
        ("", "Fixed Income", {"BND": 1}),
        ("ACME TAX-FREE FUND", "Fixed Income", {"MUB": 1}),
        ("ACME TAXABLE MUNI FUND", "Bonds", {"BND": 1}),
        ("ACME SHORT TERM FUND", "Bonds", {"BND": 0.45, "cash": 0.55}),
        ("", "Large Cap Growth", {"VTI": 1}),
        ("", "International Equity", {"VEA": 0.75, "VWO": 0.25}),
        ("", "Emerging Markets Bond", {"EMB": 1}),
        ("", "Stable Value", {"cash": 1}),
        ("", "Alternatives", {"other": 1}),
        ("ACME CORE BOND ETF", "Equity", None),
        ("ACME TARGET 2040", "Stocks", None),
        ("ACME BEAR 3X", "Equity", None),
        ("ACME INCOME FUND", "", None),
        ("ACME 20+ YR TREASURY BULL 3X", "Fixed Income", None),
        ("PROSHARES SHORT S&P500", "Equity", None),
        ("ACME GLOBAL ALLOCATION", "Equity", None),
        ("", "Equity Market Neutral", None),
        ("", "Equity Precious Metals", {"VTI": 1}),
    ],
)
def test_a_stated_class_without_prices(eight, description, asset_class, expected):
    mix = eight.mix(replace(FUND, description=description, asset_class=asset_class))
    assert (mix and shares(mix)) == expected


@pytest.mark.parametrize(
    ("symbol", "description", "is_believed"),
    [
        ("ZZZ", "ACME SENIOR LOAN", False),
        ("ZZZ", "ACME ETHEREUM TRUST", False),
        ("ZZZ", "ACME SMALL CAP ETF", True),
        ("ZZZZX", "ACME DISCOVERY FUND", True),
    ],
)
def test_a_listed_fund_is_not_stocks_for_trading_like_one(eight, symbol, description, is_believed):
    mix = eight.mix(Position(symbol, description=description, asset_class="Equity"))
    assert (mix is not None) == is_believed


def test_taxable_bonds_are_never_fitted_to_the_municipal_fund():
    mix = seeing(own=made_of(MUB=1)).mix(replace(FUND, asset_class="Fixed Income"))
    assert "MUB" not in shares(mix)
    entered = {"ZZZZX": FundFacts(mix=EnteredMix(us_stocks=0.2, foreign_stocks=0.4, bonds=0.4))}
    mix = seeing(entered=entered).mix(FUND)
    assert shares(mix) == {"VTI": 0.2, "VEA": 0.3, "VWO": 0.1, "BND": 0.4}


@pytest.mark.parametrize(
    ("symbol", "description", "expected"),
    [
        ("ZZZXX", "", {"cash": 1}),
        ("SGOV", "", {"cash": 1}),
        ("", "G Fund", {"cash": 1}),
        ("912797AA1", "", {"cash": 1}),
        ("00000AAA1", "EXAMPLE BANK CD 4.5% 03/15/2027", {"cash": 1}),
        ("91282CAA1", "US TREASURY NOTE 4.25% 11/15/2033", {"BND": 1}),
        ("00000AAA1", "EXAMPLE CORP NOTE 3.1% 05/01/27", {"BND": 0.45, "cash": 0.55}),
        ("00000AAA1", "EXAMPLE CNTY MUNI 5% DUE 2035 CALL", {"MUB": 1}),
        ("00000AAA1", "EXAMPLE BANK AUTOCALLABLE NOTE 9% 2028", None),
        ("00000AAA1", "EXAMPLE ST GO BDS 5% 04/01/2035", {"MUB": 1}),
        ("00000AAA1", "EXAMPLE ST GO BDS TAXABLE 5% 04/01/2035", {"BND": 1}),
        ("00000AAA1", "EXAMPLE FINL 0% 06/30/2028 BUFFERED NOTE", None),
        ("00000AAA1", "EXAMPLE FIN ZERO CPN 06/30/2028 BASED UPON S&P 500", None),
        ("912008109", "US FOODS HLDG CORP COM", None),
        ("00000AAA1", "EXAMPLE TARGET 2040 TRUST", None),
    ],
)
def test_money_funds_bills_deposits_and_bonds(eight, symbol, description, expected):
    mix = eight.mix(Position(symbol, description=description))
    assert (mix and shares(mix)) == expected


@pytest.mark.parametrize(
    ("symbol", "description", "asset_class", "expected"),
    [
        ("BRK/B", "", "", {"VTI": 1}),
        ("ZZZ", "EXAMPLE INC", "Equity", {"VTI": 1}),
        ("ZZZ", "EXAMPLE", "Common Stock", {"VTI": 1}),
        ("TSM", "", "", {"VWO": 1}),
        ("ZZZ", "EXAMPLE LTD SPON ADR", "", {"VEA": 0.75, "VWO": 0.25}),
        ("ZZZ", "", "", None),
        ("F", "F Fund", "", None),
        ("T", "US TREASURY 4.25% 2030", "", None),
        ("ZZZ", "EXAMPLE", "Equity", None),
        ("ZZZ", "EXAMPLE INC", "Fixed Income", None),
        ("ZZZ", "EXAMPLE FUNDS INC CORE ETF", "", None),
        ("ZZZ", "EXAMPLE EQUITY PREMIUM INC", "", None),
        ("ZZZ", "FIRST TR EXCHANGE TRADED COM", "", None),
        ("ZZZ", "EXAMPLE CORP 6.5% PFD", "", None),
        ("ZZZZX", "EXAMPLE INVESTMENT CO", "", None),
        ("AAPL 01/15/2027 200.00 C", "CALL APPLE INC", "Equity", None),
        ("-AAPL270115C200", "APPLE INC JAN 15 2027", "", None),
        ("037833AA1", "APPLE INC", "", None),
        ("AAPL", "AAPL 01/15/2027 300.00 C", "", None),
        ("ZZZ", "EXAMPLE MUNIASSETS INC", "", None),
        ("ZZZ", "EXAMPLE QUALITY COM", "", None),
        ("ZZZ", "EXAMPLE LTD DURATION INCOME", "", None),
        ("ZZZ", "EXAMPLE 5-10 YEAR CORP", "", None),
        ("ZZZ", "EXAMPLE CO JR SUB NT 77", "", None),
        ("ZZZ", "EXAMPLE CORP DEP SHS REPSTG", "", None),
        ("ZZZ", "EXAMPLE LIFE INS CO STABLE VALUE", "", None),
        ("", "EXAMPLE LIFE INSURANCE CO ANNUITY", "", None),
    ],
)
def test_what_passes_for_a_single_stock(eight, symbol, description, asset_class, expected):
    held = Position(symbol, description=description, asset_class=asset_class)
    assert eight.is_single_stock(held) == bool(expected)
    if expected:
        assert (shares(eight.mix(held)), eight.mix(held).source) == (expected, MixSource.STOCK)
        assert eight.expense_ratio(held) == 0


TWELVE = ("VTI", "VTV", "VB", "VEA", "VWO", "VNQ", "GLD", "BND", "TIP", "IEF", "LQD", "EMB")


@pytest.mark.parametrize(
    ("model", "symbol", "expected"),
    [
        (("VTI", "VXUS", "BND"), "VSMGX", {"VTI": 0.36, "VXUS": 0.24, "BND": 0.364, "cash": 0.036}),
        (("VTI", "VXUS", "BND"), "VWO", {"VXUS": 1}),
        (("VTI", "VXUS", "BND"), "VWIUX", {"BND": 1}),
        (("VT", "AGG"), "AAPL", {"VT": 1}),
        (("SPY", "QQQ", "MUB", "IEF"), "VBIAX", {"SPY": 0.6, "IEF": 0.4}),
        (("VTV", "VUG", "VEA", "BIL"), "VBIAX", {"VTV": 0.3, "VUG": 0.3, "BIL": 0.4}),
        (("VTI", "VEA"), "VBIAX", {"VTI": 0.6, "other": 0.4}),
        (("BND", "MUB"), "VBIAX", {"BND": 0.4, "other": 0.6}),
        (("AAA", "B1", "C1", "D1", "E1"), "DODIX", {"E1": 1}),
        (("VTI", "ZZZ", "RSP", "BND"), "VOO", {"VTI": 1}),
        (TWELVE, "IAU", {"GLD": 1}),
        (TWELVE, "SLV", {"other": 1}),
        (TWELVE, "VTIP", {"TIP": 0.4, "cash": 0.6}),
    ],
)
def test_any_model(model, symbol, expected):
    assert shares(seeing(model).mix(Position(symbol)), model) == expected


@pytest.mark.parametrize("model", [PAPER_SYMBOLS, TWELVE, ("VTI", "VEA"), ("VBIAX", "BIL")])
def test_every_fund_of_the_table_adds_up_in_any_model(model):
    seen = seeing(model)
    for symbol in FUNDS:
        mix = seen.mix(Position(symbol))
        assert abs(mix.funds.sum() + mix.cash + mix.other - 1) + abs(sum(mix.classes) - 1) < 1e-9
        assert min(*mix.funds, mix.cash, mix.other) >= 0


def test_a_models_gold_is_other_and_its_bills_are_cash():
    classes = [seeing(("VTI", "GLD", "BIL", "BND")).of_fund(n).classes for n in range(4)]
    assert classes == [(1, 0, 0, 0), (0, 0, 0, 1), (0, 0, 1, 0), (0, 1, 0, 0)]


def test_the_simulated_market():
    market = latest_market(simulated_prices(), Scenario())
    mix = LookThrough(simulated_prices(), market, {}).mix(Position("VBIAX"))
    assert shares(mix, market.universe.symbols) == {"US stocks": 0.6, "US bonds": 0.4}


def test_risk_is_by_a_holdings_own_regression():
    seen = seeing(own=made_of(0.1, VTI=1.5))
    betas, own = seen.risk(FUND, seen.mix(FUND))
    assert (betas[:4].sum(), np.sqrt(own)) == approx((1.5, 0.1), rel=0.12)


def test_risk_without_prices(eight):
    def risk(symbol):
        betas, own = eight.risk(held := Position(symbol), eight.mix(held))
        return betas.sum(), own

    assert risk("AAPL") == (1, 0.25**2)
    assert risk("VOO") == (1, 0)
    assert risk("TLT")[0] > 2 > 0.5 > risk("SHY")[0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ACME INCOME FUND", {"bonds": 1}),
        ("ACME EQUITY INCOME FUND", {"us_stocks": 1}),
        ("ACME GROWTH & INCOME", {"us_stocks": 1}),
        ("ACME INTERNATIONAL INDEX", {"foreign_stocks": 1}),
        ("ACME BALANCED FUND", {"us_stocks": 0.6, "bonds": 0.4}),
        ("ACME RETIREMENT INCOME", {"us_stocks": 0.3, "bonds": 0.7}),
        ("ACME STABLE VALUE", {"cash": 1}),
        ("ACME 2030 TERM CORPORATE BOND", {"bonds": 1}),
        ("ACME FUND II", None),
        ("ACME VARIABLE ANNUITY", None),
    ],
)
def test_a_name_only_suggests(eight, name, expected):
    suggested = eight.suggested_mix(held := Position(description=name))
    assert (suggested and suggested.model_dump(exclude_defaults=True)) == expected
    assert eight.mix(held) is None


def test_a_target_year_suggests_fewer_stocks_as_it_nears():
    near = 5 * round(date.today().year / 5)
    names = (f"TARGET {year}" for year in (2010, near, near + 15, 2075))
    bonds = [LookThrough.suggested_mix(Position(description=name)).bonds for name in names]
    assert bonds == approx([0.7, 0.5, 0.26, 0.1], abs=0.04)


def test_names_and_expenses_are_as_entered_or_else_the_tables_or_yahoos():
    entered = {"VOO": FundFacts(name="Ours", expense_ratio=0)}
    seen = seeing(profile=Profile(expense_ratio=0.007), entered=entered)
    held = [Position(s, description="Broker's") for s in ("VOO", "IVV", "ZZZZX", "YYYXX")]
    assert list(map(seen.name, held)) == ["Ours", "iShares Core S&P 500 ETF", *["Broker's"] * 2]
    assert list(map(seen.expense_ratio, held)) == [0, 0.0003, 0.007, None]


def test_an_ordinary_couple_is_three_quarters_in_stocks(eight):
    path = Path(__file__).parents[1] / "fixtures" / "holdings" / "exports" / "prospect.csv"
    held = [p for account in read_holdings_path(path).accounts for p in account.positions]
    stocks = sum(p.value * eight.mix(p).classes.stocks for p in held if p.symbol != CASH)
    assert 0.72 < stocks / sum(p.value for p in held) < 0.80


@pytest.fixture(scope="module")
def real(real_data):
    prices = load_prices(*(real_data / "data" / f"{name}_etfs.csv" for name in ("paper", "more")))
    return prices, latest_market(prices, Scenario(assets=PAPER_SYMBOLS))


@pytest.mark.parametrize(
    ("symbol", "sides", "r_squared", "total"),
    [
        ("VT", (1, 0, 0), 1, 1),
        ("HYG", (0.16, 0.39, 0.45), 0.84, 0.55),
        ("SHY", (0, 0.25, 0.75), 0.72, 0.25),
        ("TLT", (0.01, 0.99, 0), 0.7, 2.52),
        ("SCHD", (0.72, 0, 0.28), 0.6, 0.72),
    ],
)
def test_style_and_regression_on_real_prices(real, symbol, sides, r_squared, total):
    sample = Weeks(real[1].closes).sample(real[0].closes(symbol))
    weights = style(sample)
    assert np.add.reduceat(weights, [0, 4, 8]) == approx(sides, abs=0.005)
    assert sample.r_squared(weights[:-1]) == approx(r_squared, abs=0.005)
    assert regression(sample).sum() == approx(total, abs=0.005)


def test_the_table_agrees_with_style_analysis_on_real_prices(real):
    """Under another name, each fund is known by its prices alone."""
    prices, market = real
    others = [each for each in prices.symbols if each in FUNDS and each not in PAPER_SYMBOLS]
    renamed = replace(prices, histories={f"x{s.lower()}": prices.closes(s) for s in others})
    seen, unexplained = LookThrough(renamed, market, {}), set()
    for symbol in others:
        listed, fitted = seen.mix(Position(symbol)), seen.mix(Position(f"X{symbol}"))
        if fitted is None:
            unexplained.add(symbol)
        elif listed.classes.stocks:  # the calmest stocks pass for stocks and some cash
            assert fitted.classes.stocks > 0.7, symbol
            assert fitted.classes.bonds < 0.01, symbol
        else:
            assert fitted.classes.stocks == approx(listed.funds[:4].sum(), abs=0.05), symbol
            assert fitted.cash == approx(listed.cash, abs=0.25), symbol
    assert unexplained == {"GLD", "IAU", "DBC", "BIL", "XLE"}
