"""From the bytes of a file or pipe to those of the table inside, and its format."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

# Tables shrink twenty times at most, so far more is a mistake or a trap.
MAX_EXPANSION, FREE_BYTES = 200, 2**26
MAX_COPY = 2**32  # bytes of a format that cannot be read as it streams by

_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma, b"BZh": bz2}
_FORMATS = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "xls",
    b"PAR1\x15": "parquet",
    b"ARROW1\0": "feather",
    b"\xff\xff\xff\xff": "feather",  # Arrow's stream
    b"\x93NUMPY": "npy",
}
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|Thumbs\.db$|desktop\.ini$)")  # left by desktops
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class Peeked(io.RawIOBase):
    """A stream whose `start` can be looked at. A pipe's own peek may return a single byte.

    If it unpacks a `packed` one, its expansion is limited.
    """

    def __init__(self, stream: Any, packed: "Peeked | None" = None, kind: str = "") -> None:
        self._stream, self._packed, self._kind, self.taken = stream, packed, kind, 0
        self.start = self._unread = self._take(4096)

    def _take(self, size: int) -> bytes:
        try:
            data = self._stream.read(size)
        except (*_DAMAGE, OSError) as error:
            if not self._kind or getattr(error, "errno", None):
                raise
            raise ValueError(f"the {self._kind} data is damaged or truncated: {error}") from None
        self.taken += len(data)
        if self._packed is not None:
            require_modest(self.taken, self._packed.taken)
        return data

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._take(len(buffer))
        self._unread = self._unread[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)


def require_modest(unpacked: int, packed: int) -> None:
    if unpacked > max(FREE_BYTES, MAX_EXPANSION * packed):
        raise ValueError(
            f"the input expands past the limit of {MAX_EXPANSION} times its size: "
            "if you trust it, unpack it yourself"
        )


def _decompressor(start: bytes) -> Any:
    if start.startswith(b"\x28\xb5\x2f\xfd"):
        raise ValueError("the input is compressed with zstd: pipe it through zstdcat")
    if start.startswith(b"BZh") and start[4:10] not in (b"1AY&SY", b"\x17rE8P\x90"):
        return None
    return next(
        (module for magic, module in _DECOMPRESSORS.items() if start.startswith(magic)), None
    )


def format_of(start: bytes) -> str:
    return next((kind for magic, kind in _FORMATS.items() if start.startswith(magic)), "text")


def _seekable(stream: Peeked, stack: contextlib.ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while data := stream.read(shutil.COPY_BUFSIZE):  # type: ignore[attr-defined]
        copy.write(data)
        if stream.taken > MAX_COPY:
            raise ValueError("the input is past the limit of 4 GiB for a pipe: give it as a file")
    copy.seek(0)
    return copy


def _archive(file: IO[bytes], stack: contextlib.ExitStack) -> IO[bytes] | None:
    """The one table in a zip archive; None if the archive is a workbook."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
        members = [m for m in archive.infolist() if not (m.is_dir() or _LITTER.search(m.filename))]
        require_modest(sum(m.file_size for m in members), file.seek(0, io.SEEK_END))
        if "xl/workbook.xml" in archive.namelist():
            return None
        if len(members) != 1:
            names = ", ".join(repr(m.filename[:40]) for m in members[:6])
            raise ValueError(f"the zip archive must hold one table, but has {names or 'none'}")
        return stack.enter_context(archive.open(members[0]))
    except (*_DAMAGE, RuntimeError, NotImplementedError) as error:
        raise ValueError(f"the zip archive or Excel workbook cannot be read: {error}") from None


@contextlib.contextmanager
def opened(source: IO[bytes]) -> Iterator[tuple[str, Any]]:
    """The format, and a stream of the table: a `Peeked` one for text or npy, or else a file."""
    with contextlib.ExitStack() as stack:
        stream, unpacked = Peeked(source), False
        while True:
            kind, module, inner = format_of(stream.start), _decompressor(stream.start), None
            if kind in ("text", "npy") and module is None:
                yield kind, stream
                return
            if module is None:
                file = source if source.seekable() and not unpacked else _seekable(stream, stack)
                file.seek(0)
                if kind != "zip" or (inner := _archive(file, stack)) is None:
                    yield "xlsx" if kind == "zip" else kind, file
                    return
            if unpacked:
                raise ValueError("the input is compressed more than once: unpack it first")
            if inner is None:
                stream = Peeked(module.open(io.BufferedReader(stream)), stream, module.__name__)
            else:
                stream = Peeked(inner, None, "zip")
            unpacked = True
