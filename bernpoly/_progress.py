"""Progress on a terminal or in a notebook, once a job has proved long, and silence elsewhere."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator


def _is_watched() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel") or bool(
        sys.stderr and sys.stderr.isatty()
    )


@contextlib.contextmanager
def progress(
    title: str, total: int | None, unit: str, delay: float = 0
) -> Iterator[Callable[[int], object]]:
    """Yield a function that records more work done. Nothing shows for the first `delay` seconds.
    tqdm draws the bar if it is installed."""
    if not _is_watched():
        yield lambda amount: None
        return
    try:
        from tqdm import tqdm
    except ImportError:
        done, start, width = 0, time.monotonic(), 0

        def count(amount: int) -> None:
            nonlocal done, width
            done += amount
            if time.monotonic() - start >= delay:
                text = f"{title}: {done / total:.0%}" if total else f"{title}: {done:,} {unit}"
                width = len(text)
                print(f"\r{text}", end="", file=sys.stderr, flush=True)

        try:
            yield count
        finally:
            print(f"\r{' ' * width}\r" * bool(width), end="", file=sys.stderr)
        return
    options = {"desc": title, "total": total, "unit": unit, "unit_scale": unit == "B"}
    with tqdm(**options, leave=False, delay=delay) as bar:
        yield bar.update
