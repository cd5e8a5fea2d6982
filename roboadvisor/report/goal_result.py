"""A goal's projection for a user's own program: the library's result, and JSON."""

import json
from dataclasses import asdict, dataclass, fields
from datetime import date
from typing import Any

import pandas as pd

from roboadvisor._support.formatting import iso
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import goal_amounts, goal_projection, present_outcome
from roboadvisor.report import goals


@dataclass(frozen=True, eq=False)
class GoalProjection:
    """A client's goal on 10,000 simulated paths. All amounts are in today's money.

    Attributes:
        chance: The share of the paths that pay for everything and end with the target.
        median_end: The median wealth at the end.
        median_end_after_tax: The same after the heirs' tax on the tax-deferred money.
        present_chance: The chance with the holdings as they are now; None with no holdings.
        present_median_end: Likewise, the median wealth at the end.
        present_median_end_after_tax: Likewise, after the heirs' tax.
        contribution_needed: The monthly saving that gives the chance wanted, if any does.
        withdrawal_allowed: Or else the monthly withdrawal that gives it, if any does.
        shortfall: The median, among the failures, of all that was lacking.
        runs_out: The median day on which they ran out.
        withdrawal_tax: The rate that was entered, or else the share of all that is drawn in the
            median years that goes in tax.
        cuts: With flexible spending, how often, for how long and how far it is cut.
        wealth: By date, a column for each of the percentiles 10, 25, 50, 75 and 90.
        spending: By calendar year: planned, median and bad_case, then where the median comes
            from (income, saving, portfolio); then the medians of the tax, of the penalty and
            Medicare's surcharge in it, and of what is required and converted.
        source: Of the prices: "file", "yahoo" or "simulated".
        basis: What the projection assumes and leaves out.
        notices: What was assumed or should be checked.
    """

    chance: float
    median_end: float
    median_end_after_tax: float
    present_chance: float | None
    present_median_end: float | None
    present_median_end_after_tax: float | None
    contribution_needed: float | None
    withdrawal_allowed: float | None
    shortfall: float | None
    runs_out: date | None
    withdrawal_tax: float
    cuts: dict[str, float] | None
    wealth: pd.DataFrame
    spending: pd.DataFrame
    source: str
    basis: str
    notices: tuple[str, ...]


def goal_result(inputs: ClientInputs) -> GoalProjection:
    projection = goal_projection(inputs)
    shortfall, present = projection.shortfall, present_outcome(inputs)
    return GoalProjection(
        *projection.outcome,
        present.chance if present else None,
        present.median_end if present else None,
        present.median_end_after_tax if present else None,
        *goal_amounts(inputs),
        shortfall.amount if shortfall else None,
        shortfall.runs_out if shortfall else None,
        projection.tax_rate,
        asdict(projection.cuts) if projection.cuts else None,
        projection.fan,
        projection.spending.totals,
        inputs.market.source.kind,
        goals.goal_basis(inputs, projection),
        tuple(goals.goal_notices(inputs, projection)),
    )


def goal_json(result: GoalProjection) -> str:
    document: dict[str, Any] = {each.name: getattr(result, each.name) for each in fields(result)}
    document["wealth"] = result.wealth.rename(index=iso).to_dict("index")
    document["spending"] = result.spending.to_dict("index")
    return json.dumps(document, indent=1, allow_nan=False, default=iso)
