"""The reasons for a trade, in words and numbers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import figure, joined, long_date
from roboadvisor.backtest.attribution import NO_REASONS, Cause, Reason
from roboadvisor.backtest.explanation import Explanation, money_moved
from roboadvisor.report.regimes import return_name
from roboadvisor.report.today import VISIBLE, direction

MOST = 3
NAMES = {
    Cause.REGIME: "Turbulence",
    Cause.RETURNS: "Returns",
    Cause.RISKS: "Risks",
    Cause.NEUTRAL: "Neutral mix",
    Cause.TREND: "Trend",
    Cause.LIMITS: "Limits",
    Cause.SCHEDULE: "Risk wanted",
    Cause.DRIFT: "Drift",
    Cause.CATCHING_UP: "Catching up",
    Cause.HELD_BACK: "Held back",
    Cause.TRADED: "Already traded",
    Cause.START: "First mix",
}
NONE = "Nothing has changed enough to move 0.1% of the money."
METHOD = (
    "The weights wanted are planned again with each input as it was and as it is, in every "
    "combination. Reasons can offset each other. Settings and views are the same on both dates, so "
    "they act only through these. “Held back” is the work of the bands, the reluctance, the cap, "
    "tax or the later steps."
)


def heading(why: Explanation) -> str:
    since = f" since {long_date(why.previous.day)}" if why.previous else ""
    said = f"Reasons{since}, by the money that each would move"
    if (traded := money_moved(why.traded_since)) < VISIBLE:
        return said
    day = long_date(Explanation(why.result, why.number - 1).day)
    return f"{said}. The rebalance of {day} has already moved {figure(traded, 'percent')}"


def largest(why: Explanation, found: Sequence[Reason]) -> dict[str, str]:
    """By name and size. What is held back is no reason to trade, and is said with the trade."""
    shown = [e for e in found if e.cause not in NO_REASONS and e.size >= VISIBLE][:MOST]
    return {
        f"{NAMES[each.cause]}, {figure(each.size, 'percent')}": (
            f"{_what_changed(why, each)} Money would go {direction(why, each.moves)}."
        )
        for each in shown
    }


def parts_table(why: Explanation, found: Sequence[Reason]) -> pd.DataFrame:
    """A column for each reason, and their sum."""
    parts = {NAMES[each.cause]: each.moves for each in found} | {"Trade": why.after - why.held}
    table = pd.DataFrame(parts, index=list(why.result.market.universe.symbols))
    return table.map(lambda part: f"{100 * part:+z.2f}".replace("+0.00", "0.00"))


def _what_changed(why: Explanation, reason: Reason) -> str:
    if (then := why.previous) is None:
        return "The backtest starts from a plain mix of the funds, made with no forecast."
    match reason.cause:
        case Cause.REGIME:
            chances = (1 - each.regimes.normal_today for each in (then, why))
            return f"The chance of contraction {_went(*chances)}."
        case Cause.RETURNS | Cause.TREND:
            source = "the trend" if reason.cause is Cause.TREND else "past returns"
            return (
                f"With {source}, {_of_a_fund(why, reason, f'expected {return_name(why)}')} a year."
            )
        case Cause.RISKS:
            volatility = _of_a_fund(why, reason, "volatility", sign=-1)
            return f"Correlations changed, and {volatility}."
        case Cause.NEUTRAL:
            return f"With the funds' sizes, {_of_a_fund(why, reason, 'neutral weight')}."
        case Cause.DRIFT:
            return f"With prices, {_of_a_fund(why, reason, 'weight', sign=-1)}."
        case Cause.LIMITS:
            return _limits(then, why)
        case Cause.SCHEDULE:
            return _schedule(then, why)
    return (
        f"Earlier trades stopped short of the weights wanted. The gap {_went(then.gap, why.gap)}."
    )


def _of_a_fund(why: Explanation, reason: Reason, measure: str, sign: int = 1) -> str:
    """Of the fund that changed and moved the most. `sign` is that of a rise's usual effect."""
    before, after = reason.before, reason.after
    assert before is not None
    assert after is not None
    effects = sign * (after - before) * reason.moves
    fund = int(np.argmax(effects if effects.max() > 0 else -effects))
    symbol = why.result.market.universe.symbols[fund]
    return f"the {measure} of {symbol} {_went(before[fund], after[fund])}"


def _limits(then: Explanation, now: Explanation) -> str:
    market = now.result.market
    crossed = market.cash_like(then.row) != market.cash_like(now.row)
    if crossed.any() and "phi" in now.policy.uses:
        return f"{market.universe.named(crossed)} crossed the line of what counts as cash-like."
    return "The tilt limit binds, and it moves with the neutral weights."


def _schedule(then: Explanation, now: Explanation) -> str:
    old, new, said = then.target, now.target, []
    if old.risk_aversion != new.risk_aversion:
        said.append(
            f"The {now.policy.settings.profile} profile took the risk aversion from "
            f"{old.risk_aversion:.2f} to {new.risk_aversion:.2f}."
        )
    if old.glide_share is None and new.glide_share is not None:
        said.append(f"The glide began, at {figure(new.glide_share, 'percent')} defensive.")
    elif old.glide_share != new.glide_share:
        said.append(f"The glide's defensive share {_went(old.glide_share, new.glide_share)}.")
    return joined(*said)


def _went(before: float, after: float) -> str:
    """With more decimals where one would show no change."""
    for decimals in (1, 2, 3):
        old, new = (f"{share:z.{decimals}%}".replace("-", "−") for share in (before, after))
        if old != new:
            return f"{'rose' if after > before else 'fell'} from {old} to {new}"
    return f"stayed near {figure(after, 'percent')}"
