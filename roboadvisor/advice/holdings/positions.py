"""Accounts and their positions, as they were stated."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field

from roboadvisor.scenario.fields import HUGE
from roboadvisor.tables.sheet import words

CASH = "CASH"
LONGEST_TEXT = 120

AccountType: TypeAlias = Literal["taxable", "tax-deferred", "tax-free"]
Amount: TypeAlias = Annotated[float, Field(ge=-HUGE, le=HUGE)]
Text: TypeAlias = Annotated[str, Field(max_length=LONGEST_TEXT)]

ACCOUNT_TYPES: dict[AccountType, str] = {
    "taxable": "Taxable",
    "tax-deferred": "Tax-deferred (IRA, 401(k))",
    "tax-free": "Tax-free (Roth, HSA)",
}
_TYPE_WORDS: dict[AccountType, re.Pattern[str]] = {
    "tax-free": re.compile(r"\b(tax ?(free|exempt)|roth|hsa|tfsa)\b"),
    "tax-deferred": re.compile(
        r"\b(deferred|taxdeferred|ira|401 ?k|403 ?b|457 ?b|rollover|rrsp)\b"
    ),
    "taxable": re.compile(r"\b(taxable|individual|joint|brokerage|trust)\b"),
}


@dataclass(frozen=True, slots=True)
class Position:
    __pydantic_config__ = ConfigDict(extra="forbid")

    symbol: Text = ""  # a bond may have none
    quantity: Amount | None = None
    value: Amount | None = None
    description: Text = ""

    @property
    def name(self) -> str:
        return self.symbol or self.description or "No symbol"

    def __reduce__(self) -> tuple[Any, ...]:
        """A book is sent to its workers in a third of the time that a dataclass's own way takes."""
        return Position, (self.symbol, self.quantity, self.value, self.description)


@dataclass(frozen=True, slots=True)
class Account:
    __pydantic_config__ = ConfigDict(extra="forbid")

    name: Annotated[Text, Field(min_length=1)]
    positions: tuple[Position, ...] = ()
    type: AccountType = "taxable"
    deposit: Amount = 0.0  # below zero, a withdrawal
    currency: Text | None = None


@dataclass(frozen=True)
class Holdings:
    accounts: tuple[Account, ...]
    problems: dict[str, str] = field(default_factory=dict)  # by an account that could not be read
    notices: tuple[str, ...] = ()
    as_of: date | None = None


def account_type(text: str) -> AccountType | None:
    """The type that a name such as "Rollover IRA" gives away."""
    spelled = " ".join(words(text))
    return next((kind for kind, signs in _TYPE_WORDS.items() if signs.search(spelled)), None)
