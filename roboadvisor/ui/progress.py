"""A progress bar that appears only when the work turns out to be slow."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from roboadvisor.ui.text import plain

_PATIENCE, _REDRAW = 0.4, 0.3  # seconds


@contextmanager
def progress(
    label: str, at_once: bool = False, on_stop: Callable[[], None] | None = None
) -> Iterator[Callable[..., None]]:
    """Yields `advance(done, total, detail="")`. Each redraw also lets a new click interrupt."""
    slot, stop_slot = st.empty(), st.empty()
    next_draw = time.monotonic() + (0 if at_once else _PATIENCE)

    def advance(done: int, total: int, detail: str = "") -> None:
        nonlocal next_draw, on_stop
        if detail or time.monotonic() >= next_draw:
            slot.progress(done / total, text=plain(f"{label} {detail}".strip()))
            next_draw = time.monotonic() + _REDRAW
            if on_stop:
                stop_slot.button("Stop", icon=":material/stop:", on_click=on_stop)
                on_stop = None  # drawn once

    try:
        yield advance
    finally:
        slot.empty()
        stop_slot.empty()
