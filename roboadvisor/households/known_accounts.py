"""Which of a client's accounts a new file's are, or may be."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from roboadvisor._support.errors import quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.joining import account_names, may_list
from roboadvisor.households.matching import AccountIndex, number_in
from roboadvisor.households.positions import (
    DEFAULT_ACCOUNT,
    MAX_DOUBT,
    Account,
    Holdings,
    shares_held,
)

# Each begins the doubt of an account until the advisor says which one it replaces, if any.
UNNAMED = "Its file names no account, so it may be one that is here already, and be counted twice."
RENAMED = "It may be an account that is here already under another name, and be counted twice."


def under_known_names(new: Holdings, known: Sequence[Account]) -> Holdings:
    """The file, with each account under the name of the one known account that it fits.

    One that fits several, has no name or resembles one that the file does not list is in doubt.
    `joined` matches the files of lots.
    """
    held, listed = {each.name for each in known}, set(account_names(new))
    free = [each for each in known if not (each.name in listed or each.only_lots)]
    names = [(each.name, each.name) for each in free]
    taken = {DEFAULT_ACCOUNT, *held}
    names += [(old, each.name) for each in free for old in each.former_names if old not in taken]
    index = AccountIndex(names, itemgetter(0))
    strangers = (each.name for each in new.accounts if not (each.name in held or each.only_lots))
    fitting = {name: sorted({own for _, own in index.fitting(name)}) for name in strangers}
    claims = Counter(own for owners in fitting.values() for own in owners)

    settled = {each.name for each in known if not each.doubt.startswith((UNNAMED, RENAMED))}
    unlisted = [each for each in known if each.name not in listed and each.name not in claims]

    def asked(account: Account, question: str) -> Account:
        doubt = f"{question} {other_doubt(account)}".strip()[:MAX_DOUBT]
        return account if account.name in settled else replace(account, doubt=doubt)

    def matched(account: Account) -> Account:
        if account.name == DEFAULT_ACCOUNT and free and not account.only_lots:
            return asked(account, UNNAMED)
        if not (owners := fitting.get(account.name)):
            may_be_known = any(_resembles(account, each) for each in unlisted)
            return asked(account, RENAMED) if may_be_known else account
        if len(owners) == 1 == claims[owners[0]]:
            return replace(account, name=owners[0])
        either = listing(map(quoted, owners), "or", 4)
        doubt = f"It may be {either}, and so be counted twice; remove the older one."
        return replace(account, doubt=account.doubt or doubt[:MAX_DOUBT])

    return replace(new, accounts=tuple(map(matched, new.accounts)))


def other_doubt(account: Account) -> str:
    """Its doubt, apart from whether it is an account that is here already."""
    return account.doubt.removeprefix(UNNAMED).removeprefix(RENAMED).strip()


def _resembles(new: Account, known: Account) -> bool:
    """Whether their names or holdings are much the same, and neither number nor type differs."""
    pair = new, known
    if any(each.only_lots for each in pair) and (may_list(new, known) or may_list(known, new)):
        return False  # `joined` gives the lots to their account
    numbers = sum(bool(number_in(each.name)) for each in pair)
    are_typed = not numbers or all(each.type_stated or each.type != "taxable" for each in pair)
    if numbers == 2 or (are_typed and new.type != known.type):
        return False
    shorter, longer = sorted((set(each.title.casefold().split()) for each in pair), key=len)
    fewer, more = sorted((shares_held(each).keys() for each in pair), key=len)
    return shorter <= longer or 2 * len(fewer & more) > len(fewer)
