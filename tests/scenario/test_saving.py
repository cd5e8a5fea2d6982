"""A saved scenario replaces the old file whole, or not at all."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from roboadvisor import Scenario, load_scenario, save_scenario
from roboadvisor.scenario.files import to_toml
from tests.processes import files_up_to

OLD, NEW = Scenario(gamma=7), Scenario(gamma=3)


@pytest.fixture
def file(tmp_path):
    save_scenario(OLD, path := tmp_path / "saved.toml")
    return path


def save_in_a_process(file, before="", **options):
    program = "import os\nfrom roboadvisor import Scenario, save_scenario\n"
    program += f"{before}\nsave_scenario(Scenario(gamma=3), {file.name!r})"
    command = [sys.executable, "-B", "-c", program]
    return subprocess.run(command, cwd=file.parent, capture_output=True, text=True, **options)


def test_a_save_that_fails_midway_leaves_the_old_file_and_nothing_else(file):
    ran = save_in_a_process(file, preexec_fn=files_up_to(100))
    assert load_scenario(file) == OLD
    assert list(file.parent.iterdir()) == [file]
    assert ran.stderr.endswith("File too large: 'saved.toml'\n")


def test_a_read_only_file_is_not_replaced():
    with tempfile.TemporaryDirectory() as folder:  # unlike pytest's, in another user's reach
        save_scenario(OLD, file := Path(folder, "saved.toml"))
        file.chmod(0o444)
        file.parent.chmod(0o777)
        ran = save_in_a_process(file, "if os.geteuid() == 0: os.seteuid(65534)")
        assert ran.stderr.endswith("Permission denied: 'saved.toml'\n")
        assert load_scenario(file) == OLD


def test_a_link_is_followed_and_the_owner_and_permissions_stay(file):
    file.chmod(0o640)
    if os.geteuid() == 0:
        os.chown(file, 1234, 1234)
    before = file.stat()
    (link := file.with_name("link.toml")).symlink_to(file.name)
    save_scenario(NEW, link)
    assert link.is_symlink()
    assert load_scenario(file) == NEW
    for name in ("st_mode", "st_uid", "st_gid"):
        assert getattr(file.stat(), name) == getattr(before, name)


def test_a_new_file_has_the_usual_permissions_and_may_have_the_longest_name(tmp_path):
    (usual := tmp_path / "usual").touch()
    save_scenario(NEW, new := tmp_path / ("n" * 255))
    assert new.stat().st_mode == usual.stat().st_mode


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        save_scenario(NEW, pipe)
        assert reader.read() == to_toml(NEW)


@pytest.mark.parametrize(
    ("name", "kind"), [("missing/saved.toml", FileNotFoundError), ("", IsADirectoryError)]
)
def test_a_wrong_path_is_named_in_the_usual_error(tmp_path, name, kind):
    with pytest.raises(kind) as raised:
        save_scenario(NEW, tmp_path / name)
    assert raised.value.filename == str(tmp_path / name)
    assert list(tmp_path.iterdir()) == []
