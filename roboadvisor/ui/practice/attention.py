"""The book of saved clients: who needs attention, and the approval of their orders."""

from collections.abc import Mapping, Sequence
from datetime import date

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count
from roboadvisor._support.memo import digest
from roboadvisor.households.client import Client
from roboadvisor.market.prices import Prices
from roboadvisor.practice.attention import Finding, approve_finding, examine_all
from roboadvisor.practice.store import ConflictError, Listed
from roboadvisor.practice.twins import Twin, twins
from roboadvisor.report import practice as report
from roboadvisor.report.record import orders_table
from roboadvisor.ui import loading, navigation, panels, widgets
from roboadvisor.ui.advice import mixes
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.practice import clients, custodian, exports, record
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_NOTE = "book_note"
_MOST_SHOWN = 5
_AMOUNTS = ("Traded", "Estimated tax", "Value")


def book(heading: DeltaGenerator) -> None:
    """Adds to the heading which prices the households were planned on."""
    everyone = practice_state().shown.listed()
    widgets.refusal("practice", record.REFUSED)
    if not (active := [each for each in everyone if not each.archived]):
        st.info("No clients yet. Add some on the Practice page, or try the sample practice.")
        navigation.link("Practice", "Open the Practice page")
        return
    if custodian.update_holdings(everyone):  # orders from the old holdings would be out of date
        return
    findings = _planned(active, twins(practice_state().shown, everyone, date.today()))
    priced = [each.priced for each in findings if each.priced]
    with heading:
        for source, line in report.price_lines(priced):
            panels.source_line(source, line)
    panels.figures(report.book_figures(findings))
    stale = sorted({each.staleness for each in priced if each.staleness})
    panels.warnings(stale, ":material/schedule:")
    mixes.ask("clients", [row for each in findings for row in each.unknown])
    if due := [each for each in findings if each.needs_attention]:
        _attention(due, stale)
    if others := report.everyone_else(findings):
        st.success(plain(others), icon=":material/check:")
    exports.approved_orders([e.waiting for e in findings if e.waiting and not e.waiting.withheld])
    mixes.of_the_firm()


def _planned(active: Sequence[Listed], doubles: Mapping[str, list[Twin]]) -> list[Finding]:
    """Each household's finding, planned anew only if it, its prices or its mixes have changed."""
    state, session, today = practice_state(), current(), date.today()
    work, planned_on = state.work, (today, session.simulate, session.uploads.read)
    digests = {asked: loading.prices_digest(*asked) for asked in work.digests}
    if (work.planned_on, work.digests) != (planned_on, digests):
        work.findings, work.planned_on, work.digests = {}, planned_on, {}
    before, work.entered = work.entered, client_state().firm.funds
    if changed := {s for s in {**before, **work.entered} if before.get(s) != work.entered.get(s)}:
        work.findings = {k: f for k, f in work.findings.items() if changed.isdisjoint(f.symbols)}

    def prices_for(client: Client) -> Prices:
        asked = client.scenario.universe, client.scenario.account.risk_free
        if asked not in work.digests:
            work.digests[asked] = loading.prices_digest(*asked)
        return loading.prices_for_saved(client)

    def is_planned(each: Listed) -> bool:
        found, own = work.findings.get(each.id), tuple(doubles.get(each.id, ()))
        return found is not None and (found.revision, found.twins) == (each.revision, own)

    # After Stop, those who have been planned are still kept up to date.
    due = [e for e in active if not is_planned(e) and (e.id in work.findings or not work.stopped)]
    with (
        st.container(gap="xsmall" if due else None),
        progress(f"Planning {count(len(due), 'household')}", on_stop=_stop) as advance,
    ):
        for done, found in enumerate(
            examine_all(state.shown, due, prices_for, today, doubles, work.entered), start=1
        ):
            work.findings[found.id] = found
            advance(done, len(due))
    findings = [work.findings[each.id] for each in active if is_planned(each)]
    if left := len(active) - len(findings):
        st.warning(f"Stopped, with {count(left, 'household')} not planned yet.")
        st.button("Plan the rest", on_click=setattr, args=(work, "stopped", False))
    return findings


def _stop() -> None:
    practice_state().work.stopped = True


def _attention(due: Sequence[Finding], said: Sequence[str]) -> None:
    caption = "Tick households to see their orders, and to approve them."
    with st.card("Who needs attention", caption=caption, height="content"):
        number = st.column_config.NumberColumn
        formats = dict.fromkeys(_AMOUNTS, number(format="%,d"))
        formats["Drift"] = number(format="%.1f%%", help=report.DRIFT)
        # A tick must not pass to another household, or to other orders.
        key = f"due_{digest(str([(each.id, each.revision, each.value) for each in due]))}"
        table, alt = report.attention_table(due), "The households that need attention"
        rows = panels.ticked_rows(table, alt, "multi-row", key=key, column_config=formats)
        if ticked := [due[row] for row in rows]:
            _approval(ticked, key)
        for finding in ticked[:_MOST_SHOWN]:
            _household(finding, said)
        if len(ticked) > _MOST_SHOWN:
            st.caption(f"The orders of {len(ticked) - _MOST_SHOWN:,} more are not shown.")


def _approval(ticked: Sequence[Finding], key: str) -> None:
    ready = [each for each in ticked if not each.problem]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "Each entry has the reasons from the list, and then your words."
        note = record.note_box(_NOTE, about)
        label = f"Approve {count(len(ready), 'household')}"
        is_asked = st.button(label, key=f"approve_{key}", type="primary", disabled=not ready)
    if is_asked:
        _approve(ready, note)
        st.rerun()


def _approve(findings: Sequence[Finding], note: str) -> None:
    state, refusals = practice_state(), []
    with progress("Recording") as advance:
        for done, finding in enumerate(findings):
            advance(done, len(findings))
            try:
                approve_finding(
                    state.shown,
                    finding,
                    loading.prices_for_saved,
                    date.today(),
                    note,
                    state.work.entered,
                )
            except InputError as error:
                refusals.append(f"{finding.name} was not approved. {error}")
                if isinstance(error, ConflictError):
                    state.work.findings.pop(finding.id, None)
    if approved := len(findings) - len(refusals):
        current().drafts[_NOTE] = ""
        state.done.append(f"Approved and recorded {count(approved, 'household')}.")
    current().refusals = {"practice": " ".join(refusals)}


def _household(finding: Finding, said: Sequence[str]) -> None:
    """`said` stands above the list, and is not repeated."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**{plain(finding.name)}** :gray[· {report.why(finding)}]", width="content")
        st.button(
            "Open",
            key=f"open_{finding.id}",
            icon=":material/arrow_forward:",
            type="tertiary",
            size="small",
            on_click=clients.open_client,
            args=(practice_state().shown, finding.id),
        )
    if waiting := finding.waiting:
        record.fills_table(waiting.recorded, waiting.fills)
        st.warning(plain(finding.problem), icon=":material/schedule:")
        record.cancelling(practice_state().shown, waiting, "book")
        return
    if finding.problem:
        st.error(plain(finding.problem))
        record.ask_if_different(practice_state().shown, finding.twins)
        return
    if finding.orders:
        panels.table(orders_table(finding.orders, finding.currency), "The orders")
    else:
        st.markdown("No trade is needed. Approving records the review.")
    panels.bullets([each for each in finding.warnings if each not in said])
