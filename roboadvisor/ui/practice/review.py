"""A client's Record step: the review between two entries, and the entries themselves."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.memo import digest
from roboadvisor.households.client_format import client_to_toml
from roboadvisor.households.firm import Firm, FundFacts
from roboadvisor.households.past_flows import PastFlow
from roboadvisor.market.prices import Prices
from roboadvisor.planning.inputs import ClientInputs, once
from roboadvisor.practice import fills
from roboadvisor.practice.open_orders import last_orders
from roboadvisor.practice.record import Recorded
from roboadvisor.practice.review.model_return import ModelReturn, model_return
from roboadvisor.practice.review.period import Review, review_between
from roboadvisor.practice.review.snapshots import Snapshot
from roboadvisor.practice.review.steps import Step
from roboadvisor.report import record as report
from roboadvisor.report import review as words
from roboadvisor.report.pdf.review import has_room_for_disclosures, review_pdf
from roboadvisor.report.wording import differences
from roboadvisor.scenario import Scenario
from roboadvisor.ui import actions, limits, loading, panels, widgets
from roboadvisor.ui.advice.state import client_state
from roboadvisor.ui.practice.record import cancelling, fills_table, refusals
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_KINDS = {"flow": "A deposit or withdrawal", "return": "Income, fees or prices"}


def step(inputs: ClientInputs) -> None:
    refusals()
    record = client_state().opened.record
    with st.card("Review", height="content"):
        _review(inputs, record)
    judged = list(fills.fills_in(record, inputs.client))[::-1]
    caption = "An entry is never edited. Tick a row to see another."
    with panels.card("History", caption=caption, height="content"):
        table, alt = report.history_table(judged), "The entries, the latest first"
        _entry(*judged[panels.ticked_row(table, alt, key=f"history_{record[-1].id}")])


def _review(inputs: ClientInputs, record: Sequence[Recorded]) -> None:
    snapshots = [Snapshot.of(each) for each in record]
    top = st.container(horizontal=True, vertical_alignment="bottom")
    with top:
        first, last = _ends(snapshots)
    try:
        if last == len(record):
            snapshots.append(Snapshot.now(inputs))
    except InputError as error:
        st.info(plain(f"Today's figures are not known yet. {error.on_screen}"))
        return
    review = review_between(snapshots, inputs.client.past_flows, first, last)
    with st.spinner("Running the model over these days"):
        model = _model(inputs, first, last, len(record), review=review)
    with st.container(horizontal=True, gap="xsmall"):
        for label, (value, beneath) in words.headlines(review, model).items():
            st.metric(
                label,
                plain(value),
                delta_description=beneath or None,
                border=True,
                height="stretch",
            )
    _questions(review)
    change, mix = st.columns(2, gap="medium")
    with change:
        panels.table(words.value_table(review), "The change in value")
    with mix:
        panels.table(words.standing_table(review), "Then and now")
    said = words.model_sentence(model), model.problem, words.gains_sentence(review)
    st.caption(plain(" ".join([*said, words.goal_sentence(review)])))
    panels.warnings(words.cautions(review), ":material/info:")
    with st.expander("The flows, and how the return is worked out", key="fold_flows"):
        _flows(review)
    firm = client_state().firm
    with top:
        actions.file_button(
            "Download the review (PDF)",
            partial(review_pdf, inputs, review, model, firm),
            f"{inputs.client.file_stem}-review-{review.end.day}.pdf",
            icon=":material/picture_as_pdf:",
        )
    if not has_room_for_disclosures(firm):
        st.warning("Your disclosures are too long for the two pages, so hand them over with it.")


def _ends(entries: Sequence[Snapshot]) -> tuple[int, int]:
    """Their places, where the one after the last entry is now. They begin as the last two."""
    names = [
        *(f"{words.title(each)} (entry {n})" for n, each in enumerate(entries, start=1)),
        "Now",
    ]
    drafts, key = current().drafts, f"{_whose()}_{len(entries)}"

    def box(label: str, places: range, default: int) -> int:
        if drafts.get(own := f"review_{label}_{key}") not in places:
            drafts[own] = default
        binding = widgets.draft(own, default)
        st.selectbox(label, places[::-1], format_func=names.__getitem__, width=260, **binding)
        return int(drafts[own])

    first = box("From", range(len(entries)), max(len(entries) - 2, 0))
    return first, box("To", range(first + 1, len(names)), max(len(entries) - 1, first + 1))


@once
def _model(_inputs: ClientInputs, *_ends: int, review: Review) -> ModelReturn:
    def prices_for(scenario: Scenario) -> Prices:
        prices = loading.prices(scenario.universe, scenario.account.risk_free)
        limits.require_backtests(prices, [scenario])
        return prices

    return model_return(review, prices_for)


def _questions(review: Review) -> None:
    """One at a time, since an answer may settle the next."""
    if review.obstacle == "unexplained":
        gap = review.gaps[0]
        asked = f"**No return is shown until this is explained.** {plain(words.question(gap))}"
        st.warning(asked, icon=":material/help:")
        if gap.splits:
            split = gap.answer(gap.end.day, 0.0, "split")
            st.button("It was a split", on_click=_add, args=(split,))
        _form(gap, gap.suggestion)
    elif review.obstacle:
        st.info(words.no_return(review))


def _flows(review: Review) -> None:
    if review.flows:
        panels.table(words.flows_table(review), "The deposits and withdrawals")
    st.caption(plain(" ".join(words.method(review))))
    for place, answer in enumerate(each for own in review.steps for each in own.answers):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(words.answer_text(answer, review.end.currency)), width="content")
            key = f"forget_flow_{place}_{digest(repr(answer))[:12]}"
            st.button("Remove", key, type="tertiary", on_click=_remove, args=(answer,))
    if not review.gaps:
        st.markdown("**A flow that is missing**")
        _form(review.steps[-1], None, review)


def _form(step: Step, suggested: PastFlow | None, review: Review | None = None) -> None:
    """For a flow of this step or, with a review, of whichever of its steps has the day."""
    state, steps = client_state(), review.steps if review else [step]
    # A new question gets new boxes, and so a second click enters nothing.
    asked = _whose(), steps[0].number, step.number, suggested, len(state.client.past_flows)
    key = f"flow_{digest(repr(asked))[:12]}"

    def enter() -> None:
        day, amount, kind = (st.session_state[f"{key}_{n}"] for n in ("day", "amount", "kind"))
        with current().attempt(key):
            own = review.step_on(day) if review and day else step
            if len(state.client.past_flows) == asked[-1]:
                _add(own.answer(day, amount, kind))

    with st.form(key, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        day, amount = (suggested.day, suggested.amount) if suggested else (None, None)
        span = steps[0].days[0], step.days[1]
        st.date_input("Day", day, *span, key=f"{key}_day", format="YYYY-MM-DD", width=150)
        label = "Amount (below 0 if it left)"
        st.number_input(label, value=amount, step=100.0, key=f"{key}_amount", width=210)
        about = "Income, fees and a change of price are part of the return."
        look: dict[str, Any] = {"format_func": _KINDS.get, "help": about, "width": 230}
        st.selectbox("It was", _KINDS, key=f"{key}_kind", **look)
        st.form_submit_button(
            "Enter it", on_click=enter, type="primary" if suggested else "secondary"
        )
    widgets.refusal(key)


def _add(answer: PastFlow) -> None:
    state = client_state()
    state.client = state.client.replace(past_flows=(*state.client.past_flows, answer))


def _remove(answer: PastFlow) -> None:
    if answer in (flows := list(client_state().client.past_flows)):
        flows.remove(answer)
        client_state().change("past_flows", past_flows=flows)


def _whose() -> str:
    saved = client_state().opened.saved
    return saved.id if saved else ""


def _entry(recorded: Recorded, own: list[fills.Fill]) -> None:
    entry = recorded.entry
    st.markdown(f"**{report.moment(entry.made)}.** {plain(entry.reason)}")
    if own:
        fills_table(recorded, own)
    st.caption(plain(report.entry_sentence(recorded)))
    with st.expander("The holdings, prices and settings of that day"):
        st.dataframe(report.holdings_table(recorded), hide_index=True, alt="What was held")
        settings = differences(Scenario(), recorded.client.scenario)
        panels.bullets([*entry.warnings, *(f"From the default: {each}" for each in settings)])
        firm = Firm(funds={name: FundFacts(mix=mix) for name, mix in entry.mixes.items()})
        write = partial(client_to_toml, recorded.client, firm)
        name = f"{recorded.client.file_stem}-{entry.day}.toml"
        actions.file_button("The client as they were, with every setting", write, name)
    opened = client_state().opened
    if opened.practice and opened.saved and recorded is fills.last_with_orders(opened.record):
        cancelling(opened.practice, last_orders(opened.saved, opened.record), "record")
