"""The return for a user's own program, with its input checked."""

import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import get_args

import numpy as np

from roboadvisor._support.errors import InputError, closest, quoted
from roboadvisor.tax.federal import Dollars, Income, tax_return
from roboadvisor.tax.law import FIRST_YEAR, SENIOR_AGE, Filing, law_of, stand_in_notice

_OLDEST = 130


def estimate_tax(
    year: int, filing: Filing, ages: float | Iterable[float | None], **income: Dollars
) -> Dollars:
    """The federal income tax: `estimate_tax(2026, "joint", [66, 66], retirement_income=60_000)`.

    It takes the standard deduction, and has no credits, minimum tax or payroll tax.

    Args:
        year: A year past the table has its last figures, and a warning says so.
        filing: "single" or "joint".
        ages: Each filer's, at the end of the year.
        income: Any of `wages`, `retirement_income`, `social_security`, `interest`,
            `exempt_interest`, `qualified_dividends`, `short_gains`, `long_gains` and, of the last,
            `collectibles_gains`. With arrays, the tax is an array too.
    """
    if not isinstance(year, Integral) or year < FIRST_YEAR:
        raise InputError(f"The year must be a whole one from {FIRST_YEAR} on, not {quoted(year)}.")
    if filing not in get_args(Filing):
        raise InputError(f"The filing status must be single or joint, not {quoted(filing)}.")
    seniors = sum(age >= SENIOR_AGE for age in _ages(ages, filing))
    amounts = Income(**{name: _amount(name, given) for name, given in income.items()})
    if notice := stand_in_notice(year):
        warnings.warn(notice, stacklevel=2)
    tax = np.round(tax_return(law_of(year, filing), seniors, amounts).federal, 2)
    return tax if np.ndim(tax) else float(tax)


def _ages(given: float | Iterable[float | None], filing: Filing) -> list[float]:
    listed = given if isinstance(given, Iterable) else [given]
    ages = [age for age in listed if age is not None and age == age]  # a blank cell is NaN
    if not all(isinstance(age, Real) and 0 <= age <= _OLDEST for age in ages):
        raise InputError(f"An age must be a number from 0 to {_OLDEST}, not {quoted(given)}.")
    if len(ages) != (2 if filing == "joint" else 1):
        raise InputError(f"A single return needs one age and a joint one two, not {len(ages)}.")
    return ages


def _amount(name: str, given: Dollars) -> Dollars:
    if name not in Income._fields:
        near = closest(name, Income._fields)
        remedy = f"did you mean {near}?" if near else f"use {', '.join(Income._fields)}."
        raise InputError(f"{quoted(name)} is no kind of income; {remedy}")
    try:
        amount = np.asarray(given, float)
    except (TypeError, ValueError):
        amount = np.array(np.nan)
    if not np.isfinite(amount).all():
        raise InputError(f"{name} must be a number, not {quoted(given)}.")
    if (amount < 0).any() and not name.endswith("gains"):
        raise InputError(f"{name} must be at least 0; only gains can be below it.")
    return amount
