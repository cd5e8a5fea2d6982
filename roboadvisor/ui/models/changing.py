"""Changing a model: what that would do to its clients, and then its next version."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.households.model_portfolio import LONGEST_NAME, ModelPortfolio
from roboadvisor.market.editing import with_weights
from roboadvisor.practice import model_changes
from roboadvisor.practice.model_files import file_name
from roboadvisor.practice.store import together
from roboadvisor.report import models as report
from roboadvisor.report.wording import differences
from roboadvisor.scenario.files import to_toml
from roboadvisor.scenario.portfolios import spelled
from roboadvisor.ui import actions, loading, navigation, panels, widgets
from roboadvisor.ui.book.planning import Planner
from roboadvisor.ui.models import choosing, making
from roboadvisor.ui.models.state import followers_of, homes_of, models_state
from roboadvisor.ui.practice import saving
from roboadvisor.ui.practice.state import Filed, practice_state
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

REFUSED = "model_change"


def buttons(model: ModelPortfolio) -> None:
    with st.container(horizontal=True, width="content", gap="xxsmall"):
        for label, page in (("Today", "Regimes"), ("Explore", "Explorer"), ("Futures", "Futures")):
            if st.button(label, icon=":material/arrow_outward:", size="small"):
                choosing.look_at(model)
                navigation.switch_to(page)
        # A new key closes it once a change is proposed, which it would hide.
        key = f"change_{model.name}_{id(models_state().drafts.get(model.name))}"
        if panel := widgets.open_popover("Change", key, size="small", icon=":material/edit:"):
            with panel, st.container(width=420):
                _ways(model)


def preview(model: ModelPortfolio, followers: Sequence[Filed], now: Planner) -> Planner | None:
    """Draws the change that waits, if one does. Its planner may have households left."""
    drafts = models_state().drafts
    if (draft := drafts.get(model.name)) is None or draft.scenario == model.scenario:
        _discard(model)
        return None
    new = replace(model, scenario=draft.scenario, version=model.version + 1)
    title, caption = f"What version {new.version} would do", "Nothing is saved yet."
    with panels.card(title, caption=caption, height="content"):
        panels.bullets(differences(model.scenario, new.scenario))
        then = Planner(followers, lambda client: client.following(new), draft.findings)
        if is_whole := not (now.due or then.due):
            effects = [report.Effect(e.listed, now.finding(e), then.finding(e)) for e in followers]
            _effects(effects)
        with st.container(horizontal=True):
            key = f"revise_{id(draft)}_{model.version}_{len(followers)}"
            label = f"Save as version {new.version}"
            is_asked = st.button(label, key, type="primary", disabled=not is_whole)
            st.button("Discard", type="tertiary", on_click=_discard, args=(model,))
        if is_asked:
            _revise(model, new)
            st.rerun()
    return then


def _effects(effects: Sequence[report.Effect]) -> None:
    st.markdown(plain(report.reach_sentence(effects)))
    if not effects:
        return
    panels.table(report.effect_totals(effects), "Today's orders of its clients, in all")
    money = st.column_config.NumberColumn(format="%,d")
    table = report.effects_table(effects)
    formats = {str(name): money for name in table.select_dtypes("number")}
    alt = "Each household's orders under the new version"
    st.dataframe(table, hide_index=True, placeholder="–", column_config=formats, alt=alt)


def _ways(model: ModelPortfolio) -> None:
    def reweigh(text: str) -> None:
        scenario = with_weights(model.scenario, loading.funds_of(model.scenario), text)
        making.require_usable(ModelPortfolio(scenario))
        models_state().propose(model.name, scenario)

    def rename(name: str) -> None:
        saving.save_client()
        with together(homes := homes_of(model)):
            taken = practice_state().models()
            new = [model_changes.rename(each, model, name, date.today(), taken) for each in homes]
        state = models_state()
        state.shown = new[0].name if new else state.shown
        state.drafts = {state.shown if n == model.name else n: e for n, e in state.drafts.items()}

    if model.scenario.plan.strategy == "fixed":
        about = "A fund that you leave out stays on its list with no weight, and so is sold."
        weights = spelled(model.scenario.plan.weights)
        widgets.text_box(f"weights_{model.name}", weights, reweigh, "Weights", help=about)
    st.caption(
        "To change any setting, click **Explore**, make the change there, and choose **Save as a "
        "model**. You see what a change would do to the clients before it is saved."
    )
    widgets.text_box(f"name_{model.name}", model.name, rename, "Name", max_chars=LONGEST_NAME)
    with st.container(horizontal=True, gap="xsmall"):
        actions.file_button("Download", partial(to_toml, model.scenario), file_name(model))
        try:
            model_changes.require_unused(model, [each.listed for each in followers_of(model)])
            st.button("Delete for good", f"delete_{model.name}", on_click=_delete, args=(model,))
        except InputError as error:
            st.button("Delete for good", disabled=True)
            st.caption(plain(error))


def _revise(model: ModelPortfolio, new: ModelPortfolio) -> None:
    with current().attempt(REFUSED), progress("Saving") as advance:
        making.require_usable(new)
        home = next(iter(homes_of(model)), practice_state().own)
        model_changes.revise(home, model, new.scenario, date.today(), advance)
        _discard(model)
        practice_state().done.append(f"Saved {report.versioned(new)}.")


def _delete(model: ModelPortfolio) -> None:
    with current().attempt(REFUSED), together(homes := homes_of(model)):
        for practice in homes:
            model_changes.delete(practice, model)
        _discard(model)


def _discard(model: ModelPortfolio) -> None:
    models_state().drafts.pop(model.name, None)
