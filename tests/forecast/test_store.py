import os
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from roboadvisor import Prices, Scenario
from roboadvisor._support.disk import prune
from roboadvisor._support.environment import cache_folder
from roboadvisor.forecast import store
from roboadvisor.market.market import build_market
from roboadvisor.market.prices import Source


@pytest.fixture
def fit(table, monkeypatch):
    """Fits as a new process would, and counts the fits that were really made."""
    made, estimate = [], store.estimate_regimes
    monkeypatch.setattr(store, "estimate_regimes", lambda r: made.append(1) or estimate(r))

    def fitted(kind="file", row=1300):
        store.fit_regimes._cache.clear()
        prices = replace(Prices.from_frame(table), source=Source(kind, kind))
        market = build_market(prices, Scenario().universe, Scenario().period)
        return store.regimes_at(market, row), len(made)

    return fitted


def test_a_stored_fit_is_the_same_to_the_bit(fit):
    (first, _), (second, made) = fit(), fit()
    assert made == 1
    for name, part in vars(first).items():
        assert type(getattr(second, name)) is type(part)
        assert np.array_equal(getattr(second, name), part)
    assert fit(row=1301)[1] == 2


def test_the_version_rises_when_the_fit_changes():
    """If this fails, stored fits are out of date: raise FIT_VERSION, and record the new sums."""
    random = np.random.RandomState(0)  # whose stream NumPy never changes
    calm = random.normal(0, 0.01, (600, 3))
    turbulent = calm * np.where(np.arange(600) % 100 < 20, 3, 1)[:, None]
    two_wild_days = np.insert(calm, 300, [[-0.5, 0.05, -0.6], [0.4, 0.1, 0.3]], axis=0)
    sums = []
    for returns in (calm, turbulent, two_wild_days):
        *fields, notices = vars(store.estimate_regimes(returns)).values()
        # Weighted by place, since the fields are stored in order.
        sums.append(sum(n * np.log1p(np.abs(field).sum()) for n, field in enumerate(fields, 1)))
        sums.append(len("".join(notices)))
    recorded = [42.639583179, 48, 75.997503501, 0, 49.340088981, 79]
    assert (store.FIT_VERSION, sums) == (1, approx(recorded, rel=1e-9))


def test_a_new_version_retires_the_stored_fits(fit, monkeypatch):
    fit()
    monkeypatch.setattr(store, "FIT_VERSION", store.FIT_VERSION + 1)
    assert (fit()[1], fit()[1]) == (2, 2)


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1 << place % 8]) + content[place + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[:-50],
        lambda own, other: own + b"\0",
        lambda own, other: flipped(own, own.index(b"PK\1\2") + 10),  # the way it is compressed
        lambda own, other: other,
    ],
    ids=["empty", "cut short", "too long", "one bit", "another fit"],
)
def test_a_damaged_file_is_fitted_again_and_replaced(fit, damage):
    first, _ = fit()
    [file] = (cache_folder() / "regimes").iterdir()
    fit(row=1301)
    [other] = set(file.parent.iterdir()) - {file}
    file.write_bytes(damage(file.read_bytes(), other.read_bytes()))
    second, made = fit()
    assert made == 3
    assert all(np.array_equal(getattr(second, name), part) for name, part in vars(first).items())
    assert fit()[1] == 3


def test_damage_to_any_byte_is_noticed(fit):
    fit()
    [file] = (cache_folder() / "regimes").iterdir()
    content = file.read_bytes()
    assert store._read(file) is not None
    with file.open("r+b", buffering=0) as opened:
        for place in range(len(content)):
            opened.seek(0)
            opened.write(flipped(content, place))
            assert store._read(file) is None, place


def test_nothing_from_an_upload_reaches_the_disk(fit):
    fit("upload")
    assert not cache_folder().exists()


def test_a_cache_that_cannot_be_written_does_no_harm(fit):
    cache_folder().write_text("a file, not a folder")
    assert (fit()[1], fit()[1]) == (1, 2)


def test_the_oldest_files_make_room(tmp_path):
    for age in range(5):
        (file := tmp_path / str(age)).write_bytes(bytes(400_000))
        os.utime(file, (1e9 - age, 1e9 - age))
    prune(tmp_path, megabytes=1)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["0", "1"]
