import json
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

from roboadvisor import InputError, load_client, project_goal

FIXTURES = Path(__file__).parents[1] / "fixtures"
COUPLE = FIXTURES / "format-2" / "couple.toml"


def test_a_client_of_format_1_has_the_result_that_was_released(command, tmp_path):
    """The figures are those of the projection that knew no flows, no tax and no cash buffer."""
    saved = (FIXTURES / "format-1" / "client.toml").read_text(encoding="utf-8")
    path = tmp_path / "client.toml"
    path.write_text(saved.replace("cash_buffer = 0.01", "cash_buffer = 0"), encoding="utf-8")
    ran = command("goal", path, "--today", "2027-01-04", "--json")
    found = json.loads(ran.out)
    assert (found["chance"], found["median_end"], found["source"]) == (0.2509, 0, "simulated")
    assert (found["contribution_needed"], found["withdrawal_allowed"]) == (3_074, 244)
    assert (found["shortfall"], found["runs_out"]) == (approx(74_347.57), "2055-02-03")


def test_the_command_and_the_library_agree(command, prices_file, table, today):
    ran = command("goal", COUPLE, "--prices", prices_file, "--today", today)
    client = load_client(COUPLE)
    found = project_goal(client, table, today=today)
    assert (ran.code, client.name, client.goal["years"]) == (0, "Ann and Bo Example", 30)
    assert f"Or withdrawal for 85% ${found.withdrawal_allowed:,.0f}" in " ".join(ran.out.split())
    assert "Bo's Social Security: income of $2,300 a month from January 2035 (ages 69" in ran.out
    assert "a joint federal return" in ran.out
    assert "The pay until 2030 is not known" in ran.err
    entered = project_goal(client, table, today=today, withdrawal=found.withdrawal_allowed)
    assert entered.chance == approx(0.85, abs=0.001)


def test_a_couple_who_live_on_an_ira_owe_what_their_return_says(command, prices_file):
    path = FIXTURES / "clients" / "ira_couple.toml"
    ran = command("goal", path, "--prices", prices_file, "--today", "2026-07-31", "--json")
    found = json.loads(ran.out)
    years = found["spending"]
    # T = 10% of ($60,000 + T - $47,500), since the months that are gone drew as the others do.
    assert years["2026"]["tax"] == approx(1_250 / 0.9, abs=0.1)
    assert years["2029"]["tax"] == approx(2_800, abs=100)  # without the senior deduction
    assert years["2034"]["required"] == 0 < years["2035"]["required"]  # born in 1960, so at 75
    assert not any(each["converted"] for each in years.values())
    assert 0.76 * found["median_end"] <= found["median_end_after_tax"] <= found["median_end"]


def test_one_who_retires_at_50_pays_the_penalty_until_59_and_a_half(table):
    found = project_goal(
        load_client(FIXTURES / "clients" / "early.toml"), table, today="2026-07-31"
    )
    years = found.spending
    assert years.loc[2035, "penalty"] == approx(0.1 * (60_000 + years.loc[2035, "tax"]), abs=0.1)
    assert years.loc[2036:, "penalty"].sum() == 0


def test_holdings_that_cannot_be_valued_stop_it(command):
    ran = command("goal", COUPLE, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert "Real holdings need real prices" in ran.err


def test_a_misspelt_setting_is_refused(table):
    with pytest.raises(InputError, match="did you mean flexibility"):
        project_goal(load_client(COUPLE), table, today=date(2021, 4, 1), flexible=0.1)
