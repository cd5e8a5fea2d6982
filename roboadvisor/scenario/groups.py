"""Each layer's settings. A setting's name, default, range and help stand here and nowhere else."""

import math
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from roboadvisor._support.errors import InputError
from roboadvisor.scenario.fields import (
    HUGE,
    Control,
    Day,
    Fraction,
    NonNegative,
    Scope,
    Settings,
)
from roboadvisor.scenario.portfolios import Weights
from roboadvisor.scenario.views import View

Strategy: TypeAlias = Literal["mv-bl", "mrb-bl", "mv-est-mpc", "mv-est-myopic", "fixed"]
ForecasterName: TypeAlias = Literal["regimes", "sample", "steady", "recent"]
Profile: TypeAlias = Literal["static", "lifecycle", "noisy"]

STRATEGY_NAMES: dict[Strategy, str] = {
    "mv-bl": "Mean-variance, regimes",
    "mrb-bl": "Risk budgeting, regimes",
    "mv-est-mpc": "Mean-variance, past averages",
    "mv-est-myopic": "Mean-variance, one step",
    "fixed": "Fixed portfolio",
}
REBALANCING_NAMES = {22: "Monthly", 63: "Quarterly", 252: "Yearly"}
SUGGESTED_TARGET = 0.8
SUGGESTED_TILT_LIMIT = 0.2
MAX_HORIZON = 60
AUTO_RATE = "auto"  # the risk-free rate: Treasury bills where the prices have them, and else 0


def _steps(text: str) -> tuple[float, ...]:
    return tuple(float(step) for step in text.split())


_GAMMAS = _steps("0.001 0.01 0.1 0.25 0.5 0.7 0.75 1 1.25 1.5 1.75 2 2.5 3 4 5 7.5 10 15 25")
_GAMMA_RS = _steps("0.001 0.005 0.01 0.05 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 1 1.5 2 3 5 10")
_PHIS = _steps("0.01 0.02 0.05 0.08 0.1 0.15 0.2 0.3 0.5 0.7 1")
_ETAS = _steps("0 1e-6 1e-4 2e-4 5e-4 0.001 0.002 0.003 0.005 0.007 0.01 0.03 0.05 0.1 0.5 1")
_DELTAS = _steps("0.001 0.003 0.005 0.008 0.01 0.02 0.03 0.04 0.05 0.08 0.1 0.15 0.2 0.3 0.5 inf")


