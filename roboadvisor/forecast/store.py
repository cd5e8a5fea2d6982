"""Regime fits, kept by the content of their window: in memory, and on disk for the next start."""

import hashlib
from contextlib import suppress
from dataclasses import fields
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.disk import prune, write_whole
from roboadvisor._support.environment import cache_folder
from roboadvisor._support.memo import digest, memoize
from roboadvisor.forecast.regimes import Regimes, estimate_regimes
from roboadvisor.market.market import Market

MAX_MEGABYTES = 100  # on disk
_CHECKSUM_BYTES = 32


def regimes_at(market: Market, row: int) -> Regimes:
    """Nothing that is made from an upload reaches the disk."""
    return fit_regimes(market.window(row).to_numpy(), on_disk=market.source.kind != "upload")


@memoize(
    megabytes=48,
    size=lambda regimes: 2 * regimes.covariances.nbytes + regimes.likeliest_contraction.nbytes,
    key=lambda returns, on_disk=False: digest(returns),
)
def fit_regimes(returns: Matrix, on_disk: bool = False) -> Regimes:
    if not on_disk:
        return estimate_regimes(returns)
    path = cache_folder() / "regimes" / f"{digest(returns, _method())[:40]}.npz"
    if (regimes := _read(path)) is None:
        regimes = estimate_regimes(returns)
        with suppress(OSError):  # it is then only fitted again next time
            _write(path, regimes)
            if path.name[0] == "0":  # one time in sixteen
                prune(path.parent, MAX_MEGABYTES)
    return regimes


@cache
def _method() -> str:
    """A change to the code that fits them retires every stored fit."""
    sources = (Path(__file__).with_name(f"{name}.py") for name in ("regimes", "hmm", "gaussian"))
    return digest(*(source.read_text(encoding="utf-8") for source in sources))


def _write(path: Path, regimes: Regimes) -> None:
    parts: dict[str, Any] = vars(regimes)
    np.savez(packed := BytesIO(), **parts)
    write_whole(path, packed.getvalue() + _checksum(path, packed.getvalue()))


def _checksum(path: Path, archive: bytes) -> bytes:
    """Covers the archive's headers, which its own checksums do not, and the fit's name."""
    return hashlib.sha256(path.name.encode() + archive).digest()


def _read(path: Path) -> Regimes | None:
    """None for a missing or damaged file."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    archive, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
    if checksum != _checksum(path, archive):
        return None
    with np.load(BytesIO(archive)) as stored:
        parts = {field.name: stored[field.name] for field in fields(Regimes)}
    read: dict[str, Any] = {
        name: part if part.ndim else float(part) for name, part in parts.items()
    }
    read["notices"] = tuple(read["notices"].tolist())
    return Regimes(**read)
