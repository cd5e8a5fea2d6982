"""An advisor's own view of a fund."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from roboadvisor._support.errors import InputError
from roboadvisor.scenario.fields import Name, Settings

_Yearly = Annotated[float, Field(ge=-1, le=1)]


class View(Settings):
    """An advisor's view of the yearly return of `asset` over cash, or over `versus`.

    It is `extra_return` more than each day's forecast, or else `annual_return` on every day.
    """

    asset: Name
    versus: Name | None = None
    extra_return: _Yearly | None = None
    annual_return: _Yearly | None = None
    confidence: Annotated[float, Field(gt=0, le=1)] = 0.5
    spread: bool = False  # it also moves the funds that are correlated with those it names

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.versus and self.versus.casefold() == self.asset.casefold():
            raise InputError(f"A view compares {self.asset} with itself; name another.", "views")
        if (self.extra_return is None) == (self.annual_return is None):
            raise InputError(
                f"The view on {self.asset} needs one number: an extra_return, which is added to "
                "the forecast, or an annual_return, which stands in its place.",
                "views",
            )
        return self
