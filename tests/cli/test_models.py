"""`roboadvisor models`, and the column `model` of `trades`."""

import csv

import pytest

from roboadvisor import Scenario, load_scenario, save_scenario
from roboadvisor.practice.store import Practice
from tests.practice.households import FIXED, closes, on_the_model

BOLD = FIXED.replace(weights="VTI 90, BND 10")


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROBOADVISOR_PRACTICE", str(file := tmp_path / "practice.sqlite"))
    save_scenario(FIXED.replace(fee=0.01), "60%2F40.toml")
    save_scenario(BOLD, "Bold v1.2.toml")
    return file


def listed(command):
    rows = csv.DictReader(command("models", "list").out.splitlines())
    return {row["name"]: (row["version"], row["clients"]) for row in rows}


def test_import_list_and_export(command, path, tmp_path):
    assert command("models", "import", "60%2F40.toml", "Bold v1.2.toml").code == 0
    key = Practice(path).add(on_the_model()).id
    assert listed(command) == {"60/40": ("1", "1"), "Bold v1.2": ("1", "0")}
    command("models", "export", "out")
    written = {each.name: load_scenario(each) for each in (tmp_path / "out").iterdir()}
    assert written == {"60%2F40.toml": FIXED, "Bold v1.2.toml": BOLD}

    save_scenario(FIXED.replace(band=0.1), "out/60%2F40.toml")
    said = command("models", "import", "out").err
    assert "version 2 of “60/40”. It holds for 1 household" in said
    assert "“Bold v1.2” is unchanged" in said
    assert Practice(path).load(key).client.scenario.plan.band == 0.1


def test_one_bad_file_imports_nothing(command, path):
    save_scenario(Scenario(), f"{'x' * 81}.toml")
    ran = command("models", "import", "Bold v1.2.toml", f"{'x' * 81}.toml")
    assert (ran.code, "a name of 1 to 80 characters" in ran.err) == (2, True)
    assert listed(command) == {}


def test_trades_take_each_accounts_model_by_name(command, path, tmp_path):
    command("models", "import", "60%2F40.toml", "Bold v1.2.toml")
    closes().table.to_csv("closes.csv")
    held = "".join(f"{name},VTI,1000\n" for name in "ABC")
    (tmp_path / "held.csv").write_text(f"account,symbol,quantity\n{held}")
    (tmp_path / "rows.csv").write_text("account,model\nA,60/40\nB,bold v1.2\nC,Bold v1\n")
    ran = command(
        "trades", "--prices", "closes.csv", "--holdings", "held.csv", "--accounts", "rows.csv"
    )
    sold = {
        r["account"]: r["shares"]
        for r in csv.DictReader(ran.out.splitlines())
        if r["symbol"] == "VTI"
    }
    assert sold == {"A": "400", "B": "100"}
    assert "no model called “Bold v1”; did you mean “Bold v1.2”?" in ran.err
