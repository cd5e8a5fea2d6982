"""The return, against Tax-Calculator and against the law's own words."""

import json
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from roboadvisor import InputError, estimate_tax
from roboadvisor.tax import ages
from roboadvisor.tax.federal import Income, room_below, tax_return
from roboadvisor.tax.law import BRACKET_RATES, MEDICARE_SURCHARGES, law_of
from roboadvisor.tax.year_so_far import YearSoFar

RETURNS = pd.read_csv(Path(__file__).parents[1] / "fixtures" / "returns.csv")
INCOMES = list(RETURNS.columns[3:-1])


def estimates(returns):
    return [
        estimate_tax(2026, row["filing"], [row["age"], row["partner_age"]], **row[INCOMES])
        for _, row in returns.iterrows()
    ]


def seeded_returns(count):
    random = np.random.RandomState(25)
    usual = [90_000, 50_000, 30_000, 4_000, 6_000, 9_000, 8_000, 60_000]
    amounts = random.lognormal(np.log(usual), 1.2, (count, 8)) * (random.rand(count, 8) < 0.55)
    amounts[:, 6:] *= random.choice([-1, 1, 1], (count, 2))
    returns = pd.DataFrame(amounts.round(), columns=INCOMES)
    is_joint = random.rand(count) < 0.5
    returns["filing"] = np.where(is_joint, "joint", "single")
    returns["age"] = random.randint(45, 90, count)
    returns["partner_age"] = np.where(is_joint, random.randint(45, 90, count), np.nan)
    return returns


def test_the_recorded_returns_agree_to_the_cent():
    assert estimates(RETURNS) == approx(RETURNS["federal"].tolist(), abs=0.011)


@pytest.mark.slow
def test_seeded_returns_agree_with_tax_calculator(monkeypatch):
    monkeypatch.setenv("NOTAXCALCJIT", "1")  # compiling takes longer than all the returns
    import taxcalc

    returns = seeded_returns(1_000)
    is_joint = returns["filing"] == "joint"
    columns = {
        "wages": ("e00200", "e00200p"),
        "retirement_income": ("e01500", "e01700"),
        "social_security": ("e02400",),
        "interest": ("e00300",),
        "exempt_interest": ("e00400",),
        "qualified_dividends": ("e00600", "e00650"),
        "short_gains": ("p22250",),
        "long_gains": ("p23250",),
        "age": ("age_head",),
    }
    data = pd.DataFrame({code: returns[name] for name, codes in columns.items() for code in codes})
    data = data.assign(RECID=data.index + 1, MARS=1 + is_joint, XTOT=1 + is_joint)
    data["age_spouse"] = returns["partner_age"].fillna(0)
    records = taxcalc.Records(data, start_year=2026, gfactors=None, weights=None)
    calculator = taxcalc.Calculator(policy=taxcalc.Policy(), records=records)
    calculator.calc_all()
    theirs = calculator.array("c05800") - calculator.array("c09600") + calculator.array("niit")
    assert (theirs > 0).mean() > 0.5
    assert estimates(returns) == approx(theirs.tolist(), abs=1)


def test_the_figures_are_the_published_ones(real_data):
    table = json.loads((real_data / "federal_tax.json").read_text(encoding="utf-8"))
    later, medicare = table["preview_2027"], table["irmaa"]
    for filing in ("single", "joint"):
        now, then = law_of(2026, filing), law_of(2027, filing)
        assert list(now.bracket_tops) == table["brackets"]["tops"][filing]
        assert list(then.bracket_tops) == later["bracket_tops"][filing]
        assert then.preferred_tops == (later["top_of_0"][filing], later["top_of_15"][filing])
        assert then[2:4] == (later["standard_deduction"][filing], later["extra_65"][filing])
        assert now.medicare_steps == approx(medicare["magi_above"][filing], abs=0.011)
    both = np.add(medicare["part_b_surcharge"], medicare["part_d_surcharge"])
    assert MEDICARE_SURCHARGES[1:] == approx(both)
    for age, divisor in table["rmd"]["uniform_lifetime"].items():
        assert ages.required_share(date(1950, 5, 5), 1950 + int(age)) == 1 / divisor
    for age, factor in table["claiming"]["own_factor_if_full_age_67"].items():
        assert ages.benefit_factor(date(1961, 5, 5), int(age)) == approx(factor, abs=5e-5)


