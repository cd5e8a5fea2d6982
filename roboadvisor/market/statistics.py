"""Plain facts about the loaded prices."""

import numpy as np
import pandas as pd

from roboadvisor.market.calendar import DAYS_PER_YEAR


def key_statistics(closes: pd.DataFrame) -> pd.DataFrame:
    """The paper's table, a row per asset. As there, daily quantiles are multiplied by 252."""
    returns = closes.pct_change().iloc[1:]
    yearly = DAYS_PER_YEAR * returns
    return pd.DataFrame(
        {
            "mean": yearly.mean(),
            "volatility": returns.std() * np.sqrt(DAYS_PER_YEAR),
            "median": yearly.median(),
            "upper_quartile": yearly.quantile(0.75),
            "lower_quartile": yearly.quantile(0.25),
        }
    )


def correlations(closes: pd.DataFrame) -> pd.DataFrame:
    return closes.pct_change().corr()


def coverage(table: pd.DataFrame) -> pd.DataFrame:
    """Each series' first and last day and number of prices."""
    priced = table.notna()
    return pd.DataFrame(
        {"first": priced.idxmax(), "last": priced[::-1].idxmax(), "prices": priced.sum()}
    )
