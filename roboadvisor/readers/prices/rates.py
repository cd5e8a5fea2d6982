"""Tells interest rates from prices. A rate is never held, but may be the risk-free rate."""

import re
from typing import TypeAlias

import pandas as pd

from roboadvisor.funds.catalog import known_fund
from roboadvisor.readers.prices.layout import NoPricesError

RiskFree: TypeAlias = float | str | None  # the setting, or None where it is not known yet

HIGHEST_RATE = 25  # percent

_BILL_CODES = re.compile(r"DTB\d\w*|DGS[136]MO|TB\dMS|DFF|EFFR|FEDFUNDS|\^?IRX", re.IGNORECASE)
_BILL_NAMES = re.compile(r"SOFR.*|[136] ?(mo|month)s?", re.IGNORECASE)
_RATE_NAMES = re.compile(
    r"^(DGS\d.*|DTB\d.*|DFF|DFII\d+|DPRIME|EFFR|FEDFUNDS|SOFR.*|T\d+Y[A-Z0-9]+|TB\dMS|GS\d+|DAAA"
    r"|DBAA|DCP[FN]\d.*|BAML.*(EY|A0|HYM2)|MORTGAGE\d.*|\^?(IRX|FVX|TNX|TYX)|USGG.*"
    r"|\d+ ?(mo|month|yr|year)s?)$"
    r"|(?<!high[ _-])(?<!dividend )(?<![a-z])"
    r"(yields?|yld|ytm|rendite|rendement|rentabilidad|rendimento|interest rate|euribor|libor)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_RATE_WORDS = re.compile(r"(?<![a-z])(rates?|rf|risk.?free|t?bills?)(?![a-z])", re.IGNORECASE)


def is_named_as_rate(name: str, values: "pd.Series[float]") -> bool:
    return bool(_RATE_NAMES.search(name)) and values.max() < HIGHEST_RATE


def is_bill_code(name: str) -> bool:
    """Whether FRED or Yahoo has a short-term interest rate under this name, and no fund has."""
    return bool(_BILL_CODES.fullmatch(name))


def is_yield(name: str, values: "pd.Series[float]") -> bool:
    """Whether a series that was named as the risk-free rate is a yield, and not a fund's price."""
    if known_fund(name) or not values.abs().max() < HIGHEST_RATE:
        return False
    # By its moves alone, a yield cannot be told from a cheap bond fund.
    return bool(_RATE_NAMES.search(name) or _RATE_WORDS.search(name) or values.min() <= 0)


def is_set_aside(
    name: str, values: "pd.Series[float]", risk_free: RiskFree, in_percent: bool = False
) -> bool:
    """Whether to keep a series apart from the prices: a bill rate, or the yield asked for."""
    is_wanted = isinstance(risk_free, str) and risk_free.casefold() == name.casefold()
    is_bills = is_bill_code(name) or bool(_BILL_NAMES.fullmatch(name))
    return (is_wanted or is_bills) and (in_percent or is_yield(name, values))


def rate_error(symbol: str, setting: str | None = None, usable: bool = False) -> NoPricesError:
    """Refuses a yield as a fund. A `usable` one could be the risk-free rate."""
    return NoPricesError(
        f"{symbol} holds yields or percentages, not prices; use the prices of a fund that holds "
        f"such bonds{', or name it only as the risk-free rate' if usable else ''}.",
        setting,
    )
