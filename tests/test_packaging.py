import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import font_source_sans_pro
import pytest
from packaging.requirements import Requirement

import roboadvisor

ROOT = Path(__file__).parents[1]


def test_requirements_are_the_projects_dependencies():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert (ROOT / "requirements.txt").read_text().splitlines()[1:] == dependencies


def test_numpy_stops_short_of_versions_that_may_break_hmmlearn():
    required = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines()[1:])
    [numpy] = (each.specifier for each in required if each.name == "numpy")
    assert list(numpy.filter(["2.4.6", "2.5.0", "2.6.0", "3.0.0"])) == ["2.4.6", "2.5.0"]


@pytest.mark.parametrize("name", roboadvisor.__all__)
def test_every_public_name_imports(name):
    assert getattr(roboadvisor, name).__name__ == name


def test_the_command_line_starts_without_the_engine():
    program = "import sys, roboadvisor.cli; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.slow
def test_the_wheel_runs_its_own_app_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site [old] #1 %20 é"  # none of it may be read as a glob or a URL
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    shutil.copytree(Path(font_source_sans_pro.__file__).parent, site / "font_source_sans_pro")
    packed = site / "roboadvisor" / "dashboard"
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
        "from roboadvisor.report.pdf.typesetting import document, text\n"
        "assert document([text('Зоя'), text('Plan', 'title')], '', '', '').startswith(b'%PDF')\n"
        "method = AppTest.from_file(app_path(), default_timeout=120)\n"
        "assert not method.switch_page('pages/method.py').run().exception\n"
        "app = AppTest.from_file(app_path(), default_timeout=120).run()\n"
        "print(app_path(), len(app.exception), len(app.metric), sep='|')"
    )
    environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
    shown = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment)
    assert shown.decode().strip() == f"{packed.resolve() / 'app.py'}|0|5"
