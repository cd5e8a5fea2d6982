"""The ways to make a model: from the Explorer's settings, or from typed weights."""

from datetime import date
from typing import Any

import streamlit as st

from roboadvisor.funds.mixes import CLASSIC_MIXES, SIMULATED_MIX
from roboadvisor.households.model_portfolio import LONGEST_NAME, ModelPortfolio
from roboadvisor.practice.model_changes import create
from roboadvisor.practice.models import unused_name
from roboadvisor.report import models as report
from roboadvisor.scenario.portfolios import refuse_a_slip
from roboadvisor.ui import actions, loading, navigation, widgets
from roboadvisor.ui.models import choosing
from roboadvisor.ui.models.state import models_state
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_SAVING, _TYPING = "save_model", "type_model"


def from_the_explorer() -> None:
    actions.popover("Save as a model", "bookmark_add", _explorers_panel)


def typed(is_open: bool) -> None:
    def add() -> None:
        with current().attempt(_TYPING):
            model = ModelPortfolio.fixed(st.session_state.typed_weights)
            save(st.session_state.typed_name, model)
            current().drafts |= {"typed_name": "", "typed_weights": ""}
            st.session_state.typed_name = st.session_state.typed_weights = ""

    with st.expander("New model", is_open or _TYPING in current().refusals, icon=":material/add:"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            _name_box("typed_name", "By default, its weights", width=260)
            st.text_input(
                "Funds and weights",
                placeholder=SIMULATED_MIX
                if loading.is_simulated()
                else CLASSIC_MIXES["Three-fund"],
                autocomplete="off",
                **widgets.draft("typed_weights", ""),
            )
            st.button("Add the model", type="primary", on_click=add)
        widgets.refusal(_TYPING)
        navigation.link("Explorer", "Or build any strategy in the Explorer, and save it as a model")


def save(name: str, model: ModelPortfolio) -> None:
    """Adds it to the firm's, unless it cannot run. It may be called from a callback."""
    require_usable(model)
    state = practice_state()
    name = name.strip() or unused_name(model.title, state.models())
    model = create(state.own, name, model, date.today(), taken=state.models())
    models_state().shown = current().model_opened = model.name
    state.done.append(f"Saved the model {model.name}.")


def require_usable(model: ModelPortfolio) -> None:
    if model.scenario.plan.strategy == "fixed":
        refuse_a_slip(model.scenario.plan.weights)
    loading.try_out(model.scenario)


def _explorers_panel() -> None:
    model, models = choosing.explored(), choosing.saved()
    same = choosing.in_the_explorer(models)

    def add() -> None:
        with current().attempt(_SAVING):
            save(st.session_state.model_name, choosing.explored())
            current().drafts["model_name"] = st.session_state.model_name = ""

    with st.container(width=400):
        if same:
            st.success(plain(f"These are the settings of {report.versioned(same)}."))
        st.caption(plain(report.what_is_saved(model, current().scenario)))
        _name_box("model_name", unused_name(model.title, models))
        st.button("Save as a new model", type="secondary" if same else "primary", on_click=add)
        widgets.refusal(_SAVING)
        if others := [name for name, each in models.items() if each != same]:
            others.sort(key=lambda name: name != current().model_opened)
            st.menu_button(
                "Change a model to this",
                others,
                format_func=plain,
                help="You first see what that would do to its clients.",
                key="model_to_change",
                on_click=_propose,
            )
        if models:
            navigation.link("Models", "See your models")


def _propose() -> None:
    models_state().propose(st.session_state.model_to_change, choosing.explored().scenario)
    navigation.switch_to("Models")


def _name_box(key: str, placeholder: str, **options: Any) -> None:
    binding = widgets.draft(key, "") | options
    st.text_input(
        "Name", placeholder=placeholder, max_chars=LONGEST_NAME, autocomplete="off", **binding
    )
