"""A progress bar that appears only when the work turns out to be slow."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from roboadvisor.ui.text import plain
from roboadvisor.ui.turns import TURNS

_PATIENCE, _REDRAW = 0.4, 0.3  # seconds


@contextmanager
def progress(
    label: str, at_once: bool = False, on_stop: Callable[[], None] | None = None
) -> Iterator[Callable[..., None]]:
    """Yields `advance(done, total, detail="")`. Each redraw also lets a new click interrupt.

    Work that turns out to be slow takes turns with other visitors' from then on.
    """
    slot, stop_slot = st.empty(), st.empty()
    is_slow_from = time.monotonic() + _PATIENCE
    next_draw = 0.0 if at_once else is_slow_from

    def advance(done: float, total: int, detail: str = "") -> None:
        nonlocal next_draw, on_stop
        if detail or time.monotonic() >= next_draw:
            slot.progress(done / total, text=plain(f"{label} {detail}".strip()))
            next_draw = time.monotonic() + _REDRAW
            if on_stop:
                stop_slot.button("Stop", icon=":material/stop:", on_click=on_stop)
                on_stop = None  # drawn once
        if time.monotonic() >= is_slow_from:
            TURNS.take()

    try:
        yield advance
    finally:
        TURNS.leave()
        slot.empty()
        stop_slot.empty()
