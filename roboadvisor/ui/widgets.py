"""Widgets bound to values that live in the session. A widget only mirrors its value."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from typing import Any, Self, TypeAlias

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import Unit, exact
from roboadvisor.policies.idle import Idle, idle_settings
from roboadvisor.report.wording import setting_value
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.fields import FIRST_DAY, LAST_DAY, Control, Settings
from roboadvisor.ui import stale_inputs
from roboadvisor.ui.limits import MAX_UPLOADED_MEGABYTES, room_for_a_file
from roboadvisor.ui.session import current, write_address
from roboadvisor.ui.text import plain

Apply: TypeAlias = Callable[[dict[str, Any]], None]  # takes changed settings

_PER_UNIT = {"percent": (100, " (%)"), "basis points": (10_000, " (bp)")}


def bound(
    key: str, value: Any, on_value: Callable[[Any], None], is_slider: bool = False
) -> dict[str, Any]:
    """The arguments by which any widget shows `value` and reports a new one.

    The value is set on every run, since a new page's widget starts blank. A slider is given it as
    an argument too, and is set only when it differs, or it would jump from under a moving hand.
    """

    def changed() -> None:
        if stale_inputs.is_news(key):
            on_value(st.session_state[key])

    stale_inputs.note_drawn(key, value)
    if not is_slider or st.session_state.get(key, value) != value:
        st.session_state[key] = value
    arguments = {"key": key, "on_change": changed}
    return arguments | {"value": value} if is_slider else arguments


def stops(usual: Iterable[float], present: float, text: Callable[[float], str]) -> list[float]:
    """Streamlit tells stops apart by their text, so the present one replaces its look-alike."""
    return sorted({text(stop): stop for stop in (*usual, present)}.values())


def open_popover(label: str, key: str, **look: Any) -> DeltaGenerator | None:
    """For bound widgets, which must not be drawn while it is closed.

    A closed popover takes no new value from the server, and would go on sending its old one.
    `fragments.folded` redraws only itself on closing, and so hides an edit made by that click.
    """
    panel = st.popover(label, key=key, on_change="rerun", **look or {"type": "tertiary"})
    return panel if panel.open else None


def page_choice(key: str, options: Collection[str], default: str) -> tuple[str, dict[str, Any]]:
    """What the visitor has chosen to look at, and its widget's binding. The address holds it."""
    choices = current().choices
    if choices.get(key, default) not in options:
        st.info(
            f"“{plain(choices.pop(key)[:80].removeprefix('own '))}” is not on offer here, "
            "so the default is shown."
        )
        write_address()
    chosen = choices.get(key, default)
    return chosen, bound(f"choice_{key}", chosen, partial(choices.__setitem__, key))


def page_pills(key: str, label: str, names: Mapping[str, str], default: str) -> str:
    chosen, binding = page_choice(key, names, default)
    look: dict[str, Any] = {"format_func": names.__getitem__, "label_visibility": "collapsed"}
    st.pills(label, list(names), required=True, **look, **binding)
    return chosen


def segments(label: str, names: Mapping[str, str], binding: dict[str, Any]) -> str:
    look: dict[str, Any] = {"format_func": names.__getitem__, "label_visibility": "collapsed"}
    return str(st.segmented_control(label, list(names), required=True, **look, **binding))


def page_switch(key: str, label: str, **options: Any) -> bool:
    """A switch for how a page shows things. The address holds it, and `is_on` reads it."""
    choices = current().choices

    def switched(on: bool) -> None:
        choices.update({key: "on"}) if on else choices.pop(key, None)

    return st.toggle(label, **bound(f"choice_{key}", is_on(key), switched), **options)


def is_on(key: str) -> bool:
    return current().choices.get(key) == "on"


def draft(key: str, default: Any) -> dict[str, Any]:
    """Binds a box whose content waits for a button, so that it outlives a change of page."""
    drafts = current().drafts
    return bound(key, drafts.setdefault(key, default), partial(drafts.__setitem__, key))


