"""A table of positions, what the lines around it say, and what its checks have found."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from roboadvisor._support.formatting import listing
from roboadvisor.accounts.positions import MAX_DOUBT
from roboadvisor.readers.holdings.vocabulary import Field
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.sheet import column_cells, used_width

_NOTICES = {
    "unpriced": "Quantity times price is not the stated value for {}; the value was used.",
    "repeated": "Listed more than once in an account, and added up: {}.",
    "lots": "Counted once, although listed both as a position and as its lots: {}.",
    "nameless": "No symbol is given for {}.",
    "unowned": "No account is given for {}; the one in the row above was taken.",
    "empty": "Left out, with nothing held: {}.",
    "subtotal": "Left out, as the sum of the rows beside it: {}.",
    "total": "The positions do not add up to the stated total: {}.",
    "unchecked": "The stated total could not be checked, for want of comparable values: {}.",
    "absent": "The summary lists {}, for which the file has no positions.",
    "typed": "Taken from its name, the type of {}.",
    "untyped": "Taken as taxable, because its type is not a known one: {}.",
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


@dataclass
class Table:
    heading: list[str]
    columns: dict[Field, int]
    facts: AccountFacts = field(default_factory=AccountFacts)  # hold where no column says otherwise
    numbers: list[int] = field(default_factory=list)  # of its rows in the file
    rows: list[list[str]] = field(default_factory=list)
    symbol: str = ""  # from the title of one holding's lots
    currency: str = ""  # from a caption
    date_order: DateOrder | None = None  # for dates that read both ways
    doubt: str = ""
    is_typed: bool = False  # by the advisor, so no row is taken for a repeat of others
    title: str = ""  # the line just above its heading
    dated: tuple[str, date] | None = None  # the words and day of "Positions as of 06/30/2026"

    def column(self, name: Field) -> list[str]:
        if (index := self.columns.get(name)) is None:
            return [""] * len(self.rows)
        return column_cells(self.rows, index)

    def heading_of(self, name: Field) -> str:
        return self.heading[self.columns[name]] if name in self.columns else ""

    def fewest_cells(self) -> int:
        """The fewest cells that a row can have without having lost one."""
        usual = Counter(map(len, self.rows)).most_common(1)[0][0]
        amounts = (self.columns.get("quantity", 0), self.columns.get("value", 0))
        return max(min(usual, used_width(self.heading)), max(amounts) + 1)


@dataclass(frozen=True)
class SheetTables:
    """A sheet's tables of positions, and what else it says about their accounts."""

    tables: list[Table]
    summaries: list[AccountFacts] = field(default_factory=list)
    as_of: date | None = None
    notices: tuple[str, ...] = ()
    has_transactions: bool = False


class Findings:
    def __init__(self) -> None:
        self.problems: dict[str, str] = {}  # by an account that cannot be read
        self.doubts: dict[str, str] = {}  # by an account that is read, and gets no orders
        self.unconfirmed: set[str] = set()  # accounts whose only doubt a total can lift
        self._subjects: dict[str, dict[str, None]] = defaultdict(dict)

    def refuse(self, account: str, reason: str) -> None:
        """Sets the account aside as unreadable."""
        self.problems.setdefault(account, reason)

    def doubt(self, account: str, reason: str) -> None:
        """Keeps the account, but withholds its orders."""
        self.confirm(account)  # this doubt takes the place of one that could be lifted
        self.doubts.setdefault(account, reason[:MAX_DOUBT])

    def doubt_unless_confirmed(self, account: str, reason: str) -> None:
        """Withholds the account's orders, unless a total shows that all its rows count."""
        if account not in self.doubts:
            self.doubt(account, reason)
            self.unconfirmed.add(account)

    def confirm(self, account: str) -> None:
        """Notes that a total of the file is the sum of all the account's rows."""
        if account in self.unconfirmed:
            self.unconfirmed.remove(account)
            del self.doubts[account]

    def notice(self, kind: str, subject: str) -> None:
        self._subjects[kind][subject] = None

    def notices(self) -> list[str]:
        kinds = sorted(self._subjects, key=lambda kind: kind == "repeated")
        return [_NOTICES[kind].format(listing(self._subjects[kind])) for kind in kinds]
