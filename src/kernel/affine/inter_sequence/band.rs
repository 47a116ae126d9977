//! The diagonals that a group's pass must fill, counted from that of the last cell.
//!
//! A pass within any band gives the score of a real path. If no path that leaves the band could score as
//! much, that score is the best, and the band holds all paths that tie with it.

use std::ops::Range;

use super::LanePair;
use super::table::{Table, code};
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::Free;

/// If more lanes than this need a wider band, they get a second pass.
const MOST_LEFT_OVER: usize = 2;

pub type Band = Range<isize>;

pub fn hull(a: Band, b: Band) -> Band {
    a.start.min(b.start)..a.end.max(b.end)
}

/// The diagonals from the first cell to the last.
fn straight_way(pair: &LanePair<'_>) -> Band {
    let start = pair.rows.len() as isize - pair.cols.len() as isize;
    start.min(0)..start.max(0) + 1
}

/// The diagonals that a global or local path needs to reach `score` or more. Each one beyond the straight
/// way leaves a letter of the shorter sequence unpaired, and on a global path puts a letter in each of two gaps.
fn reach(table: &Table, pair: &LanePair<'_>, score: Score) -> Band {
    let (shorter, best) = match pair.rows.len() <= pair.cols.len() {
        true => (pair.rows, &table.best[0]),
        false => (pair.cols, &table.best[1]),
    };
    // Letters such as X gain nothing, so it is free to leave them unpaired.
    let mut free = 0;
    let mut perfect = 0;
    let mut least = u8::MAX;
    if table.flat.is_some() {
        perfect = shorter.len() as Score * Score::from(best[1]);
        least = best[1];
    } else if table.start == Free::Anywhere && score < shorter.len() as Score {
        // So distant a pair would get next to no band for the time that the sum takes.
        least = 0;
    } else {
        for &letter in shorter {
            let gain = best[usize::from(code(letter) % 32)];
            free += Score::from(gain == 0);
            perfect += Score::from(gain);
            least = least.min(if gain == 0 { u8::MAX } else { gain });
        }
    }
    let least = Score::from(least);
    let straight = straight_way(pair);
    let mut to_spare = perfect + free * least - score;
    let mut per_diagonal = least;
    if table.start == Free::Nowhere {
        let [open, extend] = [table.open, table.extend].map(Score::from);
        to_spare -= extend * (straight.len() as Score - 1) + 2 * open;
        per_diagonal += 2 * extend;
    }
    let beyond = to_spare.max(0).checked_div(per_diagonal).unwrap_or(Score::MAX);
    let beyond = beyond.min(shorter.len() as Score) as isize;
    straight.start - beyond..straight.end + beyond
}

/// The band that suffices, if each pair has a score to reach.
pub fn known(table: &Table, pairs: &[LanePair<'_>]) -> Option<Band> {
    pairs.iter().try_fold(0..1, |all, pair| Some(hull(all, reach(table, pair, pair.at_least?))))
}

/// Guesses a group's band from those before it.
#[derive(Clone, Copy, Default)]
pub struct RecentBands {
    /// How far beyond the straight way they had to look, for each of their rows.
    margin: f64,
}

impl RecentBands {
    /// Repeats a `pass` until its band has held nearly all pairs, and says which those are. It starts from
    /// the band that is `known` to suffice, or else from a guess.
    ///
    /// `pass` may widen the band. It gives each pair's score, or none if no wider band would help it.
    pub fn settle(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        known: Option<Band>,
        pass: &mut dyn FnMut(&mut Band) -> Vec<Option<Score>>,
    ) -> Vec<bool> {
        if let Some(mut band) = known {
            pass(&mut band);
            return vec![true; pairs.len()];
        }
        let mut band = self.guess(pairs);
        loop {
            let scores = pass(&mut band);
            match self.check(table, pairs, &scores, &band) {
                Ok(are_held) => return are_held,
                Err(wider) => band = wider,
            }
        }
    }

    fn guess(&self, pairs: &[LanePair<'_>]) -> Band {
        let straight = pairs.iter().map(straight_way).fold(0..1, hull);
        let margin = (1.06 * self.margin * height(pairs)) as isize;
        straight.start - margin..straight.end + margin
    }

    /// For each pair, whether `band` was enough for the score that it gave, or else the band for a second pass.
    fn check(
        &mut self,
        table: &Table,
        pairs: &[LanePair<'_>],
        scores: &[Option<Score>],
        band: &Band,
    ) -> Result<Vec<bool>, Band> {
        let need = |(pair, score): (&LanePair<'_>, &Option<Score>)| {
            score.map_or(0..1, |score| reach(table, pair, score))
        };
        let needs: Vec<Band> = pairs.iter().zip(scores).map(need).collect();
        let are_held: Vec<bool> =
            needs.iter().map(|need| band.start <= need.start && need.end <= band.end).collect();
        let straight = pairs.iter().map(straight_way).fold(0..1, hull);
        let needed = needs.into_iter().fold(straight.clone(), hull);
        if are_held.iter().filter(|&&is_held| !is_held).count() > MOST_LEFT_OVER {
            return Err(needed);
        }
        let margin = (straight.start - needed.start).max(needed.end - straight.end);
        self.margin = (margin as f64 / height(pairs)).max(0.97 * self.margin);
        Ok(are_held)
    }
}

fn height(pairs: &[LanePair<'_>]) -> f64 {
    pairs.iter().map(|pair| pair.rows.len() + 1).max().unwrap_or(1) as f64
}

#[cfg(test)]
mod tests {
    use super::super::Case;
    use super::*;
    use crate::align::AlignmentKind;
    use crate::align::scoring::{Overrides, Scoring};
    use crate::kernel::matching::Matching;
    use crate::oracle::gotoh::best_score;

    /// In BLOSUM62, V gains the least of any amino acid, and X gains nothing.
    #[test]
    fn the_band_just_holds_a_path_that_skips_the_cheapest_letters() {
        let [_, scheme] = &Overrides::default().schemes(Scoring::Blast).unwrap();
        let costs = scheme.costs(Matching::Literal);
        let shared = b"WCHWYCWHCYWWCHPWCYHWWCHWYCWHCYWWCHPWCYHW";
        for (cheap, free) in [(1, 0), (9, 0), (0, 2), (7, 3)] {
            let rows = [&vec![b'X'; free][..], &vec![b'V'; cheap], shared].concat();
            let cols = [shared, &vec![b'D'; cheap + free][..]].concat();
            let pair = LanePair { rows: &rows, cols: &cols, rows_lead: true, at_least: None };
            let shift = (cheap + free) as isize;
            for (kind, start) in
                [(AlignmentKind::Local, Free::Anywhere), (AlignmentKind::Global, Free::Nowhere)]
            {
                let table = Table::new(&costs, [Case::Upper; 2], start).unwrap();
                let score = best_score(&rows, &cols, &costs, kind);
                assert_eq!(reach(&table, &pair, score), -shift..shift + 1, "{kind}");
            }
        }
    }
}