@dataclass(frozen=True)
class Fields:
    """The widgets for one group of settings: the scenario's, a client's or a book's."""

    prefix: str
    values: Mapping[str, Any]
    defaults: Mapping[str, Any]
    controls: Mapping[str, Control]
    apply: Apply
    idle: Mapping[str, Idle] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, group: Settings, apply: Apply) -> Self:
        defaults = {key: each.default for key, each in type(group).model_fields.items()}
        return cls(f"{name}_", dict(group), defaults, group.controls(), apply)

    @classmethod
    def of_scenario(cls) -> Self:
        session = current()
        return cls(
            "",
            session.scenario.settings(),
            {name: setting.default for name, setting in SETTINGS.items()},
            {name: setting.control for name, setting in SETTINGS.items()},
            lambda changes: session.adopt(session.scenario.replace(**changes)),
            idle_settings(session.scenario),
        )

    @property
    def scenario(self) -> Scenario:
        """Of the widgets for a scenario, be it the Explorer's or a client's."""
        return Scenario(**self.values)

    def unset_as(self, name: str, option: str) -> Self:
        """With an option that stands for no value, since a widget takes None for no choice."""
        return replace(
            self,
            values={**self.values, name: self.values[name] or option},
            apply=lambda changes: self.apply(
                {name: None} if changes == {name: option} else changes
            ),
        )

    def slider(self, name: str, in_effect: float | None = None) -> None:
        """A slider whose stops are the setting's round values, and the present one."""
        arguments, unit = self._arguments(name, in_effect, True), self.controls[name].unit

        def text(value: float) -> str:
            return setting_value(name, value) if name in SETTINGS else exact(value, unit)

        options = stops(self.controls[name].steps, arguments["value"], text)
        st.select_slider(options=options, format_func=text, **arguments)
        refusal(self.prefix + name)

    def dropdown(self, name: str, options: Mapping[Any, str], in_effect: Any = None) -> None:
        arguments = self._arguments(name, in_effect)
        st.selectbox(options=list(options), format_func=options.__getitem__, **arguments)
        refusal(self.prefix + name)

    def segments(self, name: str, options: Mapping[Any, str], **more: Any) -> None:
        st.segmented_control(
            options=list(options),
            format_func=options.__getitem__,
            required=True,
            width="stretch",
            **self._arguments(name) | more,
        )
        refusal(self.prefix + name)

    def number(self, name: str, step: float, **options: Any) -> None:
        """A box in the unit that a person would type. Emptied, it returns to its default."""
        control = self.controls[name]
        label = control.label + _PER_UNIT.get(control.unit, (1, ""))[1]
        number_box(
            self.prefix + name,
            self.values[name],
            control.unit,
            step,
            lambda value: self._set(name, self.defaults[name] if value is None else value),
            **self._described(name, label, control.help) | options,
        )

    def toggle(self, name: str) -> None:
        st.toggle(**self._arguments(name))

    def day(
        self, name: str, in_effect: date | None = None, explains: bool = True, **options: Any
    ) -> None:
        """A date box. Unless it `explains`, its help and its refusal are left to the caller."""
        arguments = self._arguments(name, in_effect) | options
        if not explains:
            del arguments["help"]
        st.date_input(min_value=FIRST_DAY, max_value=LAST_DAY, format="YYYY-MM-DD", **arguments)
        if explains:
            refusal(self.prefix + name)

    def switch(self, name: str, label: str, explanation: str, suggested: float) -> bool:
        """Turns an optional setting on and off, and brings back the value that it last had."""
        last, key, value = current().switched_off, self.prefix + name, self.values[name]
        if value is not None:
            last[key] = value

        def switched(on: bool) -> None:
            self._set(name, last.get(key, suggested) if on else None)

        described = self._described(name, label, explanation)
        st.toggle(**described, **bound(f"{key}_switch", value is not None, switched))
        return value is not None

    def _arguments(
        self, name: str, in_effect: Any = None, is_slider: bool = False
    ) -> dict[str, Any]:
        """`in_effect` is shown while the setting has no value of its own."""
        control, value = self.controls[name], self.values[name]
        shown = in_effect if value is None else value
        binding = bound(self.prefix + name, shown, partial(self._set, name), is_slider)
        return self._described(name, control.label, control.help) | binding

    def _described(self, name: str, label: str, explanation: str) -> dict[str, Any]:
        if idle := self.idle.get(name):
            label += f" · *{idle.brief}*"
            explanation += f" It has no effect now: {idle.reason}."
        return {"label": label, "help": explanation, "disabled": idle is not None}

    def _set(self, name: str, value: Any) -> None:
        with current().attempt(self.prefix + name):
            self.apply({name: value})


