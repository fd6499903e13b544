"""Reading and writing a model file."""

import contextlib
import errno
import functools
import itertools
import os
import re
import secrets
import stat
from pathlib import Path

MAX_BYTES, MAX_GROUPS_BYTES = 32 * 2**20, 2**31

_START = 100  # bytes, which name the estimator


def read(path: str | os.PathLike[str]) -> bytes:
    with open(os.fspath(path), "rb") as file:
        start = file.read(_START)
        blocks = itertools.islice(iter(lambda: file.read(2**20), b""), _limit(start) >> 20)
        text = b"".join([start, *blocks])
    _require_room(start, len(text), path)
    return text


def is_model(path: str) -> bool:
    with open(path, "rb") as file:
        return bool(re.match(rb'\s*{\s*"format":\s*"bernpoly"', file.read(_START)))


def _limit(start: bytes) -> int:
    return MAX_GROUPS_BYTES if b'"Groups"' in start or b'"Joint"' in start else MAX_BYTES


def _require_room(start: bytes, size: int, path: object) -> None:
    if size > _limit(start):
        raise ValueError(
            f"{path} is too large for a bernpoly model: the limit is {_limit(start) >> 20:,} MiB"
        )


def _inherit(descriptor: int, old: os.stat_result) -> None:
    """Take the old file's owner, or at least its group, where that is allowed; then its mode."""
    if not hasattr(os, "fchown"):
        return
    mode = stat.S_IMODE(old.st_mode)
    with contextlib.suppress(OSError):
        os.fchown(descriptor, old.st_uid, -1)
    try:
        os.fchown(descriptor, -1, old.st_gid)
    except OSError:
        mode &= ~stat.S_IRWXG  # those rights were another group's
    os.fchmod(descriptor, mode)


def _sync(folder: Path) -> None:
    """Make a rename last. Some systems cannot sync a folder."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def require_writable(path: str | os.PathLike[str]) -> os.stat_result | None:
    """Returns the status of the file that would be replaced."""
    target = Path(path).resolve()
    if os.path.basename(path) in ("", ".", "..") or target.is_dir():
        raise IsADirectoryError(
            errno.EISDIR, "a folder, where a file name is needed", os.fspath(path)
        )
    if not target.exists():
        return None
    if not target.is_file():
        raise OSError(f"cannot save a model to {path}: it is not a regular file")
    old = target.stat()
    if not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "the file is read-only", os.fspath(path))
    return old


def write(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the target and rename, so that a reader sees the old file or the new."""
    _require_room(text[:_START].encode(), len(text) + 1, path)
    old, target = require_writable(path), Path(path).resolve()
    draft = target.with_name(f".bernpoly-{secrets.token_hex(8)}.tmp")
    opener = functools.partial(os.open, mode=0o600 if old else 0o666)
    try:
        with open(draft, "x", encoding="ascii", opener=opener) as file:
            file.write(text + "\n")
            file.flush()
            if old:
                _inherit(file.fileno(), old)
            os.fsync(file.fileno())
        os.replace(draft, target)
        _sync(target.parent)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
