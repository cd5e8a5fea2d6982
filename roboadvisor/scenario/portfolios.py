"""A fixed portfolio's weights, as people type them, and the portfolios that serve as benchmarks."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, model_validator

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import exact
from roboadvisor.scenario.bands import read_bands
from roboadvisor.scenario.fields import HUGE, Fraction, Name, Settings

if TYPE_CHECKING:
    from roboadvisor.scenario.model import Scenario
else:
    Scenario = Any  # a scenario has portfolios, so it is not defined yet

MAX_PORTFOLIOS = 8
MAX_FUNDS = 100
BUILT_IN = ("60/40", "1/N", "index")
CLIENTS_HOLDINGS = "Client's holdings"
# Tables and legends already use these names.
_TAKEN = (
    *(*BUILT_IN, CLIENTS_HOLDINGS, "Equal weights", "Same-risk mix", "Fixed portfolio"),
    *("Strategy", "Pinned", "Change", "Pin 1", "Pin 2", "Pin 3"),
)

Pairs: TypeAlias = tuple[tuple[str, float], ...]

_EXAMPLE = "“VTI 42, VXUS 18, BND 40”"
_NUMBER = r"[-−+]?[$€£]?[-−]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|(?:\d*\.)?\d+(?:e-\d+)?) ?%?"
_NAME_FIRST = re.compile(rf"(?P<name>.*?[^\s=:])[\s=:]++(?P<number>{_NUMBER})")
_NUMBER_FIRST = re.compile(rf"(?P<number>{_NUMBER})[\s=:]+(?P<name>.+)")
_CSV_ROW = re.compile(rf"([^\s,=:]+),\s*({_NUMBER})")
_TICKER = r"[^\s,=:A-Za-z]*[A-Za-z][^\s,=:]*"
# Atomic groups, or a long run with a slip at its end is tried in exponentially many ways.
_RUN_OF_PAIRS = re.compile(rf"(?>{_TICKER} {_NUMBER}(?: |$)){{2,}}")
_RUN_NUMBER_FIRST = re.compile(rf"(?>{_NUMBER} {_TICKER}(?: |$)){{2,}}")
# A comma separates funds, unless it groups the thousands of an amount.
_SEPARATOR = re.compile(r";|(?<!\d),|,(?!\d{3}(?:\.\d+)?\s*(?:[,;]|$|\s[A-Za-z]))")
_LONGEST_TEXT = 10_000


def read_weights(given: Any) -> Pairs:
    """Fractions, from text, a mapping or pairs that hold fractions, percents or amounts.

    Fractions and percents keep their total, so that a slip can be pointed out. Amounts are scaled
    to 1 here, so that nobody's wealth travels in a link.
    """
    typed = _entries(given) if isinstance(given, str) else _pairs(() if given is None else given)
    if len(typed) > MAX_FUNDS:
        raise _refusal(f"That is {len(typed)} funds, and a portfolio holds at most {MAX_FUNDS}.")
    times = Counter(symbol.casefold() for symbol, _ in typed)
    pairs = [(symbol, _weight(symbol, number)) for symbol, number in typed]
    for symbol, _ in pairs:
        if times[symbol.casefold()] > 1:
            raise _refusal(f"{symbol} has two weights; keep one.")
    total = sum(weight for _, weight in pairs)
    if pairs and not total:
        raise _refusal("Every weight is zero; raise one.")
    signs = set("".join(str(number) for _, number in typed))
    scale = _scale(total, "%" in signs, bool(signs & set("$€£")))
    if "%" in signs and abs(total - 100) > 1:
        for (symbol, weight), (_, number) in zip(pairs, typed, strict=True):
            if 0 < weight < 1 and "%" not in str(number):
                raise _refusal(f"{symbol}'s weight is a fraction among percents; use one of them.")
    return tuple((symbol, float(f"{weight / scale:.12g}")) for symbol, weight in pairs)


Weights = Annotated[Pairs, PlainValidator(read_weights), PlainSerializer(dict, return_type=Any)]


def normalised(weights: Pairs) -> dict[str, float]:
    total = sum(weight for _, weight in weights)
    return {symbol: weight / total for symbol, weight in weights}


def spelled(weights: Pairs) -> str:
    """The weights to a hundredth of a point, as `read_weights` reads them: "VTI 60%, BND 40%"."""
    return ", ".join(f"{name} {exact(round(weight, 4), 'percent')}" for name, weight in weights)


def total_notice(weights: Pairs, whose: str = "The weights") -> str | None:
    """Points out fractions or percents that do not add up."""
    total = sum(weight for _, weight in weights)
    if not weights or abs(total - 1) < 0.001:
        return None
    return f"{whose} add up to {exact(round(total, 4), 'percent')}, and were scaled to 100%."


def refuse_a_slip(weights: Pairs) -> None:
    """Stops orders for weights that seem mistyped. Rounded ones pass, and so do plain ratios."""
    total = sum(weight for _, weight in weights)
    if 0.02 < abs(total - 1) < 0.75:
        raise _refusal(
            f"The weights add up to {exact(round(total, 4), 'percent')}, so one may be mistyped; "
            "bring them to 100% to get orders."
        )


def _read_model(given: Any) -> "Scenario | None":
    from roboadvisor.scenario.model import read_model

    return None if given is None else read_model(given)


def _model_table(model: "Scenario | None", info: SerializationInfo) -> dict[str, Any] | None:
    """Its settings by name: for a link only those that differ from the defaults."""
    from roboadvisor.scenario.model import MODEL_SETTINGS

    if model is None:
        return None
    groups = model.model_dump(exclude_defaults=info.exclude_defaults, exclude_none=True).values()
    table = {name: group[name] for group in groups for name in MODEL_SETTINGS if name in group}
    return table | {"assets": [a if len(a) > 1 else a["symbol"] for a in table["assets"]]}


class Portfolio(Settings):
    """A benchmark of one's own: fixed weights with bands, or else a whole model."""

    name: Name
    weights: Weights = ()
    band: Fraction | None = None
    relative_band: Fraction | None = None
    model: Annotated[
        Scenario | None, PlainValidator(_read_model), PlainSerializer(_model_table, return_type=Any)
    ] = None

    @property
    def symbols(self) -> tuple[str, ...]:
        """The funds whose prices it needs."""
        if self.model:
            return self.model.universe.priced_symbols
        return tuple(symbol for symbol, weight in self.weights if weight)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if is_taken(self.name):
            raise InputError(
                f"The name {quoted(self.name)} is taken; choose another.", "portfolios"
            )
        has_bands = (self.band, self.relative_band) != (None, None)
        if self.model and (self.weights or has_bands or not self.symbols):
            raise InputError(
                f"{quoted(self.name)} is a model; list its assets, and give any weights and band "
                "among its settings.",
                "portfolios",
            )
        if not (self.weights or self.model):
            raise InputError(
                f"{quoted(self.name)} has no weights; give some, such as {_EXAMPLE}.", "portfolios"
            )
        if has_bands and self.band is None:
            raise InputError(
                f"{quoted(self.name)} has a relative band and no band for it to narrow; the 5/25 "
                "rule is band = 0.05 with relative_band = 0.25.",
                "portfolios",
            )
        return self


