//! From presets and overrides to the costs of one pair.

use std::sync::OnceLock;

use super::statistics::Statistics;
use super::weights::{self, Weights};
use crate::Error;
use crate::kernel::affine::{Costs, Matrix, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::ratio::Ratio;

/// Scores are whole numbers of thousandths, or of a coarser unit where that will do.
pub const FINEST_SCALE: Score = 1000;

named_enum! {
    /// A set of scores for the scored alignments.
    #[derive(Default)]
    pub enum Scoring {
        #[default]
        Blast = "blast": "BLOSUM62 and gaps of 11 + k; for nucleotides +2, -3 and 5 + 2k",
        Emboss = "emboss": "BLOSUM62 or EDNAFULL, and gaps of 9.5 + 0.5k, as in needle and water",
    }
}

/// What the user has set in place of the defaults.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub matrix: Option<Weights>,
    pub matched: Option<Ratio>,
    pub mismatched: Option<Ratio>,
    pub gap_open: Option<Ratio>,
    pub gap_extend: Option<Ratio>,
}

/// The costs for one kind of pair.
#[derive(Clone, Debug)]
pub struct Scheme {
    /// The substitution matrix. Without a matrix, a pair of letters scores `matched` or `mismatched`.
    matrix: Option<Matrix>,
    pub matched: Score,
    pub mismatched: Score,
    pub open: Score,
    pub extend: Score,
    /// The number of integer score units in one point of the user's scores.
    pub scale: Score,
    /// An upper bound on how much one step of a path can change a score, for the overflow check.
    largest_step: Score,
    statistics: OnceLock<Option<Statistics>>,
}

impl Overrides {
    pub fn has_substitution(&self) -> bool {
        self.matrix.is_some() || self.matched.is_some() || self.mismatched.is_some()
    }

    pub fn any(&self) -> bool {
        self.has_substitution() || self.gap_open.is_some() || self.gap_extend.is_some()
    }

    /// Whether swapping query and target leaves every score as it is.
    pub fn is_symmetric(&self) -> bool {
        self.matrix.as_ref().and_then(Weights::matrix).is_none_or(
            |Matrix { size, scores, .. }| {
                (0..scores.len()).all(|at| scores[at] == scores[at % size * size + at / size])
            },
        )
    }

    /// The scheme of `weighted_score`, whose defaults give the LCS length.
    pub fn weighted(&self) -> Result<Scheme, Error> {
        self.over(None, [1000, 0, 0, 0])
    }

    /// The schemes for nucleotides and for proteins.
    pub fn schemes(&self, scoring: Scoring) -> Result<[Scheme; 2], Error> {
        let matrix =
            |name, stand_in| weights::built_in(name).map(|matrix| matrix.with_stand_in(stand_in));
        let ednafull = matrix("EDNAFULL", b'N');
        let blosum = matrix("BLOSUM62", b'X');
        Ok(match scoring {
            Scoring::Blast => [
                self.over(None, [2000, -3000, 5000, 2000])?,
                self.over(blosum, [2000, -3000, 11_000, 1000])?,
            ],
            Scoring::Emboss => [
                self.over(ednafull, [5000, -4000, 9500, 500])?,
                self.over(blosum, [5000, -4000, 9500, 500])?,
            ],
        })
    }

