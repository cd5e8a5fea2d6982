"""An account's gains and dividends, year by year, and the tax that they come to."""

from collections import defaultdict

from roboadvisor.backtest.after_tax.record import YearsBill
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.rates import Gains, tax_on, years_tax


class Ledger:
    def __init__(self, rates: TaxSettings, first_year: int) -> None:
        self.rates = rates
        self.bills: dict[int, YearsBill] = {}  # of the years that are paid
        self._first_open, self._carried = first_year, Gains.earlier(0.0, rates.carried_losses)
        self._gains = defaultdict[int, Gains](Gains)
        self._dividend_tax = defaultdict[int, float](float)

    def realise(self, year: int, gains: Gains) -> None:
        self._gains[year] = self._gains[year].plus(gains)

    def owe_on_dividends(self, year: int, tax: float) -> None:
        self._dividend_tax[year] += tax

    def realised(self, year: int) -> float:
        return sum(self._gains[year])

    def pay_before(self, year: int) -> float:
        """Settles the earlier years, and returns their tax."""
        if year == self._first_open:
            return 0.0
        bills, self._carried = self._open_bills(year - 1, Gains())
        self.bills |= bills
        self._first_open = year
        return sum(map(sum, bills.values()))

    def last_bills(self, year: int, unrealised: Gains) -> dict[int, YearsBill]:
        """All that would be owed if everything were sold in this year. Unused losses lapse."""
        return self._open_bills(year, unrealised)[0]

    def most_owed(self, year: int, worth: float) -> float:
        """A bound on `last_bills` that needs no look at the lots."""
        years = range(self._first_open, year + 1)
        gains = worth + sum(max(gain, 0) for each in years for gain in self._gains[each])
        at_most: float = max(
            tax_on(self.rates, ordinary=gains), tax_on(self.rates, long_term=gains)
        )
        return at_most + sum(self._dividend_tax[each] for each in years)

    def _open_bills(self, until: int, last_sale: Gains) -> tuple[dict[int, YearsBill], Gains]:
        bills, carried = {}, self._carried
        for year in range(self._first_open, until + 1):
            gains = self._gains[year].plus(carried)
            tax, carried = years_tax(gains, self.rates)
            with_sale = years_tax(gains.plus(last_sale), self.rates).tax if year == until else tax
            bills[year] = YearsBill(self._dividend_tax[year], tax, with_sale - tax)
        return bills, carried
