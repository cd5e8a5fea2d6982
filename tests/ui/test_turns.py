"""Heavy work takes turns."""

import threading
import time

import pytest

from roboadvisor.ui import turns


@pytest.fixture
def shared(monkeypatch):
    monkeypatch.setattr(turns, "TURN", 0.01)
    return turns.Turns()


def test_a_job_without_an_end_lets_a_later_one_finish_and_never_runs_beside_it(shared, monkeypatch):
    monkeypatch.setattr(turns, "_OVERRUN", 60)
    working, crowds, begun, is_over = set(), [], threading.Event(), threading.Event()

    def work(name, goes_on):
        while goes_on():
            shared.take()
            working.add(name)
            begun.set()
            time.sleep(0.002)
            crowds.append(tuple(working))
            working.remove(name)
        shared.leave()

    # It is a page's run, as a sweep is.
    endless = threading.Thread(
        target=work, args=("sweep", lambda: not is_over.is_set()), name="ScriptRunner.scriptThread"
    )
    endless.start()
    begun.wait()
    work("stops", lambda: crowds.count(("stops",)) < 20)
    is_over.set()
    endless.join()
    assert set(crowds) == {("sweep",), ("stops",)}
    first, last = crowds.index(("stops",)), len(crowds) - crowds[::-1].index(("stops",))
    assert ("sweep",) in crowds[first:last]


def test_work_that_is_stuck_loses_its_turn(shared, monkeypatch):
    monkeypatch.setattr(turns, "_OVERRUN", 0.01)
    (stuck := threading.Thread(target=shared.take)).start()
    stuck.join()
    (later := threading.Thread(target=shared.take, daemon=True)).start()
    later.join(30)
    assert not later.is_alive()
