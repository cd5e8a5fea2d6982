"""A strategy's loss in each shock, and its futures afterwards."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from roboadvisor._support.formatting import figure, joined
from roboadvisor.backtest.futures.outcomes import Outcomes
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.backtest.futures.run import Experiment
from roboadvisor.backtest.futures.shocks import Shock, months_of
from roboadvisor.funds.shocks import unknown_share
from roboadvisor.market.exposure import kinds_of
from roboadvisor.report.futures.figures import BAD, MIDDLE, share_of_markets
from roboadvisor.report.shocks import described, from_the_table, loss_or_gain, money_moved
from roboadvisor.report.tables import WORTH_SHOWING


def losses_table(experiment: Experiment, shocks: Sequence[Shock]) -> pd.DataFrame:
    """The model portfolio's loss by fund, if it is bought at the start and left alone."""
    amount, currency = experiment.scenario.account.amount, experiment.real.source.currency
    held = pd.Series(experiment.first_holding, list(experiment.real.universe.symbols))
    losses = pd.DataFrame({shock.name: experiment.losses(shock) for shock in shocks}, held.index)
    table = (amount * losses[held > WORTH_SHOWING]).map(money_moved, currency=currency)
    table.insert(0, "Held", (amount * held).map(lambda value: figure(value, "money", currency)))
    totals = losses.sum().map(lambda x: f"{money_moved(amount * x, currency)} ({loss_or_gain(x)})")
    table.loc["All"] = [figure(amount, "money", currency), *totals]
    return table


def losses_note(experiment: Experiment, shocks: Sequence[Shock]) -> str:
    universe = experiment.real.universe
    is_unknown = np.array([unknown_share(each) > 0 for each in kinds_of(universe)])
    unknown = ""
    if (is_unknown := is_unknown & (experiment.first_holding > WORTH_SHOWING)).any():
        unknown = (
            f"Where {universe.named(is_unknown)} has no prices of its own, no loss is counted for "
            "it, although it could fall far."
        )
    return joined(*map(described, shocks), from_the_table(shocks, experiment.real), unknown)


def afterwards(usual: Futures, shock: Shock, shocked: Outcomes) -> str:
    """The futures that begin with a shock, beside those that do not."""
    own, experiment, said = usual.strategy, usual.experiment, []
    if usual.scenario.account.contribution < 0:
        after, before = (share_of_markets(each.chance_of_lasting) for each in (shocked, own))
        other = "as without it" if after == before else f"not {before}"
        said.append(f"the money lasts in {after} of them, {other}")
    for name, each in (("the middle one", MIDDLE), ("a bad one", BAD)):
        after, before = (figure(each.of(one), "money", usual.currency) for one in (shocked, own))
        if each.of(own) or each.of(shocked):
            said.append(f"{name} ends with {after}, not {before}")
    is_cut_short = months_of(shock) > 12 * experiment.outlook.years
    end = "They end before the shock does." if is_cut_short else "No rebound is assumed."
    return f"If every market begins so, {'; '.join(said)}. {end}"
