"""The module gives the plain DP's values, and the command's."""

import csv
import doctest
import itertools
import math
import pickle
import random
import subprocess

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import seqlcs


def plain(a, b, substitution=1):
    row = list(range(len(b) + 1))
    for x in a:
        above, row = row, [row[0] + 1]
        for j, y in enumerate(b):
            row.append(min(above[j] + substitution * (x != y), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def random_dna(count, most):
    rng = random.Random(count)
    return ["".join(rng.choices("ACGT", k=rng.randrange(most))) for _ in range(count)]


def test_single_pairs():
    for a, b in itertools.pairwise(random_dna(40, 300)):
        edits, common = plain(a, b), (len(a) + len(b) - plain(a, b, 2)) // 2
        assert (seqlcs.edit_distance(a, b), seqlcs.lcs_len(a, b)) == (edits, common)
        assert seqlcs.similarity(a, b) == 2 * common / (len(a) + len(b))
        assert [seqlcs.edit_distance(a, b, most) for most in (edits - 1, edits)] == [None, edits]
    assert seqlcs.similarity("", "") == 1
    long = "ACGT" * 5000
    assert [seqlcs.edit_distance(long, "GG" + long, most) for most in (None, 1)] == [2, None]


def test_matrices():
    items = random_dna(70, 20)
    expected = np.array([[plain(a, b) for b in items] for a in items])
    assert np.array_equal(seqlcs.matrix(items, value="edit_distance"), expected)
    assert np.array_equal(seqlcs.matrix(items[:3], items, value="edit_distance"), expected[:3])
    assert np.array_equal(seqlcs.matrix(items, value="edit_distance", condensed=True), expected[np.triu_indices(70, 1)])
    assert np.allclose(seqlcs.matrix(items, value="distance"), 1 - seqlcs.matrix(items))
    assert seqlcs.matrix(["AC", "TTACTT"], value="edit_distance", locate=True).tolist() == [[0, 0], [4, 0]]
    assert seqlcs.matrix([], ["A"]).shape == (0, 1)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--all --max-edits 60", {"all_pairs": True, "max_edits": 60}),
        ("--all --top 2 --rank-by gaps", {"all_pairs": True, "top": 2, "rank_by": "gaps"}),
        ("--alignment local --gap-open 7.5", {"alignment": "local", "gap_open": 7.5}),
        ("--all --min identity=0.7 --matrix PAM120", {"all_pairs": True, "min": {"identity": 0.7}, "matrix": "PAM120"}),
        ("--columns +gaps,identity", {"columns": "+gaps,identity"}),
        ("--locate --columns +lcs,z_score --seed 4", {"locate": True, "columns": "+lcs,z_score", "seed": 4}),
    ],
)
def test_compare_gives_the_commands_table(project, command, flags, options):
    path = project / "data/proteins.fasta"
    records = list(SeqIO.parse(path, "fasta"))
    text = subprocess.run([command, path, *flags.split()], capture_output=True, text=True, check=True).stdout
    rows, table = list(csv.DictReader(text.splitlines(), delimiter="\t")), seqlcs.compare(records, **options)
    for side in ("query", "target"):
        assert [records[place].id for place in table.pop(side)] == [row.pop(f"{side}_id") for row in rows]
    assert list(table) == list(rows[0])
    for name, values in table.items():
        theirs = [row[name] for row in rows]
        assert values == theirs if isinstance(values, list) else np.allclose(values, np.array(theirs, float), atol=1e-6)


def test_align_prints_as_the_command_does(command):
    found = seqlcs.align("HEAGAWGHEE", "PAWHEAE", "local")
    assert (found.score, found.identity, found.cigar, found.query_start, found.target_start) == (17, 1, "3=", 0, 3)
    call = [command, "-", "--alignment", "local", "--format", "pretty"]
    assert str(found) == subprocess.check_output(call, input=">query\nHEAGAWGHEE\n>target\nPAWHEAE\n", text=True)
    assert pickle.loads(pickle.dumps(found)) == found


def test_clusters_from_pairs_and_a_split():
    chain = ["AAAA", "AAAC", "AACC", "GGGG", "AAAA"]
    table = seqlcs.compare(chain, all_pairs=True, max_edits=1)
    twos = list(zip(table["target"], table["query"], strict=True))
    for pairs in [table, pd.DataFrame(table), twos, iter(twos), np.array(twos)]:
        assert seqlcs.cluster(chain, max_edits=1, linkage="single", pairs=pairs).tolist() == [0, 0, 0, 3, 0]
    assert seqlcs.cluster(chain, max_edits=1, pairs=[(2, 1), (0, 3)]).tolist() == [0, 1, 1, 3, 4]
    assert seqlcs.cluster(chain, max_edits=1, pairs=[]).tolist() == [0, 1, 2, 3, 4]
    for pairs in [[(0, 5)], [(0, -1)], [0, 1], [(0.5, 1)], [("a", "b")]]:
        with pytest.raises(ValueError, match="pair"):
            seqlcs.cluster(chain, max_edits=1, pairs=pairs)
    assert seqlcs.split(chain, {"a": 4, "b": 1}, max_edits=1) == ["a", "a", "a", "b", "a"]
    with pytest.warns(UserWarning, match="impossible"):
        seqlcs.split(chain, {"a": 1, "b": 1}, max_edits=1)


