"""What settings are made of: a strict frozen model, value types, and a control's description."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, field_validator

from roboadvisor._support.formatting import Unit

# Far past any use, and small enough that products of settings cannot overflow.
HUGE = 1e12
FIRST_DAY, LAST_DAY = date(1900, 1, 1), date(2199, 12, 31)


@dataclass(frozen=True)
class Control:
    """How a setting is shown. `steps` are a slider's stops, not the valid range."""

    label: str
    help: str
    unit: Unit = "number"
    steps: tuple[float, ...] = ()


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True)

    @classmethod
    def controls(cls) -> dict[str, Control]:
        """The control of each field that has one, by the field's name."""
        return {
            name: mark
            for name, field in cls.model_fields.items()
            for mark in field.metadata
            if isinstance(mark, Control)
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
