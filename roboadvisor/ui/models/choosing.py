"""The models that a visitor can choose from, and the one that is in the Explorer."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.report.models import versioned
from roboadvisor.scenario import Scenario, Scope
from roboadvisor.ui import loading, widgets
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.session import current

# A client's terms and an account's money make a call another than the model's own.
_MOVE_THE_CALL = {*Scenario.names_in(Scope.CLIENT | Scope.ACCOUNT)} - {
    "start",
    "end",
    "amount",
    "fee",
}


def saved() -> dict[str, ModelPortfolio]:
    """The latest versions, by name."""
    return {name: each.latest for name, each in practice_state().models().items()}


def on_offer() -> dict[str, ModelPortfolio]:
    """Until the firm has one, the default strategy is."""
    return saved() | {(model := usual()).title: model}


def usual() -> ModelPortfolio:
    """The firm's most followed model, which a new household starts with."""
    own = practice_state().own
    if not (models := own.models.all()):
        return ModelPortfolio(Scenario())
    followers = Counter(each.model for each in own.listed())
    return models[max(models, key=followers.__getitem__)].latest


def explored() -> ModelPortfolio:
    """With the funds that are on the screen, so that no later upload changes them."""
    scenario = current().scenario
    with suppress(InputError):
        return ModelPortfolio.of(scenario, loading.funds_of(scenario))
    return ModelPortfolio.of(scenario)


def in_the_explorer(models: Mapping[str, ModelPortfolio]) -> ModelPortfolio | None:
    """The model that has just the Explorer's settings, if there is one."""
    if not models:
        return None
    own = ModelPortfolio.of(current().scenario).scenario, explored().scenario
    alike = [each for each in models.values() if each.scenario in own]
    return max(alike, key=lambda each: each.name == current().model_opened, default=None)


def look_at(model: ModelPortfolio) -> None:
    """Puts it in the Explorer's place, as it stands, with a way back. Benchmarks stay."""
    session = current()
    kept = {name: session.scenario[name] for name in ("portfolios", "measured_against")}
    session.look_at(model.scenario.replace(**kept))
    session.model_opened = model.name


def whose_call(strategy: str) -> str:
    """Lets a model take the Explorer's place, and gives the title of what is there."""
    models, session = saved(), current()
    shown = in_the_explorer(models)
    if shown and session.scenario.differences(shown.scenario).keys() & _MOVE_THE_CALL:
        shown = None

    def choose(name: str) -> None:
        look_at(models[name]) if name else session.come_back()

    if models:
        own = [""] if session.left_behind or not shown else []
        st.selectbox(
            "Whose call",
            [*own, *models],
            format_func=lambda name: name or "The Explorer's strategy",
            label_visibility="collapsed",
            width=320,
            **widgets.bound("whose_call", shown.name if shown else "", choose),
        )
    return versioned(shown) if shown else strategy
