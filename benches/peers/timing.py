"""The best of a few runs."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
RUNS, ENOUGH_SECONDS, LONG_SECONDS = 3, 4, 20


def fastest(run: Callable[[], Result]) -> tuple[float, Result]:
    """The least time, and the last result."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
        if len(times) == RUNS or (len(times) > 1 and sum(times) > ENOUGH_SECONDS) or times[0] > LONG_SECONDS:
            return min(times), result
