"""Well-known funds and indices: their names, and whether each is growth or defensive."""

from dataclasses import dataclass

PAPER_SYMBOLS = ("VTI", "VEA", "VWO", "VNQ", "BND", "EMB", "MUB", "LQD")
DEFAULT_BENCHMARK = "SPY"
ALWAYS_QUOTED = (DEFAULT_BENCHMARK, "VTI")  # to test a source by; two, since either may fail
PRICE_INDICES = ("SPX", "^GSPC")
MUNICIPAL_BONDS, GOLD, OTHER_METALS = "Municipal bonds", "Gold", "Precious metals"
SWEEP_FUNDS = ("SPAXX", "FDRXX", "FZFXX", "FCASH", "VMFXX", "CORE", "IIAXX")  # brokers' cash


@dataclass(frozen=True)
class Fund:
    name: str
    defensive: bool


_GROWTH = {
    "US stocks": "VTI ITOT SCHB VTSAX FSKAX",
    "Developed stocks": "VEA EFA IEFA SCHF FSPSX",
    "Emerging stocks": "VWO EEM IEMG",
    "Real estate": "VNQ IYR SCHH",
    "S&P 500": "SPY VOO IVV VFIAX FXAIX",
    "International stocks": "VXUS IXUS VEU VTIAX",
    "World stocks": "VT ACWI",
    "Nasdaq-100": "QQQ",
    "US small companies": "IWM VB IJR",
    "US mid-sized companies": "VO IJH",
    "US value stocks": "VTV IWD",
    "US growth stocks": "VUG IWF",
    "US dividend stocks": "VIG SCHD VYM",
    "US energy stocks": "XLE",
    "Commodities": "DBC",
    GOLD: "GLD IAU IAUM SGOL BAR AAAU OUNZ",
    OTHER_METALS: "SLV SIVR PPLT PALL GLTR",
}
_DEFENSIVE = {
    "US bonds": "BND AGG SCHZ VBTLX VBMFX FXNAX",
    "Emerging bonds": "EMB VWOB",
    MUNICIPAL_BONDS: (
        "MUB VTEB TFI CMF NYF SUB SHM ITM PZA HYD HYMB SCMB JMUB VTES VTEI "
        "VWIUX VWLUX VMLUX VWSUX VWALX VCADX VCLAX VNYUX FTABX FHIGX FLTMX FMBIX PRTAX SWNTX"
    ),
    "Corporate bonds": "LQD VCIT",
    "High-yield bonds": "HYG JNK",
    "International bonds": "BNDX",
    "Inflation-linked bonds": "TIP SCHP",
    "Short inflation-linked bonds": "VTIP",
    "Long Treasuries": "TLT VGLT",
    "Medium Treasuries": "IEF VGIT",
    "Short Treasuries": "SHY VGSH",
    "Short bonds": "BSV",
    "Treasury bills": "BIL SGOV SHV",
}

# Each line has the share classes of one fund, and other funds on its index. The first is above.
_ON_ONE_INDEX = (
    "SPY VOO IVV SPLG SPYM VFIAX VFINX VFFSX VINIX VIIIX FXAIX SWPPX PREIX WFSPX",
    "VTI VTSAX VTSMX VITSX VSMPX VSTSX VITNX VITPX",
    "FSKAX SWTSX",
    "VEA VTMGX VTMNX VDIPX",
    "EFA FSPSX SWISX",
    "VWO VEMAX VEIEX VEMIX VEMRX",
    "VNQ VGSLX VGSIX VGSNX",
    "VXUS VTIAX VGTSX VTSNX VTPSX VTISX",
    "VEU VFWAX VFWSX VFWPX",
    "VT VTWAX VTWIX",
    "QQQ QQQM",
    "IWM VTWO VRTIX FSSNX",
    "IJR VIOO",
    "VB VSMAX NAESX VSCIX VSCPX",
    "VO VIMAX VIMSX VMCIX VMCPX",
    "VTV VVIAX VIVAX VIVIX",
    "VUG VIGAX VIGRX VIGIX",
    "VIG VDADX",
    "VYM VHYAX",
    "GLD IAU GLDM",
    "BND VBTLX VBMFX VBTIX VBMPX VTBSX",
    "AGG SCHZ SPAB FXNAX SWAGX",
    "BNDX VTABX VTIBX VTIFX",
    "VWOB VGAVX VGIVX",
    "VCIT VICSX VICBX",
    "VTIP VTAPX VTIPX VTSPX",
    "BSV VBIRX VBISX VBITX VBIPX",
    "VGLT VLGSX VLGIX",
    "VGIT VSIGX VIIGX",
    "VGSH VSBSX VSBIX",
    "VTEB VTEAX",
    *("VWIUX VWITX", "VWLUX VWLTX", "VMLUX VMLTX", "VWSUX VWSTX", "VWALX VWAHX"),
    *("VCADX VCAIX", "VCLAX VCITX", "VNYUX VNYTX"),
)
ON_INDEX = {funds[0]: funds for funds in map(str.split, _ON_ONE_INDEX)}
INDEX_OF = {symbol: first for first, funds in ON_INDEX.items() for symbol in funds}

