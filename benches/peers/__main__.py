"""Time seqlcs beside RapidFuzz, Edlib, WFA2 and parasail, and check every answer against theirs.

seqlcs is timed as a whole process on one thread: it reads files and writes a table. A peer is timed
on one thread with the sequences in memory, and writes nothing. For each result the fastest peer
counts. Exits 1 if any answer differs.

Needs: pip install rapidfuzz edlib pywfa numpy, and for weighted_score, Debian's libparasail-dev
"""

import argparse
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import chart
import ours
import rivals
import workloads


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python3 benches/peers", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--data",
        type=Path,
        help="a folder of FASTA or FASTQ files, plain or .gz:\nNAME_1 goes with NAME_2, and any other file with itself",
    )
    source.add_argument("--sweep", action="store_true", help="many simulated lengths, divergences and shapes")
    parser.add_argument("--only", default="", help="only the workloads whose name matches this regular expression")
    parser.add_argument("--results", default="lcs_len,edit_distance", help=f"any of {', '.join(rivals.PEERS)}")
    parser.add_argument("--seqlcs", default="target/release/seqlcs")
    parser.add_argument("--flags", default="", help="more for seqlcs, such as --flags='--simd avx2'")
    parser.add_argument("--chart", type=Path, help="also draw the ratios in this SVG file")
    options = parser.parse_args()
    results = options.results.split(",")
    if unknown := set(results) - set(rivals.PEERS):
        parser.error(f"no such result: {', '.join(sorted(unknown))}")
    if not shutil.which(options.seqlcs):
        parser.error(f"cannot run {options.seqlcs}. Run cargo build --release, or name it with --seqlcs")
    if options.data:
        cases = workloads.from_folder(options.data)
    else:
        cases = workloads.sweep() if options.sweep else workloads.typical()

    print("workload\tpairs\tresult\tseqlcs_s\tof_which_io_s\tpeak_mib\tpeer\tpeer_s\tratio")
    ratios: dict[str, dict[str, float]] = {}
    all_agree = True
    for name, make in cases:
        if not re.search(options.only, name):
            continue
        job = make()
        with tempfile.TemporaryDirectory() as folder:
            runner = ours.Runner([options.seqlcs, *shlex.split(options.flags)], job, Path(folder))
            io_seconds = runner.time("query_len").seconds
            for result in results:
                run, peer = runner.time(result), rivals.fastest(result, job)
                if runner.answers(result) != peer.answers:
                    print(f"{name}: {result} differs from {peer.name}'s", file=sys.stderr)
                    all_agree = False
                ratio = ratios.setdefault(name, {})[result] = peer.seconds / run.seconds
                print(
                    f"{name}\t{len(peer.answers)}\t{result}\t{run.seconds:.3f}\t{io_seconds:.3f}\t"
                    f"{run.peak_mib:.0f}\t{peer.name}\t{peer.seconds:.3f}\t{ratio:.1f}",
                    flush=True,
                )
    if options.chart and ratios:
        options.chart.write_text(chart.draw(ratios, results))
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
