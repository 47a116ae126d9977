"""Long DNA on either strand and with free ends, and searches. The peers are heuristics, so only their time counts."""

import random
from collections.abc import Callable, Iterator
from functools import partial

import workloads
from specialists import Contest, Data, timed_only
from workloads import Simulator

COMPLEMENTS = str.maketrans("ACGTRYKMBDHV", "TGCAYRMKVHDB")
MINIMAP2 = "minimap2 -t 1 -c {} 1.fa 0.fa"
# Each stand-in's count, length and rate of differences.
SIMULATED = {
    "viruses": (190, 30_000, 0.002),
    "herpes": (14, 125_000, 0.002),
    "dengue": (80, 10_700, 0.03),
    "genome": (2, 4_000_000, 0.0001),
    "long_pair": (2, 500_000, 0.03),
    "pylori": (2, 270_000, 0.15),
}


def reverse_complement(dna: str) -> str:
    return dna[::-1].translate(COMPLEMENTS)


def genomes(data: Data, name: str) -> list[str]:
    count, length, rate = SIMULATED[name]
    if not data.folder:
        simulator = Simulator()
        ancestor = simulator.random(length)
        return [simulator.mutate(ancestor, rate) for _ in range(count)]
    stems = [f"{name}_1", f"{name}_2"] if count == 2 else [name]
    return [record for stem in stems for record in workloads.read(data.folder / f"{stem}.fa.gz")]


def strands(data: Data) -> Contest:
    query, target = genomes(data, "genome")
    return timed_only([[reverse_complement(query)], [target]], "--both-strands", MINIMAP2.format("-x asm20"))


def on_reference(data: Data, name: str) -> Contest:
    """The first record is the reference, and every third of the others is reversed."""
    reference, *others = genomes(data, name)
    queries = [genome if place % 3 else reverse_complement(genome) for place, genome in enumerate(others)]
    return timed_only([queries, [reference]], "diff --all --top 1", MINIMAP2.format("-x asm20"))


def whole_alignment(data: Data, name: str) -> Contest:
    return timed_only([[genome] for genome in genomes(data, name)], "--columns score,cigar", MINIMAP2.format(""))


def sanger(data: Data) -> Contest:
    """Reads of 800 letters with junk at both ends, in a relative of their genome."""
    source, target = genomes(data, "genome")
    simulator = Simulator()
    starts = random.Random(7).sample(range(len(source) - 800), 5)
    cores = [simulator.mutate(source[start : start + 800], 0.01) for start in starts]
    reads = [simulator.random(30) + core + simulator.random(30) for core in cores]
    reads[1::2] = map(reverse_complement, reads[1::2])
    return timed_only([reads, [target]], "search", "blastn -query 0.fa -subject 1.fa -outfmt 6")


def gene_search(data: Data, count: int, top: int, *, as_regions: bool) -> Contest:
    """The best hits of some 16S genes, or of 250 bases from about their V4 regions, among the other genes."""
    genes = sorted({gene for gene in data.records("amplicons") if set(gene) <= set("ACGT")})
    random.Random(7).shuffle(genes)
    queries = [gene[520:770] if as_regions else gene for gene in genes[:count]]
    vsearch = f"vsearch --usearch_global 0.fa --db 1.fa --id 0.7 --maxaccepts {top} --strand both --threads 1 --uc hits"
    blastn = "blastn -query 0.fa -subject 1.fa -outfmt 6 -max_target_seqs 5"
    return timed_only([queries, genes[count:]], f"search --top {top}", blastn if as_regions and top == 1 else vsearch)


def protein_search(data: Data, command: str) -> Contest:
    """DIAMOND indexes a FASTA file as it goes."""
    proteins = data.records("uniprot")
    return timed_only([random.Random(7).sample(proteins, 50), proteins], "search", command)


def contests(data: Data) -> Iterator[tuple[str, Callable[[], Contest]]]:
    yield "both strands of genome", partial(strands, data)
    for name in ("viruses", "herpes", "dengue"):
        yield f"{name} on their reference", partial(on_reference, data, name)
    yield "Sanger reads in genome", partial(sanger, data)
    yield "best hit of V4 regions", partial(gene_search, data, 120, 1, as_regions=True)
    yield "ten best of V4 regions", partial(gene_search, data, 120, 10, as_regions=True)
    yield "best hit of 16S genes", partial(gene_search, data, 40, 1, as_regions=False)
    yield "ten best 16S genes", partial(gene_search, data, 20, 10, as_regions=False)
    blastp = "blastp -query 0.fa -subject 1.fa -outfmt 6 -max_target_seqs 10"
    yield "ten best proteins, beside blastp", partial(protein_search, data, blastp)
    diamond = "diamond blastp --very-sensitive -q 0.fa -d 1.fa -k 10 -p 1"
    yield "ten best proteins, beside DIAMOND", partial(protein_search, data, diamond)
    for name in ("long_pair", "pylori"):
        yield f"global alignment of {name}", partial(whole_alignment, data, name)
