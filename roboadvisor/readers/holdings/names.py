"""Accounts' names and symbols spelled one way, and the types that their words give."""

import hashlib
import re
import unicodedata

from roboadvisor.households.positions import LONGEST_TEXT, AccountType
from roboadvisor.readers.tables.sheet import clean_name, phrase

_NOTHING = ("", "-", "--", "N/A")
_END_KEPT = 30
# The first that matches decides: a Roth 401(k) is tax-free, and "Non-IRA" is taxable.
_TYPE_WORDS: tuple[tuple[AccountType, re.Pattern[str]], ...] = (
    ("taxable", re.compile(r"\b(non ?(reg(istered)?|retirement|ira)|non ?qualified$)")),
    (
        "tax-free",
        re.compile(
            r"\b(tax ?(free|exempt)|roth(ira)?|hsa|health savings|tfsa|fhsa|celi|529|coverdell|esa"
            r"|j?isa)\b"
        ),
    ),
    (
        "tax-deferred",
        re.compile(
            r"\b((tax)?deferred|pre ?tax|ira|401 ?[ka]|403 ?b|457( ?b)?|rollover|traditional"
            r"|(sar)?sep|simple|keogh|tsp|pension|profit sharing|qualified|annuity|rr?sp|rr?if|reer"
            r"|lira|lif|resp|sipp|individual retirement|no[nt] ?taxable)\b"
        ),
    ),
    (
        "taxable",
        re.compile(
            r"\b(taxable|individual|joint|brokerage|trust|cma|wcma|jtwros|jt ?ten|tod|utma|ugma"
            r"|custodial|community property|tenants|corporat(e|ion)|llc|personal|gia)\b"
        ),
    ),
)
# In a name these may be a person, a month, an adjective or the end of an account's number.
_NOT_A_TYPE = re.compile(
    r"^Ira(?= [A-Z][a-z])|\b(Isa|Esa|Lira|Celi|[Ss]imple|[Qq]ualified|Sep)\b|\bSEP\W*\d"
    r"|(?<=[^A-Za-z\s])\s?(529|457)\b(?! ?\(?[Bb]\b| [Pp]lan)|^(529|457)(?! ?\(?[A-Za-z])"
    r"|(?i:account|acct|ending in|no) (529|457)$"
)

# These leave the type open: an IRA is "Individual" too, and a Roth is "Qualified".
_BROAD_TYPE = re.compile(
    r"(individual|personal|custodial|qualified|no[nt] ?taxable)"
    r"( (brokerage|retirement))?( account)?"
)
_NAMES_A_PLAN = re.compile(
    r"(?i:\b(roth|rollover|traditional|sep|simple|inherited)[\W_]*ira\b|\b40[13] ?\(?[kb]\b)"
    r"|[a-z][\W_]+IRA\b|^IRA$"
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
    # Our own exports put an apostrophe before what a spreadsheet would take for a formula.
    name = re.sub(r"^'(?=[-=+@])", "", clean_name(text.strip()))
    return "" if name in _NOTHING else name


def account_type(text: str) -> AccountType | None:
    """The type that words such as "Rollover IRA" or "Non-registered" state."""
    spelled = phrase(text)
    return next((kind for kind, signs in _TYPE_WORDS if signs.search(spelled)), None)


def type_from_name(name: str) -> AccountType | None:
    """The type that an account's name suggests. "Ira Goldberg" and "Joint ...529" are no plans."""
    return account_type(_NOT_A_TYPE.sub(" ", name))


def plan_behind(registration: str, name: str) -> AccountType | None:
    """The type of the plan that a name spells out, where the registration leaves it open."""
    is_open = _BROAD_TYPE.fullmatch(phrase(registration)) and _NAMES_A_PLAN.search(name)
    return type_from_name(name) if is_open else None
