//! The rows as words side by side, and where the columns have each.
//!
//! A path that does not pair a seed with an equal word breaks it: with a mismatch, a gap across inside it, or a gap
//! down. Each costs something, so the seeds ahead bound the loss that is still to come. That is the seed heuristic
//! of Groot Koerkamp and Ivanov (2024), here for any scores.

use crate::distance::kmers::{KmerHasher, LONGEST_KMER};
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::CostedPair;

/// A seed with more hits is a repeat, and they are not listed.
const MOST_HITS: u32 = 48;
/// Of two words for one slot of the table, the second counts as a repeat. With so many slots, that is rare.
const SLOTS_PER_SEED: usize = 16;
const MOST_SLOTS: usize = 1 << 21;

/// Shorter seeds explain more of a loss, and have more hits to go through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    Long,
    Short,
}

impl Length {
    /// About so many hits of each seed are by chance.
    fn chance_hits(self) -> f64 {
        if self == Length::Long { 0.08 } else { 2.0 }
    }

    pub fn in_letters(self, pair: &CostedPair<'_>) -> usize {
        let len = pair.cols.len() as f64;
        let chance_of_match: f64 =
            pair.col_letters.iter().map(|&(_, count)| (count as f64 / len).powi(2)).sum();
        let needed = (len / self.chance_hits()).ln() / -chance_of_match.min(0.99).ln();
        (needed.round() as usize).clamp(3, LONGEST_KMER)
    }
}

#[derive(Clone, Copy)]
pub struct Seed {
    /// The perfect score of its rows, which a path loses by leaving them out.
    pub perfect: Score,
    /// The least that a path through all its rows loses unless it takes a listed hit. It is 0 for a repeat.
    pub if_broken: Score,
    /// It has a letter that loses against all others, such as N. Its price then leaves nothing to pay for a shift.
    pub is_unknown: bool,
    /// Its index among the distinct words.
    kmer: u32,
}

pub struct Seeds {
    pub length: Length,
    /// The rows of each.
    pub len: usize,
    pub all: Vec<Seed>,
    /// What each letter of a gap costs beyond the price of the seeds that it breaks.
    pub per_shift: Score,
    /// The hits' columns by word, and where each word's start. A rare one is false, which only weakens the bounds.
    cols: Vec<u32>,
    starts: Vec<u32>,
}

impl Seeds {
    pub fn find(pair: &CostedPair<'_>, length: Length) -> Seeds {
        let hasher = KmerHasher::new(length.in_letters(pair));
        let per_shift = (pair.costs.extend + 1) / 2;
        let mut all = with_penalties(pair, hasher.len, per_shift);
        let mut slots =
            vec![
                0_u32;
                (SLOTS_PER_SEED * all.len()).clamp(1 << 12, MOST_SLOTS).next_power_of_two()
            ];
        let shift = 64 - slots.len().ilog2();
        // Word 0 stands for the empty slots and for the seeds that found theirs taken. It is a repeat from the start.
        let mut hashes = vec![u64::MAX];
        for (seed, hash) in all.iter_mut().zip(hasher.non_overlapping(pair.rows)) {
            let slot = &mut slots[(hash >> shift) as usize];
            if *slot == 0 {
                *slot = hashes.len() as u32;
                hashes.push(hash);
            }
            seed.kmer = if hashes[*slot as usize] == hash { *slot } else { 0 };
        }
        let mut counts = vec![0; hashes.len()];
        counts[0] = MOST_HITS + 1;
        let mut hits: Vec<(u32, u32)> = Vec::with_capacity(all.len());
        hasher.each(
            pair.cols,
            #[inline(always)]
            |col, hash| {
                let kmer = slots[(hash >> shift) as usize] as usize;
                if hashes[kmer] == hash && counts[kmer] <= MOST_HITS {
                    counts[kmer] += 1;
                    hits.push((kmer as u32, col as u32));
                }
            },
        );
        all.iter_mut()
            .filter(|seed| counts[seed.kmer as usize] > MOST_HITS)
            .for_each(|seed| seed.if_broken = 0);

        // A counting sort, which fills each word's part from its end.
        let mut starts = Vec::with_capacity(counts.len() + 1);
        let mut total = 0;
        for &count in counts.iter().chain(&[0]) {
            total += if count > MOST_HITS { 0 } else { count };
            starts.push(total);
        }
        let mut cols = vec![0; total as usize];
        for &(kmer, col) in hits.iter().rev().filter(|hit| counts[hit.0 as usize] <= MOST_HITS) {
            starts[kmer as usize] -= 1;
            cols[starts[kmer as usize] as usize] = col;
        }
        Seeds { length, len: hasher.len, all, per_shift, cols, starts }
    }

