"""The whole practice goes out, and comes back equal."""

import json
import sqlite3
import zlib
from contextlib import closing

import pytest

from roboadvisor import InputError
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.practice import shared
from roboadvisor.practice.record import Event, now
from roboadvisor.practice.schema import named
from roboadvisor.practice.store import Practice
from roboadvisor.practice.transfer import Import, exported, zipped
from roboadvisor.readers.prices.reader import read_price_file
from tests.practice.households import MONDAY, approved, heavy_in_stocks
from tests.practice.whole import released

LATER = shared.Kind("a kind of a later release", dict, dict)


def files_of(practice):
    return list(exported(practice, shared.saved_firm(practice)))


def bring(practice, files):
    given = Import()
    given.read("clients.zip", zipped(files))
    return given.into(practice)[1]


def contents(practice):
    """Every column of every table, so that one which is added later has to travel too.

    Revisions and the numbers of rows mean nothing outside their file.
    """
    with closing(sqlite3.connect(practice.path)) as connection:
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND name != 'sqlite_sequence'"
        tables = {
            table: list(named(connection.execute(f"SELECT * FROM {table} ORDER BY rowid")))
            for (table,) in connection.execute(query).fetchall()
        }
    for rows in tables.values():
        for row in rows:
            row.update(
                document=json.loads(zlib.decompress(row["document"]), parse_int=float),
                revision=None,
                checksum=None,
            )
    entries = {row.pop("id"): row for row in tables["entries"]}
    for row in tables["events"]:
        row.update(id=None, entry=entries[row["entry"]])
    return {
        table: sorted(json.dumps(row, sort_keys=True) for row in rows)
        for table, rows in tables.items()
    }


def test_every_column_of_every_table_comes_back(practice, tmp_path):
    key = approved(practice, heavy_in_stocks(40))
    [entry] = practice.record(key)
    practice.note([entry.id], Event(made=now(), kind="exported"))
    practice.note([entry.id], Event(made=now(), kind="shown", shares=((0, 0.5),), day=MONDAY))
    practice.archive(key)
    for name in ("Twin", "Twin", "practice", ""):
        practice.add(Client(name=name), today=MONDAY)
    old = shared.documents(Practice(released(tmp_path / "old.sqlite")))
    old["model"] = {"Mine": old["model"]["Mine"]}  # the others came with its clients
    assert shared.add_documents(practice, old) == []
    gapped = "Date,A,B\n2021-04-01,1.1,\n2021-04-05,1.3,2\n2021-04-06,1.2,2.1\n2021-04-07,1.2,2.2\n"
    (files := shared.Copy(practice, shared.PRICE_FILES)).save(
        files.refresh() | {"gap.csv": read_price_file("gap.csv", gapped.encode())}
    )
    firm = Firm(funds={"XYZ": {"expense_ratio": 0.01}}, layouts={"a layout": {"symbol": 2}})
    shared.Copy(practice, shared.FIRM).save(shared.firm_fields(firm))
    shared.Copy(practice, LATER).save({"Zoë": {"nothing": None}})
    before = contents(practice)
    assert (all(before.values()), len(before["shared"])) == (True, 11)

    other = Practice(tmp_path / "other.sqlite")
    assert bring(other, files_of(practice)) == []
    assert contents(other) == before
    notices = bring(other, files_of(practice))
    assert [each.endswith("in the practice already.") for each in notices] == [True] * 5
    assert contents(other) == before


def test_an_import_keeps_what_the_practice_has_and_says_so(practice):
    shared.Copy(practice, shared.FIRM).save({"name": "Mine"})
    shared.Copy(practice, LATER).save({"one": {"n": 1}})
    shared.Copy(other := Practice(), shared.FIRM).save({"name": "Theirs", "contact": "Theirs"})
    shared.Copy(other, LATER).save({"one": {"n": 2}, "two": {"n": 2}})
    [notice] = bring(practice, files_of(other))
    assert all(f"“{name}”" in notice for name in ("name", "contact", "one"))
    assert shared.saved_firm(practice) == Firm(name="Mine")
    assert shared.Copy(practice, LATER).refresh() == {"one": {"n": 1}, "two": {"n": 2}}


def test_a_file_that_knows_of_an_export_is_not_taken_for_the_same_client(practice):
    key = approved(practice, heavy_in_stocks())
    bring(other := Practice(), files_of(practice))
    practice.note([practice.record(key)[0].id], Event(made=now(), kind="exported"))
    [notice] = bring(other, files_of(practice))
    assert "Both are kept" in notice
    assert [len(other.record(each.id)[0].exports) for each in other.listed()] == [0, 1]


def test_a_client_who_was_renamed_since_the_export_is_not_doubled_in_silence(practice):
    saved = practice.add(Client(name="Ada Byron"))
    files = files_of(practice)
    practice.save(saved, Client(name="Ada Lovelace"))
    [notice] = bring(practice, files)
    assert "Ada Lovelace already, who differs from the file of Ada Byron" in notice
    assert practice.load(saved.id).name == "Ada Lovelace"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("[]", "is not the practice.json"),
        ('{"format": 1, "shared": {"portfolio": {"Mi', "is not the practice.json"),
        ('{"format": 2, "shared": {}}', "upgrade"),
        ('{"format": 1, "shared": {"price file": {"a.csv": {}}}}', "“a.csv” cannot be read"),
        ('{"format": 1, "shared": {"firm": {"logo": "?x"}}}', "logo"),
    ],
)
def test_what_would_stop_the_dashboard_is_not_imported(content, said):
    with pytest.raises(InputError, match=said):
        Import().read("practice.json", content.encode())


def test_a_zip_is_whole_and_within_the_limit():
    whole = zipped([("a.toml", "format = 1\n[client]\n[scenario]\n" + " " * 600_000)])
    given = Import(room=10**6)
    given.read("clients.zip", whole)
    for content, said in ((whole, "room for"), (whole[:-30], "cannot be unpacked")):
        with pytest.raises(InputError, match=said):
            given.read("clients.zip", content)
    assert len(given.clients) == 1
