"""The environment variables that the program heeds."""

import os
from pathlib import Path

import platformdirs

OFFLINE = "ROBOADVISOR_OFFLINE"
PRACTICE = "ROBOADVISOR_PRACTICE"


def default_prices_file() -> Path | None:
    named = os.environ.get("ROBOADVISOR_PRICES")
    return Path(named).expanduser() if named else None


def practice_file() -> Path | None:
    named = os.environ.get(PRACTICE)
    return Path(named).expanduser().absolute() if named else None


def practice_file_or_default() -> Path:
    return practice_file() or platformdirs.user_data_path("roboadvisor") / "practice.sqlite"


def is_offline() -> bool:
    return os.environ.get(OFFLINE, "").lower() not in ("", "0", "false", "no")


def go_offline() -> None:
    os.environ[OFFLINE] = "1"


def cache_folder() -> Path:
    named = os.environ.get("ROBOADVISOR_CACHE")
    return Path(named).expanduser() if named else platformdirs.user_cache_path("roboadvisor")
