"""Whole jobs: for each, the arguments of seqlcs, the specialist, and the check."""

import itertools
import random
import re
import subprocess
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import hammingdist
import parasail
import sassy
import symscan
from pywfa import WavefrontAligner
from rapidfuzz import process
from rapidfuzz.distance import Indel, Levenshtein

import rivals
import scored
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


def nearest_barcodes() -> Contest:
    """SymScan needs a cut-off, and leaves the reads beyond it unanswered."""
    contest = barcodes()
    return Contest(contest.sets, "--all --top 1 --rank-by edit_distance", contest.peer, contest.run, None)


def cut_from(data: Data, count: int, length: int, rate: float) -> list[list[str]]:
    """Pieces of a genome with some errors, and that genome."""
    (genome,), rng, simulator = data.records("genome_1"), random.Random(7), Simulator()
    starts = rng.sample(range(len(genome) - length), count)
    return [[simulator.mutate(genome[start : start + length], rate) for start in starts], [genome]]


def mapped(data: Data, count: int, length: int, edits: int, *, all_sites: bool) -> Contest:
    least = 100 * (1 - (edits + 0.1) / length)
    command = f"razers3 -i {least} -rr 100 -m {10**6 if all_sites else 1} -tc 0 -o hits.razers 1.fa 0.fa"
    arguments = f"--all --locate --both-strands --max-edits {edits}{' --all-sites' * all_sites}"
    return timed_only(cut_from(data, count, length, 0 if all_sites else 0.015), arguments, command)


def variants(ancestor: str, count: int, changes: int) -> list[str]:
    rng = random.Random(7)

    def variant() -> str:
        letters = bytearray(ancestor, "ascii")
        for _ in range(changes):
            letters[rng.randrange(len(letters))] = rng.choice(DNA)
        return letters.decode()

    return [variant() for _ in range(count)]


def snps() -> Contest:
    lineages = variants(Simulator().random(30_000), 200, 10)
    rows = [row for lineage in lineages for row in variants(lineage, 30, 3)]

    def run(files: list[Path]) -> object:
        return hammingdist.from_fasta(str(files[0]), max_distance=6)

    return Contest([rows], "--aligned --all --max hamming=5", "hammingdist", run, None)


def dense_cluster() -> Contest:
    records = variants(Simulator().random(380), 40_000, 4)
    return timed_only([records], "cluster --max-edits 8 --linkage single", "cd-hit-est -c 0.97 -T 1 -i 0.fa -o kept")


def off_targets(data: Data) -> Contest:
    """Bowtie's index is built in its first run, which so is never its fastest."""

    def run(files: list[Path]) -> None:
        folder = files[0].parent
        if not (folder / "genome.1.ebwt").exists():
            subprocess.run(["bowtie-build", "1.fa", "genome"], capture_output=True, check=True, cwd=folder)
        call = ["bowtie", "-f", "-v", "3", "-a", "-x", "genome", "0.fa", "hits"]
        subprocess.run(call, capture_output=True, check=True, cwd=folder)

    arguments = "--all --locate --all-sites --both-strands --max hamming=3"
    return Contest(cut_from(data, 10_000, 23, 0), arguments, "bowtie", run, None)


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


def timed_only(sets: list[list[str]], arguments: str, command: str) -> Contest:
    """For a heuristic peer, whose answer cannot be compared. In `command`, set i is the file i.fa."""

    def run(files: list[Path]) -> None:
        subprocess.run(command.split(), capture_output=True, check=True, cwd=files[0].parent)

    return Contest(sets, arguments, command.split()[0], run, None)


def greedy(records: list[str], program: str, column: str, least: float, flags: str = "") -> Contest:
    command = f"{program} -c {least} -T 1 -i 0.fa -o kept"
    return timed_only([records], f"cluster --min {column}={least} {flags}", command)


