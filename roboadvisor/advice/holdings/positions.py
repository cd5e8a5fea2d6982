"""Accounts and their positions, as they were stated."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field

from roboadvisor.scenario.fields import HUGE, Day
from roboadvisor.tables.sheet import words

CASH = "CASH"
LONGEST_TEXT = 120
MAX_DOUBT = 600

AccountType: TypeAlias = Literal["taxable", "tax-deferred", "tax-free"]
Amount: TypeAlias = Annotated[float, Field(ge=-HUGE, le=HUGE)]
Text: TypeAlias = Annotated[str, Field(max_length=LONGEST_TEXT)]

ACCOUNT_TYPES: dict[AccountType, str] = {
    "taxable": "Taxable",
    "tax-deferred": "Tax-deferred (IRA, 401(k))",
    "tax-free": "Tax-free (Roth, HSA)",
}
# The first that matches decides: a Roth 401(k) is tax-free, and "Non-IRA" is taxable.
_TYPE_WORDS: tuple[tuple[AccountType, re.Pattern[str]], ...] = (
    ("taxable", re.compile(r"\b(non ?(reg(istered)?|retirement|ira)|non ?qualified$)")),
    (
        "tax-free",
        re.compile(
            r"\b(tax ?(free|exempt)|roth(ira)?|hsa|health savings|tfsa|fhsa|celi|529|coverdell|esa"
            r"|j?isa)\b"
        ),
    ),
    (
        "tax-deferred",
        re.compile(
            r"\b((tax)?deferred|pre ?tax|ira|401 ?[ka]|403 ?b|457( ?b)?|rollover|traditional"
            r"|(sar)?sep|simple|keogh|tsp|pension|profit sharing|qualified|annuity|rr?sp|rr?if|reer"
            r"|lira|lif|resp|sipp)\b"
        ),
    ),
    (
        "taxable",
        re.compile(
            r"\b(taxable|individual|joint|brokerage|trust|cma|wcma|jtwros|jt ?ten|tod|utma|ugma"
            r"|custodial|community property|tenants|corporat(e|ion)|llc|personal|gia)\b"
        ),
    ),
)
# In a name these may be a person, a month, an adjective or the end of an account's number.
_NOT_A_TYPE = re.compile(
    r"^Ira(?= [A-Z][a-z])|\b(Isa|Esa|Lira|Celi|[Ss]imple|[Qq]ualified|Sep)\b|\bSEP\W*\d"
    r"|(?<=[^A-Za-z\s])\s?(529|457)\b(?! ?\(?[Bb]\b| [Pp]lan)|^(529|457)(?! ?\(?[A-Za-z])"
    r"|(?i:account|acct|ending in|no) (529|457)$"
)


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
    type_stated: bool = False  # by its file or the advisor, and not guessed or assumed
    as_of: Day | None = None  # the day of its stated values
    # Why its positions may not be what it holds, and the remedy. While set, it gets no orders.
    doubt: Annotated[str, Field(max_length=MAX_DOUBT)] = ""


@dataclass(frozen=True)
class Holdings:
    accounts: tuple[Account, ...]
    problems: dict[str, str] = field(default_factory=dict)  # by an account that could not be read
    notices: tuple[str, ...] = ()
    as_of: date | None = None


def account_type(text: str) -> AccountType | None:
    """The type that words such as "Rollover IRA" or "Non-registered" state."""
    spelled = " ".join(words(text))
    return next((kind for kind, signs in _TYPE_WORDS if signs.search(spelled)), None)


def type_from_name(name: str) -> AccountType | None:
    """The type that an account's name suggests. "Ira Goldberg" and "Joint ...529" are no plans."""
    return account_type(_NOT_A_TYPE.sub(" ", name))
