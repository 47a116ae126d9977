"""Time the Python module beside RapidFuzz, on one thread. Exits 1 if an answer differs.

Needs: pip install . rapidfuzz
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from rapidfuzz import process
from rapidfuzz.distance import LCSseq, Levenshtein

import seqlcs
import timing
import workloads

Call = Callable[[], ArrayLike]


def calls(records: list[str]) -> Iterator[tuple[str, Call, Call]]:
    """Two sets, so that neither side can save half of a matrix."""
    count = 4000 if len(records[0]) < 50 else 1000
    rows, cols = records[:count], records[count : 2 * count]
    queries, targets = records * (100_000 // len(records)), records[::-1] * (100_000 // len(records))
    yield (
        "matrix",
        lambda: seqlcs.matrix(rows, cols, value="edit_distance", threads=1),
        lambda: process.cdist(rows, cols, scorer=Levenshtein.distance),
    )
    yield (
        "matrix of lcs_len",
        lambda: seqlcs.matrix(rows, cols, value="lcs_len", threads=1),
        lambda: process.cdist(rows, cols, scorer=LCSseq.similarity),
    )
    yield (
        "compare",
        lambda: seqlcs.compare(queries, targets, columns=["edit_distance"], threads=1)["edit_distance"],
        lambda: process.cpdist(queries, targets, scorer=Levenshtein.distance),
    )
    yield (
        "edit_distance",
        lambda: list(map(seqlcs.edit_distance, queries, targets)),
        lambda: list(map(Levenshtein.distance, queries, targets)),
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, help="the folder of public data; without it, data is simulated")
    folder = parser.parse_args().data
    if folder:
        sets = {
            "reads": workloads.read(folder / "reads_1.fq.gz"),
            "proteins": workloads.read(folder / "proteins.fa.gz"),
            "cdr3": workloads.read(folder / "cdr3.fa.gz"),
        }
    else:
        proteins = workloads.family(10_000, 350, 0.5, workloads.PROTEIN)
        sets = {"reads": workloads.related([150] * 10_000, None).queries, "proteins": proteins.queries}
        sets["cdr3"] = workloads.family(10_000, 16, 0.5, workloads.PROTEIN).queries

    print("data\tcall\tseqlcs_s\trapidfuzz_s\tratio")
    all_agree = True
    for name, records in sets.items():
        for call, ours, theirs in calls(records):
            (our_time, found), (their_time, expected) = timing.fastest(ours), timing.fastest(theirs)
            all_agree &= np.array_equal(found, expected)
            print(f"{name}\t{call}\t{our_time:.3f}\t{their_time:.3f}\t{their_time / our_time:.1f}", flush=True)
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
