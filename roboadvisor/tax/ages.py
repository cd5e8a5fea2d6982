"""What the law ties to age: claiming, the penalty, Medicare and required distributions."""

from calendar import monthrange
from datetime import date

import numpy as np

from roboadvisor.tax.federal import Dollars
from roboadvisor.tax.law import MEDICARE_SURCHARGES, Law

CLAIMING_AGES = range(62, 71)
MEDICARE_LAG = 2  # years from an income to the premiums that it sets
_PENALTY, _PENALTY_MONTHS = 0.10, 59 * 12 + 6  # IRC 72(t)

# The Uniform Lifetime Table, Treas. Reg. 1.401(a)(9)-9(c). The last stands for older ages too.
_FIRST_AGE = 72
_DIVISORS = (
    *(27.4, 26.5, 25.5, 24.6, 23.7, 22.9, 22.0, 21.1, 20.2, 19.4, 18.5, 17.7, 16.8),
    *(16.0, 15.2, 14.4, 13.7, 12.9, 12.2, 11.5, 10.8, 10.1, 9.5, 8.9, 8.4, 7.8),
    *(7.3, 6.8, 6.4, 6.0, 5.6, 5.2, 4.9, 4.6, 4.3, 4.1, 3.9, 3.7, 3.5),
    *(3.4, 3.3, 3.1, 3.0, 2.9, 2.8, 2.7, 2.5, 2.3, 2.0),
)


def first_required_year(born: date) -> int:
    """IRC 401(a)(9)(C)(v)."""
    return born.year + (72 if born.year <= 1950 else 73 if born.year <= 1959 else 75)


def required_share(born: date, year: int) -> float:
    """The share of last year's closing tax-deferred balance that has to be taken in a year."""
    if year < first_required_year(born):
        return 0.0
    return 1 / _DIVISORS[min(year - born.year - _FIRST_AGE, len(_DIVISORS) - 1)]


def penalty_ends(born: date) -> date:
    """The day of turning 59½."""
    year, month = divmod(12 * born.year + born.month - 1 + _PENALTY_MONTHS, 12)
    return date(year, month + 1, min(born.day, monthrange(year, month + 1)[1]))


def early_penalty(drawn_early: Dollars) -> Dollars:
    return _PENALTY * drawn_early


def benefit_factor(born: date, claiming_age: int) -> float:
    """Social Security at this age, over the benefit at full age; 42 USC 402(q) and (w)."""
    # The law counts whoever was born on 1 January with the year before.
    year = born.year - ((born.month, born.day) == (1, 1))
    late = 12 * claiming_age - (66 * 12 + 2 * min(max(year - 1954, 0), 6))
    if late >= 0:
        return 1 + late * 2 / 300
    return 1 - min(-late, 36) * 5 / 900 - max(-late - 36, 0) * 5 / 1200


def medicare_surcharge(law: Law, medicare_income: Dollars) -> Dollars:
    """Of one person, for a month."""
    return np.take(MEDICARE_SURCHARGES, np.searchsorted(law.medicare_steps, medicare_income))
