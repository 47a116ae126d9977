"""The peers, and the search for the fastest of them."""

import ctypes
import ctypes.util
import multiprocessing
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from multiprocessing.connection import Connection

import edlib
import numpy as np
from pywfa import WavefrontAligner
from rapidfuzz import process
from rapidfuzz.distance import Indel, Levenshtein

from workloads import Job

# Gives each pair's indel distance for the LCS results, and else its edit distance or score.
Peer = Callable[[Job], Iterable[int]]
GAP_OPEN, GAP_EXTEND = 11, 1


def each(distance: Callable[[str, str], int]) -> Peer:
    return lambda job: [distance(a, b) for a, b in job.pairs()]


def rapidfuzz(scorer: Callable[..., int], hint: int | None = None) -> Peer:
    def run(job: Job) -> Iterable[int]:
        if job.targets is not None:
            return np.asarray(process.cpdist(job.queries, job.targets, scorer=scorer, score_hint=hint))
        # The whole set in one call is up to five times as fast as a query at a time.
        matrix = process.cdist(job.queries, job.queries, scorer=scorer, score_hint=hint)
        return np.asarray(matrix[np.triu_indices(len(matrix), 1)])

    return run


def wfa(metric: str, traced: bool) -> Peer:
    def run(job: Job) -> Iterable[int]:
        mode = {"memory_mode": "biwfa"} if traced else {"scope": "score"}
        aligner = WavefrontAligner(distance=metric, span="end-to-end", **mode)

        def distance(a: str, b: str) -> int:
            score = aligner.wavefront_align(a, b)
            # BiWFA leaves the score of a short pair unset, so its operations are counted.
            return sum(count for op, count in aligner.cigartuples if op != 0) if traced else abs(score)

        return each(distance)(job)

    return run


def parasail(function: str) -> Peer:
    """The system's library, through its C interface."""

    def run(job: Job) -> Iterable[int]:
        library = ctypes.CDLL(ctypes.util.find_library("parasail"))
        pointer, text, number = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int
        align = getattr(library, function)
        align.argtypes = [text, number, text, number, number, number, pointer]
        align.restype = library.parasail_matrix_lookup.restype = pointer
        library.parasail_result_get_score.argtypes = library.parasail_result_free.argtypes = [pointer]
        matrix = library.parasail_matrix_lookup(b"blosum62")

        def score(a: str, b: str) -> int:
            # parasail's opening cost covers a gap's first letter.
            result = align(a.encode(), len(a), b.encode(), len(b), GAP_OPEN + GAP_EXTEND, GAP_EXTEND, matrix)
            found = library.parasail_result_get_score(result)
            library.parasail_result_free(result)
            return int(found)

        return each(score)(job)

    return run


PEERS: dict[str, dict[str, Peer]] = {
    "lcs_len": {"RapidFuzz": rapidfuzz(Indel.distance), "WFA2": wfa("indel", traced=False)},
    "edit_distance": {
        "RapidFuzz banded": rapidfuzz(Levenshtein.distance, hint=64),
        "RapidFuzz": rapidfuzz(Levenshtein.distance),
        "Edlib": each(lambda a, b: edlib.align(a, b)["editDistance"]),
        "WFA2": wfa("levenshtein", traced=False),
    },
    "lcs_cigar": {"BiWFA": wfa("indel", traced=True), "RapidFuzz": each(lambda a, b: len(Indel.editops(a, b)))},
    "edit_cigar": {
        "Edlib": each(lambda a, b: edlib.align(a, b, task="path")["editDistance"]),
        "RapidFuzz": each(lambda a, b: len(Levenshtein.editops(a, b, score_hint=64))),
        "BiWFA": wfa("levenshtein", traced=True),
    },
    "weighted_score": {
        "parasail scan": parasail("parasail_nw_scan_16"),
        "parasail striped": parasail("parasail_nw_striped_16"),
    },
}


@dataclass
class Timed:
    name: str
    seconds: float
    answers: list[int]


def report(peer: Peer, job: Job, pipe: Connection) -> None:
    start = time.perf_counter()
    answers = peer(job)
    pipe.send(time.perf_counter() - start)
    pipe.send([int(answer) for answer in answers])


def attempt(name: str, peer: Peer, job: Job, limit: float) -> Timed | None:
    """In a child process, because on the wrong kind of data a peer can take hours or all memory."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=report, args=(peer, job, theirs))
    child.start()
    theirs.close()
    try:
        return Timed(name, ours.recv(), ours.recv()) if ours.poll(limit) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def fastest(result: str, job: Job) -> Timed:
    """The fastest peer's best of three runs, or its one run if that is long."""
    peers = dict(PEERS[result])
    if result == "lcs_cigar" and any(len(a) * len(b) > 2e10 for a, b in job.pairs()):
        del peers["RapidFuzz"]  # It stores the whole bit matrix.
    return fastest_of(peers, job)


def fastest_of(peers: dict[str, Peer], job: Job) -> Timed:
    finished: list[Timed] = []
    for limit in (2, 20, 200, 2000):
        for name, peer in peers.items():
            to_beat = min([limit] + [run.seconds + 0.1 for run in finished])
            finished.extend(filter(None, [attempt(name, peer, job, to_beat)]))
        if finished:
            best = min(finished, key=lambda run: run.seconds)
            again = (attempt(best.name, peers[best.name], job, limit) for _ in range(2 * (best.seconds < 4)))
            return min([best, *filter(None, again)], key=lambda run: run.seconds)
    raise SystemExit("no peer gave an answer")
