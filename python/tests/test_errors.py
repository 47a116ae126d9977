"""Bad input is named."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import seqlcs


@pytest.mark.parametrize(
    ("item", "error", "reason"),
    [
        (7, TypeError, "is 7"),
        (SeqRecord(None), TypeError, "is None"),
        (Seq(None, length=3), ValueError, "undefined"),
        ("ACGé", ValueError, "not ASCII"),
        ("AC\ud800", ValueError, "not ASCII"),
        (b"AC\xff", ValueError, "not ASCII"),
        ("AC%", ValueError, "has '%'"),
        (Path("reads"), TypeError, "is a path"),
        ("a.fasta", ValueError, "file's name"),
        ("data/r1.fq.gz", ValueError, "file's name"),
        ("GGA/iNovel/TCC", ValueError, "modification iNovel"),
        (pa.scalar(7), TypeError, "is 7"),
    ],
)
def test_a_bad_item(item, error, reason):
    items = ["A", "C", "G", item]
    calls = {
        r"queries\[3\]": lambda: seqlcs.compare(items),
        r"targets\[3\]": lambda: seqlcs.matrix(["A"], items),
        r"sequences\[3\]": lambda: seqlcs.cluster(items, max_edits=1),
        "^b": lambda: seqlcs.lcs_len("A", item),
        "^a": lambda: seqlcs.align(item, "A"),
    }
    for name, call in calls.items():
        with pytest.raises(error, match=f"{name}.*{reason}"):
            call()


@pytest.mark.parametrize("one", ["ACGT", b"ACGT", Seq("AC"), SeqRecord(Seq("AC")), {"A": "C"}, pd.DataFrame(), None])
def test_what_is_no_list_of_sequences(one):
    with pytest.raises(TypeError, match="queries is"):
        seqlcs.matrix(one)


@pytest.mark.parametrize("path", ["a.fasta", Path("a.fasta")])
def test_a_path_is_no_list_of_sequences(path):
    with pytest.raises(TypeError, match="queries is a path"):
        seqlcs.compare(path)


def test_sizes_are_a_list():
    with pytest.raises(TypeError, match="sizes is a dict"):
        seqlcs.cluster(["AA", "AC"], max_edits=1, order="size", sizes={5: 1, 2: 9})


def test_arrow_arrays_are_lists():
    sequences = pa.chunked_array([["AA"], ["AC"]])
    assert seqlcs.cluster(sequences, max_edits=1, order="size", sizes=pa.array([1, 9])).tolist() == [1, 1]
    assert seqlcs.compare(pa.array([b"AA", b"AC"]))["edit_distance"].tolist() == [1]


@pytest.mark.parametrize(
    ("call", "told"),
    [
        (lambda: seqlcs.lcs_len("AC-GU", "A--C"), "a: removed 1 gap (- or .), read 1 U as T; b: removed 2 gaps"),
        (lambda: seqlcs.align("MKE*", "MKE"), "a: removed 1 trailing stop"),
        (lambda: seqlcs.compare(["A-", "C-", "G"], all_pairs=True), "queries: removed 2 gaps"),
        (lambda: seqlcs.matrix(["A"], ["C1"]), "targets: removed 1 digit"),
        (lambda: seqlcs.cluster(["A?"], max_edits=1), "sequences: read 1 unknown"),
        (lambda: seqlcs.compare(["ACRT", "TACGTT"], locate=True), "a query has ambiguity codes"),
    ],
)
def test_a_call_warns_once_at_the_callers_line(call, told):
    with pytest.warns(UserWarning) as caught:
        call()
    assert [(str(one.message)[: len(told)], one.filename) for one in caught] == [(told, __file__)]


def test_case_and_raw_text_give_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert seqlcs.edit_distance("acgt", "ACGT") == 0
        assert seqlcs.compare(["a.fasta", "b.fasta"], raw=True)["edit_distance"].tolist() == [1]


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        ({"max_edit": 1}, TypeError, "max_edit: no such option. Did you mean max_edits"),
        ({"max_edits": -1}, ValueError, "max_edits"),
        ({"min_identity": 97}, ValueError, "0.97"),
        ({"alignment": "semi"}, ValueError, "overlap"),
        ({"columns": ["nope"]}, ValueError, "edit_distance"),
        ({"min": {"cigar": 1}}, ValueError, "cigar"),
        ({"matrix": "BLOSUM99"}, ValueError, "BLOSUM99"),
        ({"top": 1}, ValueError, "position"),
        ({"targets": ["A"]}, ValueError, "position"),
    ],
)
def test_a_bad_option(options, error, reason):
    with pytest.raises(error, match=reason):
        seqlcs.compare(["AC", "AG"], **options)


def test_what_a_call_cannot_do():
    with pytest.raises(ValueError, match="odd number"):
        seqlcs.compare(["A"])
    with pytest.raises(TypeError, match="max_edits"):
        seqlcs.matrix(["A"], max_edits=1)
    with pytest.raises(ValueError, match="both ways"):
        seqlcs.matrix(["A"], value="query_len", condensed=True)
    with pytest.raises(ValueError, match="threshold"):
        seqlcs.cluster(["A"])


def test_a_result_beyond_memory(monkeypatch):
    many = ["A"] * 3_000_000
    for call in (lambda: seqlcs.matrix(many), lambda: seqlcs.compare(many, all_pairs=True)):
        with pytest.raises(MemoryError):
            call()
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "5")
    with pytest.raises(MemoryError):
        seqlcs.compare(many[:2000], all_pairs=True, max_edits=0)


def test_a_matrix_warns_of_a_value_that_would_mislead():
    items = ["ACGTACGTAC", "ACGTACGTAT"]
    with pytest.warns(UserWarning, match="holds similarity"):
        seqlcs.matrix(items, alignment="global")
    with pytest.warns(UserWarning, match="identity_distance"):
        seqlcs.matrix(items, value="identity", condensed=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert seqlcs.matrix(items, value="identity_distance", condensed=True).tolist() == [0.1]


@pytest.mark.parametrize(
    ("sequences", "options", "advice"),
    [
        (["ACRT", "TACGTT"], {"locate": True}, 'give ambiguous="query"'),
        (["ACGT", "ACG"], {"max": {"hamming": 1}}, "use max_edits=K, or add locate=True to slide"),
        (["ACGTTTTTTT", "ACGAAAAAAA"], {"alignment": "local"}, 'or min={"shorter_coverage": 0.5} or min_coverage=X'),
    ],
)
def test_a_warning_names_keywords(sequences, options, advice):
    with pytest.warns(UserWarning) as caught:
        seqlcs.compare(sequences, **options)
    assert advice in str(caught[0].message)
    assert "--" not in str(caught[0].message)


def test_the_two_arrays_of_nonzero_are_refused():
    close = np.array([[0, 0, 1, 0], [0, 0, 0, 1]])
    with pytest.raises(ValueError, match="column_stack"):
        seqlcs.cluster(["AA", "CC", "AA", "CC"], max_edits=0, pairs=np.nonzero(close))
    assert seqlcs.cluster(["AA", "CC", "AA", "CC"], max_edits=0, pairs=np.argwhere(close)).tolist() == [0, 1, 0, 1]


def test_an_oligo_may_have_primes():
    with pytest.warns(UserWarning, match="oligo"):
        assert seqlcs.edit_distance("5\u2032-GGATCCAGT-3\u2032", "GGATCCAGT") == 0
    with pytest.raises(ValueError, match="not ASCII"):
        seqlcs.compare(["5\u2032", "A"], raw=True)
