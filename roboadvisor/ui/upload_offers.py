"""Asks what uploaded prices are for. The funds change only with the answer."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, listing
from roboadvisor.market.editing import with_more
from roboadvisor.market.market import Market
from roboadvisor.market.roles import Offer, offers
from roboadvisor.market.selection import find
from roboadvisor.scenario.universe import Asset
from roboadvisor.ui import fund_list
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain


def unused_series(market: Market | None) -> None:
    session = current()
    for offer in offers(session.uploads.read, session.scenario):
        with st.container(border=True, gap="xsmall"):
            files, idle = plain(listing(offer.files, most=3)), plain(listing(offer.idle))
            st.markdown(f"**Not in use yet**, from {files}: {idle}.")
            with st.container(horizontal=True, gap="xsmall"):
                _answers(offer, market)


def rates(market: Market | None) -> None:
    session = current()
    in_use: object = (setting := session.scenario.account.risk_free)
    found = sorted({rate for file in session.uploads.read for rate in file.rates})
    if found and market:
        with suppress(InputError):
            in_use = market.risk_free_in_effect(setting)
    for rate in found:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            if find(rate, [str(in_use)]):
                st.caption(plain(f"{rate} is the risk-free rate."))
                continue
            st.caption(plain(f"{rate} is an interest rate, not a fund."), width="content")
            use = partial(choose, risk_free=rate)
            st.button("Use as the risk-free rate", key=f"rate_{rate}", size="small", on_click=use)


def choose(**settings: Any) -> None:
    with current().attempt("uploads"):
        fund_list.choose(by_files=True, **settings)


def _answers(offer: Offer, market: Market | None) -> None:
    universe = current().scenario.universe
    is_simulated = market is not None and market.source.is_simulated
    held = () if is_simulated else universe.assets or (market.universe.assets if market else ())
    symbols = [asset.symbol for asset in held]

    def button(label: str, about: str, act: Any, is_likely: bool = False) -> None:
        st.button(
            label,
            key=f"{label}_{offer.idle}",
            help=plain(about),
            type="primary" if is_likely else "secondary",
            size="small",
            on_click=act,
        )

    if offer.older and not is_simulated:
        about = f"{listing(offer.older)} would stand in for your funds before they began."
        button("Use for long history", about, partial(choose, long_history=True), is_likely=True)
    new = [symbol for symbol in offer.idle if not find(symbol, symbols)]
    if held:
        add = partial(choose, assets=with_more(held, new))
        if new:
            about = "If your funds have neutral weights, each newcomer gets their average."
            button(f"Add {count(len(new), 'fund')} to my {len(held)}", about, add)
        else:
            button("Use these prices", "For your funds, before any other source.", add, True)
    if len(offer.funds) > 1 and (new or len(offer.funds) < len(held)):
        whose = "this file's" if len(offer.files) == 1 else "these files'"
        benchmark = universe.benchmark and find(universe.benchmark, current().uploads.symbols)
        assets = [Asset(symbol=symbol) for symbol in offer.funds]
        hold = partial(fund_list.start_again, assets, by_files=True, benchmark=benchmark)
        label = f"Hold only {whose} {len(assets)} funds"
        button(label, listing(offer.funds, most=40), hold, not held and not offer.older)
    elif not held:
        st.caption("A portfolio needs two funds with real prices; upload another.")
