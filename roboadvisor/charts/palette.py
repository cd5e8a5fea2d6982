"""The colours of charts, on screen and on paper. Each reads on a light page and on a dark one."""

from itertools import cycle

from roboadvisor.market.universe import Universe

STRATEGY = "#6a62e0"
PINNED = "#d9568f"
NEUTRAL = "#8a91a0"
SIXTY_FORTY = "#1fa08a"
BORROWED = "#e0a526"
OWN_PORTFOLIOS = (
    *("#0b7fd6", "#d13b3b", "#9a6a3c", "#f0801f", "#35b9d6"),
    *("#3d8f3d", "#b58cf0", "#b8b02a", "#f29a86"),
)

# Neighbours differ in lightness as well as hue, after Okabe and Ito's palette.
_WARM = ("#d8571a", "#f2a93b", "#c9719f", "#f3dd6b", "#a8432c", "#f7b9a0", "#b98214", "#ee7f6d")
_COOL = ("#1f66ab", "#7cc3ee", "#12917c", "#b4bfe3", "#3f8fd2", "#9fdcc6", "#55659c", "#4fb5c4")
CLASS_COLOURS = {"Stocks": _WARM[0], "Bonds": _COOL[0], "Cash": "#c9ced9", "Other": NEUTRAL}


def asset_colours(universe: Universe) -> dict[str, str]:
    """A colour per asset: warm for growth and cool for defensive."""
    palettes = {False: cycle(_WARM), True: cycle(_COOL)}
    return {
        symbol: next(palettes[bool(defensive)])
        for symbol, defensive in zip(universe.symbols, universe.defensive, strict=True)
    }


def holding_colours(universe: Universe) -> dict[str, str]:
    """The assets' colours, and those of the classes of all that a client holds."""
    return {"To be sold": NEUTRAL, "Kept": "#646b7d"} | CLASS_COLOURS | asset_colours(universe)


def stacking_order(universe: Universe) -> list[int]:
    """The assets with the defensive ones first, so that their top edge is what a glide steers."""
    return sorted(range(len(universe)), key=lambda asset: not universe.defensive[asset])
