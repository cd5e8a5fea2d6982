"""Flows, the tax on withdrawals and flexible spending, against closed forms and a plain twin."""

from dataclasses import asdict
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError
from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.planning import goal_returns, goals
from tests.planning.test_goals import MIX, TODAY, annuity, capital_market, growth_of_the_mix, solved

CERTAIN, RISKY = capital_market(0, 0), capital_market(0.5, 5, 0.03)
NO_REAL_RETURN = {"inflation": 0.06}
PATHS = 200
COUPLE = {
    "birth_year": 1970,
    "partner_birth_year": 1972,
    "contribution": 1_000,
    "withdrawal": 7_000,
    "years": 20,
    "target": 20_000,
    "inflation": 0.025,
    "withdrawal_tax": 0.15,
    "flows": [
        {"name": "Benefits", "amount": 2_500, "start": "partner 67"},
        {"name": "Pension", "amount": 1_200, "start": "retirement", "indexed": False},
        {"name": "Tuition", "amount": -1_800, "start": "2031-09-01", "end": "2033-09-01"},
        {"name": "House", "amount": -90_000, "start": "age 68", "once": True},
        {"name": "Bequest", "amount": 60_000, "start": "2048-01-01", "once": True},
    ],
}


@pytest.fixture(autouse=True)
def _fewer_paths(monkeypatch):
    monkeypatch.setattr(goal_returns, "PATHS", PATHS)


def planned(market, wealth=800_000.0, today=TODAY, **fields):
    usual = {"contribution": 0, "withdrawal": 0, "inflation": 0, "retirement": date(2035, 1, 1)}
    goal = HouseholdGoal(**usual | fields)
    days = goals.month_starts(goal, today)
    return goals.GoalPlan(goal, wealth, 0.0, market, np.tile(MIX, (len(days) - 1, 1)), days)


def projected(*terms, **fields):
    return goals.project(planned(*terms, **fields))


def flow(amount, start, **more):
    return {"name": "Flow", "amount": amount, "start": start} | more


def test_without_volatility_each_flow_is_worth_its_present_value():
    found = projected(CERTAIN, **COUPLE)
    real, nominal = (1.06 / 1.025) ** (1 / 12), 1.06 ** (1 / 12)

    def level(first, last, rate=real):
        return annuity(rate, last) - annuity(rate, first)

    # Months from January 2030. Every month of retirement but the bequest's draws on the portfolio.
    pension_then = 1_200 / 1.025 ** (217 / 12)
    surplus = 60_000 + 2_500 + pension_then - 7_000
    drawn = 7_000 * level(60, 300) - 2_500 * level(108, 300) - 1_200 * level(60, 300, nominal)
    drawn += 90_000 * level(96, 97) - (60_000 - surplus) * level(216, 217)
    drawn += 800 * level(20, 44)  # the saving pays for the rest of the tuition
    paid_in = 1_000 * (level(0, 60) - level(20, 44)) + surplus * level(216, 217)
    assert found.median_end == approx((800_000 + paid_in - drawn / 0.85) * real**300)
    assert found.chance == 1


def test_without_volatility_the_answers_are_annuities():
    fields = {"years": 20, "withdrawal_tax": 0.2, "flows": [flow(2_000, "retirement")]}
    found = solved(planned(CERTAIN, 300_000.0, withdrawal=6_000, **fields))
    monthly = 1.06 ** (1 / 12)
    pays_for = 0.8 * monthly**60 / annuity(monthly, 240)  # a month, for each dollar held today
    assert found.withdrawal_allowed == np.floor(2_000 + 300_000 * pays_for)
    assert found.contribution_needed == np.ceil((4_000 / pays_for - 300_000) / annuity(monthly, 60))


@pytest.mark.parametrize(
    ("wealth", "flexibility", "monthly"),
    [
        (48_000, 0.3, [1_000, 900, 800, 700, 700]),  # 80% is not below 80%, but 36/48 is
        (45_000, 0.15, [900, 850, 850, 850, 850]),
        (60_000, 0.3, [1_000] * 5),
    ],
)
def test_a_plan_that_is_behind_cuts_a_tenth_each_year(wealth, flexibility, monthly):
    fields = {"retirement": TODAY, "years": 5, "withdrawal": 1_000} | NO_REAL_RETURN
    found = projected(CERTAIN, wealth + 0.001, flexibility=flexibility, **fields)
    spent = np.diff(np.minimum(np.cumsum([0, *monthly]) * 12, wealth))
    assert found.spending.totals["median"].tolist() == approx(spent, abs=0.01)
    assert found.cuts.bad_case_withdrawal == approx(min(monthly))
    assert found.cuts.years == sum(amount < 1_000 for amount in monthly)


