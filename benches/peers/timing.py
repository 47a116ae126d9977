"""The best of a few runs."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")
RUNS, ENOUGH_SECONDS = 3, 4


def fastest(run: Callable[[], Result]) -> tuple[float, Result]:
    """The least time, and the last result."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
        if len(times) == RUNS or sum(times) > ENOUGH_SECONDS:
            return min(times), result
