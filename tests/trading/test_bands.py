"""Bands and the fixed strategy in advice. The weights are worked out here from the shares."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.households.household import Mandate
from roboadvisor.households.positions import Account, Position
from roboadvisor.households.questionnaire import QUESTIONS
from roboadvisor.households.settings import Dates, TradeRules, Treatment
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import client_orders, main_rebalancer, model_notices
from roboadvisor.planning.risk import risk_profile
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report.trades import bands_sentence, book_remarks
from roboadvisor.trading.book import advise_book
from roboadvisor.trading.notices import band_notice
from tests.trading.households import alone

FUNDS = ["VTI", "VNQ", "BND", "MUB"]
MIX = np.array([0.5, 0.1, 0.37, 0.03])
FIXED = Scenario(strategy="fixed", weights=dict(zip(FUNDS, MIX, strict=True)))
BANDED = FIXED.replace(band=0.05)
MONEY = 1e6


@pytest.fixture(scope="module")
def advise(prices, context):
    closes = prices.table.iloc[-1][FUNDS].to_numpy()

    def advised(weights, scenario=BANDED, cash=0.0, deposit=0.0, kind="taxable", sell=0, **mandate):
        held = zip(FUNDS, MONEY * np.array(weights), closes, strict=True)
        positions = [Position(s, value / close, value) for s, value, close in held if value]
        positions += [Position("CASH", None, cash), *[Position("AAPL", 100, sell)] * bool(sell)]
        account = Account("A", tuple(positions), kind, deposit)
        choices = {"AAPL": Treatment(action="sell")}
        return alone(context, account, Mandate(scenario, **mandate), choices)

    return advised


def amounts(advice):
    """What is bought of each fund, less what is sold."""
    signed = {o.symbol: o.amount * (1 if o.action == "buy" else -1) for o in advice.orders}
    return np.array([signed.get(symbol, 0) for symbol in FUNDS])


@settings(max_examples=300)
@given(
    scenario=st.sampled_from([FIXED, Scenario(), Scenario(strategy="mrb-bl", delta=0.1)]),
    seed=st.integers(0, 10**6),
    relative=st.sampled_from([None, 0.25]),
    buffer=st.sampled_from([0, 0.02]),
    cash=st.sampled_from([0, 0.004, 0.025, 0.2]),
    flow=st.sampled_from([0, 0, 0.005, 0.05, 3, -0.002, -0.05, -0.9]),
)
def test_inside_the_bands_only_cash_moves_and_outside_all_is_as_usual(
    advise, scenario, seed, relative, buffer, cash, flow
):
    account = {
        "cash": cash * MONEY,
        "deposit": flow * MONEY,
        "rules": TradeRules(cash_buffer=buffer),
    }
    model, random = advise(MIX, scenario).rebalance.model, np.random.default_rng(seed)
    weights = np.maximum(model + random.normal(0, random.choice([0.005, 0.03]), 4), 0)
    weights /= weights.sum()
    widths = np.minimum(0.05, np.maximum(relative * model, 0.01) if relative else 1)

    def is_outside(weights, slack=0.0):
        gaps = weights - model
        return (abs(gaps) > widths + slack).any() or abs(gaps[:2].sum()) > 0.05 + slack

    advice = advise(weights, scenario.replace(band=0.05, relative_band=relative), **account)
    traded, total = amounts(advice), 1 + cash + flow
    if is_outside(weights):
        assert traded == approx(amounts(advise(weights, scenario, **account)), abs=500)
        assert advice.rebalance.decision.breach
        return

    assert "within its bands" in bands_sentence(advice.rebalance)
    spare = cash + flow - buffer * total
    left = (cash + flow) * MONEY - traded.sum() - 0.0005 * abs(traded).sum()
    assert advice.cash == approx(left, abs=0.01)
    assert left >= -0.01
    if (spare > 0 and (flow > 0 or spare > 0.01 * total)) or (spare < 0 and flow < 0):
        assert (traded * spare >= 0).all()
        assert left == approx(buffer * total * MONEY, abs=1_000)
        after = MONEY * weights + traded
        assert not is_outside(after / after.sum(), slack=1_000 / after.sum())
    else:
        assert not traded.any()


def test_a_deposit_goes_to_what_is_short_and_a_withdrawal_comes_from_what_is_long(advise):
    drifted = [0.54, 0.1, 0.33, 0.03]
    assert amounts(advise(drifted, deposit=20_000)) == approx([0, 0, 20_000, 0], abs=200)
    assert amounts(advise(drifted, deposit=-20_000)) == approx([-20_000, 0, 0, 0], abs=500)
    assert amounts(advise(drifted, cash=-20_000)) == approx([-20_000, 0, 0, 0], abs=500)


def test_the_advice_names_the_fund_that_is_outside(advise):
    advice = advise([0.5504, 0.06, 0.3596, 0.03])
    assert "VTI is at 55.04%, outside its band of 45.00% to 55.00%." in bands_sentence(
        advice.rebalance
    )
    assert band_notice(advice.rebalance) == "VTI is above its band."


def test_a_holding_marked_sell_is_sold_inside_the_bands_and_its_money_placed(advise):
    advice = advise([0.54, 0.1, 0.33, 0.03], sell=5_000)
    assert [order[:2] for order in advice.orders] == [("AAPL", "sell"), ("BND", "buy")]


def test_what_else_outranks_the_bands(advise):
    near = [0.52, 0.1, 0.35, 0.03]
    assert not advise(near).orders

    sheltered = advise([0.5, 0.1, 0.39, 0.01], kind="tax-deferred")
    assert amounts(sheltered) == approx([0, 0, 10_000, -10_000], abs=500)
    straight = advise(near, rules=TradeRules(straight=True))
    assert amounts(straight) == approx([-20_000, 0, 20_000, 0], abs=500)
    glide = advise(near, BANDED.replace(target_share=0.4, target_steps=2))
    assert amounts(glide)[2:].sum() == approx(10_000, abs=500)
    level = advise([0.61, 0.1, 0.26, 0.03], FIXED.replace(band=0.2), risk_level=6)
    assert amounts(level) == approx([-110_000, 0, 110_000, 0], abs=500)
    assert band_notice(level.rebalance) == "The growth share is above the risk level's range."


@pytest.mark.parametrize(
    ("weights", "kind", "level", "held"),
    [
        ("VTI 45, VNQ 5, BND 40, MUB 10", "taxable", 8, [0.72, 0.08, 0.16, 0.04]),
        ("VTI 45, VNQ 5, BND 40, MUB 10", "tax-free", 3, [0.27, 0.03, 0.7, 0]),
        ("VTI 100", "taxable", 10, [1, 0, 0, 0]),
        ((), "taxable", 2, [0.1, 0.1, 0.4, 0.4]),
    ],
)
def test_a_level_scales_the_two_sides(advise, weights, kind, level, held):
    scenario = FIXED.replace(weights=weights)
    advice = advise([0] * 4, scenario, cash=MONEY, kind=kind, risk_level=level)
    assert amounts(advice) / MONEY == approx(held, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "account", "said"),
    [
        ({"weights": "VTI 100"}, {"risk_level": 9}, "needs 10% in defensive funds"),
        (
            {"weights": "VTI 95, MUB 5", "assets": ["VTI", "MUB"]},
            {"kind": "tax-free"},
            "no defensive fund; add another",
        ),
        (
            {
                "weights": "VTI 40, BND 60",
                "assets": [{"symbol": "VTI", "max_weight": 0.4}, *FUNDS[1:]],
            },
            {"risk_level": 8},
            "no nearer than 40%",
        ),
    ],
)
def test_a_portfolio_that_cannot_serve_the_account_gives_no_orders(advise, changes, account, said):
    with pytest.raises(InputError, match=said):
        advise(MIX, FIXED.replace(**changes), **account)


def test_a_clients_lifecycle_and_backtest_scale_the_weights(consult, today):
    course = {"end_level": 2, "lifecycle_start": today, "lifecycle_end": date(2025, 4, 1)}
    inputs = consult(FIXED, course=course, override={"level": 9, "day": today})
    path = main_rebalancer(inputs).long_run_path([today, date(2023, 4, 2), date(2030, 1, 1)], None)
    expected = [np.r_[g * MIX[:2] / 0.6, (1 - g) * MIX[2:] / 0.4] for g in (0.9, 0.55, 0.2)]
    assert path == approx(np.array(expected), abs=1e-3)
    assert level_backtest(inputs).weights.iloc[-1].tolist() == approx(expected[0])
    assert "from 60% to 90% growth" in " ".join(model_notices(inputs))


def test_a_client_whom_the_portfolio_cannot_serve_keeps_a_level_and_gets_no_orders(consult):
    answers, held = dict.fromkeys(QUESTIONS, 2), read_typed("VTI 100").accounts
    client = {"answers": answers, "override": None, "accounts": held}
    inputs = consult(FIXED.replace(weights="VTI 100"), **client)
    assert risk_profile(inputs).level == 6
    with pytest.raises(InputError, match="needs 40% in defensive funds"):
        _ = client_orders(inputs).accounts


def test_a_table_gives_each_account_its_weights_and_bands(prices, today):
    table = """account,strategy,band,forecaster,profile,risk_level,weights,notes
        A,Fixed portfolio,5%,,,,"VTI 98, BND 2",
        B,fixed,,,lifecycle,3,VTI=0.5; BND=0.5,
        C,,,recent,,,,
        D,,,,,,VTI 1,
        E,fixed,,,,,VTI 60, BND 40
    """
    held = read_typed("account,symbol,value\n" + "".join(f"{a},VTI,100000\n" for a in "ABCDE"))
    rows = read_account_table("accounts.csv", table.encode())
    book = advise_book(prices, Mandate(Scenario()), held, today, rows)
    inside, scaled, recent = book.outcomes
    assert not inside.orders
    assert [order.amount for order in scaled.orders] == approx([70_000] * 2, abs=500)
    assert recent.strategy == "Mean-variance, recent risk"
    assert [each.risk_level for each in book.outcomes] == [None, 3, None]
    assert "A: The account is within its bands." in book_remarks(book, Scenario())
    assert "set its strategy to fixed" in book.problems["D"]
    assert "run on into the next cell" in book.problems["E"]


@pytest.mark.parametrize("scenario", [BANDED, Scenario(band=0.3)])
def test_bands_hold_again_once_a_glide_is_over(advise, scenario):
    ended = {"dates": Dates(glide_end=date(2020, 6, 30))}
    gliding = scenario.replace(target_share=0.4)
    assert not advise([0.52, 0.1, 0.35, 0.03], gliding, **ended).orders
    far = advise([0.9, 0.1, 0, 0], gliding, **ended)
    assert amounts(far)[2:].sum() == approx(400_000, abs=1000)


def test_weights_that_seem_mistyped_get_no_orders(advise):
    with pytest.raises(InputError, match="add up to 64%"):
        advise(MIX, FIXED.replace(weights="VTI 60, BND 4"))
    ratios = advise([1, 0, 0, 0], FIXED.replace(weights="VTI 3, BND 2"))
    assert amounts(ratios) == approx([-400_000, 0, 400_000, 0], abs=1000)
