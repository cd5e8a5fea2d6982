"""A strategy's call at one close, in words and tables."""

from datetime import date

import numpy as np
import pandas as pd

from roboadvisor._support.arrays import Vector
from roboadvisor._support.formatting import change, count, exact, figure, joined, listing, long_date
from roboadvisor.backtest.explanation import Explanation, Restraint, money_moved
from roboadvisor.forecast.overlay import SMOOTHING_DAYS
from roboadvisor.report.tables import WORTH_SHOWING, percents

VISIBLE = 5e-4  # of the money: less would be shown as 0.0%
_FRESH_DAYS = 4  # a long weekend
_STEP_NAMES = {22: "month", 63: "quarter", 252: "year"}


def weights_note(why: Explanation) -> str:
    plan, own = why.result.scenario.plan, []
    if plan.profile != "static" and why.policy.risk_setting:
        own.append(f"a {plan.profile} profile")
    if plan.target_share is not None:
        own.append(f"a glide to {figure(plan.target_share, 'percent')} defensive")
    whose = (
        f"It includes {listing(own)}, which no model has."
        if own
        else "A client aims at it, as far as their risk level and accounts allow."
    )
    return (
        f"“Wanted” is where the strategy would go if trading were free. {whose} “Held” is the "
        "backtest's."
    )


def heading(why: Explanation) -> str:
    day = why.result.market.source.dated(long_date(why.day))
    return "Today's call" if why.is_today else f"The call on {day}"


def timing(why: Explanation, today: date) -> str:
    """Which close the call is from, and how it stands to the strategy's calendar."""
    if not why.is_last_close:
        return "A rebalance of the backtest, from the prices up to that close."
    close = f"At the close of {long_date(why.day)}, where the backtest ends."
    if why.is_today:
        age = (today - why.day.date()).days
        is_old = age > _FRESH_DAYS and not why.result.market.source.is_simulated
        old = f", {count(age, 'day')} ago" if is_old else ""
        close = f"At the latest close, {long_date(why.day)}{old}."
    if not (days := why.days_to_rebalance):
        return f"{close} A rebalance is due."
    later = count(days, "trading day")
    return f"{close} As if it rebalanced then: the next scheduled rebalance is {later} later."


def figures(why: Explanation) -> dict[str, tuple[str, str]]:
    """By label, each headline figure and the words beneath it."""
    growth = ~why.result.market.universe.defensive
    wanted, held, after = (float(each @ growth) for each in (why.wanted, why.held, why.after))
    since = "The first rebalance"
    if then := why.previous:
        since = f"{figure(float(then.wanted @ growth), 'percent')} on {long_date(then.day)}"
    shares = f"Growth {figure(held, 'percent')} → {figure(after, 'percent')}"
    trade = ("No trade", f"Growth stays at {figure(held, 'percent')}")
    if has_trade(why):
        trade = _share(money_moved(why.after - why.held)).capitalize(), shares
    return {
        "The market": _mood(why),
        "Growth share wanted": (figure(wanted, "percent"), since),
        "Money to move, before tax" if _ignores_tax(why) else "Money to move": trade,
    }


def _mood(why: Explanation) -> tuple[str, str]:
    if why.regimes.is_single:
        return "Not known", "No second regime was found"
    chance = 1 - why.regimes.normal_today
    name = ("Calm", "Unsettled", "Turbulent")[
        sum(c >= 0.5 for c in (chance, why.recent_contraction))
    ]
    return name, f"{chance:z.0%} chance of contraction"


def turbulence_sentence(why: Explanation) -> str:
    if why.regimes.is_single:
        return "These prices show no spells of turbulence to measure the day against."
    return (
        f"The chance of contraction is {1 - why.regimes.normal_today:z.0%} at this close, "
        f"{why.recent_contraction:.0%} over the last {SMOOTHING_DAYS} days, and "
        f"{1 - why.regimes.stationary_normal:.0%} on an average day. Contraction means large daily "
        "moves, not a recession."
    )


def has_trade(why: Explanation) -> bool:
    return 2 * money_moved(why.after - why.held) > WORTH_SHOWING


