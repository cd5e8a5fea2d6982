"""The notice for a backtest that ends far from where its lifecycle or glide wanted it."""

import pytest

from roboadvisor import Prices, Scenario, run_backtest, run_futures
from roboadvisor.backtest.off_course import OffCourse
from roboadvisor.backtest.run import run_batch

LIFECYCLE = {"profile": "lifecycle", "gamma": 0.5, "gamma_end": 10}
LIMITED = ["VTI", "VNQ", {"symbol": "BND", "max_weight": 0.2}, {"symbol": "EMB", "max_weight": 0.1}]


def ended(result):
    return result.weights.iloc[-1] @ result.market.universe.defensive


def flagged(result):
    return [notice for notice in result.notices if isinstance(notice, OffCourse)]


@pytest.mark.parametrize(
    ("obstacle", "said"),
    [
        ({"delta": 0.001}, "the turnover cap δ of 0.1%; raise δ"),
        ({"eta": 1}, "the trading reluctance η; lower η"),
        ({"band": 0.9}, "the bands; narrow the bands"),
        ({"assets": LIMITED}, "the funds' weight limits; loosen the limits"),
        (
            {"assets": LIMITED, "delta": 0.001, "first_gamma": 0.01},
            "the funds' weight limits and the turnover cap δ of 0.1%; "
            "loosen the limits and raise δ",
        ),
    ],
)
def test_a_lifecycle_that_is_held_back_says_so_first(table, obstacle, said):
    free, held_back = (run_backtest(table, **LIFECYCLE, **s) for s in ({"eta": 0}, obstacle))
    assert flagged(held_back) == [held_back.notices[0]]
    assert held_back.notices[0] == (
        f"The lifecycle wanted to end {ended(free):.0%} defensive, but its last rebalance reached "
        f"{ended(held_back):.0%}, held back by {said}."
    )


def test_a_gains_budget_is_named_when_the_plan_itself_would_arrive(table):
    settings = {"tax": "aware", "start": "2020-04-01", "rebalance_every": 63}
    free, held_back = (
        run_backtest(table, **LIFECYCLE, **settings, gains_budget=budget) for budget in (None, 0)
    )
    assert not flagged(free)
    assert f"reached {ended(held_back):.0%}, held back by the gains budget" in flagged(held_back)[0]


def test_risk_budgeting_too(table):
    settings = {"strategy": "mrb-bl", "profile": "lifecycle", "gamma_r": 0.01, "gamma_r_end": 5}
    free, capped = (run_backtest(table, **settings, **s) for s in ({"eta": 0}, {"delta": 0.001}))
    assert f"end {ended(free):.0%} defensive" in flagged(capped)[0]


@pytest.mark.parametrize(
    ("obstacle", "cause"),
    [
        ({"delta": 0.01}, "turnover cap"),
        ({"assets": LIMITED}, "reached 30%, held back by the funds' weight limits"),
        ({"assets": LIMITED, "strategy": "fixed"}, "reached 30%, held back by the funds' weight"),
    ],
)
def test_a_glide_that_is_held_back(table, obstacle, cause):
    [notice] = flagged(run_backtest(table, target_share=0.95, **obstacle))
    assert notice.startswith("The glide wanted to end 95% defensive")
    assert cause in notice


@pytest.mark.parametrize(
    "settings",
    [
        {"delta": 0.001},
        {"profile": "lifecycle", "strategy": "fixed", "band": 0.9},
        LIFECYCLE,
        LIFECYCLE | {"band": 0.05},
        {"target_share": 0.95, "eta": 1, "band": 0.9},
    ],
)
def test_what_arrives_or_was_going_nowhere_has_no_notice(table, settings):
    assert not flagged(run_backtest(table, **settings))


def test_backtests_side_by_side_get_their_own_notices(table):
    changes = [
        {},
        {"delta": 0.001},
        {"delta": 0.001, "profile": "static"},
        {"eta": 1, "gamma_end": 3},
    ]
    scenarios = [Scenario(**LIFECYCLE | each) for each in changes]
    together = [flagged(each) for each in run_batch(Prices.from_frame(table), scenarios)]
    assert together == [flagged(run_backtest(table, each)) for each in scenarios]
    assert [len(each) for each in together] == [0, 1, 0, 1]


def test_on_real_prices_only_the_cap_raises_it(etfs):
    [notice] = flagged(run_backtest(etfs, profile="lifecycle", delta=0.001))
    free = run_backtest(etfs, profile="lifecycle", eta=0)
    assert f"{ended(free):.0%} defensive, but its last rebalance reached 49%" in notice
    for strategy in ("mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic"):
        for end in ("2020-04-30", "2022-06-30", None):
            assert not flagged(run_backtest(etfs, profile="lifecycle", strategy=strategy, end=end))


@pytest.mark.parametrize(
    ("course", "name", "remedy"),
    [(LIFECYCLE, "lifecycle", "raise δ or lower η"), ({"target_share": 0.95}, "glide", "raise δ")],
)
def test_the_futures_say_so_too(table, course, name, remedy):
    def futures(**frictions):
        return run_futures(table, markets=3, years=2, **course, **frictions)

    def share(found):
        last = sum(found.weights(market).iloc[-1] for market in range(3)) / 3
        return last @ found.universe.defensive

    free, held_back = futures(eta=0), futures(delta=0.001)
    assert flagged(free) == flagged(futures()) == []
    assert flagged(held_back) == [
        f"The {name} wanted to end {share(free):.0%} defensive, but its last rebalance reached "
        f"{share(held_back):.0%}, on average in 3 markets; {remedy}."
    ]
