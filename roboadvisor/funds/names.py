"""What words say of a holding: its name, its symbol's shape, and an export's asset class."""

import re
from collections.abc import Mapping

from roboadvisor.funds.allocation import (
    CASH,
    FOREIGN_STOCKS,
    GOLD,
    MUNICIPAL_BONDS,
    OTHER,
    SHORT_MUNICIPAL_BONDS,
    US_BONDS,
    US_STOCKS,
    AssetClasses,
    Holds,
)
from roboadvisor.funds.catalog import COMPANIES, GLIDE_STEP, GLIDE_YEARS, LEAST_IN_STOCKS
from roboadvisor.funds.profiles import Profile


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b({pattern})\b", re.IGNORECASE)


MUNICIPAL_WORDS = re.compile(r"(?<!taxable )\b(muni(?!ch)|ta?x[- ]?(ex|fr))", re.IGNORECASE)
FUND_WORDS = _words(r"funds?|fds?|etfs?|etn|index|idx|ishares|spdr|portfolio|trust|pool|bond")
# Brokers shorten a fund's name, as in "FIRST TR EXCHANGE TRADED" or "VANECK MUN INC".
_SHORT_FUND_WORDS = _words(
    r"tr|exch(ange)?[- ]tra?de?d|etv|etp|ser|bd|muni?|hi(gh)? (inc|yl?d)|opportunit\w+|proshares"
    r"|direxion|wisdomtree|vanguard|vaneck|pimco|nuveen|global x|closed.end|blackrock|invesco"
    r"|eaton vance|doubleline|western asset"
    r"|(prem\w*|div\w*|fixed|strat\w*|equity|eqty) inc|inc (solutions|strat\w*)"
    r"|treas\w*|[a-z]+[- ]te?rm"
)
# In the name of a fund, a note or a deposit, "INC" may be income and "CORP" corporate.
_DEBT_WORDS = _words(
    r"muni\w*|muns|income|incme|duration|floating|flexible|multi-?sector|grade|bnd|loans?|years?"
    r"|yrs?|20\d\d|nts?|notes?|deb|sub|pref|perp|cum|dep shs|stable|guaranteed|deposit|cd|port"
)
_COMPANY = _words(
    r"(?<=\s)(inc|incorporated|corp|corporation|co|company|plc|ltd|n\.?v|s\.?a|ag|ad[rs]|common"
    r"|holdings|hldgs)"
)
NOT_PLAIN = _words(
    r"options?|calls?|puts?|warrants?|wts?|rights?|futures|annuity|preferreds?|pfd|convertibles?"
    r"|conv|linked|lkd|autocall\w*|structured|contingent|inverse|bear|leveraged|ultra(pro|short)"
    r"|[23]x|proshares (short|ultra)|long.short|neutral|hedged equity|equity hedged|non.equity"
)
_STRUCTURED = _words(r"buffer\w*|trigger|capped|barrier|based upon|s&p|spx|russell|nasdaq|stoxx")
_MUNICIPAL_ISSUE = _words(r"go|rev|rfdg|cnty|auth|sch dist")
_EXPIRY = re.compile(r"\d/\d\d?/\d\d|\s'\d\d\b")
_TICKER = re.compile(r"(?![A-Z]{4}X)[A-Z]{1,5}([./ -][A-C])?")  # and no mutual fund's
_ABROAD = re.compile(r"[A-Z0-9-]{1,10}\.(?![A-C]$)[A-Z]{1,2}|[A-Z]{4}[YF]")  # or over the counter
_CUSIP = re.compile(r"(US)?\d{3}[0-9A-Z]{5}\d{1,2}")
_MONEY_FUND = re.compile(r"[A-Z]{3}XX")
_COUPON = re.compile(r"\d ?%|\b(cpn|due|mat)\b", re.IGNORECASE)
_MATURITY = re.compile(r"\b\d\d?/(?:\d\d?/)?(?:20)?(\d\d)\b|\b20([2-9]\d)\b")
_DEPOSIT = _words(r"cds?|certificates? of deposit|ctf dep|fdic")
_DEVELOPED = _words(
    "australia|austria|belgium|canada|denmark|finland|france|germany|hong kong|ireland|israel|italy"
    "|japan|luxembourg|netherlands|new zealand|norway|portugal|singapore|spain|sweden|switzerland"
    "|united kingdom|south korea"
)
_EMERGING = _words("emerging|emg|emrg|china|india|brazil|taiwan|mexico|south africa|indonesia")

