"""A review, as tables and in words that a client can read."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import pandas as pd

from roboadvisor._support.formatting import (
    DASH,
    Unit,
    count,
    difference,
    exact,
    figure,
    joined,
    listing,
    long_date,
)
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.practice.review.flows import PAYDAY
from roboadvisor.practice.review.model_return import ModelReturn, Stretch
from roboadvisor.practice.review.movement import accounts_changed
from roboadvisor.practice.review.period import Obstacle, Review
from roboadvisor.practice.review.readings import Flow
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.practice.review.steps import Step
from roboadvisor.report.goal_figures import chance
from roboadvisor.report.portfolios import visible
from roboadvisor.report.record import moment
from roboadvisor.trading.price_list import STALE_AFTER_DAYS

NOT_KNOWN = "Not known"
_OBSTACLES: dict[Obstacle, str] = {
    "other prices": "the values are in different currencies, or only some are at real prices",
    "unexplained": "the holdings moved in a way that no order, deposit or withdrawal explains",
    "no time": "the second value is at no later prices than the first",
    "no capital": "too little of the money was invested through the period to measure one",
}


def title(snapshot: Snapshot) -> str:
    return moment(snapshot.recorded.entry.made) if snapshot.recorded else "Now"


def period(review: Review) -> str:
    return f"{long_date(review.start.day)} to {long_date(review.end.day)}"


def headlines(review: Review, model: ModelReturn) -> dict[str, tuple[str, str]]:
    """Each figure, and what stands beneath it."""

    def rate(value: float | None) -> tuple[str, str]:
        if value is None:
            return NOT_KNOWN, ""
        yearly = review.yearly(value)
        over = f"in {count(review.days, 'day')}"
        return figure(value, "percent"), over if yearly is None else f"{_percent(yearly)} a year"

    then, now = review.start.standing.chance, review.end.standing.chance
    realised = review.realised()
    rows = {
        "Return, estimated": rate(review.rate),
        "Model, hypothetical": rate(model.rate),
        "Gains realised, estimated": (
            (NOT_KNOWN, "")
            if realised is None
            else (_money(review, realised), "by the recorded orders")
        ),
    }
    if now is not None:
        rows["Chance of the goal"] = (
            chance(now).capitalize(),
            "" if then is None else f"{chance(then)} before",
        )
    return rows


def value_table(review: Review) -> pd.DataFrame:
    """Its rows add up as they are shown."""
    start, end = review.start, review.end
    first, *flows, last = map(round, (start.value, review.deposits, review.withdrawals, end.value))
    rest = "All other change" if review.rate is None else "Return, estimated"
    rows = [
        (f"Value on {long_date(start.day)}", figure(first, "money", start.currency)),
        ("Deposits", _signed(review, flows[0])),
        ("Withdrawals", _signed(review, flows[1])),
        (rest, _signed(review, last - first - sum(flows))),
        (_named(f"Value on {long_date(end.day)}", review), _money(review, last)),
    ]
    return pd.DataFrame(rows, columns=["", "Amount"]).set_index("").rename_axis(None)


def mixes(review: Review) -> pd.DataFrame:
    both = {"Before": review.start.standing.mix, "After": review.end.standing.mix}
    order = dict.fromkeys((*both["After"], *both["Before"]))
    return visible(pd.DataFrame(both, index=list(order)).fillna(0.0))


def standing_table(review: Review) -> pd.DataFrame:
    then, now = review.start.standing, review.end.standing

    def moved(old: float, new: float, unit: Unit) -> str:
        return difference(new, old, unit).replace("-", "−") if old != new else DASH

    rows = {
        str(name): (_percent(old), _percent(new), moved(old, new, "percent"))
        for name, old, new in mixes(review).itertuples()
    }
    if then.level or now.level:
        steps = moved(then.level, now.level, "number") if then.level and now.level else DASH
        rows["Risk level"] = str(then.level or DASH), str(now.level or DASH), steps
    columns = [long_date(review.start.day), _named(long_date(review.end.day), review), "Change"]
    return pd.DataFrame(list(rows.values()), list(rows), columns)


def flows_table(review: Review, most: int | None = None) -> pd.DataFrame:
    """An account's monthly withdrawals share a row, and so do all beyond the `most` rows."""
    groups = defaultdict[object, list[Flow]](list)
    for place, flow in enumerate(review.flows):
        groups[(flow.account, flow.amount) if flow.kind == "monthly" else place].append(flow)
    titles = {a.name: a.title for each in review.snapshots for a in each.accounts}
    named = [(own, _what(own), titles.get(own[0].account, DASH)) for own in groups.values()]
    if most and len(named) > most:
        rest = sorted(flow for own, *_ in named[most - 1 :] for flow in own)
        named[most - 1 :] = [(rest, f"{len(rest):,} more, net", DASH)]
    return pd.DataFrame(
        [(what, where, _signed(review, sum(e.amount for e in own))) for own, what, where in named],
        [_days(own[0].day, own[-1].day) for own, *_ in named],
        ["What", "Account", "Amount"],
    )


