"""A scenario comes back whole from a file and from a link."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from roboadvisor import InputError, Scenario, load_scenario, save_scenario
from roboadvisor.scenario import SETTINGS
from roboadvisor.scenario.files import from_toml, to_toml
from roboadvisor.scenario.links import from_query, to_query

EVERYTHING = Scenario(
    assets=[
        {"symbol": "VTI", "name": "Акции & <b>", "asset_class": "stocks", "neutral_weight": 3},
        {"symbol": "GLD", "asset_class": "gold", "neutral_weight": 1, "cost_skew": -0.5},
        {"symbol": "BND", "asset_class": "bonds", "neutral_weight": 2, "min_weight": 0.1},
    ],
    classes=[
        {"name": "stocks", "defensive": False, "budget": 0.5},
        {"name": "gold", "defensive": False, "budget": 0.2},
        {"name": "bonds", "defensive": True, "budget": 0.3},
    ],
    benchmark="^GSPC",
    portfolios=[{"name": "Ours, since 2019", "weights": "VTI 42, VXUS 18, BND 40", "band": 0.05}],
    measured_against="Ours, since 2019",
    long_history=True,
    forecaster="recent",
    trend=0.05,
    weights={"VTI": 2 / 3, "BND": 1 / 3},
    band=0.05,
    relative_band=0.25,
    contribution=-400,
    period={"start": "2019-01-02", "end": "2023-05-05", "rebalance_every": 63},
    forecast={"lambda0": 2, "iota": 0.1, "alpha": "inf"},
    views=[{"asset": "VTI", "versus": "GLD", "annual_return": 0.02, "confidence": 0.3}],
    plan={"strategy": "mrb-bl", "gamma": 1 / 3, "gamma_r": 2, "phi": 1, "eta": 1e-6, "delta": 0.1},
    horizon=3,
    profile="lifecycle",
    gamma_end=4,
    gamma_r_end=5,
    seed=7,
    target_gamma=2,
    target_steps=10,
    tilt_limit=0.2,
    first_gamma=0,
    paper_stop=True,
    paper_glide=True,
    solver="cvxpy",
    account={"amount": 1e6, "cost": 0, "fee": 0.01, "risk_free": 0.02, "drift": False},
    taxes={"tax": "aware", "ordinary_rate": 0.32, "capital_rate": 0, "gains_budget": 0},
    carried_losses=12_000,
    harvest=True,
    fund_bands=True,
)


def test_the_example_changes_every_setting():
    assert EVERYTHING.differences(Scenario()).keys() == SETTINGS.keys()


@pytest.mark.parametrize(
    "scenario",
    [Scenario(), EVERYTHING, Scenario(assets=["A", "B"]), Scenario(assets=["A, Inc", "B"])],
)
def test_round_trips(scenario, tmp_path):
    save_scenario(scenario, tmp_path / "saved.toml")
    assert load_scenario(tmp_path / "saved.toml") == scenario
    assert from_query(to_query(scenario)) == (scenario, [])


@pytest.mark.parametrize("spread", [True, False])
def test_a_view_keeps_whether_it_spreads(spread):
    scenario = Scenario(views=[{"asset": "BND", "annual_return": 0.01, "spread": spread}])
    assert from_toml(to_toml(scenario).encode()) == scenario
    assert from_query(to_query(scenario)) == (scenario, [])


@pytest.mark.parametrize("group", ["", "[forecast]"])
@pytest.mark.parametrize(("version", "spreads"), [(1, True), (2, True), (3, False)])
def test_a_view_that_does_not_say_spreads_only_in_an_old_file(group, version, spreads):
    text = f"format = {version}\n{group}\nviews = [{{ asset = 'BND', annual_return = 0.01 }}]"
    assert [view.spread for view in from_toml(text.encode())["views"]] == [spreads]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_a_windows_editor(encoding):
    assert from_toml(to_toml(EVERYTHING).replace("\n", "\r\n").encode(encoding)) == EVERYTHING


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"gamma = 2", "does not state its format"),
        (b"format = 4", "upgrade roboadvisor"),
        (b"format = 1\nviews = [1]", "must be a table"),
        (b"format = 1 # caf\xe9", "utf-8"),
        (b"format = 1\n[plan]\ngama = 2", "did you mean gamma?"),
        (b"format = 1\nself = 2", "no setting called “self”"),
        (b"format = 1\ngamma = 1,5", "line 2"),
        (b"format = 1\nx = " + b"[" * 5000, "not valid TOML"),
        (b" " * 1_000_001, "over 1 MB"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused(content, message):
    with pytest.raises(InputError) as refusal:
        from_toml(content)
    assert message in str(refusal.value)


def test_a_damaged_link_keeps_its_good_values():
    query = {"gamma": "-3", "delta": "0.1", "assets": '[{"sym', "horizn": "3", "utm_source": "mail"}
    scenario, problems = from_query(query)
    assert scenario == Scenario(delta=0.1)
    assert len(problems) == 3
    assert all(word in " ".join(problems) for word in ("gamma", "“-3”", "assets", "horizon"))


def test_a_link_that_ends_before_it_starts_keeps_its_end():
    scenario, [problem] = from_query({"start": "2024-01-01", "end": "2022-01-01"})
    assert scenario == Scenario(end="2022-01-01")
    assert "start was reset" in problem


_VALUES = st.sampled_from([*to_query(EVERYTHING).values(), "[1]", "[{}]", "null", "[]"]) | st.text()


@given(st.dictionaries(st.sampled_from([*SETTINGS, "target_gamma"]), _VALUES))
def test_any_link_opens_as_a_scenario_that_travels_on(query):
    scenario, _ = from_query(query)
    assert from_query(to_query(scenario)) == (scenario, [])
