"""The columns that give a row's cost, its day of purchase and its term."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from roboadvisor.readers.holdings.table import Table
from roboadvisor.readers.holdings.vocabulary import heading_key

LotField: TypeAlias = Literal[
    "cost", "unit_cost", "gain", "commission", "acquired", "term", "short_gain", "long_gain"
]

_BASIS = r"(cost( basis)?|basis|tax (cost|basis)|book (cost|value)|acb)"
_MEAN = r"(average|avg|ave)"
_EACH = r"(per )?(share|unit|sh|shr)"
_GAIN = r"(gain( or)?( loss)?|gains|profit loss|p l|pnl|g l|gl)( dollars?| amount| amt)?"
_UNREALIZED = r"(unreali[sz]ed|unrlzd|unreal)"
# Of two columns with one meaning, the one whose heading comes first here is read.
_HEADINGS: dict[LotField, tuple[str, ...]] = {
    "cost": (
        rf"(total )?(adjusted|adj) (total )?{_BASIS}( total)?|adjusted cost base",
        rf"total {_BASIS}|{_BASIS} (total|money|amount|value|market)|lot (cost|basis)",
        _BASIS,
        r"(original|purchase|acquisition) (total )?(cost( basis)?|value|amount)|amount invested"
        r"|invested( amount)?|total paid|einstandswert|kaufwert",
    ),
    "unit_cost": (
        rf"(adjusted|adj) ({_BASIS} {_EACH}|(unit|share) cost)",
        rf"({_MEAN} )?({_BASIS} ({_EACH}|price)|(per )?(unit|share) {_BASIS})",
        rf"{_MEAN} ({_BASIS}|price)",
        rf"({_MEAN} )?(price paid|(purchase|buy|acquisition|entry|trade) price)( {_EACH})?"
        r"|einstandskurs|kaufkurs",
    ),
    "gain": (
        rf"(total |fifo |market )?{_UNREALIZED} ({_GAIN}|returns)|(fifo )?{_GAIN} {_UNREALIZED}",
        rf"total {_GAIN}",
        r"(gain )?gain loss( dollars?| amount)?",
    ),
    "commission": ("commissions?",),
    "acquired": (
        r"holding period (start )?date( time)?",  # a wash sale moves it
        r"(lot )?((date )?(acquired|opened|purchased|bought)( date| on)?"
        r"|(acquisition|acq|open|opening|purchase|buy|lot) (date|dt)( time)?"
        r"|date of (purchase|acquisition))|kaufdatum",
    ),
    "term": (
        r"(tax |holding |gain )?term|holding period|(st lt|lt st)|(short long|long short) term",
    ),
    "short_gain": (rf"({_UNREALIZED} )?(short term|st) ({_UNREALIZED} )?{_GAIN}",),
    "long_gain": (rf"({_UNREALIZED} )?(long term|lt) ({_UNREALIZED} )?{_GAIN}",),
}
# People head both a total and a cost per share with these.
_EITHER = rf"({_MEAN} )?{_BASIS}"
OWN_HEADING = ["account", "symbol", "acquired", "quantity", "cost", "value"]
_COSTS: tuple[LotField, ...] = ("cost", "unit_cost")


class LotColumns(NamedTuple):
    places: dict[LotField, list[int]]  # the best first
    in_doubt: set[int]  # the costs whose heading may be that of a total or of a cost per share

    def first(self, name: LotField) -> int | None:
        return next(iter(self.places.get(name, ())), None)


def lot_columns(table: Table) -> LotColumns:
    """By the table's headings, except where the user has chosen."""
    chosen = {n: table.columns[n] for n in ("cost", "unit_cost") if n in table.columns}
    taken = {place for name, place in table.columns.items() if name != "acquired"}
    places = {
        name: free
        for name, found in lot_meanings(tuple(table.heading)).items()
        if (free := [place for place in found if place not in taken])
    }
    if chosen:
        places = {name: found for name, found in places.items() if name not in _COSTS}
        places |= {name: [chosen[name]] for name in _COSTS if name in chosen}
    if (day := table.columns.get("acquired")) is not None and day not in places.get("acquired", ()):
        places["acquired"] = [day]
    costs = [place for name in _COSTS for place in places.get(name, ())]
    in_doubt = {place for place in costs if _fits(_EITHER, heading_key(table.heading[place]))}
    return LotColumns(places, set() if chosen or is_own_export(table) else in_doubt)


@lru_cache(256)
def lot_meanings(heading: tuple[str, ...]) -> dict[LotField, list[int]]:
    keys = list(map(heading_key, heading))
    found = {
        name: [n for form in forms for n, key in enumerate(keys) if _fits(form, key)]
        for name, forms in _HEADINGS.items()
    }
    return {name: list(dict.fromkeys(places)) for name, places in found.items() if places}


def _fits(form: str, key: str) -> bool:
    """In one case, as in "COSTBASIS", a heading's words run together."""
    return bool(re.fullmatch(form.replace(" ", " ?"), key))


def is_own_export(table: Table) -> bool:
    """Whether `roboadvisor holdings --lots` wrote it, so that each row is a lot."""
    return table.heading == OWN_HEADING
