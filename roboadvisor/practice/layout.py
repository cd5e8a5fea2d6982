"""The columns in which an advisor's own custodian takes orders."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.households.positions import Text
from roboadvisor.households.settings import ClientSettings
from roboadvisor.scenario.fields import Control, Name, Settings

MAX_COLUMNS = 60

Content: TypeAlias = Literal[
    "account", "action", "symbol", "shares", "signed shares", "price", "amount", "date", "text"
]


class Column(Settings):
    heading: Text = ""
    holds: Content
    text: Text = ""  # in every row, if that is what it holds


_USUAL: dict[str, Content] = {
    "Account": "account",
    "Action": "action",
    "Symbol": "symbol",
    "Quantity": "shares",
}


class Layout(ClientSettings):
    columns: Annotated[tuple[Column, ...], Field(max_length=MAX_COLUMNS)] = tuple(
        Column(heading=heading, holds=holds) for heading, holds in _USUAL.items()
    )
    buy: Annotated[Name, Control("Word for a purchase", "As the custodian spells it.")] = "BUY"
    sell: Annotated[Name, Control("Word for a sale", "As the custodian spells it.")] = "SELL"
    headings: Annotated[bool, Control("Write the headings", "Some take the rows alone.")] = True

    def require_complete(self) -> None:
        """Refuses columns from which an order could be misread."""
        held = {column.holds for column in self.columns}
        needed = {
            "the account": {"account"},
            "the symbol": {"symbol"},
            "the action": {"action", "signed shares"},
            "the shares": {"shares", "signed shares", "amount"},
        }
        if missing := [what for what, contents in needed.items() if not contents & held]:
            raise InputError(f"No column holds {listing(missing, 'or')}; add one.")
        if self.buy.casefold() == self.sell.casefold():
            raise InputError("A purchase and a sale have the same word; change one.")
