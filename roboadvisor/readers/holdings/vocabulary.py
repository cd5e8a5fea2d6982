"""The words of a table of positions."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, TypeAlias

from roboadvisor.funds.catalog import SWEEP_FUNDS
from roboadvisor.readers.tables.numbers import CURRENCY_CODES, is_number
from roboadvisor.readers.tables.sheet import phrase, words

Field: TypeAlias = Literal[
    "account",
    "label",  # an account's name or nickname beside its number
    "owner",
    "household",
    "model",
    "registration",  # an account's type
    "type",  # of the account, the security or the transaction: only its cells tell
    "symbol",
    "description",
    "quantity",
    "amount",  # a value, or else the quantity
    "value",
    "price",
    "currency",
    "side",
    "level",  # whether a row is a position or one of its lots
    "acquired",
    "cost",  # these two only as the user chooses: `lot_columns` has their headings
    "unit_cost",
    "as_of",
    "date",  # of the values, the purchase or the transaction
    "activity",
    "account_total",
]

_CURRENT_PRICES = """last price, share price, close price, current price, market price, mark price,
    closing price, closing, last, mark, mkt price"""
# Of two columns with one meaning, the one whose heading comes first here is read.
_HEADINGS: dict[Field, str] = {
    "account": """account number, account no, account id, acct no, acct number, account, acct,
        account name number, client account id, konto, kontonummer, depot, depotnummer, compte,
        cuenta, conto, conta, rekening, account num, account nbr, acct id, account code,
        custodian account number, custodian account, plan number, plan id, contract number,
        account name, acct name, portfolio, client, client name, portfolio name, account nickname,
        account title, account description, plan name, plan""",
    "label": """account name, acct name, account nickname, nickname, account alias, plan name,
        account title, account description, account, plan""",
    "owner": "client name, client, account owner, owner, owner name, account holder",
    "household": "household, household id, household number, household name",
    "model": "model, model name, model portfolio",
    "registration": """tax status, tax treatment, tax type, account registration, registration,
        registration type, account type, acct type, type of account, plan type, customer type""",
    "type": "type",
    "symbol": """symbol, ticker, ticker symbol, symbol ticker, symbol cusip, symbol isin,
        ticker cusip, security id, symbole, simbolo, code, cusip, isin, wkn, security, fund, asset,
        holding, instrument, investment, stock, etf, security symbol, symbool isin,
        security identifier, investments, your investments, investment option""",
    "description": """description, security description, investment name, security name, fund name,
        name, bezeichnung, wertpapier, libelle, nombre, descripcion, product, produkt, produit,
        producto, product name, instrument name, holding name, asset name""",
    "quantity": """quantity, qty quantity, qty, shares, units, number of shares, no of shares,
        shares held, share count, position, anzahl, stuck, stueck, stuckzahl, menge, quantite,
        cantidad, quantita, quantidade, aantal, units held, quantity held, shares owned,
        share quantity, total shares, open quantity, units owned, number shares, number of units,
        shares units, units shares, share balance, unit balance, ending quantity, ending shares,
        ending units, closing quantity, current quantity, current shares""",
    "amount": "amount",
    "value": """market value, mkt val market value, current value, total value, position value,
        mkt val, mkt value, value, ending value, balance, amount, kurswert, marktwert,
        wert, valeur, valor, valore, waarde, current market value, ending market value,
        current balance, ending balance, total balance""",
    "price": f"price, {_CURRENT_PRICES}, kurs, cours, precio",
    "currency": """market value currency, value currency, currency, ccy, wahrung, devise, moneda,
        divisa, currency primary, currency code, position currency, valuta, market price currency,
        price currency, curr, cur, local currency, trading currency, settlement currency""",
    "side": "position direction, long short, side, direction",
    "level": "level of detail, data discriminator, row type, record type, level, detail",
    "acquired": """acquired, date acquired, acquired date, acquisition date, open date,
        open date time, purchase date, date purchased, lot date, holding period date time""",
    "as_of": """as of, as of date, date as of, cob date, report date, position date, valuation date,
        statement date, business date, price date""",
    "date": "date, datum, fecha",
    "activity": """settlement date, transaction type, transaction date, run date, action,
        trans code, buy sell, date sold, sale date, closed date, proceeds, activity date,
        activity type, trade date""",
    "account_total": """net account value, ending net value, total account value, account value,
        account total, net liquidation value, net liquidation, net asset value, net value,
        total equity, portfolio value, account balance, total market value, total value,
        ending mkt value, ending market value, ending value, ending balance, market value, balance,
        mkt value, current value, value, total""",
}


def _listed(headings: str) -> list[str]:
    return [" ".join(heading.split()) for heading in headings.split(",")]


_MEANINGS = {
    field: {heading: rank for rank, heading in enumerate(_listed(headings))}
    for field, headings in _HEADINGS.items()
}
# In one case, as in "POSITIONVALUE", a heading's words run together.
_SPACED = {key.replace(" ", ""): key for ranks in _MEANINGS.values() for key in ranks}
_HEADING_DATE = re.compile(
    r"(?<!date)[\s(]+(as (of|at)\b(?! date)|(on |at )?\d+[-/.]\d+[-/.]\d+).*", re.IGNORECASE
)

MONEY = re.compile(r"[$€£] ?-?\d|(?<![\d.])\d[\d,]*\.\d\d\b(?![.%])")  # an amount within a text
_CODE = "|".join(sorted(CURRENCY_CODES)).lower()
_CURRENCY_NAMES = {
    **dict.fromkeys(("$", "us$", "us", "us dollar", "us dollars", "u.s. dollar"), "USD"),
    **dict.fromkeys(("c$", "ca$", "cdn", "canadian dollar", "canadian dollars"), "CAD"),
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("£", "sterling", "pound sterling"), "GBP"),
}
_CLASS_WORD = (
    r"(equit(y|ies)|stocks?|shares|bonds?|fixed|income|etfs?|etps?|mutual|funds?|options?|futures"
    r"|securities|investments?|holdings?|positions?|assets?|alternatives?|commodities|real|estate"
    r"|cash|equivalents?|money|markets?|core|account|other|and|us|u s|canadian|domestic|foreign"
    r"|international|global|emerging|developed|large|mid|small|cap|growth|value|blend|common"
    r"|preferred|corporate|municipal|government|treasur(y|ies)|cds|short|long|term|closed|end"
    rf"|exchange|traded|products|details?|summary|tax|lots?|open|continued|{_CODE})"
)
_REPORTED = (
    r"((buying|purchasing) power|available|withdrawable|accrued|accruals|gains?|loss(es)?|p l|pnl"
    r"|change|cost|basis|beginning|previous|prior|contributions|vested|ytd|rate of return"
    r"|(estimated|est|annual) (income|yield))"
)
_BESIDE = (
    r"(total|net|overall|day|today|s|(un)?realized|cash|funds|dollars|to|for|in|of|or|trade|margin"
    r"|withdraw(al)?|option|stock|interest|dividends?|balance|value|market|mkt|adjusted|year|date"
    r"|short|long|term|brokerage|account|amount|investment|open|est(imated)?|employe[er]|personal)"
)


def _reads(pattern: str) -> Callable[[str], bool]:
    """A test of whether a text's words, in lower case and without marks, are all of the pattern."""
    compiled = re.compile(pattern)
    return lru_cache(4096)(lambda text: bool(compiled.fullmatch(phrase(text))))


