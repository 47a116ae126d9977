"""Sweep the scored alignments beside the fastest of parasail's kernels and WFA2, and compare the scores.

Each kind is timed for its score alone and with a traceback, on simulated DNA with BLAST's scores, on one
thread. Exits 1 if a score differs.

Needs: pip install numpy rapidfuzz edlib parasail pywfa
"""

import argparse
import itertools
import re
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import parasail
from pywfa import WavefrontAligner

import ours
import rivals
import workloads
from workloads import Case, Job

FAMILIES = {"global": "nw", "infix": "sg_dx", "overlap": "sg", "local": "sw"}
# parasail keeps whole matrices for a traceback.
MOST_TRACED_CELLS = 4e8


def by_parasail(kind: str, method: str, bits: int, *, is_traced: bool, is_protein: bool) -> rivals.Peer:
    align = getattr(parasail, f"{FAMILIES[kind]}{'_trace' * is_traced}_{method}_{bits}")
    # Its opening cost covers a gap's first letter.
    costs = (12, 1, parasail.blosum62) if is_protein else (7, 2, parasail.matrix_create("ACGT", 2, -3))

    def score(query: str, target: str) -> int:
        result = align(query, target, *costs)
        if is_traced:
            _ = result.cigar
        # Its overlap cannot be empty.
        return max(int(result.score), 0) if kind == "overlap" else int(result.score)

    return rivals.each(score)


def by_wfa(job: Job, *, is_traced: bool) -> list[int]:
    """The same global scores, as penalties."""
    mode = {"memory_mode": "high" if len(job.queries[0]) < 2000 else "biwfa"} if is_traced else {"scope": "score"}
    aligner = WavefrontAligner(span="end-to-end", mismatch=5, gap_opening=5, gap_extension=3, **mode)
    return [len(a) + len(b) - abs(aligner.wavefront_align(a, b)) for a, b in job.pairs()]


def peers(kind: str, job: Job, *, is_traced: bool) -> dict[str, rivals.Peer]:
    query, target = next(job.pairs())
    found: dict[str, rivals.Peer] = {"WFA2": partial(by_wfa, is_traced=is_traced)} if kind == "global" else {}
    if not is_traced or len(query) * len(target) <= MOST_TRACED_CELLS:
        span = len(query) + len(target) if kind == "global" else len(query)
        for method in ("scan", "striped"):
            peer = by_parasail(kind, method, 16 if span < 10_000 else 32, is_traced=is_traced, is_protein=False)
            found[f"parasail {method}"] = peer
    return found


def cases() -> Iterator[Case]:
    for length, rate in itertools.product((30, 300, 3000, 15_000, 50_000), (0, 0.02, 0.2, None)):
        count = int(max(1, min(30_000, 4e8 / length**2)))
        name = f"len {length}, " + ("unrelated" if rate is None else f"rate {rate}")
        yield name, partial(workloads.related, [length] * count, rate)
    for count, short, long in ((3000, 30, 3000), (40, 150, 50_000), (3, 3000, 50_000)):
        yield f"lopsided {short} in {long}", partial(workloads.lopsided, count, short, long)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="", help="only the lines whose start matches this regular expression")
    parser.add_argument("--seqlcs", default="target/release/seqlcs")
    options = parser.parse_args()

    print("workload\talignment\tcolumns\tseqlcs_s\tpeer\tpeer_s\tratio")
    all_agree = True
    for (name, make), kind, columns in itertools.product(cases(), FAMILIES, ("score", "score,identity")):
        label = f"{name}\t{kind}\t{columns}"
        if not re.search(options.only, label):
            continue
        job = make()
        if not (rivalling := peers(kind, job, is_traced=columns != "score")):
            continue
        with tempfile.TemporaryDirectory() as folder:
            runner = ours.Runner([options.seqlcs, "--alignment", kind], job, Path(folder))
            seconds = runner.time(columns).seconds
            found = [int(line.split("\t")[0]) for line in runner.table.read_text().splitlines()[1:]]
        peer = rivals.fastest_of(rivalling, job)
        print(f"{label}\t{seconds:.3f}\t{peer.name}\t{peer.seconds:.3f}\t{peer.seconds / seconds:.1f}", flush=True)
        if found != peer.answers:
            print(f"{label}: the scores differ from {peer.name}'s", file=sys.stderr)
            all_agree = False
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
