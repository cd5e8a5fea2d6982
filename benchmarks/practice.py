"""A practice of 2,000 households with 20 entries each: its list, a client, a change, and Monday."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

from playwright.sync_api import Page

from benchmarks.taxes import ACCOUNTS, household_files
from benchmarks.timing import REPEATS, Row, at_most, fastest, once, spelled
from roboadvisor import Prices
from roboadvisor._support.environment import default_prices_file
from roboadvisor.households.client import Client
from roboadvisor.households.client_format import client_tables
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.practice.attention import examine_all
from roboadvisor.practice.record import Entry, Event, Recorded, entry_for, now
from roboadvisor.practice.store import Practice
from roboadvisor.readers.holdings.reader import read_holdings
from scripts.driver import chromium, dashboard, new_visitor, settle

HOUSEHOLDS, ENTRIES, LOTS = 2_000, 20, 40
_TRADED_EVERY = timedelta(91)


def rows(prices: Prices) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        practice = filled(path := Path(folder, "practice.sqlite"), prices)
        everyone, size = practice.listed(), f"{path.stat().st_size / 1e6:,.0f} MB"
        some = [each.id for each in everyone[:: HOUSEHOLDS // 20]]
        opening = fastest(lambda: Practice(path).listed())
        work = f"Open, check and list {HOUSEHOLDS:,} households of {ENTRIES} entries ({size})"
        yield at_most(work, opening, "the aim", 1, 1)
        reading = [_reading(practice, key) for key in some]
        yield at_most(
            "Read a client and their record, the slowest of 20", max(reading), "the aim", 0.3, 1
        )
        saving = [_saving(practice, key) for key in some]
        yield at_most("Save a change, the slowest of 20", max(saving), "the aim", 0.05, 1)
        started = time.perf_counter()
        found = list(examine_all(practice, practice.listed(), lambda *_: prices, date.today()))
        assert not any(each.problem for each in found)
        yield at_most("Plan them all", time.perf_counter() - started, "the aim", 25, 1)
        yield from _in_the_browser(path)


def filled(path: Path, prices: Prices, households: int = HOUSEHOLDS) -> Practice:
    """Each has holdings, a level and a retirement date of its own, and a record of five years.

    The entries have its own holdings and the first household's orders, which is as much to read.
    """
    today, practice, size = date.today(), Practice(path), len(ACCOUNTS)
    accounts = read_holdings("book", household_files(prices, today, households, LOTS)[0]).accounts
    first = None
    with practice.database.transaction():
        for number in range(households):
            client = Client.checked(
                {
                    "name": f"Household {number:04}",
                    "accounts": [replace(a, as_of=today) for a in accounts[size * number :][:size]],
                    "override": {"level": 2 + number % 8, "day": today},
                    "goal": {"retirement": date(today.year + 1 + number % 30, 1, 1)},
                }
            )
            first = first or entry_for(ClientInputs(client, prices, today), "", now())
            practice.add(client, list(_record(first, client, number)))
    return practice


def _record(first: Entry, client: Client, number: int) -> Iterator[Recorded]:
    orders = tuple(
        each.model_copy(update={"account": each.account.replace("H0", f"H{number}")})
        for each in first.orders
    )
    own = {"orders": orders, "inputs": client_tables(client)}
    for age in range(ENTRIES, 0, -1):
        made = first.made - age * _TRADED_EVERY
        entry = first.model_copy(update=own | {"made": made})
        # The holdings never show these orders, so they are cancelled, or they would stay open.
        yield Recorded(entry, tuple(Event(made=made, kind=k) for k in ("exported", "not placed")))


def _reading(practice: Practice, key: str) -> float:
    return once(lambda: (practice.load(key), practice.record(key)))


def _saving(practice: Practice, key: str, advisor: str = "A benchmark") -> float:
    saved = practice.load(key)
    changed = saved.client.replace(advisor=advisor)
    return once(lambda: practice.save(saved, changed))


def _in_the_browser(path: Path) -> Iterator[Row]:
    """From the click until the page is drawn, on a server that has drawn a client before."""
    practice, listed = Practice(path), f"{HOUSEHOLDS:,} households. Tick"
    server = dashboard(default_prices_file(), ROBOADVISOR_PRACTICE=str(path))
    with server as address, chromium() as browser:
        page = new_visitor(browser).new_page()
        page.goto(f"{address}/client?client={practice.listed()[0].id}")
        settle(page)
        started = time.perf_counter()
        first = _click(page, "link", "Book", listed, settles=False)
        page.get_by_text("To buy and sell").wait_for(timeout=300_000)
        planned = time.perf_counter() - started
        lists, changed, clients = [], [], []
        for number in range(REPEATS):
            _click(page, "link", "Method", "Method")
            lists.append(_click(page, "link", "Book", listed))
            _click(page, "link", "Method", "Method")
            _saving(practice, practice.listed()[number].id, f"Change {number}")
            changed.append(_click(page, "link", "Book", "To buy and sell"))
            _search(page, f"Household {number:04}")
            clients.append(_click(page, "button", f"Open Household {number:04}", "6 · Record"))
            _click(page, "link", "Book", "Proposed orders")
            _search(page, "")
    yield at_most("The Book's list, before any is planned", first, "the aim", 1, 1)
    yield at_most("All planned, in the browser", planned, "the aim", 25, 1)
    yield at_most("The Book, once they are planned", statistics.median(lists), "the aim", 1, 1)
    yield Row("The Book, after one has changed", spelled(statistics.median(changed)))
    yield at_most("A client, in the browser", statistics.median(clients), "the aim", 0.3, 1)


def _search(page: Page, text: str) -> None:
    page.get_by_role("textbox", name="Search").fill(text)
    page.keyboard.press("Enter")
    settle(page)


def _click(
    page: Page, role: Literal["button", "link"], name: str, awaited: str, settles: bool = True
) -> float:
    """The seconds from a click until a text is on the page, by the browser's own clock."""
    target = page.get_by_role(role, name=name).first
    settle(page)
    seconds = target.evaluate(_TIME_A_CLICK, awaited) / 1000
    if settles:
        settle(page)
    return float(seconds)


_TIME_A_CLICK = """(target, text) => new Promise(done => {
    const started = performance.now();
    const look = () => document.querySelector('[data-testid=stMain]')?.textContent.includes(text)
        ? done(performance.now() - started) : requestAnimationFrame(look);
    target.click();
    look();
})"""
