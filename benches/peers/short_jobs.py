"""Every query with every target, on short sequences, beside RapidFuzz's cdist on the whole lists."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import LCSseq, Levenshtein

from specialists import Contest, Data, Table
from workloads import Simulator

SCORERS: dict[str, Callable[..., int]] = {"edit_distance": Levenshtein.distance, "lcs_len": LCSseq.similarity}


def two_sets(data: Data, count: int, length: int | None) -> list[list[str]]:
    """Receptors, or else random barcodes of one length."""
    simulator = Simulator()
    records = data.some("cdr3", 2 * count) if length is None else [simulator.random(length) for _ in range(2 * count)]
    return [records[0::2], records[1::2]]


def as_bytes(values: object) -> set[Hashable]:
    return {np.asarray(values, dtype=np.int64).tobytes()}


def matrix(data: Data, value: str, count: int, length: int | None) -> Contest:
    sets = two_sets(data, count, length)
    return Contest(
        sets,
        f"--all --format matrix --value {value}",
        "RapidFuzz",
        lambda _: process.cdist(*sets, scorer=SCORERS[value]),
        as_bytes,
        lambda rows: as_bytes([row[1:] for row in rows]),
    )


def table(data: Data) -> Contest:
    """The default columns. The peer computes both distances, and writes nothing."""
    sets = two_sets(data, 2000, None)

    def ours(rows: Table) -> set[Hashable]:
        return as_bytes([[row[place] for row in rows] for place in (6, 4)])

    def run(_: object) -> object:
        return [process.cdist(*sets, scorer=scorer) for scorer in SCORERS.values()]

    return Contest(sets, "--all", "RapidFuzz", run, as_bytes, ours)


def contests(data: Data) -> Iterator[tuple[str, Callable[[], Contest]]]:
    for value in SCORERS:
        yield f"matrix of receptors, {value}", partial(matrix, data, value, 4000, None)
    for length in (8, 40, 100):
        yield f"matrix of {length}-mers, edit_distance", partial(matrix, data, "edit_distance", 3000, length)
    yield "default table of receptors", partial(table, data)
