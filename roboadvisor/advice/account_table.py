"""A book's table of per-account settings."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from roboadvisor.advice.holdings.ledger import cleaned
from roboadvisor.advice.holdings.positions import ACCOUNT_TYPES, Account, account_type
from roboadvisor.advice.holdings.vocabulary import meanings
from roboadvisor.advice.mandate import Mandate
from roboadvisor.advice.questionnaire import LEVELS
from roboadvisor.advice.terms import TradeRules
from roboadvisor.advice.timeline import Dates
from roboadvisor.errors import InputError, closest, naming, quoted
from roboadvisor.formatting import listing
from roboadvisor.market.editing import with_assets, with_defensive
from roboadvisor.market.prices import Prices
from roboadvisor.reading import read_bytes
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.fields import HUGE
from roboadvisor.scenario.groups import STRATEGY_NAMES
from roboadvisor.tables.dates import read_dates
from roboadvisor.tables.files import read_sheets
from roboadvisor.tables.limits import MAX_BYTES
from roboadvisor.tables.numbers import CURRENCY_CODES, Mark, NumberColumn, is_number, voted_mark
from roboadvisor.tables.sheet import Sheet, cell, is_blank, used_width, words

Row = tuple[tuple[str, Any], ...]  # the settings that an account's row fills in

_OF_THE_ACCOUNT = ("type", "cash")
_NEVER_RATES = ("cash", "smallest_trade", "amount", "risk_level")
_CURRENCY = "currency of the cash"  # no column can have this name
_TEXTS = ("type", "assets", "defensive", "benchmark")
_COLUMNS = (
    *(name for name in SETTINGS if name not in ("classes", "views")),
    *("target_gamma", "defensive", "risk_level", *_OF_THE_ACCOUNT, *TradeRules.model_fields),
)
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
    "level": "risk_level",
    "risk": "risk_level",
    "account_type": "type",
    "deposit": "cash",
}
_STRATEGIES = {name.casefold(): key for key, name in STRATEGY_NAMES.items()}


@dataclass(frozen=True)
class AccountTable:
    rows: dict[str, Row]  # by the account's name, as the table spells it
    problems: dict[str, str]
    notices: tuple[str, ...] = ()


NO_TABLE = AccountTable({}, {})


def read_account_table_path(path: Path | None) -> AccountTable:
    return NO_TABLE if path is None else read_account_table(path.name, read_bytes(path, MAX_BYTES))


def read_account_table(name: str, content: bytes) -> AccountTable:
    with naming(name):
        for sheet in read_sheets(content):
            for number, row in enumerate(sheet.rows[:50], start=1):
                if "account" in meanings(row) and sum(map(bool, row)) > 1:
                    return _read(sheet, number)
        raise InputError(
            "There is no heading with “account” and a setting; begin the table with one such as "
            "“account, type, risk_level”."
        )


def settled(account: Account, row: Row) -> tuple[Account, Row]:
    """The account with its type and deposit, and the rest of the row, which accounts may share."""
    given = dict(row)
    if "type" in given:
        if (kind := account_type(text := given["type"])) is None:
            raise InputError(
                f"The type must be {listing(ACCOUNT_TYPES, 'or')}, not {quoted(text)}."
            )
        account = replace(account, type=kind, type_stated=True)
    if "cash" in given:
        if not isinstance(deposit := given["cash"], float) or not abs(deposit) <= HUGE:
            raise InputError(f"The cash must be an amount, not {quoted(deposit)}.")
        if -1 < deposit < 0:  # how a workbook holds a percentage
            raise InputError(f"The cash must be an amount, and {deposit:g} looks like a share.")
        if account.deposit not in (0, deposit):
            raise InputError("Its cash is given twice, with different amounts; keep one.")
        currency = given.get(_CURRENCY, account.currency)
        if account.currency not in (None, currency):
            raise InputError(
                f"The cash is in {currency} and the holdings in {account.currency}; convert it."
            )
        account = replace(account, deposit=deposit, currency=currency)
    return account, tuple(item for item in row if item[0] not in (*_OF_THE_ACCOUNT, _CURRENCY))


def mandate_for(base: Mandate, row: Row, prices: Prices) -> Mandate:
    """Without a client, a lifecycle runs from `start` to `end`, and a glide ends on `end`."""
    given, scenario = dict(row), base.scenario
    level = given.pop("risk_level", None)
    if level is not None and level not in LEVELS:
        shown = f"{level:g}" if isinstance(level, float) else level
        raise InputError(
            f"The risk level must be a whole number from 1 to 10, not {quoted(shown)}."
        )
    rules = base.rules
    if own_rules := {name: given.pop(name) for name in TradeRules.model_fields if name in given}:
        rules = TradeRules.checked(dict(rules) | own_rules)
    if "assets" in given:
        scenario = with_assets(scenario, _listed(given.pop("assets")))
    if "defensive" in given:
        scenario = with_defensive(scenario, prices, _listed(given.pop("defensive")))
    if given:
        scenario = scenario.replace(**given)

    if (attitude := scenario.plan.attitude_name) not in given:
        level = level or base.risk_level
    elif level is not None:
        raise InputError(f"Both a risk level and {attitude} are given; keep one.")
    start, end = scenario.period.start, scenario.period.end
    return Mandate(scenario, level and int(level), None, Dates(start, end, end), rules)


def common_mandate(
    scenario: Scenario, terms: Mapping[str, Any], given: Collection[str], prices: Prices
) -> Mandate:
    """For accounts without a row. `given` names the settings that were asked for just now."""
    row = {name: value for name, value in terms.items() if value is not None}
    if (attitude := scenario.plan.attitude_name) in given:
        row[attitude] = scenario[attitude]
    return mandate_for(Mandate(scenario), tuple(row.items()), prices)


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
        values[_CURRENCY] = cells[_CURRENCY] = [u if u in CURRENCY_CODES else "" for u in units]

    table, width = AccountTable({}, {}, notices), used_width(heading)
    for place, (number, row) in enumerate(numbered):
        own = tuple((name, values[name][place]) for name in cells if cells[name][place])
        name = cleaned(cell(row, owner))
        if not name and own:
            raise InputError(f"Row {number} has settings and no account; name it.")
        if not name:
            continue
        if len(row) > width and used_width(row) > width:
            table.rows.setdefault(name, ())
            table.problems[name] = (
                f"Row {number} of its settings has more cells than headings; put quotes around "
                "any value with a comma in it."
            )
        elif table.rows.setdefault(name, own) != own:
            table.problems[name] = f"Row {number} gives it a second row of settings; keep one."
    return table


def _columns(heading: list[str], owner: int) -> tuple[dict[str, int], tuple[str, ...]]:
    columns: dict[str, int] = {}
    ignored = []
    for index, text in enumerate(heading):
        key = "_".join(words(text))
        name = _OTHER_NAMES.get(key, key)
        if index == owner or not key:
            continue
        if name in columns:
            raise InputError(f"Two columns give {name}; remove one.")
        if name in _COLUMNS:
            columns[name] = index
        elif name in ("prices", "scenario"):
            raise InputError(f"All accounts share their {name}; remove that column.")
        elif (guess := closest(name, _COLUMNS, cutoff=0.75)) and "account" not in name:
            raise InputError(f"There is no setting called {quoted(text)}; did you mean {guess}?")
        else:
            ignored.append(quoted(text))
    return columns, (f"Not read as settings: {listing(ignored)}.",) if ignored else ()


def _with_unit(text: str, heading: str) -> str:
    """Under a heading such as "cap (%)", 5 is 5%."""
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
    if name in ("start", "end"):
        return [day or text for day, text in zip(read_dates(texts, True)[0], texts, strict=True)]
    mark = voted_mark([numbers]) or mark
    read = numbers.values(mark or ".")
    doubtful = numbers.readable() & (read != numbers.values(","))
    if mark is None and separator not in (None, ",") and doubtful.any():
        raise InputError(
            f"The {name} {quoted(texts[int(doubtful.argmax())])} reads two ways; give it one more "
            "decimal, or leave out the thousands mark."
        )
    cells = zip(texts, read.tolist(), numbers.unit_of_each(), strict=True)
    if name in _NEVER_RATES:
        return [text if number != number or unit == "%" else number for text, number, unit in cells]
    return [
        _word(text) if number != number else number / 100 if unit == "%" else number
        for text, number, unit in cells
    ]


def _word(text: str) -> Any:
    word = text.casefold()
    if in_points := re.fullmatch(r"(\d+(\.\d+)?) ?bps?", word):
        return float(in_points[1]) / 10_000
    return "inf" if word in ("∞", "no cap") else _STRATEGIES.get(word, word)


def _listed(text: str) -> list[str]:
    return [
        name.strip()
        for name in re.split(r"[,;|]" if re.search(r"[,;|]", text) else " ", text)
        if name.strip()
    ]
