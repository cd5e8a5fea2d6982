"""Each case has a process of its own, since Streamlit reads its secrets once."""

import os
import subprocess
import sys

import pytest

from tests.ui.conftest import APP

pytestmark = pytest.mark.slow
PROGRAM = f"""
import curl_cffi.requests, requests
from streamlit.testing.v1 import AppTest

asked = []

def instead_of_yahoo(*request, **_):
    asked.append(request)
    raise ConnectionError

curl_cffi.Curl.perform = instead_of_yahoo
curl_cffi.requests.Session.request = requests.Session.request = instead_of_yahoo
app = AppTest.from_file({str(APP)!r}, default_timeout=120).switch_page("pages/data.py").run()
print(bool(asked), len(app.exception), len(app.error))
"""


@pytest.mark.parametrize(
    ("secret", "asks_yahoo"), [("true", False), ('"1"', False), ("false", True), (None, True)]
)
def test_the_offline_secret(tmp_path, secret, asks_yahoo):
    if secret is not None:
        (folder := tmp_path / ".streamlit").mkdir()
        (folder / "secrets.toml").write_text(f"ROBOADVISOR_OFFLINE = {secret}")
    environment = os.environ | {"ROBOADVISOR_OFFLINE": "", "HOME": str(tmp_path)}
    command = [sys.executable, "-c", PROGRAM]
    ran = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert ran.stdout == f"{asks_yahoo} 0 0\n", ran.stderr
    assert "secret" not in ran.stderr.replace(str(tmp_path), "").lower()
