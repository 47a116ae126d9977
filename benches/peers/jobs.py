"""Time every kind of job beside the specialist for each, on one thread.

Exits 1 if an answer differs from that of a peer that is exact.

Needs: pip install numpy rapidfuzz edlib symscan sassy-rs parasail pywfa hammingdist,
and Debian's time, swarm, cd-hit, mmseqs2, vsearch, seqan-apps, bowtie, minimap2, diamond-aligner and ncbi-blast+
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import chart
import samples
import short_jobs
import specialists
import timing

RATIO = "above 1, seqlcs is faster"


def compete(contest: specialists.Contest, program: list[str], folder: Path) -> tuple[str, float, bool]:
    """The figures, the ratio, and whether the answers agree."""
    files = [folder / f"{side}.fa" for side in range(len(contest.sets))]
    for file, records in zip(files, contest.sets, strict=True):
        file.write_text("".join(f">{number}\n{record}\n" for number, record in enumerate(records)))
    table, memory = folder / "table.tsv", folder / "memory"
    call = ["time", "--format=%M", f"--output={memory}", program[0], *contest.arguments.split(), *program[1:]]
    call += [*map(str, files), "--quiet", "--threads=1", f"--out={table}"]
    ours, _ = timing.fastest(lambda: subprocess.run(call, check=True))
    theirs, found = timing.fastest(lambda: contest.run(files))
    rows = [line.split("\t") for line in table.read_text().splitlines()[1:]]
    figures = (
        f"{len(rows)}\t{ours:.3f}\t{int(memory.read_text()) >> 10}\t{contest.peer}\t{theirs:.3f}\t{theirs / ours:.2f}"
    )
    return figures, theirs / ours, contest.answers is None or contest.answers(found) == contest.ours(rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, help="the folder of public data; without it, data is simulated")
    parser.add_argument("--only", default="", help="only the jobs whose name matches this regular expression")
    parser.add_argument("--seqlcs", default="target/release/seqlcs")
    parser.add_argument("--flags", default="", help="more for seqlcs, such as --flags='--simd avx2'")
    parser.add_argument("--chart", type=Path, help="also draw the ratios in this SVG file")
    options = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"

    print("job\trows\tseqlcs_s\tpeak_mib\tpeer\tpeer_s\tratio")
    ratios: dict[str, dict[str, float]] = {}
    all_agree = True
    data = specialists.Data(options.data)
    for name, make in (job for module in (specialists, short_jobs, samples) for job in module.contests(data)):
        if re.search(options.only, name):
            with tempfile.TemporaryDirectory() as folder:
                figures, ratio, agrees = compete(make(), [options.seqlcs, *shlex.split(options.flags)], Path(folder))
            ratios[name] = {RATIO: ratio}
            print(f"{name}\t{figures}", flush=True)
            if not agrees:
                print(f"{name}: the answers differ", file=sys.stderr)
            all_agree &= agrees
    if options.chart and ratios:
        slowest_first = sorted(ratios.items(), key=lambda job: job[1][RATIO])
        options.chart.write_text(chart.draw(dict(slowest_first), [RATIO]))
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
