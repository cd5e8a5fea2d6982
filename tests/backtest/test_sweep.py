import math
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from pytest import approx

from roboadvisor import InputError, Prices, Scenario, run_backtest, run_sweep
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.report.sweeps import point_label, read_values, typed_values, value_labels
from roboadvisor.ui.session import OFFERED_GRIDS


@pytest.mark.parametrize(
    ("text", "axis"),
    [
        ("gamma=0.5,1,2,1", Axis("gamma", (0.5, 1, 2))),
        ("gamma-r = 0.5 1; 2", Axis("gamma_r", (0.5, 1, 2))),
        ("delta=7%, 500 bp,0.1, ∞", Axis("delta", (0.07, 0.05, 0.1, math.inf))),
        ("strategy=mv-bl,mrb-bl", Axis("strategy", ("mv-bl", "mrb-bl"))),
    ],
)
def test_values_as_people_type_them(text, axis):
    assert Axis.parse(text) == axis


@pytest.mark.parametrize("name", OFFERED_GRIDS)
def test_a_grid_reads_back_however_it_is_shown_and_as_linked(name):
    axis = Axis(name, OFFERED_GRIDS[name] + ((1e-9, 0.15, 2000) if name == "eta" else ()))
    points = [point_label({name: value}) for value in axis.values]
    for shown in (typed_values(axis), ", ".join(value_labels(axis)), ", ".join(points)):
        assert read_values(name, shown) == axis
    assert tuple(read_values(name, point).values[0] for point in points) == axis.values
    assert Axis.parse(str(axis)) == axis


@pytest.mark.parametrize(
    ("name", "typed", "values"),
    [
        ("eta", "5, 10, 20", (0.0005, 0.001, 0.002)),
        ("eta", "5,10,100", (0.0005, 0.001, 0.01)),
        ("eta", "10 bps, 20 BP; 1,000", (0.001, 0.002, 0.1)),
        ("eta", "1%, 5 basis points", (0.01, 0.0005)),
        ("delta", "2 5 10 % no cap", (0.02, 0.05, 0.1, math.inf)),
        ("delta", "0.5, ∞", (0.005, math.inf)),
        ("band", "none, 5", (None, 0.05)),
        ("gamma", "0.5,1,2", (0.5, 1, 2)),
        ("forecaster", "steady, Past averages", ("steady", "sample")),
    ],
)
def test_the_page_reads_a_bare_number_in_the_unit_shown(name, typed, values):
    assert read_values(name, typed).values == values


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("100,200", "could be one value or several"),
        ("50,100 bp", "could be one value or several"),
        ("0, 50,100,200", "could be one value or several"),
        ("500,1,000", "comma inside a number"),
        ("0,05", "comma inside a number"),
        ("2,5 bp; 5 bp", "decimal commas"),
        ("1, 2, 5%", "leaves the unit in doubt"),
    ],
)
def test_the_page_does_not_guess(typed, message):
    with pytest.raises(InputError, match=message):
        read_values("eta", typed)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gama=1", "did you mean gamma"),
        ("assets=A,B", "not a setting that can be varied"),
        ("gamma", "no values"),
        ("gamma=1,x", "must be a number, not “x”"),
        ("gamma=0,5 1,5", "decimal commas"),
        ("contribution=0,1,000", "comma inside a number"),
        ("weights=VTI=1", "run_sweep varies them"),
        ("horizon=1,99", "at most 60"),
    ],
)
def test_bad_values_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        Axis.parse(text)


def test_what_cannot_be_combined_is_refused_before_any_work():
    with pytest.raises(InputError, match="varied twice"):
        Sweep(Scenario(), [Axis("target_gamma", (1,)), Axis("target_share", (0.5,))])
    with pytest.raises(InputError, match="1,000,000 combinations"):
        Sweep(Scenario(), [Axis(name, tuple(range(100))) for name in ("gamma", "eta", "phi")])


def test_a_notice_says_where_it_arose(table):
    sweep = Sweep(Scenario(), [Axis("target_share", (0.05, 0.95))])
    sweep.finish(Prices.from_frame(table))
    [notice] = sweep.notices
    assert notice.startswith("At target_share = 0.05: This glide adds risk")


@pytest.mark.parametrize(
    ("vary", "settings"),
    [
        ({"forecaster": ["steady", "recent"], "trend": [0, 0.2]}, {}),
        ({"strategy": ["fixed", "mv-bl"], "band": [None, 0.2]}, {}),
        ({"relative_band": [0.05, 0.5]}, {"strategy": "fixed", "band": 0.1}),
        ({"weights": [{"VTI": 60, "BND": 40}, "VNQ 1, EMB 2"]}, {"strategy": "fixed"}),
        ({"contribution": [-500, 1000], "risk_free": [0.02, "BILLS"]}, {"trend": 0.2}),
    ],
    ids=lambda given: " ".join(given),
)
def test_each_row_is_the_backtest_of_its_settings(table, vary, settings):
    prices = table.assign(BILLS=100 * 1.0002 ** np.arange(len(table)))
    settings = settings | {"assets": list(table)}
    with ThreadPoolExecutor(2) as executor:
        rows = run_sweep(prices, vary=vary, executor=executor, **settings)
    assert not rows.iloc[:, len(vary) :].duplicated().any()
    for values, (_, row) in zip(product(*vary.values()), rows.iterrows(), strict=True):
        expected = run_backtest(prices, **settings, **dict(zip(vary, values, strict=True))).metrics
        assert row.iloc[len(vary) :].to_dict() == approx(expected.to_dict())


def test_the_money_weighted_return_is_a_column_only_where_money_moves(table):
    assert "irr" not in run_sweep(table, vary={"gamma": [1]})
    rows = run_sweep(table, vary={"contribution": [0, 100]})
    assert rows["irr"].notna().tolist() == [False, True]


def test_rows_that_cover_different_periods_are_pointed_out(table):
    young = table.assign(VTSMX=table["VTI"], VTI=table["VTI"]["2018-06-01":])
    rows = run_sweep(young, vary={"long_history": [False, True]}, assets=["VTI", "BND"])
    assert any("different periods" in notice for notice in rows.attrs["notices"])
    rows = run_sweep(
        young, vary={"long_history": [False, True]}, assets=["VTI", "BND"], start="2020-01-02"
    )
    assert not any("different periods" in notice for notice in rows.attrs["notices"])


@pytest.mark.parametrize(
    "settings",
    [{}, {"strategy": "mrb-bl", "band": 0.02}, {"target_share": 0.8, "profile": "lifecycle"}],
    ids=str,
)
def test_side_by_side_each_is_the_backtest_that_it_is_alone(table, settings):
    risk = "gamma_r" if "strategy" in settings else "gamma"
    vary = {
        risk: [0.3, 3],
        "eta": [0, 0.001],
        "horizon": [1, 5],
        "delta": [0.04, "inf"],
        "fee": [0, 0.01],
    }
    base = Scenario(start="2021-01-04", **settings)
    for row in run_sweep(table, base, vary=vary).to_dict("records"):
        alone = run_backtest(table, base, **{name: row.pop(name) for name in vary})
        assert row == approx(alone.metrics.to_dict(), rel=1e-6, abs=1e-7)
