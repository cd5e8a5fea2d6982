"""Ready universes."""

from roboadvisor.scenario.catalog import PAPER_SYMBOLS
from roboadvisor.scenario.universe import Asset, UniverseSettings


def _weighted(**neutral: float) -> UniverseSettings:
    return UniverseSettings(
        assets=tuple(Asset(symbol=symbol, neutral_weight=n / 100) for symbol, n in neutral.items())
    )


# The neutral weights are round figures that make 60/40, not market data.
PRESETS = {
    "The paper's eight": UniverseSettings(assets=tuple(Asset(symbol=s) for s in PAPER_SYMBOLS)),
    "Three funds": _weighted(VTI=36, VXUS=24, BND=40),
    "Core twelve": _weighted(
        VTI=27, VTV=4, VB=4, VEA=13, VWO=6, VNQ=3, GLD=3, BND=18, TIP=7, IEF=7, LQD=5, EMB=3
    ),
}
