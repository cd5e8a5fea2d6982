"""What the checks have found: notices, doubts, and the rows that only the advisor can explain."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.positions import Holdings

Answer: TypeAlias = Literal["cash", "position", "total", "whole", "left out"]
# Each answer as a page offers it, and how a file says the same.
ANSWERS: dict[Answer, tuple[str, str]] = {
    "cash": ("Cash", "list it as “Cash” among the positions"),
    "position": ("A position of its own", "give it a symbol and one row"),
    "total": ("A total of other rows", "call it “Total”"),
    "whole": ("The whole holding; the others are lots", "keep only the holding's row"),
    "left out": ("Left out", "delete the row if it does not count"),
}
_NOTICES = {
    "unpriced": "Quantity times price is not the stated value for {}; the price was ignored.",
    "repeated": "Listed more than once in an account, and added up: {}.",
    "lots": "Counted once, although listed both as a position and as its lots: {}.",
    "nameless": "No symbol is given for {}.",
    "unowned": "No account is given for {}; the one in the row above was taken.",
    "empty": "Left out, with nothing held: {}.",
    "left out": "Left out, as no holding: {}.",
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
_ROWS_TOLD = 3  # in an account's doubt


class Place(NamedTuple):
    sheet: str
    row: int
    part: int = 0  # tells apart the figures of one row

    def __str__(self) -> str:
        return f"Row {self.row}" + (f" of sheet {quoted(self.sheet)}" if self.sheet else "")


Answers: TypeAlias = Mapping[Place, Answer]


@dataclass(frozen=True)
class OpenRow:
    """A row with an amount that is not accounted for."""

    place: Place
    text: str
    reason: str  # the rest of a sentence that begins with the row
    options: tuple[Answer, ...]
    accounts: tuple[str, ...]  # that get no orders until it is answered

    def __str__(self) -> str:
        return f"{self.place} ({quoted(self.text, 60)}) {self.reason}."


@dataclass(frozen=True)
class Reading(Holdings):
    """A file's holdings, and its rows that wait for an answer."""

    open_rows: tuple[OpenRow, ...] = ()
    layouts: frozenset[str] = frozenset()  # the chosen ones that it was read by


class Findings:
    """Of its problems and its doubts, an account keeps the first."""

    def __init__(self) -> None:
        self.problems: dict[str, str] = {}
        self.open_rows: dict[Place, OpenRow] = {}
        self.suspects: list[OpenRow] = []  # counted, and open unless a total bears that out
        self._doubts: dict[str, str] = {}
        self._subjects: dict[str, dict[str, None]] = defaultdict(dict)

    def refuse(self, account: str, reason: str) -> None:
        """Sets the account aside as unreadable."""
        self.problems.setdefault(account, reason)

    def doubt(self, account: str, reason: str) -> None:
        """Keeps the account, but withholds its orders."""
        self._doubts.setdefault(account, reason)

    def ask(self, row: OpenRow) -> None:
        self.open_rows.setdefault(row.place, row)

    def notice(self, kind: str, subject: str) -> None:
        self._subjects[kind][subject] = None

    def notices(self) -> list[str]:
        kinds = sorted(self._subjects, key=lambda kind: kind == "repeated")
        return [_NOTICES[kind].format(listing(self._subjects[kind])) for kind in kinds]

    def doubts(self) -> dict[str, str]:
        """Why each account gets no orders, and the remedy."""
        by_account = defaultdict(list)
        for _, row in sorted(self.open_rows.items()):
            for account in row.accounts:
                by_account[account].append(row)
        return {name: _told(rows) for name, rows in by_account.items()} | self._doubts


def _told(rows: list[OpenRow]) -> str:
    told = list(map(str, rows[:_ROWS_TOLD]))
    if others := [str(row.place.row) for row in rows[_ROWS_TOLD:]]:
        told.append(f"Also open: row {listing(others)}.")
    remedies = listing((ANSWERS[each][1] for each in rows[0].options), "or")
    told.append(f"Say what it is on the page where it was uploaded, or mend the file: {remedies}.")
    return " ".join(told)