def _mentions(pattern: str) -> Callable[[str], bool]:
    return _reads(rf"(.* )?({pattern})( .*)?")


_ALL_ACCOUNTS = r"(totals? (for |of )?)?all accounts( totals?| combined)?|(grand )?totals?"
is_all_accounts = _reads(_ALL_ACCOUNTS)
is_total = _reads(
    r"(.* )?(grand|sub)?totals?|sub ?totals? .*|(zwischen|gesamt)?summe|gesamt(wert)?|totale|totaal"
    r"|total (for .*|of .*|(market |account |portfolio )?value|account|portfolio|assets|holdings)"
    r"|(net |total )?(account|portfolio|liquidation) value|net (asset value|liquidation|worth)"
    rf"|(ending|closing|account|total) balance|all (investments|holdings|positions)|{_ALL_ACCOUNTS}"
)
_FUND = r"fund|fd|index|idx|etf|trust|pool|inc|corp"
names_a_fund = _mentions(_FUND)
# "Total Smith IRA", and not the fund "Total Bond Market".
starts_a_total = _reads(
    rf"totals? (?!.*\b({_FUND}|market|mkt|return|world|intl|international)\b).*"
)
# A caption such as "Fixed income" or "Mutual funds (CAD)".
is_asset_class = _reads(rf"{_CLASS_WORD}( {_CLASS_WORD})*")
# What a statement reports beside the holdings, such as "Buying power" or "Day change".
is_no_holding = _reads(rf"({_BESIDE} )*{_REPORTED}( ({_BESIDE}|{_REPORTED}))*")
# "Margin balance" or "Loan" may be owed, owned or a sum, so only the advisor can tell.
is_about_money = _reads(
    rf"(?!.*\b({_FUND})\b).*\b(balance|margin|loans?|debit|credit|interest|dividends|fees?|other"
    r"|payables?|receivables?|unsettled|account)\b.*"
)
# The heading of a column that gives, beside each holding, an amount of the whole account.
is_of_the_account = _reads(
    r"((total|net|account|available|settled|uninvested) )*(cash( and( cash)? equivalents)?|sweep"
    r"|money market|loan|(margin|debit) balance|(account|portfolio) (total|value|balance)"
    r"|liquidation)( (sweep|balance|available|amount|value|total|to trade))*"
)
# The bank deposit or the fund in which a broker keeps the cash.
is_sweep = _mentions(
    r"sweep|rasp|deposit progra?m|(bank|insured|direct|preferred) deposits?|core position"
    r"|settlement fund|u ?s dollars? currency"
)
_names_cash = _reads(
    rf"(({_CODE}|us dollar|futures|uninvested|core) )?cash( balance| sweep| reserves?"
    r"|( and)? (money market|cash investments|cash equivalents|equivalents|sweep vehicle)"
    rf"| cash fund( ftx cash)?)?( in)?( ({_CODE}))?"
    r"|pending( activity)?|money market|(bank |deposit )?sweep|settlement fund|bargeld|efectivo"
    r"|(us|canadian) dollars?"
)


