import csv
import os
import sys
from pathlib import Path

import pytest

from roboadvisor import load_client
from roboadvisor.practice import shared
from roboadvisor.practice.client_file import ClientFile
from roboadvisor.practice.store import Practice
from tests.practice.households import approved, closes, heavy_in_stocks, on_the_model, unfiled
from tests.practice.whole import released

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILES = FIXTURES / "format-1" / "client.toml", FIXTURES / "format-2" / "couple.toml"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("ROBOADVISOR_PRACTICE", str(file := tmp_path / "practice.sqlite"))
    return file


def test_import_list_and_export(command, path, tmp_path):
    given = sorted(map(load_client, FILES), key=lambda each: each.name.casefold())
    assert "Added 2 clients" in command("clients", "import", *FILES).err
    assert "Added 0 clients" in command("clients", "import", *FILES).err
    heading, *rows = command("clients", "list").out.splitlines()
    assert heading == "name,accounts,entries,last_entry,archived"
    assert [each.name in row for each, row in zip(given, rows, strict=True)] == [True, True]
    assert command("clients", "export", tmp_path / "out").code == 0
    for each in given:
        back = load_client(tmp_path / "out" / f"{each.client.file_stem}.toml")
        assert unfiled(back.client) == each.client


def test_one_bad_file_imports_nothing(command, path):
    ran = command("clients", "import", FILES[0], FIXTURES / "format-1" / "scenario.toml")
    assert (ran.code, "scenario.toml is not a client file" in ran.err) == (2, True)
    assert "There is no practice" in command("clients", "list").err
    assert not path.exists()


@pytest.mark.parametrize("words", [("clients", "list"), ("dashboard",)])
def test_a_damaged_practice_is_refused(command, path, words):
    path.write_text("not a database, " * 20)
    ran = command(*words)
    assert (ran.code, "left untouched" in ran.err) == (2, True)


@pytest.mark.parametrize("pattern", ["", "*", "*.toml"])
def test_an_exported_folder_comes_back_however_it_is_named(
    command, path, tmp_path, monkeypatch, pattern
):
    old, folder = Practice(released(path)), tmp_path / "out"
    assert "3 client files and practice.json" in command("clients", "export", folder).err
    monkeypatch.setenv("ROBOADVISOR_PRACTICE", str(other := tmp_path / "other.sqlite"))
    assert command("clients", "import", *(folder.glob(pattern) if pattern else [folder])).code == 0
    new = Practice(other)
    assert [new.load(e.id).filing for e in new.listed()] == [
        old.load(e.id).filing for e in old.listed()
    ]
    assert shared.documents(new) == shared.documents(old)


def test_one_file_of_an_export_brings_one_client_and_old_files_are_named(command, path, tmp_path):
    practice = Practice(released(path))
    command("clients", "export", folder := tmp_path / "out")
    practice.delete(practice.named("Ada Example")[0].id)
    assert "with its folder: Ada-Example.toml." in command("clients", "export", folder).err
    practice.database.rows("DELETE FROM shared WHERE kind = 'portfolio'")
    assert "Added 1 client " in command("clients", "import", folder / "Ada-Example.toml").err
    assert "portfolio" not in shared.documents(practice)


def test_backups_and_restore(command, path, monkeypatch):
    command("clients", "import", FILES[0])
    command("clients", "import", FILES[1])
    assert "is sound. To go back" in command("clients", "restore").err
    path.write_bytes(path.read_bytes()[:5_000])
    monkeypatch.setattr(os, "execve", lambda *_: None)
    started = command("dashboard")  # for its button
    assert (started.code, "Restore it in the dashboard" in started.err) == (0, True)
    monkeypatch.delenv("ROBOADVISOR_PRACTICE")
    assert "Restored 1 client " in command("clients", "restore", "--practice", path).err
    rows = list(csv.reader(command("clients", "backups", "--practice", path).out.splitlines()))
    assert [row[2:] for row in rows[1:]] == [["replaced", "", "no"], ["daily", "1", "yes"]]
    assert Path(rows[1][0]).stat().st_size == 5_000


def test_no_control_character_reaches_the_terminal(command, path, tmp_path):
    controls = "".join(map(chr, [*range(32), *range(127, 160), 0x2028, 0x2029, 0x202E]))
    odd = on_the_model(f"Ada{controls}=1+1", f"IRA{controls}2")
    (file := tmp_path / "ada.toml").write_text(ClientFile(odd).to_toml(), encoding="utf-8")
    said = [
        command("clients", *words)
        for words in (
            *[("import", file)] * 2,
            ("import", tmp_path / "no\r\x1b[2Jsuch.toml"),
            ("export", tmp_path / "a\rfolder"),
            ("list",),
        )
    ]
    lines = [line for each in said for line in (each.err + each.out).split("\n")[:-1]]
    assert (len(lines), all(line.isprintable() for line in lines)) == (7, True)
    assert unfiled(load_client(next((tmp_path / "a\rfolder").iterdir())).client) == odd


@pytest.mark.skipif(sys.platform != "linux", reason="the data folder is set as on Linux")
@pytest.mark.parametrize(
    ("flags", "file"),
    [
        ((), None),
        (("--practice",), "data/roboadvisor/practice.sqlite"),
        (("--practice", "--port", 8600), "data/roboadvisor/practice.sqlite"),
        (("--practice", "own.db"), "own.db"),
        (("--port", 8600, "--practice=own.db"), "own.db"),
    ],
)
def test_the_dashboards_practice(command, tmp_path, monkeypatch, flags, file):
    started = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "execve", lambda _, *given: started.extend(given))
    assert command("dashboard", *flags).code == 0
    words, environment = started
    assert environment.get("ROBOADVISOR_PRACTICE") == (file and str(tmp_path / file))
    assert ("--server.allowedHosts=localhost" in words) == bool(file)
    assert words[words.index("--server.address") + 1] == "127.0.0.1"


def test_a_proposal_heeds_the_record_in_the_file(command, tmp_path):
    practice = Practice()
    key = approved(practice, heavy_in_stocks())
    changed = practice.load(key).client.with_account("U0000042", deposit=9_000)
    file = ClientFile(changed, record=tuple(practice.record(key)))
    (tmp_path / "ada.toml").write_text(file.to_toml(), encoding="utf-8")
    closes().table.to_csv(prices := tmp_path / "prices.csv")
    ran = command("proposal", tmp_path / "ada.toml", "--prices", prices, "--output", tmp_path / "a")
    assert (ran.code, "are still open" in ran.err) == (2, True)


def test_trades_as_a_basket(command, tmp_path):
    closes().table.to_csv(prices := tmp_path / "prices.csv")
    (held := tmp_path / "held.csv").write_text("account,symbol,quantity\nU0000042,CASH,100010\n")
    flags = ("--prices", prices, "--holdings", held, "--assets", "VTI,BND", "--cost", 0)
    flags += ("--strategy", "fixed", "--format", "ibkr")
    ran = command("trades", *flags, "--weights", "VTI=0.6,BND=0.4")
    assert ran.out.splitlines()[1:] == [
        "BUY,600,VTI,STK,SMART,USD,DAY,MKT,U0000042",
        "BUY,800,BND,STK,SMART,USD,DAY,MKT,U0000042",
    ]
    assert (ran.code, "tried with a custodian" in ran.err) == (0, True)
    held.write_text("account,symbol,quantity\nU0000042,VTI,1000.5\n")
    ran = command("trades", *flags, "--weights", "BND=1")
    assert (ran.code, "Not in the basket: Sell 1000.5 VTI in U0000042" in ran.err) == (2, True)
    assert command("trades", *flags, "--lots").code == 2
