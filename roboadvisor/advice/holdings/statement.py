"""An Interactive Brokers activity statement: many tables, each row led by its table's name."""

from collections import defaultdict
from datetime import date

from roboadvisor.advice.holdings.layout import Layout, Table
from roboadvisor.advice.holdings.positions import CASH
from roboadvisor.errors import InputError
from roboadvisor.tables.dates import read_dates
from roboadvisor.tables.numbers import NumberColumn
from roboadvisor.tables.sheet import Sheet, cell

_HEADING = ["Account", "Symbol", "Quantity", "Value", "Currency", "Account Type"]


def is_statement(sheet: Sheet) -> bool:
    first_cells = ((cell(row, 0).casefold(), cell(row, 1).casefold()) for row in sheet.rows[:20])
    return not {("statement", "header"), ("open positions", "header")}.isdisjoint(first_cells)


def read_statement(sheet: Sheet) -> Layout:
    """Its open positions, without the lots that repeat them. A file may hold several statements."""
    table = Table(
        _HEADING, {"account": 0, "symbol": 1, "quantity": 2, "value": 3, "currency": 4, "label": 5}
    )
    headings: dict[str, list[str]] = {}
    about: dict[str, str] = {}
    cash: dict[str, list[tuple[int, str]]] = defaultdict(list)

    def add(number: int, account: str, *cells: str) -> None:
        table.numbers.append(number)
        table.rows.append([account, *cells, about.get("customer type", "")])

    for number, row in enumerate(sheet.rows, start=1):
        section, kind, label = (cell(row, column).casefold() for column in range(3))
        if kind == "header":
            headings[section] = [text.strip().casefold() for text in row]
            continue
        field = defaultdict(str, zip(headings.get(section, ()), map(str.strip, row), strict=False))
        account = field["account"] or about.get("account", "")
        if section in ("statement", "account information"):
            about[label] = cell(row, 3)
        elif section == "open positions" and kind == "total":
            add(number, account, "Subtotal", "", field["value"], field["currency"])
        elif section == "open positions" and field["datadiscriminator"].casefold() != "lot":
            add(number, account, *(field[n] for n in ("symbol", "quantity", "value", "currency")))
        elif (section, label) == ("net asset value", "cash"):
            cash[account].append((number, field["current total"]))
        elif label == "ending cash" and field["currency"].casefold().startswith("base"):
            cash[account].append((number, field["total"]))

    notices = []
    for account, stated in cash.items():
        amounts = NumberColumn([text for _, text in stated]).values(".")
        if amounts.max() - amounts.min() < 0.01:
            add(stated[0][0], account, CASH, "", stated[0][1], about.get("base currency", ""))
        else:
            notices.append(
                f"The cash of {account} was left out, because the statement gives it as "
                f"{stated[0][1]} and as {stated[-1][1]}; add the right amount as a deposit."
            )
    if not table.rows:
        raise InputError("The statement has no open positions; export it with that section.")
    return Layout([table], _last_day(about.get("period", "")), tuple(notices))


def _last_day(period: str) -> date | None:
    return read_dates([period.rpartition(" - ")[2]], order="month-first")[0][0]
