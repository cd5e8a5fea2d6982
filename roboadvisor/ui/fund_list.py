"""Changes to the list of funds, by hand or by an upload, and what each brought about."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import listing
from roboadvisor.market.editing import is_own_list, lending_only
from roboadvisor.market.market import Market
from roboadvisor.market.roles import holdings_among
from roboadvisor.scenario.universe import TWO_CLASSES, Asset, UniverseSettings
from roboadvisor.ui import editor, frame, panels
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain

FUNDS, CLASSES, TAXES = "funds", "classes", "fund_taxes"  # the keys of the tables
_MAX_BESIDE_AN_EDIT = 6


@dataclass
class _Trail:
    unchosen: set[str] = field(default_factory=set)  # held only because their files came
    remarks: dict[UniverseSettings, str] = field(default_factory=dict)  # on the last change
    by_files: bool = False  # the last change was to the files
    market: Market | None = None  # the last that was shown
    new_notices: tuple[str, ...] = ()  # those that the one before it lacked


def has_waiting_edits() -> bool:
    return not editor.waiting().keys().isdisjoint((FUNDS, CLASSES, TAXES))


def choose(by_files: bool = False, **settings: Any) -> None:
    """Changes the funds. One that only came with a file is let go once it is another's proxy."""
    session, trail = current(), _trail()
    before, after = session.scenario.universe, session.scenario.replace(**settings).universe
    trail.unchosen -= set(after.symbols) - set(before.symbols)
    lenders = lending_only(after.assets, trail.unchosen)
    session.choose_funds(
        **settings | {"assets": [a for a in after.assets if a.symbol not in lenders]}
    )
    trail.by_files = by_files
    if lenders:
        _remark(f"Now only a proxy, and not held: {listing(lenders)}. To hold it too, add a row.")


def start_again(assets: Sequence[Asset], **settings: Any) -> None:
    """Puts another list in the place of the funds and their classes."""
    session, trail = current(), _trail()
    before = session.scenario.universe
    session.choose_funds(assets=assets, classes=TWO_CLASSES, **settings)
    trail.by_files, trail.unchosen = False, set()
    if is_own_list(before):
        _remark("This list has replaced your own. Undo, in the sidebar, brings yours back.")


def change_files(act: Callable[[], None]) -> None:
    """Changes the uploads. A list of funds that nobody has edited follows the files."""
    session, trail = current(), _trail()
    universe, before = session.scenario.universe, session.uploads.symbols
    unedited = {Asset(symbol=symbol) for symbol in before if symbol in trail.unchosen}
    follows = (not universe.assets or set(universe.assets) == unedited) and not has_waiting_edits()
    act()
    session.simulate = session.simulate and not session.uploads.read
    if follows:
        came = set(session.uploads.symbols) - set(before)
        held = set(holdings_among(session.uploads.read, session.scenario))
        trail.unchosen = (trail.unchosen - came) | (came & held)
        wanted = trail.unchosen & {*held, *universe.symbols}
        funds = [symbol for symbol in session.uploads.symbols if symbol in wanted]
        with session.attempt("uploads"):
            session.choose_funds(assets=funds if len(funds) > 1 else ())
    trail.by_files = True


def consequences(market: Market | None, problem: InputError | None, of_files: bool) -> None:
    """Says what the last change brought about, if it was made in this part of the page."""
    trail = _trail()
    if market is not None and market is not trail.market:
        known = trail.market.notices if trail.market else () if trail.by_files else market.notices
        new = [notice for notice in market.notices if notice not in known]
        trail.market, trail.new_notices = market, tuple(new[-_MAX_BESIDE_AN_EDIT:])
    if of_files != trail.by_files:
        return
    frame.explain(market, problem)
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
