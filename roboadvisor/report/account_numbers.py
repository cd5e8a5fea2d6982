"""Account numbers cut to their last four characters, for what is printed and handed over."""

import re
from collections import Counter
from collections.abc import Callable, Iterable

from roboadvisor.households.positions import Account

_PLAN = r"(?:40[13]|457|529)[a-z]?\b"
_PART = r"[A-Z]*\d[A-Z\d]*"  # the capitals around digits belong to a number, but a word does not
_NUMBER = re.compile(rf"(?!(?i:{_PLAN}))(?<![A-Z\d]){_PART}(?:[-. ]{_PART})*")
_CONTRACT = re.compile(r"(?<![\w.$])[A-Z]{0,3}\d{7,}\b")  # in the name of an annuity, say
_SHOWN = 4


def masker(accounts: Iterable[Account]) -> Callable[[str], str]:
    """What masks these accounts' numbers in any text. Two that end alike are numbered."""
    masks, endings = dict[str, str](), Counter[str]()
    for account in accounts:
        contracts = (n for e in account.positions for n in _CONTRACT.findall(e.description))
        symbols = {each.symbol for each in account.positions}
        texts = account.name, account.label, *(each for each in contracts if each not in symbols)
        for number in _NUMBER.findall(" / ".join(texts)):
            plain = _plain(number)
            if plain not in masks and _is_a_number(plain):
                endings[ending := plain[-_SHOWN:]] += 1
                again = f" ({endings[ending]})" if endings[ending] > 1 else ""
                name = "Account " if number == account.title else ""
                masks[plain] = f"{name}…{ending}{again}"
    if not masks:
        return str
    # Also where it is typed with other separators, or in small letters.
    spellings = ("[-. ]?".join(number) for number in sorted(masks, key=len, reverse=True))
    found = re.compile(rf"(?<!\d)(?:{'|'.join(spellings)})(?!\d)", re.IGNORECASE)
    return lambda text: found.sub(lambda match: masks[_plain(match[0])], text)


def _plain(number: str) -> str:
    return re.sub(r"[-. ]", "", number).upper()


def _is_a_number(plain: str) -> bool:
    """A year is none, and neither is the "401K" in "ROTH401K"."""
    digits = sum(map(str.isdigit, plain))
    return digits > _SHOWN or (digits > 2 and len(plain) >= 8 and "401K" not in plain)
