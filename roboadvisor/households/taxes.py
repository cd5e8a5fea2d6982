"""A client's own tax settings, which never enter a link, and the return that follows from them."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated

from pydantic import Field

from roboadvisor.households.goal import HouseholdGoal
from roboadvisor.households.people import Person, birth_dates
from roboadvisor.households.positions import Account
from roboadvisor.households.required import required_distributions
from roboadvisor.households.transfers import distributed_today, with_transfers_made
from roboadvisor.scenario.fields import Control, NonNegative
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.federal import Income
from roboadvisor.tax.law import Filing
from roboadvisor.tax.year_so_far import YearSoFar


class ClientTaxes(TaxSettings):
    filing: Annotated[
        Filing | None,
        Control("Filing status", "By default, joint for two people, and else single."),
    ] = None
    income: Annotated[
        NonNegative | None,
        Control(
            "Income this year",
            "The whole year's pay, pensions, interest and dividends, before the standard "
            "deduction. Leave out Social Security, gains, and the distributions that are entered "
            "for an account. With it, the tax comes from the return, and not from the flat rates.",
            "money",
        ),
    ] = None
    social_security: Annotated[
        NonNegative | None,
        Control("Yearly Social Security", "Before tax. Left empty, it is the goal's.", "money"),
    ] = None
    qualified_dividends: Annotated[
        NonNegative,
        Control(
            "Qualified dividends",
            "The whole year's. Enter them here, and not in the income, for their lower rates.",
            "money",
        ),
    ] = 0.0
    exempt_interest: Annotated[
        NonNegative,
        Control("Exempt interest", "The whole year's. It counts for Medicare's steps.", "money"),
    ] = 0.0
    state_rate: Annotated[
        float,
        Field(ge=0, le=0.2),
        Control(
            "State tax", "One flat rate, on all income but Social Security, in a return.", "percent"
        ),
    ] = 0.0

    def filing_of(self, people: Sequence[Person]) -> Filing | None:
        """None if nothing says whether there is one person or two."""
        return self.filing or (("joint" if people[1:] else "single") if people else None)

    def benefits(self, goal: HouseholdGoal, year: int) -> float:
        return goal.benefits_in(year) if self.social_security is None else self.social_security

    @property
    def years_income(self) -> Income:
        return Income(
            wages=self.income or 0.0,
            social_security=self.social_security or 0.0,
            exempt_interest=self.exempt_interest,
            qualified_dividends=self.qualified_dividends,
        )


def filers(born: Sequence[date], filing: Filing) -> tuple[date, ...]:
    """On a joint return, a partner who is not among the people is taken to be of the same age."""
    return (*born, *born)[: 2 if filing == "joint" else 1]


def distributed_in(accounts: Sequence[Account], year: int, before_month: int = 13) -> float:
    """From tax-deferred accounts: what was taken or converted, and their monthly withdrawals."""
    deferred = [each for each in accounts if each.type == "tax-deferred"]
    years = (each.year_of_distributions(year) for each in deferred)
    monthly = sum(each.monthly.paid_in(year, before_month) for each in deferred if each.monthly)
    return monthly + sum(each.taken + each.converted for each in years)


def year_so_far(
    taxes: ClientTaxes,
    people: Sequence[Person],
    accounts: Sequence[Account],
    goal: HouseholdGoal,
    today: date,
) -> YearSoFar | None:
    """None without a filing status and the year's income. What is still required is income too."""
    if taxes.income is None or (filing := taxes.filing_of(people)) is None:
        return None
    due = sum(each.unplanned for each in required_distributions(people, accounts, today))
    traded = [each for each in with_transfers_made(accounts) if not each.left_out]
    income = taxes.years_income._replace(
        retirement_income=distributed_in(accounts, today.year) + due,
        social_security=taxes.benefits(goal, today.year),
    )
    return YearSoFar(
        today.year,
        filing,
        tuple(today.year - born.year for born in filers(birth_dates(people), filing)),
        income,
        taxes.state_rate,
        distributed_today(traded, (), today).amount,
    )
