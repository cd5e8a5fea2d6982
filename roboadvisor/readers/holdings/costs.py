"""What each row's shares cost: as a total, as a price for each, or as the value less the gain."""

import math
import re
from typing import NamedTuple

import numpy as np

from roboadvisor._support.arrays import Mask, Vector
from roboadvisor._support.errors import quoted
from roboadvisor.readers.holdings.entries import Entry
from roboadvisor.readers.holdings.findings import Findings
from roboadvisor.readers.holdings.lot_columns import LotColumns, LotField
from roboadvisor.readers.holdings.vocabulary import heading_key, named_currency
from roboadvisor.readers.tables.numbers import NumberColumn, voted_mark
from roboadvisor.readers.tables.sheet import cell, phrase
from roboadvisor.scenario.fields import HUGE

MULTIPLIERS = (1, 0.01, 100)  # bonds are priced per hundred, and options per share
NOT_KNOWN = re.compile(
    r"|n a|none|unknown|missing|incomplete|pending|unavailable|various|multiple|non ?covered"
    r"|not (applicable|available|known|provided|reported)|(please )?provide|(enter|add|edit) .*"
)
# A cost is far off at a tenth of the value or ten times it, and near within a factor of three.
_FAR, _NEAR = math.log(10), math.log(3)
_BOND_IN_DISGUISE = 50  # times the value


class Amounts(NamedTuple):
    numbers: Vector  # NaN where unknown
    texts: list[str]
    heading: str = ""
    is_in_doubt: bool = False  # whether it has totals or costs per share


def read_costs(rows: list[Entry], columns: LotColumns, findings: Findings) -> list[float | None]:
    """Each row's total cost, or None. A row with an odd one gets a `lot_fault`."""
    with np.errstate(all="ignore"):  # a value or a cost may be 0
        costs = _Costs(rows, columns, findings)
        faults = costs.odd_amounts() | costs.other_currencies() | costs.total_or_each()
    for place, fault in faults.items():
        rows[place].lot_fault, costs.totals[place] = f"has {fault}", np.nan
    return [round(cost, 2) if cost <= HUGE else None for cost in costs.totals.tolist()]


