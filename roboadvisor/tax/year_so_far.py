"""This year's return before today's sales: what they add to it, and the room that is left."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

from roboadvisor.tax.ages import MEDICARE_LAG, medicare_surcharge
from roboadvisor.tax.federal import Income, TaxReturn, tax_return
from roboadvisor.tax.law import (
    BRACKET_RATES,
    INVESTMENT_SURTAX,
    PREFERRED_RATES,
    SENIOR_AGE,
    Filing,
    Law,
    law_of,
)

# A gain in the 0% band still uses up its room, so the programs never take it for free.
_LEAST_RATE = 0.01
_NOTHING = Income()


class Room(NamedTuple):
    """In whole dollars. None where there is no such limit ahead."""

    zero_band: float  # of long-term gains
    bracket: float | None  # of ordinary income, such as a conversion or a short-term gain
    bracket_rate: float
    medicare: float | None  # of either


class YearSoFar(NamedTuple):
    year: int
    filing: Filing
    ages: tuple[int, ...]  # that the filers reach in it, as far as they are known
    income: Income  # without the gains, which are netted with today's
    state_rate: float = 0.0
    distributed: float = 0.0  # today, from tax-deferred accounts; the sales are taxed on top of it

    @property
    def law(self) -> Law:
        return law_of(self.year, self.filing)

    @property
    def on_medicare(self) -> int:
        """How many will be, in the year whose premiums this one's income sets."""
        return sum(age + MEDICARE_LAG >= SENIOR_AGE for age in self.ages)

    def filed(self, gains: Income, more: Income = _NOTHING) -> TaxReturn:
        whole = self.income.plus(gains).plus(more).plus(Income(retirement_income=self.distributed))
        return tax_return(self.law, sum(age >= SENIOR_AGE for age in self.ages), whole)

    def tax(self, gains: Income) -> float:
        return float(self.filed(gains).with_state(self.state_rate))

    def surcharge(self, gains: Income) -> float:
        """A year's, for all who will be on Medicare, at the latest known steps."""
        monthly = medicare_surcharge(self.law, self.filed(gains).medicare_income)
        return float(12 * self.on_medicare * monthly)

    def marginal_rates(self, gains: Income) -> tuple[float, float]:
        """The law's rates on the next short-term gain, and on the next long-term one."""
        law, filed = self.law, self.filed(gains)
        more = self.state_rate + (INVESTMENT_SURTAX if filed.gross >= law.surtax_threshold else 0)
        ordinary = BRACKET_RATES[bisect_right(law.bracket_tops, filed.ordinary)]
        preferred = PREFERRED_RATES[bisect_right(law.preferred_tops, filed.taxable)]
        return round(ordinary + more, 6), max(round(preferred + more, 6), _LEAST_RATE)

    @property
    def lasting_rates(self) -> tuple[float, float]:
        """The same without gains and distributions, which may be this year's alone."""
        income = self.income._replace(retirement_income=0.0)
        return self._replace(income=income, distributed=0.0).marginal_rates(_NOTHING)

    def room_in(self, bracket: float, gains: Income) -> float:
        """For ordinary income, up to the top of this bracket."""
        return _most(
            lambda amount: self.filed(gains, Income(retirement_income=amount)).ordinary,
            self.law.top_of(bracket),
        )

    def room(self, gains: Income) -> Room:
        law, filed = self.law, self.filed(gains)

        def with_gain(gain: int) -> TaxReturn:
            return self.filed(gains, Income(long_gains=gain))

        def with_income(amount: int) -> TaxReturn:
            return self.filed(gains, Income(retirement_income=amount))

        # Whoever has filled a bracket to the dollar is still in it.
        bracket = BRACKET_RATES[bisect_left(law.bracket_tops, filed.ordinary)]
        step = next((step for step in law.medicare_steps if step >= filed.medicare_income), None)
        return Room(
            _most(lambda gain: with_gain(gain).taxable, law.preferred_tops[0]),
            self.room_in(bracket, gains) if bracket < BRACKET_RATES[-1] else None,
            bracket,
            _most(lambda amount: with_income(amount).medicare_income, step)
            if step and self.on_medicare
            else None,
        )


def _most(rising: Callable[[int], float], limit: float) -> float:
    """The largest whole amount at which it is within the limit, or 0."""
    return float(max(bisect_right(range(10**13), limit + 1e-6, key=rising) - 1, 0))
