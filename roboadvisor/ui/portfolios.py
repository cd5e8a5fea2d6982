"""The controls for fixed weights: the strategy's own, and the portfolios that stand beside it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.memo import digest
from roboadvisor.backtest.models import as_benchmark
from roboadvisor.backtest.result import Backtest
from roboadvisor.funds.mixes import CLASSIC_MIXES
from roboadvisor.households.model_portfolio import ModelPortfolio
from roboadvisor.market.market import Market
from roboadvisor.market.portfolio import classic_mixes, portfolio_market, stand_in_note
from roboadvisor.planning.current_portfolio import BesideHoldings, beside_holdings
from roboadvisor.practice.models import of_a_portfolio
from roboadvisor.report.client import model_summary
from roboadvisor.scenario import SETTINGS, Scenario
from roboadvisor.scenario.bands import read_bands, spelled_bands
from roboadvisor.scenario.portfolios import (
    CLIENTS_HOLDINGS,
    MAX_PORTFOLIOS,
    Pairs,
    Portfolio,
    normalised,
    spelled,
    total_notice,
    unused_name,
)
from roboadvisor.ui import loading, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.models import choosing, making
from roboadvisor.ui.progress import progress
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_EXAMPLE = CLASSIC_MIXES["Three-fund"]


def fixed_weights(settings: widgets.Fields) -> None:
    weights, control = settings.values["weights"], settings.controls["weights"]

    def apply(text: str) -> None:
        _try_out("weights", settings.scenario.replace(weights=text))
        settings.apply({"weights": text})

    widgets.text_box(
        f"{settings.prefix}weights",
        spelled(weights),
        apply,
        control.label,
        placeholder="The neutral mix, or type VTI 60, BND 40",
        label_visibility="collapsed",  # so that the sliders and the glide stay in view
    )
    _scaled(weights)


def benchmarks(market: Market | None) -> None:
    portfolios = current().scenario.universe.portfolios
    with st.container(gap="xsmall"):
        for portfolio in portfolios:
            _portfolio(portfolio, market)
        if len(portfolios) < MAX_PORTFOLIOS:
            _new_portfolio(market)
        _clients_holdings()
        _measured_against()


def with_holdings(result: Backtest) -> Backtest:
    """The result with the client's present holdings beside it, if they are asked for."""
    if current().shows_holdings and client_state().client.accounts:
        with suppress(InputError):  # their switch says why
            return _beside_holdings(result)
    return result


def _beside_holdings(result: Backtest) -> BesideHoldings:
    client, is_yardstick = client_state().client, current().against_holdings
    with progress("Managing the client's holdings for tax") as advance:
        return beside_holdings(result, client, loading.prices, is_yardstick, advance)


def adopt_if_it_runs(setting: str, /, **changes: Any) -> None:
    _try_out(setting, scenario := current().scenario.replace(**changes))
    current().adopt(scenario)


def _try_out(setting: str, scenario: Scenario) -> None:
    """Tries a change on the prices first, so that a slip leaves the last result on screen."""
    try:
        loading.try_out(scenario)
    except InputError as error:
        if error.setting == setting:  # the page explains any other problem
            raise


def _portfolio(portfolio: Portfolio, market: Market | None) -> None:
    key, session = f"portfolio_{digest(portfolio.name)[:12]}", current()

    def edit(field: str, value: Any) -> None:
        _replace(portfolio.name, [dict(portfolio) | {field: value}])

    def set_bands(text: str) -> None:
        _replace(portfolio.name, [dict(portfolio) | read_bands(text)])

    def keep() -> None:
        with session.attempt(f"{key}_keep"):
            making.save(portfolio.name, of_a_portfolio(portfolio))

    with st.container(border=True, gap="xsmall"):
        hidden: dict[str, Any] = {"label_visibility": "collapsed"}
        name, weights = plain(portfolio.name), spelled(portfolio.weights)
        rename, reweigh = partial(edit, "name"), partial(edit, "weights")
        widgets.text_box(f"{key}_name", portfolio.name, rename, f"Name of {name}", **hidden)
        if portfolio.model:
            st.caption(plain(model_summary(ModelPortfolio(portfolio.model), None)))
        else:
            widgets.text_box(f"{key}_weights", weights, reweigh, f"Weights of {name}", **hidden)
            # Not a number box, from which a browser drops the slash of 5/25.
            bands = spelled_bands(portfolio.band, portfolio.relative_band)
            about = hidden | {"placeholder": "Bands in %, such as 5 or 5/25"}
            widgets.text_box(f"{key}_band", bands, set_bands, f"Bands of {name}", **about)
        _scaled(portfolio.weights)
        try:
            if market is not None:
                portfolio_market(portfolio, market.prices, market)
                if note := stand_in_note(portfolio, market.prices):
                    st.caption(plain(note))
        except InputError as error:
            st.warning(plain(error))
        with st.container(horizontal=True, vertical_alignment="center"):
            remove = partial(_replace, portfolio.name, [])
            st.button("Remove", key=f"{key}_remove", type="tertiary", on_click=remove)
            if not portfolio.model and portfolio.name not in choosing.saved():
                st.button("Keep it as a model", f"{key}_keep", type="tertiary", on_click=keep)
            widgets.refusal(f"{key}_keep")


