"""Approved orders, as files for the custodian."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Any, get_args

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, iso, listing, long_date
from roboadvisor._support.memo import digest
from roboadvisor.practice.attention import Finding
from roboadvisor.practice.layout import Content, Layout
from roboadvisor.practice.record import Recorded
from roboadvisor.practice.shared import LAYOUTS
from roboadvisor.practice.store import Practice
from roboadvisor.report import baskets
from roboadvisor.report.record import moment, repeat_warning
from roboadvisor.trading.valuation import STALE_AFTER_DAYS
from roboadvisor.ui import editor, panels, widgets
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.session import current
from roboadvisor.ui.text import plain

_FORMATS = {"trades": "Our CSV", "basket": "Interactive Brokers", "orders": "Your columns"}
_COLUMNS = {"heading": "Heading", "holds": "Holds", "text": "Text"}
_LAYOUT, _OWN = "layout", "own"
_BATCHES_SHOWN = 3


def approved_orders(findings: Sequence[Finding]) -> None:
    """Those that were never exported, and apart from them each earlier export."""
    if not findings:
        return
    practice, batches = practice_state().shown, defaultdict[datetime | None, list[Finding]](list)
    for finding in findings:
        exports = finding.waiting.exports if finding.waiting else []
        batches[exports[0] if exports else None].append(finding)
    caption = "These orders are taken as placed, until newer holdings or you say otherwise."
    with st.card("Approved orders", caption=caption, height="content"):
        form = choose_format()
        earlier = sorted(filter(None, batches), reverse=True)
        for exported in (None, *earlier[:_BATCHES_SHOWN]):
            if batch := batches.get(exported):
                title = "Exported" if exported else "Not exported yet"
                names = plain(listing((each.name for each in batch), most=5))
                st.markdown(f"**{title}** :gray[· {names}]")
                entries = [(e.name, e.waiting, e.exports) for e in batch if e.waiting]
                downloads(practice, entries, form)
        if older := sum(len(batches[each]) for each in earlier[_BATCHES_SHOWN:]):
            st.caption(f"{count(older, 'household')} of earlier exports: see each one's page.")


def choose_format() -> str:
    usual = "orders" if _layouts() else "trades"
    form = widgets.segments("Format", _FORMATS, widgets.draft("export_format", usual))
    st.caption(baskets.UNTRIED)
    if form == "orders":
        _lay_out()
    widgets.refusal("export")
    return form


def downloads(
    practice: Practice, entries: Sequence[tuple[str, Recorded, Sequence[datetime]]], form: str
) -> None:
    """The buttons for these entries, each with its client's name and the exports of its orders."""
    recorded = [each for _, each, _ in entries]
    batch, ids, today = baskets.Batch.of(recorded), [each.id for each in recorded], date.today()
    try:
        basket = _basket(batch, form, today)
    except InputError as error:
        st.error(plain(error))
        return
    # An export's own first time is no repeat.
    said = [repeat_warning(n, times) for n, e, times in entries if len(times) > bool(e.exports)]
    if (today - (oldest := min(each.entry.day for each in recorded))).days > STALE_AFTER_DAYS:
        said.append(f"Some were approved on {long_date(oldest)}, and prices have moved since.")
    if form != "trades":
        said += [*basket.notices, *baskets.to_check(batch.cautions)]
    panels.warnings(said if len(said) <= 10 else [*said[:9], f"{len(said) - 9:,} more like these."])
    if basket.left_out:
        st.error(f"The basket lacks {count(len(basket.left_out), 'order')}; place these by hand.")
        panels.bullets(basket.left_out)

    def note_export() -> None:
        with current().attempt("export"):
            practice.note(ids, "exported")

    is_again, key = bool(recorded[0].exports), digest(str(ids))
    if is_again:
        first = moment(recorded[0].exports[0])
        st.caption(f"These were exported on {first}, and must be placed only once.")
    held = count(len(batch.orders) - len(basket.left_out), "order")
    name = f"made-up-{iso(today)}" if batch.note else iso(today)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.download_button(
            "Export again" if is_again else f"Export {held}",
            # Excel needs the byte-order mark, and a custodian's program may stumble on it.
            basket.csv.encode("utf-8-sig" if form == "trades" else "utf-8"),
            f"{name}-{form}.csv",
            "text/csv",
            key=f"export_{key}",
            type="secondary" if is_again else "primary",
            on_click=note_export,
        )
        if any(order.action == "sell" for order in batch.orders):
            lots = batch.lots_csv().encode("utf-8-sig")
            file = f"{name}-lots.csv", "text/csv"
            st.download_button("The lots to sell", lots, *file, f"lots_{key}", on_click="ignore")
            st.caption("Send these too, or the broker sells the oldest.", width="content")


def _basket(batch: baskets.Batch, form: str, today: date) -> baskets.Basket:
    if form == "basket":
        return baskets.ibkr_basket(batch.by_account, batch.currencies)
    if form == "trades":
        return baskets.Basket(batch.trades_csv())
    if _LAYOUT in editor.waiting():
        raise InputError("An edit of the columns is not in effect yet; finish it, or discard it.")
    return baskets.own_basket(batch.by_account, _layouts().get(_OWN, Layout()), today)


def _layouts() -> dict[str, Layout]:
    return practice_state().copy(LAYOUTS).refresh()


def _lay_out() -> None:
    saved, copy = _layouts(), practice_state().copy(LAYOUTS)
    layout = saved.get(_OWN, Layout())

    def change(changes: dict[str, Any]) -> None:
        if copy.save({_OWN: Layout.checked(dict(copy.values.get(_OWN, layout)) | changes)}):
            raise InputError("Another tab has changed the columns; look at them, and try again.")

    def apply(edited: pd.DataFrame) -> None:
        rows = edited.set_axis(list(_COLUMNS), axis=1).fillna("").to_dict("records")
        change({"columns": [row | {"holds": row["holds"] or "text"} for row in rows]})

    with editor.fold(_LAYOUT, "Lay out the columns", not saved):
        st.caption(
            "A row for each column of your custodian's file, from left to right. One that holds "
            "“text” has the same in every row, such as “Market”. Signed shares are below 0 to sell."
        )
        table = pd.DataFrame([dict(each) for each in layout.columns], columns=list(_COLUMNS))
        editor.editable_table(
            _LAYOUT,
            table.rename(columns=_COLUMNS).astype("string"),
            apply,
            named_by=["Heading"],
            num_rows="dynamic",
            alt="The columns of your custodian's file",
            column_config={"Holds": st.column_config.SelectboxColumn(options=get_args(Content))},
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for name in ("buy", "sell"):
                _word(name, layout, change)
            widgets.Fields.of(_LAYOUT, layout, change).toggle("headings")


def _word(name: str, layout: Layout, change: Callable[[dict[str, Any]], None]) -> None:
    label, shown = Layout.controls()[name].label, getattr(layout, name)
    widgets.text_box(
        f"{_LAYOUT}_{name}", shown, lambda word: change({name: word}), label, width=180
    )
