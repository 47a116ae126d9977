from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, Literal, Protocol, SupportsBytes, TypeAlias, TypedDict

class Record(Protocol):
    @property
    def seq(self) -> Any: ...

Sequence: TypeAlias = str | bytes | bytearray | SupportsBytes | Record
# None and NaN stand for a missing sequence.
Sequences: TypeAlias = Iterable[Sequence | float | None]
Pairs: TypeAlias = Iterable[Iterable[int]] | Mapping[str, Any]
AlignmentKind: TypeAlias = Literal["global", "infix", "overlap", "local", "edit", "lcs"]

class PairOptions(TypedDict, total=False):
    both_strands: bool
    ambiguous: Literal["literal", "match", "mismatch", "query", "unknown"]
    scoring: Literal["blast", "emboss"]
    matrix: str | PathLike[str] | None
    match: float | None
    mismatch: float | None
    gap_open: float | None
    gap_extend: float | None
    alphabet: Literal["auto", "dna", "protein"]
    raw: bool
    threads: int | None

class AlignOptions(PairOptions, total=False):
    locate: bool
    circular: bool
    rank_by: str | None

class MatrixOptions(AlignOptions, total=False):
    alignment: AlignmentKind | None
    aligned: bool
    shuffles: int
    seed: int

class Thresholds(TypedDict, total=False):
    min_similarity: float | None
    min_identity: float | None
    min_coverage: float | None
    max_edits: int | None
    min: dict[str, float] | None
    max: dict[str, float] | None

class CompareOptions(MatrixOptions, Thresholds, total=False):
    top: int | None
    keep_ties: bool
    keep_unmatched: bool
    all_sites: bool

class ClusterOptions(PairOptions, Thresholds, total=False):
    aligned: bool
    alignment: AlignmentKind | None
