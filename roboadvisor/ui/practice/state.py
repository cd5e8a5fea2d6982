"""The practices that a visit works on: its own, in a file or in memory, and the made-up one."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import streamlit as st

from roboadvisor._support.environment import practice_file
from roboadvisor.households.client import Client
from roboadvisor.households.firm import EnteredFunds
from roboadvisor.households.positions import Holdings
from roboadvisor.practice.attention import Finding
from roboadvisor.practice.hosts import require_local
from roboadvisor.practice.shared import Copy, Kind
from roboadvisor.practice.store import Practice
from roboadvisor.practice.update import Update
from roboadvisor.readers.prices.rates import RiskFree
from roboadvisor.scenario.universe import UniverseSettings
from roboadvisor.ui.session import kept


@dataclass
class BookWork:
    """The book's work on one practice."""

    findings: dict[str, Finding] = field(default_factory=dict)  # by client
    planned_on: object = None  # the day, and the visit's choice of prices
    digests: dict[tuple[UniverseSettings, RiskFree], str | None] = field(default_factory=dict)
    entered: EnteredFunds = field(default_factory=dict)  # that the findings rest on
    stopped: bool = False
    export: tuple[str, Holdings] | None = None  # the custodian's, by its name
    update: tuple[object, Update] | None = None  # with the state of the practice that it rests on


@dataclass
class PracticeState:
    has_begun: bool = False
    shows_samples: bool = False
    problem: str = ""  # why the last change is not saved
    messages: list[str] = field(default_factory=list)  # to be shown once
    done: list[str] = field(default_factory=list)  # likewise, in passing
    _copies: dict[str, Copy[Any]] = field(default_factory=dict)
    _work: dict[Practice, BookWork] = field(default_factory=dict)

    @cached_property
    def own(self) -> Practice:
        """With no file it is this visit's alone, and ends with it."""
        if (path := practice_file()) is None:
            return Practice()
        options = ("address", "allowedHosts", "enableCORS", "corsAllowedOrigins")
        require_local(*(st.get_option(f"server.{name}") for name in options))
        return _opened(path)

    @cached_property
    def samples(self) -> Practice:
        """Made-up clients never enter the advisor's own practice."""
        return Practice()

    @property
    def shown(self) -> Practice:
        return self.samples if self.shows_samples else self.own

    @property
    def work(self) -> BookWork:
        return self._work.setdefault(self.shown, BookWork())

    def home_of(self, client: Client) -> Practice:
        return self.samples if client.sample else self.own

    def copy(self, kind: Kind[Any]) -> Copy[Any]:
        return self._copies.setdefault(kind.name, Copy(self.own, kind))

    def show_samples(self, samples: Practice) -> None:
        self._work.pop(self.samples, None)
        self.samples, self.shows_samples = samples, True


def practice_state() -> PracticeState:
    return kept("practice", PracticeState)


def is_on() -> bool:
    """Whether clients are saved in a file."""
    return practice_file() is not None


@cache
def _opened(path: Path) -> Practice:
    return Practice(path)
