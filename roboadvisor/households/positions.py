"""Accounts and their positions, as they were stated."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from datetime import date
from operator import attrgetter
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import ConfigDict, Field

from roboadvisor._support.formatting import listing
from roboadvisor.scenario.fields import HUGE, Day, NonNegative

CASH = "CASH"
DEFAULT_ACCOUNT = "Account"  # of positions whose file names none
LONGEST_TEXT = 120
MAX_DOUBT = 600
MAX_FORMER_FLOWS = 1_000
SHARE_NOISE = 1e-6  # what adding up fractions of shares may leave

AccountType: TypeAlias = Literal["taxable", "tax-deferred", "tax-free"]
Amount: TypeAlias = Annotated[float, Field(ge=-HUGE, le=HUGE)]
Text: TypeAlias = Annotated[str, Field(max_length=LONGEST_TEXT)]
Doubt: TypeAlias = Annotated[str, Field(max_length=MAX_DOUBT)]

_MAY_BE_A_PLAN = re.compile(
    r"\b(roth|ira|rollover|traditional|pension|retirement|annuity|isa|tax.?free)\b", re.IGNORECASE
)

_WORKPLACE_PLAN = re.compile(r"\b(401 ?\(?[ak]|403 ?\(?b|457 ?\(?b|tsp)\b", re.IGNORECASE)

ACCOUNT_TYPES: dict[AccountType, str] = {
    "taxable": "Taxable",
    "tax-deferred": "Tax-deferred (IRA, 401(k))",
    "tax-free": "Tax-free (Roth, HSA)",
}


@dataclass(frozen=True, slots=True)
class TaxLot:
    """Shares that were bought together."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    quantity: Amount
    cost: Amount | None = None  # of the whole lot
    acquired: Day | None = None
    long_term: bool | None = None  # as the file or the advisor says; a date overrules it


@dataclass(frozen=True, slots=True)
class Position:
    __pydantic_config__ = ConfigDict(extra="forbid")

    symbol: Text = ""  # a bond may have none
    quantity: Amount | None = None
    value: Amount | None = None
    description: Text = ""
    lots: tuple[TaxLot, ...] = ()  # shares that they do not cover are one lot of unknown cost
    lot_doubt: Doubt = ""  # what could not be read of their costs or dates, and the remedy
    asset_class: Text = ""  # in its export's words, if they state one

    @property
    def name(self) -> str:
        return self.symbol or self.description or "No symbol"

    @property
    def identity(self) -> str:
        """What two rows share if they are one holding. Cash may lie in several funds."""
        spelled = self.name + self.description if self.symbol == CASH else self.name
        return "".join(filter(str.isalnum, spelled.casefold()))

    @property
    def stated_price(self) -> float:
        """The shortest decimal that gives its value, rounded or cut off at the cent."""
        quantity, value = self.quantity or 1.0, self.value or 0.0
        prices = (round(value / quantity, decimals) for decimals in range(2, 12))
        fitting = (p for p in prices if p and -0.0051 < p * quantity - value < 0.00999)
        return next(fitting, value / quantity)

    @property
    def uncovered(self) -> float:
        """The shares that are in no lot; below zero if the lots have too many."""
        rest = (self.quantity or 0.0) - math.fsum(lot.quantity for lot in self.lots)
        return round(rest, 8) if abs(rest) > SHARE_NOISE else 0.0

    @property
    def lot_fault(self) -> str:
        """Why its lots cannot be relied on, and the remedy; empty if they can."""
        if self.lot_doubt or not self.lots:
            return self.lot_doubt
        for lot in self.lots:
            if lot.quantity <= 0:
                return f"A lot of {self.name} has no shares; give its quantity, or remove it."
            if (lot.cost or 0.0) < 0:
                return f"A lot of {self.name} has a negative cost; correct it."
        if self.quantity is None:
            return f"{self.name} has lots but no quantity; give its quantity."
        if self.uncovered < 0:
            return (
                f"The lots of {self.name} have {self.quantity - self.uncovered:,.10g} shares, "
                f"more than the {self.quantity:,.10g} held; correct the lots or the quantity."
            )
        return ""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles in a third of the time that a dataclass's own way takes, for a book's workers."""
        return Position, _values_of(self)


_values_of = attrgetter(*(each.name for each in fields(Position)))


@dataclass(frozen=True, slots=True)
class Transfer:
    """Money that is to leave a tax-deferred account today."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    kind: Literal["distribution", "conversion"]
    amount: Annotated[float, Field(gt=0, le=HUGE)]  # with what is withheld
    to: Text = ""  # the account that gets it; with none, it is paid to the client
    withholding: Annotated[float, Field(ge=0, le=1)] = 0.0  # the share that is sent as tax
    day: Day | None = None  # on which it was entered

    @property
    def withheld(self) -> float:
        return round(self.amount * self.withholding, 2)

    @property
    def converted(self) -> float:
        """What is withheld from a conversion never arrives, and so is a distribution."""
        return self.amount - self.withheld if self.kind == "conversion" else 0.0


@dataclass(frozen=True, slots=True)
class MonthlyWithdrawal:
    """A standing instruction. The custodian pays it from the cash, and the orders keep that up."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    amount: Annotated[float, Field(gt=0, le=HUGE)]
    reserve_months: Annotated[int, Field(ge=1, le=36)] = 6
    since: Day | None = None  # it counts from the month after

    def paid_in(self, year: int, before_month: int = 13) -> float:
        since = self.since or date.min
        first = max(12 * (since.year - year) + since.month + 1, 1)
        return self.amount * max(before_month - first, 0)


@dataclass(frozen=True, slots=True)
class EnteredFlow:
    """Money that was to come into the household or, below zero, to leave it."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    kind: Literal["deposit", "transfer", "monthly"]
    amount: Amount
    day: Day | None = None  # on which it was entered
    until: Day | None = None  # on which it was confirmed, cleared or replaced
    outcome: Literal["made", "cleared in doubt", "cleared"] | None = None


