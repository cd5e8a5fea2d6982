"""Each household's finding, planned anew only when something that it rests on has changed."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import streamlit as st

from roboadvisor._support.formatting import count
from roboadvisor.households.client import Client
from roboadvisor.households.firm import EnteredFunds
from roboadvisor.practice.attention import Finding, examine_all
from roboadvisor.practice.store import Practice
from roboadvisor.practice.twins import Twin, twins
from roboadvisor.ui import loading
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.book.state import book_state
from roboadvisor.ui.practice.state import Filed
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current

_AT_ONCE = 25  # households, which are planned before the page is drawn


class _Known(NamedTuple):
    basis: Hashable
    entered: EnteredFunds
    finding: Finding


Findings = WeakKeyDictionary[Practice, dict[str, _Known]]
# A practice in a file is one advisor's, so all their tabs share these. Any other is one visit's.
_FINDINGS = Findings()


class Planner:
    """Serves one run of a page. With a `change`, it plans its households as they would be."""

    def __init__(
        self,
        households: Sequence[Filed],
        change: Callable[[Client], Client] | None = None,
        findings: Findings = _FINDINGS,
    ) -> None:
        self._households = [each for each in households if not each.listed.archived]
        self._change, self._findings, self._today = change, findings, date.today()
        self._entered = client_state().firm.funds
        if len(due := self.due) <= _AT_ONCE:
            self._plan(due)

    @property
    def due(self) -> list[Filed]:
        return [each for each in self._households if self.finding(each) is None]

    def finding(self, household: Filed) -> Finding | None:
        """None until it is planned, which one that is archived never is."""
        known = self._findings.get(household.practice, {}).get(household.listed.id)
        if known is None or household.listed.archived or known.basis != self._basis(household):
            return None
        symbols = () if known.entered is self._entered else known.finding.symbols
        is_current = all(known.entered.get(each) == self._entered.get(each) for each in symbols)
        return known.finding if is_current else None

    def fill_in(self, first: Sequence[Filed] = ()) -> None:
        """Plans the others, and draws the page again. It is the last thing that the page does."""
        state, due = book_state(), self.due
        urgent = [each for each in first if not each.listed.archived and not self.finding(each)]
        if urgent and (len(urgent) <= _AT_ONCE or not state.stopped):
            due = urgent
        elif due and state.stopped:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(f"Stopped, with {count(len(due), 'household')} not planned yet.")
                st.button("Plan the rest", on_click=setattr, args=(state, "stopped", False))
            return
        if due:
            current().runs.drawn()
            self._plan(due, at_once=True)
            st.rerun()

    def forget(self, household: Filed) -> None:
        self._findings.get(household.practice, {}).pop(household.listed.id, None)

    def _plan(self, due: Sequence[Filed], at_once: bool = False) -> None:
        if not due:
            return
        label, done = f"Planning {count(len(due), 'household')}", 0
        stop = _stop if at_once else None
        with st.container(gap="xsmall"), progress(label, at_once, stop) as advance:
            advance(0, len(due))
            for practice in dict.fromkeys(each.practice for each in due):
                own = [each for each in due if each.practice is practice]
                found = examine_all(
                    practice,
                    [each.listed for each in own],
                    loading.prices_for_saved,
                    self._today,
                    self._twins[practice],
                    self._entered,
                    change=self._change,
                )
                for household, finding in zip(own, found, strict=True):
                    known = _Known(self._basis(household), self._entered, finding)
                    self._findings.setdefault(practice, {})[finding.id] = known
                    advance(done := done + 1, len(due))

    def _basis(self, household: Filed) -> Hashable:
        practice, listed = household
        others = tuple(self._twins[practice].get(listed.id, ()))
        return self._today, listed.revision, others, self._prices.get((practice, listed.model))

    @cached_property
    def _practices(self) -> list[Practice]:
        return list(dict.fromkeys(each.practice for each in self._households))

    @cached_property
    def _twins(self) -> dict[Practice, dict[str, list[Twin]]]:
        return {each: twins(each, each.listed(), self._today) for each in self._practices}

    @cached_property
    def _prices(self) -> dict[tuple[Practice, str], Hashable]:
        """What stands for the prices of each model in use, and for those of other holdings."""
        uploads = tuple(current().uploads.read)
        used = {(practice, listed.model) for practice, listed in self._households}
        return {
            (practice, name): (loading.prices_digest(own.latest), uploads)
            for practice in self._practices
            for name, own in practice.models.all().items()
            if (practice, name) in used
        }


def _stop() -> None:
    book_state().stopped = True
