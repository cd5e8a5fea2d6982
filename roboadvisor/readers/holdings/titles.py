"""What the lines around a table say: an account's name, type, total, currency and date."""

import re
from datetime import date
from functools import lru_cache

from roboadvisor._support.errors import InputError
from roboadvisor.readers.holdings.names import cleaned, type_from_name
from roboadvisor.readers.holdings.vocabulary import (
    heading_key,
    is_asset_class,
    is_total,
    meanings,
    named_currency,
)
from roboadvisor.readers.tables.dates import DateOrder, months, read_dates
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, phrase

_DAY = re.compile(
    r"[a-z]{3}-\d\d-\d{4}|\d+[/.-]\d+[/.-]\d{2,4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4}|\b(19|20)\d{6}\b",
    re.IGNORECASE,
)
_DATED = (  # the day of the values comes before the day of the download
    re.compile(r"\b(as (of|at)|valuation date|statement date|report date|stichtag)\b", re.I),
    re.compile(r"\b(downloaded|generated|exported|created|printed)\b|^date\b", re.I),
)
_AS_OF = re.compile(r"[\s,(-]*\bas (of|at)\b.*", re.IGNORECASE)
_ACCOUNT_TITLE = re.compile(
    r"(?:(?:positions|holdings|portfolio|lots|lot details|gain/loss) for (?:account:? )?"
    r"|account (?:number |no\.? |# ?)?(?=\S*\d{3}))(.+)",
    re.IGNORECASE,
)
_LOTS_TITLE = re.compile(
    r"([A-Z][A-Z\d./]{0,9})[ -]+(?i:(?:tax |open )?lots?(?: details?)?(?: for (?:account )?(.+))?)"
    r"|(?i:(?:tax |open )?lots?(?: details?)? for) ([A-Z][A-Z./]{0,5})(?i: in (?:account )?(.+))?"
)
_ALL_ACCOUNTS = re.compile(r"\ball.accounts\b", re.IGNORECASE)
_ACCOUNT_NUMBER = re.compile(r"(\.\.\.|[xX*]{2,}-?|#| -)\d{3,}|\b[A-Z]{0,3}\d[\d-]{5,}\d\b")
_OWN_TYPE = re.compile(r"\b(taxable|joint|individual|non.?registered)\b", re.IGNORECASE)
_VALUES_IN = re.compile(r"\b(values?|amounts?|figures) (are )?(\w+ )?in\b", re.IGNORECASE)
_MAX_TITLE_WORDS = 8
_DAY_WORDS = re.compile(r"\b(as|of|on|at|for|snapshot)\b", re.IGNORECASE)
_LOTS_CAPTION = re.compile(
    r"(cost basis|unrealized gains?(\W+(and |or )?loss(es)?\)?)?)( details?| by lot)?:?", re.I
)
_PERIOD = (
    r"(?i)\b((\d\d? ?)?(MONTH)( ?\d\d?)?( ?(20)?\d\d)?|(q[1-4]|h[12]|fy)( ?(20)?\d\d)?"
    r"|(\d\d? ){0,2}20[0-3]\d( ?[01]\d( ?[0-3]\d)?)?|\d\d? \d\d?( \d\d)?"
    r"|(this|last) (week|month|quarter|year)|as of|old|new|previous|prior|current|latest|today"
    r"|before|after|copy( of)?)\b|\(\d\)$"
)
_LARGEST = re.compile(
    r"\b(your )?(top|largest)( ?\d+| five| ten)? (holdings|positions|investments)"
)
_BREAKDOWN = re.compile(
    r"((your|current|target|portfolio|account|asset|class|sector) )*"
    r"(allocations?|mix|breakdown|composition)( summary| by .*)?"
    r"|(summary|totals?) by (asset |security )?(class|type|sector)|(asset class|sector) summary"
)


def stated_facts(cells: list[str]) -> dict[str, str]:
    """The fields of `AccountFacts`, and "symbol", in lines such as "Account type: Roth IRA"."""
    if all(":" in text.rstrip(":") for text in cells):
        cells = [part.strip() for text in cells for part in text.split(":", 1)]
    if len(cells) == 1 and _VALUES_IN.search(cells[0]) and (code := named_currency(cells[0])):
        return {"currency": code}
    if len(cells) % 2 or meanings(cells[1::2]):
        return {}
    pairs = zip(cells[::2], cells[1::2], strict=True)
    return {name: cleaned(text) for key, text in pairs if (name := _fact_name(key, text))}


def title_facts(line: str) -> dict[str, str]:
    """The account and symbol in "Positions for account X" or "VTI Lot Details for X"."""
    title = _AS_OF.sub("", line)
    if names_all_accounts(title):
        return {}
    if lots := _LOTS_TITLE.fullmatch(title):
        return {"symbol": lots[1] or lots[3], "name": cleaned(lots[2] or lots[4] or "")}
    named = _ACCOUNT_TITLE.fullmatch(title)
    return {"name": cleaned(named[1])} if named and not _DAY.fullmatch(named[1]) else {}


