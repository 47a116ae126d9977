"""Exact comparison of DNA, RNA and protein sequences.

A sequence is a str, bytes, or Biopython's Seq or SeqRecord. It is tidied as the command tidies it:
case does not matter, gaps are removed, and in nucleotides U is T. Any change but of case gives a warning.
Among many, None and NaN are missing sequences, whose values are NaN. Options have the command's names.

>>> edit_distance("GATTACA", "GACTATA")
2
>>> compare(["ACGT", "TTTT", "ACGA"], all_pairs=True, max_edits=1)["target"].tolist()
[2]
"""

from ._calls import Alignment, align, cluster, compare, diff, matrix, search, split
from ._native import VERSION, edit_distance, lcs_len, similarity

__version__ = VERSION
__all__ = [
    "Alignment",
    "align",
    "cluster",
    "compare",
    "diff",
    "edit_distance",
    "lcs_len",
    "matrix",
    "search",
    "similarity",
    "split",
]
