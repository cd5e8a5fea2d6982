"""What the lines around a table say: an account's name, type, currency and date."""

import re
from datetime import date
from functools import lru_cache
from itertools import chain

from roboadvisor._support.errors import InputError
from roboadvisor.readers.holdings.names import cleaned, type_from_name
from roboadvisor.readers.holdings.table import AccountFacts, Table
from roboadvisor.readers.holdings.vocabulary import (
    MONEY,
    heading_key,
    is_asset_class,
    is_symbol,
    meanings,
    named_currency,
)
from roboadvisor.readers.tables.dates import DateOrder, read_dates
from roboadvisor.readers.tables.numbers import is_number
from roboadvisor.readers.tables.sheet import Sheet, phrase

_DAY = re.compile(
    r"[a-z]{3}-\d\d-\d{4}|\d+[/.-]\d+[/.-]\d{2,4}|\d\d?[ -][a-z]{3,9}[ -]\d{4}"
    r"|[a-z]{3,9}\.? \d\d?,? \d{4}|\b(19|20)\d{6}\b",
    re.IGNORECASE,
)
_VALUED = r"\b(as (of|at)\b|(?<!ed )(on|at)(?= \d+[/.-]\d))"
_DATED = (  # the day of the values comes before the day of the download
    re.compile(rf"{_VALUED}|\b(valuation date|statement date|report date|stichtag)\b", re.I),
    re.compile(r"\b(downloaded|generated|exported|created|printed)\b|^date\b", re.I),
)
_AS_OF = re.compile(rf"[\s,(-]*{_VALUED}.*|[\s,(-]+\d\d?/\d\d?/\d+\)?$", re.IGNORECASE)
_ACCOUNT_TITLE = re.compile(
    r"(?:(?:positions|holdings|portfolio|lots|lot details|gain/loss|(?:\w+ )?statement)"
    r" for (?:account:? )?|account (?:number |no\.? |# ?)?(?=\S*\d{3}))(.+)",
    re.IGNORECASE,
)
_LOTS_TITLE = re.compile(
    r"([A-Z][A-Z\d./]{0,9})[ -]+(?i:(?:tax |open )?lots?(?: details?)?(?: for (?:account )?(.+))?)"
    r"|(?i:(?:tax |open )?lots?(?: details?)? for) ([A-Z][A-Z./]{0,5})(?i: in (?:account )?(.+))?"
)
_ALL_ACCOUNTS = re.compile(r"\ball.accounts\b", re.IGNORECASE)
_ACCOUNT_NUMBER = re.compile(r"(\.\.\.|[xX*]{2,}-?|#| -)\d{3,}|\b[A-Z]{0,3}\d[\d-]{5,}\d\b")
_OWN_TYPE = re.compile(r"\b(taxable|joint|individual|non.?registered|roth|rollover)\b", re.I)
_VALUES_IN = re.compile(r"\b(values?|amounts?|figures) (are )?(\w+ )?in\b", re.IGNORECASE)
_MAX_TITLE_WORDS = 8
_CAPTION = re.compile(
    r"(cost basis|unrealized gains?(\W+(and |or )?loss(es)?\)?)?)( details?| by lot)?:?"
    r"|page \d+( of \d+)?|snapshot",
    re.IGNORECASE,
)
_LARGEST = re.compile(r"\b(top|largest) ?(\d+ |five |ten )?(holdings|positions|investments)", re.I)
lists_no_holdings = re.compile(
    r"((my|your) )?((\w+ )?watch ?lists?|((open|pending|working|recent) )?orders|order status"
    r"|(closed|sold|proposed) (positions|holdings|lots)|(pending|proposed) trades)\b[^.]{0,40}",
    re.IGNORECASE,
).fullmatch
_BREAKDOWN = re.compile(
    r"\b(allocations?|mix|breakdown|composition|by (asset|class|sector))\b", re.I
)
_PERIOD = re.compile(
    r"\b((jan|febr?)(uary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|(sept?|nov|dec)(ember)?"
    r"|oct(ober)?|[qh][1-4]|(fy ?)?20[0-3]\d([01]\d(\d\d)?)?|\d\d? \d\d?( \d\d)?"
    r"|old|new|previous|prior|last|before|after|copy|(?<= )\d$)\b(?! (ira|\d{4,}$(?<!20\d\d)))"
)


