"""The firm's models: who follows one, its versions, and what a release's practice becomes."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from roboadvisor import InputError, Scenario
from roboadvisor.households.firm import Firm
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.editing import with_weights
from roboadvisor.practice import model_changes as changes
from roboadvisor.practice import schema
from roboadvisor.practice.client_file import read_client_file
from roboadvisor.practice.store import ConflictError, Practice
from roboadvisor.practice.transfer import Import, client_file, exported, import_client
from roboadvisor.report.record import entry_sentence
from tests.practice.households import (
    FIXED,
    MONDAY,
    approve_again,
    approved,
    export,
    finding,
    heavy_in_stocks,
    on_the_model,
    orders,
    unfiled,
)
from tests.practice.whole import released

HALVES = FIXED.replace(weights="VTI 50, BND 50")


@pytest.fixture
def core(practice):
    return changes.create(practice, "Core", ModelPortfolio.of(FIXED), MONDAY)


def as_it_stands(name="Ada", number="U0000042"):
    return on_the_model(name, number).replace(override=None)


def models_of(practice):
    return {each.name: each.model for each in practice.listed()}


def test_a_model_has_the_limits_on_trading_and_none_of_a_clients_terms():
    own = {"eta": 0.001, "delta": 0.1, "band": 0.03, "tilt_limit": 0.1, "gamma": 3}
    explored = Scenario(**own, fee=0.01, tax="blind", profile="lifecycle", start="2020-01-02")
    assert ModelPortfolio.of(explored).scenario == Scenario(**own)
    assert ModelPortfolio.of(explored, ["VTI", "BND"]).scenario.universe.symbols == ("VTI", "BND")


def test_clients_with_equal_settings_follow_one_model_whatever_their_fee(practice, core):
    practice.add(on_the_model("Ada"))
    practice.add(on_the_model("Bob").replace(scenario=FIXED.replace(fee=0.01)))
    practice.add(on_the_model("Cy").replace(scenario=HALVES))
    practice.add(on_the_model("Di").following(replace(core, scenario=HALVES.replace(band=0.1))))
    assert models_of(practice) == {
        "Ada": "Core",
        "Bob": "Core",
        "Cy": "VTI 50, BND 50",
        "Di": "Core (2)",
    }


def test_a_new_version_reaches_its_clients_and_no_others(practice, core):
    ada = practice.add(as_it_stands().replace(scenario=FIXED.replace(fee=0.01)))
    twin = changes.create(practice, "Its twin", core, MONDAY)
    bob = practice.add(as_it_stands("Bob", "U0000043").following(twin))
    assert [each.id for each in changes.followers(practice, "Core")] == [ada.id]
    changes.revise(practice, core, HALVES, MONDAY)
    assert practice.load(bob.id) == bob
    assert practice.load(ada.id).client.scenario == HALVES.replace(fee=0.01)
    assert orders(finding(practice, ada.id)) == [("sell", 100, "VTI"), ("buy", 200, "BND")]
    with pytest.raises(ConflictError):
        changes.revise(practice, core, FIXED.replace(band=0.1), MONDAY)


def test_the_record_keeps_the_version_and_a_new_one_holds_its_orders_back(practice, core):
    key = approved(practice, heavy_in_stocks())
    second = changes.revise(practice, core, HALVES, MONDAY)
    changes.rename(practice, second, "Balanced", MONDAY)
    [recorded] = practice.record(key)
    assert recorded.client.model == core
    assert "under version 1 of “Core”" in entry_sentence(recorded)
    assert practice.load(key).client.model == replace(second, name="Balanced")
    with pytest.raises(InputError, match="The model has been changed"):
        export(practice, key)


def test_a_new_name_alone_holds_no_orders_back(practice, core):
    key = approved(practice, heavy_in_stocks())
    changes.rename(practice, core, "Balanced", MONDAY)
    export(practice, key)
    assert practice.record(key)[0].exports


def test_a_model_in_use_cannot_be_deleted_even_by_the_archived(practice, core):
    key = practice.add(on_the_model()).id
    practice.archive(key)
    with pytest.raises(InputError, match=r"Ada Example \(archived\)"):
        changes.delete(practice, core)
    other = changes.create(practice, "Other", ModelPortfolio.of(HALVES), MONDAY)
    changes.assign(practice, [key], other, MONDAY)
    changes.delete(practice, core)
    assert list(practice.models.all()) == ["Other"]


@pytest.mark.parametrize("name", ["core", " CORE ", "", "x" * 81])
def test_a_name_is_its_own(practice, core, name):
    with pytest.raises(InputError, match="name"):
        changes.create(practice, name, core, MONDAY)


def test_a_client_file_stands_alone_and_rejoins_its_model(practice, core):
    key = practice.add(on_the_model()).id
    file = read_client_file("ada.toml", client_file(practice, key, Firm()).to_toml().encode())
    assert import_client(Practice(), file).saved.client.model == core
    practice.delete(key)
    second = changes.revise(practice, core, HALVES, MONDAY)
    back = import_client(practice, file)
    assert back.saved.client.model == second
    assert "now follows version 2" in back.notice


def test_anothers_model_of_the_same_name_is_not_taken_for_ours(practice, core):
    theirs = on_the_model().following(ModelPortfolio(HALVES, "Core"))
    assert practice.add(theirs).client.model == ModelPortfolio(HALVES, "Core (2)")


def test_models_and_prospects_come_back_from_an_export(practice, core):
    practice.add(on_the_model(), prospect=True)
    practice.add(on_the_model("Bob", "U0000043").replace(scenario=FIXED.replace(band=0.1)))
    changes.revise(practice, core, HALVES, MONDAY)
    given, other = Import(), Practice()
    for name, text in exported(practice, Firm()):
        given.read(name, text.encode())
    assert given.into(other)[1] == []
    assert other.models.all() == practice.models.all()
    assert [each.prospect for each in other.listed()] == [True, False]


def test_an_exported_portfolio_becomes_a_model():
    portfolio = {"name": "All in", "weights": {"VTI": 1}, "band": 0.04}
    file = {"format": 1, "shared": {"portfolio": {"All in": portfolio}}}
    given, practice = Import(), Practice()
    given.read("practice.json", json.dumps(file).encode())
    given.into(practice)
    plan = practice.models.all()["All in"].latest.scenario.plan
    assert (plan.strategy, plan.weights, plan.band) == ("fixed", (("VTI", 1),), 0.04)


def test_a_visits_copy_follows_the_firms_new_version(practice, core):
    visit = Practice()
    key = visit.add(on_the_model().following(core)).id
    second = changes.revise(practice, core, HALVES, MONDAY)
    changes.follow_suit(visit, practice.models.all().values(), MONDAY)
    assert visit.load(key).client.model == second


def test_a_fund_that_new_weights_leave_out_is_sold(practice, core):
    key = practice.add(as_it_stands()).id
    changes.revise(practice, core, with_weights(FIXED, (), "VTI 100"), MONDAY)
    assert orders(finding(practice, key)) == [("sell", 800, "BND"), ("buy", 400, "VTI")]


def test_a_prospect_is_neither_approved_nor_exported(practice):
    key = practice.add(heavy_in_stocks(), prospect=True).id
    with pytest.raises(InputError, match="is a prospect"):
        approve_again(practice, key)
    practice.make_client(key)
    approve_again(practice, key)
    practice.make_client(key, is_one=False)
    with pytest.raises(InputError, match="is a prospect"):
        export(practice, key)


def with_a_copy_of_the_first_client(path):
    with closing(sqlite3.connect(released(path))) as raw, raw:
        raw.execute(
            """INSERT INTO clients SELECT '0123456789abcdef', revision, name, accounts, 0, added,
            holdings_changed, document FROM clients WHERE name = 'Ada Example'"""
        )
        return {
            key: schema.unpacked(each)
            for key, each in raw.execute("SELECT id, document FROM clients")
        }


def test_a_released_practice_has_one_model_for_equal_settings(tmp_path):
    before = with_a_copy_of_the_first_client(path := tmp_path / "old.sqlite")
    practice = Practice(path)
    saved = {key: practice.load(key) for key in before}
    for key, each in saved.items():
        assert unfiled(each.client) == schema.client_from_tables(before[key], "")
        assert practice.models.all()[each.client.model.name].latest == each.client.model
        assert each.prospect == (not practice.record(key))
    settings = {each.client.model.scenario for each in saved.values()}
    assert len({each.client.model.name for each in saved.values()}) == len(settings) < len(saved)


def test_a_kill_in_the_middle_of_the_migration_loses_nothing(tmp_path):
    before = with_a_copy_of_the_first_client(path := tmp_path / "old.sqlite")
    original = path.read_bytes()
    program = """
