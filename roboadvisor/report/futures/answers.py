"""The strategy's lead over a pin or a benchmark, market by market."""

import pandas as pd

from roboadvisor._support.formatting import DASH, Unit, figure, joined
from roboadvisor.backtest.futures.outcomes import Lead, Outcomes, lead, lead_in_lasting
from roboadvisor.backtest.futures.result import Futures
from roboadvisor.report.futures.figures import (
    ALL_METRICS,
    BAD,
    FALL,
    LATE,
    VOLATILITY,
    share_of_markets,
)

PAIRED = ("cagr", "balance", "volatility", "max_drawdown", "late_drawdown", "sharpe", "turnover")
LEADS_NOTE = (
    "The strategy less each other portfolio, market by market. The ± is only the error of drawing "
    "so few markets (a 90% interval), and says nothing of how sure the future is."
)
_MATTERS = 0.005  # the percentiles of a thousand markets are no finer than a few times this


def gain_and_price(futures: Futures, pinned: Outcomes) -> dict[str, str]:
    """What the strategy gains over the pin and what it pays, from all that clearly differs."""
    own, sides = futures.strategy, dict[bool, list[str]]({True: [], False: []})  # by being a gain
    if own.table.equals(pinned.table):
        return {"No difference": "the two are the same in every market."}

    def add(text: str, now: float, then: float, is_gain: bool, unit: Unit = "percent") -> None:
        sides[is_gain].append(
            text.format(*(figure(x, unit, futures.currency) for x in (now, then)))
        )

    now, then = own.chance_of_lasting, pinned.chance_of_lasting
    if lead_in_lasting(own, pinned).is_clear:
        add("the money lasts in {} of markets, not {}", now, then, now > then)
    growth = lead(own, pinned, "cagr") or Lead(0, 0, 0, 0, 0, 0)
    points = f"{100 * abs(growth.mean):.2f} ± {100 * growth.margin:.2f} points"
    if growth.is_clear and abs(growth.mean) >= 5e-5:
        sides[growth.mean > 0].append(f"{points} of return a year, on average")
    now, then = BAD.of(own), BAD.of(pinned)
    if abs(now - then) > 4 * _MATTERS * max(now, then):
        add("a bad end of {}, not {}", now, then, now > then, "money")
    has_late_years = futures.experiment.outlook.years > 2
    for fall in (FALL, LATE) if has_late_years else (FALL,):
        now, then = fall.of(own), fall.of(pinned)
        if abs(now - then) > 2 * _MATTERS:
            when = " in the last two years" if fall is LATE else ""
            add(f"a max drawdown of {{}}{when}, not {{}}", now, then, now < then)
    now, then = (float(each.table["turnover"].mean()) for each in (own, pinned))
    if abs(now - then) > _MATTERS:
        add("turnover of {} a year, not {}", now, then, now < then)

    if not (sides[True] or sides[False]):
        return {"No gain and no price shows": f"the return differs by {points} a year."}
    gain, price = ("; ".join(sides[side]) or "none that shows" for side in (True, False))
    now, then = VOLATILITY.of(own), VOLATILITY.of(pinned)
    risk = (
        f"Some of this is simply {'less' if now < then else 'more'} risk: volatility is "
        f"{figure(now, 'percent')}, not {figure(then, 'percent')}."
    )
    grows = f"it grows more in {share_of_markets(growth.above)} of the markets."
    return {
        "Gain": f"{gain}.",
        "Price": f"{price}.",
        "In all": joined(grows, risk if abs(now - then) > 2 * _MATTERS else ""),
    }


def leads_table(futures: Futures, pinned: Outcomes | None, name: str) -> pd.DataFrame:
    metric = ALL_METRICS[name]

    def size(value: float, sign: str = "+") -> str:
        if metric.unit == "money":
            spelled = figure(abs(value), "money", futures.currency)
        else:
            spelled = f"{abs(value) * (100 if metric.unit == 'percent' else 1):.2f}"
        shows = any(digit in spelled for digit in "123456789")
        return ("−" if value < 0 else sign) + spelled if shows else spelled

    def row(found: Lead | None) -> list[str]:
        if found is None:
            return [DASH] * 3
        margin = f" ± {size(found.margin, '')}" if found.margin < float("inf") else ""
        ahead = found.above if metric.higher_is_better else found.below
        return [
            size(found.mean) + margin,
            f"{size(found.low)} to {size(found.high)}",
            share_of_markets(ahead),
        ]

    _, *others = futures.beside(pinned).items()
    rows = {key: row(lead(futures.strategy, each, name)) for key, each in others}
    mean = f"{metric.label}{', points' if metric.unit == 'percent' else ''}"
    return pd.DataFrame(rows.values(), list(rows), [mean, "In 8 markets of 10", "Ahead in"])