def is_amount(text: str) -> bool:
    """Whether it is a number other than zero or a percentage, or has money among its words."""
    if is_number(text):
        return "%" not in text and bool(re.search("[1-9]", text))
    return bool(MONEY.search(text))


def is_cash(symbol: str) -> bool:
    """Cash, a sweep fund or pending activity. Fidelity stars the fund that holds the cash."""
    is_starred = symbol.endswith("**") and not symbol.startswith("**")  # and not bold Markdown
    return is_starred or symbol.upper() in SWEEP_FUNDS or _names_cash(symbol)


def is_symbol(name: str) -> bool:
    """Whether it has the shape of a ticker, a CUSIP or an ISIN, and is no word of a statement."""
    if " " in name or not (0 < len(name) <= 5 or any(map(str.isdigit, name))):
        return False
    is_word = is_asset_class(name) or is_about_money(name) or is_total(name)
    return not is_word or (name.isupper() and len(name) < 5)


def meanings(row: list[str]) -> dict[Field, list[int]]:
    """For each field that the row names, the columns with its best heading."""
    keys = [heading_key(text) for text in row]
    found = {}
    for field, ranks in _MEANINGS.items():
        if named := [key for key in keys if key in ranks]:
            best = min(named, key=ranks.__getitem__)
            found[field] = [column for column, key in enumerate(keys) if key == best]
    return found


def known_columns(row: list[str]) -> dict[Field, int]:
    """The best column for each field. An account's label is never its own column."""
    columns = {name: places[0] for name, places in meanings(row).items()}
    if "label" in columns and columns["label"] == columns.get("account"):
        own = columns.pop("label")
        if others := [place for place in columns_meaning("label", row) if place != own]:
            columns["label"] = others[0]
    return columns


def columns_meaning(field: Field, row: list[str]) -> list[int]:
    """All the columns with any heading of the field, and not only the best."""
    return [column for column, text in enumerate(row) if heading_key(text) in _MEANINGS[field]]


@lru_cache(4096)
def heading_key(text: str) -> str:
    """A heading's words without its currency or date. Empty for a column of percentages."""
    if "%" in text:
        return ""
    spelled = words(_HEADING_DATE.sub("", text[:200].strip()).replace("#", " number "))
    key = " ".join(w for w in spelled if w.upper() not in CURRENCY_CODES and w not in ("in", "en"))
    return _SPACED.get(key.replace(" ", ""), key)


def is_current_price(heading: str) -> bool:
    """Whether the heading is that of today's price. A bare "Price" may be the price paid."""
    return heading_key(heading) in _listed(_CURRENT_PRICES)


@lru_cache(4096)
def named_currency(text: str) -> str | None:
    """The currency in a heading or label such as "Value (CAD)" or "Cash €"."""
    codes = (word.upper() for word in words(text) if word.upper() in CURRENCY_CODES)
    signs = (_CURRENCY_NAMES[sign] for sign in ("€", "£", "c$", "ca$") if sign in text.casefold())
    return next(codes, None) or next(signs, None) or _CURRENCY_NAMES.get(text.casefold())