def nearest_genes(data: Data) -> Contest:
    genes = [gene for gene in data.records("amplicons") if set(gene) <= set("ACGT")]
    command = "vsearch --usearch_global 0.fa --db 1.fa --id 0.7 --threads 1 --uc hits"
    random.Random(7).shuffle(genes)
    sets = [genes[: len(genes) // 3], genes[len(genes) // 3 :]]
    return timed_only(sets, "--all --top 1 --rank-by identity", command)


def leaks(data: Data) -> Contest:
    """The peer only scores the pairs, which is less than it would have to do."""
    records = [record for record in data.some("uniprot", 1100) if len(record) <= 2000]
    test, training = records[:100], records[100:]

    def run(_: list[Path]) -> None:
        for query in test:
            profile = parasail.profile_create_16(query, parasail.blosum62)
            for target in training:
                parasail.nw_scan_profile_16(profile, target, 12, 1)

    return Contest([test, training], "--all --alphabet protein --min-identity 0.3", "parasail", run, None)


def scores(sets: list[list[str]], flags: str, peer: str, run: Callable[[], list[int]]) -> Contest:
    def numbered(found: object) -> set[Hashable]:
        assert isinstance(found, list)
        return set(enumerate(found))

    return Contest(sets, flags, peer, lambda _: run(), numbered, lambda rows: numbered([int(row[0]) for row in rows]))


def protein_search(data: Data) -> Contest:
    database = data.records("uniprot")
    queries = [record for record in data.some("uniprot", 20) if 100 <= len(record) <= 1000][:10]

    def run() -> list[int]:
        profiles = [parasail.profile_create_sat(query, parasail.blosum62) for query in queries]
        return [parasail.sw_striped_profile_sat(*pair, 12, 1).score for pair in itertools.product(profiles, database)]

    return scores([queries, database], "--all --alphabet protein --alignment local --columns score", "parasail", run)


def identity(data: Data, name: str, count: int) -> Contest:
    records = data.some(name, count)
    pairs, flags = list(itertools.combinations(records, 2)), "--all --columns score,identity,cigar"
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


def drawn(data: Data, name: str, count: int, longest: int) -> list[list[str]]:
    """Two sets for pairing by position."""
    records = data.amplicons() if name == "biomarks" else data.records(name)
    rng = random.Random(7)
    return [rng.choices([record for record in records if len(record) <= longest], k=count) for _ in range(2)]


def given_distances(data: Data, name: str) -> Contest:
    sets = drawn(data, name, 60_000, 10_000)

    def run() -> list[int]:
        process.cpdist(*sets, scorer=Indel.distance)
        return list(process.cpdist(*sets, scorer=Levenshtein.distance).tolist())

    return scores(sets, "--columns edit_distance,lcs_len", "RapidFuzz", run)


def against_fastest(make: Callable[[], workloads.Job], result: str) -> Contest:
    job = make()
    name = rivals.fastest(result, job).name
    sets, flags = ([job.queries], "--all") if job.targets is None else ([job.queries, job.targets], "")
    contest = scores(sets, f"{flags} --columns {result}", name, lambda: list(rivals.PEERS[result][name](job)))
    if result == "edit_cigar":
        contest.ours = lambda rows: {(place, edits_in(row[0])) for place, row in enumerate(rows)}
    elif result == "lcs_len":
        # The peers give the indel distance.
        totals = [len(a) + len(b) for a, b in job.pairs()]
        contest.ours = lambda rows: {(place, totals[place] - 2 * int(row[0])) for place, row in enumerate(rows)}
    return contest


def edits_in(cigar: str) -> int:
    return sum(int(length) for length in re.findall(r"(\d+)[XID]", cigar))


def given_alignments(data: Data, name: str, kind: str) -> Contest:
    sets = drawn(data, name, 10_000, 2000)
    peer = scored.by_parasail(kind, "scan", 16, is_traced=True, is_protein=name != "biomarks")
    flags = f"--alignment {kind} --columns score,identity"
    return scores(sets, flags, "parasail", lambda: list(peer(workloads.Job(*sets))))


def long_local() -> Contest:
    job = workloads.lopsided(20, 8000, 48_000)
    peer = scored.by_parasail("local", "striped", 16, is_traced=False, is_protein=False)
    sets = [list(side) for side in zip(*job.pairs(), strict=True)]
    return scores(sets, "--alignment local --columns score", "parasail", lambda: list(peer(job)))


def distant_families(data: Data, workflow: str) -> Contest:
    mmseqs = f"mmseqs {workflow} 0.fa kept scratch --min-seq-id 0.5 --threads 1"
    return timed_only([data.records("uniprot")], "cluster --min-identity 0.5", mmseqs)


def contests(data: Data) -> Iterator[tuple[str, Callable[[], Contest]]]:
    def receptors(edits: int, count: int | None) -> Contest:
        return neighbours(edits, recombined(data, count) if count else sorted(set(data.records("cdr3"))))

    cases = dict(workloads.from_folder(data.folder) if data.folder else workloads.typical())
    for name in ("reads", "proteins", "amplicons", "long_reads", "viruses", "long_pair"):
        yield f"edit distance of {name}", partial(against_fastest, cases[name], "edit_distance")
        yield f"LCS length of {name}", partial(against_fastest, cases[name], "lcs_len")
    for name in sorted({"genome", "pylori", "long_reads"} & set(cases)):
        yield f"edit alignment of {name}", partial(against_fastest, cases[name], "edit_cigar")
    for name in ("uniprot", "proteins", "biomarks"):
        yield f"given pairs of {name}, both distances", partial(given_distances, data, name)
    for name, kind in (("uniprot", "global"), ("biomarks", "overlap"), ("proteins", "local")):
        yield f"given pairs of {name}, {kind} identity", partial(given_alignments, data, name, kind)
    yield "local scores of 8 kb in 48 kb", long_local
    yield from ((f"receptors, {edits} edits", partial(receptors, edits, None)) for edits in (2, 3))
    yield "million receptors, 1 edit", partial(receptors, 1, 1_000_000)
    yield "million receptors, 2 edits", partial(receptors, 2, 1_000_000)
    yield "barcodes, 2 edits", barcodes
    yield "96 guides, 3 edits", lambda: patterns(data.records("genome_1"), 96, 23, "batch_patterns")
    yield "24 primers, 3 edits", lambda: patterns(data.amplicons(), 24, 24, "batch_texts")
    yield "nearest barcodes", nearest_barcodes
    yield "10,000 guides, 2 edits", partial(mapped, data, 10_000, 23, 2, all_sites=True)
    yield "100,000 reads, 5 edits", partial(mapped, data, 100_000, 150, 5, all_sites=False)
    yield "10,000 guides, 3 mismatches", partial(off_targets, data)
    yield "SNPs of 6,000 genomes", snps
    yield "one dense cluster", dense_cluster
    yield "amplicon swarms, 1 edit", partial(swarms, data)
    yield "OTUs at 97% edit similarity", lambda: greedy(data.amplicons(), "cd-hit-est", "edit_similarity", 0.97)
    yield "OTUs at 97% identity", lambda: greedy(data.amplicons(), "cd-hit-est", "identity", 0.97)
    yield "proteins at 90% edit similarity", lambda: greedy(data.records("uniprot"), "cd-hit", "edit_similarity", 0.9)
    proteins = partial(data.records, "uniprot")
    yield "protein families at 70%", lambda: greedy(proteins(), "cd-hit", "identity", 0.7)
    covered = "--alignment local --min shorter_coverage=0.9"
    yield "proteins and their fragments at 90%", lambda: greedy(proteins(), "cd-hit", "identity", 0.9, covered)
    yield "protein families at 50%", partial(distant_families, data, "easy-cluster")
    yield "protein families at 50%, beside linclust", partial(distant_families, data, "easy-linclust")
    yield "nearest 16S gene", partial(nearest_genes, data)
    yield "protein pairs above 30%", partial(leaks, data)
    yield "local scores of 10 proteins in uniprot", partial(protein_search, data)
    for name, count in (("proteins", 200), ("amplicons", 80), ("viruses", 16)):
        yield f"identity of {name}", partial(identity, data, name, count)
