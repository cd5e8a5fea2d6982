"""Approved orders, as files for the custodian."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial
from queue import SimpleQueue
from typing import Any, Literal, get_args

import pandas as pd
import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, iso, listing, long_date
from roboadvisor._support.memo import digest
from roboadvisor.practice.layout import Content, Layout
from roboadvisor.practice.open_orders import LastOrders, note_export
from roboadvisor.practice.shared import LAYOUTS
from roboadvisor.practice.store import Practice
from roboadvisor.report import baskets
from roboadvisor.report.record import moment, repeat_warning
from roboadvisor.trading.price_list import STALE_AFTER_DAYS
from roboadvisor.ui import editor, panels, widgets
from roboadvisor.ui.practice import firm_wide, order_tables, saving
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.session import current, kept
from roboadvisor.ui.text import plain

REFUSED = "export"
_FORMATS = {"trades": "Our CSV", "basket": "Interactive Brokers", "orders": "Your columns"}
_COLUMNS = {"heading": "Heading", "holds": "Holds", "text": "Text"}
_LAYOUT, _OWN = "layout", "own"
_BATCHES_SHOWN = 3
_LONGEST_WAIT = 60  # seconds, for an export to be recorded


def approved_orders(practice: Practice, waiting: Sequence[LastOrders]) -> None:
    """Those that were never exported, and apart from them each earlier export."""
    widgets.refusal(REFUSED)
    if not waiting:
        return
    batches = defaultdict[datetime | None, list[LastOrders]](list)
    for each in waiting:
        batches[min(each.recorded.exports, default=None)].append(each)
    caption = "They stay open until holdings show them, or you cancel them."
    with panels.card("Approved orders", caption=caption, height="content"):
        form = choose_format()
        earlier = sorted(filter(None, batches), reverse=True)
        for exported in (None, *earlier[:_BATCHES_SHOWN]):
            if batch := batches.get(exported):
                title = "Exported" if exported else "Not exported yet"
                names = plain(listing((each.name for each in batch), most=5))
                st.markdown(f"**{title}** :gray[· {names}]")
                with st.expander("Read the orders", expanded=not exported):
                    order_tables.draw([(e.name, o) for e in batch for o in e.recorded.entry.orders])
                downloads(practice, batch, form)
        if older := sum(len(batches[each]) for each in earlier[_BATCHES_SHOWN:]):
            st.caption(f"{count(older, 'household')} of earlier exports: see each one's page.")


def choose_format() -> str:
    usual = "orders" if _layouts() else "trades"
    form = widgets.segments("Format", _FORMATS, widgets.draft("export_format", usual))
    st.caption(baskets.UNTRIED)
    if form == "orders":
        _lay_out()
    return form


def downloads(practice: Practice, waiting: Sequence[LastOrders], form: str) -> None:
    """The buttons for orders that have all been exported, or none of them."""
    recorded, today = [each.recorded for each in waiting], date.today()
    batch = baskets.Batch.of(recorded)
    try:
        basket = _basket(batch, form, today)
    except InputError as error:
        st.error(plain(error))
        return
    said = [repeat_warning(each.name, each.repeats) for each in waiting if each.repeats]
    if (today - (oldest := min(each.entry.day for each in recorded))).days > STALE_AFTER_DAYS:
        said.append(f"Some were approved on {long_date(oldest)}, and prices have moved since.")
    if form != "trades":
        said += [*basket.notices, *baskets.to_check(batch.cautions)]
    panels.warnings(said if len(said) <= 10 else [*said[:9], f"{len(said) - 9:,} more like these."])
    if basket.left_out:
        st.error(f"The basket lacks {count(len(basket.left_out), 'order')}; place these by hand.")
        panels.bullets(basket.left_out)

    name = f"made-up-{iso(today)}" if batch.note else iso(today)
    # Excel needs the byte-order mark, and a custodian's program may stumble on it.
    content = basket.csv.encode("utf-8-sig" if form == "trades" else "utf-8")
    export = partial(_export_button, practice, waiting, content, f"{name}-{form}.csv")
    has_sales = any(order.action == "sell" for order in batch.orders)
    if not recorded[0].exports:
        export(f"Export {count(len(batch.orders) - len(basket.left_out), 'order')}", "primary")
        return
    first, key = moment(recorded[0].exports[0]), _key(waiting)
    st.caption(f"These were exported on {first}, and must be placed only once.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if has_sales:
            file = batch.lots_csv().encode("utf-8-sig"), f"{name}-lots.csv", "text/csv"
            st.download_button("The lots to sell", *file, f"lots_{key}", on_click="ignore")
            st.caption("Send these too, or the broker sells the oldest.", width="content")
        with st.popover("Need the file again?", type="tertiary", key=f"lost_{key}"):
            st.markdown("If the broker has these orders already, they would be placed twice.")
            export("Export again", "secondary")


def _export_button(
    practice: Practice,
    waiting: Sequence[LastOrders],
    content: bytes,
    name: str,
    label: str,
    kind: Literal["primary", "secondary"],
) -> None:
    """The browser asks for the file as the button is clicked, and gets it once that is recorded."""
    key = _key(waiting)
    handed = kept("exported_files", dict[str, SimpleQueue[bytes]]).setdefault(key, SimpleQueue())

    def record() -> None:
        file = b""
        with current().attempt(REFUSED):
            saving.save_client()  # the click may have ended an edit
            note_export(practice, waiting, entered=firm_wide.latest_firm().funds)
            file = content
        handed.put(file)

    def fetch() -> bytes:
        if file := handed.get(timeout=_LONGEST_WAIT):
            return file
        raise InputError("The orders were not exported.")

    st.download_button(label, fetch, name, "text/csv", f"export_{key}", type=kind, on_click=record)


def _key(waiting: Sequence[LastOrders]) -> str:
    return digest(str([(e.client_id, e.recorded.id, e.recorded.exports) for e in waiting]))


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
