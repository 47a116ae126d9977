//! BLAST's table of 12 columns.

use std::io::{self, Write};
use std::sync::LazyLock;

use super::field::{Names, write_counts};
use super::named_row::NamedRow;
use crate::align::weights;
use crate::kernel::affine::{Costs, Matrix, Score, Substitution};
use crate::{AlignmentKind, Column, Op, ratio::Ratio};

/// The gap costs for which NCBI BLAST has Karlin and Altschul's lambda and K: first under BLOSUM62,
/// and then under +2 and -3.
type Statistics = ((Score, Score), f64, f64);
const BLOSUM62: [Statistics; 11] = [
    ((11, 2), 0.297, 0.082),
    ((10, 2), 0.291, 0.075),
    ((9, 2), 0.279, 0.058),
    ((8, 2), 0.264, 0.045),
    ((7, 2), 0.239, 0.027),
    ((6, 2), 0.201, 0.012),
    ((13, 1), 0.292, 0.071),
    ((12, 1), 0.283, 0.059),
    ((11, 1), 0.267, 0.041),
    ((10, 1), 0.243, 0.024),
    ((9, 1), 0.206, 0.010),
];
const TWO_AND_THREE: [Statistics; 8] = [
    ((4, 4), 0.63, 0.42),
    ((2, 4), 0.615, 0.37),
    ((0, 4), 0.55, 0.21),
    ((3, 3), 0.615, 0.37),
    ((6, 2), 0.63, 0.42),
    ((5, 2), 0.625, 0.41),
    ((4, 2), 0.61, 0.35),
    ((2, 2), 0.515, 0.14),
];

pub fn write(
    row: &NamedRow<'_>,
    costs: Costs<'_>,
    names: &Names,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    let alignment = row.alignment();
    names.write_id(row.query_id(), out);
    out.push(b'\t');
    names.write_id(row.target_id(), out);
    write!(out, "\t{:.3}", 100.0 * Column::Identity.exact(row).map_or(0.0, Ratio::to_f64))?;
    write_counts(
        &[alignment.columns(), alignment.count(Op::Mismatch), alignment.gaps().count()],
        out,
    );
    // From 1 and inclusive. On the minus strand it is the target that runs backwards.
    let [in_query, mut in_target] = [row.in_query(), row.in_target()]
        .map(|range| [(range.start + 1).min(range.end), range.end]);
    if row.is_reverse() {
        in_target.reverse();
    }
    write_counts([in_query, in_target].as_flattened(), out);
    let is_local = row.kind == AlignmentKind::Local && row.details().scale == 1;
    let Some(&(_, lambda, k)) = statistics(&costs).filter(|_| is_local) else {
        return writeln!(out, "\t-1\t0");
    };
    let score = row.details().scored.score;
    let bits = (lambda * score as f64 - k.ln()) / 2_f64.ln();
    // The statistics for +2 and -3 hold only for even scores.
    let counted =
        if let Substitution::Flat { .. } = costs.substitution { score & !1 } else { score };
    let expected =
        k * row.query.len() as f64 * row.target.len() as f64 * (-lambda * counted as f64).exp();
    match expected {
        ..1e-180 => writeln!(out, "\t0.0\t{bits:.1}"),
        ..0.001 => writeln!(out, "\t{expected:.2e}\t{bits:.1}"),
        _ => writeln!(out, "\t{expected:.3}\t{bits:.1}"),
    }
}

fn statistics(costs: &Costs<'_>) -> Option<&'static Statistics> {
    static MATRIX: LazyLock<Option<Matrix>> = LazyLock::new(|| weights::built_in("BLOSUM62"));
    let known: &[Statistics] = match costs.substitution {
        Substitution::Flat { matched: 2, mismatched: -3 } => &TWO_AND_THREE,
        Substitution::Matrix { matrix, .. } if MATRIX.as_ref()?.scores == matrix.scores => {
            &BLOSUM62
        }
        _ => &[],
    };
    known.iter().find(|(gaps, ..)| *gaps == (costs.open, costs.extend))
}