def plain_simulation(growth, wealth, flexibility):
    """The couple's plan, a path and a month at a time, from the method's own words."""
    real = np.median([np.prod(path[60:]) for path in growth.T]) ** (1 / 240)

    def supplied(month, withdrawal):
        need = withdrawal if month >= 60 else -1_000
        need += 1_800 * (20 <= month < 44) + 90_000 * (month == 96) - 60_000 * (month == 216)
        need -= 2_500 * (month >= 108) + 1_200 * (month >= 60) / 1.025 ** ((month + 1) / 12)
        return need / 0.85 if need > 0 else need

    to_come = {
        now: sum(supplied(m, 7_000) / real ** (m - now + 1) for m in range(now, 300))
        for now in range(60, 300, 12)
    }
    for path in growth.T.tolist():
        money, withdrawal, lowest, has_failed, was_restored = wealth, 7_000, 7_000, False, False
        for month, factor in enumerate(path):
            if month in to_come and money < 0.8 * to_come[month]:
                withdrawal = max(withdrawal - 700, 7_000 * (1 - flexibility))
            elif month in to_come and money > 1.2 * to_come[month] and withdrawal < 7_000:
                withdrawal, was_restored = min(withdrawal + 700, 7_000), True
            lowest, money = min(lowest, withdrawal), money * factor - supplied(month, withdrawal)
            has_failed, money = has_failed or money < 0, max(money, 0)
        yield money, not has_failed and money >= 20_000, lowest, was_restored


@pytest.mark.parametrize("flexibility", [0, 0.25])
def test_it_agrees_with_a_plain_simulation(flexibility):
    growth = growth_of_the_mix(RISKY, 300) / 1.025 ** (1 / 12)
    ends, succeeds, lowest, restored = np.array(
        list(plain_simulation(growth, 700_000, flexibility))
    ).T
    found = projected(RISKY, 700_000.0, flexibility=flexibility, **COUPLE)
    assert 0.2 < found.chance == succeeds.mean() < 0.8
    assert found.fan.iloc[-1].tolist() == approx(np.percentile(ends, goals.PERCENTILES))
    if flexibility:
        assert restored.any()
        assert found.cuts.share == (lowest < 7_000).mean()
        assert found.cuts.bad_case_withdrawal == approx(np.sort(lowest)[PATHS // 10 - 1])
        assert found.cuts.chance_without == projected(RISKY, 700_000.0, **COUPLE).chance
        assert found.cuts.chance_without < found.chance


BASE = {"contribution": 500, "withdrawal": 5_000, "years": 20, "inflation": 0.025}
YEARLY = [flow(-400, f"{year}-01-01", end=f"{year + 1}-01-01") for year in range(2040, 2044)]
MONTHLY = [flow(-400, f"2040-{month:02}-01", once=True) for month in range(1, 13)]


@pytest.mark.parametrize("today", [TODAY, date(2029, 12, 16)])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"withdrawal": 7_000, "flows": [flow(2_000, "retirement")]}, {}),
        ({"withdrawal": 0, "flows": [flow(-5_000, "2035-01-01", end="2055-01-01")]}, {}),
        ({"contribution": 0, "flows": [flow(500, "2020-01-01", end="retirement")]}, {}),
        ({"withdrawal": 4_000, "withdrawal_tax": 0.2}, {}),
        ({"flows": [flow(900, "2032"), flow(-900, "2032")], "withdrawal_tax": 0.0}, {}),
        ({"flows": [flow(9e5, "2028", once=True), flow(9e5, "2056"), flow(0, "2040")]}, {}),
        ({"flows": YEARLY}, {"flows": [flow(-400, "2040", end="2044")]}),
        ({"flows": MONTHLY}, {"flows": YEARLY[:1]}),
        ({"birth_year": 1973, "flows": [flow(99, 67)]}, {"flows": [flow(99, "2040-01-01")]}),
        (
            {"inflation": 0, "flows": [flow(900, "2040", indexed=False)]},
            {"inflation": 0, "flows": [flow(900, "2040")]},
        ),
    ],
)
def test_plans_that_must_be_equal_are(one, other, today):
    first, second = (projected(RISKY, today=today, **BASE | each) for each in (one, other))
    assert 0.2 < first.chance == second.chance < 0.99
    assert first.fan.to_numpy() == approx(second.fan.to_numpy())
    assert asdict(first.shortfall) == approx(asdict(second.shortfall))


