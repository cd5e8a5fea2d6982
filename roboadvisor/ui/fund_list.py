"""Changes to the list of funds, and to the files, and what each brought about."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.market.editing import is_own_list
from roboadvisor.market.market import Market
from roboadvisor.scenario.universe import TWO_CLASSES, Asset, UniverseSettings
from roboadvisor.ui import editor, frame, panels
from roboadvisor.ui.practice import kept_funds
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain
from roboadvisor.ui.widgets import Fields

FUNDS, CLASSES, TAXES = "funds", "classes", "fund_taxes"  # the keys of the tables
_MAX_BESIDE_AN_EDIT = 6


@dataclass
class _Trail:
    remarks: dict[UniverseSettings, str] = field(default_factory=dict)  # on the last change
    by_files: bool = False  # the last change was to the files
    market: Market | None = None  # the last that was shown
    new_notices: tuple[str, ...] = ()  # those that the one before it lacked


def has_waiting_edits() -> bool:
    return not editor.waiting().keys().isdisjoint((FUNDS, CLASSES, TAXES))


def choose(by_files: bool = False, **settings: Any) -> None:
    """Every edit of the Data page's settings comes through here, so that a practice keeps it."""
    session = current()
    before = session.scenario
    session.choose_funds(**settings)
    kept_funds.note_edit(before)
    _trail().by_files = by_files


def start_again(assets: Sequence[Asset], by_files: bool = False, **settings: Any) -> None:
    """Puts another list in the place of the funds and their classes."""
    before = current().scenario.universe
    choose(by_files, assets=assets, classes=TWO_CLASSES, **settings)
    if is_own_list(before):
        _remark("This list has replaced your own. Undo, in the sidebar, brings yours back.")


def change_files(act: Callable[[], None]) -> None:
    """Changes the uploads, which never changes the funds."""
    session = current()
    act()
    session.simulate = session.simulate and not session.uploads.read
    _trail().by_files = True


def consequences(market: Market | None, problem: InputError | None, of_files: bool) -> None:
    """Says what the last change brought about, if it was made in this part of the page."""
    trail = _trail()
    if market is not None and market is not trail.market:
        known = trail.market.notices if trail.market else () if trail.by_files else market.notices
        new = [notice for notice in market.notices if notice not in known]
        trail.market, trail.new_notices = market, tuple(new[-_MAX_BESIDE_AN_EDIT:])
    if of_files != trail.by_files:
        return
    remedies = replace(Fields.of_scenario(), apply=lambda changes: choose(of_files, **changes))
    frame.explain(market, problem, settings=remedies)
    if remark := trail.remarks.get(current().scenario.universe):
        st.info(plain(remark), icon=":material/info:")
    if market is not None:
        panels.warnings(trail.new_notices, ":material/info:")


def other_notices(market: Market) -> list[str]:
    """The market's notices that do not stand beside their cause."""
    return [notice for notice in market.notices if notice not in _trail().new_notices]


def _remark(sentence: str) -> None:
    _trail().remarks = {current().scenario.universe: sentence}


def _trail() -> _Trail:
    return kept("fund_list", _Trail)
