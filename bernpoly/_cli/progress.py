"""Progress on a terminal, and silence elsewhere."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress(title: str, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function that records more work done. tqdm draws the bar if it is installed."""
    if not sys.stderr.isatty():
        yield lambda amount: None
        return
    try:
        from tqdm import tqdm
    except ImportError:
        done = 0

        def count(amount: int) -> None:
            nonlocal done
            done += amount
            share = f"{done / total:.0%}" if total else f"{done:,} {unit}"
            print(f"\r{title}: {share}", end="", file=sys.stderr, flush=True)

        try:
            yield count
        finally:
            print("\r\x1b[K", end="", file=sys.stderr)
        return
    with tqdm(desc=title, total=total, unit=unit, unit_scale=unit == "B", leave=False) as bar:
        yield bar.update