@pytest.mark.parametrize("flexibility", [0, 0.25])
def test_entering_an_answer_gives_the_chance_wanted(flexibility):
    def tried(**changes):
        return planned(RISKY, 700_000.0, flexibility=flexibility, **COUPLE | changes)

    def chance(**changes):
        return goals.project(tried(**changes)).chance

    saving, spending = solved(tried())
    assert chance(contribution=saving - 1) < 0.85 <= chance(contribution=saving)
    assert chance(withdrawal=spending + 1) < 0.85 <= chance(withdrawal=spending)
    assert solved(tried(contribution=saving)).contribution_needed == saving
    assert solved(tried(withdrawal=spending)).withdrawal_allowed == spending


def test_later_income_does_not_undo_a_failure():
    flows = [flow(-2_000, "2031", once=True), flow(9_000, "2033", once=True)]
    plan = planned(CERTAIN, 1_500.0, years=1, flows=flows, **NO_REAL_RETURN)
    found = goals.project(plan)
    assert (found.chance, solved(plan)) == (0, (np.ceil(500 / 13), None))
    assert (found.shortfall.amount, found.median_end) == approx((500, 9_000))
    assert found.shortfall.runs_out == found.days[13]


def test_each_years_spending_by_source():
    spending = projected(CERTAIN, **COUPLE).spending
    years, income = spending.totals, spending.income
    assert years.index.tolist() == list(range(2030, 2055))
    assert years.loc[2032, ["saving", "portfolio"]].tolist() == approx([12_000, 9_600])
    pension = sum(1_200 / 1.025 ** (month / 12) for month in range(121, 133))
    assert income.loc[2040].tolist() == approx([30_000, pension, 0])
    assert years.loc[2040, "tax"] == approx((54_000 - pension) * 0.15 / 0.85)
    assert years.loc[2038, "planned"] == 84_000 + 90_000
    assert years.loc[2048, "median"] == 84_000  # the rest of the bequest is invested
    assert income.sum(axis=1).tolist() == approx(years["income"].tolist())


def test_a_purchase_counts_from_today_to_the_last_day():
    days = [TODAY - timedelta(1), TODAY, date(2036, 1, 1), date(2036, 2, 1)]
    flows = [flow(-(10**n), day, once=True, name=str(n)) for n, day in enumerate(days)]
    found = projected(CERTAIN, 2_000.0, years=1, flows=flows, **NO_REAL_RETURN)
    assert found.median_end == approx(2_000 - 110)
    assert found.notices == (
        "“0” counts for nothing: it is in the past.",
        "“3” counts for nothing: it comes after the plan's end.",
    )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"flows": [flow(1, "67")]}, "“Flow”: “age 67” needs the client's birth date"),
        ({"birth_year": 1970, "flows": [flow(1, "spouse 67")]}, "the partner's birth date"),
        ({"flows": [flow(1, "2040", end="2039-06")]}, "not before its end"),
        ({"flows": [flow(1, "2040", end="2041", once=True)]}, "can have no end"),
        ({"flows": [flow(1, "01/02/2040")]}, "flows.1.start” must be a date such as"),
        ({"flows": [flow(float("nan"), "2040")]}, "flows.1.amount"),
        ({"withdrawal_tax": 1.0}, "below 100%"),
        ({"birth_year": 2100}, "in the future"),
        (
            {"flows": [flow(1, "55", kind="social-security")]},
            "claimed from 62 to 70, and not at 55",
        ),
        ({"flows": [flow(1, "2040", kind="social-security", once=True)]}, "paid monthly"),
        ({"flows": [flow(-1, "2040", kind="pension")]}, "is spending, so it can have no kind"),
        ({"flows": [flow(1, "2040", kind="rent")]}, "wages, pension or social-security"),
        ({"conversions": 0.15}, "Conversions to Roth .* must be a bracket's rate: 0.1, 0.12"),
        ({"heirs_rate": 24}, "Heirs' tax .* below 100%"),
    ],
)
def test_a_goal_that_cannot_be_used_says_why(consult, fields, message):
    with pytest.raises(InputError, match=message):
        consult(goal=fields)
