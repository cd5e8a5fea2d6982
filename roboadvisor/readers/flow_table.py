"""A goal's flows, from the table in which they are edited."""

from datetime import date
from typing import Any

import pandas as pd
from pydantic import ValidationError

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor.households.flows import Flow, IncomeKind, read_when
from roboadvisor.scenario.messages import explain_within

FLOW_COLUMNS = {
    "Name": str,
    "Kind": str,
    "Amount": float,
    "Paid": str,
    "From": str,
    "Until": str,
    "Rises with inflation": bool,
}
INCOME_KINDS: dict[IncomeKind | None, str] = {
    "social-security": "Social Security",
    "pension": "Pension",
    "wages": "Wages",
    None: "Income after tax",
}
SPENDING = "Spending"
MONTHLY, ONCE = "Monthly", "Once"


def from_flows_table(table: pd.DataFrame) -> tuple[Flow, ...]:
    flows = []
    for row in table.itertuples(index=False):
        name, *cells = (None if pd.isna(cell) or not str(cell).strip() else cell for cell in row)
        if name is None:
            raise InputError("A row has no name; give it one, or delete the row.")
        with naming(quoted(name)):
            flows.append(_flow(name, *cells))
    return tuple(flows)


def _flow(name: str, *cells: Any) -> Flow:
    kind, amount, paid, start, end, indexed = cells
    if kind is None:
        raise InputError("Choose whether it is income or spending.")
    if (amount := float(amount or 0)) < 0:
        raise InputError("Give the amount without a sign; “Kind” says which way it goes.")
    if start is None:
        raise InputError("Say from when it is paid: a date, an age, or “retirement”.")
    try:
        return Flow(
            name=name,
            amount=-amount if kind == SPENDING else amount,
            start=_when("From", start),
            end=end and _when("Until", end),
            once=paid == ONCE,
            indexed=bool(indexed),
            kind=next((key for key, label in INCOME_KINDS.items() if label == kind), None),
        )
    except ValidationError as error:
        raise InputError(explain_within(error, Flow).on_screen) from None


def _when(column: str, text: str) -> date | str:
    try:
        return read_when(text)
    except ValueError as error:
        raise InputError(f"“{column}” {error}, but is {quoted(text)}.") from None
