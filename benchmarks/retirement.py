"""The best bracket for conversions, beside Owl's optimum on the same steady returns."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Row, fastest, spelled
from roboadvisor import Prices
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.households.goal import Goal, HouseholdGoal
from roboadvisor.households.people import Person
from roboadvisor.households.taxes import ClientTaxes
from roboadvisor.planning.assumptions import CapitalMarketAssumptions
from roboadvisor.planning.goal_answers import conversions_tried
from roboadvisor.planning.goals import GoalPlan, month_starts, project, proposed_paths
from roboadvisor.planning.savings import Savings
from roboadvisor.planning.tax_years import TaxTerms

OWL = Path(__file__).parents[1] / ".venv-owl" / "bin" / "python"
_PART_B = 202.9  # a month. Owl adds it to the spending, so it is added to ours too.
_AIM = 0.05


class Retirees(NamedTuple):
    people: int
    age: int
    taxable: float
    cost: float
    deferred: float
    free: float
    spending: float
    benefit: float  # of each, a month at full age; it is claimed at 70
    years: int = 30


HOUSEHOLDS = {
    "A couple of 62 with $0.6m taxable and $1.6m in IRAs": Retirees(
        2, 62, 6e5, 6e5, 1.6e6, 0, 100_000, 2_350
    ),
    "The same with $1m and $3m": Retirees(2, 62, 1e6, 6e5, 3e6, 0, 140_000, 2_690),
    "One person of 66 with $0.2m, $1.2m and $0.1m in a Roth": Retirees(
        1, 66, 2e5, 1e5, 1.2e6, 1e5, 70_000, 2_500
    ),
}


def rows(_: Prices) -> Iterator[Row]:
    for name, household in HOUSEHOLDS.items():
        yield from _beside_owl(name, household)


def _beside_owl(name: str, household: Retirees) -> Iterator[Row]:
    path = proposed_paths(plan := _plan(household)).only(np.arange(1))
    tried, seconds = conversions_tried(path), fastest(lambda: conversions_tried(path))
    best = project(plan._replace(goal=plan.goal.model_copy(update={"conversions": tried.best})))
    converted = best.spending.totals["converted"].to_numpy()
    # Owl's balances differ a little, so the years that would empty its IRA are left to it.
    is_emptied = best.median_end == best.outcome.median_end_after_tax
    held = converted[: max(np.flatnonzero(converted).max() - 1, 0)] if is_emptied else converted
    owl = _owl(household._asdict() | {"conversions": held.tolist()})

    optimum = max(owl["usual"][0], owl["searched"][0])
    theirs = ", ".join(
        f"${owl[key][0]:,.0f} in {spelled(owl[key][1])}" for key in ("usual", "searched")
    )
    bracket = f"{tried.best:.0%}" if tried.best else "no"
    for work, left, time in (
        (
            f"{name}: {bracket} bracket",
            best.outcome.median_end_after_tax,
            f" in {spelled(seconds)}",
        ),
        ("Those conversions and that order of drawing, in Owl's own books", owl["ours"][0], ""),
    ):
        aim = f"within {_AIM:.0%}{'' if left >= (1 - _AIM) * optimum else ': **missed**'}"
        beside = f"Owl: {theirs}" if time else ""
        yield Row(work, f"${left:,.0f}{time}", beside, f"{left / optimum - 1:+.1%}", aim)


def _plan(household: Retirees) -> GoalPlan:
    """60% in stocks that earn 8% and pay 1.5%, and 40% in bonds that earn 3%."""
    today = date(date.today().year, 1, 1)
    people = [Person(birth_date=date(today.year - household.age, 1, 15))] * household.people
    flows = []
    for whose in ("age", "partner")[: household.people]:
        benefit = {"amount": household.benefit, "start": f"{whose} 70", "kind": "social-security"}
        premium = {"amount": -_PART_B, "start": f"{whose} 65"}
        flows += [benefit | {"name": "Social Security"}, premium | {"name": "Medicare"}]
    fields = {"retirement": today, "years": household.years, "flows": flows}
    goal = Goal.model_validate(fields | {"withdrawal": household.spending / 12})
    regimes = Regimes(
        np.zeros((2, 2)), np.zeros((2, 2, 2)), 0.9, 0.9, 1, np.eye(2), np.array([]), ()
    )
    steady = CapitalMarketAssumptions(np.array([0.05, 0.0]), 0.03, regimes, 0.0)
    gain, deferred = household.taxable - household.cost, (household.deferred, 0.0)
    savings, taxes = Savings(household.taxable, gain, deferred, household.free), ClientTaxes()
    yields = np.array([[0, 0, 0.015], [0.03, 0, 0], [0.03, 0, 0]])
    terms = TaxTerms(savings, taxes, "joint" if people[1:] else "single", yields)
    days = month_starts(in_effect := HouseholdGoal.of(goal, people, today), today)
    schedule = np.tile([0.6, 0.4], (len(days) - 1, 1))
    return GoalPlan(in_effect, savings.total, 0.0, steady, schedule, days, terms=terms)


def _owl(household: dict[str, object]) -> dict[str, list[float]]:
    script = Path(__file__).with_name("peers") / "owl.py"
    with tempfile.TemporaryDirectory() as folder:
        asked = json.dumps(household).encode()
        printed = subprocess.check_output([OWL, script], input=asked, env={"HOME": folder})
    found: dict[str, list[float]] = json.loads(printed.splitlines()[-1])
    return found
