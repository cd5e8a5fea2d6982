"""An Interactive Brokers activity statement: many tables, each row led by its table's name."""

from collections import defaultdict

import numpy as np

from roboadvisor._support.errors import InputError
from roboadvisor.households.positions import CASH
from roboadvisor.readers.holdings.table import Table, figures
from roboadvisor.readers.holdings.vocabulary import Field, is_no_holding
from roboadvisor.readers.tables.numbers import NumberColumn
from roboadvisor.readers.tables.sheet import Sheet, cell

_FIELDS: tuple[Field, ...] = ("account", "registration", "as_of", "symbol", "quantity", "value")
_OF_LOTS = {"cost basis": "total cost", "open": "open date", "code": "term"}  # theirs, and ours
_POSITIONS = ("open positions", "long open positions", "short open positions")


def is_statement(sheet: Sheet) -> bool:
    return any(
        cell(row, 0).casefold() in ("statement", *_POSITIONS)
        and cell(row, 1).casefold() == "header"
        for row in sheet.rows[:20]
    )


def read_statement(sheet: Sheet) -> list[Table]:
    """Its open positions, cash and net asset value. A file may hold several statements."""
    fields: list[Field] = [*_FIELDS, "currency", "level"]
    columns = {name: place for place, name in enumerate(fields)}
    table = Table([*fields, *_OF_LOTS.values()], columns, date_order="month-first")
    totals = figures()
    headings: dict[str, list[str]] = {}
    about: dict[str, str] = defaultdict(str)
    cash: dict[str, dict[int, list[str]]] = defaultdict(dict)
    currency = ""  # of the last position

    for number, row in enumerate(sheet.rows, start=1):
        section, kind, label = (cell(row, column).casefold() for column in range(3))
        if kind == "header":
            headings[section] = [text.strip().casefold() for text in row]
            continue
        if section in ("statement", "account information"):
            if label == "account":  # what was said of the account before does not hold for it
                about = defaultdict(str, period=about["period"])
            about[label] = cell(row, 3)
            continue
        field = defaultdict(str, zip(headings.get(section, ()), map(str.strip, row), strict=False))
        account = field["account"] or about["account"]
        # An IRA's "Account Type" is "Individual" too.
        registration = about["customer type"] or about["account type"]
        lead = [account, registration, about["period"].rpartition(" - ")[2]]
        is_ending_cash = label == "ending cash" and field["currency"].casefold().startswith("base")
        if section in _POSITIONS and kind in ("total", "subtotal"):
            if field["currency"] == currency:  # another repeats it in the base currency
                table.rows[number] = [*lead, "Subtotal", "", field["value"], currency]
        elif section in _POSITIONS and kind == "data":
            currency = field["currency"]
            names = (*_FIELDS[3:], "currency", "datadiscriminator", *_OF_LOTS)
            table.rows[number] = [*lead, *(field[name] for name in names)]
        elif is_ending_cash or (section, label) == ("net asset value", "cash"):
            amount = field["current total"] or field["total"]
            cash[account][number] = [*lead, CASH, "", amount, about["base currency"]]
        elif section == "net asset value" and (label == "total" or is_no_holding(label)):
            name = "Net asset value" if label == "total" else cell(row, 2)
            totals.rows[number] = [name, field["current total"], account]

    for account, rows in cash.items():
        amounts = NumberColumn([row[5] for row in rows.values()])
        if np.ptp(amounts.values(".")) < 0.01:
            table.rows[min(rows)] = rows[min(rows)]
        else:
            label = "One of two figures for its cash"
            totals.rows |= {number: [label, row[5], account] for number, row in rows.items()}
    if not table.rows:
        raise InputError("The statement has no open positions; export it with that section.")
    return [table, totals] if totals.rows else [table]
