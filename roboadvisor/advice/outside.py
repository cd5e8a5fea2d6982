"""Holdings that are not among the model's funds, and what may be done with each."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, Self

from pydantic import model_validator

from roboadvisor.advice.holdings.positions import CASH, Account, Position
from roboadvisor.market.catalog import KINSHIP, known_fund
from roboadvisor.market.universe import Universe
from roboadvisor.scenario.fields import Name, Settings

_DEFENSIVE_WORDS = re.compile(
    r"\b(bonds?|treasury|treas|t-bills?|muni\w*|cds?|money market|fixed income)\b", re.IGNORECASE
)
_CUSIP_OR_MONEY_FUND = re.compile(r"\d{3}[0-9A-Z]{5}\d|[A-Z]{3}XX")


class Choice(Settings):
    action: Literal["keep", "sell", "count"] = "keep"
    asset: Name | None = None  # what it counts as
    defensive: bool | None = None  # by default guessed

    @model_validator(mode="after")
    def _names_its_asset(self) -> Self:
        if (self.action == "count") != (self.asset is not None):
            raise ValueError("needs an asset if, and only if, its action is count")
        return self


_KEEP = Choice()


def needing_a_close(accounts: Iterable[Account], choices: Mapping[str, Choice]) -> list[str]:
    """The symbols that may be sold, and those that have no value without a close."""
    return sorted(
        {
            position.symbol
            for account in accounts
            for position in account.positions
            if position.symbol and position.quantity and position.symbol != CASH
            if position.value is None or choices.get(position.name, _KEEP).action != "keep"
        }
    )


def suggestion(position: Position, universe: Universe) -> Choice:
    """A fund counts as its nearest kin in the model. All else is kept: nothing is sold unasked."""
    fund = known_fund(position.symbol)
    if fund is None or (position.quantity or 0) <= 0:
        return Choice()
    kinds = {
        known.name: symbol for symbol in reversed(universe.symbols) if (known := known_fund(symbol))
    }
    kin = [kinds[kind] for kind in (fund.name, *KINSHIP.get(fund.name, ())) if kind in kinds]
    return Choice(action="count", asset=kin[0]) if kin else Choice()


def seems_defensive(position: Position) -> bool:
    if fund := known_fund(position.symbol):
        return fund.defensive
    return bool(
        _CUSIP_OR_MONEY_FUND.fullmatch(position.symbol)
        or _DEFENSIVE_WORDS.search(f"{position.symbol} {position.description}")
    )
