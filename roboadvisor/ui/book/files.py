"""Files that fill the Book. What they would do is shown before anything is saved."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.formatting import count, listing
from roboadvisor.households.joining import join_files
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.households.positions import Holdings
from roboadvisor.practice.intake import Files, Intake, intake_of
from roboadvisor.practice.store import Practice
from roboadvisor.readers.account_table import read_account_table
from roboadvisor.report import practice as report
from roboadvisor.ui import editor, limits, loading, panels, widgets
from roboadvisor.ui.advice.columns import HoldingsUpload
from roboadvisor.ui.book.state import book_state
from roboadvisor.ui.models import choosing
from roboadvisor.ui.practice import saving
from roboadvisor.ui.practice.state import Filed, filed_in, is_on, practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_EXPORT, _TABLE, _FOLD = "custodian", "book_table", "book_files"
_MODEL, _ARE_CLIENTS = "intake_model", "intake_clients"
_FAMILY = {True: "One family's", False: "Each its own household"}


def drop_zones(is_open: bool) -> None:
    upload = _upload()
    key = f"{_FOLD}_first" if is_open else _FOLD
    with editor.fold(key, "Add or update households from files", is_open, icon=":material/sync:"):
        left, right = st.columns(2)
        with left:
            upload.drop_zone("The custodian's export")
            st.caption(
                "Known accounts are updated, and new ones become households. Files that are "
                "dropped together are joined, and a file of lots adds to them."
            )
        with right:
            widgets.file_drop(_TABLE, "Settings per account (optional)", _take_table)
            st.caption(
                "A column “account”, and any of household, model, risk level, type, cash, menu, "
                "never sell and sell."
            )
    with st.container(gap="xsmall"):  # always there, so that what follows keeps its place
        widgets.refusal(_EXPORT, _TABLE)
        upload.column_chooser()


def are_waiting() -> bool:
    return bool(book_state().export_name or book_state().table_name)


def preview() -> None:
    state, practices = book_state(), practice_state().in_the_book
    names = listing(filter(None, (state.export_name, state.table_name)))
    caption = "Nothing is saved yet. Choices, menus, and lots that still fit are kept."
    card = panels.card(plain(f"What {names} would change"), caption=caption, height="content")
    with card:
        with card.header_extras:
            st.button("Cancel", type="tertiary", on_click=_forget)
        models = choosing.on_offer()
        if current().drafts.get(_MODEL) not in models:
            current().drafts[_MODEL] = choosing.usual().title
        model = models[current().drafts[_MODEL]]
        intake = _intake(everyone := filed_in(practices), model)
        changes = report.changes_table(intake)
        panels.figures(report.intake_figures(intake))
        if intake.new:
            _new_accounts(intake, list(models), [e for e in everyone if not e.listed.archived])
        _ways_to_save(intake)
        if intake.households:
            table = report.new_households_table(intake.households)
            money = {"Value": st.column_config.NumberColumn(format="%,d")}
            st.dataframe(table, hide_index=True, column_config=money, alt="The new households")
        if len(changes):
            st.dataframe(changes, hide_index=True, alt="What changes for the known households")
        for heading, lines in report.intake_remarks(intake).items():
            st.markdown(f"**{heading}**")
            panels.bullets(lines)


def _intake(everyone: Sequence[Filed], model: ModelPortfolio) -> Intake:
    state, today = book_state(), date.today()
    basis = (everyone, model, choosing.saved(), state.files, today)
    if state.intake is None or state.intake[0] != basis:
        prices = loading.prices(model.scenario.universe, model.scenario.account.risk_free)
        with st.container(gap=None), progress("Comparing the accounts") as advance:
            found = intake_of(
                state.files, practice_state().in_the_book, model, prices, today, advance
            )
        state.intake = basis, found
    return state.intake[1]


def _new_accounts(intake: Intake, models: list[str], known: Sequence[Filed]) -> None:
    state, titles = book_state(), {each.name: each.title for each in intake.new}
    names = {listed.id: listed.name for _, listed in known}

    def say_whose(are_one_family: bool) -> None:
        state.files = state.files._replace(are_one_family=are_one_family)

    def give() -> None:
        account, owner = st.session_state.new_account, st.session_state.new_accounts_owner
        if account in titles and owner:
            state.files = state.files._replace(given={**state.files.given, account: owner})

    if intake.may_be_one_family:
        st.radio(
            f"Whose are the {len(titles)} new accounts? Wash sales and taxes go by the household.",
            list(_FAMILY),
            index=None,
            format_func=_FAMILY.__getitem__,
            horizontal=True,
            help="For anything between, give each account a “household” in the table of settings.",
            **widgets.bound("one_family", state.files.are_one_family, say_whose),
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "Unless the table of settings names another."
        binding = widgets.draft(_MODEL, models[0])
        st.selectbox("New households follow", models, help=about, width=260, **binding)
        if names:
            st.selectbox(
                "Or give a new account",
                list(titles),
                0,
                titles.__getitem__,
                "new_account",
                width=220,
            )
            owner = st.selectbox(
                "to a household",
                list(names),
                None,
                names.__getitem__,
                "new_accounts_owner",
                width=220,
            )
            st.button("Add it", disabled=owner is None, on_click=give)


def _ways_to_save(intake: Intake) -> None:
    state, (home, *_) = practice_state(), practice_state().in_the_book
    is_open = intake.may_be_one_family and book_state().files.are_one_family is None
    with st.container(horizontal=True, vertical_alignment="center"):
        if intake.households:
            st.button(
                report.saving_label(intake),
                type="primary",
                disabled=is_open,
                on_click=partial(_apply, intake, home),
            )
            about = "Otherwise they are prospects, whose orders cannot be approved."
            st.checkbox(
                "They are clients already", help=about, **widgets.draft(_ARE_CLIENTS, False)
            )
            if is_on() and home is state.own:
                st.button(
                    "Add them for this visit only",
                    help="They are prospects, and nothing of theirs is stored. Any change to your "
                    "saved households is saved.",
                    disabled=is_open,
                    on_click=partial(_apply, intake, state.visit),
                )
        if intake.changed or not intake.households:
            st.button(
                f"{'Only update' if intake.households else 'Update'} "
                + count(intake.changed, "household"),
                type="secondary" if intake.households else "primary",
                disabled=not intake.changed,
                on_click=partial(_apply, replace(intake, households=[]), home),
            )


def _upload() -> HoldingsUpload:
    """A server without a practice may be shared, so a visitor gets less of it."""
    return HoldingsUpload(_EXPORT, _take_export, limits.MAX_ACCOUNTS * (4 if is_on() else 1))


def _take_export(name: str, holdings: Holdings) -> None:
    """It replaces the one that waits, unless one of the two has only lots."""
    state = book_state()
    waiting = state.files.export
    if waiting.accounts and _has_only_lots(holdings) != _has_only_lots(waiting):
        holdings = join_files([(state.export_name, waiting), (name, holdings)])
        name = f"{state.export_name} and {name}"
    state.files, state.export_name = Files(holdings, state.files.table), name
    practice_state().shows_samples = False


def _has_only_lots(holdings: Holdings) -> bool:
    return all(account.only_lots for account in holdings.accounts)


def _take_table(name: str, content: bytes) -> None:
    state = book_state()
    state.files = state.files._replace(table=read_account_table(name, content))
    state.table_name = name


def _apply(intake: Intake, home: Practice) -> None:
    state = practice_state()
    if are_waiting():  # or else this is a second click
        with current().attempt(_EXPORT):
            saving.save_client()
            are_clients = st.session_state.get(_ARE_CLIENTS, False) and home is not state.visit
            intake.apply(home, are_clients, date.today())
            state.done.append(report.saved_sentence(intake))
            _forget()


def _forget() -> None:
    state = book_state()
    state.files, state.export_name, state.table_name, state.intake = Files(), "", "", None
    state.stopped = current().drafts[_ARE_CLIENTS] = current().drafts[f"{_FOLD}_open"] = False
    _upload().forget()