def read_portfolio(text: str) -> dict[str, Any]:
    """A portfolio's fields from one line, such as "Mine: VTI 42, BND 58 within 5/25"."""
    name, colon, rest = (part.strip() for part in text.partition(":"))
    if not (name and colon):
        raise InputError(
            f"The portfolio {quoted(text)} has no name; write it as “Mine: VTI 42, BND 58”."
        )
    weights, _, bands = rest.partition(" within ")
    with naming(f"The portfolio {quoted(name)}"):
        return {"name": name, "weights": read_weights(weights)} | read_bands(bands)


def is_taken(name: str, portfolios: Iterable[Portfolio] = ()) -> bool:
    return name.casefold() in map(str.casefold, (*_TAKEN, *(each.name for each in portfolios)))


def unused_name(wanted: str, portfolios: Iterable[Portfolio]) -> str:
    taken = {each.name.casefold() for each in portfolios}
    names = (wanted, *(f"{wanted} {number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name.casefold() not in taken)


def _entries(text: str) -> list[tuple[str, Any]]:
    if len(text) > _LONGEST_TEXT:
        raise _refusal(f"The weights are over {_LONGEST_TEXT:,} characters long; shorten them.")
    parts = []
    for line in (" ".join(line.split()) for line in text.splitlines()):
        if row := _CSV_ROW.fullmatch(line):
            parts.append(" ".join(row.groups()))
        elif _RUN_OF_PAIRS.fullmatch(line):
            parts += re.findall(rf"\S+ {_NUMBER}", line)
        elif _RUN_NUMBER_FIRST.fullmatch(line):
            parts += re.findall(rf"{_NUMBER} \S+", line)
        else:
            parts += _SEPARATOR.split(line)
    return [_entry(part.strip()) for part in parts if part.strip()]


def _entry(text: str) -> tuple[str, str]:
    found = _NAME_FIRST.fullmatch(text) or _NUMBER_FIRST.fullmatch(text)
    if found is None:
        raise _refusal(f"{quoted(text)} is not a fund with a weight; write them as {_EXAMPLE}.")
    return found["name"], found["number"]


def _pairs(given: Any) -> list[tuple[str, Any]]:
    try:
        pairs = given.items() if hasattr(given, "items") else given
        return [(symbol.strip(), number) for symbol, number in pairs]
    except (AttributeError, TypeError, ValueError):
        raise _refusal(f"Give each fund with its weight, as in {_EXAMPLE}.") from None


def _weight(symbol: str, number: Any) -> float:
    if not 0 < len(symbol) <= 80:
        raise _refusal(f"{quoted(symbol)} cannot be a fund's name; give 1 to 80 characters.")
    text = str(number).strip()
    try:
        digits = re.sub(r"[$€£%,]", "", text) if re.fullmatch(_NUMBER, text) else text
        weight = float(digits.replace("−", "-"))
    except ValueError:
        weight = math.nan
    if weight < 0:
        raise _refusal(f"{symbol}'s weight is negative, and nothing is sold short; give 0 or more.")
    if not weight <= HUGE:
        raise _refusal(f"{symbol}'s weight must be a number, not {quoted(number)}.")
    return weight


def _scale(total: float, in_percent: bool, in_money: bool) -> float:
    """What stands for the whole: 1 for fractions, 100 for percents, and the total for amounts."""
    if in_percent and in_money:
        raise _refusal("The weights mix percents and amounts; use one of them.")
    if in_percent and total > 200:
        raise _refusal(f"The weights add up to {total:,.4g}%; bring them to 100%.")
    if in_money or total > 200:
        return total
    return 100 if in_percent or total > 2 + 1e-9 else 1


def _refusal(message: str) -> InputError:
    return InputError(message, "weights")
