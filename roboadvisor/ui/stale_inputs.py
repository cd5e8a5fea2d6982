"""Tells a widget's new value from an old one that the browser still held.

Each request carries every widget's value. One that leaves before the browser has taken a value from
the server, as a second click on Undo does, would otherwise change that value back.
"""

from collections import deque
from dataclasses import dataclass, field
from threading import Thread, current_thread
from typing import Any

import streamlit as st

from roboadvisor.ui.session import kept

# The keys of requests that follow others closely.
UNDO, REDO, STOPS = "undo", "redo", "live_sliders"


@dataclass
class _Widget:
    drawn: Any
    changed_in: Thread | None = None  # the run
    replaced: deque[Any] = field(default_factory=lambda: deque(maxlen=3))


def note_drawn(key: str, value: Any) -> None:
    widget = _widgets().setdefault(key, _Widget(value))
    if (held := st.session_state.get(key, value)) != value:
        widget.replaced.append(held)
    widget.drawn = value


def is_news(key: str) -> bool:
    """For a widget's callback. An old value counts only if nothing else explains the request."""
    state, widgets = st.session_state, _widgets()
    widget, value = widgets[key], state[key]
    if value == widget.drawn:  # leaving a page can call back a slider that nobody moved
        return False
    if value in widget.replaced and _has_another_cause(key):
        state[key] = widget.drawn
        return False
    widget.replaced.clear()
    widget.drawn, widget.changed_in = value, current_thread()
    return True


def _has_another_cause(key: str) -> bool:
    state = st.session_state
    if state.get(UNDO) or state.get(REDO) or state.get(STOPS, {}).get("lacking"):
        return True
    return any(
        other.changed_in is current_thread()
        or state.get(name, other.drawn) not in (other.drawn, *other.replaced)
        for name, other in _widgets().items()
        if name != key
    )


def _widgets() -> dict[str, _Widget]:
    return kept("bound_widgets", dict)
