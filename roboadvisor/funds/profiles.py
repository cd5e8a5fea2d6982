"""What a data service states of a security."""

import re
from dataclasses import dataclass

from roboadvisor.funds.allocation import AssetClasses

MAX_EXPENSE_RATIO = 0.15
# Such funds hold cash as collateral, so their stated allocation says nothing of their risk.
_THROUGH_DERIVATIVES = re.compile(
    r"trading|commodit|digital|systematic|long.short|neutral|multistrategy|macro|defined outcome",
    re.IGNORECASE,
)
_LEAST_STATED, _MOST_SHORT = 0.5, -0.05  # of the whole fund, and of its stocks


@dataclass(frozen=True)
class Profile:
    name: str = ""  # of a company
    is_company: bool = False
    country: str = ""  # of a company
    category: str = ""  # of a fund, such as "Foreign Large Blend"
    allocation: AssetClasses | None = None  # as stated: a share may be below 0
    expense_ratio: float | None = None

    @property
    def classes(self) -> AssetClasses | None:
        """The allocation without what is borrowed, if it tells what the fund is made of."""
        stated = self.allocation
        if stated is None or _THROUGH_DERIVATIVES.search(self.category):
            return None
        if sum(stated) < _LEAST_STATED or stated.stocks < _MOST_SHORT:
            return None
        held = [max(share, 0.0) for share in stated]
        return AssetClasses(*(share / sum(held) for share in held))
