"""Spreads frames over the cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from fieldlift_golden.machine import usable_cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def on_all_cores(
    function: Callable[[_Item], _Result], items: Iterable[_Item], *, most: int | None = None
) -> Iterator[_Result]:
    """Like `map`. It reads only a few items ahead, so memory does not grow with a clip's length."""
    cores = min(usable_cores(), most or usable_cores())
    pending: deque[Future[_Result]] = deque()
    pool = ThreadPoolExecutor(cores)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) >= 2 * cores:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