_SHORT = _words(r"short|sh?r?t[- ]te?rm|(limited|ltd|low)[- ](term|duration|maturity)")
_BOND_KINDS = {
    "High-yield bonds": _words(r"hi(gh)?[- ](yi?e?ld|income)|(bank|senior) loans?|floating"),
    "Emerging bonds": _EMERGING,
    "Ultra-short bonds": _words(r"ultra[- ]?short"),
    "Short bonds": _SHORT,
    "Inflation-linked bonds": _words(r"tips|infl\w*"),
    "Long bonds": _words(r"long"),
    "Multisector bonds": _words(r"multi-?sector|strategic"),
    "Medium Treasuries": _words(r"treas\w*"),
    "Corporate bonds": _words(r"corporate"),
}
_STOCK_KINDS = {
    "Emerging stocks": _EMERGING,
    "Developed stocks": _words(r"developed|eafe|europe\w*|japan|pacific"),
    FOREIGN_STOCKS: _words(r"international|int'?l|foreign|overseas|(ex|non)[- ]u\.?s"),
    "World stocks": _words(r"global|world"),
    "Real estate": _words(r"real estate|reits?"),
}
_CASH = _words(
    r"(money|mny) (market|mkt|funds?)|stable (value|return)|t[- ]?bills?|treas\w* bills?"
    rf"|^cash|cash reserves?|short[- ]term (investments|reserves)|{_DEPOSIT.pattern}"
)
_BONDS = _words(r"bonds?|bd|fixed[- ]inc\w*|treas\w*|debt|tips|gnma|high[- ]yield|aggregate")
_STOCKS = _words(
    r"stocks?|stk (mkt|idx)|equit(y|ies)|(large|mid|small|lg|sm)[- ]?(cap|blend|growth|value)"
    r"|s&p|russell|nasdaq|500|eafe|emerging markets?|real estate|reits?"
)
_OTHER = _words(
    r"commodit\w+|alternatives?|bitcoin|crypto\w*|private equity|hedge funds?"
    r"|(?<!equity )precious metals|(gold|silver)(?! min)"
)
_WRAPPERS = re.compile(r"(&|\band|,|/) *(etfs?|etps?|(mutual )?funds)\b", re.IGNORECASE)
_LISTED = _words(r"equit(y|ies)|stocks?")
_TARGET = re.compile(r"\b20[1-7][05]\b")
_BALANCED = _words(r"balanced|allocation|moderate|blended|target|lifecycle|lifepath|multi[- ]asset")
STOCKS = AssetClasses(stocks=1.0)
_AT_THE_TARGET, _AT_HOME = 0.5, 0.65  # of a usual fund in stocks; of its stocks in the US


def known_company(symbol: str) -> str | None:
    """The market of a well-known stock. Brokers write BRK.B, BRK/B and BRK B."""
    return COMPANIES.get(re.sub(r"[/ -]", ".", symbol.upper()))


def stock_market(symbol: str, name: str, asset_class: str, profile: Profile | None) -> str | None:
    """The kind of a single stock's market; None unless something shows it to be a single stock."""
    symbol, text = symbol.upper(), f"{name} {profile.name if profile else ''}"
    # These come first, since a plan's "F Fund" is not Ford.
    if any(sign.search(text) for sign in (FUND_WORDS, NOT_PLAIN, _COUPON, _EXPIRY)):
        return None
    if not (stated_class(asset_class) or STOCKS).stocks:
        return None
    if market := known_company(symbol):
        return market
    is_abroad = bool(_ABROAD.fullmatch(symbol))
    if not (is_abroad or _TICKER.fullmatch(symbol)) or _is_no_company(text):
        return None
    if not (profile.is_company if profile else _COMPANY.search(f" {text} {asset_class}")):
        return None
    if country := profile.country if profile else "":
        markets = {"Developed stocks": _DEVELOPED, "Emerging stocks": _EMERGING}
        return US_STOCKS if country == "United States" else _first(markets, country, FOREIGN_STOCKS)
    is_receipt = re.search(r"\b(ad[rs]|depositary)\b", text, re.IGNORECASE)
    return FOREIGN_STOCKS if is_abroad or is_receipt else US_STOCKS


def kind_by_terms(symbol: str, name: str, year: int) -> str | None:
    """The kind of a money fund, by its symbol, or of a CD or a bond, by its CUSIP and terms."""
    symbol = symbol.upper().removeprefix("US") if _CUSIP.fullmatch(symbol.upper()) else symbol
    if _MONEY_FUND.fullmatch(symbol.upper()):
        return CASH
    if not _CUSIP.fullmatch(symbol) or NOT_PLAIN.search(re.sub(r"(?i)\b(call|put)\b", "", name)):
        return None
    if symbol.startswith(("912796", "912797")):
        return "Treasury bills"
    if _DEPOSIT.search(name) and _COUPON.search(name):
        return CASH
    years = [2000 + int(short or full) - year for short, full in _MATURITY.findall(name)]
    is_dated = years and _COUPON.search(name) and not _STRUCTURED.search(name)
    if not (is_treasury := symbol.startswith("9128")) and not is_dated:
        return None
    term = "short" if years and max(years) <= 3 else "long" if years and max(years) > 15 else ""
    is_taxable = re.search(r"\b(taxable|txbl)\b", name, re.IGNORECASE)
    if MUNICIPAL_WORDS.search(name) or (_MUNICIPAL_ISSUE.search(name) and not is_taxable):
        return bond_kind(f"{term} municipal")
    return bond_kind(f"{term} treasury" if is_treasury else term)


