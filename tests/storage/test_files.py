import functools
import json
import os
import pickle
import stat
from pathlib import Path

import numpy as np
import pytest
from cases import ALL, GRID, SAVED, assert_same_fit, each, rng, sample
from hypothesis import given
from hypothesis import strategies as st

import bernpoly as bp
from bernpoly._estimators.api import loads
from bernpoly._storage.document import _checksum
from bernpoly._storage.fields import packed, unpacked

EXPECTED = json.loads((SAVED / "expected.json").read_text())


@each(ALL)
@pytest.mark.parametrize("n", [40, 2500])
@pytest.mark.parametrize("support", [(0, 1), (-np.inf, np.inf)])
def test_a_saved_stream_resumes_exactly(make, n, support):
    fit = make(support=support).fit(sample(n), sample_weight=sample(n, 1)).update(0.5)
    fit.save("model.json")
    twins = [bp.load("model.json"), pickle.loads(pickle.dumps(fit))]
    assert [repr(twin) for twin in twins] == [repr(fit)] * 2
    fit.partial_fit(sample(30, 2))
    for twin in twins:
        assert_same_fit(twin.partial_fit(sample(30, 2)), fit, 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "truncated"),
        (lambda text: b"", "not a bernpoly model"),
        (lambda text: b"[1, 2]", "not a bernpoly model"),
        (lambda text: b"[" * 10**6, "not a bernpoly model"),
        (lambda text: pickle.dumps(bp.Vitale()), "not a bernpoly model"),
        (lambda text: text.replace(b'"version": 4', b'"version": 5'), "newer .* upgrade"),
        (lambda text: text.replace(b'"count": 30', b'"count": 31'), "checksum"),
        (lambda text: text + b" " * 2**25, "too large"),
    ],
)
def test_bad_files(change, cause):
    path = Path("model.json")
    bp.Vitale(8).fit(sample(30)).save(path)
    path.write_bytes(change(path.read_bytes()))
    with pytest.raises(ValueError, match=cause):
        bp.load(path)


def test_an_array_is_not_inflated_past_its_size():
    with pytest.raises(ValueError, match="too long"):
        unpacked(packed(np.zeros(10**6)), 16)


def test_a_failed_save_leaves_the_old_file(monkeypatch):
    bp.Vitale(8).fit(sample(30)).save("model.json")

    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        bp.Vitale(9).fit(sample(30)).save("model.json")
    assert os.listdir() == ["model.json"]
    assert bp.load("model.json").order_ == 8


def test_saving_over_a_private_file_is_private_from_the_start_and_synced(monkeypatch):
    fit, synced, sync = bp.Vitale(8).fit(sample(30)), [], os.fsync
    fit.save("model.json")
    os.chmod("model.json", 0o600)
    if os.geteuid() == 0:
        os.chown("model.json", 1234, 5678)
    before, opened, real_open = os.stat("model.json"), [], os.open

    def spy(*arguments, **named):
        opened.append(os.fstat(descriptor := real_open(*arguments, **named)).st_mode)
        return descriptor

    monkeypatch.setattr(os, "open", spy)
    monkeypatch.setattr(
        os,
        "fsync",
        lambda descriptor: synced.append(os.fstat(descriptor).st_mode) or sync(descriptor),
    )
    fit.save("model.json")
    after = os.stat("model.json")
    assert stat.S_IMODE(opened[0]) == 0o600
    assert (after.st_mode, after.st_uid, after.st_gid) == (
        before.st_mode,
        before.st_uid,
        before.st_gid,
    )
    assert [stat.S_ISDIR(mode) for mode in synced] == [False, True]


def test_a_folder_or_a_read_only_file_is_refused():
    fit = bp.Vitale(8).fit(sample(30))
    Path("kept").write_text("mine")
    os.chmod("kept", 0o444)
    for target, cause in ("new/", "folder"), (".", "folder"), ("kept", "read-only"):
        with pytest.raises(OSError, match=cause):
            fit.save(target)
    assert (os.listdir(), Path("kept").read_text()) == (["kept"], "mine")


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "inf", "lscv"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("type"), inner),
    max_leaves=3,
)


def tampered(text, data):
    """The fit, or None if it was refused."""
    document = json.loads(text)
    node, key = data.draw(st.sampled_from(list(places(document))))
    is_array = isinstance(node[key], str) and node[key].startswith("eA")
    if is_array and key not in ("keys", "witnesses") and node[key] != packed([]):
        array = unpacked(node[key], 10**6)
        array[data.draw(st.integers(0, array.size - 1))] = data.draw(st.floats())
        node[key] = packed(array[data.draw(st.integers(0, 1)) :])
    else:
        node[key] = data.draw(JUNK)
    document["checksum"] = _checksum(document)
    try:
        return loads(json.dumps(document), "the file")
    except ValueError as error:
        assert str(error).startswith("the file")


@given(st.sampled_from(list(EXPECTED)), st.data())
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tampered_document_is_refused_or_works(name, data):
    if (fit := tampered((SAVED / name).read_text(), data)) is not None:
        assert np.isfinite(fit.cdf(GRID)).all()
        assert np.isfinite(fit.confidence_interval(EXPECTED[name]["x"])).all()


@functools.cache
def pair_with_every_term():
    xy = rng().normal(0, 0.2, (400, 2)) + rng(1).choice([1, 4], (400, 1))
    xy[:90, 0] = xy[60:150, 1] = 0
    return bp.joint(xy).__getstate__()["_model"]


@given(st.data())
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tampered_pair_is_refused_or_works(data):
    if (fit := tampered(pair_with_every_term(), data)) is not None:
        assert np.isfinite(fit.cdf(fit.rvs(20, 0))).all()
