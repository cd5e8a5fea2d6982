"""The practices that a visit works on: its own, the households of this visit, and a made-up one."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import streamlit as st

from roboadvisor._support.environment import practice_file
from roboadvisor.households.client import Client
from roboadvisor.practice.hosts import require_local
from roboadvisor.practice.models import SavedModel
from roboadvisor.practice.shared import Copy, Kind
from roboadvisor.practice.store import Listed, Practice
from roboadvisor.scenario import Scenario
from roboadvisor.ui.session import kept


class Filed(NamedTuple):
    """A household, and where it is kept."""

    practice: Practice
    listed: Listed


@dataclass
class PracticeState:
    has_begun: bool = False
    shows_samples: bool = False
    problem: str = ""  # why the last change is not saved
    messages: list[str] = field(default_factory=list)  # to be shown once
    done: list[str] = field(default_factory=list)  # likewise, in passing
    fund_list: Scenario = field(default_factory=Scenario)  # that a new visit starts with
    _copies: dict[str, Copy[Any]] = field(default_factory=dict)

    @cached_property
    def own(self) -> Practice:
        """With no file it is this visit's alone, and ends with it."""
        if (path := practice_file()) is None:
            return Practice()
        options = ("address", "allowedHosts", "enableCORS", "corsAllowedOrigins")
        require_local(*(st.get_option(f"server.{name}") for name in options))
        return _opened(path)

    @cached_property
    def visit(self) -> Practice:
        """Prospects who are not to be saved. Beside a file, making one a client saves them."""
        return Practice()

    @cached_property
    def samples(self) -> Practice:
        """Made-up clients never enter the advisor's own practice."""
        return Practice()

    @property
    def in_the_book(self) -> list[Practice]:
        return [self.samples] if self.shows_samples else [self.own, self.visit]

    @property
    def with_models(self) -> list[Practice]:
        """Those whose models are on offer. The others hold copies of the first one's."""
        return [self.own, self.visit, *([self.samples] if self.shows_samples else [])]

    def models(self) -> dict[str, SavedModel]:
        found: dict[str, SavedModel] = {}
        for practice in self.with_models:
            found |= {name: e for name, e in practice.models.all().items() if name not in found}
        return found

    def home_of(self, client: Client) -> Practice:
        return self.samples if client.sample else self.own

    def copy(self, kind: Kind[Any]) -> Copy[Any]:
        return self._copies.setdefault(kind.name, Copy(self.own, kind))


def practice_state() -> PracticeState:
    return kept("practice", PracticeState)


def filed_in(practices: list[Practice]) -> list[Filed]:
    """Everyone, by name."""
    found = (Filed(practice, each) for practice in practices for each in practice.listed())
    return sorted(found, key=lambda each: each.listed.name.casefold())


def is_on() -> bool:
    """Whether clients are saved in a file."""
    return practice_file() is not None


@cache
def _opened(path: Path) -> Practice:
    return Practice(path)
