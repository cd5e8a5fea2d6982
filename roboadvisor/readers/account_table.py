"""A book's table of per-account settings."""

import math
import re
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from roboadvisor._support.disk import read_bytes
from roboadvisor._support.errors import InputError, closest, naming, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.settings import TradeRules
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.vocabulary import meanings
from roboadvisor.readers.tables.dates import read_dates
from roboadvisor.readers.tables.files import read_sheets
from roboadvisor.readers.tables.numbers import (
    CURRENCY_CODES,
    Mark,
    NumberColumn,
    is_number,
    voted_mark,
)
from roboadvisor.readers.tables.sheet import MAX_BYTES, Sheet, cell, is_blank, used_width, words
from roboadvisor.scenario import SETTINGS, Scenario, Scope
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.scenario.portfolios import read_weights

Row = tuple[tuple[str, Any], ...]  # the settings that an account's row fills in

SYMBOL_LISTS = ("menu", "never_sell", "sell")
YES_OR_NO = ("average_cost", "undated_long_term", "left_out")
OF_THE_ACCOUNT = ("type", "cash", "household", *SYMBOL_LISTS, *YES_OR_NO)
CURRENCY = "currency of the cash"  # no column can have this name
_LISTS = ("assets", "defensive", "weights", *SYMBOL_LISTS)  # the only ones that fit in a cell
_TEXTS = ("type", "household", "model", "benchmark", *_LISTS)
_CONTROLS = {name: each.control for name, each in SETTINGS.items()} | TradeRules.controls()
_NEVER_RATES = ("cash", "risk_level", *(n for n, c in _CONTROLS.items() if c.unit == "money"))
_COLUMNS = {
    *(name for name in Scenario.names_in(Scope.ORDERS) if tuple not in SETTINGS[name].kinds),
    *("target_gamma", "model", "risk_level", *_LISTS, *OF_THE_ACCOUNT, *TradeRules.model_fields),
}
_OTHER_NAMES = {
    "cap": "delta",
    "turnover_cap": "delta",
    "δ": "delta",
    "η": "eta",
    "φ": "phi",
    "γ": "gamma",
    "risk_aversion": "gamma",
    "γ_r": "gamma_r",
    "h": "horizon",
    "model_name": "model",
    "model_portfolio": "model",
    "level": "risk_level",
    "risk": "risk_level",
    "account_type": "type",
    "deposit": "cash",
    "do_not_sell": "never_sell",
    "fund_menu": "menu",
    "capital_gains_rate": "capital_rate",
    "harvest_losses": "harvest",
    "losses_carried_forward": "carried_losses",
    "loss_carryforward": "carried_losses",
}
_HOUSEHOLDS = ("household", "household_id", "household_number", "household_name")  # best first
_NO_SLIPS = (
    "bank",
    "bond",
    "brand",
    "mode",
    "weight",
)  # words of their own, a letter from a setting
_STRATEGIES = {name.casefold(): key for key, name in STRATEGY_NAMES.items()}


@dataclass(frozen=True)
class AccountTable:
    rows: dict[str, Row]  # by the account's name, as the table spells it
    problems: dict[str, str]
    notices: tuple[str, ...] = ()
    unread: dict[str, Row] = field(default_factory=dict)  # what a problem's rows may say of taxes


NO_TABLE = AccountTable({}, {})


def read_account_table_path(path: Path | None) -> AccountTable:
    return NO_TABLE if path is None else read_account_table(path.name, read_bytes(path, MAX_BYTES))


def read_account_table(name: str, content: bytes) -> AccountTable:
    """Each account's settings, from the first table with a column of accounts."""
    with naming(name):
        for sheet in read_sheets(content):
            for number, row in enumerate(sheet.rows[:50], start=1):
                if "account" in meanings(row) and sum(map(bool, row)) > 1:
                    return _read(sheet, number)
        raise InputError(
            "There is no heading with “account” and a setting; begin the table with one such as "
            "“account, type, risk_level”."
        )


