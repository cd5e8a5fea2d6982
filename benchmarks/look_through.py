"""The mix and the risk of 200 holdings, half of them with prices of their own."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from string import ascii_uppercase

import numpy as np
import pandas as pd

from benchmarks.timing import Row, fastest, spelled
from roboadvisor import Prices, Scenario
from roboadvisor.funds.catalog import FUNDS
from roboadvisor.households.positions import Position
from roboadvisor.trading.look_through import LookThrough
from roboadvisor.trading.mandate import latest_market

AIM = 0.2  # seconds


def rows(prices: Prices) -> Iterator[Row]:
    market, random = latest_market(prices, Scenario()), np.random.default_rng(0)
    returns = market.returns.fillna(0)
    symbols = ["ZZ" + "".join(letters) for letters in product(ascii_uppercase, repeat=2)]
    histories = {}
    for symbol in symbols[:100]:
        blend = returns.to_numpy() @ random.dirichlet(np.ones(len(market.universe)))
        noise = random.normal(0, 0.002, len(blend))
        histories[symbol.lower()] = pd.Series(np.cumprod(1 + blend + noise), returns.index)
    held = [
        *(Position(symbol, description="EXAMPLE FUND") for symbol in symbols[:60]),
        *(Position(symbol, asset_class="Equity") for symbol in symbols[60:100]),
        *(Position(symbol, description="EXAMPLE INC") for symbol in symbols[100:130]),
        *(Position(symbol, description="EXAMPLE FUND") for symbol in symbols[130:150]),
        *map(Position, list(FUNDS)[::10][-50:]),
    ]
    prices = replace(prices, histories=histories)

    def look_through() -> None:
        seen = LookThrough(prices, market, {})
        for position in held:
            if mix := seen.mix(position):
                seen.risk(position, mix)

    seconds = fastest(look_through)
    aim = f"under {spelled(AIM)}{'' if seconds < AIM else ': **missed**'}"
    yield Row(
        f"The mix and risk of {len(held)} holdings, half with prices", spelled(seconds), aim=aim
    )
