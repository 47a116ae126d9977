"""The calls that take options."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

from . import _native

# The command starts from this package, and must not wait for NumPy.
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, Literal

    import numpy as np
    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from ._types import (
        AlignmentKind,
        AlignOptions,
        ClusterOptions,
        CompareOptions,
        MatrixOptions,
        Pairs,
        Sequence,
        Sequences,
    )


@dataclass(frozen=True)
class Alignment:
    """An alignment's columns. Positions count from 0, and ends are exclusive. It prints as the pretty format."""

    score: float
    identity: float
    matches: int
    mismatches: int
    gaps: int
    gap_opens: int
    alignment_len: int
    cigar: str
    strand: str
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    query_coverage: float
    target_coverage: float
    full_identity: float
    _pretty: str | None = field(repr=False, compare=False)
    query_aligned: str = ""
    target_aligned: str = ""
    unknown: int = 0

    def __str__(self) -> str:
        return self._pretty or repr(self)


_ALIGNMENT_COLUMNS = [column.name for column in fields(Alignment) if column.repr]


def align(a: Sequence, b: Sequence, alignment: AlignmentKind = "global", **options: Unpack[AlignOptions]) -> Alignment:
    """The best alignment of the query `a` with the target `b`, by default with BLAST's scores.

    >>> found = align("GATTACA", "TTGATCACATT", "infix")
    >>> found.cigar, found.score, found.target_start
    ('3=1X3=', 9.0, 2)
    """
    values, pretty = _native.align(a, b, _ALIGNMENT_COLUMNS, {**options, "alignment": alignment})
    return Alignment(**values, _pretty=pretty)


def compare(
    queries: Sequences,
    targets: Sequences | None = None,
    *,
    all_pairs: bool = False,
    columns: str | Iterable[str] | None = None,
    **options: Unpack[CompareOptions],
) -> dict[str, Any]:
    """The command's table as a dict of columns, ready for pandas or polars: NumPy arrays, or lists of str.

    Query i is paired with target i, or without `targets`, item 0 with 1, 2 with 3, and so on. With
    `all_pairs`, every query is paired with every target, or each item with each later one.

    `query` and `target` are places from 0, and are always given. `columns` picks the others, or adds
    to the default ones if it starts with a plus.

    >>> table = compare(["ACGT", "GGCC"], ["GGCA", "ACGT"], all_pairs=True, top=1, columns=["edit_distance"])
    >>> {name: values.tolist() for name, values in table.items()}
    {'query': [0, 1], 'target': [1, 0], 'edit_distance': [0, 1]}
    """
    return _native.compare(queries, targets, all_pairs, _chosen(columns), options, "compare")


def search(
    queries: Sequences,
    targets: Sequences,
    *,
    columns: str | Iterable[str] | None = None,
    **options: Unpack[CompareOptions],
) -> dict[str, Any]:
    """Each query's ten best local alignments among the targets, as a table like that of `compare`.

    The defaults are those of `seqlcs search`, and any option of `compare` overrides them.

    >>> hits = search(["HEAGAWGHEE"], ["PAWHEAE", "MKHEAGAWGHEEL", "PPPP"])
    >>> hits["target"].tolist(), hits["score"].tolist()
    ([1, 0], [62.0, 17.0])
    """
    return _native.compare(queries, targets, True, _chosen(columns), options, "search")


def diff(
    samples: Sequences,
    references: Sequence | Sequences,
    *,
    paired: bool = False,
    columns: str | Iterable[str] | None = None,
    **options: Unpack[CompareOptions],
) -> dict[str, Any]:
    """What differs between each sample and its reference, as a table like that of `compare`.

    Each sample gets the reference that it fits best, or with `paired` the one at its own place. The defaults
    are those of `seqlcs diff`, and any option of `compare` overrides them.

    >>> table = diff(["ACGTTGCANNNNTTAGCTTCGATCGG"], "ACGTTGCAAGGCTTAGCATCGATCGG")
    >>> table["status"], table["substitutions"], table["missing"]
    (['differs'], ['A18T'], ['9-12'])
    """
    return _native.compare(samples, _native.as_many(references), not paired, _chosen(columns), options, "diff")


