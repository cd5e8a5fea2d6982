"""Households' taxes in words, for a book, a client's page and a proposal; and a book's table."""

from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd

from roboadvisor._support.formatting import count, exact, figure, listing
from roboadvisor.scenario.taxes import TaxSettings
from roboadvisor.tax.bill import LotSale
from roboadvisor.trading.book import Book
from roboadvisor.trading.runner import MAX_WITH_TRANSITIONS, HouseholdOutcome
from roboadvisor.trading.transition import Transition

FIGURES = (
    *("household", "gain", "tax", "withdrawal_tax", "oldest_first_tax", "alone_tax"),
    *("growth_held", "growth_reached", "growth_target", "long_term_tax"),
)
_ONLY_TODAY = (
    "A book knows no earlier sales: give as the gains budget what is left of it, and check for "
    "sales at a loss in the last 30 days."
)


def household_sentence(household: HouseholdOutcome, currency: str) -> str:
    """Its gain, tax and growth share, and the transition where there is one."""
    money = partial(figure, unit="money", currency=currency)
    held, reached, target = (figure(share, "percent") for share in household.growth)
    others = []
    if household.long_term_tax is not None:
        others.append(f"{money(household.long_term_tax)} if the undated shares are long-term")
    if round(household.oldest_first_tax) != round(household.tax):
        others.append(f"{money(household.oldest_first_tax)} if the oldest lots are sold")
    if household.alone_tax is not None:
        others.append(f"{money(household.alone_tax)} if each account traded alone")
    beside = f" ({'; '.join(others)})" if others else ""
    if household.withdrawal_tax:
        beside += f", and {money(household.withdrawal_tax)} on withdrawals"
    sentence = (
        f"Gain {money(household.gain)}, estimated tax {money(household.tax)}{beside}. "
        f"Growth share {reached}, from {held}, for a target of {target}."
    )
    if not (transition := household.transition) or not transition.years:
        return sentence
    steps = (f"{y.year}: tax {money(y.tax)}, {y.growth:.1%}" for y in transition.years)
    return f"{sentence} {transition_sentence(transition, currency)} {'; '.join(steps)}."


def transition_sentence(transition: Transition, currency: str) -> str:
    years, tax = transition.years, sum(year.tax for year in transition.years)
    outcome = "comes near its target" if transition.ends else "is still away from its target"
    return (
        f"With the same budget each year and today's prices, the growth share {outcome} in "
        f"{years[-1].year}, for an estimated tax of {figure(tax, 'money', currency)} over "
        f"{count(len(years), 'calendar year')}."
    )


def risk_warnings(book: Book) -> list[str]:
    """A warning that names the households which the orders leave away from their risk."""
    missed = [
        f"{each.name} ({each.growth.reached:.1%}, for {each.growth.target:.1%})"
        for each in book.households
        if each.misses_risk
    ]
    if not missed:
        return []
    remedy = (
        f" Only a book of up to {MAX_WITH_TRANSITIONS} households shows the years that follow."
        if sum(each.settings.is_managed for each in book.households) > MAX_WITH_TRANSITIONS
        else ""
    )
    return [f"The growth share stays outside its range in {listing(missed)}.{remedy}"]


def rates_sentence(*settings: TaxSettings) -> str:
    return f"{tax_basis(*settings)}, and are not tax advice."


def tax_basis(*settings: TaxSettings) -> str:
    """It names the return or the rates, unless they differ among the households."""
    if len(settings) == 1 and (year := settings[0].year_so_far):
        state = f" and a state tax of {exact(year.state_rate, 'percent')}"
        return (
            f"Taxes are estimates from a {year.filing} federal return for {year.year}, with the "
            f"standard deduction{state if year.state_rate else ''}"
        )
    rates = {(each.ordinary_rate, each.capital_rate) for each in settings}
    ordinary, capital = (exact(rate, "percent") for rate in min(rates))
    both = f", {ordinary} on ordinary income and {capital} on long-term gains"
    stated = both if len(rates) == 1 else ""
    return f"Taxes are estimates at flat US rates{stated}"


def basis(households: Sequence[HouseholdOutcome]) -> str:
    """What a book's tax figures rest on."""
    sentence = rates_sentence(*(each.settings for each in households))
    is_managed = any(each.settings.is_managed for each in households)
    return f"{sentence} {_ONLY_TODAY}" if is_managed else sentence


def untaxed_gain(sales: Iterable[LotSale], currency: str) -> str | None:
    """What the sales realise in accounts whose taxes were ignored. Unknown costs are left out."""
    gains: dict[str, float] = {}
    for sale in sales:
        if sale.gain is not None and sale.cost is not None:
            gains[sale.account] = gains.get(sale.account, 0.0) + sale.gain
    if not gains:
        return None
    total, largest = sum(gains.values()), sorted(gains, key=lambda name: -abs(gains[name]))
    shares = (f"{name} ({figure(gains[name], 'money', currency)})" for name in largest)
    return (
        "With the oldest lots sold first, the sales whose cost is known realise an estimated "
        f"{'loss' if total < 0 else 'gain'} of {figure(abs(total), 'money', currency)}, in "
        f"{listing(shares) if len(gains) > 1 else largest[0]}."
    )


def household_figures(book: Book) -> pd.DataFrame:
    """A row of `FIGURES` for each household, unrounded."""
    rows = [
        (
            h.name,
            h.gain,
            h.tax,
            h.withdrawal_tax,
            h.oldest_first_tax,
            h.alone_tax,
            *h.growth,
            h.long_term_tax,
        )
        for h in book.households
    ]
    return pd.DataFrame(rows, columns=FIGURES).astype(dict.fromkeys(FIGURES[1:], float))
