"""Threads over the GIL-free kernels."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")


def thread_limit() -> int:
    """BERNPOLY_NUM_THREADS, else OMP_NUM_THREADS, else the cores this process may use."""
    own = os.environ.get("BERNPOLY_NUM_THREADS", "").strip()
    if own and not (own.isdecimal() and int(own)):
        raise ValueError(f"BERNPOLY_NUM_THREADS must be a positive whole number, not {own!r}")
    limit = own or os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if limit.isdecimal() and int(limit):
        return int(limit)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(work: Callable[[S], T], items: Sequence[S]) -> Iterator[T]:
    """Like map, on threads.

    Callers cut their work without regard to the thread count, so results never depend on it.
    The pool lasts for one call and so cannot be caught in a fork. Only a few items are in
    flight, which bounds both the memory and the wait after Ctrl-C.
    """
    threads = min(thread_limit(), len(items)) if len(items) > 1 else 1
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[T]] = deque()
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
