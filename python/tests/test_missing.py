"""An empty cell of a data frame keeps its row."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import seqlcs

VARIANTS = ["MKTAYIAKQRW", None, "MKTAYIAKQRQ", None]
WILD = ["MKTAYIAKQRQ", "MKTAYIAKQRQ", "MKTAYIAKQRQ", None]
COLUMNS = {
    "list": list,
    "nan": lambda cells: np.array([np.nan if cell is None else cell for cell in cells], dtype=object),
    "pandas": pd.Series,
    "pandas string": lambda cells: pd.Series(cells, dtype="string"),
    "pandas category": lambda cells: pd.Series(cells, dtype="category"),
    "polars": pl.Series,
    "pyarrow": lambda cells: pa.chunked_array([cells]),
}


@pytest.mark.parametrize("column", COLUMNS.values(), ids=COLUMNS)
def test_its_row_stays_with_nan(column):
    table = seqlcs.compare(column(VARIANTS), column(WILD), columns="edit_distance,identity,cigar")
    assert table["query"].tolist() == [0, 1, 2, 3]
    np.testing.assert_array_equal(table["edit_distance"], [1, np.nan, 0, np.nan])
    np.testing.assert_array_equal(table["identity"], [10 / 11, np.nan, 1, np.nan])
    assert table["cigar"] == ["10=1X", None, "11=", None]
    assert pd.DataFrame(table).shape == pl.DataFrame(table).shape == pa.table(table).shape == (4, 5)


def test_whole_numbers_stay_integers_when_nothing_is_missing():
    assert seqlcs.compare(pl.Series(["AC", ""]), pd.Series(["AG", "A"]))["edit_distance"].dtype == np.int64


def test_in_the_other_calls():
    statuses = ["differs", None, "identical", None]
    assert seqlcs.diff(VARIANTS, WILD[0], alignment="global")["status"] == statuses
    assert seqlcs.diff(VARIANTS, WILD, paired=True, alignment="global")["status"] == statuses
    assert seqlcs.compare(VARIANTS, WILD, max_edits=99)["query"].tolist() == [0, 2]
    assert seqlcs.search(VARIANTS, WILD[2:])["query"].tolist() == [0, 2]
    assert seqlcs.cluster(VARIANTS, max_edits=99).tolist() == [0, 1, 0, 3]
    edits = seqlcs.matrix(VARIANTS[:3], value="edit_distance")
    np.testing.assert_array_equal(edits, [[0, np.nan, 1], [np.nan] * 3, [1, np.nan, 0]])


@pytest.mark.parametrize("missing", [None, float("nan"), pd.NA])
def test_one_pair_needs_both_sequences(missing):
    with pytest.raises(TypeError, match=r"^b is"):
        seqlcs.lcs_len("A", missing)


def test_the_warning_keeps_a_missing_row_from_passing_a_filter_in_polars():
    with pytest.warns(UserWarning, match="nan_to_null=True"):
        table = seqlcs.compare(VARIANTS, WILD)
    assert pl.DataFrame(table, nan_to_null=True).filter(pl.col("similarity") > 0.9)["query"].to_list() == [0, 2]
