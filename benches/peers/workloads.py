"""The sequences to compare: simulated from fixed seeds, or read from a folder."""

import gzip
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

DNA, PROTEIN = b"ACGT", b"ACDEFGHIKLMNPQRSTVWY"
# A file against itself is thinned to about this many matrix cells, and at most this many records.
MOST_CELLS, MOST_RECORDS, FEWEST_RECORDS = 6e10, 1000, 40


@dataclass
class Job:
    """Query i with target i, or without targets, every two queries."""

    queries: list[str]
    targets: list[str] | None = None

    def pairs(self) -> Iterator[tuple[str, str]]:
        if self.targets is None:
            return itertools.combinations(self.queries, 2)
        return zip(self.queries, self.targets, strict=True)


Case = tuple[str, Callable[[], Job]]


class Simulator:
    def __init__(self, alphabet: bytes = DNA) -> None:
        self.rng = np.random.default_rng(1)
        self.alphabet = np.frombuffer(alphabet, np.uint8)

    def random(self, length: int) -> str:
        return self.rng.choice(self.alphabet, length).tobytes().decode()

    def mutate(self, source: str, rate: float | None) -> str:
        """Half of the edits redraw a letter, and the rest insert or delete. No rate is unrelated."""
        if rate is None:
            return self.random(len(source))
        roll = self.rng.random(len(source))
        copies = np.where(roll < rate / 4, 0, np.where(roll < rate / 2, 2, 1))
        letters = np.repeat(np.frombuffer(source.encode(), np.uint8), copies)
        redrawn = np.repeat(roll < rate, copies)
        redrawn[np.cumsum(copies)[copies == 2] - 1] = False
        letters[redrawn] = self.rng.choice(self.alphabet, int(redrawn.sum()))
        return letters.tobytes().decode()


def related(lengths: list[int], rate: float | None, alphabet: bytes = DNA) -> Job:
    simulator = Simulator(alphabet)
    queries = [simulator.random(length) for length in lengths]
    return Job(queries, [simulator.mutate(query, rate) for query in queries])


def family(count: int, length: int, rate: float, alphabet: bytes = DNA) -> Job:
    simulator = Simulator(alphabet)
    ancestor = simulator.random(length)
    return Job([simulator.mutate(ancestor, rate) for _ in range(count)])


def lopsided(count: int, short: int, long: int) -> Job:
    simulator = Simulator()
    targets = [simulator.random(long) for _ in range(count)]
    return Job([simulator.mutate(target[long // 3 :][:short], 0.05) for target in targets], targets)


def masked(count: int, length: int, run: int) -> Job:
    job = related([length] * count, 0.001)
    starts = np.random.default_rng(2).integers(0, length - run, count)
    job.queries = [query[:at] + "N" * run + query[at + run :] for query, at in zip(job.queries, starts, strict=True)]
    return job


def repeats(count: int, length: int, unit: str, rate: float) -> Job:
    simulator, source = Simulator(), unit * (length // len(unit))
    return Job(*([simulator.mutate(source, rate) for _ in range(count)] for _ in range(2)))


def typical() -> list[Case]:
    return [
        ("reads", partial(related, [150] * 200_000, None)),
        ("proteins", partial(family, 800, 350, 0.5, PROTEIN)),
        ("amplicons", partial(family, 200, 1500, 0.15)),
        ("long_reads", partial(related, list(range(5000, 12_000, 25)), 0.2)),
        ("viruses", partial(family, 40, 30_000, 0.005)),
        ("long_pair", partial(related, [500_000], 0.09)),
    ]


def sweep() -> list[Case]:
    cases: list[Case] = []
    for length in (20, 100, 500, 3000, 20_000, 150_000, 1_000_000):
        for rate in (0, 0.0001, 0.001, 0.01, 0.1, 0.3, None):
            if rate and rate * length < 0.5:
                continue
            most_cells = 2e10 / (1 if rate is None else max(rate, 1e-4))
            count = max(1, int(min(200_000, 4e7 / length, most_cells / length**2)))
            name = f"len {length}, " + ("unrelated" if rate is None else f"rate {rate}")
            cases.append((name, partial(related, [length] * count, rate)))
    for count, short, long in ((5000, 20, 2000), (200, 100, 50_000), (10, 20, 1_000_000), (4, 5000, 1_000_000)):
        cases.append((f"lopsided {short} in {long}", partial(lopsided, count, short, long)))
    for count, length, run in ((100, 30_000, 300), (100, 30_000, 5000), (2, 1_000_000, 50_000)):
        cases.append((f"{run} N in {length}", partial(masked, count, length, run)))
    for unit, (count, length) in itertools.product(("A", "CAG"), ((2000, 2000), (20, 200_000))):
        cases.append((f"repeat of {unit}, len {length}", partial(repeats, count, length, unit, 0.01)))
    mixed = [int(length) for length in np.exp(np.random.default_rng(3).uniform(3, 10.5, 1500))]
    cases.append(("mixed lengths, rate 0.002", partial(related, mixed, 0.002)))
    cases.append(("mixed lengths, rate 0.1", partial(related, mixed, 0.1)))
    cases.append(("mixed lengths, all pairs", lambda: Job(related(mixed[:80], 0).queries)))
    cases.append(("protein len 40, all pairs", partial(family, 1500, 40, 0.5, PROTEIN)))
    return cases


def read(path: Path) -> list[str]:
    """FASTA, or FASTQ with four lines a record."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        text = file.read().upper()
    if text.startswith("@"):
        return text.splitlines()[1::4]
    return [record.partition("\n")[2].replace("\n", "") for record in text.split("\n>")]


def thinned(path: Path) -> Job:
    records = read(path)
    mean = max(1, sum(map(len, records)) / len(records))
    count = int(min(MOST_RECORDS, max(FEWEST_RECORDS, (2 * MOST_CELLS) ** 0.5 / mean)))
    return Job(records[:: max(1, len(records) // count)][:count])


def from_folder(folder: Path) -> list[Case]:
    cases: list[Case] = []
    for path in sorted(folder.iterdir()):
        parts = re.fullmatch(r"(.*?)(_[12])?(\.(?:fa|fasta|fna|faa|fq|fastq)(?:\.gz)?)", path.name)
        if not parts:
            continue
        name, side, ending = parts.groups()
        mate = path.with_name(f"{name}_{'2' if side == '_1' else '1'}{ending}")
        if side and mate.exists():
            if side == "_1":
                cases.append((name, partial(lambda a, b: Job(read(a), read(b)), path, mate)))
        elif len(read(path)) > 1:
            cases.append((name + (side or ""), partial(thinned, path)))
    return cases
