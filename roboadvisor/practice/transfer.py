"""A practice out into files, and in again: one for each client, and one for all the rest."""

import io
import json
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import PurePosixPath
from typing import NamedTuple

from roboadvisor._support.errors import InputError, naming, quoted
from roboadvisor._support.formatting import listing
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.practice import shared
from roboadvisor.practice.client_file import ClientFile, read_client_file
from roboadvisor.practice.fund_list import FUND_LIST
from roboadvisor.practice.models import KIND
from roboadvisor.practice.store import Practice, SavedClient
from roboadvisor.practice.twins import note_copy

MAX_IMPORT_BYTES = 200_000_000  # of a file on the command line, since a record grows for ever
SHARED_FILE = "practice.json"
_FORMAT = 1  # of that file


class Imported(NamedTuple):
    saved: SavedClient
    notice: str  # empty for a client who is plainly new
    is_new: bool


@dataclass
class Import:
    """Files that have been read and checked, and are not in a practice yet."""

    largest: int = MAX_IMPORT_BYTES  # that a file may be
    room: int = MAX_IMPORT_BYTES  # that is left for what zips unpack to
    clients: list[ClientFile] = field(default_factory=list)
    documents: list[shared.Documents] = field(default_factory=list)

    def read(self, name: str, content: bytes) -> None:
        """Takes a client's file, the practice's own, or all of a zip of such files or none."""
        if len(content) > self.largest:
            raise InputError(f"{name} is over {self.largest // 10**6} MB, which is the limit.")
        clients, documents, is_zip = [], [], name.lower().endswith(".zip")
        for own, text in _unzipped(name, content, self.room) if is_zip else [(name, content)]:
            if is_zip:
                self.room -= len(text)
            if own.lower().endswith(".json"):
                documents.append(_read_documents(own, text))
            else:
                clients.append(read_client_file(own, text, self.largest))
        self.clients += clients
        self.documents += documents

    def into(self, practice: Practice) -> tuple[list[Imported], list[str]]:
        """Adds all of it or none, and replaces nothing. Returns the clients, and notices."""
        imported, left, together = [], [], set[str]()
        with practice.database.transaction():
            firm, has_others = shared.saved_firm(practice), bool(practice.listed())
            for documents in self.documents:
                left += shared.add_documents(practice, documents)
            for file in self.clients:
                imported.append(last := import_client(practice, file, together))
                if file.filing:
                    together.add(last.saved.id)
            shared.complete_firm(practice, (file.firm for file in self.clients))
        notices = [each.notice for each in imported if each.notice]
        if has_others:
            notices[:0] = shared.saved_firm(practice).mixes_notice(firm)
        if left:
            notices.insert(0, f"The practice keeps its own, where these differ: {listing(left)}.")
        return imported, notices


def import_client(practice: Practice, file: ClientFile, together: Collection[str] = ()) -> Imported:
    """Adds the file's client. Nobody is ever replaced, and the very same one is not added twice.

    Those who were filed `together` with this one, under other ids, are other people.
    """
    key = file.filing.id if file.filing else None
    others = set(together) - {key} if key else set()
    with practice.database.transaction():
        namesakes = [each for each in practice.named(file.name, key) if each.id not in others]
        client = practice.with_model(file.client)
        for saved in namesakes:
            if saved.client == client and _has_the_record(practice, saved, file):
                return Imported(saved, f"{saved.name} is in the practice already.", False)
        saved = practice.add(client, file.record, filing=file.filing, prospect=file.prospect)
        if namesakes:
            note_copy(practice, saved, namesakes[0])
        if file.archived:
            practice.archive(saved.id)
            saved = practice.load(saved.id)
    if not namesakes:
        return Imported(saved, _later_version(file.client, saved), True)
    twice = (
        f"There was a client called {namesakes[0].name} already, who differs from the file of "
        f"{saved.name}. Both are kept; archive or delete the one that is out of date."
    )
    return Imported(saved, twice, True)


def client_file(practice: Practice, key: str, firm: Firm) -> ClientFile:
    with practice.database.reading():
        saved, record = practice.load(key), tuple(practice.record(key))
    return ClientFile(saved.client, firm, record, saved.archived, saved.filing, saved.prospect)


def exported(practice: Practice, firm: Firm) -> Iterator[tuple[str, str]]:
    """A file's name and content for each client, the archived too, and for all the rest."""
    used: set[str] = set()
    for listed in practice.listed():
        file = client_file(practice, listed.id, firm)
        stem = file.client.file_stem
        names = (f"{stem}-{number}.toml" if number > 1 else f"{stem}.toml" for number in count(1))
        name = next(each for each in names if each.casefold() not in used)
        used.add(name.casefold())
        yield name, file.to_toml()
    documents, followed = shared.documents(practice), {each.model for each in practice.listed()}
    for name, model in practice.models.all().items():
        if name in followed and model.is_all_in_a_copy:
            del documents[KIND][name]
    if documents := {kind: own for kind, own in documents.items() if own}:
        yield SHARED_FILE, json.dumps({"format": _FORMAT, "shared": documents})


def zipped(files: Iterable[tuple[str, str]]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files:
            archive.writestr(name, text)
    return content.getvalue()


def is_exported(name: str) -> bool:
    """Whether a file in a folder or a zip is part of an export. Systems add hidden ones."""
    return name == SHARED_FILE or (name.lower().endswith(".toml") and not name.startswith("."))


def _later_version(filed: Client, saved: SavedClient) -> str:
    then, now = filed.model, saved.client.model
    if then.scenario == now.scenario:
        return ""
    return (
        f"{saved.name} was saved under version {then.version} of {quoted(now.name)}, and now "
        f"follows version {now.version}."
    )


def _has_the_record(practice: Practice, saved: SavedClient, file: ClientFile) -> bool:
    known = practice.record(saved.id)
    return all(
        any(own.entry == each.entry and all(e in own.events for e in each.events) for own in known)
        for each in file.record
    )


def _unzipped(name: str, content: bytes, limit: int) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = [e for e in archive.infolist() if is_exported(PurePosixPath(e.filename).name)]
            if sum(each.file_size for each in parts) > limit:
                raise InputError(
                    f"{name} unpacks to more than the {limit // 10**6} MB that there is room for; "
                    "unpack it, and give the folder to “roboadvisor clients import”."
                )
            if not parts:
                raise InputError(f"{name} holds no client files; choose another.")
            for each in parts:
                with archive.open(each) as file:
                    yield each.filename, file.read(each.file_size + 1)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} cannot be unpacked ({error}); export it anew.") from None


def _read_documents(name: str, content: bytes) -> shared.Documents:
    try:
        given = json.loads(content)
        version, documents = given["format"], {k: dict(v) for k, v in given["shared"].items()}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{name} is not the {SHARED_FILE} of an export; export it anew.") from None
    if str(version) != str(_FORMAT):
        raise InputError(f"{name} has a later format; upgrade roboadvisor to import it.")
    with naming(name):
        for document in documents.get(FUND_LIST.name, {}).values():
            if not isinstance(document, dict):
                raise InputError("The fund list cannot be read; export it anew.")
            FUND_LIST.read(document)
        return shared.readable(documents)
