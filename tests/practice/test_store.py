"""Clients and what is kept beside them: saved whole, and never overwritten in silence."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from roboadvisor import InputError, load_client
from roboadvisor.households.client import Client
from roboadvisor.households.firm import Firm
from roboadvisor.practice import shared
from roboadvisor.practice.client_file import read_client_file
from roboadvisor.practice.search import found
from roboadvisor.practice.store import ConflictError, Practice
from roboadvisor.practice.transfer import exported, import_client
from roboadvisor.practice.twins import twins
from roboadvisor.readers.prices.reader import read_price_file
from tests.practice.households import approved, heavy_in_stocks, on_the_model, unfiled

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILES = sorted(path for path in FIXTURES.glob("format-*/*.toml") if path.stem != "scenario")


@pytest.mark.parametrize("file", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_file_of_any_format_comes_back_whole(practice, path, file):
    given = load_client(file)
    import_client(practice, given)
    [(name, text)] = exported(Practice(path), given.firm)
    back = read_client_file(name, text.encode())
    assert replace(back, client=unfiled(back.client)) == given


@pytest.mark.parametrize("harm", [("shares = ", "shares = -"), ("[[record]]", "[record]")])
def test_a_record_that_cannot_be_read_is_refused(practice, harm):
    approved(practice, heavy_in_stocks())
    [(name, text)] = exported(practice, Firm())
    with pytest.raises(InputError, match=name):
        read_client_file(name, text.replace(*harm).encode())


def test_an_import_replaces_nobody_and_doubles_nobody(practice):
    file = load_client(FILES[0])
    first, again = (import_client(practice, file) for _ in range(2))
    assert (again.saved.id, again.is_new) == (first.saved.id, False)
    other = import_client(practice, file.with_goal({"years": 7}))
    assert "Both are kept" in other.notice
    assert unfiled(practice.load(first.saved.id).client) == file.client
    assert twins(practice, practice.listed(), date.today()).keys() == {
        first.saved.id,
        other.saved.id,
    }
    names = {name.casefold() for name, _ in exported(practice, Firm())}
    assert len(names - {"practice.json"}) == 2


def test_a_save_from_a_stale_copy_is_refused(practice, path):
    read = practice.add(Client(name="Ada"))
    Practice(path).save(read, Client(name="Ada Example"))
    with pytest.raises(ConflictError):
        practice.save(read, Client(name="Ada", advisor="Me"))
    assert unfiled(practice.load(read.id).client) == Client(name="Ada Example")


@pytest.mark.parametrize(
    ("search", "expected"),
    [
        ("", ["ada", "Sør", "Zoë"]),
        ("zoe o'n", ["Zoë"]),
        ("ONEIL", ["Zoë"]),
        ("roth 2222", ["ada"]),
        ("zoë roth", []),
        ("sorensen muller", ["Sør"]),
        ("Sørensen-Müller", ["Sør"]),
        ("XXXX-1111", ["Zoë"]),
        ("...11-11", ["Zoë"]),
        ("1234-0042", ["Sør"]),
        ("1234-0043", []),
        ("bnd 40", ["ada", "Sør", "Zoë"]),
    ],
)
def test_search_ignores_accents_hyphens_and_masks(practice, search, expected):
    practice.add(on_the_model("Zoë O'Neil; DROP TABLE", "U111111"))
    practice.add(on_the_model("ada 100%", "Roth U222222"))
    practice.add(on_the_model("Sørensen Müller", "XXXX-0042"))
    assert [each.name[:3] for each in found(practice.listed(), search)] == expected


def test_a_deleted_client_is_gone_from_the_file(practice, path):
    key = approved(practice, heavy_in_stocks(name="Quentin Example"))
    assert b"Quentin" in path.read_bytes()
    practice.delete(key)
    assert b"Quentin" not in path.read_bytes()
    assert practice.database.rows("SELECT count(*) FROM entries") == [(0,)]


def test_an_entry_cannot_be_edited(practice, path):
    approved(practice, heavy_in_stocks())
    with closing(sqlite3.connect(path)) as raw, pytest.raises(sqlite3.Error, match="never edited"):
        raw.execute("UPDATE entries SET made = '2000-01-01'")


def test_two_tabs_may_change_different_fields_but_not_the_same(practice):
    one, two = (shared.Copy(practice, shared.FIRM) for _ in range(2))
    assert one.save({"name": "First"}) == []
    assert two.save({"name": "Second", "contact": "Main Street"}) == ["name"]
    assert one.refresh() == two.refresh() == {"name": "First", "contact": "Main Street"}
    one.save({"name": "First"})
    assert two.refresh() == {"name": "First"}


def test_a_price_file_comes_back_to_the_last_bit(practice, path, table):
    own = table.rename(columns={"VTI": "Adj Close"}).assign(Close=table["VTI"] * 1.1)
    gapped = table.mask(table > table.quantile(0.99)).iloc[::-1]
    files = {
        name: read_price_file(name, frame.rename_axis("Date").to_csv().encode())
        for name, frame in {"VTI.csv": own[["Close", "Adj Close"]], "all.csv": gapped}.items()
    }
    assert files["VTI.csv"].unadjusted
    shared.Copy(practice, shared.PRICE_FILES).save(files)
    back = shared.Copy(Practice(path), shared.PRICE_FILES).refresh()
    assert list(back) == list(files)
    for name, file in files.items():
        pd.testing.assert_frame_equal(back[name].table, file.table, check_exact=True)
        assert vars(back[name]) | {"table": None} == vars(file) | {"table": None}
