"""Runs seqlcs on a job, and reads its answers in the peers' terms."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import timing
from rivals import GAP_EXTEND, GAP_OPEN
from workloads import Job

GNU_TIME = Path("/usr/bin/time")


@dataclass
class Run:
    seconds: float
    peak_mib: float


class Runner:
    def __init__(self, program: list[str], job: Job, folder: Path) -> None:
        self.job, self.table = job, folder / "table.tsv"
        self.command = [*program, "--quiet", "--threads", "1", "--out", str(self.table)]
        for name, records in (("queries", job.queries), ("targets", job.targets)):
            if records is None:
                self.command.append("--all")
                continue
            (folder / name).write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
            self.command.append(str(folder / name))

    def time(self, column: str) -> Run:
        """The best of several runs. Memory is measured only where GNU time is installed."""
        command = [*self.command, "--columns", column]
        if column == "weighted_score":
            command += ["--matrix", "BLOSUM62", "--gap-open", str(GAP_OPEN), "--gap-extend", str(GAP_EXTEND)]
        seconds, _ = timing.fastest(lambda: subprocess.run(command, check=True))
        peak = subprocess.run([GNU_TIME, "-f", "%M", *command], capture_output=True) if GNU_TIME.exists() else None
        return Run(seconds, int(peak.stderr.split()[-1]) / 1024 if peak and peak.returncode == 0 else float("nan"))

    def answers(self, column: str) -> list[int | None]:
        rows = zip(self.table.read_text().splitlines()[1:], self.job.pairs(), strict=True)
        if column == "lcs_len":
            return [len(a) + len(b) - 2 * int(field) for field, (a, b) in rows]
        if column.endswith("_cigar"):
            return [replay(field, a, b, "=ID" if column == "lcs_cigar" else "=XID") for field, (a, b) in rows]
        return [int(field) for field, _ in rows]


def replay(cigar: str, query: str, target: str, allowed: str) -> int | None:
    """The CIGAR's cost, or None if it does not turn the query into the target."""
    pieces, used, written, cost = [], 0, 0, 0
    for match in re.finditer(r"(\d+)(.)", cigar):
        length, op = int(match[1]), match[2]
        if op not in allowed:
            return None
        pieces.append(query[used : used + length] if op == "=" else target[written : written + length * (op != "I")])
        used, written, cost = used + length * (op != "D"), written + length * (op != "I"), cost + length * (op != "=")
    return cost if used == len(query) and "".join(pieces) == target else None