def _read(sheet: Sheet, heading_number: int) -> AccountTable:
    heading = sheet.rows[heading_number - 1]
    owner = meanings(heading)["account"][0]
    columns, notices = _columns(heading, owner)
    numbered = [
        (number, row)
        for number, row in enumerate(sheet.rows[heading_number:], start=heading_number + 1)
        if not is_blank(row) and row != heading
    ]
    cells = {
        name: [_with_unit(cell(row, index), heading[index]) for _, row in numbered]
        for name, index in columns.items()
    }
    numbers = {name: NumberColumn(texts) for name, texts in cells.items() if name not in _TEXTS}
    mark = voted_mark(list(numbers.values()))
    values = {
        name: _values(name, texts, numbers.get(name), mark, sheet.separator)
        for name, texts in cells.items()
    }
    if "cash" in numbers:
        units = numbers["cash"].unit_of_each()
        values[CURRENCY] = cells[CURRENCY] = [u if u in CURRENCY_CODES else "" for u in units]

    table, width = AccountTable({}, {}, notices), used_width(heading)
    for place, (number, row) in enumerate(numbered):
        own = tuple((name, values[name][place]) for name in cells if cells[name][place])
        name = cleaned(cell(row, owner))
        if not name and own:
            raise InputError(f"Row {number} has settings and no account; name it.")
        if not (own or any(map(str.isalnum, name))):  # no account, or a rule or a code fence
            continue
        if "weights" in columns and _spills(row, columns["weights"]):
            table.rows.setdefault(name, ())
            table.problems[name] = (
                f"The weights in row {number} of its settings run on into the next cell; put "
                "quotes around them."
            )
        elif len(row) > width and (used_width(row) > width or _has_cut_list(row, own, heading)):
            table.rows.setdefault(name, ())
            table.problems[name] = (
                f"Row {number} of its settings has more cells than headings; put quotes around "
                "any value with a comma in it."
            )
        elif table.rows.setdefault(name, own) != own:
            table.problems[name] = f"Row {number} gives it a second row of settings; keep one."
        if name in table.problems:
            table.unread[name] = (*table.unread.get(name, ()), *_may_state(row, columns))
    return table if table.rows else AccountTable({}, {}, ("The table of settings has no rows.",))


def _may_state(row: list[str], columns: dict[str, int]) -> Row:
    """Each household that a row may name, since its cells may have shifted."""
    households = row[columns.get("household", len(row)) :]
    return tuple(("household", text) for text in households)


def _spills(row: list[str], index: int) -> bool:
    """Whether a separator has cut a list of weights after its first fund."""
    try:
        own, following = (read_weights(cell(row, each)) for each in (index, index + 1))
    except InputError:
        return False
    return len(own) == 1 and bool(following)


def _has_cut_list(row: list[str], own: Row, heading: list[str]) -> bool:
    """Whether a list of symbols may have run into the next cell, pushing an empty one out."""
    filled = [name for name, _ in own]
    return len(row) > len(heading) and any(name in SYMBOL_LISTS for name in filled[:-1])


def _columns(heading: list[str], owner: int) -> tuple[dict[str, int], tuple[str, ...]]:
    columns: dict[str, int] = {}
    ignored = []
    keys = ["_".join(words(text)) for text in heading]
    household = next((key for key in _HOUSEHOLDS if key in keys), None)
    for index, (text, key) in enumerate(zip(heading, keys, strict=True)):
        name = "household" if key == household else _OTHER_NAMES.get(key, key)
        if index == owner or not key:
            continue
        if name in columns:
            raise InputError(f"Two columns give {name}; remove one.")
        if name in _COLUMNS:
            columns[name] = index
        elif name in ("prices", "scenario"):
            raise InputError(f"All accounts share their {name}; remove that column.")
        elif name in (*SETTINGS, *_NO_SLIPS) or "account" in name or "household_" in name:
            ignored.append(quoted(text))
        elif guess := closest(name, _COLUMNS, cutoff=0.75):
            raise InputError(f"There is no setting called {quoted(text)}; did you mean {guess}?")
        else:
            ignored.append(quoted(text))
    return columns, (f"Not read as settings: {listing(ignored)}.",) if ignored else ()


def _with_unit(text: str, heading: str) -> str:
    """The cell with its heading's percent sign: under "cap (%)", 5 is 5%."""
    if "%" not in heading or "%" in text or not is_number(text):
        return text
    if re.fullmatch(r"[-+]?0?[.,]0*[1-9]\d*", text):
        raise InputError(
            f"Under {quoted(heading)}, {quoted(text)} could be a percentage or a fraction; write "
            "the percent sign in the cell."
        )
    return f"{text}%"


def _values(
    name: str,
    texts: list[str],
    numbers: NumberColumn | None,
    mark: Mark | None,
    separator: str | None,
) -> list[Any]:
    """Numbers and dates in any spelling. All else stays text, for the scenario to judge."""
    if numbers is None:
        return list(texts)
    if name in SETTINGS and date in SETTINGS[name].kinds:
        return [day or text for day, text in zip(read_dates(texts, True)[0], texts, strict=True)]
    mark = voted_mark([numbers]) or mark
    is_open = mark is None and separator not in (None, ",")
    if is_open and (place := numbers.first_ambiguous()) is not None:
        raise InputError(
            f"The {name} {quoted(texts[place])} reads two ways; give it one more "
            "decimal, or leave out the thousands mark."
        )
    cells = zip(texts, numbers.values(mark or ".").tolist(), numbers.unit_of_each(), strict=True)
    if name in _NEVER_RATES:
        return [
            text if math.isnan(number) or unit == "%" else number for text, number, unit in cells
        ]
    return [
        _word(text) if math.isnan(number) else number / 100 if unit == "%" else number
        for text, number, unit in cells
    ]


def _word(text: str) -> Any:
    word = text.casefold()
    if in_points := re.fullmatch(r"(\d+(\.\d+)?) ?bps?", word):
        return float(in_points[1]) / 10_000
    return "inf" if word in ("∞", "no cap") else _STRATEGIES.get(word, word)
