"""A couple's four accounts on real prices, against figures from a separate prototype."""

from datetime import date

import pytest
from pytest import approx

from roboadvisor import Scenario, load_prices
from roboadvisor.households.household import Household, Mandate
from roboadvisor.households.positions import Account, Position, TaxLot
from roboadvisor.households.settings import Treatment
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.trading.pipeline import plan_orders, tax_if_alone
from roboadvisor.trading.rebalancer import PricingContext
from tests.trading.households import FUNDS

SEVENTY, THIRTY = (52, 10, 8, 0, 19, 1, 10, 0), (22, 5, 3, 0, 45, 3, 20, 2)
COUNTED = dict.fromkeys(("VOO", "QQQ", "AAPL", "FXAIX"), "VTI") | {"FXNAX": "BND", "FSPSX": "VEA"}
CHOICES = {symbol: Treatment(action="count", asset=fund) for symbol, fund in COUNTED.items()}
RATES = {"ordinary_rate": 0.32, "capital_rate": 0.188}


def held(symbol, value, *lots):
    dated = tuple(TaxLot(shares, cost, date.fromisoformat(day)) for shares, cost, day in lots)
    return Position(symbol, sum(each.quantity for each in dated), value, lots=dated)


JOINT = (
    held(
        "VTI",
        589_135.99,
        (900, 61_200, "2012-03-15"),
        (500, 70_000, "2018-06-01"),
        (200, 67_000, "2026-02-10"),
    ),
    held("VOO", 205_995.01, (300, 57_000, "2015-05-01")),
    held("QQQ", 137_598, (200, 23_000, "2016-08-01")),
    held("AAPL", 150_000, (500, 12_500, "2014-07-01")),
    held("VEA", 56_496, (800, 32_000, "2019-01-10")),
    held("MUB", 73_948, (700, 81_200, "2021-07-01")),
    Position("CASH", None, 30_000),
)
IRA = (Position("BND", 5000), Position("VTI", 500), Position("CASH", None, 5000))
PLAN = (
    Position("FXAIX", 900, 234_000),
    Position("FXNAX", 14_000, 145_600),
    Position("FSPSX", 800, 52_800),
)
COUPLE = (
    Account("Joint", JOINT, never_sell=("AAPL",)),
    Account("His IRA", IRA, "tax-deferred"),
    Account("Her Roth", (Position("VTI", 450), Position("VWO", 500)), "tax-free"),
    Account("Her 401(k)", PLAN, "tax-deferred", menu=("FXAIX", "FXNAX", "FSPSX")),
)


@pytest.fixture(scope="module")
def context(real_data):
    prices = load_prices(*(real_data / "data" / f"{name}_etfs.csv" for name in ("paper", "more")))
    return PricingContext(prices, date(2026, 7, 31))


@pytest.fixture(scope="module")
def advise(context):
    def advised(weights, budget=None, solver="piqp"):
        shares = {fund: weight / 100 for fund, weight in zip(FUNDS, weights, strict=True)}
        scenario = Scenario(assets=FUNDS, strategy="fixed", weights=shares, cost=0, solver=solver)
        settings = TaxSettings(tax="aware", gains_budget=budget, **RATES)
        return plan_orders(context, Household("", COUPLE, Mandate(scenario), settings, CHOICES))

    return advised


@pytest.mark.parametrize("solver", ["piqp", "cvxpy"])
@pytest.mark.parametrize(
    ("weights", "budget", "gain", "tax", "growth"),
    [
        (SEVENTY, None, 0, 0, 0.703),
        (THIRTY, None, 172_866, 33_376, 0.325),
        (THIRTY, 50_000, 50_000, 10_277, 0.404),
    ],
)
def test_the_reference_figures(advise, solver, weights, budget, gain, tax, growth):
    """They are from before rounding, so they may be off by a share of the dearest fund."""
    advice = advise(weights, budget, solver)
    assert advice.bill.gain == approx(gain, abs=688 * bool(gain))
    assert advice.bill.gain <= (budget or float("inf"))
    assert advice.bill.tax == approx(tax, abs=0.188 * 688 * bool(gain))
    assert advice.growth.reached == approx(growth, abs=0.001)


def test_the_tax_of_trading_each_account_alone(context, advise):
    """With the default strategy and without AAPL, the joint account alone sells $341,000."""
    mandate = Mandate(Scenario(assets=FUNDS, cost=0.0005), risk_level=7)
    joint = Account("Joint", tuple(each for each in JOINT if each.symbol != "AAPL"))
    household = Household("", (joint, *COUPLE[1:]), mandate, TaxSettings(**RATES), CHOICES)
    advice = plan_orders(context, household)
    assert tax_if_alone(advice) == approx(52_000, abs=500)
    assert advice.bill.tax == 0
    assert advice.growth.reached == approx(advice.growth.target, abs=0.025)

    # 1,184 shares of VTI leave 52% in US stocks: all that were bought in 2012, then those of 2018.
    gain = 900 * (368.21 - 68) + 284 * (368.21 - 140)
    assert tax_if_alone(advise(SEVENTY)) == approx(0.188 * gain, abs=0.01)
