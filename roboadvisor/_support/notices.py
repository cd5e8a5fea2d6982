"""Turns events that recur on many dates into one notice each."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import TypeAlias

from roboadvisor._support.formatting import iso


@dataclass(frozen=True)
class Event:
    """What happened, as a sentence without its full stop, and the weight it fell short by."""

    text: str
    shortfall: float | None = None


Events: TypeAlias = list[tuple[Event, ...]]  # of each case in a batch


def summarise(events: Iterable[tuple[date, Event]]) -> tuple[str, ...]:
    """One notice per kind of event, in the order in which each first happened."""
    by_text: dict[str, list[tuple[date, float | None]]] = defaultdict(list)
    for day, event in events:
        by_text[event.text].append((day, event.shortfall))
    return tuple(f"{text} ({_when(seen)})." for text, seen in by_text.items())


def _when(seen: list[tuple[date, float | None]]) -> str:
    first, last = iso(seen[0][0]), iso(seen[-1][0])
    when = f"on {first}" if len(seen) == 1 else f"on {len(seen)} dates from {first} to {last}"
    shortfalls = [(size, day) for day, size in seen if size is not None]
    if not shortfalls:
        return when
    size, day = max(shortfalls)
    if len(seen) == 1:
        return f"by {100 * size:.2f} points {when}"
    return f"{when}, by at most {100 * size:.2f} points, on {iso(day)}"
