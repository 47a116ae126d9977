"""Time jobs beside twins that should take about as long: the same job on plainer input, or with a plainer option.

A ratio far above 1 means that skewed, repeated or reordered input has lost the job its plan. All data is simulated.
Each pair runs at a usual size and at ten times that. Exits 1 if a job takes over three times as long as its twin.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import timing
from workloads import PROTEIN, Simulator

WORST_RATIO = 3


@dataclass
class Job:
    arguments: str
    sets: list[list[str]]


def substituted(rng: random.Random, letters: str, count: int) -> str:
    changed = list(letters)
    for place in rng.sample(range(len(changed)), count):
        changed[place] = rng.choice("ACGT")
    return "".join(changed)


def receptors(count: int) -> list[str]:
    simulator = Simulator(PROTEIN)
    return [f"CASS{simulator.random(12 + index % 6)}F" for index in range(count)]


def reads(count: int, length: int = 150) -> list[str]:
    simulator = Simulator()
    return [simulator.random(length) for _ in range(count)]


def missing_cells(arguments: str, count: int) -> tuple[Job, Job]:
    present = receptors(count)
    cells = ["NA" if index % 10 < 3 else cell for index, cell in enumerate(present)]
    return Job(arguments, [cells]), Job(arguments, [[cell for cell in cells if cell != "NA"]])


def shorter_coverage(scale: int) -> tuple[Job, Job]:
    contigs, rng = reads(100 * scale, 10_000), random.Random(1)
    sets = [[substituted(rng, contig[500:650], 3) for contig in contigs[:100]], contigs]
    arguments = "--all --alignment local --min-identity 0.9 --min "
    return Job(arguments + "shorter_coverage=0.9", sets), Job(arguments + "query_coverage=0.9", sets)


def copies(arguments: str, count: int) -> tuple[Job, Job]:
    return Job(arguments, [reads(1) * count]), Job(arguments, [reads(count // 2) * 2])


def dense_family(scale: int, has_sizes: bool) -> tuple[Job, Job]:
    (root,), rng = reads(1, 300), random.Random(1)
    variants = [substituted(rng, root, 4) for _ in range(4000 * scale)]
    if has_sizes:
        variants += [variant for rank, variant in enumerate(variants, 1) for _ in range(len(variants) // rank // 8)]
    arguments = "cluster --max-edits 8 --linkage "
    return Job(arguments + "directional", [variants]), Job(arguments + "single", [variants])


def unrelated_rows(scale: int, count: int) -> tuple[Job, Job]:
    (root, *strangers), rng = reads(1 + count, 30_000), random.Random(1)
    rows = [substituted(rng, root, 10) for _ in range(500 * scale)]
    arguments = "--aligned --all --max hamming=5"
    return Job(arguments, [strangers + rows]), Job(arguments, [rows + strangers])


def long_ranking(scale: int, top: int) -> tuple[Job, Job]:
    sets = [reads(2, 21), reads(40_000 * scale, 20)]
    return Job(f"--all --top {top}", sets), Job("--all", sets)


def reordered(arguments: str, count: int) -> tuple[Job, Job]:
    records = receptors(count)
    return Job(arguments, [sorted(records, key=lambda record: (len(record), record))]), Job(arguments, [records])


def one_giant(arguments: str, count: int) -> tuple[Job, Job]:
    records = reads(count)
    return Job(arguments, [reads(1, 15 * count) + records]), Job(arguments, [records])


TWINS: dict[str, Callable[[int], tuple[Job, Job]]] = {
    "missing cells": lambda scale: missing_cells("--all --max-edits 1", 50_000 * scale),
    "missing cells, clustered": lambda scale: missing_cells("cluster --max-edits 1", 50_000 * scale),
    "missing cells, ranked": lambda scale: missing_cells("--all --top 1 --max-edits 2", 20_000 * scale),
    "coverage of the shorter": shorter_coverage,
    "copies, ranked": lambda scale: copies("--all --top 1", 2000 * scale),
    "copies, ranked under a cut-off": lambda scale: copies("--all --top 3 --max-edits 2", 5000 * scale),
    "copies, clustered": lambda scale: copies("cluster --min-identity 0.97", 2000 * scale),
    "dense family, directional": lambda scale: dense_family(scale, has_sizes=False),
    "dense family with sizes, directional": lambda scale: dense_family(scale, has_sizes=True),
    "unrelated first row": lambda scale: unrelated_rows(scale, 1),
    "ten unrelated first rows": lambda scale: unrelated_rows(scale, 10),
    "a top of all targets": lambda scale: long_ranking(scale, 1_000_000_000),
    "a top of half the targets": lambda scale: long_ranking(scale, 20_000 * scale),
    "sorted records": lambda scale: reordered("--all --max-edits 2", 20_000 * scale),
    "one giant record": lambda scale: one_giant("--all --max-edits 3", 20_000 * scale),
}


def seconds(program: str, job: Job, folder: Path) -> float:
    files = [folder / f"{side}.csv" for side in range(len(job.sets))]
    for file, records in zip(files, job.sets, strict=True):
        file.write_text("id,sequence\n" + "".join(f"{number},{record}\n" for number, record in enumerate(records)))
    call = [program, *job.arguments.split(), *map(str, files), "--threads=1", f"--out={folder / 'table.tsv'}"]
    return timing.fastest(lambda: subprocess.run(call, check=True, capture_output=True))[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", default="", help="only the jobs whose name matches this regular expression")
    parser.add_argument("--seqlcs", default="target/release/seqlcs")
    options = parser.parse_args()

    print("job\tscale\tjob_s\ttwin_s\tratio")
    worst = 0.0
    for name in filter(re.compile(options.only).search, TWINS):
        for scale in (1, 10):
            with tempfile.TemporaryDirectory() as folder:
                own, twin = (seconds(options.seqlcs, job, Path(folder)) for job in TWINS[name](scale))
            worst = max(worst, own / twin)
            print(f"{name}\t{scale}\t{own:.3f}\t{twin:.3f}\t{own / twin:.1f}", flush=True)
    return 0 if worst <= WORST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
