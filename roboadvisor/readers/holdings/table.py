"""A table of positions, with what the lines around it say."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from roboadvisor.readers.holdings.vocabulary import Field, heading_key, is_current_price, is_total
from roboadvisor.readers.tables.dates import DateOrder
from roboadvisor.readers.tables.numbers import Mark
from roboadvisor.readers.tables.sheet import column_cells

FIGURE: tuple[Field, ...] = ("description", "value", "account", "registration", "label", "as_of")


@dataclass
class AccountFacts:
    """What a title or a line such as "Account type: Roth" says of an account."""

    name: str = ""
    label: str = ""
    registration: str = ""
    currency: str = ""
    as_of: date | None = None

    def filled_from(self, other: "AccountFacts") -> "AccountFacts":
        return replace(other, **{name: fact for name, fact in vars(self).items() if fact})


@dataclass(eq=False)
class Table:
    heading: list[str]
    columns: dict[Field, int]
    separator: str | None = None  # of its file; None for a workbook
    sheet: str = ""
    rows: dict[int, list[str]] = field(default_factory=dict)  # by their numbers in the file
    facts: AccountFacts = field(default_factory=AccountFacts)  # hold where no column says otherwise
    lines: list[str] = field(default_factory=list)  # the last few above it
    day: date | None = None  # in its title; it only tells two days' tables apart
    symbol: str = ""  # from the title of one holding's lots
    currency: str = ""  # from a caption
    date_order: DateOrder | None = None  # for dates that read both ways
    mark: Mark | None = None  # the decimal mark that its quantities, values and prices need
    doubt: str = ""
    part: int | None = None  # of a table of figures: which of those in a row it has
    is_chosen: bool = False  # whether a user said which column is which
    is_typed: bool = False  # by the advisor, so no row is taken for a repeat of others

    @cached_property
    def is_figures(self) -> bool:
        return self.part is not None

    @cached_property
    def _amount_column(self) -> int:
        return self.columns.get("value", self.columns.get("quantity", len(self.heading)))

    def is_ordinary(self, row: list[str]) -> bool:
        """Whether a row has its amount, and more beside it than a label."""
        place = self._amount_column
        has_amount = place < len(row) and row[place][-1:].isdigit() and row != self.heading
        return has_amount and len("".join(row).strip()) > len(row[0]) + len(row[place])

    def column(self, name: Field) -> list[str]:
        if (index := self.columns.get(name)) is None:
            return [""] * len(self.rows)
        return column_cells(self.rows.values(), index)

    @cached_property
    def is_of_one_account(self) -> bool:
        return len({name for name in self.column("account") if name and not is_total(name)}) < 2

    @cached_property
    def is_plain(self) -> bool:
        """Whether it has our own headings, so that a person listed nothing but holdings in it."""
        return self.heading_of("symbol") == "symbol" and "".join(self.heading).islower()

    @cached_property
    def is_valued_by_price(self) -> bool:
        """Whether it lists purchases with today's price, and without their values."""
        has_purchases = "acquired" in self.columns or "trade price" in map(
            heading_key, self.heading
        )
        has_prices = "value" not in self.columns and is_current_price(self.heading_of("price"))
        return has_purchases and has_prices

    def heading_of(self, name: Field) -> str:
        return self.heading[self.columns[name]] if name in self.columns else ""


def figures(part: int = 0) -> Table:
    """A table for amounts that stand outside the positions, such as "Total balance: $79,000"."""
    return Table(list(FIGURE), {name: place for place, name in enumerate(FIGURE)}, part=part)