def stock_kind(text: str) -> str:
    """Of what is known to be stocks."""
    return _first(_STOCK_KINDS, text, US_STOCKS)


def bond_kind(text: str) -> str:
    """Of what is known to be bonds."""
    if MUNICIPAL_WORDS.search(text):
        return SHORT_MUNICIPAL_BONDS if _SHORT.search(text) else MUNICIPAL_BONDS
    return _first(_BOND_KINDS, text, US_BONDS)


def by_kind(classes: AssetClasses, text: str) -> Holds:
    """Stated classes, each as the kind that the words name."""
    kinds = stock_kind(text), bond_kind(text), CASH, GOLD if "gold" in text.casefold() else OTHER
    return dict(zip(kinds, classes, strict=True))


def stated_class(text: str) -> AssetClasses | None:
    """The one class that the words name. "Mutual Fund" and "Stocks & ETFs" name none."""
    if any(sign.search(text) for sign in (NOT_PLAIN, _BALANCED, _WRAPPERS)):
        return None
    if _CASH.search(text) and not re.search(r"bond|fixed", text, re.IGNORECASE):
        return AssetClasses(cash=1.0)
    if _BONDS.search(text) or MUNICIPAL_WORDS.search(text):
        has_both = re.search(r"stock|equit", text, re.IGNORECASE)
        return None if has_both else AssetClasses(bonds=1.0)
    if _OTHER.search(text):
        return AssetClasses(other=1.0)
    return STOCKS if _STOCKS.search(text) else None


def believed_class(symbol: str, name: str, asset_class: str, year: int) -> AssetClasses | None:
    """An export's class, unless the holding's name raises a doubt."""
    if not (stated := stated_class(asset_class)) or NOT_PLAIN.search(name):
        return None
    if _BALANCED.search(name) or (stated.stocks and _EXPIRY.search(name)):
        return None
    if usual := suggested_classes(f"{symbol} {name}", year):
        return stated if usual.stocks == stated.stocks else None
    # Some brokers call whatever trades on an exchange an equity.
    is_only_listed = _LISTED.fullmatch(asset_class) and _TICKER.fullmatch(symbol.upper())
    return None if is_only_listed and _is_no_company(name) else stated


def suggested_classes(name: str, year: int) -> AssetClasses | None:
    """What a fund of this name usually holds in that year."""
    if NOT_PLAIN.search(name):
        return None
    is_dated_debt = _COUPON.search(name) or _BONDS.search(name) or _DEPOSIT.search(name)
    if (target := _TARGET.search(name)) and not is_dated_debt:
        ahead = min(int(target[0]) - year, GLIDE_YEARS)
        stocks = max(round(_AT_THE_TARGET + GLIDE_STEP * ahead, 2), LEAST_IN_STOCKS)
    elif re.search(r"(retire\w*|target|lifecycle) income|conservative", name, re.IGNORECASE):
        stocks = LEAST_IN_STOCKS
    elif re.search(r"balanced|moderate", name, re.IGNORECASE):
        stocks = 0.6
    elif (stated := stated_class(name)) or _BALANCED.search(name):
        return stated
    elif re.search(r"\b(growth|value|dividend|international|intl)\b", name, re.IGNORECASE):
        stocks = 1.0
    elif is_dated_debt or re.search(r"\b(income|total return)\b", name, re.IGNORECASE):
        stocks = 0.0
    elif re.search(r"\bcom\b", name, re.IGNORECASE) and not _is_no_company(name):
        stocks = 1.0  # common shares, which a closed-end fund has too
    else:
        return None
    return AssetClasses(stocks, round(1 - stocks, 2))


def share_at_home(name: str, classes: AssetClasses) -> float:
    """How much of the stocks of a fund of this name are usually in the US."""
    if (kind := stock_kind(name)) in (US_STOCKS, "Real estate"):
        return _AT_HOME if classes.bonds and _TARGET.search(name) else 1.0
    return _AT_HOME if kind == "World stocks" else 0.0


def _is_no_company(name: str) -> bool:
    return any(words.search(name) for words in (FUND_WORDS, _SHORT_FUND_WORDS, _DEBT_WORDS))


def _first(kinds: Mapping[str, re.Pattern[str]], text: str, otherwise: str) -> str:
    return next((kind for kind, words in kinds.items() if words.search(text)), otherwise)
