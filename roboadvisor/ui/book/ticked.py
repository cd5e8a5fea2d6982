"""What can be done with the households that are ticked, apart from their orders."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.formatting import count, listing
from roboadvisor._support.memo import digest
from roboadvisor.households.client import Client
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.open_choices import with_open_choices_made
from roboadvisor.practice.backups import DAYS_KEPT
from roboadvisor.practice.model_changes import assign
from roboadvisor.practice.store import Practice, together
from roboadvisor.practice.transfer import client_file
from roboadvisor.report.book import Line
from roboadvisor.report.models import giving_sentence
from roboadvisor.tax.wash_sales import WASH_DAYS
from roboadvisor.ui import actions, loading, navigation
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.book.heading import REFUSED
from roboadvisor.ui.models import choosing
from roboadvisor.ui.practice import saving
from roboadvisor.ui.practice.state import Filed, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

HEIGHT = 32  # of the row of buttons, so that the table stays put as it is ticked
_OUTSIDE = {"Accept the suggestions": True, "Keep them": False}


def buttons(ticked: Sequence[Filed], lines: Sequence[Line]) -> None:
    """A click acts on those that were ticked when its button was drawn, by its key."""
    key, first = digest(" ".join(each.listed.id for each in ticked)), ticked[0].listed
    small: dict[str, Any] = {"size": "small"}
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if len(ticked) == 1:
            opening = partial(open_client, ticked[0].practice, first.id)
            label = plain(f"Open {first.name[:40]}")
            st.button(label, f"open_{key}", on_click=opening, type="primary", **small)
        else:
            st.markdown(f"**{len(ticked):,} ticked**", width="content")
        if prospects := [each for each in ticked if each.listed.prospect]:
            label = f"Make {count(len(prospects), 'client')}" if ticked[1:] else "Make a client"
            about = "Only a client's orders can be approved. One of this visit alone is then saved."
            making = partial(_each, prospects, saving.make_client, "is a client now")
            st.button(label, f"make_{key}", about, on_click=making, **small)
        with st.popover("Give a model", key=f"giving_{key}", **small), st.container(width=380):
            _give_a_model(ticked, lines)
        st.menu_button(
            "Holdings outside the model",
            list(_OUTSIDE),
            help="For those about which nothing has been chosen. A household's page has each "
            "suggestion, with its reason and its tax.",
            key=f"outside_{key}",
            on_click=partial(_choose, ticked, f"outside_{key}"),
            **small,
        )
        with st.popover("More", key=f"more_{key}", **small), st.container(width=340):
            _more(ticked, key)


def open_client(practice: Practice, key: str) -> None:
    """Goes to the client's page. As a callback, it spares drawing the list once more."""
    with current().attempt(REFUSED):
        saving.open_saved(practice, key)
        navigation.switch_to("Client")


def _more(ticked: Sequence[Filed], key: str) -> None:
    (home, first), firm = ticked[0], client_state().firm
    with st.container(horizontal=True, gap="xsmall"):
        if len(ticked) == 1:
            name = f"{Client(name=first.name).file_stem}.toml"
            actions.file_button("Export", lambda: client_file(home, first.id, firm).to_toml(), name)
        done = "is back in the Book" if first.archived else "is archived"
        st.button(
            "Bring back" if first.archived else "Archive",
            f"archive_{key}",
            "An archived household keeps its record, and is not planned.",
            partial(_each, ticked, partial(Practice.archive, archived=not first.archived), done),
        )
        if clients := [
            each for each in ticked if not (each.listed.prospect or each.listed.entries)
        ]:
            undo = partial(Practice.make_client, is_one=False)
            back = partial(_each, clients, undo, "is a prospect again")
            st.button("Back to prospect", f"prospect_{key}", "For those with no record.", back)
    names = listing((each.listed.name for each in ticked), most=3)
    record = ", with the whole record" if any(each.listed.entries for each in ticked) else ""
    st.markdown(plain(f"Delete {names}{record}? This cannot be undone."))
    days = [each.listed.last_entry for each in ticked if each.listed.last_entry]
    if days and (date.today() - max(days)).days <= 2 * WASH_DAYS:
        st.warning(
            "Their recent orders may be open, or bar a fund for wash sales. Without the record "
            "nothing guards against that, so rather archive them."
        )
    if any(each.practice.path for each in ticked):
        st.caption(f"Daily backups hold them for {DAYS_KEPT} more days of use.")
    deleting = partial(_each, ticked, Practice.delete, "is deleted")
    st.button("Delete for good", f"for_good_{key}", on_click=deleting)


def _give_a_model(ticked: Sequence[Filed], lines: Sequence[Line]) -> None:
    models = choosing.saved()
    name = st.selectbox("Model", list(models), None, key="model_to_give", placeholder="Choose one")
    if (model := models.get(name or "")) is None:
        return

    def follow(practice: Practice, household: str) -> None:
        assign(practice, [household], model, date.today())

    st.markdown(plain(giving_sentence(model, lines)))
    key = f"give_{digest(str([model.name, *(each.listed.id for each in ticked)]))}"
    giving = partial(_each, ticked, follow, f"follows {model.name}")
    st.button(f"Give it to {count(len(ticked), 'household')}", key, on_click=giving, type="primary")


def _choose(ticked: Sequence[Filed], key: str) -> None:
    def choose(practice: Practice, household: str) -> None:
        saved, entered = practice.load(household), client_state().firm.funds
        prices = loading.prices_for_saved(saved.client)
        inputs = ClientInputs(saved.client, prices, date.today(), entered=entered)
        chosen = with_open_choices_made(inputs, _OUTSIDE[st.session_state[key]])
        if chosen != saved.client:
            practice.save(saved, chosen)

    _each(ticked, choose, "has a choice for every holding")


def _each(ticked: Sequence[Filed], act: Callable[[Practice, str], None], done: str) -> None:
    """Does it to all of them, or to none."""
    state = practice_state()
    with current().attempt(REFUSED):
        saving.save_client()
        with together(state.in_the_book):
            for practice, listed in ticked:
                act(practice, listed.id)
        who = f"Each of {len(ticked):,} households" if ticked[1:] else ticked[0].listed.name
        state.done.append(f"{who} {done}.")
