"""What the readers that rest on other libraries share."""

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

from .request import Empty

MAX_ROWS = 2 * 10**9
MAX_COLUMNS = 16_384
MAX_UNPACKED = 2**31  # bytes of a part that must be read whole

HEAD = 200  # rows from which the column is chosen
RUN = 4096  # rows that are read at once, where each is a Python object


def library(name: str, kind: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.split(".")[0]
        raise ImportError(
            f'{kind} needs {package}: run pip install {package}, or install the extra "files"'
        ) from None


@contextlib.contextmanager
def reading(kind: str) -> Iterator[None]:
    """On a damaged file, another library's parser may raise nearly anything."""
    try:
        yield
    except Exception as error:
        if type(error) in (ValueError, ImportError, Empty) or getattr(error, "errno", None):
            raise
        raise ValueError(f"the {kind} is damaged or unreadable: {str(error)[:200]}") from None
