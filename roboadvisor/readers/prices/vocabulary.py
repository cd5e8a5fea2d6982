"""What the words in a price file mean: headings in the main European languages, and tickers."""

import re
from enum import Enum
from pathlib import Path

from roboadvisor.funds.catalog import known_fund
from roboadvisor.readers.tables.numbers import CURRENCY_CODES
from roboadvisor.readers.tables.sheet import phrase, words

_TICKER = re.compile(r"\^?[A-Z][A-Z0-9]{0,5}([./=\-][A-Z0-9]{1,4})?|\d{3,6}\.[A-Z]{1,2}")
_BLOOMBERG = re.compile(r".{1,24} (Equity|Index|Comdty|Curncy|Govt|Corp)")
_NO_TICKERS = {*CURRENCY_CODES, "ETF", "NAV", "CSV", "EOD", "WSJ", "FUND", "DATA", "DAILY", "PRICE"}
_NO_TICKERS |= {"PRICES", "REPORT", "EXPORT", "NYSE", "AMEX", "SPDR", "MSCI", "FTSE", "UCITS"}
_NO_TICKERS |= {"NASDAQ", "BATS", "LSE", "XETR", "TSX", "ASX"}


class Field(Enum):
    """What a column holds. The three kinds of price come first, the best one first."""

    ADJUSTED = 0
    CLOSE = 1
    PRICE = 2
    DATE = 3
    SYMBOL = 4
    NAME = 5
    CURRENCY = 6
    RETURN = 7
    OTHER = 8  # known, and of no use here

    @property
    def is_price(self) -> bool:
        return self.value <= Field.PRICE.value


_CLOSE = """
    close, closing, market price, settle, settlement, schluss, schlusskurs, cloture, clot,
    fermeture, cierre, chiusura, fechamento, fecho, slot, slotkoers, zamkniecie, zamkniecia,
    slutkurs, stangning, stangningskurs, закрытие, закрытия
"""
_PRICE = """
    price, prices, px, prc, dlyprc, prccd, trdprc 1, quote, value, level, nav, net asset value,
    last, letzter, zuletzt, dernier, ultimo, laatste, ostatnio, senaste, kurs, preis, wert,
    rucknahmepreis, anteilswert, nettoinventarwert, cours, prix, valeur, valeur liquidative, vl,
    precio, valor, valor liquidativo, cotizacion, prezzo, valore, quotazione, preco, cotacao, cota,
    koers, prijs, cena, цена
"""
_ADJUSTED = """
    adj, adjusted, adjclose, adjustedclose, closeadj, ber schluss, bereinigt, bereinigter,
    angepasst, angepasster, ajus, ajust, ajuste, ajustee, ajustado, ajustada,
    chiusura agg, aggiustata, aggiustato, rettificata, rettificato, aangepast, aangepaste,
    total return, totalreturn, tot return
"""
_HEADINGS = {
    Field.DATE: """
        date, dates, datetime, timestamp, time, day, as of, asof, datum, tag, handelstag, fecha,
        data, jour, dato, dag, dia, giorno, дата, tradedate, pricedate
    """,
    Field.SYMBOL: """
        symbol, symbols, ticker, tickers, ticker symbol, tic, ric, symbole, simbolo, symbool,
        kurzel, тикер
    """,
    Field.NAME: """
        name, asset, fund, fund name, security, instrument, company, stock, etf, code, id, isin,
        cusip, sedol, permno, wkn, fonds, wertpapier, nom, nombre, fondo, titolo, naam
    """,
    Field.CURRENCY: "currency, ccy, wahrung, devise, moneda, divisa, valuta, moeda, waluta",
    Field.RETURN: """
        return, returns, ret, daily return, change, chg, pct change, percent change, change percent,
        var, variation, yield, rate, rendite, rendement, rendimiento, rendimento
    """,
    Field.OTHER: """
        open, opening, high, low, volume, vol, bid, ask, offer, vwap, dividend, dividends, div cash,
        cash amount, distribution, total distribution, income, split, splits, stock splits,
        split factor, capital gains, openint, open interest, turnover, shares, shares traded,
        shares outstanding, market cap, per, row, no, nr, year, month, weekday, eroffnung, erster,
        hoch, tief, volumen, fondsvolumen, umsatz, stucke, ouverture, ouv, haut, bas, plus haut,
        plus bas, apertura, maximo, minimo, massimo, volumi, quantita, abertura, maxima, minima,
        hoog, laag, otwarcie, otwarcia, maksymalny, minimalny, najwyzszy, najnizszy, wolumen
    """,
}
# They may stand beside a price's words without changing their meaning.
_FILLERS = {"da", "de", "di", "du", "in", "per", "share", "unit", "index", "gross", "net", "dvds"}
_FILLERS |= {"day", "daily", "official", "ufficiale", "trade", "mid"}
_FILLERS |= {code.casefold() for code in CURRENCY_CODES}


