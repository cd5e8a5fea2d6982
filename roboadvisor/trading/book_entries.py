"""The mixes and prices that a command or a script enters, as an advisor would for the firm."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from pydantic import ValidationError

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.firm import EnteredFunds, EnteredMix, EnteredPrice, FundFacts
from roboadvisor.scenario.portfolios import read_weights


def read_entries(texts: Iterable[str], example: str) -> list[tuple[str, str]]:
    """Reads texts such as "XYZ=12.5" into their two halves."""
    pairs = []
    for text in filter(str.strip, texts):
        name, _, value = map(str.strip, text.rpartition("="))
        if not (name and value):
            raise InputError(f"{quoted(text.strip())} cannot be read; write it as in {example}.")
        pairs.append((name, value))
    return pairs


def entered_funds(
    mixes: Iterable[tuple[str, Any]], prices: Iterable[tuple[str, Any]], today: date
) -> EnteredFunds:
    facts: dict[str, dict[str, Any]] = {}
    for what, pairs in (("mix", mixes), ("price", prices)):
        for name, given in pairs:
            with naming(name):
                read = _mix(given) if what == "mix" else _price(given, today)
                if facts.setdefault(name.strip().upper(), {}).setdefault(what, read) != read:
                    raise InputError(f"Its {what} is given in two ways; keep one.")
    return {name: FundFacts(**own) for name, own in facts.items()}


def _mix(given: str | Mapping[str, float]) -> EnteredMix:
    parts = listing(EnteredMix.model_fields, "and")
    try:
        return EnteredMix(**{part.lower(): share for part, share in read_weights(given)})
    except (InputError, ValidationError):
        raise InputError(
            f"{quoted(given, 60)} is no mix; give shares of {parts} that add up to 100%, as in "
            "“us_stocks 60, bonds 40”."
        ) from None


def _price(given: Any, today: date) -> EnteredPrice:
    try:
        return EnteredPrice(price=given, day=today)
    except ValidationError:
        raise InputError(f"{quoted(given)} is no price; give a number above zero.") from None