class PeriodSettings(Settings):
    start: Annotated[
        Day | None,
        Control("Start", "The first trade is at the first close on or after this day."),
        Scope.CLIENT | Scope.ORDERS | Scope.MEASUREMENT,
    ] = None
    end: Annotated[
        Day | None,
        Control("End", "The last day of the backtest; by default the latest close."),
        Scope.CLIENT | Scope.ORDERS | Scope.MEASUREMENT,
    ] = None
    rebalance_every: Annotated[
        Literal[22, 63, 252],
        BeforeValidator(lambda days: {str(n): n for n in REBALANCING_NAMES}.get(str(days), days)),
        Control("Rebalancing", "Trading days between rebalances: 22, 63 or 252."),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = 22

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start >= self.end:
            raise InputError(
                f"The start, {self.start}, is not before the end, {self.end}; choose an earlier "
                "start or a later end.",
                "start",
            )
        return self


class ForecastSettings(Settings):
    forecaster: Annotated[
        ForecasterName | None,
        Control(
            "Forecast", "How returns and risks are forecast; by default the strategy's own way."
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = None
    trend: Annotated[
        Fraction,
        Control(
            "Trend view",
            "Raising it assumes more strongly that each fund's last twelve months will go on.",
            steps=_steps("0 0.01 0.02 0.05 0.1 0.2 0.3 0.5 1"),
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = 0.0
    lambda0: Annotated[
        NonNegative,
        Control(
            "Market's risk aversion λ₀",
            "Raising it raises the returns that the market's own weights imply.",
            steps=_steps("0.1 0.3 0.5 1 1.5 2 2.5 3 3.5 4 5"),
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = 1.0
    iota: Annotated[
        NonNegative,
        Control(
            "Doubt in the market ι",
            "Raising it leans away from market-implied returns, towards the regimes' own.",
            steps=_steps("0.01 0.03 0.05 0.1 0.2 0.5 1"),
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = 0.03
    alpha: Annotated[
        float,
        Field(ge=0),
        Control(
            "Doubt in the regimes α",
            "Raising it leans away from the regimes' own returns, towards the market-implied.",
            steps=_steps("0.01 0.1 0.5 1 2 5 10"),
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = 1.0
    views: Annotated[
        tuple[View, ...],
        Field(max_length=20),
        Control("Views", "The advisor's own expected returns, each with a confidence."),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = ()


class PlanSettings(Settings):
    strategy: Annotated[
        Strategy,
        Control(
            "Strategy",
            "Mean-variance trades return against risk; risk budgeting gives each fund a set "
            "share of the risk; a fixed portfolio forecasts nothing and keeps its weights.",
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = "mv-bl"
    weights: Annotated[
        Weights,
        Control(
            "Weights",
            "What a fixed portfolio holds, as fractions, percents or amounts; by default the "
            "neutral mix.",
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = ()
    band: Annotated[
        Fraction | None,
        Control(
            "Band",
            "Raising it lets the growth share or a fund stray further from the model before "
            "anything is traded.",
            "percent",
            _steps("0.01 0.02 0.03 0.04 0.05 0.075 0.1 0.15 0.2"),
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = None
    relative_band: Annotated[
        Fraction | None,
        Control(
            "Relative band",
            "Raising it lets a small fund stray by more of its own weight, up to the band.",
            "percent",
            _steps("0.1 0.15 0.2 0.25 0.3 0.5"),
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = None
    gamma: Annotated[
        NonNegative,
        Control(
            "Risk aversion γ",
            "Raising it gives up return for a calmer ride.",
            steps=_GAMMAS,
            always_shown=True,
        ),
        Scope.MODEL | Scope.RISK_TARGET | Scope.ORDERS,
    ] = 1.5
    gamma_r: Annotated[
        NonNegative,
        Control(
            "Defensive budget γ_R",
            "Raising it gives defensive funds more of the risk; at 1 they carry half.",
            steps=_GAMMA_RS,
            always_shown=True,
        ),
        Scope.MODEL | Scope.RISK_TARGET | Scope.ORDERS,
    ] = 0.5
    phi: Annotated[
        NonNegative,
        Control(
            "Budget strictness φ",
            "Raising it keeps closer to the risk budgets and chases return less.",
            steps=_PHIS,
            always_shown=True,
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = 0.1
    eta: Annotated[
        NonNegative,
        Control(
            "Trading reluctance η",
            "Raising it makes the plan trade less: a trade must promise this much to be made.",
            "basis points",
            _ETAS,
            always_shown=True,
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = 0.0005
    delta: Annotated[
        float,
        Field(ge=0),
        Control(
            "Turnover cap δ",
            "Raising it lets one rebalance trade more; buys and sells both count, so 10% moves "
            "5% of the money.",
            "percent",
            _DELTAS,
            always_shown=True,
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = math.inf
    horizon: Annotated[
        int,
        Field(ge=1, le=MAX_HORIZON),
        Control(
            "Planning horizon H",
            "Raising it plans more rebalances ahead, so a lasting gain can pay for a trade.",
            steps=tuple(range(1, 26)),
            always_shown=True,
        ),
        Scope.MODEL | Scope.FORECASTS | Scope.ORDERS,
    ] = 7
    profile: Annotated[
        Profile,
        Control(
            "Risk profile",
            "Static keeps the attitude to risk, a lifecycle moves it steadily to an end value, "
            "and noisy draws it anew at each rebalance.",
        ),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = "static"
    gamma_end: Annotated[
        NonNegative | None,
        Control(
            "Risk aversion γ at the end",
            "Raising it ends a lifecycle more cautious.",
            steps=_GAMMAS,
        ),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = None
    gamma_r_end: Annotated[
        NonNegative | None,
        Control(
            "Defensive budget γ_R at the end",
            "Raising it ends a lifecycle more cautious.",
            steps=_GAMMA_RS,
        ),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = None
    seed: Annotated[
        int,
        Field(ge=0, le=2**32 - 1),
        Control("Seed", "Another number gives a noisy profile other draws."),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = 0
    target_share: Annotated[
        Fraction | None,
        Control(
            "Defensive at the end",
            "Raising it ends the glide with more of the money in defensive funds.",
            "percent",
            tuple(step / 20 for step in range(21)),
        ),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = None
    target_steps: Annotated[
        int,
        Field(ge=1, le=10_000),
        Control(
            "Glide length",
            "Raising it spreads the glide over more of the last rebalances.",
            steps=tuple(range(1, 61)),
        ),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = 14
    tilt_limit: Annotated[
        Fraction | None,
        Control(
            "Tilt limit",
            "Raising it lets a fund go further above its neutral share of its class.",
            "percent",
            _steps("0 0.05 0.1 0.15 0.2 0.3 0.4 0.5"),
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = None
    first_gamma: Annotated[
        NonNegative | None,
        Control(
            "First holding's γ",
            "Raising it starts from more in defensive funds; by default the profile's first value.",
        ),
        Scope.MODEL | Scope.RISK_TARGET,
    ] = None
    paper_stop: Annotated[
        bool,
        Control(
            "Stop risk budgeting early",
            "Use the paper's step sizes and tolerance, which stop well short of the optimum.",
        ),
        Scope.MODEL | Scope.ORDERS,
    ] = False
    paper_glide: Annotated[
        bool,
        Control(
            "Glide by γ",
            "Move γ to its target as the paper does, so the portfolio jumps when the glide begins.",
        ),
        Scope.CLIENT | Scope.RISK_TARGET | Scope.ORDERS,
    ] = False
    solver: Annotated[
        Literal["piqp", "cvxpy"],
        Control("Solver", "Both give the same plan; piqp is much faster."),
        Scope.MODEL | Scope.ORDERS,
    ] = "piqp"


def _rate_or_series(given: Any) -> float | str:
    text = str(given).strip()
    try:
        rate = float(text)
    except ValueError:
        is_a_name = any(map(str.isalpha, text)) and "%" not in text and not text.endswith(" bp")
        if isinstance(given, str) and is_a_name and len(text) <= 80:
            return AUTO_RATE if text.casefold() == AUTO_RATE else text
        rate = math.nan
    if not -1 <= rate <= 1:
        raise ValueError("must be a fraction from -1 to 1, or a series such as DTB3")
    return rate


def named_series(rate: float | str | None) -> str | None:
    """The series that a risk-free setting names, if it names one."""
    return rate if isinstance(rate, str) and rate != AUTO_RATE else None


class AccountSettings(Settings):
    amount: Annotated[
        float,
        Field(ge=1, le=HUGE),
        Control("Starting amount", "Scales the money; before tax, no return changes.", "money"),
        Scope.ACCOUNT | Scope.MEASUREMENT,
    ] = 100_000.0
    contribution: Annotated[
        float,
        Field(ge=-HUGE, le=HUGE),
        Control(
            "Monthly contribution",
            "Paid in at the start of each month, or taken out if it is below zero.",
            "money",
        ),
        Scope.ACCOUNT | Scope.MEASUREMENT,
    ] = 0.0
    cost: Annotated[
        float,
        Field(ge=0, lt=0.5),
        Control("Trading cost", "What each purchase and sale costs, per unit.", "basis points"),
        Scope.MODEL | Scope.ORDERS,
    ] = 0.0005
    fee: Annotated[
        Fraction,
        Control("Yearly fee", "Taken from the wealth a little each day.", "percent"),
        Scope.CLIENT,
    ] = 0.0
    risk_free: Annotated[
        float | str,
        PlainValidator(_rate_or_series),
        Control(
            "Risk-free rate",
            "What Sharpe ratios are net of: a yearly rate, or a series. The default is Treasury "
            "bills where the prices have them, and else 0. One that you set is also what the "
            "trend view must beat.",
            "percent",
        ),
        Scope.MARKET | Scope.FORECASTS | Scope.ORDERS | Scope.MEASUREMENT,
    ] = AUTO_RATE
    drift: Annotated[
        bool,
        Control(
            "Weights drift with prices",
            "Without drift, weights are reset daily at no cost, as in the paper.",
        ),
        Scope.MODEL,
    ] = True
