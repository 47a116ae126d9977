"""The jobs beyond scoring given pairs: for each, the arguments of seqlcs, the specialist, and the check."""

import itertools
import random
import subprocess
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import parasail
import sassy
import symscan
from pywfa import WavefrontAligner

import workloads
from workloads import DNA, PROTEIN, Simulator

Table = list[list[str]]


def as_numbers(rows: Table) -> set[Hashable]:
    return {tuple(map(int, row)) for row in rows}


@dataclass
class Contest:
    """Record i of each set has the ID i. Only `run` is timed, and `answers` reads what it gave."""

    sets: list[list[str]]
    arguments: str
    peer: str
    run: Callable[[list[Path]], object]
    answers: Callable[[object], set[Hashable]] | None
    ours: Callable[[Table], set[Hashable]] = as_numbers


class Data:
    """The public files that docs/performance.md lists, or without a folder simulated stand-ins."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder

    def records(self, name: str) -> list[str]:
        if self.folder:
            return workloads.read(self.folder / f"{name}.fa.gz")
        families, members, length, rate, alphabet = {
            "cdr3": (10_000, 5, 20, 0.1, PROTEIN),
            "biomarks": (2000, 25, 380, 0.01, DNA),
            "uniprot": (5000, 4, 400, 0.08, PROTEIN),
            "proteins": (1, 200, 350, 0.5, PROTEIN),
            "amplicons": (1, 80, 1500, 0.15, DNA),
            "viruses": (1, 16, 30_000, 0.005, DNA),
            "genome_1": (1, 1, 4_000_000, 0.001, DNA),
        }[name]
        simulator = Simulator(alphabet)
        ancestors = [simulator.random(length) for _ in range(families)]
        return [simulator.mutate(ancestor, rate) for ancestor in ancestors for _ in range(members)]

    def some(self, name: str, count: int) -> list[str]:
        records = self.records(name)
        return records[:: max(1, len(records) // count)][:count]

    def amplicons(self) -> list[str]:
        """As swarm needs them: distinct, and without ambiguity codes."""
        return sorted({read for read in self.records("biomarks") if len(read) >= 100 and set(read) <= set("ACGT")})


def neighbours(edits: int, *sets: list[str]) -> Contest:
    search: Callable[..., object] = symscan.get_neighbors_across if len(sets) == 2 else symscan.get_neighbors_within
    arguments = f"--all --max-edits {edits} --columns query_id,target_id,edit_distance"
    return Contest(list(sets), arguments, "SymScan", lambda _: search(*sets, max_distance=edits), triples)


def triples(columns: object) -> set[Hashable]:
    assert isinstance(columns, tuple)
    return set(zip(*(column.tolist() for column in columns), strict=True))


def recombined(data: Data, count: int) -> list[str]:
    """Receptors made of one's front and another's back, which keeps their shared ends."""
    receptors, rng, made = data.records("cdr3"), random.Random(7), set[str]()
    while len(made) < count:
        made.add(rng.choice(receptors)[:10] + rng.choice(receptors)[10:])
    return rng.sample(sorted(made), count)


def barcodes() -> Contest:
    simulator = Simulator()
    known = [simulator.random(16) for _ in range(100_000)]
    return neighbours(2, [simulator.mutate(barcode, 0.04) for _ in range(5) for barcode in known], known)


def patterns(texts: list[str], count: int, length: int, mode: str) -> Contest:
    rng = random.Random(7)
    starts = ((text, rng.randrange(len(text) - length)) for text in rng.choices(texts, k=count))
    sets = [[text[start : start + length] for text, start in starts], texts]
    sought, within = ([record.encode() for record in records] for records in sets)

    def best(matches: object) -> set[Hashable]:
        assert isinstance(matches, list)
        worst_first = sorted(matches, key=lambda match: -match.cost)
        costs = {(match.pattern_idx, match.text_idx): match.cost for match in worst_first}
        return {(*pair, cost) for pair, cost in costs.items()}

    arguments = "--all --locate --max-edits 3 --columns query_id,target_id,edit_distance"
    searcher = sassy.Searcher("iupac", rc=False)
    return Contest(sets, arguments, "Sassy", lambda _: searcher.search_many(sought, within, 3, 1, mode), best)


def swarms(data: Data) -> Contest:
    def run(files: list[Path]) -> bytes:
        call = ["swarm", "--no-otu-breaking", "--append-abundance", "1", "--threads", "1", str(files[0])]
        return subprocess.run(call, capture_output=True, check=True).stdout

    def theirs(text: object) -> set[Hashable]:
        assert isinstance(text, bytes)
        return {frozenset(word.partition("_")[0] for word in line.split()) for line in text.decode().splitlines()}

    def ours(rows: Table) -> set[Hashable]:
        groups = itertools.groupby(sorted(rows, key=lambda row: row[1]), key=lambda row: row[1])
        return {frozenset(row[0] for row in members) for _, members in groups}

    return Contest([data.amplicons()], "cluster --max-edits 1 --linkage single", "swarm", run, theirs, ours)


def greedy(records: list[str], program: str, column: str, least: float) -> Contest:
    """CD-HIT is heuristic and defines identity otherwise, so there is no answer to compare."""

    def run(files: list[Path]) -> None:
        call = [program, "-c", str(least), "-T", "1", "-i", str(files[0]), "-o", str(files[0].with_name("kept"))]
        subprocess.run(call, capture_output=True, check=True)

    return Contest([records], f"cluster --min {column}={least}", program, run, None)


def scores(sets: list[list[str]], flags: str, peer: str, run: Callable[[], list[int]]) -> Contest:
    def numbered(found: object) -> set[Hashable]:
        assert isinstance(found, list)
        return set(enumerate(found))

    return Contest(
        sets, f"--all {flags}", peer, lambda _: run(), numbered, lambda rows: numbered([int(row[0]) for row in rows])
    )


def protein_search(data: Data) -> Contest:
    database = data.records("uniprot")
    queries = [record for record in data.some("uniprot", 20) if 100 <= len(record) <= 1000][:10]

    def run() -> list[int]:
        profiles = [parasail.profile_create_sat(query, parasail.blosum62) for query in queries]
        return [parasail.sw_striped_profile_sat(*pair, 12, 1).score for pair in itertools.product(profiles, database)]

    return scores([queries, database], "--alphabet protein --alignment local --columns score", "parasail", run)


def identity(data: Data, name: str, count: int) -> Contest:
    records = data.some(name, count)
    pairs, flags = list(itertools.combinations(records, 2)), "--columns score,identity,cigar"
    if name == "viruses":
        # BLAST's +2, -3 and 5 + 2k, as penalties.
        wfa = WavefrontAligner(span="end-to-end", memory_mode="biwfa", mismatch=5, gap_opening=5, gap_extension=3)
        return scores(
            [records], flags, "BiWFA", lambda: [len(a + b) - abs(wfa.wavefront_align(a, b)) for a, b in pairs]
        )
    costs = (
        (12, 1, parasail.blosum62) if name == "proteins" else (7, 2, parasail.matrix_create("ACGTRYSWKMBDHVN", 2, -3))
    )

    def run() -> list[int]:
        traced = (parasail.nw_trace_scan_16(a, b, *costs) for a, b in pairs)
        return [result.score for result in traced if result.cigar]

    return scores([records], flags, "parasail", run)


def contests(data: Data) -> Iterator[tuple[str, Callable[[], Contest]]]:
    def receptors(edits: int, count: int | None) -> Contest:
        return neighbours(edits, recombined(data, count) if count else sorted(set(data.records("cdr3"))))

    yield from ((f"receptors, {edits} edits", partial(receptors, edits, None)) for edits in (2, 3))
    yield "million receptors, 1 edit", partial(receptors, 1, 1_000_000)
    yield "million receptors, 2 edits", partial(receptors, 2, 1_000_000)
    yield "barcodes", barcodes
    yield "guides", lambda: patterns(data.records("genome_1"), 96, 23, "batch_patterns")
    yield "primers", lambda: patterns(data.amplicons(), 24, 24, "batch_texts")
    yield "swarms", partial(swarms, data)
    yield "OTUs by edits", lambda: greedy(data.amplicons(), "cd-hit-est", "edit_similarity", 0.97)
    yield "OTUs by identity", lambda: greedy(data.amplicons(), "cd-hit-est", "identity", 0.97)
    yield "non-redundant proteins", lambda: greedy(data.records("uniprot"), "cd-hit", "edit_similarity", 0.9)
    yield "protein search", partial(protein_search, data)
    for name, count in (("proteins", 200), ("amplicons", 80), ("viruses", 16)):
        yield f"identity of {name}", partial(identity, data, name, count)
