import pytest

from roboadvisor.practice.store import Practice


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data" / "practice.sqlite"


@pytest.fixture
def practice(path):
    opened = Practice(path)
    yield opened
    opened.database.close()
