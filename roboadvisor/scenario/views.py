"""An advisor's own view of a fund."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from roboadvisor._support.errors import InputError
from roboadvisor.scenario.fields import Name, Settings


class View(Settings):
    """An advisor's view: `asset` returns so much a year over cash, or over `versus`."""

    asset: Name
    versus: Name | None = None
    annual_return: Annotated[float, Field(ge=-1, le=1)]
    confidence: Annotated[float, Field(gt=0, le=1)] = 0.5
    spread: bool = False  # it also moves the funds that are correlated with those it names

    @model_validator(mode="after")
    def _compares_two(self) -> Self:
        if self.versus and self.versus.casefold() == self.asset.casefold():
            raise InputError(f"A view compares {self.asset} with itself; name another.", "views")
        return self
