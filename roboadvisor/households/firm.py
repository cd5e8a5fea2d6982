"""The advisor's firm: what is entered once, and serves every client's proposal."""

import base64
import binascii
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import Field, NonNegativeInt, field_validator, model_validator

from roboadvisor._support.errors import InputError, quoted
from roboadvisor._support.formatting import exact, listing
from roboadvisor.funds.catalog import known_fund
from roboadvisor.funds.profiles import MAX_EXPENSE_RATIO
from roboadvisor.households.logo import read_logo
from roboadvisor.households.positions import LONGEST_TEXT, Text
from roboadvisor.households.settings import ClientSettings
from roboadvisor.scenario.fields import HUGE, Control, Day, Settings

LETTERHEAD = ("name", "contact", "disclosures", "logo")
_NOT_FOR_OTHERS = {"mix": None, "price": None}

Share: TypeAlias = Annotated[float, Field(ge=0, le=1)]


class EnteredMix(Settings):
    """What the advisor says that a holding is made of, in shares that add up to 1."""

    us_stocks: Share = 0.0
    foreign_stocks: Share = 0.0
    bonds: Share = 0.0
    cash: Share = 0.0
    other: Share = 0.0

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if abs((total := sum(self.model_dump().values())) - 1) > 1e-6:
            raise ValueError(f"adds up to {exact(total, 'percent')}, not 100%")
        return self


class EnteredPrice(Settings):
    """Of a fund on a menu, which has no close."""

    price: Annotated[float, Field(gt=0, le=HUGE)]
    day: Day


class FundFacts(Settings):
    name: Text = ""
    expense_ratio: float | None = None  # not entered, which is not 0
    mix: EnteredMix | None = None
    price: EnteredPrice | None = None

    @property
    def stated(self) -> dict[str, Any]:
        return {name: value for name, value in self if value not in (None, "")}


EnteredFunds: TypeAlias = Mapping[str, FundFacts]  # by a holding's name, in capitals
NOTHING_ENTERED: EnteredFunds = {}


def mixes_of(symbols: Iterable[str], entered: EnteredFunds) -> dict[str, EnteredMix]:
    found = ((name, entered.get(name)) for name in sorted(set(map(str.upper, symbols))))
    return {name: facts.mix for name, facts in found if facts and facts.mix}


class Firm(ClientSettings):
    name: Annotated[
        str, Field(max_length=LONGEST_TEXT), Control("Firm's name", "It heads the proposal.")
    ] = ""
    contact: Annotated[
        str, Field(max_length=400), Control("Contact", "Address, phone and email, a line each.")
    ] = ""
    disclosures: Annotated[
        str,
        Field(max_length=20_000),
        Control("Your disclosures", "They follow those on risk and hypothetical figures."),
    ] = ""
    logo: Annotated[str, Field(repr=False)] = ""  # a PNG or JPEG file, in Base64
    funds: dict[Text, FundFacts] = Field(default_factory=dict)  # by symbol, in capitals
    # Which column is which, as it was chosen for each layout of holdings files.
    layouts: dict[Text, dict[Text, NonNegativeInt]] = Field(default_factory=dict)

    @property
    def logo_file(self) -> bytes:
        return base64.b64decode(self.logo)

    @property
    def letterhead(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in LETTERHEAD}

    def facts(self, symbol: str) -> FundFacts:
        return self.funds.get(symbol.upper()) or FundFacts()

    def expense_ratio(self, symbol: str) -> float | None:
        """As entered, or else as published; None if it is unknown."""
        entered, published = self.facts(symbol).expense_ratio, known_fund(symbol)
        return published.expense_ratio if entered is None and published else entered

    def replace(self, /, **changes: Any) -> Self:
        return self.checked(self.model_dump() | changes)

    def with_logo(self, content: bytes) -> Self:
        read_logo(content)  # an empty file must not pass for no logo
        return self.replace(logo=base64.b64encode(content).decode())

    def completed_by(self, saved: "Firm") -> Self:
        """The firm once a client's file is opened, which only supplies what was not entered."""
        letterhead = self.letterhead if any(self.letterhead.values()) else saved.letterhead
        funds = {
            symbol: saved.facts(symbol).model_copy(update=self.facts(symbol).stated)
            for symbol in saved.funds | self.funds
        }
        return self.model_copy(update=letterhead | {"funds": funds})

    def mixes_notice(self, before: "Firm") -> list[str]:
        """On the mixes that files have added, since they change other clients' orders too."""
        new = [s for s, facts in self.funds.items() if facts.mix and not before.facts(s).mix]
        if not new:
            return []
        return [f"The mix that was saved for {listing(new)} now holds for all your clients."]

    def for_a_file(self, symbols: Iterable[str]) -> Self:
        """Without the layouts, or what was entered for other clients' holdings.

        A well-known fund's name and expense ratio stay, since the model may buy it.
        """
        own = {symbol.upper() for symbol in symbols}
        funds = {
            symbol: facts if symbol in own else facts.model_copy(update=_NOT_FOR_OTHERS)
            for symbol, facts in self.funds.items()
            if symbol in own or known_fund(symbol)
        }
        return self.replace(funds=funds, layouts={})

    @field_validator("logo")
    @classmethod
    def _an_image(cls, logo: str) -> str:
        if logo:
            try:
                read_logo(base64.b64decode(logo))
            except binascii.Error:
                raise InputError("The logo is not in Base64; remove it, and add it anew.") from None
        return logo

    @field_validator("funds")
    @classmethod
    def _usable_funds(cls, funds: dict[str, FundFacts]) -> dict[str, FundFacts]:
        for symbol, facts in funds.items():
            if not 0 <= (ratio := facts.expense_ratio or 0.0) <= MAX_EXPENSE_RATIO:
                raise InputError(
                    f"The expense ratio of {quoted(symbol)} is {exact(ratio, 'percent')}; give one "
                    f"from 0% to {exact(MAX_EXPENSE_RATIO, 'percent')} a year."
                )
        return {s.upper(): facts for s, facts in funds.items() if facts != FundFacts()}


NO_FIRM = Firm()