    /// Applies these overrides to a default `matrix` and to `defaults`, which are the match score, the mismatch score
    /// and the costs of opening and extending a gap, in thousandths.
    fn over(&self, matrix: Option<Matrix>, mut defaults: [Score; 4]) -> Result<Scheme, Error> {
        let refuse = |reason| Err(Error::Unsupported { reason });
        if self.matrix.is_some() && (self.matched.is_some() || self.mismatched.is_some()) {
            return refuse("a matrix has its own scores for matches and mismatches");
        }
        if let Some(weights) = &self.matrix {
            let own =
                [weights.gap_open, weights.gap_extend].map(|cost| Score::from(cost) * FINEST_SCALE);
            if own != [0; 2] {
                defaults[2..].copy_from_slice(&own);
            }
        }
        let given = [self.matched, self.mismatched, self.gap_open, self.gap_extend];
        for (value, given) in defaults.iter_mut().zip(given) {
            let Some(given) = given else { continue };
            let thousandths =
                Ratio { numerator: given.numerator * i128::from(FINEST_SCALE), ..given };
            if thousandths.floor() != thousandths.ceil() || given.ceil().abs() > u32::MAX.into() {
                return refuse("scores and gap costs take up to 3 decimals, and must fit 32 bits");
            }
            *value = thousandths.floor() as Score;
        }
        if defaults[2..].iter().any(|&cost| cost < 0) || defaults[1] > 0 || defaults[0] < 0 {
            return refuse(
                "a match scores from 0 up, a mismatch from 0 down, and a gap costs from 0 up",
            );
        }
        let unit = [1000, 500, 250, 200, 100, 50, 10, 1]
            .into_iter()
            .find(|unit| defaults.iter().all(|value| value % unit == 0));
        let unit = unit.unwrap_or(1);
        let matrix = match &self.matrix {
            Some(weights) => weights.matrix().cloned(),
            None => matrix.filter(|_| !self.has_substitution()),
        };
        Ok(Scheme::new(matrix, defaults.map(|value| value / unit), FINEST_SCALE / unit))
    }
}

impl Scheme {
    pub fn new(
        matrix: Option<Matrix>,
        [matched, mismatched, open, extend]: [Score; 4],
        scale: Score,
    ) -> Scheme {
        let scores = matrix.iter().flat_map(|matrix| &matrix.scores);
        let widest = scores
            .map(|&score| Score::from(score).abs() * scale)
            .fold(matched - mismatched, Score::max);
        Scheme {
            matrix,
            matched,
            mismatched,
            open,
            extend,
            scale,
            largest_step: widest + open + extend,
            statistics: OnceLock::new(),
        }
    }

    /// The costs for the kernels. `matching` says which letters match, but a matrix has its own scores for ambiguous
    /// letters.
    pub fn costs(&self, matching: Matching) -> Costs<'_> {
        let substitution = match &self.matrix {
            Some(matrix) => Substitution::Matrix { matrix, scale: self.scale, transposed: false },
            None => Substitution::Flat { matched: self.matched, mismatched: self.mismatched },
        };
        Costs { substitution, matching, open: self.open, extend: self.extend }
    }

    /// The Karlin-Altschul statistics of local alignments under this scheme, if they are known.
    pub fn statistics(&self) -> Option<Statistics> {
        let find = || Statistics::of(&self.costs(Matching::Literal)).filter(|_| self.scale == 1);
        *self.statistics.get_or_init(find)
    }

    /// Whether the pair can be scored: the matrix has its letters, and no score can overflow.
    pub fn check(&self, query: &[u8], target: &[u8], matching: Matching) -> Result<(), Error> {
        let steps = (query.len() + target.len() + 64) as Score;
        steps.checked_mul(2 * self.largest_step).ok_or(Error::ScoreRange)?;
        let can_lack =
            |matrix: &&Matrix| !query.is_empty() && !target.is_empty() && matrix.index[0].is_none();
        let Some(matrix) = self.matrix.as_ref().filter(can_lack) else { return Ok(()) };
        match query.iter().chain(target).find(|&&letter| {
            matrix.index[usize::from(letter)].is_none() && !matching.is_unknown(letter)
        }) {
            Some(&letter) => Err(Error::UnknownLetter { letter }),
            None => Ok(()),
        }
    }
}

impl Matrix {
    /// Makes every byte that the matrix lacks score as `stand_in`.
    fn with_stand_in(self, stand_in: u8) -> Matrix {
        Matrix { index: self.index.map(|own| own.or(self.index[usize::from(stand_in)])), ..self }
    }
}
