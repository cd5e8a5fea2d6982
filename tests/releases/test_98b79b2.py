"""A program that follows the docs of release 98b79b2 keeps working. Keys may be added."""

import json
from pathlib import Path

import pytest
from pytest import approx
from streamlit.testing.v1 import AppTest

from tests.releases import programs
from tests.ui.steps import text

ROOT = Path(__file__).parents[2]
RELEASED = json.loads(Path(__file__).with_name("98b79b2.json").read_text("utf-8"))
PAGES = ("compare", "sensitivity", "regimes", "client", "goals", "book", "data", "paper", "method")


def differences(released, now, path=""):
    if isinstance(released, dict) and isinstance(now, dict):
        for key, value in released.items():
            yield from differences(value, now.get(key, "missing"), f"{path}/{key}")
    elif isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        for place, pair in enumerate(zip(released, now, strict=True)):
            yield from differences(*pair, f"{path}/{place}")
    elif now != (approx(released, rel=1e-5, abs=1e-4) if type(released) is float else released):
        yield f"{path}: {released} became {now}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(made := tmp_path_factory.mktemp("release"))
        programs.write_files()
    return made


@pytest.fixture
def open_link(folder, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(folder / "funds.csv"))

    def opened(page=None, **query):
        app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        if page:
            app.switch_page(f"pages/{page}.py")
        app.query_params.update(query)
        assert not app.run().exception
        return app

    return opened


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_program_gives_the_released_result(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert list(differences(RELEASED[name], programs.PROGRAMS[name]())) == []


def test_a_changed_or_missing_result_is_noticed():
    released = {"weight": 0.5, "shares": 100_000, "rows": [1, 2], "key": True}
    now = {"weight": 0.5002, "shares": 100_001, "rows": [1, 2, 3], "added": True}
    assert len(list(differences(released, now))) == 4


def test_the_pages_keep_their_addresses():
    assert [page for page in PAGES if not (ROOT / "pages" / f"{page}.py").exists()] == []


def test_a_link_shows_the_released_figures(open_link):
    line = f"backtest --json {programs.FUNDS} --strategy mrb-bl --gamma-r 0.3 --phi 0.5 --delta inf"
    app = open_link(assets="VTI,VNQ,BND,MUB", strategy="mrb-bl", gamma_r="0.3", phi="0.5")
    assert f"{RELEASED[line]['metrics']['volatility']:.1%}" in text(app.metric)


def test_a_simulated_link_opens_on_the_simulated_market(open_link):
    app = open_link(end="2020-06-30", prices="simulated")
    released = RELEASED["backtest --json --end 2020-06-30"]["metrics"]["volatility"]
    assert f"{released:.1%}" in text(app.metric)


def test_a_link_holds_a_sweep(open_link):
    app = open_link("sensitivity", vary="gamma=0.5,2", across="horizon=1,3")
    assert {"0.5, 2", "1, 3"} <= {box.value for box in app.text_input}
