"""The words of a table of positions."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

from roboadvisor.tables.numbers import CURRENCY_CODES
from roboadvisor.tables.sheet import words

Field: TypeAlias = Literal[
    "account",
    "label",
    "symbol",
    "description",
    "quantity",
    "value",
    "price",
    "currency",
    "activity",
]

# Of two columns with one meaning, the one whose heading comes first here is read.
_HEADINGS: dict[Field, str] = {
    "account": """account number, account no, account id, account, acct, acct no, acct number,
        account name number, client account id, konto, kontonummer, depot, depotnummer, compte,
        cuenta, conto, conta, rekening, account name, portfolio, client, client name""",
    "label": "account type, registration, account name, type",
    "symbol": """symbol, ticker, ticker symbol, symbol ticker, symbol cusip, security id, symbole,
        simbolo, code, cusip, isin, wkn, security, fund, asset, holding, instrument, investment,
        stock, etf""",
    "description": """description, security description, investment name, security name, fund name,
        name, bezeichnung, wertpapier, libelle, nombre, descripcion""",
    "quantity": """quantity, qty quantity, qty, shares, units, number of shares, no of shares,
        shares held, share count, position, anzahl, stuck, stueck, stuckzahl, menge, quantite,
        cantidad, quantita, quantidade, aantal""",
    "value": """market value, mkt val market value, current value, total value, position value,
        mkt val, mkt value, marketvalue, value, ending value, balance, amount, kurswert, marktwert,
        wert, valeur, valor, valore, waarde""",
    "price": "price, last price, share price, close price, current price, kurs, cours, precio",
    "currency": "currency, ccy, wahrung, devise, moneda, divisa",
    "activity": """trade date, settlement date, transaction type, transaction date, run date,
        action, trans code, buy sell""",
}
_MEANINGS = {
    field: {" ".join(heading.split()): rank for rank, heading in enumerate(headings.split(","))}
    for field, headings in _HEADINGS.items()
}
_SWEEP_FUNDS = {"SPAXX", "FDRXX", "FZFXX", "FCASH", "VMFXX", "CORE", "USD", "EUR", "GBP", "CHF"}
_CASH = re.compile(
    r"(usd |us dollar |futures |uninvested |core )?cash( usd| balance| sweep| reserves?"
    r"|( and)? (money market|cash investments|cash equivalents|equivalents|sweep vehicle))?"
    r"|pending( activity)?|money market|(bank |deposit )?sweep|settlement fund|bargeld|efectivo"
)
_TOTAL = re.compile(
    r"((account|grand|portfolio|positions?|sub) ?)?totals?|summe|gesamt(summe)?"
    r"|total (for .*|of .*|(market |account |portfolio )?value|account|portfolio|assets|holdings)"
)


def meanings(row: list[str]) -> dict[Field, list[int]]:
    """For each field that the row names, the columns with its best heading."""
    keys = [_key(text) for text in row]
    found = {}
    for field, ranks in _MEANINGS.items():
        if named := [key for key in keys if key in ranks]:
            best = min(named, key=ranks.__getitem__)
            found[field] = [column for column, key in enumerate(keys) if key == best]
    return found


def heading_currency(text: str) -> str | None:
    return next((word.upper() for word in words(text) if word.upper() in CURRENCY_CODES), None)


@lru_cache(4096)
def is_cash(symbol: str) -> bool:
    """Cash, a sweep fund or pending activity. Fidelity stars the fund that holds the cash."""
    return (
        symbol.endswith("**")
        or symbol.upper() in _SWEEP_FUNDS
        or bool(_CASH.fullmatch(" ".join(words(symbol))))
    )


@lru_cache(4096)
def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(" ".join(words(text))))


def _key(text: str) -> str:
    return " ".join(w for w in words(text) if w.upper() not in CURRENCY_CODES and w != "in")