    /// The columns of a seed's hits, rising.
    #[inline]
    pub fn hits_of(&self, seed: usize) -> impl Iterator<Item = usize> + Clone {
        let kmer = self.all[seed].kmer as usize;
        self.cols[self.starts[kmer] as usize..self.starts[kmer + 1] as usize]
            .iter()
            .map(|&col| col as usize)
    }

    /// Each hit's seed and column, in order.
    pub fn hits(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.all.len()).flat_map(|seed| self.hits_of(seed).map(move |col| (seed, col)))
    }

    /// The length of a table with a place for each diagonal, where so few share one that their hits seldom meet.
    pub fn diagonals(&self) -> usize {
        (8 * self.cols.len()).clamp(1 << 6, 1 << 20).next_power_of_two()
    }

    /// What breaking all would lose.
    pub fn most_penalty(&self) -> Score {
        self.all.iter().map(|seed| seed.if_broken).sum()
    }
}

/// What one letter of the rows can gain and lose.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct LetterPenalties {
    best: Score,
    /// The least that a seed loses by a difference at this letter.
    if_different: Score,
    /// The least loss against any letter or a gap. It is more than 0 for an N that the columns lack.
    always: Score,
}

/// The seeds, without their words.
fn with_penalties(pair: &CostedPair<'_>, len: usize, per_shift: Score) -> Vec<Seed> {
    let costs = &pair.costs;
    let extend = costs.extend - per_shift;
    let mut places = [0_u8; 256];
    let mut by_letter = Vec::with_capacity(pair.row_letters.len());
    for &(row, _) in &pair.row_letters {
        let best = pair.best[usize::from(row)];
        let penalty = |&(col, _): &(u8, usize)| best - costs.score(row, col);
        let others = pair.col_letters.iter().filter(|(col, _)| !col.eq_ignore_ascii_case(&row));
        // A gap down can touch a seed at each of its ends, so each is charged half of its opening.
        let by_gap = extend + costs.open.min(costs.open / 2 + best);
        places[usize::from(row)] = by_letter.len() as u8;
        by_letter.push(LetterPenalties {
            best,
            if_different: others.map(penalty).fold(by_gap, Score::min),
            always: pair.col_letters.iter().map(penalty).fold(costs.extend + best, Score::min),
        });
    }
    let seed = |letters: &[u8]| {
        let mut sum = LetterPenalties { if_different: Score::MAX, ..LetterPenalties::default() };
        for own in
            letters.iter().map(|&letter| &by_letter[usize::from(places[usize::from(letter)])])
        {
            sum.best += own.best;
            sum.if_different = sum.if_different.min(own.if_different);
            sum.always += own.always;
        }
        let inside_a_gap = sum.best + len as Score * extend;
        let if_broken = sum.if_different.min(inside_a_gap).max(sum.always);
        Seed { perfect: sum.best, if_broken, is_unknown: sum.always > 0, kmer: 0 }
    };
    // All letters but a few rare ones have the same stakes, and so most seeds do.
    let Some(&(commonest, _)) = pair.row_letters.iter().max_by_key(|&&(_, count)| count) else {
        return Vec::new();
    };
    let by_letter_of = |letter: u8| by_letter[usize::from(places[usize::from(letter)])];
    let mut seeds = vec![seed(&[commonest; LONGEST_KMER][..len]); pair.rows.len() / len];
    for &(letter, _) in
        pair.row_letters.iter().filter(|own| by_letter_of(own.0) != by_letter_of(commonest))
    {
        let mut from = 0;
        while let Some(at) = memchr::memchr(letter, &pair.rows[from..seeds.len() * len]) {
            let index = (from + at) / len;
            from = (index + 1) * len;
            seeds[index] = seed(&pair.rows[index * len..from]);
        }
    }
    seeds
}
