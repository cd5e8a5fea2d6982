"""What a visitor has under way on the Book page."""

from dataclasses import dataclass, field

from roboadvisor.practice.intake import Files, Intake
from roboadvisor.ui.session import kept


@dataclass
class BookState:
    ticked: set[str] = field(default_factory=set)  # households, by id
    round: int = 0  # rises when the ticks are set from here, which takes a new table
    stopped: bool = False  # the planning
    files: Files = field(default_factory=Files)  # that wait to be saved
    export_name: str = ""
    table_name: str = ""
    intake: tuple[object, Intake] | None = None  # of those, with all that it rests on

    def tick(self, keys: set[str]) -> None:
        self.ticked, self.round = keys, self.round + 1


def book_state() -> BookState:
    return kept("book", BookState)
