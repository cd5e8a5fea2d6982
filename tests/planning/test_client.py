from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Scenario
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.questionnaire import CAPACITY, WILLINGNESS, assess
from roboadvisor.market.simulated import simulated_prices
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.level_backtest import level_backtest
from roboadvisor.planning.orders import (
    client_orders,
    client_to_save,
    main_rebalancer,
    model_notices,
)
from roboadvisor.planning.projection import goal_projection
from roboadvisor.planning.samples import sample_client
from roboadvisor.policies.levels import fit_level
from roboadvisor.policies.strategies import policy_for
from roboadvisor.readers.edited_tables import from_positions_table
from roboadvisor.readers.holdings.reader import read_typed
from roboadvisor.report.editors import positions_table
from roboadvisor.scenario.files import from_toml, to_toml
from roboadvisor.trading.mandate import latest_market
from tests.client_files import client_from_toml


def accounts(text):
    return read_typed(text).accounts


@pytest.mark.parametrize(
    ("willing", "able", "level", "conflict"),
    [
        (0, 0, 1, None),
        (4, 4, 10, None),
        (4, 0, 1, "circumstances allow"),
        (1, 4, 3, "could afford"),
    ],
)
def test_the_lower_score_sets_the_level(willing, able, level, conflict):
    found = assess(dict.fromkeys(WILLINGNESS, willing) | dict.fromkeys(CAPACITY, able))
    assert found.level == level
    assert conflict in found.conflict if conflict else found.conflict is None


def test_there_is_no_level_until_all_is_answered():
    assert assess(dict.fromkeys(WILLINGNESS, 4)) is None


def test_levels_give_the_methods_risk_aversions(etfs):
    scenario = Scenario(tilt_limit=0.2)
    fits = [
        fit_level(latest_market(etfs, scenario), policy_for(scenario), level)
        for level in (1, 3, 5, 7, 9)
    ]
    assert [fit.risk_aversion for fit in fits] == approx([10.5, 3.0, 1.77, 1.25, 0.97], rel=0.005)


@pytest.mark.parametrize("strategy", ["mv-bl", "mrb-bl"])
@pytest.mark.parametrize("level", range(1, 11))
def test_a_level_holds_its_growth_share(etfs, strategy, level):
    scenario = Scenario(strategy=strategy, tilt_limit=0.2)
    fit = fit_level(latest_market(etfs, scenario), policy_for(scenario), level)
    assert fit.weights[:4].sum() == approx(level / 10, abs=0.001)
    assert fit.notices == []


def test_a_level_out_of_reach_takes_the_nearest_and_says_so(consult):
    limited = [{"symbol": "VTI", "max_weight": 0.25}, {"symbol": "VNQ", "max_weight": 0.2}, "BND"]
    messages = model_notices(consult(Scenario(assets=limited, tilt_limit=1)))
    assert any("stands for 60% growth" in each and "nearest is 45.0%" in each for each in messages)


def test_the_neutral_growth_mix_earns_the_assumed_premium(consult):
    capital_market = consult(assumptions={"premium": 0.05, "cash_rate": 0.02}).capital_market
    assert capital_market.expected_return(np.array([0.5, 0.5, 0, 0])) == approx(0.07)
    assert capital_market.expected_return(np.zeros(4)) == 0.02


@pytest.mark.parametrize(
    "settings", [{"strategy": "mv-est-mpc"}, {"alpha": 0}, {"lambda0": 0, "iota": 0}]
)
def test_expected_returns_are_never_past_means(consult, settings):
    assert consult(Scenario(**settings)).capital_market.premiums == approx(
        consult().capital_market.premiums
    )


def test_below_four_fifths_covered_the_advisor_must_choose(consult):
    held = accounts("Cash $7,900\nAAPL 10 $2,100")
    with pytest.raises(InputError, match=r"covers only 79\.0%"):
        _ = client_orders(consult(accounts=held)).accounts
    assert client_orders(consult(accounts=held, choices={"AAPL": {"action": "keep"}})).accounts
    [advice] = client_orders(consult(accounts=accounts("Cash $8,000\nAAPL 10 $2,000"))).accounts
    assert {order.action for order in advice.orders} == {"buy"}


def test_edited_positions_keep_their_accounts_type(consult, today):
    client = sample_client(consult().price_list, today)
    table = positions_table(client.accounts)
    assert client.with_positions(from_positions_table(table)) == client
    table.loc[len(table)] = ["IRA", "VNQ", 2.5, None, None]
    edited = client.with_positions(from_positions_table(table)).accounts[1]
    assert (edited.type, edited.positions[-1].quantity) == ("tax-deferred", 2.5)


def test_the_simulated_market_trades_only_its_own_holdings(today):
    blank = ClientInputs(Client(), simulated_prices(), today)
    sample = sample_client(blank.price_list, today)
    assert client_orders(ClientInputs(sample, blank.prices, today)).accounts[0].orders
    for text in ("VTI 100", "Cash $5,000"):
        with pytest.raises(InputError, match="need real prices"):
            _ = client_orders(
                ClientInputs(sample.replace(accounts=accounts(text)), blank.prices, today)
            ).accounts


