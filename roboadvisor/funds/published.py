"""Well-known funds' sizes, full names and expense ratios. An advisor's own entries come first."""

from typing import NamedTuple

YEAR = 2025  # of the ratios
# The paper's eight, in $bn and in their order, from dated public listings of the funds.
SIZES = {
    "2019-09-13": (104, 71, 61, 32, 36, 13, 10, 34),
    "2021-07-30": (260, 104, 79, 44, 80, 21, 23, 41),
    "2023-01-03": (261, 100, 68, 33, 85, 15, 32, 35),
    "2025-02-05": (477, 141, 80, 35, 123, 14, 41, 30),
}


class Published(NamedTuple):
    name: str
    expense_ratio: float


PUBLISHED = {
    "VTI": Published("Vanguard Total Stock Market ETF", 0.0003),
    "VEA": Published("Vanguard FTSE Developed Markets ETF", 0.0003),
    "VWO": Published("Vanguard FTSE Emerging Markets ETF", 0.0007),
    "VNQ": Published("Vanguard Real Estate ETF", 0.0013),
    "BND": Published("Vanguard Total Bond Market ETF", 0.0003),
    "EMB": Published("iShares J.P. Morgan USD Emerging Markets Bond ETF", 0.0039),
    "MUB": Published("iShares National Muni Bond ETF", 0.0005),
    "LQD": Published("iShares iBoxx $ Investment Grade Corporate Bond ETF", 0.0014),
    "ITOT": Published("iShares Core S&P Total U.S. Stock Market ETF", 0.0003),
    "IEFA": Published("iShares Core MSCI EAFE ETF", 0.0007),
    "IEMG": Published("iShares Core MSCI Emerging Markets ETF", 0.0009),
    "SCHH": Published("Schwab U.S. REIT ETF", 0.0007),
    "AGG": Published("iShares Core U.S. Aggregate Bond ETF", 0.0003),
    "VWOB": Published("Vanguard Emerging Markets Government Bond ETF", 0.0015),
    "VTEB": Published("Vanguard Tax-Exempt Bond ETF", 0.0003),
    "VOO": Published("Vanguard S&P 500 ETF", 0.0003),
    "IVV": Published("iShares Core S&P 500 ETF", 0.0003),
    "SPY": Published("SPDR S&P 500 ETF Trust", 0.000945),
    "QQQ": Published("Invesco QQQ Trust", 0.002),
    "IWM": Published("iShares Russell 2000 ETF", 0.0019),
    "VT": Published("Vanguard Total World Stock ETF", 0.0006),
    "VXUS": Published("Vanguard Total International Stock ETF", 0.0005),
    "SCHD": Published("Schwab U.S. Dividend Equity ETF", 0.0006),
    "BNDX": Published("Vanguard Total International Bond ETF", 0.0007),
    "TLT": Published("iShares 20+ Year Treasury Bond ETF", 0.0015),
    "IEF": Published("iShares 7-10 Year Treasury Bond ETF", 0.0015),
    "SHY": Published("iShares 1-3 Year Treasury Bond ETF", 0.0015),
    "GLD": Published("SPDR Gold Shares", 0.004),
    "IAU": Published("iShares Gold Trust", 0.0025),
    "VTSAX": Published("Vanguard Total Stock Market Index Fund, Admiral", 0.0004),
    "VFIAX": Published("Vanguard 500 Index Fund, Admiral", 0.0004),
    "FXAIX": Published("Fidelity 500 Index Fund", 0.00015),
    "FSKAX": Published("Fidelity Total Market Index Fund", 0.00015),
    "FSPSX": Published("Fidelity International Index Fund", 0.00035),
    "FXNAX": Published("Fidelity U.S. Bond Index Fund", 0.00025),
}
