"""A goal's headline figures, each with its change from the pinned plan."""

import math
from typing import NamedTuple

from roboadvisor._support.formatting import (
    DASH,
    difference,
    exact,
)
from roboadvisor.planning.goal_answers import SolvedAmounts
from roboadvisor.planning.goals import Projection
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.projection import (
    goal_projection,
    present_outcome,
)

_AS_HELD = "The same goal and futures, in the present mix, at its fee and with a deposit in cash."
_AFTER_TAX = "Median at the end, after tax"
_HEIRS = "It is after the tax that heirs will pay on the tax-deferred money."
_RANGE = (
    "From the lowest that the monthly withdrawal is cut to in a bad future, one in ten, up to the "
    "planned one."
)


class Headline(NamedTuple):
    label: str
    value: str
    change: str | None = None  # from the pinned plan
    note: str | None = None
    higher_is_better: bool = True
    help: str | None = None


def chance(share: float) -> str:
    """A chance in words, never rounded to a certainty."""
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def headlines(
    inputs: ClientInputs, now: Projection, pinned: Projection | None = None
) -> list[Headline]:
    """The chance and the money left, as proposed and as it is held now."""
    then = pinned or now

    def amount(label: str, new: float, old: float) -> Headline:
        return _amount(inputs, label, new, old if pinned else None)

    success = Headline("Chance of success", chance(now.chance).capitalize())
    # Rounding must not pass it off as the chance that is wanted.
    if now.chance < now.goal.chance and chance(now.chance) == chance(now.goal.chance):
        success = success._replace(value=f"{math.floor(round(1_000 * now.chance, 6)) / 10:g}%")
    if pinned is not None:
        points = round(100 * now.chance) - round(100 * then.chance)
        unit = "pt" if abs(points) == 1 else "pts"
        success = Headline(*success[:2], *_beside_pin(f"{points:+} {unit}"))
    elif now.cuts:
        success = success._replace(note=f"{chance(now.cuts.chance_without)} with no cuts")

    left = amount("Median at the end", *(e.outcome.median_end_after_tax for e in (now, then)))
    if is_taxed := round(now.median_end - now.outcome.median_end_after_tax) > 0:
        before_tax = f"{inputs.money(now.median_end)} before the heirs' tax"
        left = left._replace(label=_AFTER_TAX, note=left.note or before_tax, help=_HEIRS)
    chances, lefts = [success], [left]
    if present := present_outcome(inputs):
        held = chance(present.chance).capitalize(), inputs.money(present.median_end_after_tax)
        chances.append(Headline("Chance as held now", held[0], help=_AS_HELD))
        about = f"{_AS_HELD} {_HEIRS}" if is_taxed else _AS_HELD
        lefts.append(Headline("Median as held now", held[1], help=about))

    spending = []
    if now.cuts or then.cuts:
        lowest, before = (
            each.cuts.bad_case_withdrawal if each.cuts else each.goal.withdrawal
            for each in (now, then)
        )
        shown = amount("Range of spending", lowest, before)
        if pinned is None and now.cuts:
            shown = shown._replace(note=f"cut in {chance(now.cuts.share)} of futures")
        elif shown.change:
            shown = shown._replace(note="at the low end")
        spending.append(shown._replace(value=spending_range(inputs, now, lowest), help=_RANGE))

    return [*chances, *spending, *lefts]


def solved_headlines(
    inputs: ClientInputs, now: SolvedAmounts, pinned: SolvedAmounts | None = None
) -> list[Headline]:
    """`pinned` must be for the same chance, or it would answer another question."""
    projection, (saving, drawn) = goal_projection(inputs), pinned or (None, None)
    wanted, is_saving = exact(projection.goal.chance, "percent"), projection.is_saving
    label = f"{'Or' if is_saving else 'Monthly'} withdrawal for {wanted}"
    to_draw = _amount(inputs, label, now.withdrawal_allowed, drawn)
    if now.withdrawal_allowed is None and projection.goal.years:
        to_draw = to_draw._replace(note="not even with no withdrawal")
    to_save = _amount(inputs, f"Monthly saving for {wanted}", now.contribution_needed, saving)
    return [to_save._replace(higher_is_better=False), to_draw] if is_saving else [to_draw]


def in_brief(inputs: ClientInputs, projection: Projection) -> dict[str, str]:
    """The chance and the money left, as proposed and as held now."""
    outcomes = {"Proposed": projection.outcome, "Now": projection.present}
    return {
        name: f"{chance(each.chance)} · {inputs.money(each.median_end_after_tax)} left"
        for name, each in outcomes.items()
        if each
    }


def _amount(inputs: ClientInputs, label: str, new: float | None, old: float | None) -> Headline:
    if new is None or old is None:
        return Headline(label, DASH if new is None else inputs.money(new))
    change = difference(new, old, "money", inputs.currency)
    return Headline(label, inputs.money(new), *_beside_pin(change))


def spending_range(inputs: ClientInputs, projection: Projection, lowest: float) -> str:
    """Up to the planned monthly withdrawal; one amount if they are the same."""
    ends = lowest, projection.goal.withdrawal
    return "–".join(dict.fromkeys(inputs.money(end) for end in ends))


def _beside_pin(change: str) -> tuple[str | None, str]:
    is_a_change = any(digit in change for digit in "123456789")
    return (change, "vs pinned") if is_a_change else (None, "as pinned")