def test_a_lifecycle_follows_the_calendar(consult, today):
    course = {"end_level": 3, "lifecycle_start": today - timedelta(300)}
    consulted = consult(course=course, goal={"retirement": today + timedelta(900)})
    rebalancer = main_rebalancer(consulted)
    first, last = (fit.risk_aversion for fit in rebalancer.fits)
    assert rebalancer.risk_aversion == approx(first + (last - first) / 4)
    growth = goal_projection(consulted).schedule[:, :2].sum(axis=1)
    assert 0.3 < growth[0] < 0.6
    assert np.all(np.diff(growth) < 1e-6)
    assert growth[30:] == approx(0.3, abs=1e-3)


def test_a_glide_remembers_where_it_set_out(consult, prices, today):
    closes = prices.table.iloc[-1]
    held = accounts(f"VTI {8e5 / closes['VTI']:.4f}\nBND {2e5 / closes['BND']:.4f}")
    course = {"target_share": 0.8, "target_steps": 4, "glide_end": today + timedelta(100)}
    first = consult(accounts=held, course=course, taxes={"tax": "none"})
    assert client_orders(first).accounts[0].rebalance.decision.weights[:, 2:].sum(axis=1) == approx(
        [0.35, 0.5, 0.65, 0.8, 0.8, 0.8, 0.8], abs=1e-4
    )
    saved = client_from_toml(client_to_toml(client_to_save(first)).encode())
    assert saved.course.glide_starts[0].share == approx(0.2)

    traded = saved.replace(accounts=accounts("VTI 1000\nBND 1000"))
    for days, share in ((0, 0.35), (32, 0.5), (100, 0.8), (999, 0.8)):
        [advice] = client_orders(ClientInputs(traded, prices, today + timedelta(days))).accounts
        assert advice.rebalance.decision.first_step[2:].sum() == approx(share, abs=1e-4)


def test_a_glide_that_is_put_off_forgets_its_start(consult, today):
    course = {
        "target_share": 0.9,
        "glide_starts": [{"account": "Account", "day": today, "share": 0.2}],
    }
    assert (
        client_to_save(
            consult(accounts=accounts("Cash $90,000"), course=course)
        ).course.glide_starts
        == ()
    )


def test_a_distant_glide_is_not_begun(consult):
    consulted = consult(accounts=accounts("Cash $90,000"), course={"target_share": 0.9})
    assert client_to_save(consulted).course.glide_starts == ()
    defensive = goal_projection(consulted).schedule[:, 2:].sum(axis=1)
    assert defensive[:104] == approx(0.4, abs=1e-3)
    assert defensive[120:] == approx(0.9, abs=1e-5)
    assert np.diff(defensive).max() == approx(0.5 / 14, abs=1e-3)


def test_a_levels_backtest_starts_from_its_portfolio(consult):
    result = level_backtest(consult())
    before_the_first_trade = (result.weights - result.trades).iloc[0]
    assert before_the_first_trade[["VTI", "VNQ"]].sum() == approx(0.6, abs=1e-3)


def test_a_client_saves_and_loads_whole(consult, today):
    client = (
        sample_client(consult().price_list, today)
        .replace(
            name='Зоя "Z" O\'Neil\\',
            override={"level": 3, "day": today, "reason": "Buys a house\nsoon"},
            holdings_notices=("A notice.",),
            choices={"A.B c": {"action": "count", "asset": "VTI", "defensive": False}},
            course={
                "target_share": 0.7,
                "glide_starts": [{"account": "IRA", "day": today, "share": 0.25}],
            },
            goal={"wealth": 5.5, "target": 10},
        )
        .with_account("IRA", deposit=-250.5, currency="USD", as_of=date(2021, 3, 1), doubt="Why.")
    )
    scenario = Scenario(strategy="mrb-bl", delta=0.05, fee=0.01, assets=["VTI", "BND"])
    text = client_to_toml(client := client.replace(scenario=scenario))
    assert text.startswith("format = 3\n")
    for content in (text.encode(), text.replace("\n", "\r\n").encode("utf-16")):
        assert client_from_toml(content) == client


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 3", "format = 4", "upgrade roboadvisor"),
        ("[client]\n", "[client]\nscenario = {}\n", "not a client file"),
        ("aim = 3", "aim = 7", "no answer 7"),
        ("target = 0.0", "years = 200", r"Years in retirement \(years\) must be at most 70"),
        ('type = "taxable"', 'type = "offshore"', "accounts.1.type"),
        ("advisor =", "adviser =", "“adviser” is not a known key"),
        ('name = "IRA"', 'name = "Brokerage"', "2 accounts called"),
        ("deposit = 0.0", "deposit = nan", "deposit"),
    ],
)
def test_a_damaged_client_file_says_what_is_wrong(consult, today, old, new, message):
    text = client_to_toml(sample_client(consult().price_list, today))
    with pytest.raises(InputError, match=message):
        client_from_toml(text.replace(old, new).encode())


def test_the_two_kinds_of_file_are_told_apart():
    with pytest.raises(InputError, match="is not a client file"):
        client_from_toml(to_toml(Scenario()).encode())
    with pytest.raises(InputError, match="is a client file"):
        from_toml(client_to_toml(Client()).encode())
