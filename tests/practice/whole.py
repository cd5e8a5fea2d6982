"""A practice with something of every kind, and all that can be read of one."""

import shutil
from pathlib import Path

from roboadvisor.practice import shared
from roboadvisor.practice.store import Practice

FIXTURES = Path(__file__).parents[1] / "fixtures"


def released(path):
    """Puts the practice of version 1 at the path."""
    path.parent.mkdir(exist_ok=True)
    shutil.copy(FIXTURES / "practice-1" / "practice.sqlite", path)
    return path


def readings(practice, keys):
    """Each way to read it, as a function."""
    yield practice.listed
    yield practice.models.all
    for key in keys:
        yield lambda key=key: practice.load(key)
        yield lambda key=key: practice.record(key)
    for kind in (shared.FIRM, shared.PRICE_FILES, shared.LAYOUTS):
        yield lambda kind=kind: {
            name: kind.write(each) for name, each in shared.Copy(practice, kind).refresh().items()
        }


def names(path):
    practice = Practice(path)
    try:
        return {practice.load(each.id).name for each in practice.listed()}
    finally:
        practice.database.close()
