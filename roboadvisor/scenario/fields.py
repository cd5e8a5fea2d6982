"""What settings are made of: a strict frozen model, value types, scopes and controls."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import Flag, auto
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from roboadvisor._support.formatting import Unit

# Far past any use, and small enough that products of settings cannot overflow.
HUGE = 1e12
FIRST_DAY, LAST_DAY = date(1900, 1, 1), date(2199, 12, 31)

_Mark = TypeVar("_Mark")


class Scope(Flag):
    """Whose a setting is, and what it shapes. Every list of settings is derived from this.

    A scenario's setting has one of the first four, and any of the others. To ask for several
    scopes, as in `Scope.CLIENT | Scope.ACCOUNT`, is to ask for the settings of any of them.
    """

    MARKET = auto()  # the prices and benchmarks, which are the same for everyone
    MODEL = auto()  # the firm's funds, strategy, forecast and limits on trading
    CLIENT = auto()  # a household's dates, lifecycle, glide, fee and taxes
    ACCOUNT = auto()  # one account's money, which a household does not share

    FORECASTS = auto()  # it can change which forecasts are made, or what they say
    ORDERS = auto()  # it can change the orders, so an approval rests on it
    RISK_TARGET = auto()  # it reaches a policy only through its `RiskTarget`
    MEASUREMENT = auto()  # portfolios can be compared only if they share it


@dataclass(frozen=True)
class Control:
    """How a setting is shown. `steps` are a slider's stops, not the valid range."""

    label: str
    help: str
    unit: Unit = "number"
    steps: tuple[float, ...] = ()
    always_shown: bool = False  # a slider at the top of the Explorer, which previews its stops


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    @classmethod
    def controls(cls) -> dict[str, Control]:
        """The control of each field that has one, by the field's name."""
        return cls._marks(Control)

    @classmethod
    def scopes(cls) -> dict[str, Scope]:
        """The scope of each field that has one, by the field's name."""
        return cls._marks(Scope)

    @classmethod
    def names_in(cls, scope: Scope) -> tuple[str, ...]:
        """The settings that have any of these scopes."""
        return tuple(name for name, own in cls.scopes().items() if own & scope)

    @classmethod
    def _marks(cls, kind: type[_Mark]) -> dict[str, _Mark]:
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, kind)
        }

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool):
            annotation = cls.model_fields[info.field_name or ""].annotation
            if bool not in (annotation, *get_args(annotation)):
                raise ValueError("cannot be true or false")
        return value


def _calendar_date(value: Any) -> date:
    """Reads an ISO date. Pydantic alone would read 20200102 as seconds since 1970."""
    if isinstance(value, datetime):
        return value.date()
    try:
        return value if isinstance(value, date) else date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError("must be a date such as 2020-01-02") from None


Day = Annotated[date, BeforeValidator(_calendar_date), Field(ge=FIRST_DAY, le=LAST_DAY)]
NonNegative = Annotated[float, Field(ge=0, le=HUGE)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(min_length=1, max_length=80)]
