from collections.abc import Mapping
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from ._types import Sequence, Sequences

VERSION: str

def lcs_len(a: Sequence, b: Sequence) -> int: ...
def similarity(a: Sequence, b: Sequence) -> float: ...
@overload
def edit_distance(a: Sequence, b: Sequence, max_edits: None = None) -> int: ...
@overload
def edit_distance(a: Sequence, b: Sequence, max_edits: int) -> int | None: ...
def align(
    a: Sequence, b: Sequence, columns: list[str], options: Mapping[str, object]
) -> tuple[dict[str, Any], str | None]: ...
def as_many(one_or_many: Sequence | Sequences) -> Sequences: ...
def compare(
    queries: Sequences,
    targets: Sequences | None,
    all_pairs: bool,
    columns: tuple[list[str], bool],
    options: Mapping[str, object],
    preset: Literal["compare", "search", "diff"],
) -> dict[str, Any]: ...
def matrix(
    queries: Sequences,
    targets: Sequences | None,
    value: str | None,
    condensed: bool,
    options: Mapping[str, object],
) -> tuple[NDArray[Any], tuple[int, int]]: ...
def cluster(
    sequences: Sequences,
    linkage: str,
    order: str,
    sizes: list[int] | None,
    pairs: NDArray[np.uintp] | None,
    options: Mapping[str, object],
) -> NDArray[np.int64]: ...
def split(representatives: list[int], shares: list[float]) -> list[int]: ...
def main(arguments: list[str]) -> int: ...
