"""Keeps the firm, its price files and its fund list the same in a visit and in the practice."""

from typing import Any

from roboadvisor._support.formatting import listing
from roboadvisor.households.firm import Firm
from roboadvisor.market.uploads import Uploads
from roboadvisor.practice import fund_list, shared
from roboadvisor.practice.merging import merged_funds
from roboadvisor.readers.prices.reader import PriceFile
from roboadvisor.scenario import Scenario
from roboadvisor.ui import undo
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.practice import kept_funds
from roboadvisor.ui.practice.state import is_on, practice_state
from roboadvisor.ui.session import current


def begin() -> None:
    """Takes up what the practice keeps."""
    state, session = practice_state(), current()
    client_state().firm = Firm.checked(state.copy(shared.FIRM).refresh())
    session.uploads = Uploads({**state.copy(shared.PRICE_FILES).refresh()})
    if session.link_prices == "upload" and session.uploads.read:
        session.link_prices = None
    kept_funds.begin(_saved_funds())


def latest_firm() -> Firm:
    """Saves what was entered for the firm here, and takes up what other tabs have entered."""
    state = client_state()
    if not is_on():
        return state.firm
    copy, own = practice_state().copy(shared.FIRM), shared.firm_fields(state.firm)
    if own.get("funds") != (known := copy.values.get("funds")):  # stored as one, merged by symbol
        with copy.practice.database.transaction():
            base, theirs = Firm.checked({"funds": known or {}}), shared.saved_firm(copy.practice)
            funds, disputed = merged_funds(base.funds, state.firm.funds, theirs.funds)
            latest = shared.Copy(copy.practice, shared.FIRM)
            latest.refresh()
            latest.save(shared.firm_fields(theirs.replace(funds=funds)))
        _say_refused("fund", disputed)
    others = {name: value for name, value in own.items() if name != "funds"}
    if (fields := _exchange(shared.FIRM, others | ({"funds": known} if known else {}))) != own:
        state.firm = Firm.checked(fields)
    return state.firm


def share() -> None:
    """Saves what has changed here, and takes up what has changed elsewhere."""
    session = current()
    latest_firm()
    files = session.uploads.files
    in_use = {name: file for name, file in files.items() if isinstance(file, PriceFile)}
    if (latest := _exchange(shared.PRICE_FILES, in_use)) != in_use:
        waiting = {name: file for name, file in files.items() if name not in in_use}
        session.uploads = Uploads(waiting | latest)
    _share_the_funds()


def _share_the_funds() -> None:
    state = practice_state()
    copy, own = state.copy(fund_list.FUND_LIST), state.fund_list
    refused = copy.save({} if own == Scenario() else {fund_list.NAME: own})
    _say_refused(copy.kind.name, refused)
    if (latest := _saved_funds()) != own:
        kept_funds.take_up(latest)
        if not refused:
            undo.forget()  # or an Undo would take back what was done elsewhere


def _saved_funds() -> Scenario:
    saved: dict[str, Scenario] = practice_state().copy(fund_list.FUND_LIST).refresh()
    return saved.get(fund_list.NAME, Scenario())


def _exchange(kind: shared.Kind[Any], values: dict[str, Any]) -> dict[str, Any]:
    copy = practice_state().copy(kind)
    _say_refused(kind.name, copy.save(values))
    return copy.refresh()


def _say_refused(kind: str, refused: list[str]) -> None:
    if refused:
        undo.record()
        practice_state().messages.append(
            f"Another tab had changed the same {kind} ({listing(refused)}), and its change "
            "was kept. Make yours again to replace it."
        )
