"""A tax rate on withdrawals, suggested by the types of a client's accounts and their gains."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from roboadvisor.households.positions import CASH, Position
from roboadvisor.planning.valuations import worth
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.rates import tax_on
from roboadvisor.trading.price_list import PriceList
from roboadvisor.trading.valuation import Valuation


@dataclass(frozen=True)
class SuggestedTax:
    """The rate if every account were drawn in proportion, and the shares of the money behind it."""

    rate: float
    deferred: float  # taxed at the ordinary rate
    gains: float  # in taxable accounts, taxed at the capital gains rate
    cost_unknown: float  # which counts as all gain


def suggested_tax(
    valuations: Sequence[Valuation], prices: PriceList, taxes: TaxSettings
) -> SuggestedTax | None:
    total = deferred = gains = unknown = 0.0
    for valued in valuations:
        money = worth(valued)
        total += money
        if valued.account.type == "tax-deferred":
            deferred += money
        elif valued.account.type == "taxable":
            gain = without_cost = 0.0
            for position, value in _positions(valued, prices):
                lots = () if position.lot_fault else position.lots
                known = [lot for lot in lots if lot.cost is not None]
                gain += value - sum(lot.cost or 0.0 for lot in known)
                covered = sum(lot.quantity for lot in known) / (position.quantity or 1.0)
                without_cost += value * (1 - covered)
            gains += min(max(gain, 0), money)
            unknown += min(without_cost, money)
    if not total:
        return None
    rate = tax_on(taxes, ordinary=deferred, long_term=gains) / total
    # To the digit that is shown, so that typing it changes nothing.
    shown = min(round(rate, 3), 0.999)
    return SuggestedTax(shown, deferred / total, gains / total, round(unknown / total, 6))


def _positions(valued: Valuation, prices: PriceList) -> Iterator[tuple[Position, float]]:
    """Each position other than cash, with its value."""
    others = {each.position.name: each for each in valued.unmodelled}
    for position in valued.account.positions:
        if position.symbol == CASH:
            continue
        if (asset := prices.asset(position.symbol)) is not None:
            quantity = position.quantity
            yield position, quantity * prices.closes[asset] if quantity else position.value or 0.0
        elif whole := others.get(position.name):  # several rows of one name are valued as one
            yield position, whole.value * (position.quantity or 0) / (whole.position.quantity or 1)
