"""A client's own settings, in groups. Unlike a scenario's, they never go into a link."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator

from roboadvisor._support.errors import InputError
from roboadvisor.accounts.positions import LossSale, Text
from roboadvisor.accounts.questionnaire import LEVELS
from roboadvisor.scenario.fields import HUGE, Control, Day, Fraction, Name, NonNegative, Settings
from roboadvisor.scenario.messages import explain_within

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

    level: Level
    day: Day
    reason: Annotated[str, Field(max_length=500)] = ""


class Treatment(Settings):
    """What to do with a holding that is not among the model's funds."""

    action: Literal["keep", "sell", "count"] = "keep"
    asset: Name | None = None  # what it counts as
    defensive: bool | None = None  # by default guessed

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
    ] = 0.0
    smallest_trade: Annotated[
        NonNegative, Control("Smallest trade", "Smaller orders are not worth placing.", "money")
    ] = 100.0
    straight: Annotated[
        bool,
        Control(
            "Go straight to the model portfolio",
            "For a new client: trade all the way today, whatever the reluctance and the cap.",
        ),
    ] = False


class TaxYear(ClientSettings):
    """What a household has done this year that bears on today's trades, and how it pays."""

    gains_so_far: Annotated[
        float,
        Field(ge=-HUGE, le=HUGE),
        Control("Gains so far this year", "Net gains already realised use up the budget.", "money"),
    ] = 0.0
    gains_year: int | None = None  # in any other year, `gains_so_far` counts as 0
    loss_sales: Annotated[tuple[LossSale, ...], Field(max_length=500)] = ()
    pay_tax: Annotated[
        bool,
        Control(
            "Set the tax aside in the account",
            "Leave the estimated tax of the trades in cash, in the account that owes it.",
        ),
    ] = False


class Assumptions(Settings):
    premium: Annotated[
        float,
        Field(ge=0, le=0.2),
        Control(
            "Growth premium",
            "What the neutral mix of growth funds is expected to earn over cash, each year.",
            "percent",
        ),
    ] = 0.045
    cash_rate: Annotated[
        float,
        Field(ge=-0.05, le=0.3),
        Control("Cash rate", "What cash is expected to earn each year.", "percent"),
    ] = 0.03


class Goal(Settings):
    """A plan of saving and spending. Amounts are in today's money, so they rise with inflation."""

    wealth: Annotated[
        NonNegative | None,
        Control("Starting wealth", "By default, the client's managed money.", "money"),
    ] = None
    contribution: Annotated[
        NonNegative,
        Control("Monthly saving", "Paid in until retirement, in today's money.", "money"),
    ] = 1_000.0
    retirement: Annotated[
        Day,
        Field(default_factory=lambda: date(date.today().year + 15, 1, 1)),
        Control("Retirement date", "Saving stops and withdrawals begin."),
    ]
    withdrawal: Annotated[
        NonNegative,
        Control("Monthly withdrawal", "Taken out in retirement, in today's money.", "money"),
    ] = 1_250.0
    years: Annotated[
        int,
        Field(ge=0, le=70),
        Control("Years in retirement", "How long the money must last. With 0, the goal is a sum."),
    ] = 25
    target: Annotated[
        NonNegative,
        Control("Target at the end", "What must be left at the end, in today's money.", "money"),
    ] = 0.0
    inflation: Annotated[
        float,
        Field(ge=-0.05, le=0.3),
        Control("Inflation", "Raising it makes the same spending cost more each year.", "percent"),
    ] = 0.025
    chance: Annotated[
        float,
        Field(ge=0.01, le=0.99),
        Control("Chance wanted", "Raising it asks for more saving, or less spending.", "percent"),
    ] = 0.85

    @property
    def is_the_example(self) -> bool:
        fields = type(self).model_fields
        return all(getattr(self, n) == fields[n].default for n in ("contribution", "withdrawal"))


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

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        start, end = self.lifecycle_start, self.lifecycle_end
        if start and end and start >= end:
            raise InputError(
                f"The lifecycle starts on {start}, which is not before its end, {end}; change one."
            )
        return self