def name_accounts(tables: list[Table], notes: list[str]) -> None:
    """Names each table's account from the lines above it, or else after the table before it."""
    held = [each for each in tables if not (each.is_figures or "activity" in each.columns)]
    names = {each: [n for n in map(as_account_name, each.lines[::-1]) if n] for each in tables}
    several = len({id(table.heading) for table in held if not is_overview(table)}) > 1
    by_line = several and sum(bool(names[table]) for table in held) > 1
    by_line = by_line or any(map(_ALL_ACCOUNTS.search, notes))
    nearest = {names[table][0] for table in held if names[table]} if by_line else set()
    if several:
        nearest |= {names[table][0] for table in held[1:] if names[table]}
    before = AccountFacts()
    for table in tables:
        facts = table.facts
        fitting = [name for name in names[table] if name in nearest or looks_like_account(name)]
        title = next(chain(filter(_ACCOUNT_NUMBER.search, fitting), fitting), "")
        # "Positions for X" may name the whole download, and the line below it the account.
        is_nearer = title in nearest or _ACCOUNT_NUMBER.search(title)
        if not facts.name or (is_nearer and not looks_like_account(facts.name)):
            facts.name = title
        elif looks_like_account(title):
            facts.label = facts.label or title
        facts.name = facts.name or facts.label
        before = table.facts = facts if facts.name else facts.filled_from(before)


def pairs(cells: list[str]) -> list[tuple[str, str]]:
    """The labels and their texts in "Account: 12345678", or in cells that take turns."""
    if all(":" in text.rstrip(":") for text in cells):
        cells = [part.strip() for text in cells for part in text.split(":", 1)]
    if len(cells) % 2 or any(is_number(label) or MONEY.search(label) for label in cells[::2]):
        return []
    return list(zip(cells[::2], cells[1::2], strict=True))


def facts_in(cells: list[str]) -> dict[str, str]:
    """The fields of `AccountFacts`, and "symbol", in pairs such as "Account type: Roth IRA"."""
    named = ((_fact_name(label), text) for label, text in pairs(cells) if not MONEY.search(text))
    return {name: cleaned(text) for name, text in named if name}


def title_facts(line: str) -> dict[str, str]:
    """The facts in "Positions for account X", "VTI Lot Details for X" or "Values in CAD"."""
    title = _AS_OF.sub("", line)
    if _VALUES_IN.search(line) and (code := named_currency(line)):
        return {"currency": code}
    if _ALL_ACCOUNTS.search(title):
        return {}
    if lots := _LOTS_TITLE.fullmatch(title):
        return {"symbol": lots[1] or lots[3], "name": cleaned(lots[2] or lots[4] or "")}
    named = _ACCOUNT_TITLE.fullmatch(title)
    return {"name": cleaned(named[1])} if named and not _DAY.fullmatch(named[1]) else {}


def is_date_line(line: str) -> bool:
    """Whether it says when the file was made or valued, even if the day reads both ways."""
    return any((sign := signs.search(line)) and _DAY.search(line, sign.end()) for signs in _DATED)


def is_overview(table: Table) -> bool:
    """Whether its title, such as "Top holdings" or "Open orders", says it is not what is held."""
    title = " ".join([*table.lines, table.sheet])
    is_breakdown = _BREAKDOWN.search(title) and "quantity" not in table.columns
    is_of_classes = is_breakdown and not any(map(is_symbol, table.column("symbol")))
    is_not_held = any(map(lists_no_holdings, [*table.lines, table.sheet]))
    return bool(is_of_classes or is_not_held or _LARGEST.search(title))


def period_in(sheet_name: str) -> tuple[str, ...]:
    """The words of a sheet's name such as "June", "Q2 2026" or "previous"."""
    return tuple(found[0] for found in _PERIOD.finditer(phrase(sheet_name)))


def as_account_name(line: str) -> str:
    """The line as a name; empty if it is a caption, a date or a sentence."""
    name = _AS_OF.sub("", line)
    is_sentence = len(name) > 60 and name.endswith(".")
    is_dated = name == line and is_date_line(line)
    is_caption = is_asset_class(name) or _CAPTION.fullmatch(name) or _ALL_ACCOUNTS.search(name)
    is_part = _LARGEST.fullmatch(name) or (_BREAKDOWN.search(name) and not looks_like_account(name))
    is_no_name = is_sentence or is_dated or is_caption or is_part or lists_no_holdings(name)
    return "" if is_no_name else cleaned(name)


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


def titled_day(lines: list[str], order: DateOrder | None) -> date | None:
    """The day of the last line that dates the values below it, in either order if it is open."""
    dated = (line for line in reversed(lines) if _AS_OF.search(line) or _DATED[0].search(line))
    days = (day_in(line, order) or day_in(line, "month-first") for line in dated)
    return next(filter(None, days), None)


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


def _fact_name(label: str) -> str | None:
    key, found = heading_key(label), meanings([label])
    if "registration" in found:
        return "registration"
    if "label" in found and key != "account":
        return "label"
    if "account" in found and not key.startswith("client"):
        return "name"
    if key in ("currency", "base currency", "account currency"):
        return "currency"
    return "symbol" if key in ("symbol", "ticker") else None
