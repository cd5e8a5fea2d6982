"""A risk level holds in the orders, whatever the strategy, and is one that the client can bear."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, load_prices, plan_trades, run_backtest
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import Account, Position
from roboadvisor.households.questionnaire import QUESTIONS
from roboadvisor.households.settings import Dates
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import client_to_save
from roboadvisor.planning.risk import risk_profile
from roboadvisor.report.client import course_sentences, level_change, level_warnings
from roboadvisor.trading.notices import account_notices
from roboadvisor.trading.rebalancer import PricingContext
from tests.client_files import client_from_toml
from tests.trading.households import alone

GROWTH = {"VTI", "VNQ", "VEA", "VWO", "VXUS"}
STRATEGIES = ["mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic"]


@pytest.fixture(scope="module")
def all_etfs(real_data):
    return load_prices(*(real_data / "data" / f"{name}_etfs.csv" for name in ("paper", "more")))


@pytest.fixture(scope="module")
def with_bills(prices):
    random = np.random.default_rng(0)
    bills = 90 * np.exp(np.cumsum(random.normal(4e-5, 1e-4, len(prices.table))))
    return Prices.from_frame(prices.table.assign(BIL=bills.round(3)))


def growth_after(shares, orders, prices):
    shares, closes = Counter(shares), prices.table.iloc[-1]
    for symbol, action, quantity, *_ in orders:
        shares[symbol] += quantity if action == "buy" else -quantity
    values = {symbol: quantity * closes[symbol] for symbol, quantity in shares.items()}
    return sum(values[symbol] for symbol in GROWTH & values.keys()) / sum(values.values())


def advised(prices, shares, level, cash=0.0, deposit=0.0, kind="taxable", **settings):
    positions = (*(Position(*each) for each in shares.items()), Position("CASH", None, cash))
    context = PricingContext(prices, prices.table.index[-1].date())
    mandate = Mandate(Scenario(**settings), level)
    advice = alone(context, Account("A", positions, kind, deposit), mandate)
    return growth_after(shares, advice.orders, prices), " ".join(account_notices(advice))


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("level", [1, 4, 8])
@pytest.mark.parametrize("shares", [{"VTI": 301}, {"BND": 707}], ids=str)
def test_no_reluctance_keeps_an_account_from_its_level(prices, strategy, level, shares):
    growth, messages = advised(prices, shares, level, strategy=strategy, eta=1)
    assert abs(growth - level / 10) <= 0.1 + 1e-12
    assert "outside" not in messages


def test_an_account_that_the_cap_holds_back_moves_towards_its_level(prices):
    growth, messages = advised(prices, {"VTI": 50_000, "VNQ": 50_000}, 3, delta=0.1, eta=1)
    assert growth == approx(0.95, abs=1e-4)
    assert "cap kept the growth share outside the risk level's range by 55.00 points" in messages


def test_an_account_too_small_for_its_level_says_so(prices):
    close = prices.table["VTI"].iloc[-1]
    growth, messages = advised(prices, {"VTI": 90 / close}, 5)
    assert growth == 1
    assert "leave 100.0% in growth" in messages


def test_a_level_outranks_the_rule_for_cash_like_funds(with_bills):
    funds = {"assets": ["VTI", "BIL"], "strategy": "mrb-bl"}
    growth, messages = advised(with_bills, {}, 1, 1e6, **funds)
    assert 0.19 < growth <= 0.2
    assert "only what the risk level, glide or cap needs" in messages
    # With the cap spent on the level, the bills that are held have to wait.
    funds["assets"].append("BND")
    closes = with_bills.table.iloc[-1]
    held = {"VTI": 6e6 / closes["VTI"], "BIL": 4e6 / closes["BIL"]}
    assert advised(with_bills, held, 1, delta=0.1, **funds)[0] == approx(0.55, abs=1e-3)


@pytest.mark.parametrize("level", [1, None])
def test_a_glide_keeps_the_cash_like_fund_that_it_needs(with_bills, level):
    closes = with_bills.table.iloc[-1]
    held = {"VTI": 1e6 / closes["VTI"], "BIL": 9e6 / closes["BIL"]}
    settings = {"assets": ["VTI", "BIL"], "strategy": "mrb-bl", "target_share": 0.9}
    growth, told = advised(with_bills, held, level, **settings)
    assert growth == approx(0.1, abs=1e-3)
    assert "off its glide" not in told


def test_bills_that_the_level_does_not_need_are_sold_whole(with_bills):
    context = PricingContext(with_bills, with_bills.table.index[-1].date())
    mandate = Mandate(Scenario(strategy="mrb-bl"), 5)
    orders = alone(context, Account("A", (Position("BIL", 100_000.5),)), mandate).orders
    assert orders[0][:3] == ("BIL", "sell", 100_000.5)


def test_a_level_outranks_the_tilt_limit(prices):
    assets = [{"symbol": "VTI", "max_weight": 0.1}, "VNQ", "BND"]
    growth, messages = advised(prices, {}, 8, 1e6, assets=assets, tilt_limit=0)
    assert 0.7 <= growth < 0.71
    assert "past its tilt limit" in messages


@pytest.mark.parametrize(
    ("assets", "kind", "level", "message"),
    [
        (["VTI", "VNQ", "MUB"], "tax-deferred", 3, r"20% to 40%.*no municipal bonds \(MUB\)"),
        (["VTI", "VNQ", "MUB"], "tax-free", None, "no defensive fund"),
        (["BND", "MUB"], "taxable", 2, "0% at the most; add a growth fund"),
        ([{"symbol": "VTI", "min_weight": 0.5}, "BND"], "taxable", 3, "50% at the least"),
    ],
)
def test_funds_that_cannot_reach_the_level_are_refused(prices, assets, kind, level, message):
    with pytest.raises(InputError, match=message):
        advised(prices, {}, level, 1e5, kind=kind, assets=assets)


def test_the_level_of_the_day_follows_the_lifecycle(context, today):
    dates = Dates(today - timedelta(500), today + timedelta(500))
    mandate = Mandate(Scenario(profile="lifecycle", eta=0), 9, 1, dates)
    # γ moves evenly, which alone would shed most of the growth in the first half.
    assert context.rebalancer(mandate).decider().model[:2].sum() == approx(0.4, abs=1e-5)


@pytest.mark.parametrize("level", [6, None])
def test_a_large_withdrawal_leaves_the_mix_that_was_planned(prices, level):
    closes = prices.table.iloc[-1]
    shares = {symbol: 2.5e6 / closes[symbol] for symbol in closes.index}
    growth, _ = advised(prices, shares, level, deposit=-9.85e6, cost=0.005, eta=0)
    assert growth == approx(advised(prices, {}, level, 1e5, eta=0)[0], abs=0.02)


@pytest.mark.parametrize(
    ("assets", "level", "least", "most"),
    [(["VTI", "VXUS", "SHY"], 8, 0.7, 0.9), (["VTI", "BIL"], 1, 0, 0.2)],
)
def test_risk_budgeting_holds_its_level_on_real_funds(all_etfs, assets, level, least, most):
    growth, messages = advised(all_etfs, {}, level, 1e6, assets=assets, strategy="mrb-bl")
    assert least <= growth <= most
    assert "is kept within 10 points" in messages


def test_what_a_withdrawal_leaves_is_at_its_level_on_real_funds(etfs, tmp_path):
    shares = {"VTI": 1000, "VEA": 2000, "BND": 4000, "LQD": 2000}
    rows = "".join(f"S,{symbol},{quantity}\n" for symbol, quantity in shares.items())
    (tmp_path / "held.csv").write_text(f"account,symbol,quantity\n{rows}")
    (tmp_path / "rows.csv").write_text("account,risk_level,cash,cost\nS,6,-990000,0.5%\n")
    orders = plan_trades(tmp_path / "held.csv", etfs, accounts=tmp_path / "rows.csv").orders
    assert growth_after(shares, orders.iloc[:, 1:].to_numpy(), etfs) == approx(0.6, abs=0.05)


def test_a_levels_backtest_stays_within_its_range(consult):
    weights = level_backtest(consult(Scenario(strategy="mv-est-mpc"))).weights
    assert weights[["VTI", "VNQ"]].sum(axis=1).between(0.5 - 1e-5, 0.7 + 1e-5).all()


def test_the_first_holding_is_inside_the_bounds(table):
    assets = ["VTI", "VNQ", "BND", {"symbol": "EMB", "max_weight": 0.06}]
    result = run_backtest(table, assets=assets, delta=0.02)
    # b(1.5) is 20%, 20%, 30% and 30%, and the others share the 24 points equally.
    assert (result.weights - result.trades).iloc[0].tolist() == approx([0.28, 0.28, 0.38, 0.06])
    assert result.weights["EMB"].max() <= 0.06 + 1e-6


def answering(loss, prices, **fields):
    client = Client.checked({"answers": dict.fromkeys(QUESTIONS, 4) | {"loss": loss}} | fields)
    return ClientInputs(client, prices, date(2026, 8, 1))


@pytest.mark.parametrize(("answer", "loss"), [(0, 0.05), (1, 0.1), (2, 0.2)])
def test_the_level_is_the_highest_whose_bad_year_can_be_borne(prices, answer, loss):
    limited = answering(answer, prices)
    asked = limited.client.assessment.level
    bad_years = {
        level: risk_profile(
            answering(4, prices, override={"level": level, "day": limited.today})
        ).bad_year
        for level in range(1, asked + 1)
    }
    bearable = [level for level, change in bad_years.items() if change >= -loss]
    assert risk_profile(limited).level == max(bearable, default=1)
    messages = " ".join(level_warnings(limited))
    assert (f"so the level is {risk_profile(limited).level}" in messages) == (
        risk_profile(limited).level < asked
    )
    assert ("Even at level 1" in messages) == (not bearable)


def test_up_to_five_percent_on_real_prices(etfs):
    limited = answering(0, etfs, course={"end_level": 5})
    assert limited.client.assessment.level == 8
    assert risk_profile(limited).level <= 3
    assert risk_profile(limited).bad_year >= -0.05 or "Even at level 1" in " ".join(
        level_warnings(limited)
    )
    assert risk_profile(limited).end_level == risk_profile(limited).level
    assert "Level 5 could lose more" in " ".join(course_sentences(limited))


def test_where_even_level_one_could_lose_too_much_it_says_so(prices):
    risky = Prices.from_frame(prices.table**3)
    timid = answering(0, risky)
    assert risk_profile(timid).level == 1
    assert "Even at level 1" in " ".join(level_warnings(timid))


def test_an_override_stands_with_a_warning(prices):
    overridden = answering(0, prices, override={"level": 9, "day": date(2026, 8, 1)})
    assert risk_profile(overridden).level == 9
    assert "At level 9 a bad year" in " ".join(level_warnings(overridden))


def test_a_saved_client_is_told_of_a_changed_level(prices):
    answers = "\n".join(f"{key} = {0 if key == 'loss' else 4}" for key in QUESTIONS)
    content = f"format = 1\n[client.answers]\n{answers}\n[scenario]\n"
    opened = ClientInputs(client_from_toml(content.encode()), prices, date(2026, 8, 1))
    assert (
        f"saved at risk level 8 and is now at level {risk_profile(opened).level}"
        in level_change(opened)
    )

    saved = client_from_toml(client_to_toml(client_to_save(opened)).encode())
    assert level_change(ClientInputs(saved, prices, opened.today)) is None
    answered_anew = opened.client.replace(answers=opened.client.answers | {"loss": 1})
    assert level_change(ClientInputs(answered_anew, prices, opened.today)) is None
