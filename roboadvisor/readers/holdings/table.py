"""A table of positions, what the lines around it say, and what its checks have found."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from roboadvisor._support.formatting import listing
from roboadvisor.readers.holdings.vocabulary import Field, columns_meaning
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.numbers import Mark
from roboadvisor.readers.tables.sheet import column_cells

_NOTICES = {
    "unpriced": "Quantity times price is not the stated value for {}; the price was ignored.",
    "repeated": "Listed more than once in an account, and added up: {}.",
    "lots": "Counted once, although listed both as a position and as its lots: {}.",
    "nameless": "No symbol is given for {}.",
    "unowned": "No account is given for {}; the one in the row above was taken.",
    "empty": "Left out, with nothing held: {}.",
    "subtotal": "Left out, as the sum of the rows beside it: {}.",
    "total": "The positions do not add up to the stated total: {}.",
    "unchecked": "The stated total could not be checked, for want of comparable values: {}.",
    "absent": "The summary lists {}, for which the file has no positions.",
    "untyped": "Taken as taxable, because its type is not a known one: {}.",
    "unsized": "The cost of {} was not read, because no quantity is given.",
    "cost from gain": "The price paid and the gain disagree for {}; the gain gave the cost.",
    "cost from price": "The price paid and the gain disagree for {}; the price gave the cost.",
    "as total": "{} was read as each row's total cost; if it is not, head it “cost per share”.",
    "as unit": "{} was read as the cost of each share; if it is not, head it “total cost”.",
    "month first": "Read with the month first, which nothing in the file confirms: {}.",
    "bare date": "{} was not read as the day of each purchase; if it is, head it “acquired”.",
}


@dataclass
class AccountFacts:
    """What a title, a line such as "Account type: Roth" or a summary table says of an account."""

    name: str = ""
    label: str = ""
    registration: str = ""
    total: str = ""
    currency: str = ""
    as_of: date | None = None

    def filled_from(self, other: "AccountFacts") -> "AccountFacts":
        return replace(other, **{name: fact for name, fact in vars(self).items() if fact})


@dataclass(eq=False)
class Table:
    heading: list[str]
    columns: dict[Field, int]
    separator: str | None = None  # of its file; None for a workbook
    rows: dict[int, list[str]] = field(default_factory=dict)  # by their numbers in the file
    facts: AccountFacts = field(default_factory=AccountFacts)  # hold where no column says otherwise
    title: str = ""  # the line just above its heading
    names: list[str] = field(default_factory=list)  # lines that may name its account, nearest first
    dated: tuple[str, date] | None = None  # the words and day of "Positions as of 06/30/2026"
    snapshot: str = ""  # its sheet, if that is one of several such as "June" and "July"
    symbol: str = ""  # from the title of one holding's lots
    currency: str = ""  # from a caption
    date_order: DateOrder | None = None  # for dates that read both ways
    mark: Mark | None = None  # the decimal mark that its quantities, values and prices need
    doubt: str = ""
    is_typed: bool = False  # by the advisor, so no row is taken for a repeat of others

    def column(self, name: Field) -> list[str]:
        if (index := self.columns.get(name)) is None:
            return [""] * len(self.rows)
        return column_cells(self.rows.values(), index)

    @cached_property
    def type_columns(self) -> set[int]:
        """All the columns for the account's type: a file may have a "Tax status" beside it."""
        if (best := self.columns.get("registration")) is None:
            return set()
        return {best, *columns_meaning("registration", self.heading)}

    def heading_of(self, name: Field) -> str:
        return self.heading[self.columns[name]] if name in self.columns else ""


@dataclass(frozen=True)
class SheetTables:
    """A sheet's tables of positions, and what else it says about their accounts."""

    tables: list[Table]
    summaries: list[AccountFacts] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    has_transactions: bool = False


class Findings:
    """What the checks have found. Of each kind, an account keeps the first reason."""

    def __init__(self) -> None:
        self.problems: dict[str, str] = {}
        self.doubts: dict[str, str] = {}
        self.unconfirmed: dict[str, str] = {}
        self._subjects: dict[str, dict[str, None]] = defaultdict(dict)

    def refuse(self, account: str, reason: str) -> None:
        """Sets the account aside as unreadable."""
        self.problems.setdefault(account, reason)

    def doubt(self, account: str, reason: str) -> None:
        """Keeps the account, but withholds its orders."""
        self.doubts.setdefault(account, reason)

    def doubt_unless_confirmed(self, account: str, reason: str) -> None:
        """Withholds the account's orders, unless a total shows that all its rows count."""
        self.unconfirmed.setdefault(account, reason)

    def notice(self, kind: str, subject: str) -> None:
        self._subjects[kind][subject] = None

    def notices(self) -> list[str]:
        kinds = sorted(self._subjects, key=lambda kind: kind == "repeated")
        return [_NOTICES[kind].format(listing(self._subjects[kind])) for kind in kinds]
