//! E-values and bit scores of local alignments, by Karlin and Altschul's statistics.
//!
//! Chance alone is expected to give `K m n exp(-lambda S)` alignments that score S or more, between a query of m
//! letters and targets of n. With gaps, lambda and K are known only from simulations. The values here are the ones that
//! NCBI BLAST reports.
//!
//! The values for matrices hold for proteins of the usual composition. Two aligned regions that are rich in the same
//! few residues score high whether they are related or not, so their score is first lowered by the amount that this
//! compositional bias explains.

use std::sync::LazyLock;

use super::weights;
use crate::kernel::affine::{Costs, Matrix, Score, Substitution, tally};

/// The costs of opening and of extending a gap, lambda and K.
type Parameters = (Score, Score, f64, f64);

#[rustfmt::skip]
const BY_MATRIX: [(&str, &[Parameters]); 8] = [
    ("BLOSUM45", &[
        (13, 3, 0.207, 0.049), (12, 3, 0.199, 0.039), (11, 3, 0.19, 0.031), (10, 3, 0.179, 0.023),
        (16, 2, 0.21, 0.051), (15, 2, 0.203, 0.041), (14, 2, 0.195, 0.032), (13, 2, 0.185, 0.024),
        (12, 2, 0.171, 0.016), (19, 1, 0.205, 0.04), (18, 1, 0.198, 0.032), (17, 1, 0.189, 0.024),
        (16, 1, 0.176, 0.016),
    ]),
    ("BLOSUM50", &[
        (13, 3, 0.212, 0.063), (12, 3, 0.206, 0.055), (11, 3, 0.197, 0.042), (10, 3, 0.186, 0.031),
        (9, 3, 0.172, 0.022), (16, 2, 0.215, 0.066), (15, 2, 0.21, 0.058), (14, 2, 0.202, 0.045),
        (13, 2, 0.193, 0.035), (12, 2, 0.181, 0.025), (19, 1, 0.212, 0.057), (18, 1, 0.207, 0.05),
        (17, 1, 0.198, 0.037), (16, 1, 0.186, 0.025), (15, 1, 0.171, 0.015),
    ]),
    ("BLOSUM62", &[
        (11, 2, 0.297, 0.082), (10, 2, 0.291, 0.075), (9, 2, 0.279, 0.058), (8, 2, 0.264, 0.045),
        (7, 2, 0.239, 0.027), (6, 2, 0.201, 0.012), (13, 1, 0.292, 0.071), (12, 1, 0.283, 0.059),
        (11, 1, 0.267, 0.041), (10, 1, 0.243, 0.024), (9, 1, 0.206, 0.01),
    ]),
    ("BLOSUM80", &[
        (25, 2, 0.342, 0.17), (13, 2, 0.336, 0.15), (9, 2, 0.319, 0.11), (8, 2, 0.308, 0.09),
        (7, 2, 0.293, 0.07), (6, 2, 0.268, 0.045), (11, 1, 0.314, 0.095), (10, 1, 0.299, 0.071),
        (9, 1, 0.279, 0.048),
    ]),
    ("BLOSUM90", &[
        (9, 2, 0.31, 0.12), (8, 2, 0.3, 0.099), (7, 2, 0.283, 0.072), (6, 2, 0.259, 0.048),
        (11, 1, 0.302, 0.093), (10, 1, 0.29, 0.075), (9, 1, 0.265, 0.044),
    ]),
    ("PAM30", &[
        (7, 2, 0.305, 0.15), (6, 2, 0.287, 0.11), (5, 2, 0.264, 0.079), (10, 1, 0.309, 0.15),
        (9, 1, 0.294, 0.11), (8, 1, 0.27, 0.072), (15, 3, 0.339, 0.28), (14, 2, 0.337, 0.27),
        (14, 1, 0.333, 0.27), (13, 3, 0.338, 0.27),
    ]),
    ("PAM70", &[
        (8, 2, 0.301, 0.12), (7, 2, 0.286, 0.093), (6, 2, 0.264, 0.064), (11, 1, 0.305, 0.12),
        (10, 1, 0.291, 0.091), (9, 1, 0.27, 0.06), (11, 2, 0.323, 0.186), (12, 3, 0.33, 0.219),
    ]),
    ("PAM250", &[
        (15, 3, 0.205, 0.049), (14, 3, 0.2, 0.043), (13, 3, 0.194, 0.036), (12, 3, 0.186, 0.029),
        (11, 3, 0.174, 0.02), (17, 2, 0.204, 0.047), (16, 2, 0.198, 0.038), (15, 2, 0.191, 0.031),
        (14, 2, 0.182, 0.024), (13, 2, 0.171, 0.017), (21, 1, 0.205, 0.045), (20, 1, 0.199, 0.037),
        (19, 1, 0.192, 0.029), (18, 1, 0.183, 0.021), (17, 1, 0.171, 0.014),
    ]),
];

/// The parameters for nucleotides, where a match scores +2 and a mismatch -3.
#[rustfmt::skip]
const TWO_AND_THREE: &[Parameters] = &[
    (4, 4, 0.63, 0.42), (2, 4, 0.615, 0.37), (0, 4, 0.55, 0.21), (3, 3, 0.615, 0.37),
    (6, 2, 0.63, 0.42), (5, 2, 0.625, 0.41), (4, 2, 0.61, 0.35), (2, 2, 0.515, 0.14),
];

const AMINO_ACIDS: &[u8] = b"ACDEFGHIKLMNPQRSTVWY";