def test_clusters():
    chain = ["AAAAAAAA", "AAAAAAAC", "AAAAAACC", "AAAAAACCC"]
    assert seqlcs.cluster(chain, max_edits=1).tolist() == [0, 0, 3, 3]
    assert seqlcs.cluster(chain, max_edits=1, linkage="single", order="input").tolist() == [0] * 4
    assert seqlcs.cluster(chain, max_edits=1, order="size", sizes=np.array([1, 9, 1, 1])).tolist() == [1, 1, 1, 3]


def test_every_kind_of_sequence_and_iterable():
    kinds = ["ACGT", "ac-gu", b"ACGT", bytearray(b"ACGT"), np.str_("ACGT"), Seq("ACGU"), SeqRecord(Seq("acgt"))]
    assert [seqlcs.edit_distance(kind, "ACGA") for kind in kinds] == [1] * len(kinds)
    assert (seqlcs.matrix(iter(kinds)) == 1).all()
    for texts in (pd.Series(["AC", "AG"], index=[7, 3]), np.array(["AC", "AG"]), {1: "AC", 2: "AG"}.values()):
        assert pd.DataFrame(seqlcs.compare(texts)).edit_distance.tolist() == [1]
    assert seqlcs.compare(["ac"], ["AC"], raw=True)["edit_distance"].tolist() == [2]


def test_the_examples_hold(project, monkeypatch):
    monkeypatch.chdir(project)
    outcomes = [doctest.testfile(page, module_relative=False) for page in ("docs/python.md", "README.md")]
    runner = doctest.DocTestRunner()
    for documented in (seqlcs, *(getattr(seqlcs, name) for name in seqlcs.__all__ if name.islower())):
        examples = doctest.DocTestParser().get_doctest(documented.__doc__, dict(vars(seqlcs)), "seqlcs", None, None)
        outcomes.append(runner.run(examples))
    assert all(outcome.attempted and not outcome.failed for outcome in outcomes)


def test_search_and_the_rows_of_an_alignment():
    hits = seqlcs.search(["GATTACAGATTACA"], ["CCCC", "TGTAATCTGTAATC", "GATTACAGATTACA"], top=1, keep_ties=True)
    assert (hits["target"].tolist(), hits["strand"], hits["score"].tolist()) == ([1, 2], ["-", "+"], [28, 28])
    assert hits["evalue"][0] == pytest.approx(0.41 * 14 * 32 * math.exp(-0.625 * 28))
    assert len(seqlcs.search(["GATTACAGATTACA"], ["GATTACAGATTACA"], max={"evalue": 1e-80})["target"]) == 0
    found = seqlcs.align("GATTACAGA", "GACTACGA")
    assert (found.query_aligned, found.target_aligned) == ("GATTACAGA", "GACTAC-GA")


def test_mismatches_aligned_rows_and_umis():
    counts = seqlcs.compare(["ACGT", "ACGT"], ["AGGA", "ACG"], columns=["hamming"])["hamming"]
    assert counts[0] == 2 and math.isnan(counts[1])
    rows = ["ACGT-C", "ACCTAC", "ANCTAG"]
    assert seqlcs.matrix(rows, aligned=True).tolist() == [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    assert seqlcs.compare(rows, all_pairs=True, aligned=True)["compared_len"].tolist() == [5, 4, 5]
    with pytest.raises(ValueError, match=r"queries\[1\] has 3 columns"):
        seqlcs.matrix(["ACGT", "ACG"], aligned=True)
    umis = ["ACGA", "ACGT", "ACGT", "TTTT"]
    assert seqlcs.cluster(umis, max={"hamming": 1}, linkage="directional").tolist() == [1, 1, 1, 3]
    assert seqlcs.cluster(umis, max_edits=1, order="size").tolist() == [1, 1, 1, 3]


def test_diff_lists_changes_against_the_best_or_the_paired_reference() -> None:
    reference = "GATTACAGGCTTCAGTCCATGAGCTAGTCAATCGGCATTA"
    turned = reference[25:] + reference[:19] + "A" + reference[20:25]
    table = seqlcs.diff([turned, reference], ["TTTTTTTT", reference], circular=True)
    assert table["target"].tolist() == [1, 1]
    assert (table["status"], table["substitutions"]) == (["differs", "identical"], ["T20A", ""])
    with pytest.warns(UserWarning, match="1 sample had no match"):
        table = seqlcs.diff([reference, reference], ["CCCCCCCC", reference], paired=True)
    assert table["status"] == ["unmatched", "identical"]
    assert np.isnan(table["identity"][0])
    found = seqlcs.align("ACGTNNACGT", "ACGTTTACGT", ambiguous="unknown")
    assert (found.identity, found.unknown, found.cigar) == (1.0, 2, "4=2X4=")


def test_a_query_without_a_hit_keeps_a_row():
    table = seqlcs.compare(["CCCCCC", "GATTACA"], ["GATTACA"], all_pairs=True, max_edits=1, keep_unmatched=True)
    np.testing.assert_equal(table["target"], [np.nan, 0])
    np.testing.assert_equal(table["query_len"], [6, 7])
    np.testing.assert_equal(table["edit_distance"], [np.nan, 0])


def test_a_reversed_query_is_noticed():
    query = "GATTACAGGCTTAACCGTATCGGATCCATGCAAGTTCGA"
    with pytest.warns(UserWarning, match="reverse complement"):
        seqlcs.compare([query], [query[::-1].translate(str.maketrans("ACGT", "TGCA"))])