def _phrases(text: str) -> set[str]:
    return set(map(phrase, text.split(",")))


_EXACT = {label: field for field, text in _HEADINGS.items() for label in _phrases(text)}
_PRICE_PARTS = {
    field: re.compile(rf"\b({'|'.join(sorted(_phrases(text), key=len, reverse=True))})\b")
    for field, text in ((Field.ADJUSTED, _ADJUSTED), (Field.CLOSE, _CLOSE), (Field.PRICE, _PRICE))
}
# As in "4. close", "Close (EUR)", and the help that comes along when Yahoo's table is copied.
_AROUND_A_HEADING = re.compile(
    r"^\d+\. |[(\[][^)\]]*[)\]]$|(Adjusted close|Close) price adjusted for.*"
)


def field_of(label: str) -> Field | None:
    """The field that a heading names; None unless all its words are known, as for a fund's name."""
    if "%" in label and len(words(label)) <= 2 and not label[:1].isdigit():
        return Field.RETURN
    whole = _field(words(label))
    return whole or _field(words(_AROUND_A_HEADING.sub("", label.strip())))


def _field(parts: list[str]) -> Field | None:
    rest = " ".join(parts)
    if rest in _EXACT:
        return _EXACT[rest]
    found = []
    for field, pattern in _PRICE_PARTS.items():
        rest, times = pattern.subn("", rest)
        found += [field] * times
    left = " ".join(word for word in rest.split() if word not in _FILLERS)
    if not left:
        return found[0] if found else None
    return _EXACT.get(left) if found else None  # "Open Price" is an open


def mentions_date(label: str) -> bool:
    return any(_EXACT.get(word) is Field.DATE for word in words(label))


def split_label(label: str) -> tuple[str, Field] | None:
    """The asset and the field in "VTI.Adjusted", "Adj Close_VTI" or "('Close', 'VTI')"."""
    cuts = list(re.finditer(r"[\s_.:|,'\"()\-]+", label[:120]))
    options = [(label[: cut.start()], label[cut.end() :]) for cut in cuts]
    options += [(tail, head) for head, tail in reversed(options)]
    for asset, rest in sorted(options, key=lambda option: len(option[0])):
        field, asset = _field(words(rest)), asset.strip(" '\"")
        if re.fullmatch(r"[^(]+\([^)]+", asset):  # the cut took its closing bracket
            asset += ")"
        elif "(" not in asset[1:]:
            asset = asset.strip("('\")")
        if asset and field and (asset.isupper() or _field(words(asset)) in (None, Field.OTHER)):
            return asset, field
    return None


def is_ticker(text: str) -> bool:
    return bool(_TICKER.fullmatch(text) or _BLOOMBERG.fullmatch(text)) and text not in _NO_TICKERS


def symbol_in_title(rows: list[list[str]]) -> str | None:
    """The symbol in a title such as "VTI" or "Ticker: VTI"."""
    for row in reversed(rows):
        match [part.strip() for text in row for part in text.split(": ") if part.strip()]:
            case [line] if is_ticker(line):
                return line
            case [key, value] if field_of(key) is Field.SYMBOL:
                return value
            case [key, value] if field_of(key) is Field.NAME and is_ticker(value):
                return value
    return None


def symbol_from_name(file_name: str) -> str:
    """The one ticker in the name, as in "nasdaq_AAPL.csv" or "spy_us_d.csv", or else all of it."""
    stem = re.sub(r" ?\(\d+\)$", "", Path(file_name).stem).strip()  # a browser's copy number
    parts = re.findall(r"[\w^.]+", stem.replace("_", " "))
    # In a name made of words, such as "iShares ESG Aware", only a ticker that leads is one.
    candidates = parts[:1] if " " in stem else parts
    tickers = {part.upper() for part in parts if known_fund(part)} or {
        part for part in candidates if len(part) > 2 and is_ticker(part)
    }
    return tickers.pop() if len(tickers) == 1 and not is_ticker(stem) else stem[:80] or "Prices"