@pytest.mark.parametrize(("wages", "rate"), [(130_000, 0.24), (300_000, 0.28 + 0.038)])
def test_a_gain_on_gold_is_ordinary_income_up_to_28_percent(wages, rate):
    gold = {"long_gains": 10_000, "collectibles_gains": 10_000}
    before, after = (estimate_tax(2026, "single", 50, wages=wages, **each) for each in ({}, gold))
    assert after - before == approx(10_000 * rate)


def test_a_year_past_the_table_says_whose_figures_it_uses():
    with pytest.warns(UserWarning, match="figures of 2027 are used for 2031"):
        tax = estimate_tax(2031, "joint", (70, 70), retirement_income=60_000)
    assert tax == approx(0.1 * (60_000 - 33_200 - 2 * 1_700))  # the senior deduction has ended


def test_in_todays_money_only_what_is_not_indexed_shrinks():
    law = law_of(2037, "joint", 0.02, 2027)
    assert (law.standard_deduction, law.benefits_base) == approx((33_200, 32_000 / 1.02**10))


def test_an_array_of_incomes_gives_an_array_of_taxes():
    found = estimate_tax(2026, "single", [40], wages=[16_100, 26_100])
    assert found.tolist() == [0, 1_000]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"year": 2019}, "from 2026 on"),
        ({"filing": "married"}, "single or joint, not “married”"),
        ({"ages": [66]}, "a joint one two, not 1"),
        ({"ages": [66, 1960]}, "An age must be"),
        ({"wage": 1}, "did you mean wages"),
        ({"wages": -1}, "at least 0"),
        ({"interest": "much"}, "must be a number"),
        ({"long_gains": float("nan")}, "must be a number"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        estimate_tax(**{"year": 2026, "filing": "joint", "ages": [66, 64]} | changes)


@pytest.mark.parametrize("benefits", [0, 7_000, 30_000, 90_000])
@pytest.mark.parametrize(("filing", "seniors"), [("single", 0), ("single", 1), ("joint", 2)])
def test_the_room_in_a_bracket_takes_the_return_to_its_top(benefits, filing, seniors):
    law, returns = law_of(2027, filing), seeded_returns(300)
    income = Income(*(returns[name].to_numpy() / 4 for name in INCOMES))
    income = income._replace(social_security=benefits)
    for top in law.bracket_tops:
        room = room_below(top, law, seniors, income)
        before, after = (
            tax_return(law, seniors, income.plus(Income(retirement_income=each))).ordinary
            for each in (0, room)
        )
        assert after == approx(np.maximum(before, top), abs=0.01)


def test_the_rooms_of_a_retired_couple():
    year = YearSoFar(2026, "joint", (66, 66), Income(wages=60_000))
    # Each dollar over $150,000 also takes 12 cents of their senior deductions.
    assert year.room(Income()) == (98_900 + 47_500 - 60_000, 24_800 - 12_500, 0.1, 158_000)
    assert year.room_in(0.22, Income()) == (211_400 + 47_500 + 18_000) // 1.12 - 60_000
    assert year.room(Income(long_gains=200_000)).zero_band == 0
    assert year._replace(ages=(62, 40)).room(Income()).medicare is None
    assert year._replace(income=Income(wages=9e5)).room(Income())[1:] == (
        None,
        BRACKET_RATES[-1],
        None,
    )


@pytest.mark.parametrize(
    ("born", "first", "penalty_ends"),
    [
        (date(1950, 12, 31), 2022, date(2010, 6, 30)),
        (date(1959, 8, 31), 2032, date(2019, 2, 28)),
        (date(1960, 1, 1), 2035, date(2019, 7, 1)),
    ],
)
def test_the_ages_that_the_law_sets(born, first, penalty_ends):
    assert ages.required_share(born, first - 1) == 0 < ages.required_share(born, first)
    assert ages.penalty_ends(born) == penalty_ends


def test_a_full_age_between_birthdays_counts_by_the_month():
    assert ages.benefit_factor(date(1957, 6, 1), 62) == approx(0.725)  # 66 and 6 months
    assert ages.benefit_factor(date(1957, 6, 1), 70) == approx(1.28)
