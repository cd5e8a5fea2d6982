"""Account numbers, which each export masks or labels in its own way."""

import re

from roboadvisor.households.positions import DEFAULT_ACCOUNT

NUMBER = re.compile(r"(?P<mask>\.\.\.|…|[xX*•]{2,}[- ]?|(?:^| )-)?(?P<digits>\d[\d-]+\d)\)?$")


def full_number(name: str) -> str | None:
    """The account's number, unless it is masked or too short to be one account's alone."""
    number = NUMBER.search(name)
    if not number or number["mask"] or len(digits := number["digits"].replace("-", "")) <= 5:
        return None
    letters = re.split(r"[^A-Za-z]", name[: number.start()])[-1]  # the Z of Z12345678
    return letters.upper() + digits.lstrip("0")


def ending(name: str) -> str:
    """What two names of one account have in common."""
    if name == DEFAULT_ACCOUNT:
        return name
    number = NUMBER.search(name)
    return number["digits"].replace("-", "")[-3:] if number else _plain(name)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def is_one_number(one: str, other: str) -> bool:
    """Whether they are one name but for case and marks, or "XXXX-0042" and "Joint 1234-0042"."""
    if _plain(one).lstrip("0") == _plain(other).lstrip("0"):
        return True
    numbers = [number for name in (one, other) if (number := NUMBER.search(name))]
    if len(numbers) < 2:
        return False
    labels = sorted((_plain(number.string[: number.start()]) for number in numbers), key=len)
    if labels[0] not in labels[1]:  # "Roth ...042" and "Joint ...042"
        return False
    short, long = sorted(numbers, key=lambda number: len(number["digits"].replace("-", "")))
    last, digits = (number["digits"].replace("-", "") for number in (short, long))
    if last == digits:  # two names may end in one year, or one "529"
        return bool(short["mask"] or long["mask"]) or len(digits) > 5
    return bool(short["mask"]) and digits.endswith(last)
