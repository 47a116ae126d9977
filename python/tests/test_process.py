"""Signals, threads, forks, and the command as a process."""

import multiprocessing
import random
import signal
import subprocess
import sys

import pytest

import seqlcs

# Each would take far longer than a second. Another thread can send the signal only if the call has released the GIL.
INTERRUPTED = """
import os, random, signal, threading, seqlcs
signal.signal(signal.SIGINT, signal.default_int_handler)
letters = lambda count: random.randbytes(count).translate(b"ACGT" * 64)
a, b, reads = letters(30_000_000), letters(30_000_000), [letters(3000) for _ in range(100_000)]
try:
    threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
    seqlcs.{call}
except KeyboardInterrupt:
    print(seqlcs.lcs_len("AC", "AG"))
"""


@pytest.mark.parametrize(
    "call",
    [
        "edit_distance(a, b)",
        "align(a[:3_000_000], b[:3_000_000], 'local')",
        "compare(reads, all_pairs=True, top=1)",
        "compare([a[:300_000] + b'N', b], columns=['substring_len'], ambiguous='match')",
        "compare([a, b], columns=['substring_len'])",
        "compare([a[:900]] * 50, [b[:900]] * 50, columns=['z_score'], shuffles=1_000_000)",
        "cluster(reads, min_similarity=0.7, threads=1)",
    ],
)
def test_ctrl_c_stops_a_long_call(call):
    assert subprocess.check_output([sys.executable, "-c", INTERRUPTED.format(call=call)], timeout=100) == b"1\n"


def total(seed):
    rng = random.Random(seed)
    return int(
        seqlcs.matrix(["".join(rng.choices("ACGT", k=200)) for _ in range(300)], value="lcs_len", threads=2).sum()
    )


def test_a_forked_child_works():
    expected = [total(seed) for seed in range(2)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(total, range(2)).get(timeout=100) == expected


def test_the_commands_exit_codes_and_pipes(command, tmp_path):
    (tmp_path / "a.fa").write_text("".join(f">s{number}\nACGT\n" for number in range(2000)))

    def run(script):
        call = ["bash", "-o", "pipefail", "-c", script, command]
        done = subprocess.run(call, cwd=tmp_path, capture_output=True, timeout=100)
        return done.returncode, done.stdout, done.stderr.partition(b":")[0]

    assert run('"$0" a.fa --all --columns lcs_len | head -n 2') == (0, b"lcs_len\n4\n", b"")
    assert run('"$0" gone.fa') == (1, b"", b"seqlcs")
    assert run('"$0" a.fa --top 1')[0] == 2
    assert run('"$0" --version') == (0, f"seqlcs {seqlcs.__version__}\n".encode(), b"")
    assert run("""cp a.fa $'\\xff.fa'; "$0" $'\\xff.fa' -q | wc -l""") == (0, b"1001\n", b"")


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, -signal.SIGINT), (signal.SIGTERM, 143)])
def test_the_commands_signals(command, tmp_path, sent, code):
    call = [command, "-", "-o", tmp_path / "out.tsv"]

    def as_in_a_terminal():
        signal.signal(sent, signal.SIG_DFL)

    with subprocess.Popen(call, stdin=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=as_in_a_terminal) as child:
        # This is more than a pipe holds, so the command is running once it is written.
        child.stdin.write(b">a\nACGT\n" * 100_000)
        child.send_signal(sent)
        assert child.wait(timeout=100) == code
        assert b"whole rows" in child.stderr.read()
