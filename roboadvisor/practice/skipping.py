"""Strikes orders from a household's day, so that it is planned without them."""

from collections.abc import Iterable
from datetime import date

from roboadvisor.households.settings import SkippedOrder
from roboadvisor.practice.record import ApprovedOrder
from roboadvisor.practice.store import Practice


def skip(practice: Practice, key: str, orders: Iterable[ApprovedOrder], today: date) -> None:
    new = (
        SkippedOrder(account=e.account, symbol=e.symbol, action=e.action, day=today) for e in orders
    )
    with practice.database.transaction():
        saved = practice.load(key)
        skipped = tuple(dict.fromkeys((*saved.client.skipped_on(today), *new)))
        practice.save(saved, saved.client.replace(skipped=skipped), today)


def bring_back(practice: Practice, key: str) -> None:
    with practice.database.transaction():
        saved = practice.load(key)
        practice.save(saved, saved.client.replace(skipped=()))
