"""What the checks on a file of holdings have found."""

from collections import defaultdict

from roboadvisor._support.formatting import listing
from roboadvisor.accounts.positions import MAX_DOUBT

_NOTICES = {
    "unpriced": "Quantity times price is not the stated value for {}; the value was used.",
    "repeated": "Listed more than once in an account, and added up: {}.",
    "lots": "Counted once, although listed both as a position and as its lots: {}.",
    "nameless": "No symbol is given for {}.",
    "unowned": "No account is given for {}; the one in the row above was taken.",
    "empty": "Left out, with nothing held: {}.",
    "subtotal": "Left out, as the sum of the rows beside it: {}.",
    "total": "The positions do not add up to the stated total: {}.",
    "unchecked": "The stated total could not be checked, for want of comparable values: {}.",
    "absent": "The summary lists {}, for which the file has no positions.",
    "typed": "Taken from its name, the type of {}.",
    "untyped": "Taken as taxable, because its type is not a known one: {}.",
}


class Findings:
    def __init__(self) -> None:
        self.problems: dict[str, str] = {}  # by an account that cannot be read
        self.doubts: dict[str, str] = {}  # by an account that is read, and gets no orders
        self._subjects: dict[str, dict[str, None]] = defaultdict(dict)

    def refuse(self, account: str, reason: str) -> None:
        """Sets the account aside as unreadable."""
        self.problems.setdefault(account, reason)

    def doubt(self, account: str, reason: str) -> None:
        """Keeps the account, but withholds its orders."""
        self.doubts.setdefault(account, reason[:MAX_DOUBT])

    def notice(self, kind: str, subject: str) -> None:
        self._subjects[kind][subject] = None

    def notices(self) -> list[str]:
        kinds = sorted(self._subjects, key=lambda kind: kind == "repeated")
        return [_NOTICES[kind].format(listing(self._subjects[kind])) for kind in kinds]
