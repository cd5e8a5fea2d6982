"""Widgets for a client's own settings, bound to the visit's client."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import streamlit as st

from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY, Settings
from roboadvisor.ui import widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.session import current


@dataclass(frozen=True)
class Fields:
    """One group of settings, with the way to change it."""

    prefix: str
    values: Settings
    apply: Callable[[dict[str, Any]], None]

    def number(self, name: str, step: float, **options: Any) -> None:
        """Emptied, it returns to its default."""
        control = self.values.controls()[name]
        default = type(self.values).model_fields[name].default
        widgets.number_box(
            self._key(name),
            getattr(self.values, name),
            control.unit,
            step,
            lambda value: self._set(name, default if value is None else value),
            label=widgets.with_unit(control),
            help=control.help,
            **options,
        )

    def toggle(self, name: str) -> None:
        st.toggle(**self._bound(name))

    def day(self, name: str, in_effect: date | None = None, **options: Any) -> None:
        bound = self._bound(name, in_effect)
        st.date_input(
            min_value=FIRST_DAY, max_value=LAST_DAY, format="YYYY-MM-DD", **bound | options
        )
        widgets.refusal(self._key(name))

    def choice(self, name: str, choices: Any, **options: Any) -> None:
        st.selectbox(options=choices, **self._bound(name) | options)

    def _bound(self, name: str, in_effect: Any = None) -> dict[str, Any]:
        control, value = self.values.controls()[name], getattr(self.values, name)
        shown = in_effect if value is None else value
        wired = bound(self._key(name), shown, lambda new: self._set(name, new))
        return wired | {"label": control.label, "help": control.help}

    def _set(self, name: str, value: Any) -> None:
        with current().attempt(self._key(name)):
            self.apply({name: value})

    def _key(self, name: str) -> str:
        return f"{self.prefix}_{name}"


def of_client(group: str) -> Fields:
    state = client_state()

    def apply(changes: dict[str, Any]) -> None:
        state.client = state.client.replace(**{group: changes})

    return Fields(group, getattr(state.client, group), apply)


def bound(key: str, value: Any, on_value: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments by which any widget shows `value` and reports a new one."""
    widgets.show(key, value)
    return {"key": key, "on_change": lambda: on_value(st.session_state[key])}


def text(name: str, label: str, most: int = 120) -> None:
    state = client_state()
    key = f"client_{name}"
    wired = bound(key, getattr(state.client, name), lambda new: state.change(key, **{name: new}))
    st.text_input(label, max_chars=most, autocomplete="off", **wired)
