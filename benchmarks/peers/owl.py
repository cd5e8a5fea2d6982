"""Runs in Owl's own environment: reads a household as JSON, and prints what Owl makes of it."""

import json
import sys
import time
from datetime import date
from typing import Any

import owlplanner

_SEARCH_SECONDS = 40


def solved(household: dict[str, Any], conversions: list[float] | None, **options: Any) -> Any:
    """What is left after the heirs' tax, and the time taken. `conversions` are held fixed."""
    people, this_year = household["people"], date.today().year

    def of_the_first(amount: float) -> list[float]:
        return [amount, 0.0][:people]

    born = [f"{this_year - household['age']}-01-15"] * people
    last_age = [household["age"] + household["years"] - 1] * people
    plan = owlplanner.Plan(["One", "Two"][:people], born, last_age, "Household")
    plan.setAccountBalances(
        taxable=of_the_first(household["taxable"]),
        taxDeferred=of_the_first(household["deferred"]),
        taxFree=of_the_first(household["free"]),
        startDate=f"{this_year}-01-01",
        units="1",
    )
    plan.setCostBasis(of_the_first(household["cost"]), units="1")
    plan.setRates("user", values=[8, 3, 3, 2.5])
    plan.setAllocationRatios("individual", generic=[[[60, 40, 0, 0]] * 2] * people)
    plan.setSpendingProfile("flat", 100)
    plan.setSocialSecurity([household["benefit"]] * people, [70] * people)
    plan.setDividendRate(1.5)
    plan.setHeirsTaxRate(24)
    plan.setExpirationYearOBBBA(2199)  # it would otherwise guess at a change of the law
    for year, amount in enumerate(conversions or ()):
        plan.myRothX_in[0, year], plan.rothXfixed_in[0, year] = amount * 1.025**year, True
    started = time.perf_counter()
    asked = {"netSpending": household["spending"], "units": "1", "solver": "HiGHS"}
    plan.solve("maxBequest", asked | options)
    left = float(plan.bequest) if plan.caseStatus == "solved" else 0.0
    return left, time.perf_counter() - started


if __name__ == "__main__":
    given = json.load(sys.stdin)
    answers = {
        "usual": solved(given, None),
        "searched": solved(
            given, None, breakpointMethod="local-search", localSearchTime=_SEARCH_SECONDS
        ),
        "ours": solved(given, given["conversions"], withdrawalOrder="taxable_first", maxTime=20),
    }
    print(json.dumps(answers))