def no_return(review: Review) -> str:
    return f"No return is shown, since {_OBSTACLES[review.obstacle]}." if review.obstacle else ""


def return_sentence(review: Review) -> str:
    if review.rate is None or review.gain is None:
        return no_return(review)
    return (
        f"Apart from what was paid in or taken out, the investments "
        f"{'lost' if review.gain < 0 else 'earned'} about {_money(review, abs(review.gain))}, a "
        f"return of {_percent(review.rate)}. That is after any fees paid from the accounts."
    )


def model_sentence(model: ModelReturn) -> str:
    if model.rate is None:
        return "The model's return for these days is not known."
    fees = sorted({each.start.client.scenario.account.fee for each in model.stretches})
    fee = f"a fee of {listing((exact(each, 'percent') for each in fees), 'or', 3)} a year"
    net = f"after trading costs and {fee}" if any(fees) else "after trading costs but no fee"
    first, *rest = model.stretches
    later = [f"from {long_date(each.start.day)}, {_model(each)}" for each in rest[-2:]]
    which = joined(_model(first), "others" if rest[2:] else "", *later, by="; ")
    return (
        f"The model ({which}) would have returned "
        f"{_percent(model.rate)} over the same days, {net}, and before tax. That is hypothetical: "
        "no money was managed exactly so."
    )


def gains_sentence(review: Review) -> str:
    if (gain := review.realised()) is None:
        return "The gains realised are not known, since a sale was planned without its cost or tax."
    if not any(each.lots for step in review.steps for each in step.traded):
        return "None of the recorded orders sold anything in a taxable account."
    short = review.realised("short")
    return joined(
        f"The recorded sales in taxable accounts realised a net {'loss' if gain < 0 else 'gain'} "
        f"of about {_money(review, abs(gain))}, at the orders' prices.",
        f"The short-term part is {_money(review, short)}." if short else "",
        "The custodian's tax forms have the exact figures.",
    )


def goal_sentence(review: Review) -> str:
    then, now = review.start.standing.chance, review.end.standing.chance
    if now is None:
        return "" if then is None else f"Its chance was {chance(then)}; it was later taken out."
    said = f"The chance of meeting the goal is put at {chance(now)}"
    if then is None:
        return f"{said}."
    is_same = review.start.client.goal == review.end.client.goal
    changed = "" if is_same else " The goal itself was changed in between."
    return f"{said}, and was {chance(then)} on {long_date(review.start.day)}.{changed}"


def method(review: Review) -> list[str]:
    """How the return is worked out, and all that limits it here."""
    start, end = review.start, review.end
    said = [
        f"The values are at the prices of {long_date(start.price_day)} and "
        f"{long_date(end.price_day)}, before the orders of their day. They include "
        "holdings that do not follow the model.",
        "The return is an estimate (Modified Dietz): the gain over the money invested, where each "
        "deposit or withdrawal counts for the days after it.",
    ]
    if review.rate is not None:
        said.append(
            "Dividends, interest, fees and the prices of fills are not recorded one by one. "
            f"Together they are taken to be {_signed(review, review.income)} of the return. A "
            "deposit or withdrawal that was not entered could hide in that, of up to "
            f"{_money(review, review.tolerance)} from one recorded day to the next."
        )
        if review.has_large_flows:
            said.append(
                "Much money came or went, so its timing weighs on this return and not on the "
                "model's."
            )
    if any(each.kind == "monthly" for each in review.flows):
        said.append(f"Monthly withdrawals are taken as paid on the {PAYDAY}th.")
    courses = (step.start.client.course for step in review.steps)
    if any(each.end_level or each.target_share is not None for each in courses):
        said.append("The model is held at its risk level, without the planned move to less risk.")
    return said


def cautions(review: Review) -> list[str]:
    """Each is said once, although it may hold at both ends."""
    return list(dict.fromkeys(_cautions(review)))


