"""A goal's income and tax in a year, as the medians of its paths."""

import numpy as np

from roboadvisor.planning.ledger import YearsBooks
from roboadvisor.tax.federal import MOST_OF_BENEFITS, Dollars


def year_in_medians(books: YearsBooks) -> dict[str, float]:
    """The income by source, from the ordinary to the untaxed, then the tax and the brackets.

    `deductions` are NaN in a year at the flat rates. `beside` is the ordinary income that is
    not of the plan's own months, such as pay, and that fills the brackets first.
    """
    year, income, filed, draws = books[:4]
    flows, withdrawn = year.income, draws.deferred[0] + draws.deferred[1]
    taxed = filed.taxed_benefits if filed else MOST_OF_BENEFITS * income.social_security
    gains, preferred = income.netted_gains(loss_limit=0)
    own = flows.wages + flows.retirement_income + books.required + withdrawn + books.converted
    own_cost = draws.sold - np.maximum(draws.gain, 0)
    figures: dict[str, Dollars] = {
        "beside": income.wages + income.retirement_income + gains - preferred - own,
        "wages": flows.wages,
        "pension": flows.retirement_income,
        "taxed_benefits": taxed,
        "interest": income.interest,
        "required": books.required,
        "withdrawn": withdrawn,
        "converted": books.converted,
        "preferred": income.qualified_dividends + preferred,
        "untaxed": income.social_security - taxed + income.exempt_interest + draws.free + own_cost,
        "tax": books.tax + books.surcharge,
        "penalty": books.penalty,
        "surcharge": books.surcharge,
        "deductions": filed.deductions if filed else np.nan,
    }
    medians = {name: round(float(np.median(each)), 2) + 0.0 for name, each in figures.items()}
    return medians | {f"top_{n}": top for n, top in enumerate(year.law.bracket_tops)}
