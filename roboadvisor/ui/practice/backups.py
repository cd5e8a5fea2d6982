"""Restores a backup, from the Book page or in place of any page of a damaged practice."""

from functools import partial
from pathlib import Path

import streamlit as st

from roboadvisor._support.errors import InputError
from roboadvisor._support.formatting import count, long_date
from roboadvisor.practice import restoring
from roboadvisor.practice.backups import DAILY, REPLACED, Backup, Backups
from roboadvisor.ui.practice.state import practice_state
from roboadvisor.ui.text import plain

_KINDS = {DAILY: "at the start of the day", REPLACED: "as it was before a restore"}


def chooser(practice: Path) -> None:
    backups = Backups(practice)
    if not (listed := backups.listed()):
        st.caption("There is no backup yet. The first is made with the first client.")
        return
    sound = backups.last_sound()
    chosen = st.selectbox(
        "Backup", listed, listed.index(sound) if sound in listed else 0, _described, width=420
    )
    if (held := backups.clients_in(chosen.path)) is None:
        st.warning("That one is damaged too; choose another.", width=420)
        return
    about = (
        f"It holds {count(held, 'client')}. All that was changed since goes back, and the file "
        f"that it replaces is kept among the backups. {restoring.AFTER_RESTORING}"
    )
    st.caption(plain(about), width=420)
    restore = partial(_restore, practice, chosen, _restores(practice))
    st.button("Restore this backup", icon=":material/history:", type="primary", on_click=restore)


def _restore(practice: Path, backup: Backup, known: object) -> None:
    try:
        if _restores(practice) != known:  # by a second click, or in another tab
            raise InputError("The practice has been restored meanwhile, so nothing more was done.")
        restoring.restore(practice, backup.path)
        said = f"Restored the backup of {_described(backup)}. {restoring.AFTER_RESTORING}"
    except InputError as error:
        said = str(error)
    practice_state().messages.append(said)


def _restores(practice: Path) -> object:
    """What any restore changes: it keeps a file, unless there was none."""
    return practice.exists(), [each for each in Backups(practice).listed() if each.kind == REPLACED]


def _described(backup: Backup) -> str:
    number = f" (no. {backup.number})" if backup.number else ""
    return f"{long_date(backup.day)}, {_KINDS.get(backup.kind, backup.kind)}{number}"
