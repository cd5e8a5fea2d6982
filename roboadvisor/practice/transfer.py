"""Clients into a practice from their files, and out of it again."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from roboadvisor.households.firm import Firm
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.store import UNNAMED, Practice, SavedClient

MAX_IMPORT_BYTES = 200_000_000  # of a file on the command line, since a record grows for ever


class Imported(NamedTuple):
    saved: SavedClient
    notice: str  # empty for a client who is plainly new
    is_new: bool


def import_client(practice: Practice, file: ClientFile) -> Imported:
    """Adds the file's client. Nobody is ever replaced, and the very same one is not added twice."""
    with practice.database.transaction():
        namesakes = practice.named(file.name)
        for saved in namesakes:
            if saved.client == file.client:
                known = [each.entry for each in practice.record(saved.id)]
                if all(each.entry in known for each in file.record):
                    return Imported(saved, f"{saved.name} is in the practice already.", False)
        saved = practice.add(file.client, file.record)
        if file.archived:
            practice.archive(saved.id)
            saved = practice.load(saved.id)
    twice = (
        f"There was a client called {file.name or UNNAMED} already, who differs from the file. "
        "Both are kept; archive or delete the one that is out of date."
    )
    return Imported(saved, twice if namesakes else "", True)


def client_file(practice: Practice, key: str, firm: Firm) -> ClientFile:
    saved = practice.load(key)
    return ClientFile(saved.client, firm, tuple(practice.record(key)), saved.archived)


def exported(practice: Practice, firm: Firm) -> Iterator[tuple[str, str]]:
    """A file's name and content for each client, the archived too."""
    used: set[str] = set()
    for listed in practice.listed():
        file = client_file(practice, listed.id, firm)
        stem = file.client.file_stem
        names = (f"{stem}-{number}.toml" if number > 1 else f"{stem}.toml" for number in count(1))
        name = next(each for each in names if each.casefold() not in used)
        used.add(name.casefold())
        yield name, file.to_toml()
