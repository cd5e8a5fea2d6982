"""A goal's income and tax in a year, as the medians of its paths."""

import numpy as np

from roboadvisor.planning.ledger import YearsBooks
from roboadvisor.planning.tax_years import PlanYear
from roboadvisor.tax.federal import MOST_OF_BENEFITS, Dollars


def year_in_medians(year: PlanYear, books: YearsBooks) -> dict[str, float]:
    """The income by source, from the ordinary to the untaxed, then the tax and the brackets.

    `deductions` are NaN in a year at the flat rates. `beside` is the ordinary income that is
    outside the plan, such as pay, and that fills the brackets first.
    """
    income, filed, draws, flows = books.income, books.filed, books.draws, year.income
    taxed = filed.taxed_benefits if filed else MOST_OF_BENEFITS * flows.social_security
    taxed = np.minimum(taxed, flows.social_security)
    gains = np.maximum(income.long_gains, 0)
    own = income.wages + income.retirement_income + income.interest + taxed
    withdrawn = draws.deferred[0] + draws.deferred[1]
    beside = filed.gross - income.qualified_dividends - gains - own if filed else 0.0
    # Today's conversion is in the first year's income, beside the plan's own.
    converted = income.retirement_income - flows.retirement_income - books.required - withdrawn
    own_cost = draws.sold - np.maximum(draws.gain, 0)
    figures: dict[str, Dollars] = {
        "beside": np.maximum(beside, 0),
        "wages": flows.wages,
        "pension": flows.retirement_income,
        "taxed_benefits": taxed,
        "interest": income.interest,
        "required": books.required,
        "withdrawn": withdrawn,
        "converted": converted,
        "preferred": income.qualified_dividends + gains,
        "untaxed": flows.social_security - taxed + income.exempt_interest + draws.free + own_cost,
        "tax": books.tax + books.surcharge,
        "penalty": books.penalty,
        "surcharge": books.surcharge,
        "deductions": filed.deductions if filed else np.nan,
    }
    medians = {name: round(float(np.median(each)), 2) + 0.0 for name, each in figures.items()}
    return medians | {f"top_{n}": top for n, top in enumerate(year.law.bracket_tops)}
