"""A table of positions, with what the lines around it say."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from roboadvisor.readers.holdings.vocabulary import Field
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.sheet import column_cells, used_width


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