def is_date_line(line: str) -> bool:
    """Whether it says when the file was made or valued, even if the day reads both ways."""
    return any((sign := signs.search(line)) and _DAY.search(line, sign.end()) for signs in _DATED)


def names_all_accounts(line: str) -> bool:
    return bool(_ALL_ACCOUNTS.search(line))


def without_period(name: str) -> str:
    """A sheet's name without words such as "June", "Q2 2026", "2026-06-30" or "previous"."""
    period = _PERIOD.replace("MONTH", "|".join(sorted(months(), key=len, reverse=True)))
    return " ".join(re.sub(period, " ", re.sub(r"[-_.,]+", " ", name)).replace("( )", "").split())


def lists_largest(title: str) -> bool:
    return bool(_LARGEST.fullmatch(phrase(_AS_OF.sub("", title))))


def mentions_largest(line: str) -> bool:
    """Whether it reads like "Top 10 holdings", even beside a date or an account's name."""
    return bool(_LARGEST.search(phrase(line)))


def is_summary_title(title: str) -> bool:
    """Whether it reads like "Asset allocation" or "Top holdings"."""
    return lists_largest(title) or bool(_BREAKDOWN.fullmatch(phrase(_AS_OF.sub("", title))))


def dated_title(lines: list[str], order: DateOrder | None) -> tuple[str, date] | None:
    """The words and the day of the last line that dates the values below it."""
    for line in reversed(lines):
        is_dated = _DATED[0].search(line) or _is_dated_caption(line)
        # It only tells days apart, so either order serves for one that reads both ways.
        if is_dated and (day := day_in(line, order) or day_in(line, "month-first")):
            return phrase(_DAY.sub(" ", line)), day
    return None


@lru_cache(4096)
def _is_dated_caption(line: str) -> bool:
    """Whether it reads like "Holdings on 06/30/2026". Bare digits may be an account's number."""
    found = _DAY.search(line)
    if not found or found[0].isdigit() or not day_in(line, "month-first"):
        return False
    rest = phrase(_DAY_WORDS.sub(" ", line.replace(found[0], " ")))
    return is_asset_class(rest) and rest != "account"


def as_account_name(line: str) -> str:
    """The line as a name; empty if it is a caption, a date or a sentence."""
    name = _AS_OF.sub("", line)
    is_sentence = len(name) > 60 and name.endswith(".")
    is_dated = name == line and is_date_line(line)
    is_page = re.fullmatch(r"page \d+( of \d+)?", name, re.IGNORECASE)
    is_caption = is_asset_class(name) or _LOTS_CAPTION.fullmatch(name)
    is_other = is_sentence or is_dated or is_page or is_caption or _is_dated_caption(name)
    return "" if is_other else cleaned(name)


def looks_like_account(name: str) -> bool:
    """Whether a short line has an account's number or type in it."""
    if len(name.split()) > _MAX_TITLE_WORDS or day_in(name, "month-first"):
        return False
    is_typed = type_from_name(name) not in (None, "taxable") or _OWN_TYPE.search(name)
    return bool(is_typed or _ACCOUNT_NUMBER.search(name))


def stated_day(lines: list[str], order: DateOrder | None = None) -> date | None:
    for signs in _DATED:
        for line in lines:
            if (sign := signs.search(line)) and (day := day_in(line[sign.end() :], order)):
                return day
    return None


@lru_cache(4096)
def day_in(text: str, order: DateOrder | None = None) -> date | None:
    """The first date in the text; None if it reads both ways and `order` does not settle it."""
    if not (found := _DAY.search(text[:400])):
        return None
    if re.search(r"\b(ET|E[SD]T)\b", text):
        order = "month-first"
    return min(clear_dates(frozenset([found[0]]), order), default=None)


@lru_cache(4096)
def clear_dates(texts: frozenset[str], order: DateOrder | None) -> list[date]:
    """The dates among the texts; none if they read both ways, as only a warning depends on them."""
    try:
        return [day for day in read_dates(sorted(texts), True, order)[0] if day]
    except InputError:
        return []


def date_order(sheet: Sheet) -> DateOrder | None:
    """The order of day and month that a sheet suggests: US dollars or semicolons tell."""
    start = " ".join(text for row in sheet.rows[:50] for text in row)
    if sheet.separator == ";":
        return None if "$" in start else "day-first"
    is_foreign = re.search(r"\b(CAD|AUD|NZD|SGD|HKD|EUR|GBP)\b|[€£]", start)
    return "month-first" if ("$" in start or "USD" in start) and not is_foreign else None


def _fact_name(key: str, text: str) -> str | None:
    found = meanings([key])
    if is_number(text) and (is_total(key) or ("account_total" in found and " " in key.strip())):
        return "total"
    if "registration" in found:
        return "registration"
    if "label" in found:
        return "label"
    if "account" in found and not heading_key(key).startswith("client"):
        return "name"
    if heading_key(key) in ("currency", "base currency", "account currency"):
        return "currency"
    return "symbol" if heading_key(key) in ("symbol", "ticker") else None
