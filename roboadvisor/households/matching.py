"""Whether two names stand for one account. Each export masks or labels a number in its own way."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from enum import IntEnum
from typing import Generic, NamedTuple, TypeVar

_NICKNAME = r"(?:(?<=\d{4}) \([^()]{2,}\))?"  # as in "12345678 (ira)"
_NUMBER = re.compile(
    rf"(?P<mask>\.\.\.|…|[xX*•]{{2,}}[- ]?|(?:^| )-)?(?P<digits>\d[\d-]+\d)\)?{_NICKNAME}$"
)
_BRANCH = re.compile(r"(?:[A-Za-z]+|\b[A-Z\d]{3}-)$")  # the Z of Z12345678, the 5AB of 5AB-123456
_FULL_LENGTH = 6  # digits; a shorter number may be a year, or the 529 of a college plan

_Item = TypeVar("_Item")


class Likeness(IntEnum):
    """Why two names may be one account's, from the weakest reason to the strongest."""

    NONE = 0
    ENDING = 1  # "XXXX-0042" and "Joint 1234-0042"
    NAME = 2  # the same but for case, marks and leading zeros, as two clients' "IRA" are too
    NUMBER = 3  # the same full number, which no other account has


class AccountNumber(NamedTuple):
    label: str  # all that stands before the mask and the digits
    branch: str
    digits: str
    is_masked: bool

    @property
    def is_full(self) -> bool:
        return not self.is_masked and len(self.digits) >= _FULL_LENGTH


def number_in(name: str) -> AccountNumber | None:
    """The number that the name ends in, if it does."""
    if not (found := _NUMBER.search(name)):
        return None
    label, digits = name[: found.start()], found["digits"].replace("-", "")
    branch = _plain("".join(_BRANCH.findall(label)))
    return AccountNumber(_plain(label), branch, digits, bool(found["mask"]))


def likeness(one: str, other: str) -> Likeness:
    first, second = number_in(one), number_in(other)
    if first and second and _are_one_number(first, second):
        return Likeness.NUMBER
    if _bare(one) == _bare(other):
        return Likeness.NAME
    if first and second and (_is_ending_of(first, second) or _is_ending_of(second, first)):
        return Likeness.ENDING
    return Likeness.NONE


class AccountIndex(Generic[_Item]):
    """Finds accounts by another export's name for them, without comparing every pair."""

    def __init__(self, accounts: Iterable[_Item], name_of: Callable[[_Item], str] = str) -> None:
        self._accounts = [(name_of(account), account) for account in accounts]
        self._places: dict[str, list[int]] = defaultdict(list)
        for place, (name, _) in enumerate(self._accounts):
            for key in _keys(name)[0]:
                self._places[key].append(place)

    def alike(self, name: str) -> list[tuple[_Item, Likeness]]:
        places = {place for key in _keys(name)[1] for place in self._places.get(key, ())}
        near = (self._accounts[place] for place in sorted(places))
        return [(account, how) for own, account in near if (how := likeness(name, own))]

    def fitting(self, name: str) -> list[_Item]:
        """The accounts that the name may stand for. Where there are several, ask; never choose."""
        alike = self.alike(name)
        numbered = [account for account, how in alike if how is Likeness.NUMBER]
        return numbered or [account for account, _ in alike]


def alike_pairs(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Those of one file's names that may be one account's by their number.

    Two masked numbers may well end alike, and "Smith" and "SMITH" may be two clients.
    """
    first: dict[str, str] = {}
    masked, plain = list[str](), list[str]()
    for name in filter(re.compile(r"\d{3}").search, names):
        number = number_in(name) or AccountNumber("", "", "", is_masked=False)
        (masked if number.is_masked else plain).append(name)
        for key in _bare(name), number.digits.lstrip("0") if number.is_full else name:
            if (other := first.setdefault(key, name)) != name and likeness(other, name):
                yield other, name
    if masked and plain:
        index = AccountIndex(plain)
        yield from ((other, name) for name in masked for other in index.fitting(name))


def _are_one_number(one: AccountNumber, other: AccountNumber) -> bool:
    if not (one.is_full and other.is_full):
        return False
    if (digits := one.digits.lstrip("0")) != other.digits.lstrip("0"):
        return False
    if one.branch and other.branch:
        return one.branch == other.branch
    # One export may leave the branch out, but too little of U0000042 remains in 00000042.
    return one.branch == other.branch or one.digits == other.digits or len(digits) >= _FULL_LENGTH


def _is_ending_of(masked: AccountNumber, other: AccountNumber) -> bool:
    """Labels must agree as far as they go, since "Roth ...042" is not "Joint ...042"."""
    labels_agree = masked.label in other.label or other.label in masked.label
    return masked.is_masked and labels_agree and other.digits.endswith(masked.digits)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _bare(name: str) -> str:
    """The name without case, marks, or the leading zeros that a spreadsheet drops."""
    plain = _plain(name)
    return (plain.lstrip("0") if plain.isdigit() else plain) or name


def _keys(name: str) -> tuple[set[str], set[str]]:
    """The keys to file a name under, and those under which all that are like it are filed."""
    own = {_bare(name)}
    if not (number := number_in(name)):
        return own, own
    own.add(number.digits.lstrip("0"))
    masked, plain = f"masked {number.digits[-3:]}", f"plain {number.digits[-3:]}"
    if number.is_masked:
        return own | {masked}, own | {masked, plain}
    return own | {plain}, own | {masked}
