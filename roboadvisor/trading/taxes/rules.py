"""US tax rules at flat rates: holding periods, dividends, and the netting of a year's gains."""

from datetime import date, timedelta
from typing import NamedTuple

from roboadvisor.funds.taxes import Dividends, usual_dividends, usual_partner
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.scenario.universe import Asset
from roboadvisor.trading.mandate import is_municipal

MAX_DEDUCTION = 3_000.0  # of a year's net loss, from ordinary income
WASH_DAYS = 30


class Gains(NamedTuple):
    """Net gains of each kind; below zero, losses."""

    short: float = 0.0
    long: float = 0.0


class YearsTax(NamedTuple):
    tax: float  # below zero, what the deduction saves
    carried: Gains  # the losses that go on to the next year


def long_term_from(acquired: date) -> date:
    """The first day on which a sale is long-term: the day after the first anniversary."""
    day = 28 if (acquired.month, acquired.day) == (2, 29) else acquired.day
    return date(acquired.year + 1, acquired.month, day) + timedelta(1)


def long_term_before(today: date) -> date:
    """A lot that was bought before this day is long-term today."""
    if (today.month, today.day) == (2, 29):
        return date(today.year - 1, 3, 1)
    return today.replace(year=today.year - 1)


def years_tax(gains: Gains, rates: TaxSettings) -> YearsTax:
    """The tax on a year's gains, which include any losses carried into it."""
    short, long = gains
    if short * long < 0:
        net = short + long
        short, long = (net, 0.0) if abs(short) > abs(long) else (0.0, net)
    of_short = min(max(-short, 0.0), MAX_DEDUCTION)
    of_long = min(max(-long, 0.0), MAX_DEDUCTION - of_short)
    ordinary = max(short, 0.0) - of_short - of_long
    tax = rates.ordinary_rate * ordinary + rates.capital_rate * max(long, 0.0)
    return YearsTax(tax, Gains(min(short + of_short, 0.0), min(long + of_long, 0.0)))


def dividend_rate(dividends: Dividends, rates: TaxSettings) -> float:
    """The tax on a unit of a fund's dividends."""
    if dividends.exempt:
        return 0.0
    share = dividends.qualified
    return share * rates.capital_rate + (1 - share) * rates.ordinary_rate


def dividends_of(asset: Asset, defensive: bool) -> Dividends:
    """A fund's dividends as stated, or else as is usual for its kind."""
    usual = usual_dividends(asset.symbol, defensive)
    return Dividends(
        usual.yearly if asset.dividend_yield is None else asset.dividend_yield,
        usual.qualified if asset.qualified is None else asset.qualified,
        is_municipal(asset),
    )


def partner_of(asset: Asset) -> str | None:
    return asset.partner or usual_partner(asset.symbol)
