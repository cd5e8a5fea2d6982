import math

import pytest

from roboadvisor import InputError, Prices, Scenario
from roboadvisor.backtest.sweep import Axis, Sweep
from roboadvisor.replication.published import GRIDS
from roboadvisor.report.sweeps import typed_values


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


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_reads_back_as_shown_and_as_linked(name):
    axis = Axis(name, GRIDS[name])
    assert Axis.parse(f"{name}={typed_values(axis)}") == axis == Axis.parse(str(axis))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gama=1", "did you mean gamma"),
        ("assets=A,B", "not a setting that can be varied"),
        ("gamma", "no values"),
        ("gamma=1,x", "must be a number, not “x”"),
        ("gamma=0,5 1,5", "decimal commas"),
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
    while sweep.remaining:
        sweep.step(Prices.from_frame(table))
    [notice] = sweep.notices
    assert notice.startswith("At target_share = 0.05: This glide adds risk")
