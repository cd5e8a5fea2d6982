"""Settings that a host gives as Streamlit secrets."""

from contextlib import suppress

import streamlit as st

from roboadvisor._support.environment import OFFLINE, go_offline


def apply_secrets() -> None:
    """Heeds a secret that is `true`: Streamlit puts only text and numbers in the environment."""
    with suppress(FileNotFoundError):  # there are no secrets
        if st.secrets.get(OFFLINE) is True:
            go_offline()
