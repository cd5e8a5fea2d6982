"""A link can make any page the first that a server runs, and so the first to import anything."""

import subprocess
import sys

import pytest

from tests.ui.conftest import APP

PROGRAM = """
import sys
from streamlit.testing.v1 import AppTest

for page in sys.argv[2:]:
    for name in [name for name in sys.modules if name.startswith("roboadvisor")]:
        del sys.modules[name]
    app = AppTest.from_file(sys.argv[1], default_timeout=120).switch_page(page)
    app.query_params.update(start="2021-01-04")
    assert not app.run().exception and not app.error, page
"""


@pytest.mark.slow
def test_every_page_runs_with_nothing_of_the_package_imported(prices_file, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRICES", str(prices_file))
    pages = [f"pages/{file.name}" for file in APP.parent.glob("pages/*.py")]
    assert pages
    ran = subprocess.run([sys.executable, "-c", PROGRAM, APP, *pages], capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
