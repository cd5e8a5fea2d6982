"""Accounts' names and symbols spelled one way, and the types that their words give."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from roboadvisor.households.positions import LONGEST_TEXT, AccountType
from roboadvisor.readers.tables.sheet import clean_name, phrase, words

# A cell with a ditto mark says as little as an empty one.
NOTHING = {"", "-", "--", "N/A", "null", "NULL", '"', "''", "“", "”", "〃", "*", "ditto", "Ditto"}
_END_KEPT = 30

# These patterns are matched against a text's words in lower case.
_NEVER_SHELTERED = re.compile(
    r"\b((no[nt]|un) ?(qual(ified)?|reg(istered)?|retirement|ira)|nq|(?<!no[nt] )taxable"
    r"|joint|jtwros|jt ?ten|u[tg]ma)\b"
)
_A_PLAN = re.compile(
    r"\b((roth)?ira|401 ?[ka]|403 ?b|457( ?b)?|(sar)?sep|hsa|health savings|keogh|tsp|529|coverdell"
    r"|thrift savings|profit sharing|pension plan|individual retirement|tax ?deferred"
    r"|tfsa|fhsa|rr?sp|rr?if|reer|resp|sipp|jisa)\b"
)
_BARE_457 = re.compile(r"\b457\b(?! (b|plan|def))")  # in "Brokerage 457", the account's number
# Alone in a column these are types. In a name they may be a surname, a fund or a mere wish.
_TYPE_WORD = (
    r"(roth|traditional|rollover|simple|inherited|qualified|pension|annuity|pre ?tax|deferred"
    r"|tax ?(free|exempt)|no[nt] ?taxable|isa|esa|celi|lira|lif)"
)
_FILLER = r"(individual|brokerage|contributory|conversion|retirement|managed|account|acct|plan)"
_ONLY_A_TYPE = re.compile(rf"({_FILLER} )*{_TYPE_WORD}( ({_TYPE_WORD}|{_FILLER}))*")
# "Traditional Brokerage" may be an ordinary account, and "Rollover Brokerage" cannot.
_OPEN_TYPE = re.compile(r"(?!.*(roth|rollover|retirement|contributory|tax)).*(brokerage|managed)")
_TAX_FREE = re.compile(
    r"\b((?<!non )roth(ira)?|tax ?(free|exempt)|hsa|health savings|tfsa|fhsa|celi|529|coverdell|esa"
    r"|j?isa)\b"
)
_TAXABLE = re.compile(
    r"\b(individual|brokerage|trust|cma|wcma|tod|custodial|community property|tenants"
    r"|corporat(e|ion)|llc|personal|gia)\b"
)
_FOR_A_CHILD = re.compile(
    r"\b(529|coverdell|u[tg]ma|resp|jisa|for (a )?minors?|custodial (roth|ira)"
    r"|(college|education) (savings|fund))\b|^esa$"
)
_NO_TAX_WORDS = {"cash", "margin", "short", "brokerage", "investment", "account", "managed"}
_BROAD_TYPE = re.compile(
    r"(individual|personal|custodial|qualified|no[nt] ?taxable)"
    r"( (brokerage|retirement))?( account)?"
)
# As they are written, these are a first name, a month, part of a number or a company's name.
_NOT_A_PLAN = re.compile(
    r"(?<!Roth )(?<!Rollover )(?<!Traditional )(?<!Sep )(?<!Simple )(?<!Inherited )\bIra\b"
    r"|(^|& ?|\b(AND|MR|DR)\.? )IRA(?=( [A-Z]\.?)? [A-Z]{2})"
    r"(?! (ROLL|ROTH|TRAD|CONTRIB|BROKERAGE|ACC|FBO|BDA|BENE|INHERITED|SEP|SIMPLE))"
    r"|\bSep\b(?! Ira)|\bSEP\W*(\d\d?|20\d\d)\b"
    r"|(?<=[^A-Za-z\s])\s?(529|457)\b(?! ?\(?[Bb]\b| (?i:plan|college))|^(529|457)(?! ?\(?[A-Za-z])"
    r"|(?i:account|acct|ending in|no) (529|457)$|[xX*.]{3}-?40[13]"
    r"|(?i:(^ira|\b(457|529|hsa|tsp|sep|resp))"
    r"(?= (?!\(?b\b|plan|ira|fbo).*\b(llc|inc|corp|ltd|l?lp|street|avenue|road)\b))"
)


def cleaned(text: str) -> str:
    """The name in one spelling. A long one is shortened so that it still differs from others."""
    name = _visible(text)
    if len(name) <= LONGEST_TEXT:
        return name
    whole = " ".join(unicodedata.normalize("NFKC", text).split()).removeprefix("'")
    checksum = hashlib.sha256(whole.encode(errors="replace")).hexdigest()[:8]
    end = f"...{clean_name(whole[-_END_KEPT:])} ~{checksum}"
    return name[: LONGEST_TEXT - len(end)] + end


def cleaned_description(text: str) -> str:
    return _visible(text)[:LONGEST_TEXT].strip()


def _visible(text: str) -> str:
    # Our own exports put an apostrophe before what a spreadsheet would take for a formula,
    # and a program may save an account's number with a decimal.
    name = re.sub(r"^'(?=[-=+@])|(?<=\d{4})\.0$", "", clean_name(text.strip()))
    return "" if name in NOTHING else name


@lru_cache(4096)
def account_type(text: str) -> AccountType | None:
    """The type that a cell such as "Rollover IRA", "Roth" or "David Roth TOD" states."""
    spelled = phrase(text)
    if spelled in ("529", "457", "ira", "sep") or _ONLY_A_TYPE.fullmatch(spelled):
        return None if _OPEN_TYPE.match(spelled) else _shelter(spelled)
    return type_from_name(text)


def type_from_name(name: str) -> AccountType | None:
    """The type that a name shows. Only a plan's own words shelter it: Roth alone is a surname."""
    spelled = _plan_words(name)
    if _NEVER_SHELTERED.search(spelled):
        return "taxable"
    is_ordinary = _TAXABLE.search(spelled)
    if _A_PLAN.search(_BARE_457.sub("", spelled) if is_ordinary else spelled):
        return _shelter(spelled)
    return "taxable" if is_ordinary else None


