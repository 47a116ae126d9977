//! The limits that one pass over a pair leaves for the next pass, which then needs no seeds of its own.

use super::Pruned;
use crate::kernel::affine::Score;
use crate::kernel::affine::ends::LowerBound;
use crate::kernel::affine::rows::{CostedPair, RowLimits};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inherited {
    limits: RowLimits,
    /// Each letter of the rows with its best score, against which the limits count penalties.
    best_scores: Vec<(u8, Score)>,
}

impl Inherited {
    /// `limits` were found on `pair`. `None` if they limit nothing.
    pub fn new(pair: &CostedPair<'_>, limits: RowLimits) -> Option<Box<Inherited>> {
        let with_best = |&(letter, _): &(u8, usize)| (letter, pair.best[usize::from(letter)]);
        let best_scores = pair.row_letters.iter().map(with_best).collect();
        limits.most_penalty(0, 0).map(|_| Box::new(Inherited { limits, best_scores }))
    }

    /// Whether the limits hold for `pair`. They do not if a letter can score more there than in the earlier pass, which
    /// may have seen only a window of the columns.
    pub fn hold_for(&self, pair: &CostedPair<'_>) -> bool {
        self.best_scores.iter().all(|&(letter, best)| pair.best[usize::from(letter)] <= best)
    }

    pub fn pruned<'a>(&self, pair: CostedPair<'a>, lower_bound: LowerBound) -> Pruned<'a> {
        // These limits come from real penalties, so they leave none unexplained.
        Pruned {
            pair: CostedPair { limits: self.limits.clone(), ..pair },
            lower_bound,
            unexplained: 0,
        }
    }
}