import os, sys
from pathlib import Path
from roboadvisor.practice import schema
from roboadvisor.practice.store import Practice
def spill_and_die(connection):
    connection.execute("PRAGMA cache_size = 2")  # so that the migration reaches the file
    connection.execute("CREATE TABLE filler AS SELECT zeroblob(1000000)")
    os._exit(9)
schema.renew_checksums = spill_and_die
Practice(Path(sys.argv[1]))
"""
    assert subprocess.run([sys.executable, "-c", program, path], check=False).returncode == 9
    assert path.read_bytes() != original
    [copy] = tmp_path.rglob("before-version-2.sqlite")
    for each in (path, copy):
        practice = Practice(each)
        loaded = {key: unfiled(practice.load(key).client) for key in before}
        assert loaded == {k: schema.client_from_tables(own, "") for k, own in before.items()}
        assert sum(listed.entries for listed in practice.listed()) == 1
        assert "Mine" in practice.models.all()


def test_a_copy_under_a_former_name_follows_the_renamed_model(practice, core):
    visit, copy = Practice(), on_the_model().following(core)
    key = visit.add(copy).id
    latest = changes.revise(
        practice, changes.rename(practice, core, "Income", MONDAY), HALVES, MONDAY
    )
    changes.follow_suit(visit, practice.models.all().values(), MONDAY)
    assert practice.add(copy).client.model == visit.load(key).client.model == latest
