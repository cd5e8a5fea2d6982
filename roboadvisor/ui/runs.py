"""Lets another thread wait for the runs of the pages.

Streamlit does not document the name of their threads. Should it change, nothing waits.
"""

import threading
from collections.abc import Callable

_NAME = "ScriptRunner.scriptThread"
_LOOK_AGAIN = 0.02  # seconds


def wait_until_none_runs(give_up: Callable[[], bool]) -> None:
    while (running := _running()) and not give_up():
        running[0].join(_LOOK_AGAIN)


def _running() -> list[threading.Thread]:
    others = (each for each in threading.enumerate() if each is not threading.current_thread())
    return [each for each in others if each.name == _NAME and each.is_alive()]
