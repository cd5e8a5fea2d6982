"""Numbers, dates and lists as a person reads them."""

import math
import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal, TypeAlias

Unit: TypeAlias = Literal["number", "percent", "basis points", "ratio", "money"]

DASH = "–"
_CURRENCY_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}
# Control characters, Unicode's own line breaks, and its marks that reverse the text after them.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def figure(value: float | None, unit: Unit, currency: str = "USD") -> str:
    """A result, rounded for reading: 12.4%, 0.85, $1,250. An undefined one is a dash."""
    if value is None or not math.isfinite(value):
        return DASH
    size = _magnitude(value, unit, currency)
    return f"−{size}" if value < 0 and _shows_a_digit(size) else size


def change(value: float | None, unit: Unit, currency: str = "USD") -> str:
    """A difference between two results, with its sign: +1.2 pts, -$300."""
    if value is None or not math.isfinite(value):
        return DASH
    size = _magnitude(value, unit, currency).replace("%", " pts")
    return ("-" if value < 0 else "+") + size if _shows_a_digit(size) else size


def difference(now: float, then: float, unit: Unit, currency: str = "USD") -> str:
    """The change between two results as they are shown, so that a reader's subtraction agrees."""
    return change(_as_shown(now, unit) - _as_shown(then, unit), unit, currency)


def exact(value: float, unit: Unit = "number") -> str:
    """A setting, with the digits that it has: 0.0005, 2.5%, 5 bp."""
    if math.isinf(value):
        return "∞"
    factor, suffix = {"percent": (100, "%"), "basis points": (10_000, " bp")}.get(unit, (1, ""))
    return f"{value * factor:,.10g}{suffix}"


def cents(amount: float, currency: str | None = None, decimals: int = 2) -> str:
    """Money to the cent: 1,250.40, or with a currency $1,250.40."""
    size = f"{currency_sign(currency) if currency else ''}{abs(amount):,.{decimals}f}"
    return f"−{size}" if amount < 0 and _shows_a_digit(size) else size


def dollars(amount: float) -> str:
    return figure(amount, "money")


def currency_sign(currency: str) -> str:
    return _CURRENCY_SIGNS.get(currency, f"{currency} ")


def iso(day: date) -> str:
    return f"{day:%Y-%m-%d}"


def long_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def age(elapsed: timedelta) -> str:
    hours = int(elapsed.total_seconds() // 3600)
    return count(hours // 24, "day") if hours >= 48 else count(hours, "hour")


def listing(names: Iterable[str], conjunction: str = "and", most: int = 8) -> str:
    """Joins names as in "A, B and C", cut short after `most` of them."""
    items = list(names)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    *rest, last = items
    return f"{', '.join(rest)} {conjunction} {last}" if rest else last


def brief(name: str, most: int = 10) -> str:
    """A name cut to `most` characters: by default, few enough for five figures to share a row."""
    return name if len(name) <= most else f"{name[: most - 2].rstrip()}…"


def one_line(text: str) -> str:
    """Text that cannot start a new row or command a terminal. Such characters become spaces."""
    return _CONTROLS.sub(" ", text)


def joined(*parts: str | None, by: str = " ") -> str:
    """The parts that say anything, as one text."""
    return by.join(filter(None, parts))


def _as_shown(value: float, unit: Unit) -> float:
    if unit == "percent":
        return round(float(value) * 100, 1) / 100
    return round(float(value), {"money": 0, "ratio": 2}.get(unit, 12))


def _magnitude(value: float, unit: Unit, currency: str) -> str:
    match unit:
        case "percent":
            return f"{abs(value):,.1%}"
        case "money":
            return f"{currency_sign(currency)}{abs(value):,.0f}"
        case "ratio":
            return f"{abs(value):,.2f}"
        case _:
            return exact(abs(value), unit)


def _shows_a_digit(text: str) -> bool:
    return any(digit in text for digit in "123456789")
