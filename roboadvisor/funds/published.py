"""Well-known funds' sizes, full names and expense ratios. An advisor's own entries come first."""

from typing import NamedTuple

from roboadvisor.funds.catalog import FUNDS, TABLE_YEAR

YEAR = TABLE_YEAR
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
    symbol: Published(fund.full_name, fund.expense_ratio)
    for symbol, fund in FUNDS.items()
    if fund.expense_ratio is not None
}
