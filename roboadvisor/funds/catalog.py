"""Well-known funds, companies and indices. The tables are `funds.csv` and `companies.csv`."""

import csv
from collections import defaultdict
from importlib.resources import files
from typing import NamedTuple

from roboadvisor.funds.allocation import KINDS, US_BONDS, Holds, classes_of

TABLE_YEAR = 2025  # of the mixes and the expense ratios
PAPER_SYMBOLS = ("VTI", "VEA", "VWO", "VNQ", "BND", "EMB", "MUB", "LQD")
DEFAULT_BENCHMARK = "SPY"
ALWAYS_QUOTED = (DEFAULT_BENCHMARK, "VTI")  # to test a source by; two, since either may fail
PRICE_INDICES = ("SPX", "^GSPC")
SWEEP_FUNDS = ("SPAXX", "FDRXX", "FZFXX", "FCASH", "VMFXX", "CORE", "IIAXX")  # brokers' cash

# A target-date fund's stocks begin to fall so many years before its date, and end at the least.
GLIDE_YEARS, GLIDE_STEP, LEAST_IN_STOCKS = 25, 0.016, 0.3


class Fund(NamedTuple):
    full_name: str
    holds: Holds
    family: str  # shared by the share classes of one fund, and by funds on one index
    is_index_fund: bool  # on a broad index of its kind, so that any other such fund does its job
    expense_ratio: float | None
    target_year: int | None
    partner: str | None  # to hold in its place after a loss

    @property
    def kind(self) -> str:
        if len(self.holds) == 1:
            return next(iter(self.holds))
        return "Target-date fund" if self.target_year else "Balanced fund"

    @property
    def defensive(self) -> bool | None:
        """Its side in a model. A fund of several kinds has none."""
        kind = KINDS.get(self.kind)
        return kind.side in ("bonds", "cash") if kind else None

    def holds_in(self, year: int) -> Holds:
        """A target-date fund has moved from stocks to bonds in each year since the table's."""
        if self.target_year is None:
            return self.holds
        years = max(year - max(TABLE_YEAR, self.target_year - GLIDE_YEARS), 0)
        stocks = classes_of(self.holds).stocks
        moved = min(GLIDE_STEP * years, max(stocks - LEAST_IN_STOCKS, 0))
        aged = {
            kind: share * (1 - moved / stocks) if KINDS[kind].side == "stocks" else share
            for kind, share in self.holds.items()
        }
        return aged | {US_BONDS: aged.get(US_BONDS, 0.0) + moved}


def _rows(name: str) -> list[dict[str, str]]:
    text = files("roboadvisor.funds").joinpath(name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _fund(row: dict[str, str]) -> Fund:
    """It holds one kind, or several with their percents, as in "US stocks 60; US bonds 40"."""
    holds, ratio = {row["holds"]: 1.0}, row["expense_percent"]
    if ";" in row["holds"]:
        parts = (part.rsplit(" ", 1) for part in row["holds"].split("; "))
        holds = {kind: int(percent) / 100 for kind, percent in parts}
    return Fund(
        row["name"],
        holds,
        row["family"] or row["symbol"],
        bool(row["index_fund"]),
        round(float(ratio) / 100, 8) if ratio else None,
        int(row["target_year"]) if row["target_year"] else None,
        row["partner"] or None,
    )


FUNDS = {row["symbol"]: _fund(row) for row in _rows("funds.csv")}
FAMILIES: dict[str, list[str]] = defaultdict(list)
for _symbol, _each in FUNDS.items():
    FAMILIES[_each.family].append(_symbol)
# The market of each stock that is often typed without a name, or that is listed far from home.
COMPANIES = {
    symbol: row["market"] for row in _rows("companies.csv") for symbol in row["symbols"].split()
}

OLDER_FUNDS = frozenset(kind.older_fund for kind in KINDS.values() if kind.older_fund)
YAHOO_BILLS = "^IRX"  # the yield of 13-week Treasury bills
BILL_FUNDS = frozenset(symbol for symbol, fund in FUNDS.items() if fund.kind == "Treasury bills")

# The simulated market's assets go by these names, so that none is mistaken for a real fund.
SIMULATED_NAMES = {symbol: FUNDS[symbol].kind for symbol in PAPER_SYMBOLS}
SIMULATED_TICKERS = {name: symbol for symbol, name in SIMULATED_NAMES.items()}
SIMULATED_INDEX = "Stock index"
# The other name under which a series may have been loaded.
ALIASES = SIMULATED_NAMES | {DEFAULT_BENCHMARK: SIMULATED_INDEX, "SPX": "^GSPC", "^GSPC": "SPX"}
ALIASES |= {"IRX": YAHOO_BILLS, YAHOO_BILLS: "IRX"}


def known_fund(symbol: str) -> Fund | None:
    if ticker := SIMULATED_TICKERS.get(symbol):  # of that fund's kind, and not that fund
        return FUNDS[ticker]._replace(full_name=symbol, expense_ratio=None)
    return FUNDS.get(symbol.upper())


def older_fund(symbol: str) -> str | None:
    """The mutual fund that stands in for a well-known fund before it began."""
    fund = FUNDS.get(symbol.upper())
    older = KINDS[fund.kind].older_fund if fund and fund.kind in KINDS else None
    return None if older == symbol.upper() else older


def is_paper_universe(symbols: tuple[str, ...]) -> bool:
    return sorted(symbol.upper() for symbol in symbols) == sorted(PAPER_SYMBOLS)


def is_simulated_universe(symbols: tuple[str, ...]) -> bool:
    return set(symbols) <= set(SIMULATED_NAMES.values())


def benchmark_label(symbol: str) -> str:
    if symbol.upper() in PRICE_INDICES:
        return "S&P 500, no dividends"
    return "S&P 500" if symbol.upper() == DEFAULT_BENCHMARK else symbol