def _new_portfolio(market: Market | None) -> None:
    session, models = current(), choosing.saved()

    def add(name: str, weights: str) -> None:
        portfolios = session.scenario.universe.portfolios
        new = {"name": unused_name(name, portfolios), "weights": weights}
        if weights:
            adopt_if_it_runs("portfolios", portfolios=[*portfolios, new])

    def add_model() -> None:
        with session.attempt("classic_mix"):
            model, others = (
                models[st.session_state.model_beside],
                session.scenario.universe.portfolios,
            )
            whole = ModelPortfolio.of(
                model.scenario, loading.funds_of(model.scenario, even_simulated=True)
            )
            chosen = as_benchmark(replace(whole, name=model.name), others)
            adopt_if_it_runs("portfolios", portfolios=[*others, chosen])

    def add_classic() -> None:
        with session.attempt("classic_mix"):
            add(name := st.session_state.classic_mix, CLASSIC_MIXES[name])

    about = "Type or paste funds with fractions, percents or amounts. They need not be your funds."
    typed = partial(add, "My portfolio")
    widgets.text_box("new_portfolio", "", typed, "Add one", help=about, placeholder=_EXAMPLE)
    st.menu_button(
        "Add a classic mix",
        list(classic_mixes(market.prices if market else None)),
        format_func=lambda name: f"{name} :gray[{CLASSIC_MIXES[name]}]",
        key="classic_mix",
        size="small",
        on_click=add_classic,
    )
    in_use = {each.name for each in session.scenario.universe.portfolios}
    if others := [name for name in models if name not in in_use]:
        options: dict[str, Any] = {"key": "model_beside", "size": "small", "on_click": add_model}
        st.menu_button("Add a model", others, format_func=plain, **options)
    widgets.refusal("classic_mix")


def _clients_holdings() -> None:
    session, has_some = current(), bool(client_state().client.accounts)
    st.toggle(
        "The client's present holdings",
        help="They enter no link and no scenario."
        + ("" if has_some else " Enter them on the Client page first."),
        disabled=not has_some,
        **widgets.bound(
            "shows_holdings",
            session.shows_holdings and has_some,
            partial(setattr, session, "shows_holdings"),
        ),
    )
    if session.shows_holdings and has_some:
        try:
            st.info(plain(_beside_holdings(loading.backtest()).coverage))
        except InputError as error:
            st.error(f"**Not shown.** {plain(error)}")


def _measured_against() -> None:
    session, control = current(), SETTINGS["measured_against"].control
    universe = session.scenario.universe
    options = {"60/40": "60/40", "1/N": "Equal weights", "index": "The index"}
    options |= {each.name: each.name for each in universe.portfolios}
    chosen = universe.measured_against if universe.measured_against in options else "60/40"
    if session.shows_holdings and client_state().client.accounts:
        options[CLIENTS_HOLDINGS] = CLIENTS_HOLDINGS
        chosen = CLIENTS_HOLDINGS if session.against_holdings else chosen

    def choose(key: str) -> None:
        session.against_holdings = key == CLIENTS_HOLDINGS
        if not session.against_holdings:
            session.change("measured_against", measured_against=None if key == "60/40" else key)

    st.selectbox(
        control.label,
        list(options),
        format_func=options.__getitem__,
        help=control.help,
        **widgets.bound("measured_against", chosen, choose),
    )


def _replace(name: str, by: Sequence[dict[str, Any]]) -> None:
    """Edits or removes a portfolio. If it is the one measured against, that choice follows."""
    universe = current().scenario.universe
    portfolios = [
        new for each in universe.portfolios for new in (by if each.name == name else [each])
    ]
    against = universe.measured_against
    if against == name:
        against = by[0]["name"] or None if by else None
    changes = {"portfolios": portfolios, "measured_against": against}
    adopt_if_it_runs("portfolios", **changes) if by else current().change("portfolios", **changes)


def _scaled(weights: Pairs) -> None:
    if notice := total_notice(weights):
        st.warning(plain(f"{notice} In effect: {spelled(tuple(normalised(weights).items()))}."))