/// How often each of [`AMINO_ACIDS`] occurs in 1,000 residues (Robinson and Robinson 1991).
const BACKGROUND: [f64; 20] = [
    78.05, 19.25, 53.64, 62.95, 38.56, 73.77, 21.99, 51.42, 57.44, 90.19, 22.43, 44.87, 52.03,
    42.64, 51.29, 71.20, 58.41, 64.41, 13.30, 32.16,
];

#[derive(Clone, Copy, Debug)]
pub struct Statistics {
    lambda: f64,
    k: f64,
    /// Lambda and K hold only for even scores, so an odd score is rounded down for the E-value.
    needs_even_score: bool,
    /// For a matrix, the mean score of two amino acids from the background.
    background_score: Option<f64>,
}

/// The statistical significance of a local alignment's score.
#[derive(Clone, Copy)]
pub struct Significance {
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub evalue: f64,
    pub log_evalue: f64,
    pub bit_score: f64,
}

impl Statistics {
    /// The statistics for `costs`, which must be in whole points. `None` if lambda and K are not tabulated for these
    /// costs.
    pub fn of(costs: &Costs<'_>) -> Option<Statistics> {
        let has_gaps = |entry: &&Parameters| (entry.0, entry.1) == (costs.open, costs.extend);
        let &(.., lambda, k) = entries(costs).iter().find(has_gaps)?;
        let needs_even_score = matches!(costs.substitution, Substitution::Flat { .. });
        let background_score = (!needs_even_score).then(|| background_score(costs));
        Some(Statistics { lambda, k, needs_even_score, background_score })
    }

    /// Whether a protein's [`bias`](Self::bias) can be more than 0.
    pub fn depends_on_composition(self) -> bool {
        self.background_score.is_some()
    }

    /// The score that the composition of two aligned `parts` explains: the shorter part's length, times the amount by
    /// which the mean score of a residue from each part exceeds the background's mean score. It is never negative.
    pub fn bias(self, costs: &Costs<'_>, parts: [&[u8]; 2]) -> f64 {
        let Some(background_score) = self.background_score else { return 0.0 };
        let [first, second] = parts.map(tally);
        // The sum is in integers, so that swapping the parts cannot change the rounding.
        let mut sum = 0_i128;
        for &(a, times) in &first {
            for &(b, other_times) in &second {
                sum += i128::from(costs.score(a, b)) * times as i128 * other_times as i128;
            }
        }
        let [m, n] = parts.map(<[u8]>::len);
        (sum as f64 / m.max(n).max(1) as f64 - m.min(n) as f64 * background_score).max(0.0)
    }

    /// A score that every alignment reaches whose E-value has at most this logarithm. It is one too low, for rounding.
    pub fn least_score(self, log_evalue: f64, lengths: [usize; 2]) -> Score {
        let of_no_score = self.significance(0, 0.0, lengths).log_evalue;
        (((of_no_score - log_evalue) / self.lambda).floor() as Score).max(0) - 1
    }

    /// The E-value and bit score of `score` less its `bias`, between a query and targets of these `lengths`.
    pub fn significance(self, score: Score, bias: f64, lengths: [usize; 2]) -> Significance {
        let nats = |score: Score| self.lambda * (score as f64 - bias).max(0.0);
        let space = |[m, n]: [usize; 2]| self.k * m as f64 * n as f64;
        let rounded = if self.needs_even_score { score & !1 } else { score };
        Significance {
            evalue: space(lengths) * (-nats(rounded)).exp(),
            // An empty sequence counts as one letter, so that the logarithm is finite.
            log_evalue: space(lengths.map(|len| len.max(1))).ln() - nats(rounded),
            bit_score: (nats(score) - self.k.ln()) / 2_f64.ln(),
        }
    }
}

fn background_score(costs: &Costs<'_>) -> f64 {
    let mut sum = 0.0;
    for (&a, share) in AMINO_ACIDS.iter().zip(BACKGROUND) {
        for (&b, other_share) in AMINO_ACIDS.iter().zip(BACKGROUND) {
            sum += share * other_share * costs.score(a, b) as f64;
        }
    }
    sum / 1e6
}

/// The opening and extension costs that have statistics with the substitution scores of `costs`.
pub fn known_gap_costs(costs: &Costs<'_>) -> impl Iterator<Item = (Score, Score)> + use<> {
    entries(costs).iter().map(|&(open, extend, ..)| (open, extend))
}

/// The tabulated parameters for the substitution scores of `costs`. A matrix is recognised by its scores for the 20
/// standard amino acids, since its editions differ in the rare letters.
fn entries(costs: &Costs<'_>) -> &'static [Parameters] {
    static KNOWN: LazyLock<[Option<Vec<i32>>; 8]> =
        LazyLock::new(|| BY_MATRIX.map(|(name, _)| amino_acid_scores(&weights::built_in(name)?)));
    match costs.substitution {
        Substitution::Flat { matched: 2, mismatched: -3 } => TWO_AND_THREE,
        Substitution::Flat { .. } => &[],
        Substitution::Matrix { matrix, .. } => {
            let own = amino_acid_scores(matrix);
            KNOWN.iter().position(|known| *known == own).map_or(&[], |index| BY_MATRIX[index].1)
        }
    }
}

fn amino_acid_scores(matrix: &Matrix) -> Option<Vec<i32>> {
    let index = |letter: &u8| matrix.index[usize::from(*letter)].map(usize::from);
    let pairs = AMINO_ACIDS.iter().flat_map(|a| AMINO_ACIDS.iter().map(move |b| (a, b)));
    pairs.map(|(a, b)| Some(matrix.scores[index(a)? * matrix.size + index(b)?])).collect()
}
