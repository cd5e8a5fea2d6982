"""What can be done with a result: pin it, share it, download it, and save or load its scenario."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor.backtest.result import Backtest
from roboadvisor.market.market import Market
from roboadvisor.market.prices import Source
from roboadvisor.report import exports
from roboadvisor.report.sharing import link_to, prices_mark, share_link
from roboadvisor.scenario.files import to_toml, with_prices_mark
from roboadvisor.ui import fragments, widgets
from roboadvisor.ui.session import beside_the_scenario, current, page_query

_MEDIA_TYPES = {"csv": "text/csv"} | {end: f"application/{end}" for end in ("toml", "pdf", "zip")}


def pin() -> None:
    st.button(
        "Pin",
        icon=":material/keep:",
        size="small",
        help="Keep this result, to see how each figure changes as you move the controls. "
        "Compare shows your last three pins.",
        on_click=current().pin,
        args=(current().scenario,),
    )


def share(result: Backtest) -> None:
    caption = "This link opens what this page shows, up to the same last day."
    _share(caption, result.market, lambda address, more: share_link(address, result, more))


def share_settings(market: Market) -> None:
    caption = "This link opens what this page shows. The markets go on from the latest prices."
    _share(
        caption, market, lambda address, more: link_to(address, current().scenario, market, more)
    )


def _share(caption: str, market: Market, link: Callable[[str, dict[str, str]], str]) -> None:
    def panel() -> None:
        st.caption(caption)
        if market.source.is_private:
            st.warning(
                "Your uploaded prices do not travel with the link. Send the files too.", width=420
            )
        if current().shows_holdings:
            st.warning("The client's holdings do not travel with the link.", width=420)
        address = link(st.context.url or "", beside_the_scenario() | page_query())
        st.code(address, language=None, wrap_lines=True, width=420)

    popover("Share", "link", panel)


def download(result: Backtest) -> None:
    tables = {
        "weights": exports.weights_csv,
        "wealth": exports.wealth_csv,
        "metrics": exports.metrics_csv,
    }
    if result.strategy.tax:
        tables["tax"] = exports.tax_csv
    export({name: partial(write, result) for name, write in tables.items()}, result.market.source)


def export(tables: Mapping[str, Callable[[], str]], source: Source, prefix: str = "") -> None:
    def panel() -> None:
        for name, write in tables.items():
            csv_button(f"{name.capitalize()} (CSV)", prefix + name, write, source, width="stretch")

    popover("Export", "download", panel)


def csv_button(
    label: str,
    name: str,
    write: Callable[[], str],
    source: Source,
    **options: Any,
) -> None:
    prefix = "simulated-" if source.is_simulated else ""
    # Without the byte-order mark, Excel garbles accents.
    file_button(label, lambda: write().encode("utf-8-sig"), f"{prefix}{name}.csv", **options)


def file_button(label: str, write: Callable[[], str | bytes], name: str, **options: Any) -> None:
    """A download that includes the last edit, even if its own click is what ended that edit."""
    session = current()
    session.downloads[label], next_run = write, session.runs.next_begins

    def latest() -> str | bytes:
        session.runs.wait_for(next_run)
        if label not in session.downloads:
            raise InputError("The last edit left nothing to download.")
        return session.downloads[label]()

    kind = _MEDIA_TYPES[name.rpartition(".")[2]]
    st.download_button(label, latest, name, kind, on_click="ignore", **options)


def scenario_file(market: Market) -> None:
    def panel() -> None:
        file_button(
            "Save these settings",
            partial(to_toml, current().scenario, prices_mark(market)),
            "scenario.toml",
            width="stretch",
        )
        widgets.file_drop(
            "scenario_file", "Load saved settings", _load, type="toml", max_upload_size=1
        )
        widgets.refusal("scenario_file")

    popover("Scenario", "folder_open", panel)


def popover(label: str, icon: str, draw: Callable[[], object]) -> None:
    with st.container(width="content"):
        fragments.folded(label, draw, st.popover, key=icon, icon=f":material/{icon}:", size="small")


def _load(name: str, content: bytes) -> None:
    session, (scenario, mark) = current(), with_prices_mark(content, name)
    session.adopt(scenario)
    session.link_prices, session.opened_from = mark, "file"