def number_box(
    key: str,
    value: float | None,
    unit: Unit,
    step: float,
    on_value: Callable[[float | None], None],
    **options: Any,
) -> None:
    factor = _PER_UNIT.get(unit, (1, ""))[0]

    def changed(typed: float | None) -> None:
        on_value(None if typed is None else float(f"{typed / factor:.12g}"))

    shown = None if value is None else type(step)(f"{value * factor:.12g}")
    if key in current().refusals:  # what was typed stays, to be mended
        shown = st.session_state.get(key, shown)
    spelling = "%d" if isinstance(step, int) else "%g"
    st.number_input(value=None, step=step, format=spelling, **bound(key, shown, changed), **options)
    if problem := current().refusals.get(key):
        _not_in_effect(problem)


def text_box(
    key: str, shown: str, apply: Callable[[str], None], label: str, **options: Any
) -> None:
    """A box whose text takes effect at once. If it is refused, it stays there with the reason."""
    drafts = current().drafts

    def changed(text: str) -> None:
        drafts.pop(key, None)
        try:
            apply(text.strip())
        except InputError as error:
            drafts[key] = shown, text, error.on_screen

    was_shown, text, problem = drafts.get(key, (shown, shown, None))
    if was_shown != shown:  # the value has since been changed in another way
        text, problem = shown, None
        del drafts[key]
    if "height" in options:  # of several lines
        st.text_area(label, **bound(key, text, changed), **options)
    else:
        st.text_input(label, autocomplete="off", **bound(key, text, changed), **options)
    if problem:
        _not_in_effect(problem)


def _not_in_effect(problem: str) -> None:
    st.error(f"**Not in effect.** {plain(problem)}")


def file_drop(key: str, label: str, take: Callable[[str, bytes], None], **options: Any) -> None:
    """Hands over each file that is dropped."""

    def take_each(files: list[tuple[str, bytes]]) -> None:
        for file in files:
            take(*file)

    files_drop(key, label, take_each, **options)


def files_drop(
    key: str, label: str, take: Callable[[list[tuple[str, bytes]]], None], **options: Any
) -> None:
    """Hands over the files that are dropped together. A new key then empties the drop zone.

    It closes at the visit's limit, since an app cannot free an upload.
    """
    session, widget = current(), f"{key}_{drops(key)}"

    def dropped() -> None:
        held = st.session_state[widget] or []
        files = held if isinstance(held, list) else [held]
        session.uploaded_bytes += sum(file.size for file in files)
        st.session_state[f"{key}_round"] = drops(key) + 1
        with session.attempt(key), room_for_a_file():
            take([(file.name, file.getvalue()) for file in files])

    is_full = session.uploaded_bytes >= MAX_UPLOADED_MEGABYTES * 2**20
    options["disabled"] = is_full or options.get("disabled", False)
    st.file_uploader(label, key=widget, on_change=dropped, **options)
    if is_full:
        st.warning(
            f"This visit has uploaded {MAX_UPLOADED_MEGABYTES} MB, removed files included, which "
            "is the limit; save your work, and reload the page to upload more."
        )


def drops(key: str) -> int:
    """How many drops a `file_drop` has had. Files that came together see the same number."""
    return int(st.session_state.get(f"{key}_round", 0))


def refusal(*controls: str) -> None:
    for control in controls:
        if message := current().refusals.get(control):
            st.error(plain(message))
