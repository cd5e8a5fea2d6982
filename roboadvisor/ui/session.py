"""What one visitor has chosen. Widgets forget their state between pages, so this is the truth."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar
from urllib.parse import parse_qsl, urlencode

import cachetools
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.futures.choices import FuturesChoices
from roboadvisor.backtest.pins import as_pin, pin_keys
from roboadvisor.backtest.result import Backtest
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.funds.catalog import is_simulated_universe
from roboadvisor.market.market import Market
from roboadvisor.market.uploads import Uploads
from roboadvisor.replication.published import GRIDS
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.files import PRICES_KEY
from roboadvisor.scenario.links import (
    MAX_PINS,
    from_query,
    pins_to_query,
    pop_pins,
    reset_notice,
    to_query,
)
from roboadvisor.ui.runs import Runs

T = TypeVar("T")

MAX_VALUES = 25  # of one setting in a sweep
OFFERED_GRIDS: dict[str, tuple[Any, ...]] = GRIDS | {
    "target_share": (0.2, 0.4, 0.6, 0.8, 1.0),
    "forecaster": SETTINGS["forecaster"].choices,
    "trend": (0, 0.02, 0.05, 0.1, 0.3),
    "band": (None, 0.01, 0.02, 0.05, 0.1),
    "profile": SETTINGS["profile"].choices,
    "gains_budget": (0, 1_000, 5_000, 25_000, None),
}
_AXIS_KEYS, _CLIENT_KEY, _BACK_KEY = ("vary", "across"), "client", "back"
# What each page lets a visitor choose to look at, by its key in the page's address.
PAGE_CHOICES = {
    "Explorer": ("hindsight", "log"),
    "Futures": ("lead", "market", "log"),
    "Compare": ("beside", "against", "show", "log"),
    "Sensitivity": ("metric", "log"),
    "Regimes": ("date", "hindsight"),
    "Paper": ("table", "figure", "own_funds"),
}


def _recent_backtests() -> "cachetools.LRUCache[Hashable, Backtest]":
    """A cache for all that Compare sets side by side, or less if the backtests are very large."""
    return cachetools.LRUCache(
        24 * 2**20,
        lambda result: max(result.simulation.nbytes + 8 * result.market.closes.size, 2 * 2**20),
    )


@dataclass
class RunningSweep:
    sweep: Sweep
    market: Market
    stopped: bool = False


class Asked(NamedTuple):
    """The settings and pins before a one-click question, and the settings that it set."""

    own: Scenario
    pins: tuple[Scenario, ...]
    posed: Scenario


@dataclass
class Session:
    scenario: Scenario
    link_notices: list[str]
    link_prices: str | None  # the mark of the prices that the link or file was made from
    opened_from: str = "link"  # or "file"
    link_unchecked: bool = True  # its settings have not yet been tried on the prices
    simulate: bool = False
    shows_holdings: bool = False  # the client's, beside the strategy; never in the scenario
    against_holdings: bool = False
    client_id: str | None = None  # of the saved client who is open
    model_opened: str = ""  # the one that the scenario was last taken from, or saved as
    page_drawn: str | None = None
    uploads: Uploads = field(default_factory=Uploads)
    uploaded_bytes: int = 0  # of every file so far: Streamlit keeps each until the visit ends
    backtests: "cachetools.LRUCache[Hashable, Backtest]" = field(default_factory=_recent_backtests)
    pins: tuple[Scenario, ...] = ()
    last_question: Asked | None = None
    futures: FuturesChoices = field(default_factory=FuturesChoices)
    axes: list[Axis] = field(default_factory=list)
    choices: dict[str, str] = field(default_factory=dict)  # by the keys of `PAGE_CHOICES`
    drafts: dict[str, Any] = field(default_factory=dict)  # typed into a box, and not yet used
    downloads: dict[str, Callable[[], str | bytes]] = field(default_factory=dict)  # on the page
    runs: Runs = field(default_factory=Runs)
    sweep: RunningSweep | None = None
    left_behind: Scenario | None = None  # by opening an experiment or a point of a sweep
    refusals: dict[str, str] = field(default_factory=dict)  # by the control that was refused
    switched_off: dict[str, Any] = field(default_factory=dict)  # to come back when switched on

    def pin(self, scenario: Scenario) -> None:
        pin = as_pin(scenario)
        self.repin((*(each for each in self.pins if each != pin), pin)[-MAX_PINS:])

    def unpin(self, pin: Scenario) -> None:
        self.repin(tuple(each for each in self.pins if each != pin))

    def repin(self, pins: tuple[Scenario, ...]) -> None:
        """Pins are numbered by their place, so Compare's opponent must follow its pin."""
        if opponent := pin_keys(self.pins).get(self.choices.get("against", "")):
            if opponent in pins:
                self.choices["against"] = list(pin_keys(pins))[pins.index(opponent)]
            else:
                del self.choices["against"]
        self.pins = pins

    def vary(self, axes: list[Axis]) -> None:
        for axis in axes:
            if axis.name not in OFFERED_GRIDS:
                raise InputError(f"The dashboard cannot vary {axis.name}; the command line can.")
            if len(axis.values) > MAX_VALUES:
                raise InputError(
                    f"That is {len(axis.values)} values, and the limit here is {MAX_VALUES}; "
                    "list fewer, or use the command line."
                )
        Sweep(self.scenario, axes)  # refuses what cannot be combined
        self.axes, self.refusals = axes, {}

    @contextmanager
    def attempt(self, control: str) -> Iterator[None]:
        """Catches a refusal, to be shown beside `control`."""
        self.refusals = {}
        try:
            yield
        except InputError as error:
            self.refusals = {control: error.on_screen}

    def change(self, control: str, /, **settings: Any) -> None:
        """Changes settings. If that is refused, all stay as they were and `control` says why."""
        with self.attempt(control):
            self.adopt(self.scenario.replace(**settings))

    def choose_funds(self, **universe: Any) -> None:
        self.adopt(self.scenario.replace(**universe))
        self.simulate = self.simulate and is_simulated_universe(self.scenario.universe.symbols)

    def look_at(self, scenario: Scenario) -> None:
        """Opens another scenario, with a way back to the visitor's own."""
        own = self.left_behind or self.scenario
        self.adopt(scenario)
        self.left_behind = own

    def come_back(self) -> None:
        self.adopt(self.left_behind or self.scenario)

    def leave_simulation(self) -> None:
        self.simulate, self.link_prices = False, None

    def adopt(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.link_prices = None
        # While the visitor's own funds are out of sight, the way back to them stays.
        if self.left_behind and self.left_behind.universe == scenario.universe:
            self.left_behind = None
        self.refusals, self.link_notices, self.link_unchecked = {}, [], False


def kept(key: str, make: Callable[[], T]) -> T:
    """The session's value under `key`, made when it is first asked for."""
    if key not in st.session_state:
        st.session_state[key] = make()
    found: T = st.session_state[key]
    return found


def current() -> Session:
    """This visitor's session. The address is read once, when it begins."""
    return kept("session", lambda: _from_address(st.query_params.to_dict()))


def address_query() -> dict[str, str]:
    """The scenario, pins, the way back, a mark of unusual prices and the client's random id."""
    session = current()
    mark = "simulated" if session.simulate else "upload" if session.uploads.read else None
    marks = {PRICES_KEY: mark} if mark else {}
    client = {_CLIENT_KEY: session.client_id} if session.client_id else {}
    back = {}
    if (own := session.left_behind) and own != session.scenario:
        # It names its strategy, so that it is never empty.
        back = {_BACK_KEY: urlencode({"strategy": own["strategy"]} | to_query(own), safe=",")}
    return to_query(session.scenario) | beside_the_scenario() | back | marks | client


def beside_the_scenario() -> dict[str, str]:
    """The pins, and the choices about the futures."""
    chosen = current().futures.model_dump(exclude_defaults=True)
    return pins_to_query(current().pins) | {name: str(value) for name, value in chosen.items()}


def page_query() -> dict[str, str]:
    """What the address of the page on the screen holds beside the scenario."""
    session = current()
    axes = session.axes if session.page_drawn == "Sensitivity" else ()
    keys = PAGE_CHOICES.get(session.page_drawn or "", ())
    chosen = {key: session.choices[key] for key in keys if key in session.choices}
    return dict(zip(_AXIS_KEYS, map(str, axes), strict=False)) | chosen


def write_address() -> None:
    query = address_query() | page_query()
    if query != st.query_params.to_dict():
        st.query_params.from_dict(query)


def _from_address(query: dict[str, str]) -> Session:
    mark, client_id = query.pop(PRICES_KEY, None), query.pop(_CLIENT_KEY, None)
    query.pop("book", None)  # which links to the Book of earlier releases have
    back = dict(parse_qsl(query.pop(_BACK_KEY, "")))
    axes = [query.pop(key) for key in _AXIS_KEYS if key in query]
    keys = [key for keys in PAGE_CHOICES.values() for key in keys]
    choices = {key: query.pop(key) for key in keys if key in query}
    futures = {name: query.pop(name) for name in FuturesChoices.model_fields if name in query}
    pins, about_pins = pop_pins(query)
    session = Session(*from_query(query), mark, simulate=mark == "simulated", choices=choices)
    session.client_id = client_id
    session.link_notices += about_pins
    if back:
        session.left_behind, faults = from_query(back)
        session.link_notices += [f"In your earlier settings: {fault}" for fault in faults]
    session.pins = tuple(dict.fromkeys(map(as_pin, pins)))
    if about_pins and choices.get("against", "").startswith("pin "):  # the numbers have shifted
        del choices["against"]
    for name, text in futures.items():
        try:
            session.futures = FuturesChoices.checked(dict(session.futures) | {name: text})
        except InputError as error:
            session.link_notices.append(reset_notice(name, error))
    try:
        session.vary([Axis.parse(text) for text in axes])
    except InputError as error:
        session.link_notices.append(reset_notice("sweep", error))
    return session
