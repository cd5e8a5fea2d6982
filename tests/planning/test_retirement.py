"""The three kinds of money and each year's return: against a plain twin, and on untidy paths."""

from copy import deepcopy
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor.households.goal import Goal, HouseholdGoal
from roboadvisor.households.people import Person
from roboadvisor.households.taxes import ClientTaxes
from roboadvisor.planning import goal_returns
from roboadvisor.planning.goal_answers import conversions_tried
from roboadvisor.planning.goals import GoalPlan, month_starts, project, proposed_paths
from roboadvisor.planning.savings import Savings
from roboadvisor.planning.tax_years import TaxTerms
from tests.planning.plain_retirement import Retirement, year_by_year
from tests.planning.test_goals import MIX, capital_market, solved

TODAY = date(2027, 1, 1)
CERTAIN, RISKY = capital_market(0, 0), capital_market(0.5, 5, 0.03)
YIELDS = np.array([[0, 0, 0.015], [0.03, 0, 0], [0.03, 0, 0]])

# The one of docs/retirement.md. At 70 the benefits are 124% of $2,500 and $1,500.
WORKED = Retirement(
    born=(1965, 1965),
    years=30,
    spending=8_000,
    taxable=600_000,
    cost=400_000,
    deferred=[1_600_000, 0],
    benefits=((3_100, 2035), (1_860, 2035)),
    bracket=0.12,
)
EARLY = Retirement(
    born=(1979,),
    years=40,
    spending=7_500,
    taxable=150_000,
    cost=100_000,
    deferred=[1_900_000, 0],
    free=200_000,
    working_years=3,
    pay=180_000,
    saving=2_000,
    state_rate=0.04,
)
WIDOWED = Retirement(
    born=(1955, 1962),
    years=28,
    spending=11_000,
    taxable=900_000,
    cost=300_000,
    deferred=[3_000_000, 800_000],
    benefits=((4_000, 2020), (1_500, 2029)),
    pension=2_000,
    first_dies=2039,
    bracket=0.22,
)


@pytest.fixture(autouse=True)
def _fewer_paths(monkeypatch):
    monkeypatch.setattr(goal_returns, "PATHS", 200)


def plan_of(plain, market=CERTAIN, today=TODAY, taxes=None, people=None, **changes):
    lives_to = [plain.first_dies - plain.born[0] if plain.first_dies < 9999 else 120, 120]
    if people is None:
        born = (date(year, 1, 1) for year in plain.born)
        people = [
            Person(birth_date=b, planning_age=age) for b, age in zip(born, lives_to, strict=False)
        ]
    flows = [
        {"name": "Benefit", "amount": amount, "start": str(year), "kind": "social-security"}
        for amount, year in plain.benefits
    ]
    flows += [
        {"name": "Pension", "amount": plain.pension, "start": "retirement", "kind": "pension"}
    ]
    fields = {
        "retirement": date(2027 + plain.working_years, 1, 1),
        "years": plain.years - plain.working_years,
        "withdrawal": plain.spending,
        "contribution": plain.saving,
        "saving_to": "tax-deferred",
        "conversions": plain.bracket,
        "flows": flows,
    }
    goal = HouseholdGoal.of(Goal(**fields | changes), people, today)
    savings = Savings(plain.taxable, plain.taxable - plain.cost, tuple(plain.deferred), plain.free)
    taxes = taxes or ClientTaxes(income=plain.pay, state_rate=plain.state_rate)
    terms = TaxTerms(savings, taxes, taxes.filing_of(people) or "single", YIELDS)
    days = month_starts(goal, today)
    schedule = np.tile(MIX, (len(days) - 1, 1))
    return GoalPlan(goal, savings.total, 0.0, market, schedule, days, terms=terms)


@pytest.mark.parametrize(
    ("plain", "shows"),
    [
        (WORKED, ["converted"]),
        (EARLY, ["penalty", "required"]),
        (WIDOWED, ["surcharge", "required"]),
    ],
    ids=["worked", "early", "widowed"],
)
def test_with_steady_returns_it_agrees_with_a_plain_calculation(plain, shows):
    found, after = project(plan_of(plain)), deepcopy(plain)
    years = pd.DataFrame(year_by_year(after))
    assert (years[shows].sum() > 1_000).all()
    assert found.spending.totals[years.columns].to_numpy() == approx(years.to_numpy(), abs=1)
    deferred, others = sum(after.deferred), after.taxable + after.free
    assert found.outcome == approx((1, others + deferred, others + 0.76 * deferred), abs=5)


def test_the_worked_example_is_the_one_in_the_docs():
    text = (Path(__file__).parents[2] / "docs" / "retirement.md").read_text(encoding="utf-8")
    for bracket in (None, 0.12, 0.22):
        plain = deepcopy(WORKED)
        plain.bracket = bracket
        years = year_by_year(plain)
        left = plain.taxable + plain.free + 0.76 * sum(plain.deferred)
        assert f"${round(left, -3):,.0f}" in text
        for year in (2027, 2035, 2040) if bracket == 0.12 else ():
            own = years[year - 2027]
            cells = (f"${own[name]:,.0f}" for name in ("required", "converted", "tax"))
            assert f"| {' | '.join(cells)} |" in text