def trade_sentence(why: Explanation) -> str:
    """The trade or why there is none, and how far that leaves the weights from those wanted."""
    gap = why.gap
    if has_trade(why):
        said = f"The trade moves {moved(why, why.after - why.held)}."
        short = f"It stops {_share(gap)} short of the weights wanted, because {restraint(why)}."
    elif gap < VISIBLE:
        said, short = "No trade, because the weights held are those wanted.", ""
    else:
        said = f"No trade, because {restraint(why)}."
        short = f"Reaching the weights wanted would move {_share(gap)} of the money."
    tax = "That is before tax: an account that is managed for tax may trade less, or harvest."
    return joined(said, short if gap >= VISIBLE else "", tax if _ignores_tax(why) else "")


def restraint(why: Explanation) -> str:
    """Follows "because"."""
    cap = exact(why.policy.settings.delta, "percent")
    return {
        Restraint.TAX: "a managed account heeds its tax, as well as its bands and its plan",
        Restraint.BANDS: "every weight is inside its band",
        Restraint.CAP: f"the turnover cap allows {cap}, purchases and sales together",
        Restraint.RELUCTANCE: "the gain does not outweigh the trading reluctance",
        Restraint.LATER_STEPS: "the plan also prepares for its later steps",
        Restraint.SEARCH: "risk budgeting's search, which starts from what is held, ends there",
    }[why.restraint]


def moved(why: Explanation, changes: Vector) -> str:
    """As in "2.1% of the money from BND to VTI and VEA"."""
    return f"{_share(money_moved(changes))} of the money {direction(why, changes)}"


def direction(why: Explanation, changes: Vector) -> str:
    """It names up to two funds on each side."""
    symbols, names, is_all = why.result.market.universe.symbols, [], True
    for sizes in ((-changes).clip(0), changes.clip(0)):
        order = np.argsort(-sizes, kind="stable")[:2]
        named = order[sizes[order] >= sizes.max() / 10]
        names.append(listing(symbols[fund] for fund in named))
        is_all &= sizes[named].sum() >= 0.9 * sizes.sum()
    return f"{'' if is_all else 'chiefly '}from {names[0]} to {names[1]}"


def weights_table(why: Explanation, most: int | None = None) -> pd.DataFrame:
    """Past `most` rows, the funds that are traded and held least share the last."""
    then = why.previous
    columns = {f"Wanted {_unbroken(long_date(then.day))}": then.wanted} if then else {}
    columns |= {"Wanted": why.wanted, "Held": why.held, "Trade": why.after - why.held}
    weights = pd.DataFrame(columns, index=list(why.result.market.universe.symbols))
    if most and len(weights) > most:
        rank = np.lexsort((-weights.max(axis=1), -weights["Trade"].abs().round(3)))
        rest = weights.iloc[rank[most - 1 :]]
        others = rest.sum().to_frame(count(len(rest), "other fund")).T
        weights = pd.concat([weights.drop(index=rest.index), others])
    return percents(weights).assign(Trade=[change(each, "percent") for each in weights["Trade"]])


def later_steps(why: Explanation) -> pd.DataFrame:
    """The change in each weight at each step, by when it comes; empty if none is planned later."""
    changes = why.changes
    if not any(money_moved(step) >= VISIBLE for step in changes.to_numpy()[1:]):
        return changes.iloc[:0]
    later = (f"In {count(steps, _step_name(why))}" for steps in range(1, len(changes)))
    return changes.set_axis(["This trade", *later])


def later_sentence(why: Explanation) -> str:
    if not (steps := len(why.changes) - 1):
        return "This call plans no later step."
    span = f"the next {count(steps, _step_name(why)) if steps > 1 else _step_name(why)}"
    if later_steps(why).empty:
        return f"The plan makes no further change in {span}, unless prices or the forecast move."
    whole = why.plan.to_numpy()[-1] - why.plan.to_numpy()[1]
    return (
        f"Over {span}, the plan goes on to move {moved(why, whole)}. Only its first step is "
        "traded: the rest is planned anew each time."
    )


def _unbroken(words: str) -> str:
    return words.replace(" ", "\N{NO-BREAK SPACE}")


def _step_name(why: Explanation) -> str:
    return _STEP_NAMES[why.result.market.calendar.step]


def _ignores_tax(why: Explanation) -> bool:
    return why.is_last_close and why.result.scenario.taxes.is_managed


def _share(share: float) -> str:
    return figure(share, "percent") if share >= VISIBLE else "under 0.1%"
