"""What is spent on a goal's paths: where each year's comes from, and how far it is cut."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Matrix, Vector
from roboadvisor.planning.goal_paths import GoalPaths

BAD_CASE = 0.1  # one future in ten is worse


@dataclass(frozen=True, eq=False)
class Spending:
    """By calendar year, in today's money. The sources add up to the year's median spending."""

    income: pd.DataFrame  # a column for each name; only as much as was spent
    # planned, median, bad_case, and the median's income, saving and portfolio; then the medians of
    # the tax, of the penalty and the surcharge in it, and of what is required and converted
    totals: pd.DataFrame


@dataclass(frozen=True)
class Cuts:
    """What flexible spending costs. The withdrawals are each future's lowest, by the month."""

    share: float  # of the paths, in which it is ever cut
    years: float  # for which it is cut, in the median of those
    median_withdrawal: float
    bad_case_withdrawal: float
    chance_without: float


def yearly_spending(paths: GoalPaths, forgone: Matrix, taxes: pd.DataFrame) -> Spending:
    """`forgone` is what was cut or could not be paid: a row a calendar year, a column a path."""
    goal, flows = paths.goal, paths.flows

    def yearly(monthly: Vector) -> Vector:
        return np.asarray(np.bincount(flows.years - flows.years[0], monthly), float)

    spending, income = flows.spending(goal.withdrawal), flows.income
    from_income = np.minimum(income, spending)
    from_saving = np.minimum(goal.contribution * ~flows.is_retired, spending - from_income)
    planned = yearly(spending)
    median, bad_case = np.maximum(planned - np.quantile(forgone, [0.5, 1 - BAD_CASE], axis=1), 0)
    paid_by_income = np.minimum(yearly(from_income), median)
    paid_by_saving = np.minimum(yearly(from_saving), median - paid_by_income)
    portfolio = median - paid_by_income - paid_by_saving
    totals = {
        "planned": planned,
        "median": median,
        "bad_case": bad_case,
        "income": paid_by_income,
        "saving": paid_by_saving,
        "portfolio": portfolio,
        "tax": portfolio / paths.kept_after_tax - portfolio,
    }
    for name in ("tax", "penalty", "surcharge", "required", "converted"):
        totals[name] = taxes[name].to_numpy() if len(taxes) else totals.get(name, 0 * planned)

    used, still_used = _ratio(from_income, income), _ratio(paid_by_income, yearly(from_income))
    by_name: dict[str, Vector] = {}
    for flow, amounts in zip(goal.flows, flows.amounts, strict=True):
        if (spent := yearly(np.maximum(amounts, 0) * used) * still_used).any():
            by_name[flow.name] = by_name.get(flow.name, 0) + spent
    years = pd.Index(np.unique(flows.years), name="year")
    return Spending(pd.DataFrame(by_name, years), pd.DataFrame(totals, years))


def cuts(paths: GoalPaths, deepest: Vector, months_cut: Vector) -> Cuts | None:
    """From each path's deepest cut and its months under one. None if nothing can be cut."""
    goal = paths.goal
    if not (goal.flexibility and goal.withdrawal and paths.flows.is_retired.any()):
        return None
    lowest, was_cut = goal.withdrawal * (1 - deepest), deepest > 0
    median, bad_case = np.quantile(lowest, [0.5, BAD_CASE], method="inverted_cdf").tolist()
    return Cuts(
        float(was_cut.mean()),
        float(np.median(months_cut[was_cut])) / 12 if was_cut.any() else 0.0,
        median,
        bad_case,
        paths.trying(flexibility=0).outcome().chance,
    )


def _ratio(part: Vector, whole: Vector) -> Vector:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0))
