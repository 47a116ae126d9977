"""Bad input is named."""

import pandas as pd
import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import seqlcs


@pytest.mark.parametrize(
    ("item", "error", "reason"),
    [
        (None, TypeError, "is None"),
        (float("nan"), TypeError, "is nan"),
        (pd.NA, TypeError, "is NAType"),
        (7, TypeError, "is 7"),
        (SeqRecord(None), TypeError, "is None"),
        (Seq(None, length=3), ValueError, "undefined"),
        ("ACGé", ValueError, "not ASCII"),
        ("AC\ud800", ValueError, "not ASCII"),
        (b"AC\xff", ValueError, "not ASCII"),
        ("AC%", ValueError, "has '%'"),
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


@pytest.mark.parametrize(
    ("options", "error", "reason"),
    [
        ({"max_edit": 1}, TypeError, "max_edit: no such option"),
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
