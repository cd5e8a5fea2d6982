"""An Interactive Brokers activity statement: many tables, each row led by its table's name."""

from collections import defaultdict

from roboadvisor._support.errors import InputError
from roboadvisor.households.positions import CASH, DEFAULT_ACCOUNT
from roboadvisor.readers.holdings.names import cleaned
from roboadvisor.readers.holdings.table import AccountFacts, SheetTables, Table
from roboadvisor.readers.holdings.vocabulary import Field
from roboadvisor.readers.tables.dates import read_dates
from roboadvisor.readers.tables.numbers import NumberColumn
from roboadvisor.readers.tables.sheet import Sheet, cell

_FIELDS: tuple[Field, ...] = ("account", "symbol", "quantity", "value", "currency", "level")
_OF_LOTS = {"cost basis": "total cost", "open": "open date", "code": "term"}  # theirs, and ours
_POSITIONS = ("open positions", "long open positions", "short open positions")


def is_statement(sheet: Sheet) -> bool:
    return any(
        cell(row, 0).casefold() in ("statement", *_POSITIONS)
        and cell(row, 1).casefold() == "header"
        for row in sheet.rows[:20]
    )


def read_statement(sheet: Sheet) -> SheetTables:
    """Its open positions, cash and net asset value. A file may hold several statements."""
    columns = {name: n for n, name in enumerate(_FIELDS)}
    table = Table([*_FIELDS, *_OF_LOTS.values()], columns, sheet.separator)
    table.date_order = "month-first"
    headings: dict[str, list[str]] = {}
    about: dict[str, str] = {}
    facts: dict[str, AccountFacts] = {}
    cash: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    currency = ""  # of the last position

    for number, row in enumerate(sheet.rows, start=1):
        section, kind, label = (cell(row, column).casefold() for column in range(3))
        if kind == "header":
            headings[section] = [text.strip().casefold() for text in row]
            continue
        if section in ("statement", "account information"):
            if label == "account":  # what was said of the account before does not hold for it
                about = {"period": about.get("period", "")}
            about[label] = cell(row, 3)
            continue
        field = defaultdict(str, zip(headings.get(section, ()), map(str.strip, row), strict=False))
        account = field["account"] or about.get("account", "")
        if account not in facts and section in (*_POSITIONS, "net asset value", "cash report"):
            facts[account] = _facts(account, about)
        base = about.get("base currency", "")
        if section in _POSITIONS and kind in ("total", "subtotal"):
            if field["currency"] == currency:  # another repeats it in the base currency
                table.rows[number] = [account, "Subtotal", "", field["value"], currency, ""]
        elif section in _POSITIONS and kind == "data":
            currency = field["currency"]
            amounts = (field[name] for name in ("symbol", "quantity", "value"))
            level, of_lot = field["datadiscriminator"], (field[name] for name in _OF_LOTS)
            table.rows[number] = [account, *amounts, currency, level, *of_lot]
        elif (section, label) == ("net asset value", "cash"):
            cash[account].append((number, field["current total"], base))
        elif (section, label) == ("net asset value", "total"):
            facts[account].total = field["current total"]
        elif label == "ending cash" and field["currency"].casefold().startswith("base"):
            cash[account].append((number, field["total"], base))

    notices = []
    for account, stated in cash.items():
        balances = NumberColumn([text for _, text, _ in stated]).values(".")
        if balances.max() - balances.min() < 0.01:
            table.rows[stated[0][0]] = [account, CASH, "", *stated[0][1:], ""]
        else:
            notices.append(
                f"The cash of {account} was left out, because the statement gives it as "
                f"{stated[0][1]} and as {stated[-1][1]}; add the right amount as a deposit."
            )
    if not table.rows:
        raise InputError("The statement has no open positions; export it with that section.")
    return SheetTables([table], list(facts.values()), notices)


def _facts(account: str, about: dict[str, str]) -> AccountFacts:
    # An IRA's "Account Type" is "Individual" too.
    registration = about.get("customer type") or about.get("account type", "")
    [day], _ = read_dates([about.get("period", "").rpartition(" - ")[2]], order="month-first")
    return AccountFacts(cleaned(account) or DEFAULT_ACCOUNT, registration=registration, as_of=day)
