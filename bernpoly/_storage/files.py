"""Reading and writing a model file."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

MAX_BYTES = 16 * 2**20


def read(path: str | os.PathLike[str]) -> bytes:
    with open(os.fspath(path), "rb") as file:
        text = file.read(MAX_BYTES + 1)
    if len(text) > MAX_BYTES:
        raise ValueError(f"{path} is too large for a bernpoly model: the limit is 16 MiB")
    return text


def write(path: str | os.PathLike[str], text: str) -> None:
    """Write beside the target and rename, so that a reader sees the old file or the new."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(f"cannot save a model to {path}: it is not a regular file")
    draft = target.with_name(f".bernpoly-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "x", encoding="ascii") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