class _Costs:
    """A table's costs, and their checks. Each check gives its faults by the row's place."""

    def __init__(self, rows: list[Entry], columns: LotColumns, findings: Findings) -> None:
        self._rows, self._findings = rows, findings
        quantities, values, self._prices = (
            np.array([getattr(row, name) for row in rows], dtype=float)
            for name in ("quantity", "value", "price")
        )
        multipliers = np.full(len(rows), np.nan)
        for multiplier in reversed(MULTIPLIERS):
            multipliers[_agree(quantities * self._prices * multiplier, values)] = multiplier
        self._is_priced = np.isfinite(multipliers)  # its price gives its value
        self._shares = shares = quantities * np.nan_to_num(multipliers, nan=1)
        self._worth = np.where(np.isnan(values), shares * self._prices, values)
        self._less_gain = values - read_amounts(rows, columns, "gain").numbers

        total, unit = (read_amounts(rows, columns, name) for name in ("cost", "unit_cost"))
        if total.is_in_doubt and not unit.texts and self._fits_gain(total.numbers * shares):
            total, unit = unit, total
        self._total, self._unit = total, unit
        commission = np.nan_to_num(read_amounts(rows, columns, "commission").numbers)
        self._paid = np.where(unit.numbers > 0, unit.numbers * shares + commission, np.nan)
        # Brokers write 0 for a cost that they do not know. Only a person's own "cost" means it.
        is_meant = heading_key(total.heading) == "cost"
        self._from_total = (total.numbers > 0) | ((total.numbers == 0) & is_meant)
        self._from_gain = self._where_gain_tells()
        self._from_unit = np.isfinite(self._paid) & ~self._from_total & ~self._from_gain
        self.totals: Vector = np.select(
            [self._from_total, self._from_gain, self._from_unit],
            [total.numbers, self._less_gain, self._paid],
            np.nan,
        )

    def _fits_gain(self, costs: Vector) -> bool:
        """Whether the gain bears these out, in a row where it tells a total from a price."""
        return bool(_agree(costs, self._less_gain)[np.abs(self._shares - 1) > 0.5].any())

    def _where_gain_tells(self) -> Mask:
        """The gain is exact where the price paid is rounded, but it may include dividends."""
        tells: Mask = ~self._from_total & (self._less_gain >= 0.01) & (self._unit.numbers != 0)
        if self._total.texts:  # beside a cost that is not known, a gain of 0 says nothing
            tells &= np.isfinite(self._paid)
        compared = tells & np.isfinite(self._paid)
        differs: Mask = compared & ~_agree(self._paid, self._less_gain)
        is_another_gain = differs.sum() > compared.sum() / 2
        for place in _places(differs):
            kind = "cost from price" if is_another_gain else "cost from gain"
            self._findings.notice(kind, self._rows[place].name)
        return tells & ~differs if is_another_gain else tells

    def odd_amounts(self) -> dict[int, str]:
        unit = self._unit
        is_lacking = np.isnan(self.totals) & (self._less_gain < -0.01)
        faults = dict.fromkeys(_places(is_lacking), "a gain above its value, so a negative cost")
        is_huge = self.totals > _BOND_IN_DISGUISE * self._worth
        for place in _places(self._from_unit & ~self._is_priced & is_huge):
            faults[place] = (
                f"{quoted(unit.texts[place])} under {quoted(unit.heading)}, which may be a total "
                "or a bond's price per hundred"
            )
        faults |= {n: fault for n, fault in _unreadable(unit).items() if not self._from_total[n]}
        faults |= _unreadable(self._total)
        return {place: f"{fault}; give its total cost" for place, fault in faults.items()}

    def other_currencies(self) -> dict[int, str]:
        """The costs that name another currency, or go with a price that was not converted."""
        own = np.array([row.currency for row in self._rows])
        names = [named_currency(each.heading) or "" for each in (self._total, self._unit)]
        named = np.select([self._from_total, self._from_unit], names, "")
        differs = (named != "") & (own != "") & (named != own)
        if named_currency(self._rows[0].table.heading_of("value")) and not names[1]:
            differs |= self._from_unit & ~self._is_priced & np.isfinite(self._prices)
        fault = "its cost in another currency than its value; convert it"
        return dict.fromkeys(_places(differs), fault)

    def total_or_each(self) -> dict[int, str]:
        """The costs under a heading that leaves it open, if they look meant the other way."""
        is_total = bool(self._from_total.any())
        column, used = (
            (self._total, self._from_total) if is_total else (self._unit, self._from_unit)
        )
        is_borne_out = _agree(self.totals, self._less_gain) | _agree(
            self._total.numbers, self._paid
        )
        if not column.is_in_doubt or is_borne_out.any():
            return {}
        other_way = self.totals * self._shares if is_total else self.totals / self._shares
        read, other = (np.abs(np.log(each / self._worth)) for each in (self.totals, other_way))
        against = used & (read > _FAR) & (other < read / 2)
        in_favour = used & (read < other) & (other > _NEAR)
        if against.sum() > in_favour.sum():
            return {
                place: f"{quoted(column.texts[place])} under {quoted(column.heading)}, which could "
                "be a total or the cost of each share; head the column “total cost” or “cost per "
                "share”"
                for place in _places(used)
            }
        if (used & (self._shares != 1)).any() and not in_favour.any():
            self._findings.notice("as total" if is_total else "as unit", quoted(column.heading))
        return {}


def read_amounts(rows: list[Entry], columns: LotColumns, name: LotField) -> Amounts:
    """The best column of that meaning; of several, one that is in the values' currency."""
    table = rows[0].table
    if not (places := columns.places.get(name)):
        return Amounts(np.full(len(rows), np.nan), [])
    own = (None, rows[0].currency)
    place = next((n for n in places if named_currency(table.heading[n]) in own), places[0])
    texts = [cell(row.cells, place).rstrip("*†‡ ") for row in rows]  # marks of footnotes
    column = NumberColumn(texts)
    mark = voted_mark([column]) or table.mark
    numbers = column.values(mark or ".")
    if mark is None and table.separator not in (None, ",") and "USD" not in column.units:
        numbers[numbers != column.values(",")] = np.nan
    if "%" in column.units:
        numbers[np.array(column.unit_of_each()) == "%"] = np.nan
    numbers[np.abs(numbers) > HUGE] = np.nan
    for missing in _places(column.missing):
        texts[missing] = ""
    heading = table.heading[place].strip()
    if signs := column.units - {"USD", "kr", "%"}:  # many currencies write "$" or "kr"
        heading = heading if named_currency(heading) else f"{heading} ({min(signs)})"
    return Amounts(numbers, texts, heading, place in columns.in_doubt)


def _unreadable(column: Amounts) -> dict[int, str]:
    if not column.texts:
        return {}
    faults = {n: f"a negative cost, {quoted(column.texts[n])}" for n in _places(column.numbers < 0)}
    for place in _places(np.isnan(column.numbers)):
        if (text := column.texts[place]) and not NOT_KNOWN.fullmatch(phrase(text)):
            faults[place] = f"{quoted(text)} as its cost, which is not a plain number"
    return faults


def _agree(one: Vector, other: Vector) -> Mask:
    return np.abs(one - other) <= 1 + 0.01 * np.abs(other)


def _places(mask: Mask) -> list[int]:
    return list(np.flatnonzero(mask).tolist())
