"""One widget for each kind of setting, bound to the visit's scenario."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any

import streamlit as st
from streamlit.typing import UploadedFile

from roboadvisor._support.formatting import Unit
from roboadvisor.policies.idle import idle_settings
from roboadvisor.report.wording import setting_value
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY, Control
from roboadvisor.ui.limits import MAX_UPLOADED_MEGABYTES, room_for_a_file
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_PER_UNIT = {"percent": (100, " (%)"), "basis points": (10_000, " (bp)")}


def slider(name: str, shown: float | None = None) -> None:
    """Its stops are the setting's round values, and the present one whatever it is."""
    control = SETTINGS[name].control
    value = current().scenario[name] if shown is None else shown

    text = partial(setting_value, name)
    # Streamlit tells stops apart by their text, so the present value replaces its look-alike.
    stops = sorted({text(stop): stop for stop in (*control.steps, value)}.values())
    follow(name, value)
    st.select_slider(options=stops, value=value, format_func=text, **_wired(name))
    refusal(name)


def dropdown(name: str, options: Mapping[Any, str]) -> None:
    st.selectbox(options=list(options), format_func=options.__getitem__, **_bound(name))
    refusal(name)


def segments(name: str, options: Mapping[Any, str]) -> None:
    st.segmented_control(
        options=list(options),
        format_func=options.__getitem__,
        required=True,
        width="stretch",
        **_bound(name),
    )
    refusal(name)


def number(name: str, step: float, placeholder: str | None = None) -> None:
    """In the unit that a person would type. Emptied, it returns to its default."""
    session, setting = current(), SETTINGS[name]

    def change(value: float | None) -> None:
        session.change(name, **{name: setting.default if value is None else value})

    described = _described(name, with_unit(setting.control), setting.control.help)
    unit = setting.control.unit
    number_box(
        name, session.scenario[name], unit, step, change, placeholder=placeholder, **described
    )


def number_box(
    key: str,
    value: float | None,
    unit: Unit,
    step: float,
    on_value: Callable[[float | None], None],
    **options: Any,
) -> None:
    factor = _PER_UNIT.get(unit, (1, ""))[0]

    def changed() -> None:
        typed = st.session_state[key]
        on_value(None if typed is None else float(f"{typed / factor:.12g}"))

    show(key, None if value is None else type(step)(f"{value * factor:.12g}"))
    spelling = "%d" if isinstance(step, int) else "%g"
    st.number_input(value=None, step=step, format=spelling, key=key, on_change=changed, **options)
    refusal(key)


def with_unit(control: Control) -> str:
    return control.label + _PER_UNIT.get(control.unit, (1, ""))[1]


def toggle(name: str) -> None:
    st.toggle(**_bound(name))


def day(name: str, in_effect: date | None) -> None:
    """Shows the date in effect while none is chosen. Its refusal is left to the caller's layout."""
    shown = current().scenario[name] or in_effect
    bound: dict[str, Any] = _bound(name, shown) | {"help": None}
    st.date_input(
        min_value=FIRST_DAY,
        max_value=LAST_DAY,
        format="YYYY-MM-DD",
        **bound,
    )


def switch(name: str, label: str, explanation: str, suggested: float) -> bool:
    """Turns an optional setting on and off, and brings back the value that it last had."""
    session, key = current(), f"{name}_switch"
    value = session.scenario[name]
    if value is not None:
        session.switched_off[name] = value

    def changed() -> None:
        on = st.session_state[key]
        session.change(name, **{name: session.switched_off.get(name, suggested) if on else None})

    show(key, value is not None)
    st.toggle(key=key, on_change=changed, **_described(name, label, explanation))
    return value is not None


def file_drop(key: str, label: str, take: Callable[[str, bytes], None], **options: Any) -> None:
    """Hands over each file that is dropped. A new key then empties the drop zone."""
    round_key = f"{key}_round"
    widget = f"{key}_{st.session_state.setdefault(round_key, 0)}"

    def dropped() -> None:
        st.session_state[round_key] += 1
        with current().attempt(key), room_for_a_file():
            for file in _files(widget):
                take(file.name, file.getvalue())

    uploader(widget, label, dropped, **options)


def uploader(key: str, label: str, on_change: Callable[[], None], **options: Any) -> None:
    """A file uploader that closes at the visit's limit, since an app cannot free an upload."""
    session = current()

    def changed() -> None:
        session.uploaded_bytes += sum(file.size for file in _files(key))
        on_change()

    is_full = session.uploaded_bytes >= MAX_UPLOADED_MEGABYTES * 2**20
    options["disabled"] = is_full or options.get("disabled", False)
    st.file_uploader(label, key=key, on_change=changed, **options)
    if is_full:
        st.warning(
            f"This visit has uploaded {MAX_UPLOADED_MEGABYTES} MB, removed files included, which "
            "is the limit; save your work, and reload the page to upload more."
        )


def _files(key: str) -> list[UploadedFile]:
    held = st.session_state[key]
    return held if isinstance(held, list) else [] if held is None else [held]


def refusal(*controls: str) -> None:
    for control in controls:
        if message := current().refusals.get(control):
            st.error(plain(message))


def _bound(name: str, shown: Any = None) -> dict[str, Any]:
    show(name, current().scenario[name] if shown is None else shown)
    return _wired(name)


def _wired(name: str) -> dict[str, Any]:
    session, control = current(), SETTINGS[name].control
    return _described(name, control.label, control.help) | {
        "key": name,
        "on_change": lambda: session.change(name, **{name: st.session_state[name]}),
    }


def _described(name: str, label: str, explanation: str) -> dict[str, Any]:
    if idle := idle_settings(current().scenario).get(name):
        label += f" · *{idle.brief}*"
        explanation += f" It has no effect now: {idle.reason}."
    return {"label": label, "help": explanation, "disabled": idle is not None}


def show(key: str, value: Any) -> None:
    """On every run, since a new page's widget starts blank even if its key is right."""
    st.session_state[key] = value


def follow(key: str, value: Any) -> None:
    """For a slider, which is also given `value=`: `show` would pull it from under a moving hand."""
    if st.session_state.get(key, value) != value:
        st.session_state[key] = value