FUNDS = {
    symbol: Fund(name, defensive)
    for defensive, funds in ((False, _GROWTH), (True, _DEFENSIVE))
    for name, symbols in funds.items()
    for symbol in symbols.split()
}
FUNDS |= {symbol: FUNDS[first] for symbol, first in INDEX_OF.items()}

# Stocks that are often typed without a name, and that are not to be taken for funds.
_COMPANIES = (
    "AAPL ABBV ABT ADBE AMD AMGN AMZN AVGO AXP BA BAC BMY BRK.A BRK.B CAT CMCSA COST CRM CSCO CVX "
    "DIS F GE GOOG GOOGL GS HD IBM INTC JNJ JPM KO LLY LMT LOW MA MCD META MMM MO MRK MSFT NFLX "
    "NKE NVDA ORCL PEP PFE PG PM QCOM SBUX T TGT TSLA TXN UNH UPS V VZ WFC WMT XOM"
)
LARGE_COMPANIES = frozenset(_COMPANIES.split())

# What a fund of each kind can count as, the nearest first, where the model lacks its own kind.
_US_STOCKS = ("US stocks", "S&P 500", "World stocks")
_US_BONDS = ("US bonds", "Medium Treasuries", "Corporate bonds")
KINSHIP = {
    **dict.fromkeys(("US stocks", "S&P 500", "Nasdaq-100", "World stocks"), _US_STOCKS),
    **dict.fromkeys(("US small companies", "US mid-sized companies"), _US_STOCKS),
    **dict.fromkeys(("US value stocks", "US growth stocks", "US dividend stocks"), _US_STOCKS),
    "Developed stocks": ("International stocks",),
    "Emerging stocks": ("International stocks",),
    "International stocks": ("Developed stocks",),
    **dict.fromkeys(("US bonds", "Medium Treasuries", "Corporate bonds"), _US_BONDS),
    **dict.fromkeys(("International bonds", "Inflation-linked bonds"), _US_BONDS),
}

# For long history: a mutual fund of each kind, which goes back to 2000 or earlier.
OLDER_FUNDS = {
    "US stocks": "VTSMX",
    "Developed stocks": "VTMGX",
    "Emerging stocks": "VEIEX",
    "Real estate": "VGSIX",
    "S&P 500": "VFINX",
    "International stocks": "VGTSX",
    "US small companies": "NAESX",
    "US mid-sized companies": "VIMSX",
    "US value stocks": "VIVAX",
    "US growth stocks": "VIGRX",
    "US bonds": "VBMFX",
    "Emerging bonds": "FNMIX",
    MUNICIPAL_BONDS: "VWITX",
    "Corporate bonds": "VFICX",
    "High-yield bonds": "VWEHX",
    "Inflation-linked bonds": "VIPSX",
    "Long Treasuries": "VUSTX",
    "Medium Treasuries": "VFITX",
    "Short Treasuries": "VFISX",
    "Short bonds": "VBISX",
}
YAHOO_BILLS = "^IRX"  # the yield of 13-week Treasury bills

# The simulated market's assets go by these names, so that none is mistaken for a real fund.
SIMULATED_NAMES = {symbol: FUNDS[symbol].name for symbol in PAPER_SYMBOLS}
SIMULATED_TICKERS = {name: symbol for symbol, name in SIMULATED_NAMES.items()}
SIMULATED_INDEX = "Stock index"
# The other name under which a series may have been loaded.
ALIASES = SIMULATED_NAMES | {DEFAULT_BENCHMARK: SIMULATED_INDEX, "SPX": "^GSPC", "^GSPC": "SPX"}
ALIASES |= {"IRX": YAHOO_BILLS, YAHOO_BILLS: "IRX"}


def known_fund(symbol: str) -> Fund | None:
    return FUNDS.get(SIMULATED_TICKERS.get(symbol, symbol.upper()))


def older_fund(symbol: str) -> str | None:
    """The mutual fund that stands in for a well-known fund before it began."""
    fund = FUNDS.get(symbol.upper())
    older = OLDER_FUNDS.get(fund.name) if fund else None
    return None if older == symbol.upper() else older


def is_paper_universe(symbols: tuple[str, ...]) -> bool:
    return sorted(symbol.upper() for symbol in symbols) == sorted(PAPER_SYMBOLS)


def is_simulated_universe(symbols: tuple[str, ...]) -> bool:
    return set(symbols) <= set(SIMULATED_NAMES.values())


def benchmark_label(symbol: str) -> str:
    if symbol.upper() in PRICE_INDICES:
        return "S&P 500, no dividends"
    return "S&P 500" if symbol.upper() == DEFAULT_BENCHMARK else symbol