def only_seems_sheltered(name: str) -> bool:
    """Whether a name has a word such as "Roth" or "Qualified", but shows no plan."""
    has_the_word = re.search(rf"\b{_TYPE_WORD}\b|{_A_PLAN.pattern}", phrase(name))
    return bool(has_the_word) and type_from_name(name) in (None, "taxable")


def is_broad(registration: str) -> bool:
    """Whether it leaves the type open: an IRA is "Individual" too, and a Roth is "Qualified"."""
    return bool(_BROAD_TYPE.fullmatch(phrase(registration)))


@lru_cache(4096)
def is_about_tax(registration: str) -> bool:
    """Whether it says more than how the account trades, as "Cash" or "Margin" do."""
    return not _NO_TAX_WORDS.issuperset(words(registration))


def is_for_a_child(names: Iterable[str], types: Iterable[str] = ()) -> bool:
    """Whether an account's names or stated types show a 529 or a custodial account."""
    spelled = [*map(_plan_words, names), *map(phrase, filter(None, types))]
    text = " ".join(spelled)
    is_custodial = "custodial" in text and not _A_PLAN.search(text)  # a 403(b) has a custodian too
    return is_custodial or any(map(_FOR_A_CHILD.search, spelled))


@lru_cache(4096)
def _plan_words(name: str) -> str:
    return phrase(_NOT_A_PLAN.sub(" ", name))


def _shelter(spelled: str) -> AccountType:
    return "tax-free" if _TAX_FREE.search(spelled) else "tax-deferred"
