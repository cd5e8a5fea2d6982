"""A view of so much more than the forecast."""

import numpy as np
import pytest

from roboadvisor import InputError, Scenario, run_backtest, run_futures
from roboadvisor.backtest.attribution import reasons
from roboadvisor.backtest.explanation import Explanation
from roboadvisor.backtest.view_effects import ViewEffects
from roboadvisor.forecast.views import apply_views, view_picks
from roboadvisor.planning.orders import client_orders
from roboadvisor.policies.strategies import planner_for
from roboadvisor.report.views import view_sentence
from roboadvisor.scenario.files import from_toml, to_toml
from roboadvisor.scenario.links import from_query, to_query
from roboadvisor.scenario.views import View

BULLISH = {"asset": "VNQ", "extra_return": 0.04, "confidence": 0.25}  # a point a year
FORECASTS = [
    {},
    {"trend": 0.3},
    *({"forecaster": name} for name in ("sample", "steady", "recent")),
    {"forecaster": "recent", "trend": 0.3},
]


@pytest.fixture(scope="module")
def market(table):
    return run_backtest(table, strategy="fixed").market


def forecasts(market, **settings):
    """Yearly means and covariances, by rebalance and step."""
    model = planner_for(Scenario(**settings)).forecaster
    found = [model.at(market, row, 3) for row in market.calendar.rebalances]
    return (
        np.array([getattr(f, part) for f in found]) * 252 / 22 for part in ("means", "covariances")
    )


@pytest.mark.parametrize("settings", FORECASTS)
@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize(("versus", "pick"), [(None, [0, 1, 0, 0]), ("BND", [0, 1, -1, 0])])
def test_it_moves_its_forecast_by_confidence_times_extra(market, settings, spread, versus, pick):
    before, risks = forecasts(market, **settings)
    view = BULLISH | {"spread": spread, "versus": versus}
    after, same_risks = forecasts(market, views=[view], **settings)
    moved = after - before
    assert moved @ pick == pytest.approx(0.01, abs=1e-9)
    assert same_risks == pytest.approx(risks, rel=1e-9)
    if spread:  # VTI moves by its beta to what the view is about
        beta = (risks @ pick)[..., 0] / (risks @ pick @ pick)
        assert moved[..., 0] == pytest.approx(0.01 * beta, rel=0.02)
    else:
        assert moved[..., [0, 3]] == pytest.approx(0, abs=1e-9)
        assert moved[..., 1].min() > 0


@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize("extra", [0, 0.001])
def test_beside_other_views_zero_changes_nothing_and_a_little_adds_a_little(market, spread, extra):
    others = [
        {"asset": "VTI", "extra_return": 0.1, "spread": True},
        {"asset": "VNQ", "versus": "BND", "annual_return": 0.2, "confidence": 1},
    ]
    before, _ = forecasts(market, views=others)
    view = {"asset": "VNQ", "extra_return": extra, "spread": spread}
    after, _ = forecasts(market, views=[view, *others])
    assert (after - before)[..., 1] == pytest.approx(extra / 2, abs=1e-12)
    assert extra or (after == before).all()


def test_it_moves_a_fund_whose_price_is_constant():
    views = [View(**BULLISH)]
    moved = apply_views(np.zeros(2), np.diag([1e-4, 0]), view_picks(views, ["VTI", "VNQ"]), views)
    assert 252 * moved == pytest.approx([0, 0.01])


def test_a_bullish_one_never_sells_the_fund_down(table):
    without, bullish = (run_backtest(table, eta=0, views=views) for views in ([], [BULLISH]))
    gained = (bullish.weights - without.weights)["VNQ"]
    assert gained.min() > -1e-6
    assert gained.mean() > 0.01
    why = Explanation(bullish, 5)
    assert (why.returns.iloc[:, -1] - why.returns["Blended"])["VNQ"] == pytest.approx(0.01)
    assert sum(each.moves for each in reasons(why)) == pytest.approx(why.after - why.held)


@pytest.mark.parametrize("settings", [{}, {"forecaster": "steady", "trend": 0.1}])
def test_a_bullish_one_buys_the_fund_in_every_future(table, settings):
    without, bullish = (
        run_futures(table, years=1, markets=3, eta=0, views=views, returns="historical", **settings)
        for views in ([], [BULLISH])
    )
    for k in range(3):
        assert bullish.prices(k).equals(without.prices(k))
        gained = (bullish.weights(k) - without.weights(k))["VNQ"]
        assert gained.min() > -1e-5
        assert gained.mean() > 0.01


def test_a_client_buys_more_of_the_fund(consult):
    def bought(views):
        account = {"name": "IRA", "type": "tax-deferred", "deposit": 100_000}
        [orders] = client_orders(consult(Scenario(views=views), accounts=[account])).accounts
        return sum(each.shares for each in orders.orders if each.symbol == "VNQ")

    assert bought([BULLISH | {"extra_return": -0.04}]) < bought([]) < bought([BULLISH])


def test_the_dates_on_which_an_absolute_view_is_bearish_are_counted(table):
    without = run_backtest(table)
    leads = sorted(Explanation(without, n).expected_lead("VTI", "BND") for n in range(15))
    view = View(asset="VTI", versus="BND", annual_return=(leads[3] + leads[4]) / 2)
    effects = ViewEffects(run_backtest(table, views=[view]), without)
    assert effects.below_forecast(view) == (11, 15)
    assert list(effects.average_weights.index) == ["VTI", "BND"]


def test_each_kind_keeps_its_meaning_in_links_and_files():
    views = [BULLISH, {"asset": "BND", "extra_return": 0}, {"asset": "VTI", "annual_return": 0}]
    scenario = Scenario(views=views)
    assert from_query(to_query(scenario)) == (scenario, [])
    assert from_toml(to_toml(scenario).encode()) == scenario


@pytest.mark.parametrize("numbers", [{}, {"extra_return": 0.01, "annual_return": 0.05}])
def test_a_view_has_one_number(numbers):
    with pytest.raises(InputError, match="needs one number"):
        Scenario(views=[{"asset": "VTI"} | numbers])


@pytest.mark.parametrize(
    ("view", "said"),
    [
        ({"extra_return": 0.02}, "returns 2% a year more than forecast"),
        ({"extra_return": -0.02}, "returns 2% a year less than forecast"),
        (
            {"extra_return": -0.02, "versus": "VTI"},
            "does 2% a year worse against VTI than forecast",
        ),
        ({"annual_return": -0.02}, "trails cash by 2% a year"),
    ],
)
def test_in_words(view, said):
    assert view_sentence(View(asset="VEA", **view)) == f"VEA {said}, with 50% confidence."