def untidy(random):
    born = sorted(random.randint(1945, 1985, random.randint(1, 3)).tolist())
    money = (random.lognormal(12.5, 1.3, 4) * (random.rand(4) < 0.7)).tolist()
    plain = Retirement(
        born=tuple(born),
        years=12,
        spending=random.uniform(0, 0.012) * sum(money) + 500,
        taxable=money[0],
        cost=money[0] * random.uniform(0, 1.5),
        deferred=[money[1], money[2] * (len(born) - 1)],
        free=money[3],
        working_years=random.randint(3),
        saving=random.choice([0, 3_000]),
        benefits=((random.uniform(0, 4_000), 2029), (900, 2031)),
        pension=random.choice([0, 9_000]),
        first_dies=max(born[0] + 50, 2033) if born[1:] else 9999,
        bracket=random.choice([None, 0.1, 0.24]),
    )
    changes = {
        "flexibility": random.choice([0, 0.2]),
        "saving_to": random.choice(["taxable", "tax-deferred", "tax-free"]),
        "taxes": ClientTaxes(income=random.choice([None, 150_000]), state_rate=0.05),
        "today": date(2027, random.randint(1, 13), 9),
    }
    return plan_of(plain, RISKY, **changes)


@pytest.mark.parametrize("seed", range(25))
def test_money_is_conserved_on_every_path_and_year(seed):
    paths = proposed_paths(plan := untidy(np.random.RandomState(seed)))
    goal = plan.goal
    needs, total = paths.flows.needs(goal.contribution, goal.withdrawal), plan.wealth
    for number, month in enumerate(paths.months()):
        total = total * paths.growth[number] - needs[number] + month.cut * goal.withdrawal
        total += month.lacking
        if books := month.books:
            total -= books.tax + books.surcharge
            kinds = np.array([month.ledger.taxable, *month.ledger.deferred, month.ledger.free])
            assert kinds.min() >= -1e-6
            assert kinds.sum(axis=0) == approx(total, abs=0.01)
            assert month.ledger.cost.min() >= -1e-6
        assert month.money == approx(total, abs=0.01)


@pytest.mark.parametrize("flexibility", [0, 0.2])
def test_the_solved_amounts_hold_with_the_return(flexibility):
    def tried(**changes):
        return plan_of(EARLY, RISKY, years=15, flexibility=flexibility, **changes)

    saving, spending = solved(tried())
    chances = [
        project(tried(**{name: amount})).chance
        for name, amounts in (
            ("contribution", (saving - 1, saving)),
            ("withdrawal", (spending + 1, spending)),
        )
        for amount in amounts
        if amount >= 0
    ]
    assert [each >= 0.85 for each in chances] == [False, True, False, True][-len(chances) :]


def test_a_saver_who_starts_from_cash_pays_tax():
    saver = Retirement(born=(1987,), years=10, spending=0, taxable=1e5, cost=1e5, working_years=10)
    on_pay, unknown = (
        project(plan_of(saver, taxes=ClientTaxes(income=income))) for income in (90_000, None)
    )
    assert on_pay.taxes.loc[2027, "tax"] == approx(0.22 * 1_200 + 0.15 * 900, abs=0.1)
    assert unknown.taxes.loc[2027, "tax"] == approx(0.24 * 1_200 + 0.15 * 900, abs=0.1)


def test_with_no_birth_date_the_flat_rates_hold_and_nothing_is_required():
    plain = Retirement(born=(1950,), years=5, spending=3_800, deferred=[1e6, 0], bracket=0.12)
    years = project(plan_of(plain, people=())).taxes
    assert years["tax"].tolist() == approx([12 * 3_800 * 0.24 / 0.76] * 5, abs=0.1)
    assert not years[["required", "converted", "penalty"]].any().any()


def test_converted_money_that_is_spent_within_five_years_pays_the_penalty():
    plain = Retirement(born=(1981,), years=7, spending=1_000, deferred=[150_000, 0], bracket=0.24)
    penalties = project(plan_of(plain)).taxes["penalty"]
    assert (penalties.loc[2028:2031] > 800).all()
    assert not penalties.loc[2032:].any()


def test_an_entered_rate_is_flat_on_withdrawals_and_on_income_before_tax():
    plain = Retirement(born=(1950,), years=5, spending=4_000, deferred=[1e6, 0], pension=1_000)
    found = project(plan_of(plain, withdrawal_tax=0.2, conversions=0.12))
    assert found.spending.totals.loc[
        2028, ["portfolio", "tax", "required", "converted"]
    ].tolist() == (approx([12 * 3_200, 12 * 800, 0, 0]))
    assert found.outcome.median_end_after_tax == approx(0.76 * found.median_end)


def test_a_benefit_follows_the_age_of_claiming_from_the_month_of_the_birthday():
    people = [Person(birth_date=date(1966, 10, 20)), Person(birth_date=date(1968, 4, 2))]
    flows = [
        {"name": name, "amount": 2_000, "start": start, "kind": "social-security"}
        for name, start in (("Own", "age 62"), ("Partner's", "partner 70"))
    ]
    income = project(plan_of(WORKED, people=people, flows=flows)).spending.income
    assert income.loc[2027:2029, "Own"].tolist() == approx([0, 3 * 1_400, 12 * 1_400])
    assert income.loc[2037:2039, "Partner's"].tolist() == approx([0, 9 * 2_480, 12 * 2_480])


def test_the_best_bracket_leaves_the_most_and_none_helps_if_heirs_pay_nothing():
    left = {}
    for bracket in (None, 0.1, 0.12, 0.22, 0.24):
        plain = deepcopy(WORKED)
        plain.bracket = bracket
        year_by_year(plain)
        left[bracket] = plain.taxable + plain.free + 0.76 * sum(plain.deferred)
    tried = conversions_tried(proposed_paths(plan_of(WORKED)))
    assert tried.best == max(left, key=left.get) == 0.12
    assert tried.gain(0.12) == approx(left[0.12] - left[None], abs=10)

    untaxed = Retirement(born=(1965,), years=5, spending=1_500, deferred=[5e5, 0])
    assert conversions_tried(proposed_paths(plan_of(untaxed, heirs_rate=0))).best is None
