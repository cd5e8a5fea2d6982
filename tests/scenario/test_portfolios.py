import pandas as pd
import pytest

from roboadvisor import InputError, Scenario
from roboadvisor.scenario.links import from_query, to_query
from roboadvisor.scenario.portfolios import normalised, read_weights, spelled, total_notice


@pytest.mark.parametrize(
    "typed",
    [
        "VTI 42, VXUS 18, BND 40",
        "VTI=0.42,VXUS=0.18,BND=0.4",
        "VTI: 42 %; VXUS: 18 %; BND: 40 %",
        "42% VTI, 18% VXUS, 40% BND,",
        "VTI 42 VXUS 18 BND 40",
        "VTI\t42\r\nVXUS\t18\r\n\r\nBND\t40\r\n",
        "VTI,42\nVXUS,18\nBND,40",
        "VTI $420,000, VXUS $180,000.00, BND $400,000",
        "VTI 4,200,000,VXUS 1,800,000,BND 4,000,000",
        "$21,000 VTI, $9,000 VXUS, $20,000 BND",
        "VTI $21, VXUS $9, BND $20",
        {"VTI": 42, "VXUS": 18, "BND": 40},
        pd.Series({"VTI": 0.42, "VXUS": 0.18, "BND": 0.4}),
    ],
)
def test_weights_as_people_type_them(typed):
    assert read_weights(typed) == (("VTI", 0.42), ("VXUS", 0.18), ("BND", 0.4))


@pytest.mark.parametrize("names", [("US stocks", "S&P 500"), ("7203.T", "600.HK"), ("A, Inc", "B")])
def test_awkward_names_travel(names):
    scenario = Scenario(weights=dict(zip(names, (0.99999, 1e-5), strict=True)))
    assert from_query(to_query(scenario)) == (scenario, [])


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("VTI 120, BND -20", "BND's weight is negative"),
        ("VTI 42,5; BND 57,5", "“5” is not a fund with a weight"),
        ("VTI, BND", "“VTI” is not a fund with a weight"),
        ("VTI 50, vti 50", "two weights"),
        ("VTI 60%, BND $40,000", "mix percents and amounts"),
        ("VTI 60%, BND 0.4", "BND's weight is a fraction among percents"),
        pytest.param("VTI 10 " * 60 + "BND", "is not a fund with a weight", id="a long run"),
        ("VTI 0, BND 0", "Every weight is zero"),
        ({"VTI": float("nan")}, "must be a number"),
        ({"VTI": "0,6"}, "must be a number"),
        (["VTI"], "each fund with its weight"),
    ],
)
def test_bad_weights_are_refused(typed, message):
    with pytest.raises(InputError, match=message) as refusal:
        Scenario(portfolios=[{"name": "Ours", "weights": typed}])
    assert refusal.value.setting == "portfolios"


def test_a_run_with_the_numbers_first_and_no_weights_at_all():
    assert read_weights("60% VTI 40% BND") == (("VTI", 0.6), ("BND", 0.4))
    assert Scenario(weights="VTI 1").replace(weights=None) == Scenario()


def test_percents_that_do_not_add_up_are_scaled_and_pointed_out():
    weights = read_weights("VTI 60, BND 20")
    assert normalised(weights) == pytest.approx({"VTI": 0.75, "BND": 0.25})
    assert "add up to 80%" in total_notice(weights)
    assert read_weights(spelled(weights)) == weights
    assert total_notice(read_weights("VTI 6000, BND 2000")) is None


@pytest.mark.parametrize("names", [["60/40"], ["INDEX"], ["Ours", "ours"]])
def test_a_portfolios_name_is_its_own(names):
    with pytest.raises(InputError, match=r"taken|Two portfolios"):
        Scenario(portfolios=[{"name": name, "weights": "VTI 100"} for name in names])
