from pathlib import Path
from types import SimpleNamespace

import plotly.graph_objects as go
import pytest
from streamlit.testing.v1 import AppTest

from roboadvisor.charts import style

APP = Path(__file__).parents[2] / "app.py"


@pytest.fixture(autouse=True)
def _figures_are_validated(monkeypatch):
    """The dashboard skips that for speed."""
    monkeypatch.setattr(style, "go", SimpleNamespace(Figure=lambda *parts, **_: go.Figure(*parts)))


@pytest.fixture
def open_app(prices_file, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices_file))

    def opened(page=None, **query):
        app = AppTest.from_file(APP, default_timeout=120)
        if page:
            app.switch_page(f"pages/{page}.py")
        app.query_params.update(query)
        assert not app.run().exception
        return app

    return opened