def _cautions(review: Review) -> Iterator[str]:
    for each in (review.start, review.end):
        if (each.day - each.price_day).days > STALE_AFTER_DAYS:
            yield (
                f"The value on {long_date(each.day)} is at the prices of "
                f"{long_date(each.price_day)}, and the returns go by that day."
            )
        if outside := [a.title for a in each.client.accounts if a not in each.accounts]:
            yield f"The value on {long_date(each.day)} is without {listing(outside, most=3)}."
        days = [each.day_of(account) for account in each.accounts]
        if apart := {day for day in days if abs((day - each.price_day).days) > STALE_AFTER_DAYS}:
            yield (
                f"Holdings of {listing(map(long_date, sorted(apart)), most=3)} are valued at the "
                f"prices of {long_date(each.price_day)}, as if they were the same on both days."
            )
    if review.doubts:
        yield _doubts(review)
    in_doubt = [each.flow for each in review.doubts]
    if missed := [e for step in review.steps for e in step.uncounted if e not in in_doubt]:
        named = (f"{_signed(review, each.amount)} on {long_date(each.day)}" for each in missed)
        yield f"Planned, but not counted, as the holdings do not show it: {listing(named, most=4)}."
    if said := [
        e.amount for step in review.steps for e in step.answers if e.kind == "return" and e.amount
    ]:
        yield f"A movement of {_signed(review, sum(said))} counts as return, as the advisor stated."


def _doubts(review: Review) -> str:
    def named(flow: Flow) -> str:
        size, taken = _money(review, abs(flow.amount)), "" if flow in review.flows else "not "
        if flow.kind == "monthly":
            return f"the monthly {size} of {flow.day:%b %Y} ({taken}counted)"
        return f"{_signed(review, flow.amount)} on {long_date(flow.day)} ({taken}counted)"

    flows = dict.fromkeys(named(each.flow) for each in review.doubts)
    return joined(
        f"The holdings do not settle {listing(flows, most=4)}.",
        f"The return could be off by up to {100 * review.margin:.1f} percentage points."
        if review.margin
        else "",
        "The statements show what was paid.",
    )


def question(step: Step) -> str:
    """What the advisor is asked."""
    currency, amount = step.end.currency, step.suggestion.amount
    size, days = figure(abs(amount), "money", currency), _days(step.start.day, step.end.day)
    came, went = accounts_changed(step.start, step.end)
    is_only_traded = not (came or went or step.allowed.miss(step.unexplained))
    return joined(
        f"{days}: shares moved without an order, at unknown prices, which may hide a flow."
        if is_only_traded
        else f"{days}: the accounts hold {size} {'more' if amount > 0 else 'less'} than prices, "
        "orders and flows explain.",
        f"Added: {listing(came, most=4)}." if came else "",
        f"Removed: {listing(went, most=4)}." if went else "",
        f"{listing(step.splits, most=4)} may have split, which is no flow." if step.splits else "",
        "Enter what came or went by the statements, since the suggestion includes income and fees.",
    )


def answer_text(answer: PastFlow, currency: str) -> str:
    amount = figure(answer.amount, "money", currency)
    if answer.kind == "split":
        return f"By {long_date(answer.day)}: shares had split"
    if answer.kind == "return":
        return f"{long_date(answer.day)}: {amount} is part of the return"
    kind = "a withdrawal" if answer.amount < 0 else "a deposit"
    return f"{long_date(answer.day)}: {kind} of {amount.removeprefix('−')}"


def _what(flows: list[Flow]) -> str:
    if flows[0].kind == "monthly":
        return count(len(flows), "monthly withdrawal")
    if flows[0].kind == "transfer":
        return "Paid out, or withheld for tax"
    return "Deposit" if flows[0].amount > 0 else "Withdrawal"


def _model(stretch: Stretch) -> str:
    client, level = stretch.start.client, stretch.start.standing.level
    return joined(
        client.model.title,
        f"version {client.follows.version}" if client.follows else "",
        f"at risk level {level}" if level else "",
    )


def _named(later: str, review: Review) -> str:
    """Two entries of one day need different labels."""
    return f"{later}, later" if review.start.day == review.end.day else later


def _days(first: date, last: date) -> str:
    return " to ".join(dict.fromkeys(map(long_date, (first, last))))


def _percent(share: float) -> str:
    return figure(share, "percent")


def _money(review: Review, amount: float | None) -> str:
    return figure(amount, "money", review.end.currency)


def _signed(review: Review, amount: float) -> str:
    return f"+{_money(review, amount)}" if round(amount) > 0 else _money(review, amount)
