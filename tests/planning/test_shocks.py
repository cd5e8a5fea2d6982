"""A client's holdings in shocks. Expected values are worked out by hand, or by a plain loop."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from roboadvisor import Prices, Scenario
from roboadvisor.backtest.futures.shocks import OwnShock
from roboadvisor.funds.shocks import EPISODES
from roboadvisor.households.firm import EnteredMix, FundFacts
from roboadvisor.households.positions import Account, Position
from roboadvisor.planning import shocked_goal
from roboadvisor.planning.goals import monthly_growth
from roboadvisor.planning.portfolios import portfolios, present_portfolio
from roboadvisor.planning.projection import goal_plan, goal_projection
from roboadvisor.planning.shocked_goal import chance_after
from roboadvisor.planning.shocks import Basis, shocked
from roboadvisor.planning.way_down import managed_way_down
from roboadvisor.report.client_shocks import (
    chances_table,
    holdings_table,
    losses_table,
    unknown_sentence,
)
from roboadvisor.scenario.groups import STRATEGY_NAMES
from tests.report.test_proposal import pages

CRISIS, PANDEMIC, _ = EPISODES  # the prices reach only the second
OWN = OwnShock(stock_fall=0.3, rate_rise=0.02, months=6)
FIXED = Scenario(strategy="fixed", weights="VTI 60, BND 40", cost=0)
ENTERED = {"MIXED": FundFacts(mix=EnteredMix(us_stocks=0.5, bonds=0.3, cash=0.1, other=0.1))}


@pytest.fixture
def holding(consult, prices):
    def consulted(cash=0, scenario=FIXED, fields=(), deposit=0, **values):
        last = prices.table.iloc[-1]
        held = [
            Position(name, value / last.get(name, 100), value) for name, value in values.items()
        ]
        account = Account("A", (*held, Position("CASH", value=cash)), deposit=deposit)
        kept = {name: {"action": "keep"} for name in values if name not in last}
        fields = {"choices": kept, "taxes": {"tax": "none"}} | dict(fields)
        return replace(consult(scenario, accounts=[account], **fields), entered=ENTERED)

    return consulted


def moved(inputs, shock):
    result = shocked(inputs, present_portfolio(inputs), shock)
    return {each.holding.symbol: each.moved for each in result.holdings}


def test_ones_own_shock_is_the_fall_and_duration_times_the_rise(holding):
    values = dict.fromkeys(["VTI", "AAPL", "BND", "TLT", "HYG", "GLD", "MIXED"], 10_000)
    assert moved(holding(cash=5_000, **values), OWN) == approx(
        {
            "VTI": -3_000,
            "AAPL": -3_000,
            "BND": -6 * 200,
            "TLT": -16 * 200,
            "HYG": -0.2 * 3_000 - 3 * 200,
            "GLD": 0,
            "MIXED": -0.5 * 3_000 - 0.3 * 6 * 200,
        }
    )


def test_the_fee_is_charged_while_the_shock_lasts(holding):
    inputs = holding(cash=50_000, VTI=50_000, fields={"proposal": {"present_fee": 0.01}})
    left = 85_000 * (1 - 0.01 / 252) ** 126
    assert shocked(inputs, present_portfolio(inputs), OWN).moved == approx(left - 100_000)


def test_an_episode_takes_own_prices_where_they_reach_and_else_the_kind(holding, prices):
    inputs = holding(VTI=10_000, HYG=10_000, GLD=10_000)
    vti = prices.table["VTI"]
    fell = vti["2020-03-23"] / vti["2020-02-19"] - 1
    assert moved(inputs, PANDEMIC) == approx({"VTI": 10_000 * fell, "HYG": -2_200, "GLD": -400})
    assert moved(inputs, CRISIS) == approx({"VTI": -5_300, "HYG": -3_200, "GLD": 1_000})


def test_a_fund_that_is_counted_as_another_falls_as_itself(holding):
    counted = {"choices": {"HYG": {"action": "count", "asset": "BND"}}}
    assert moved(holding(HYG=10_000, fields=counted), CRISIS) == approx({"HYG": -3_200})


def test_a_fund_of_no_known_kind_moves_by_its_betas(holding, prices):
    closes = (1 + 1.5 * prices.table["VTI"].pct_change().fillna(0)).cumprod()
    inputs = replace(
        holding(ZZZZX=10_000, scenario=Scenario(assets=list(prices.table))),
        prices=Prices.from_frame(prices.table.assign(ZZZZX=100 * closes / closes.iloc[-1])),
    )
    fell = closes["2020-03-23"] / closes["2020-02-19"] - 1
    assert moved(inputs, PANDEMIC) == approx({"ZZZZX": 10_000 * fell})
    assert moved(inputs, CRISIS) == approx({"ZZZZX": 1.5 * -5_300}, rel=0.02)
    assert moved(inputs, OWN) == approx({"ZZZZX": 1.5 * -3_000}, rel=0.02)


def test_what_cannot_be_known_is_named_on_the_page_and_in_the_proposal(holding):
    inputs = holding(VTI=80_000, IBIT=4_000, NOBODYKNOWS=3_000, MIXED=10_000, GLD=3_000)
    now = present_portfolio(inputs)
    said = "how IBIT, NOBODYKNOWS and part of MIXED ($8,000) would fare."
    assert said in unknown_sentence(inputs, [now], [CRISIS, OWN])
    assert said in " ".join(pages(inputs))
    rows = holdings_table(inputs, [now], CRISIS)
    assert rows.loc["IBIT"].tolist() == ["?", "?", Basis.NOTHING.value]


def test_the_proposal_has_the_losses_now_and_as_proposed(holding):
    inputs = holding(VTI=100_000)
    text = " ".join(pages(inputs))
    # 60% of −53% and 40% of +4% is −30.2%, give or take whole shares.
    assert "The financial crisis (2007–09) −53.0% (−$53,000) −30." in text


def test_many_holdings_show_the_largest_and_still_add_up(holding):
    inputs = holding(**{f"S{number}": 100.0 * number for number in range(1, 201)})
    stock = FundFacts(mix=EnteredMix(us_stocks=1))
    inputs = replace(inputs, entered={f"S{number}": stock for number in range(1, 201)})
    table = holdings_table(inputs, [present_portfolio(inputs)], OWN, most=2)
    assert table["Now"].reset_index().to_numpy().tolist() == [
        ["S200", "−$6,000"],
        ["S199", "−$5,970"],
        ["198 more", f"−${30 * 198 * 199 // 2:,}"],
        ["In all", f"−${30 * 200 * 201 // 2:,}"],
    ]


RETIRED = {"retirement": date(2021, 4, 1), "years": 20, "withdrawal": 400, "withdrawal_tax": 0}


def test_the_chance_after_a_shock_is_that_of_a_plain_loop_on_the_same_paths(holding):
    inputs = holding(VTI=100_000, fields={"goal": RETIRED | {"inflation": 0.03}})
    now, held = present_portfolio(inputs), goal_plan(inputs).present

    def chance(first_months):
        growth = np.array([month[0] for month in monthly_growth(inputs.capital_market, held)])
        growth[: len(first_months)] = np.reshape(first_months, (-1, 1))
        money, has_failed = 100_000, False
        for month in growth:
            money = money * month / 1.03 ** (1 / 12) - 400
            has_failed |= money < 0
        return 1 - has_failed.mean()

    assert chance_after(inputs, now, None) == approx(chance([]), abs=2e-4)
    assert chance_after(inputs, now, OWN) == approx(chance([0.7 ** (1 / 6)] * 6), abs=2e-4)
    assert chance_after(inputs, now, CRISIS) == approx(chance([0.47 ** (1 / 14)] * 14), abs=2e-4)
    assert chance_after(inputs, portfolios(inputs).proposed, None) == goal_projection(inputs).chance


@pytest.mark.parametrize(("short", "chance"), [(-100, 1), (100, 0)])
def test_deposits_and_savings_meet_the_shock_where_they_are_invested(holding, short, chance):
    """The shock lasts as long as the goal, so each path ends on one sum."""

    def chance_of(name, target):
        goal = {"retirement": date(2021, 10, 1), "years": 0, "contribution": 10_000}
        goal |= {"inflation": 0, "withdrawal_tax": 0, "target": target + short}
        inputs = holding(AAPL=50_000, deposit=150_000, fields={"goal": goal})
        return chance_after(inputs, getattr(portfolios(inputs), name), OWN)

    def saved(change):
        return sum(10_000 * (1 + change) ** (month / 6) for month in range(6))

    # Now the deposit stays in cash. As proposed all is 60/40, as are the savings.
    assert chance_of("current", 185_000 + saved(-0.075)) == chance
    assert chance_of("proposed", 200_000 * (1 - 0.228) + saved(-0.228)) == chance


def test_another_shock_draws_no_new_paths(holding, monkeypatch):
    inputs = holding(VTI=100_000, fields={"goal": RETIRED})
    now = present_portfolio(inputs)
    before = chance_after(inputs, now, OWN)
    monkeypatch.delattr(shocked_goal, "simulated_paths")
    assert chance_after(inputs, now, OwnShock(0.5, 0, 6)) < before


@pytest.mark.parametrize("shock", [PANDEMIC, OWN], ids=["pandemic", "own"])
def test_the_way_down_of_a_fixed_portfolio_is_a_plain_loop(holding, prices, shock):
    scenario = FIXED.replace(cost=0.001, fee=0.01, band=0.0001)
    inputs = holding(cash=100_000, AAPL=20_000, scenario=scenario)
    if shock is OWN:
        days = np.tile(np.array([0.7, 0.88]) ** (1 / 126), (126, 1))
    else:
        closes = prices.table.loc["2020-02-19":"2020-03-23", ["VTI", "BND"]].to_numpy()
        days = closes[1:] / closes[:-1]
    weights = np.array([0.6, 0.4])
    money, still, bought = weights, weights, []
    for day, growth in enumerate(days * (1 - 0.01 / 252)):
        if day % 22 == 0:
            trades = weights * money.sum() - money
            bought.append(trades[0])
            money = weights * (money.sum() - 0.001 * abs(trades).sum())
        money, still = money * growth, still * growth

    way, amount = managed_way_down(inputs, shock)
    assert amount == approx(100_000)  # without the stock that is kept
    assert (way.followed[-1], way.held_still[-1]) == approx((money.sum(), still.sum()))
    assert way.trades["VTI"].tolist() == approx(bought, abs=1e-9)
    assert len(way.days) == len(days) + 1


def test_the_way_down_keeps_to_the_clients_level_and_bands(holding, today):
    level = {"override": {"level": 3, "day": today}}
    inputs = holding(cash=100_000, scenario=FIXED.replace(band=0.25), fields=level)
    way, _ = managed_way_down(inputs, OWN)
    assert way.followed[-1] == approx(1 - 0.3 * 0.3 - 0.7 * 0.12)
    assert abs(way.trades.to_numpy()).max() < 1e-9


@pytest.mark.parametrize("strategy", STRATEGY_NAMES)
def test_every_strategy_starts_at_rest_and_pays_for_its_purchases(holding, strategy):
    way, _ = managed_way_down(holding(cash=100_000, scenario=Scenario(strategy=strategy)), OWN)
    assert abs(way.trades.iloc[0]).max() < 1e-3
    assert way.trades.sum(axis=1).tolist() == approx([0] * 6, abs=1e-6)


def test_with_everything_withdrawn_only_the_present_has_figures(holding):
    inputs = holding(cash=100_000, deposit=-100_000, fields={"goal": RETIRED})
    for table in (losses_table, chances_table):
        assert set(table(inputs, portfolios(inputs), [OWN])["Proposed"]) == {"–"}
    assert managed_way_down(inputs, OWN) is None


def test_a_glide_that_is_due_during_the_shock_is_made(holding):
    course = {"target_share": 1, "target_steps": 2, "glide_end": date(2021, 7, 15)}
    way, _ = managed_way_down(holding(cash=100_000, fields={"course": course}), OwnShock(0, 0, 6))
    assert way.trades["VTI"].tolist() == approx([0, 0, -0.3, -0.3, 0, 0], abs=1e-6)
