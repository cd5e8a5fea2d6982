import pytest
from pytest import approx

from roboadvisor.replication import published
from roboadvisor.replication.claims import CLAIMS, effective_funds
from roboadvisor.replication.experiments import EXPERIMENTS
from roboadvisor.replication.replication import TABLES, Replicator
from roboadvisor.report.paper import side_by_side


@pytest.fixture(scope="module")
def replicate(etfs):
    return Replicator(etfs)


@pytest.mark.parametrize("table", [*published.MEAN_VARIANCE.values(), published.RISK_BUDGETING])
def test_the_published_ratios_follow_from_the_published_figures(table):
    """A slip in copying a number would break this."""
    assert (table["mean"] / table["volatility"]).tolist() == approx(
        table["sharpe"].tolist(), abs=0.009
    )
    assert (table["mean"] / table["max_drawdown"]).tolist() == approx(
        table["calmar"].tolist(), abs=0.005
    )


def test_the_papers_mv_bl_is_ours_at_twice_its_gamma(replicate):
    table = TABLES[1]
    ours = table.readings["Ours at 2γ"](replicate, table.published)
    assert ours["volatility"].tolist() == approx([0.174, 0.133, 0.103, 0.085, 0.077], abs=0.001)
    assert side_by_side(table, replicate)["Volatility"].tolist()[:3:2] == [
        "0.166",
        "0.174 (+0.008)",
    ]


def test_claims_that_the_mathematics_settles(replicate):
    myopic, horizon = (
        claim.check(replicate) for claim in CLAIMS if "as the paper sets" in claim.statement
    )
    assert not myopic.holds
    assert "trivially" in horizon.evidence
    assert effective_funds(replicate(delta=0, first_gamma=1)) == approx(8)


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda each: each.name)
def test_every_experiment_runs_on_the_papers_dates(replicate, experiment):
    for series in experiment.series:
        for point in (series.points[0], series.points[-1]):
            assert len(replicate(**point).weights) == 56
