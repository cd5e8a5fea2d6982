"""A client's own settings, in groups. Unlike a scenario's, they never go into a link."""

from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, ValidationError, model_validator

from roboadvisor._support.errors import InputError
from roboadvisor.households.positions import LossSale, Text
from roboadvisor.households.questionnaire import LEVELS
from roboadvisor.scenario.fields import (
    HUGE,
    Control,
    Day,
    Fraction,
    Name,
    NonNegative,
    Scope,
    Settings,
)
from roboadvisor.scenario.messages import explain_within
from roboadvisor.tax.wash_sales import Dealing

Level = Annotated[int, Field(ge=LEVELS[0], le=LEVELS[-1])]


class ClientSettings(Settings):
    @classmethod
    def checked(cls, fields: dict[str, Any]) -> Self:
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise explain_within(error, cls) from None


class Override(Settings):
    """The advisor's own choice of level, on the record."""

    level: Level | None = None  # with none, the model is held as it stands, whatever the answers
    day: Day
    reason: Annotated[str, Field(max_length=500)] = ""


class Treatment(Settings):
    """What to do with a holding that is not among the model's funds."""

    action: Literal["keep", "sell", "count"] = "keep"
    asset: Name | None = None  # what it counts as
    defensive: bool | None = None  # no longer used; it is here so that old files open
    distinct: bool = False  # said to be no share class of what it counts as, nor on its index

    @model_validator(mode="after")
    def _names_its_asset(self) -> Self:
        if (self.action == "count") != (self.asset is not None):
            raise ValueError("needs an asset if, and only if, its action is count")
        return self


class TradeRules(ClientSettings):
    cash_buffer: Annotated[
        float,
        Field(ge=0, le=0.5),
        Control("Cash buffer", "The share of each account that stays in cash.", "percent"),
        Scope.ACCOUNT | Scope.ORDERS,
    ] = 0.0
    smallest_trade: Annotated[
        NonNegative,
        Control("Smallest trade", "Smaller orders are not worth placing.", "money"),
        Scope.ACCOUNT | Scope.ORDERS,
    ] = 100.0
    straight: Annotated[
        bool,
        Control(
            "Go straight to the model portfolio",
            "For a new client: trade all the way today, whatever the bands, the reluctance and the "
            "cap. It goes off once an export shows those orders as filled.",
        ),
        Scope.CLIENT | Scope.ORDERS,
    ] = False


class SkippedOrder(Settings):
    """An order that the advisor struck out. That day's orders are planned without it."""

    account: Text
    symbol: Text
    action: Literal["buy", "sell"]
    day: Day


class Approved(NamedTuple):
    """What the record of advice adds to a tax year."""

    gains: float = 0.0
    loss_sales: tuple[LossSale, ...] = ()
    purchases: tuple[Dealing, ...] = ()
    short_gains: float = 0.0  # among the gains


class TaxYear(ClientSettings):
    """What a household has done this year that bears on today's trades, and how it pays."""

    gains_so_far: Annotated[
        float,
        Field(ge=-HUGE, le=HUGE),
        Control(
            "Gains so far this year",
            "Net gains already realised; below zero for a loss. Today's sales are taxed on top of "
            "them, and they count against the budget.",
            "money",
        ),
    ] = 0.0
    short_gains_so_far: Annotated[
        float,
        Field(ge=-HUGE, le=HUGE),
        Control("Of them, short-term", "They fill the brackets, as income does.", "money"),
    ] = 0.0
    gains_year: int | None = None  # in any other year, these two count as 0
    losses_year: int | None = None  # and in any other than this, the taxes' `carried_losses`
    income_year: int | None = None  # for which the taxes' `income` was entered
    loss_sales: Annotated[tuple[LossSale, ...], Field(max_length=500)] = ()
    pay_tax: Annotated[
        bool,
        Control(
            "Set the tax aside in the account",
            "Leave the estimated tax of the trades in cash, in the account that owes it.",
        ),
    ] = False

    def gains_in(self, year: int) -> float:
        return self.gains_so_far if self.gains_year in (None, year) else 0.0

    def short_gains_in(self, year: int) -> float:
        return self.short_gains_so_far if self.gains_year in (None, year) else 0.0

    def with_approved(self, approved: Approved, year: int) -> Self:
        gains = {
            "gains_so_far": self.gains_in(year) + approved.gains,
            "short_gains_so_far": self.short_gains_in(year) + approved.short_gains,
        }
        sales = self.loss_sales + approved.loss_sales
        return self.model_copy(update=gains | {"gains_year": year, "loss_sales": sales})


class ProposalSettings(Settings):
    reason: Annotated[
        str,
        Field(max_length=4_000),
        Control("Reason for the change", "In your words, to the client. It opens the proposal."),
    ] = ""
    present_fee: Annotated[
        Fraction | None,
        Control(
            "Fee paid now",
            "The fee on the present portfolio. Left empty, investments are compared at yours.",
            "percent",
        ),
    ] = None


Premium = Annotated[
    float,
    Field(ge=0, le=0.2),
    Control(
        "Growth premium",
        "What the neutral mix of growth funds is expected to earn over cash, each year.",
        "percent",
    ),
]


class Assumptions(ClientSettings):
    premium: Premium = 0.045
    cash_rate: Annotated[
        float,
        Field(ge=-0.05, le=0.3),
        Control("Cash rate", "What cash is expected to earn each year.", "percent"),
    ] = 0.03


_COURSE_YEARS = 10  # of a lifecycle or a glide that has no retirement to end with


class Dates(NamedTuple):
    lifecycle_start: date | None = None
    lifecycle_end: date | None = None
    glide_end: date | None = None


class GlideStart(Settings):
    account: Text
    day: Day
    share: Fraction  # defensive, just before


class GlidePath(Settings):
    """How the portfolio grows more cautious. A date that is left out is the retirement date."""

    end_level: Annotated[
        Level | None, Control("Level at the end", "Lowering it ends the lifecycle more cautious.")
    ] = None
    lifecycle_start: Annotated[
        Day | None, Control("From", "Until this day the risk level stays as it is.")
    ] = None
    lifecycle_end: Annotated[Day | None, Control("Until", "By default, retirement.")] = None
    target_share: Annotated[
        Fraction | None,
        Control("Defensive", "The share that the glide ends with.", "percent"),
    ] = None
    target_steps: Annotated[
        int,
        Field(ge=1, le=1_200),
        Control("Over rebalances", "Raising it starts the glide earlier, in smaller steps."),
    ] = 14
    glide_end: Annotated[Day | None, Control("Reached on", "By default, retirement.")] = None
    glide_starts: tuple[GlideStart, ...] = ()

    @property
    def is_on(self) -> bool:
        return self.end_level is not None or self.target_share is not None

    def ends_after_retirement(self, today: date, latest: date = date.max) -> dict[str, date]:
        """Ends for those that lack one, since to end with a past retirement would be a jump.

        One that was on its way to the date `latest` is not drawn out beyond it.
        """
        start = max(self.lifecycle_start or today, today)
        end = date(start.year + _COURSE_YEARS, start.month, 1)
        are_on = {"lifecycle_end": self.end_level, "glide_end": self.target_share}
        return {
            name: min(end, latest) if latest > start else end
            for name, on in are_on.items()
            if on is not None and getattr(self, name) is None
        }

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        start, end = self.lifecycle_start, self.lifecycle_end
        if start and end and start >= end:
            raise InputError(
                f"The lifecycle starts on {start}, which is not before its end, {end}; change one."
            )
        return self
