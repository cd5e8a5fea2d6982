"""The practice's fund list, and how the funds on the screen stand to it.

Only an edit on the Data page changes it, and only an edit of that very list. So a link, a model or
an experiment can bring other funds without replacing it.
"""

import streamlit as st

from roboadvisor._support.formatting import listing
from roboadvisor.market.roles import offers
from roboadvisor.practice.fund_list import have_the_same_funds, list_of, with_edit, with_list
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.ui import loading
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def begin(kept: Scenario) -> None:
    """A visit starts on the practice's list, unless its address holds settings of its own."""
    state, session = practice_state(), current()
    state.fund_list = kept
    if session.scenario == Scenario() and not (session.link_prices or session.pins):
        session.scenario, session.link_unchecked = kept, False
        has_files = any(len(each.funds) > 1 for each in offers(session.uploads.read, kept))
        if has_files and not kept.universe.assets and loading.is_simulated():
            state.messages.append(
                "Your practice has price files, but no list of funds yet, so this is the simulated "
                "market. Choose your funds under “Your price files” on the Data page."
            )
    elif kept.universe.assets and not have_the_same_funds(
        kept, session.left_behind or session.scenario
    ):
        state.messages.append(
            "This link has funds of its own. Your practice's list is unchanged, and the Data page "
            "leads back to it."
        )


def note_edit(before: Scenario) -> None:
    """For a change that was just made on the Data page. The next run saves it."""
    if is_on():
        state = practice_state()
        state.fund_list = with_edit(state.fund_list, before, current().scenario)


def take_up(latest: Scenario) -> None:
    """Follows a list that was saved elsewhere, unless other funds are on the screen."""
    state, session = practice_state(), current()
    if have_the_same_funds(state.fund_list, session.scenario):
        session.choose_funds(**latest.differences(state.fund_list))
        state.done.append("The practice's fund list has changed, and you now see the new one.")
    state.fund_list = latest


def standing() -> None:
    """Says whether what the Data page shows is what the practice keeps, and offers both ways."""
    if not is_on():
        return
    kept, shown = practice_state().fund_list, list_of(current().scenario)
    if shown == kept:
        st.caption("Your practice saves each edit here, and opens with this list.")
        return
    if have_the_same_funds(kept, shown):
        labels = (f"“{SETTINGS[name].control.label}”" for name in shown.differences(kept))
        st.caption(plain(f"Your practice opens with another choice of {listing(labels)}."))
    else:
        own = listing(kept.universe.symbols or ["the default funds"])
        st.info(
            f"**This is not your practice's list**, so edits to it are not saved. The practice "
            f"opens with {plain(own)}.",
            icon=":material/link:",
        )
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Save as the practice's", size="small", on_click=_keep_what_is_shown)
        st.button("Back to the practice's", size="small", on_click=_go_back)


def _keep_what_is_shown() -> None:
    practice_state().fund_list = list_of(current().scenario)


def _go_back() -> None:
    session = current()
    session.adopt(with_list(session.scenario, practice_state().fund_list))
    session.simulate = False
