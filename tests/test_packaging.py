import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import roboadvisor

ROOT = Path(__file__).parents[1]


def test_requirements_are_the_projects_dependencies():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert (ROOT / "requirements.txt").read_text().splitlines()[1:] == dependencies


@pytest.mark.parametrize("name", roboadvisor.__all__)
def test_every_public_name_imports(name):
    assert getattr(roboadvisor, name).__name__ == name


def test_the_command_line_starts_without_the_engine():
    program = "import sys, roboadvisor.cli; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_the_wheel_runs_its_own_app_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    packed = tmp_path / "site" / "roboadvisor" / "dashboard"
    for file in (
        ROOT / "app.py",
        ROOT / ".streamlit" / "config.toml",
        ROOT / "docs" / "method.md",
        *ROOT.glob("pages/*.py"),
    ):
        assert (packed / file.relative_to(ROOT)).read_bytes() == file.read_bytes()

    program = (
        "from streamlit.testing.v1 import AppTest\n"
        "from roboadvisor.cli.dashboard import app_path\n"
        "app = AppTest.from_file(app_path(), default_timeout=120).run()\n"
        "print(app_path(), len(app.exception), len(app.metric), sep='|')"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment)
    assert shown.decode().strip() == f"{packed.resolve() / 'app.py'}|0|5"
