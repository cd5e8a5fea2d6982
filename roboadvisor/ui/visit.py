"""What one visitor has chosen. Widgets forget their state between pages, so this is the truth."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from roboadvisor.backtest.result import Backtest
from roboadvisor.errors import InputError
from roboadvisor.market.catalog import is_simulated_universe
from roboadvisor.market.uploads import Uploads
from roboadvisor.report.sharing import PRICES_KEY
from roboadvisor.scenario import Scenario
from roboadvisor.scenario.links import from_query, to_query


@dataclass
class Visit:
    scenario: Scenario
    link_notices: list[str]
    link_prices: str | None  # the mark of the prices that the opening link was made from
    link_unchecked: bool = True  # its settings have not yet been tried on the prices
    simulate: bool = False
    uploads: Uploads = field(default_factory=Uploads)
    last_backtest: Backtest | None = None
    pinned: Backtest | None = None
    refusals: dict[str, str] = field(default_factory=dict)  # by the control that was refused
    switched_off: dict[str, Any] = field(default_factory=dict)  # to come back when switched on

    def change(self, control: str, /, **settings: Any) -> None:
        """A refused change leaves every setting as it was, and is explained beside `control`."""
        try:
            self.adopt(self.scenario.replace(**settings))
        except InputError as error:
            self.refusals = {control: str(error)}

    def choose_funds(self, **universe: Any) -> None:
        self.adopt(self.scenario.replace(**universe))
        self.simulate = self.simulate and is_simulated_universe(self.scenario.universe.symbols)

    def leave_simulation(self) -> None:
        self.simulate, self.link_prices = False, None

    def adopt(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.link_prices = None
        self.refusals, self.link_notices, self.link_unchecked = {}, [], False


def current() -> Visit:
    """The address is read once, when the visit begins."""
    if "visit" not in st.session_state:
        query = st.query_params.to_dict()
        mark = query.pop(PRICES_KEY, None)
        st.session_state.visit = Visit(*from_query(query), mark, simulate=mark == "simulated")
    visit: Visit = st.session_state.visit
    return visit


def address_query() -> dict[str, str]:
    """The scenario, and a mark if its prices are not the ones that anybody else would get."""
    visit = current()
    mark = "simulated" if visit.simulate else "upload" if visit.uploads.read else None
    return to_query(visit.scenario) | ({PRICES_KEY: mark} if mark else {})


def write_address() -> None:
    if (query := address_query()) != st.query_params.to_dict():
        st.query_params.from_dict(query)
