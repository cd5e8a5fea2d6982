"""What users saved and shared must open, whole, in every later version. Never edit the fixtures."""

import shutil
import tomllib
from datetime import UTC, date, datetime
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

from roboadvisor import InputError, Scenario, load_client, load_prices, load_scenario, run_backtest
from roboadvisor.funds.kinds import partner_of
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.questionnaire import Assessment
from roboadvisor.planning.inputs import ClientInputs
from roboadvisor.planning.orders import client_orders
from roboadvisor.practice import shared
from roboadvisor.practice.store import Practice
from roboadvisor.scenario.files import to_toml
from roboadvisor.scenario.links import from_query, pop_pins
from tests.client_files import client_from_toml
from tests.practice.households import unfiled

FIXTURES = Path(__file__).parent / "fixtures" / "format-1"


def leaves(value, path=()):
    if not isinstance(value, dict | list):
        return {(path, value)} - {(("format",), value)}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {leaf for key, part in parts for leaf in leaves(part, (*path, key))}


def lost(name, saved_again):
    return leaves(tomllib.loads((FIXTURES / name).read_text("utf-8"))) - leaves(
        tomllib.loads(saved_again)
    )


def test_a_scenario_file():
    scenario = load_scenario(FIXTURES / "scenario.toml")
    assert lost("scenario.toml", to_toml(scenario)) == set()
    assert run_backtest(scenario=scenario).wealth.index[-1].date() == date(2024, 12, 31)


def test_a_share_link():
    query = dict(parse_qsl(urlsplit((FIXTURES / "link.txt").read_text().strip()).query))
    assert query.pop("prices") == "simulated"
    assert from_query(query) == (load_scenario(FIXTURES / "scenario.toml"), [])


def test_a_scenario_file_and_a_link_of_format_2():
    file = FIXTURES.with_name("format-2") / "scenario.toml"
    scenario = load_scenario(file)
    assert lost(file, to_toml(scenario, "yahoo")) == set()
    query = dict(parse_qsl(urlsplit(file.with_name("link.txt").read_text().strip()).query))
    assert query.pop("prices") == "yahoo"
    assert pop_pins(query) == ([scenario.replace(gamma=3)], [])
    assert from_query(query) == (scenario, [])


def test_a_view_that_did_not_say_still_spreads():
    """It did so in both releases, which wrote `spread` only where it was false."""
    newer = FIXTURES.with_name("format-2")
    for scenario, spreads in [
        (load_scenario(FIXTURES / "scenario.toml"), [True]),
        (load_client(FIXTURES / "client.toml").scenario, [True]),
        (load_scenario(newer / "scenario.toml"), [True, False]),
        (load_client(newer / "client.toml").scenario, [True]),
    ]:
        assert [view.spread for view in scenario.forecast.views] == spreads


def test_a_client_file():
    client = client_from_toml((FIXTURES / "client.toml").read_bytes())
    assert lost("client.toml", client_to_toml(client)) == {
        (("client", "holdings_day"), date(2026, 11, 30))
    }
    assert [account.as_of for account in client.accounts] == [date(2026, 11, 30)] * 2
    # Its answers are positions in lists, which must keep their meaning.
    assert (client.assessment.willingness, client.assessment.capacity, client.risk_level) == (
        8,
        6,
        4,
    )
    advice = client_orders(
        ClientInputs(client, load_prices(scenario=client.scenario), date(2027, 1, 4))
    ).accounts
    assert ("A bill", "sell", 5000) in [order[:3] for order in advice[0].orders]


@pytest.mark.parametrize("name", ["client", "couple", "pinned"])
def test_a_client_file_of_format_2(name):
    file = FIXTURES.with_name("format-2") / f"{name}.toml"
    client = load_client(file).client
    moved = {
        (("client", "goal", key), person.birth_date.year)
        for key, person in zip(("birth_year", "partner_birth_year"), client.people, strict=False)
    }
    assert lost(file, client_to_toml(client)) == moved


@pytest.mark.parametrize(
    ("version", "table", "mode"),
    [(1, "", "none"), (2, "", "aware"), (2, "taxes = {}", "none"), (3, "", None)],
)
def test_taxes_that_a_client_file_leaves_out_keep_their_meaning(version, table, mode):
    content = f"format = {version}\n[client]\n{table}\n[scenario]\n"
    assert client_from_toml(content.encode()).taxes.tax == mode


def test_a_practice_of_version_1(tmp_path):
    stored = FIXTURES.with_name("practice-1") / "practice.sqlite"
    practice = Practice(Path(shutil.copy(stored, tmp_path)))
    for name, is_archived in (("client", False), ("couple", True)):
        file = load_client(FIXTURES.with_name("format-2") / f"{name}.toml")
        [saved] = practice.named(file.name)
        assert unfiled(saved.client) == file.client
        assert saved.archived == is_archived
        assert (saved.client.assessment == Assessment(8, 6, is_former=True)) == (name == "client")

    [ada] = practice.named("Ada Example")
    [recorded] = practice.record(ada.id)
    assert recorded.client == unfiled(ada.client)
    assert recorded.exports == [datetime(2021, 4, 5, 11, tzinfo=UTC)]
    sale, purchase = recorded.entry.orders
    assert (sale.order, purchase.order) == (
        ("VTI", "sell", 100, 100, 10_000),
        ("BND", "buy", 200, 50, 10_000),
    )
    assert (sale.lots[0].cost, recorded.entry.gain, recorded.entry.tax) == (4_000, 6_000, 900)

    def kept(kind):
        return shared.Copy(practice, kind).refresh()

    assert shared.saved_firm(practice).name == "Example Advice"
    mine = Scenario(strategy="fixed", weights="VTI 60, BND 40", assets=["VTI", "BND"])
    assert practice.models.all()["Mine"].latest.scenario == mine
    assert kept(shared.PRICE_FILES)["own.csv"].table["VTI"].tolist() == [99.25, 99.5, 100]
    assert kept(shared.LAYOUTS)["own"].sell == "S"


def test_a_saved_partner_that_is_now_known_for_the_same_fund_opens_and_is_not_used():
    assets = Scenario(assets=["VTI", {"symbol": "BND", "partner": "VBTIX"}]).universe.assets
    assert [partner_of(each) for each in assets] == ["ITOT", None]


@pytest.mark.parametrize(
    ("name", "guessed", "is_asked"),
    [
        ("Smith Non-Qualified 1234", True, True),
        ("David Roth", True, True),
        ("Emma 529", True, True),
        ("Roth IRA", True, False),
        ("211110002", True, False),  # its file called it a Rollover IRA
        ("Roth", False, False),
    ],
)
def test_a_shelter_that_was_guessed_from_a_mere_word_is_asked_about(etfs, name, guessed, is_asked):
    saved = f"""format = 2
        [scenario]
        [client]
        override = {{ level = 5, day = 2026-07-01 }}
        [[client.accounts]]
        name = "{name}"
        type = "tax-free"
        positions = [{{ symbol = "VTI", quantity = 100 }}]
        {"type_stated = false" if guessed else ""}"""
    client, today = client_from_toml(saved.encode()), date(2026, 7, 31)
    assert client.accounts[0].type == "tax-free"
    if is_asked:
        with pytest.raises(InputError, match="Only its name makes"):
            client_orders(ClientInputs(client, etfs, today))
        client = client.with_account(name, type_stated=True)
    assert client_orders(ClientInputs(client, etfs, today)).accounts[0].orders
