"""Caches regime fits by the content of their window: in memory, and on disk for the next start."""

import hashlib
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from roboadvisor._support.arrays import Matrix
from roboadvisor._support.disk import prune, write_atomically
from roboadvisor._support.environment import cache_folder
from roboadvisor._support.memo import digest, memoize
from roboadvisor.forecast.regimes import Regimes
from roboadvisor.market.market import Market

FIT_VERSION = 1  # raise it when a fit's results or fields change, to retire the stored ones
MAX_MEGABYTES = 100  # on disk
_CHECKSUM_BYTES = 32


def regimes_at(market: Market, row: int) -> Regimes:
    """The regimes of the window that ends at a row. Those of an upload never reach the disk."""
    return fit_regimes(market.window(row).to_numpy(), on_disk=not market.source.is_private)


@memoize(
    megabytes=48,
    size=lambda regimes: 2 * regimes.covariances.nbytes + regimes.viterbi_contraction.nbytes,
    key=lambda returns, on_disk=False: digest(returns),
)
def fit_regimes(returns: Matrix, on_disk: bool = False) -> Regimes:
    """The regimes of these daily returns, fitted only if no cache has them."""
    if not on_disk:
        return estimate_regimes(returns)
    path = cache_folder() / "regimes" / f"{digest(returns)[:40]}-v{FIT_VERSION}.npz"
    if (regimes := _read(path)) is None:
        regimes = estimate_regimes(returns)
        with suppress(OSError):  # it is then only fitted again next time
            _write(path, regimes)
            if path.name[0] == "0":  # one time in sixteen
                prune(path.parent, MAX_MEGABYTES)
    return regimes


def estimate_regimes(returns: Matrix) -> Regimes:
    from roboadvisor.forecast import hmm  # takes a second to import, which a cached fit is spared

    return hmm.estimate_regimes(returns)


def _write(path: Path, regimes: Regimes) -> None:
    np.savez(archive := BytesIO(), *vars(regimes).values())
    write_atomically(path, archive.getvalue() + _checksum(path, archive.getvalue()))


def _read(path: Path) -> Regimes | None:
    """A stored fit, or None where its file is missing or damaged."""
    with suppress(OSError):
        content = path.read_bytes()
        archive, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
        if checksum == _checksum(path, archive):
            *arrays, notices = np.load(BytesIO(archive)).values()
            fields: list[Any] = [array if array.ndim else float(array) for array in arrays]
            fields.append(tuple(notices.tolist()))
            return Regimes(*fields)
    return None


def _checksum(path: Path, archive: bytes) -> bytes:
    """A hash of the file's name and whole archive; a zip's own checksums omit its headers."""
    return hashlib.sha256(path.name.encode() + archive).digest()
