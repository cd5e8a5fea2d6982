"""Parts of a page that are redrawn on their own: by a slider, or by being unfolded.

Any other action inside a part may change what is outside it, so it redraws the whole page.
"""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import streamlit as st
from streamlit.errors import StreamlitAPIException

from roboadvisor.ui.session import kept


@dataclass
class _Parts:
    following: list[str] = field(default_factory=list)  # the sliders, on the page that is drawn
    is_whole: bool = False  # the page was drawn to its end
    works_on: bool = False  # after it is drawn
    due: set[str] = field(default_factory=set)


def begin_page() -> None:
    st.session_state.parts = _Parts()


def end_page() -> None:
    """Says that nothing on the page depends on the sliders but the parts that follow them."""
    _parts().is_whole = True


def work_goes_on() -> None:
    """A part must wait for the page's run to end, so on such a page unfolding redraws all of it."""
    _parts().works_on = True


def follow_sliders(name: str, draw: Callable[[], None]) -> None:
    _parts().following.append(name)
    _part(name, draw)


def on_request(name: str, draw: Callable[[], None]) -> None:
    """A part that follows only those sliders that name it."""
    _part(name, draw)


def redraw_followers(*also: str) -> None:
    """For a slider's callback. Where the page is not ready for that, all of it is redrawn."""
    if _parts().is_whole:
        # A page's result comes last, and is wanted first.
        _redraw([*_parts().following[::-1], *also])


def any_is_due() -> bool:
    """Whether a part has yet to show an action."""
    return bool(_parts().due)


def folded(label: str, draw: Callable[[], object], fold: Any = st.expander, **options: Any) -> None:
    """An expander or a popover whose content is only built while it is open."""
    key = f"fold_{options.pop('key', label)}"
    is_open = kept("open_panels", lambda: defaultdict[str, bool](bool))

    def toggled() -> None:
        is_open[key] = st.session_state[key]
        _parts().due.add(key)

    def part() -> None:
        if fold is st.expander:  # it stays open from page to page
            st.session_state[key] = is_open[key]
        panel = fold(label, key=key, on_change=toggled, **options)
        if panel.open or is_open[key]:
            with panel:
                draw()

    part() if _parts().works_on else _part(key, part)


def _part(name: str, draw: Callable[[], None]) -> None:
    runs = count()

    @st.fragment(key=name)
    def part() -> None:
        if not next(runs):
            draw()
        elif name not in _parts().due:
            st.rerun()
        else:
            _parts().due.remove(name)
            try:
                draw()
            except StreamlitAPIException:  # at something that it allows only in a whole run
                st.rerun()

    part()


def _redraw(names: list[str]) -> None:
    _parts().due.update(names)
    with suppress(StreamlitAPIException):  # the run that drew them was cut short after all
        st.rerun(names)


def _parts() -> _Parts:
    return kept("parts", _Parts)
