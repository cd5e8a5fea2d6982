"""The paper's main claims, each with a criterion that can be computed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from roboadvisor.backtest.differences import bootstrap
from roboadvisor.backtest.result import Backtest
from roboadvisor.replication.published import FRICTIONS, TABLE_GAMMAS
from roboadvisor.replication.replication import Replicator

SHARPE_THAT_MATTERS = 0.02
_GAMMAS = "γ = 0.5, 0.7, 1, 1.5 and 2"


@dataclass(frozen=True)
class Finding:
    holds: bool
    evidence: str


@dataclass(frozen=True)
class Claim:
    statement: str
    criterion: str
    check: Callable[[Replicator], Finding]


def effective_funds(result: Backtest) -> float:
    """1/Σw² on average: 1 for a single fund, and N for equal weights."""
    return float((1 / (result.weights.to_numpy() ** 2).sum(axis=1)).mean())


def _more_diversified(run: Replicator) -> Finding:
    ours, sample = (
        np.array([effective_funds(run(strategy=strategy, gamma=gamma)) for gamma in TABLE_GAMMAS])
        for strategy in ("mv-bl", "mv-est-mpc")
    )
    evidence = f"MV-BL holds {_each(ours, '.1f')}; sample MV holds {_each(sample, '.1f')}."
    return Finding(bool((ours > sample).all()), evidence)


def _mpc_beats_myopic(run: Replicator, **frictions: Any) -> Finding:
    pairs = [
        [
            run(strategy=name, gamma=gamma, **frictions).strategy
            for name in ("mv-est-mpc", "mv-est-myopic")
        ]
        for gamma in TABLE_GAMMAS
    ]
    gains = np.array([mpc.metrics["sharpe"] - myopic.metrics["sharpe"] for mpc, myopic in pairs])
    if not gains.any():
        return Finding(
            False, "The two are the same strategy: with free trading, later steps cannot matter."
        )
    clear = sum(
        found["sharpe"].is_clear for one, other in pairs if (found := bootstrap(one, other))
    )
    evidence = (
        f"The gains are {_each(gains, '+.3f')}; {clear} of the 5 differences are beyond "
        "luck at 90%."
    )
    return Finding(bool((gains >= SHARPE_THAT_MATTERS).sum() >= 3), evidence)


def _smoother(run: Replicator) -> Finding:
    budgeting = run(strategy="mrb-bl").metrics["turnover"]
    others = [run(gamma=gamma).metrics["turnover"] for gamma in TABLE_GAMMAS]
    evidence = f"MRB-BL turns over {budgeting:.0%} a year, and MV-BL {_each(others, '.0%')}."
    return Finding(bool(budgeting < min(others)), evidence)


def _short_horizon_is_enough(run: Replicator, **frictions: Any) -> Finding:
    by_horizon = {
        horizon: run(gamma=0.75, horizon=horizon, **frictions).strategy
        for horizon in (1, 5, 7, 9, 10, 12, 15, 20, 25)
    }
    sharpe = {horizon: each.metrics["sharpe"] for horizon, each in by_horizon.items()}
    if len(set(sharpe.values())) == 1:
        return Finding(
            True, "But only trivially: with free trading every H, even 1, gives the same portfolio."
        )
    short = max((5, 7), key=sharpe.__getitem__)
    long = max((horizon for horizon in sharpe if horizon > 7), key=sharpe.__getitem__)
    luck = bootstrap(by_horizon[long], by_horizon[short])
    evidence = (
        f"The Sharpe ratio is {sharpe[1]:.3f} at H = 1, {sharpe[short]:.3f} at H = {short} and "
        f"{sharpe[long]:.3f} at H = {long}; that last gap is "
        f"{'beyond' if luck and luck['sharpe'].is_clear else 'within'} luck at 90%."
    )
    return Finding(bool(sharpe[long] - sharpe[short] < SHARPE_THAT_MATTERS), evidence)


def _cap_tames_noise(run: Replicator) -> Finding:
    def turnover(strategy: str, delta: float) -> float:
        noisy = partial(run, strategy=strategy, profile="noisy", phi=0.01, delta=delta)
        return float(np.mean([noisy(seed=seed).metrics["turnover"] for seed in range(3)]))

    free, capped = (
        np.array([turnover(each, delta) for each in ("mv-bl", "mrb-bl")])
        for delta in (np.inf, 0.05)
    )
    evidence = (
        f"Yearly turnover falls from {free[0]:.0%} to {capped[0]:.0%} for MV-BL, and from "
        f"{free[1]:.0%} to {capped[1]:.0%} for MRB-BL."
    )
    return Finding(bool((capped <= free / 2).all()), evidence)


def _each(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)


_BEATS = (
    f"MV-Est-MPC's Sharpe ratio is at least {SHARPE_THAT_MATTERS} above the myopic one's at three "
    f"or more of {_GAMMAS}."
)
_ENOUGH = (
    f"At γ = 0.75, no H from 9 to 25 adds {SHARPE_THAT_MATTERS} to MV-BL's Sharpe ratio at the "
    "better of H = 5 and 7."
)

CLAIMS = (
    Claim(
        "MV-BL is more diversified than sample MV",
        f"It holds more effective funds (1/Σw², on average) than MV-Est-MPC at each of {_GAMMAS}.",
        _more_diversified,
    ),
    Claim("MPC beats myopic, as the paper sets it up", _BEATS, _mpc_beats_myopic),
    Claim(
        "MPC beats myopic, with η = 10 bp and δ = 5%",
        _BEATS,
        partial(_mpc_beats_myopic, **FRICTIONS),
    ),
    Claim(
        "MRB is smoother than MV",
        f"At γ_R = 0.5 it turns over less than MV-BL does at each of {_GAMMAS}.",
        _smoother,
    ),
    Claim("H of 5 to 7 is enough, as the paper sets it up", _ENOUGH, _short_horizon_is_enough),
    Claim(
        "H of 5 to 7 is enough, with η = 10 bp and δ = 5%",
        _ENOUGH,
        partial(_short_horizon_is_enough, **FRICTIONS),
    ),
    Claim(
        "A cap tames a noisy profile",
        "δ = 5% at least halves the turnover of both MV-BL and MRB-BL, averaged over three seeds.",
        _cap_tames_noise,
    ),
)
