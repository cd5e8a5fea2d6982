"""Carried losses count only in their year, and the orders say when they have lapsed."""

import pytest

from roboadvisor.households.settings import TaxYear
from tests.trading.households import account, advised, lot


@pytest.mark.parametrize(("year", "has_lapsed"), [(2026, False), (2025, True)])
def test_the_tax_says_that_it_leaves_them_out(year, has_lapsed):
    joint = account("Joint", VTI=lot(1_000, 50))
    books = advised(joint, carried_losses=90_000, year=TaxYear(losses_year=year))
    assert (books.bill.tax > 0) == has_lapsed
    assert ("losses of $90,000 were entered for another year" in books.notices) == has_lapsed