def _chosen(columns: str | Iterable[str] | None) -> tuple[list[str], bool]:
    """The names, and whether they add to the default ones."""
    names = columns.split(",") if isinstance(columns, str) else list(() if columns is None else columns)
    extends = columns is None or any(name.startswith("+") for name in names[:1])
    return [name.removeprefix("+") for name in names if name not in ("query", "target")], extends


def matrix(
    queries: Sequences,
    targets: Sequences | None = None,
    *,
    value: str | None = None,
    condensed: bool = False,
    **options: Unpack[MatrixOptions],
) -> NDArray[Any]:
    """One value for each query and target: any column of numbers, or "distance" for 1 - similarity.

    The default is "similarity", or with `aligned=True` "hamming".

    `condensed` gives only the part above the diagonal, as SciPy takes distances.

    >>> matrix(["ACGT", "ACGA", "AC"], value="edit_distance").tolist()
    [[0, 1, 2], [1, 0, 2], [2, 2, 0]]
    >>> matrix(["ACGT", "ACGA", "AC"], value="edit_distance", condensed=True).tolist()
    [1, 2, 2]
    """
    cells, shape = _native.matrix(queries, targets, value, condensed, options)
    return cells if condensed else cells.reshape(shape)


def cluster(
    sequences: Sequences,
    *,
    linkage: Literal["greedy", "single", "directional"] = "greedy",
    order: Literal["length", "input", "size", "abundance"] = "length",
    sizes: Iterable[int] | None = None,
    pairs: Pairs | None = None,
    **options: Unpack[ClusterOptions],
) -> NDArray[np.int64]:
    """For each sequence, the place of its cluster's representative. At least one threshold is needed.

    `order="size"` takes the largest of `sizes` first. With `order="abundance"`, or without `sizes`,
    identical sequences add up. Directional linkage always goes by abundance.

    With `pairs`, only those can be close, so the clusters are only as complete as that list. It has two
    places for each pair, or is a table with the columns `query` and `target`, as `compare` gives.

    >>> cluster(["ACGTACG", "TTTTGGGG", "ACGTACGT"], max_edits=1).tolist()
    [2, 1, 2]
    """
    if isinstance(sizes, Mapping | Set | str | bytes):
        raise TypeError(f"sizes is a {type(sizes).__name__}. Give a list of numbers, in the order of the sequences")
    counts = None if sizes is None else [size.as_py() if hasattr(size, "as_py") else size for size in sizes]
    return _native.cluster(sequences, linkage, order, counts, _flat(pairs), options)


def split(
    sequences: Sequences,
    shares: Mapping[str, float],
    *,
    pairs: Pairs | None = None,
    **options: Unpack[ClusterOptions],
) -> list[str]:
    """For each sequence, the name of its part. Whole clusters of single linkage go to each, so no close pair crosses.

    Thresholds and `pairs` are as for `cluster`.

    >>> split(["AAAA", "AAAC", "GGGG", "AACC"], {"train": 0.75, "test": 0.25}, max_edits=1)
    ['train', 'train', 'test', 'train']
    """
    if not isinstance(shares, Mapping):
        raise TypeError('shares must name the parts, as {"train": 0.8, "test": 0.2} does')
    clusters = _native.cluster(sequences, "single", "input", None, _flat(pairs), options)
    names = list(shares)
    return [names[part] for part in _native.split(clusters.tolist(), list(shares.values()))]


def _flat(pairs: Any) -> NDArray[np.uintp] | None:
    """The two places of each pair, side by side."""
    import numpy as np

    if pairs is None:
        return None
    # Two arrays of two places each could be two pairs, or the two columns that numpy.nonzero gives.
    if isinstance(pairs, tuple) and len(pairs) == 2 and all(isinstance(part, np.ndarray) for part in pairs):
        raise ValueError(
            "pairs is two arrays, as numpy.nonzero gives. Give numpy.column_stack(pairs), a row for each pair"
        )
    if isinstance(pairs, Mapping) or hasattr(pairs, "columns"):
        places = np.column_stack([np.asarray(pairs["query"]), np.asarray(pairs["target"])])
    else:
        places = np.asarray(pairs if isinstance(pairs, np.ndarray) else list(pairs))
    if places.size and (places.shape[1:] != (2,) or places.dtype.kind not in "iu" or places.min() < 0):
        raise ValueError("pairs must have two places for each pair, as whole numbers from 0")
    return places.astype(np.uintp).ravel()
