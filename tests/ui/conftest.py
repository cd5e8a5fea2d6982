from collections import defaultdict
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import plotly.graph_objects as go
import pytest
from streamlit import config
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from roboadvisor.charts import style
from roboadvisor.practice.store import Practice

APP = Path(__file__).parents[2] / "app.py"


@pytest.fixture(scope="session", autouse=True)
def _no_repeated_housekeeping():
    """Streamlit would scan all installed packages for each app, and collect after each run."""
    config.set_option("runner.postScriptGC", False)
    with pytest.MonkeyPatch.context() as patch:
        scan = cache(manifest_scanner.scan_component_manifests)
        patch.setattr(manifest_scanner, "scan_component_manifests", scan)
        yield


@pytest.fixture(autouse=True)
def _figures_are_validated(monkeypatch):
    """The dashboard skips that for speed."""
    monkeypatch.setattr(style, "go", SimpleNamespace(Figure=lambda *parts, **_: go.Figure(*parts)))


@pytest.fixture
def open_app(shared_prices_file, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(shared_prices_file))

    def opened(page=None, **query):
        app = AppTest.from_file(APP, default_timeout=120)
        if page:
            app.switch_page(f"pages/{page}.py")
        app.query_params.update(query)
        app.session_state["open_panels"] = defaultdict(lambda: True)
        assert not app.run().exception
        return app

    return opened


@pytest.fixture
def local_server():
    before = {name: config.get_option(name) for name in ("server.address", "server.allowedHosts")}
    config.set_option("server.address", "127.0.0.1")
    config.set_option("server.allowedHosts", ["localhost"])
    yield
    for name, value in before.items():
        config.set_option(name, value)


@pytest.fixture
def practice(tmp_path, monkeypatch, local_server):
    monkeypatch.setenv("ROBOADVISOR_PRACTICE", str(tmp_path / "practice.sqlite"))
    return Practice(tmp_path / "practice.sqlite")