FormerFlows: TypeAlias = Annotated[tuple[EnteredFlow, ...], Field(max_length=MAX_FORMER_FLOWS)]


@dataclass(frozen=True, slots=True)
class DistributionYear:
    """What is known of a tax-deferred account's year. It counts in no other."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    year: int
    closing_balance: NonNegative | None = None  # of the year before
    taken: NonNegative = 0.0  # apart from the monthly withdrawal
    converted: NonNegative = 0.0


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
    doubt: Doubt = ""
    household: Text = ""  # with none, it is a household of one
    menu: tuple[Text, ...] = ()  # the only funds that it can buy; with none, it can buy any
    never_sell: tuple[Text, ...] = ()
    sell: tuple[Text, ...] = ()  # holdings outside the model that are to be replaced
    left_out: bool = False  # of the household's trades; its purchases still count for wash sales
    average_cost: bool | None = None  # whether its mutual funds are on it; None until it is said
    undated_long_term: bool | None = None  # of its lots that have no date; None until it is said
    only_lots: bool = False  # read from files of lots alone, so it may hold more than this
    label: Text = ""  # what its file calls it beside the number in `name`, such as "Rollover IRA"
    for_a_child: bool = False  # a 529 or a custodial account, which no retirement can spend
    former_names: tuple[Text, ...] = ()  # the latest first; its exports may still use any
    owner: Literal["client", "partner"] | None = None  # of a couple's sheltered account
    transfers: Annotated[tuple[Transfer, ...], Field(max_length=4)] = ()
    monthly: MonthlyWithdrawal | None = None
    distributions: DistributionYear | None = None
    # These three are for the review, and bear on no order.
    deposit_day: Day | None = None  # on which it was entered
    former_flows: FormerFlows = ()  # deposits and transfers, the oldest first
    former_monthly: FormerFlows = ()

    @property
    def monthly_reserve(self) -> float:
        return self.monthly.amount * self.monthly.reserve_months if self.monthly else 0.0

    @property
    def least_cash(self) -> float:
        """With less than the next two monthly withdrawals, cash has to be raised."""
        return min(2 * self.monthly.amount, self.monthly_reserve) if self.monthly else 0.0

    def year_of_distributions(self, year: int) -> DistributionYear:
        stated = self.distributions
        return stated if stated and stated.year == year else DistributionYear(year)

    @property
    def title(self) -> str:
        """What a person calls it. Orders and files of settings go by `name`."""
        return self.name if self.label in self.name else f"{self.label} {self.name}"

    @property
    def is_workplace_plan(self) -> bool:
        """As far as its name says."""
        return bool(_WORKPLACE_PLAN.search(self.title))

    @property
    def is_set_aside(self) -> bool:
        """A child's money is in none of the client's figures, until it is put back."""
        return self.for_a_child and self.left_out

    @property
    def lot_doubt(self) -> str:
        """Why its lots cannot be relied on. While set, it gets no trades that depend on them.

        Each doubt is a position's own, and ends when that position's lots are given anew.
        """
        faults = [fault for position in self.positions if (fault := position.lot_fault)]
        if len(faults) > 3:
            faults[3:] = [f"The lots of {len(faults) - 3:,} more are in doubt."]
        return " ".join(faults)


@dataclass(frozen=True, slots=True)
class LossSale:
    """A sale at a loss, after which the fund may not be bought for 30 days."""

    __pydantic_config__ = ConfigDict(extra="forbid")

    symbol: Annotated[Text, Field(min_length=1)]
    day: Day


@dataclass(frozen=True)
class Holdings:
    accounts: tuple[Account, ...]
    problems: dict[str, str] = field(default_factory=dict)  # by an account that could not be read
    notices: tuple[str, ...] = ()
    # By any of those accounts, the file's own columns `household` and `model`.
    stated: dict[str, dict[str, str]] = field(default_factory=dict)


def shares_held(account: Account) -> dict[str, float]:
    """Each holding's shares by its identity, or its value where it has no quantity."""
    shares: dict[str, float] = defaultdict(float)
    for each in account.positions:
        if each.symbol != CASH:
            amount = each.quantity or each.value or 0.0
            shares[each.identity] = round(shares[each.identity] + amount, 6)
    return shares


def with_known_classes(account: Account, known: Iterable[Account]) -> Account:
    """The account, where a holding that states no asset class keeps the one that it had."""
    had = {p.identity: p.asset_class for each in known for p in each.positions if p.asset_class}
    if not had:
        return account
    positions = (
        replace(each, asset_class=each.asset_class or had.get(each.identity, ""))
        for each in account.positions
    )
    return replace(account, positions=tuple(positions))


def cash_held(account: Account) -> float:
    return sum(each.value or 0.0 for each in account.positions if each.symbol == CASH)


def assumed_types(accounts: Iterable[Account]) -> list[str]:
    """Notices of what was taken from the accounts' names, until someone states it."""
    sheltered, taxed, apart = [], [], []
    for each in accounts:
        if each.is_set_aside:
            apart.append(each.title)
        elif not each.type_stated and each.type != "taxable":
            sheltered.append(f"{each.title} is {each.type}")
        elif not each.type_stated and _MAY_BE_A_PLAN.search(each.title):
            taxed.append(each.title)
    notices = {
        "No type is stated, so it is assumed that {}.": sheltered,
        "Taken as taxable until a type is stated, since the name proves no plan: {}.": taxed,
        "Left out of the trades, as money for a child or for college: {}.": apart,
    }
    return [notice.format(listing(names)) for notice, names in notices.items() if names]
